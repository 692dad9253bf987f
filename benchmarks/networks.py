"""Yan & Zhang's networks: Continua against R's deSolve and SciPy's LSODA, one core each.

Run ``python benchmarks/networks.py [NETWORKS]``. R is skipped, with a note, where it is not installed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from continua_core.conventions import EXTINCTION, Array
from continua_core.networks.community import T_END, Community, random_community
from continua_core.networks.design import Design

Network = tuple[Community, Array]


def drawn_evenly(count: int) -> list[Network]:
    """Networks from cells picked at random, with every size and connectance equally often."""
    design, rng = Design(), np.random.default_rng(0)
    shapes = [(size, share) for size in design.species for share in design.connectance]
    return [
        random_community(*shapes[k % len(shapes)], *rng.choice(design.sigma_alpha, 2), seed=rng) for k in range(count)
    ]


def with_continua(web: Community, start: Array) -> Array:
    return web.settle(start).final


def with_scipy(web: Community, start: Array) -> Array:
    """LSODA, stopped at each extinction and restarted without that species."""

    def rates(t: float, x: Array, alpha: Array, beta: Array, r: Array, d: Array) -> Array:
        return x * (r + alpha @ (x / (0.5 + x)) - beta @ x / (0.5 + x) - d * x)

    def event(t: float, x: Array, *parameters: Array) -> float:
        return float(x.min() - EXTINCTION)

    vars(event)["terminal"] = True
    t, alive, x = 0.0, np.arange(len(start)), start
    while t < T_END and len(alive):
        block = np.ix_(alive, alive)
        parameters = web.alpha[block], web.beta[block], web.r[alive], web.d[alive]
        run = solve_ivp(rates, (t, T_END), x, "LSODA", events=event, args=parameters, rtol=1e-6, atol=1e-9)
        t, x = run.t[-1], run.y[:, -1]
        if run.status == 1:
            kept = x > max(x.min(), EXTINCTION)
            alive, x = alive[kept], x[kept]
    final = np.zeros(len(start))
    final[alive] = x
    return final


def timed(solve: Callable[[Community, Array], Array], networks: list[Network]) -> tuple[float, list[Array]]:
    began = time.process_time()
    finals = [solve(*network) for network in networks]
    return time.process_time() - began, finals


def with_r(networks: list[Network]) -> tuple[float, list[Array]]:
    with tempfile.TemporaryDirectory() as folder:
        given, results = Path(folder, "networks"), Path(folder, "results")
        parts = [([len(x)], web.alpha.ravel(), web.beta.ravel(), web.r, web.d, x) for web, x in networks]
        np.concatenate([piece for part in parts for piece in part]).tofile(given)
        script = Path(__file__).with_name("paper_method.R")
        subprocess.run(["Rscript", script, given, results], check=True, capture_output=True, timeout=1800)
        rows = np.split(np.fromfile(results), np.cumsum([len(x) + 1 for _, x in networks])[:-1])
    return sum(row[0] for row in rows), [row[1:] for row in rows]


def main(count: int) -> None:
    networks = drawn_evenly(count)
    with_continua(*networks[0])
    ours, finals = timed(with_continua, networks)
    print(f"{count} networks\nContinua      {1e3 * ours / count:7.2f} ms a network", flush=True)
    peers = {"SciPy LSODA": lambda: timed(with_scipy, networks)}
    if shutil.which("Rscript"):
        peers["R deSolve"] = lambda: with_r(networks)
    else:
        print("R is skipped: install it with deSolve (Debian: r-cran-desolve).")
    for name, run in peers.items():
        seconds, theirs = run()
        same = np.mean([((a > 0) == (b > EXTINCTION)).all() for a, b in zip(finals, theirs)])
        print(
            f"{name:13} {1e3 * seconds / count:7.2f} ms a network, {seconds / ours:.0f} times as long; "
            f"the same survivors in {same:.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1200)
