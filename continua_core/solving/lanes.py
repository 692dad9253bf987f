"""The batched solver: many runs side by side, each with its own step size.

Every loop over ``LANES`` becomes vector instructions. When a run ends, its lane takes the next one, so
slow runs do not hold up quick ones. Variables with a growth rate per head advance in log density.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from continua_core.conventions import Array
from continua_core.solving.compiled import ABSENT, LANES, UNDEFINED
from continua_core.solving.status import BLOW_UP, CEILING, DIVERGED, FAILED, MOVING
from continua_core.solving.tableau import COMPILE, ERROR, STAGES, step_factor

MAX_STEPS = 100_000
OUT_OF_STEPS = -1


@njit(inline="always", **COMPILE)
def _attempt(growth: Any, p: Array, u: Array, h: Array, slopes: Array, trial: Array) -> None:
    """One Dormand–Prince step from ``u`` into ``trial``. ``slopes[0]`` is known from the step before."""
    for stage in range(1, 7):
        a0, a1, a2 = STAGES[stage, 0], STAGES[stage, 1], STAGES[stage, 2]
        a3, a4, a5 = STAGES[stage, 3], STAGES[stage, 4], STAGES[stage, 5]
        for i in range(len(u)):
            for j in range(LANES):
                slope = a0 * slopes[0, i, j] + a1 * slopes[1, i, j] + a2 * slopes[2, i, j]
                if stage > 3:
                    slope += a3 * slopes[3, i, j] + a4 * slopes[4, i, j] + a5 * slopes[5, i, j]
                trial[i, j] = u[i, j] + h[j] * slope
        growth(trial.ctypes.data, p.ctypes.data, slopes[stage].ctypes.data)


@njit(**COMPILE)
def run_batch(
    growth: Any,
    logarithmic: Array,
    starts: Array,
    values: Array,
    t_end: float,
    tolerance: float,
    final: Array,
    codes: Array,
) -> None:
    """Integrate each column of ``starts`` under that column of ``values``; fill ``final`` and ``codes``."""
    size, count = starts.shape
    p, slopes = np.ones((len(values), LANES)), np.zeros((7, size, LANES))
    u, trial = np.zeros((size, LANES)), np.zeros((size, LANES))
    t, h, error = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    floor, excess = np.ones(LANES), np.zeros(LANES)
    run, began = np.full(LANES, -1), np.zeros(LANES, np.int64)
    waiting, finished, strictness = 0, 0, 1 / tolerance

    for step in range(2**62):
        for j in range(LANES):
            if run[j] >= 0:
                if step == began[j] + 1:  # the first step had length zero, and only found the slopes
                    h[j] = 1e-3 * t_end
                    continue
                stalled = t[j] + h[j] == t[j]
                if t[j] < t_end and excess[j] < 0 and not stalled and step - began[j] < MAX_STEPS:
                    continue
                code = MOVING if t[j] >= t_end else (FAILED if stalled else OUT_OF_STEPS)
                for i in range(size):
                    final[i, run[j]] = math.exp(u[i, j]) if logarithmic[i] else max(u[i, j], 0.0)
                    per_head = slopes[0, i, j] if logarithmic[i] else slopes[0, i, j] / u[i, j]
                    if excess[j] >= 0 or (code == FAILED and u[i, j] > 0 and per_head * t[j] > BLOW_UP):
                        code = DIVERGED
                codes[run[j]] = code
                run[j], h[j], finished = -1, 0.0, finished + 1
            if waiting < count:
                run[j], began[j], t[j], excess[j], floor[j] = waiting, step, 0.0, -1.0, 1.0
                for i in range(len(values)):
                    p[i, j] = values[i, waiting]
                for i in range(size):
                    start = starts[i, waiting]
                    u[i, j] = max(math.log(start), ABSENT) if logarithmic[i] else start
                    floor[j] = min(floor[j], start) if start > 0 else floor[j]
                waiting += 1
        if finished == count:
            return

        _attempt(growth, p, u, h, slopes, trial)

        for j in range(LANES):
            error[j] = 0.0
        for i in range(size):
            in_logs = logarithmic[i]
            for j in range(LANES):
                estimate = 0.0
                for stage in range(7):
                    estimate += ERROR[stage] * slopes[stage, i, j]
                relative = abs(h[j] * estimate) * strictness
                if not in_logs:
                    relative /= max(u[i, j], trial[i, j]) + 1e-6 * floor[j]
                error[j] = max(error[j], relative if slopes[6, i, j] > UNDEFINED else 1e9)
        for i in range(size):
            lowest, highest = (ABSENT, math.log(CEILING)) if logarithmic[i] else (0.0, CEILING)
            for j in range(LANES):
                accepted = error[j] <= 1
                u[i, j] = max(trial[i, j], lowest) if accepted else u[i, j]
                slopes[0, i, j] = slopes[6, i, j] if accepted else slopes[0, i, j]
                excess[j] = max(excess[j], u[i, j] - highest)
        for j in range(LANES):
            reached = t_end if h[j] >= t_end - t[j] else t[j] + h[j]
            t[j] = reached if error[j] <= 1 else t[j]
            h[j] = min(h[j] * step_factor(error[j]), t_end - t[j])
