"""How time and memory grow: with the number of species, and over the paper's whole design.

``python benchmarks/network_scale.py`` takes a few minutes; with ``--design`` it also runs all 480,000 networks.
"""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from networks import timed, with_continua, with_scipy

from continua_core.networks.community import random_community


def by_size() -> None:
    print("species  Continua ms  SciPy ms  ratio  Continua MB  SciPy MB   (C = 0.2, σα = 1, σβ = 0.5)")
    with_continua(*random_community(20, 0.2, 1, 0.5, seed=0))
    for species in (20, 50, 100, 200, 400, 800):
        networks = [random_community(species, 0.2, 1, 0.5, seed=k) for k in range(max(3, 800 // species))]
        milliseconds, megabytes = [], []
        for solve in with_continua, with_scipy:
            milliseconds.append(1e3 * timed(solve, networks)[0] / len(networks))
            tracemalloc.start()
            solve(*networks[0])
            megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        ours, theirs = milliseconds
        print(f"{species:7} {ours:12.1f} {theirs:9.0f} {theirs / ours:6.0f} {megabytes[0]:12.2f} {megabytes[1]:9.2f}")


def whole_design() -> None:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "continua_core.networks", Path(folder, "yan.sqlite")], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"The BCR design: {(time.perf_counter() - began) / 60:.1f} minutes, {peak:.0f} MB at most")


if __name__ == "__main__":
    if "--design" in sys.argv:
        whole_design()  # first, since a child's peak memory starts from its parent's
    by_size()
