"""``sweep`` on the 16 grids of Gómez's Fig. 2, against a loop of SciPy's LSODA and heyoka's batch integrator.

All run on one core. Each gets the loosest tolerance that keeps it within 0.001 individuals of a tight reference,
away from the boundaries of basins. SciPy is too slow to check on every cell, and has to pass only on 20,000 of
them, which favours it. heyoka is skipped, with a note, where it is not installed.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.integrate import solve_ivp

import continua_core as cc
from continua_core.conventions import Array
from continua_core.papers.gomez import PANELS, START, T_END
from continua_core.solving.sweep import TOLERANCE

P = np.linspace(0, 1, 101)
ACCURACY = 1e-3
#: One row a cell: P1, P2, alpha1, alpha2, eps1, eps2.
CELLS = np.array([[p1, p2, *panel.values()] for panel in PANELS.values() for p1 in P for p2 in P])


def rates(t: float, n: Array, p1: float, p2: float, a1: float, a2: float, e1: float, e2: float) -> list[float]:
    x, y = n
    return [
        x * (1 - x / 500 + p1 * e1 * y / (50 + y) - (1 - p1) * a1 * y / (50 + x)),
        y * (1 - y / 500 + p2 * e2 * x / (50 + x) - (1 - p2) * a2 * x / (50 + y)),
    ]


def with_continua(tolerance: float = TOLERANCE) -> Array:
    grids = [
        cc.sweep(cc.dual_outcome(**panel), {"P1": P, "P2": P}, START, T_END, tolerance=tolerance, workers=1).final
        for panel in PANELS.values()
    ]
    return np.reshape(grids, (-1, 2))


def with_scipy(cells: Array, tolerance: float, method: str = "LSODA") -> Array:
    options = {"rtol": tolerance, "atol": tolerance}
    return np.array(
        [solve_ivp(rates, (0, T_END), START, method, args=tuple(cell), **options).y[:, -1] for cell in cells]
    )


def scipy_error(cell: Array, tolerance: float, reference: Array) -> float:
    """A loose run can cross zero and then crawl towards a pole for ever, so it is stopped there."""

    def overshoot(t: float, n: Array, *values: float) -> float:
        return float(min(n) + 1)

    vars(overshoot)["terminal"] = True
    run = solve_ivp(
        rates, (0, T_END), START, "LSODA", args=tuple(cell), events=overshoot, rtol=tolerance, atol=tolerance
    )
    return float(np.abs(run.y[:, -1] - reference).max())


def compiled_heyoka(tolerance: float, width: int) -> Callable[[], Array]:
    import heyoka

    variables = heyoka.make_vars("x", "y")
    equations = list(zip(variables, rates(0, variables, *(heyoka.par[k] for k in range(6)))))
    solver = heyoka.taylor_adaptive_batch(equations, np.full((2, width), 500.0), tol=tolerance, fast_math=True)
    batches = np.resize(CELLS, (-(-len(CELLS) // width), width, 6)).transpose(0, 2, 1).copy()

    def run() -> Array:
        final, state, values = np.empty((len(batches), 2, width)), solver.state, solver.pars
        for k, batch in enumerate(batches):
            state[:], values[:] = 500.0, batch
            solver.set_time(0.0)
            solver.propagate_until(float(T_END))
            final[k] = state
        return final.transpose(0, 2, 1).reshape(-1, 2)[: len(CELLS)]

    return run


def microseconds(run: Callable[[], Array]) -> float:
    began = time.perf_counter()
    cells = len(run())
    return 1e6 * (time.perf_counter() - began) / cells


def compare() -> None:
    reference = with_continua(1e-12)
    survivors = ((reference > 1e-3) @ [1, 2]).reshape(16, 101, 101)
    away = (ndimage.maximum_filter(survivors, (1, 3, 3)) == ndimage.minimum_filter(survivors, (1, 3, 3))).ravel()
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(away))
    check = np.abs(with_scipy(CELLS[shuffled[:300]], 1e-12, "DOP853") - reference[shuffled[:300]]).max()
    print(
        f"{len(CELLS):,} cells, {away.mean():.0%} of them away from boundaries. The reference "
        f"is within {check:.0e} of DOP853."
    )

    def error(final: Array) -> float:
        return float(np.abs(final - reference)[away].max())

    tolerances = 10.0 ** -np.arange(2, 12, 0.5)
    loosest = next(tolerance for tolerance in tolerances if error(with_continua(tolerance)) < ACCURACY)
    print(f"Continua needs a tolerance of {loosest:.0e}. Its default gives an error of {error(with_continua()):.0e}.")

    def report(name: str, peer: Callable[[], Array]) -> None:
        """The three take turns, so that a change in the computer's speed touches them alike."""
        runs = peer, partial(with_continua, loosest), with_continua
        theirs, matched, default = np.min([[microseconds(run) for run in runs] for _ in range(5)], axis=0)
        print(f"{name}: {theirs:,.2f} µs a cell")
        print(f"  {theirs / matched:.1f} times Continua's {matched:.2f} µs at the same accuracy")
        print(f"  {theirs / default:.1f} times its {default:.2f} µs by default")

    suspects: list[int] = []

    def scipy_passes(tolerance: float) -> bool:
        """Stops at the first bad cell, and tries the cells that have failed before first."""
        for cell in [*suspects, *shuffled[:20_000]]:
            if not scipy_error(CELLS[cell], tolerance, reference[cell]) < ACCURACY:
                suspects.append(cell)
                return False
        return True

    tolerance, sample = next(filter(scipy_passes, tolerances)), CELLS[shuffled[:2000]]
    report(f"solve_ivp at {tolerance:.0e}, timed on a sample", partial(with_scipy, sample, tolerance))
    if importlib.util.find_spec("heyoka") is None:
        print("heyoka is skipped: pip install --only-binary=:all: heyoka")
        return
    tolerance = next(t for t in tolerances if error(compiled_heyoka(t, 8)()) < ACCURACY)
    solvers = {width: compiled_heyoka(tolerance, width) for width in (4, 8, 16, 32)}
    best = min(solvers, key=lambda width: min(microseconds(solvers[width]) for _ in range(3)))
    report(f"heyoka at {tolerance:.0e}, in its best batches (of {best})", solvers[best])


FRESH = """
import resource, sys, time, numpy as np, continua_core as cc
began = time.perf_counter()
cc.sweep(cc.dual_outcome(), {"P1": [0.5]}, (500, 500))
ready = time.perf_counter()
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
before, p = peak(), np.linspace(0, 1, 1000)
cc.sweep(cc.dual_outcome(), {"P1": p, "P2": p}, (500, 500))
print(f"first call {ready - began:.1f} s; a million cells on all cores {time.perf_counter() - ready:.1f} s,",
      f"memory {before:.0f} MB before and {peak():.0f} MB at most, for a result of 17 MB")
"""


def compiling_and_memory() -> None:
    with tempfile.TemporaryDirectory() as cache:
        for label in ("Empty cache", "Cached"):
            print(f"{label}: ", end="", flush=True)
            settings = {"CONTINUA_CACHE": cache, "NUMBA_CACHE_DIR": cache, "TQDM_DISABLE": "1"}
            subprocess.run([sys.executable, "-c", FRESH], env=os.environ | settings, check=True)


if __name__ == "__main__":
    compiling_and_memory()
    compare()
