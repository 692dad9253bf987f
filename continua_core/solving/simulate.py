"""Single runs, with SciPy's LSODA."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import LSODA

from continua_core.conventions import EXTINCTION, Array
from continua_core.model.checks import NON_NEGATIVE, POSITIVE, check_count
from continua_core.model.model import Model
from continua_core.solving.status import BLOW_UP, CEILING, STATUSES, Status, judge

MAX_STEPS = 300_000


@dataclass(frozen=True)
class Run:
    """Densities through time: ``states[k]`` is the state at ``t[k]``."""

    model: Model
    t: Array
    states: Array
    status: Status

    @property
    def final(self) -> Array:
        """The state at ``t_end``; NaN if the run diverged or failed before then."""
        ended_early = self.status in (Status.DIVERGED, Status.FAILED)
        return np.full(self.states.shape[1], np.nan) if ended_early else self.states[-1]

    def to_frame(self) -> pd.DataFrame:
        """One row a time."""
        return pd.DataFrame(np.column_stack([self.t, self.states]), columns=["t", *self.model.variables])

    def __repr__(self) -> str:
        state = ", ".join(f"{name}={value:.5g}" for name, value in zip(self.model.variables, self.states[-1]))
        return f"Run({self.status} at t={self.t[-1]:g}: {state})"


def simulate(model: Model, start: Any, t_end: float = 100, *, points: int = 501, extinction: float = EXTINCTION) -> Run:
    """Run ``model`` from ``start``, and report the state at ``points`` evenly spaced times.

    A declining species has come to rest only once it is below ``extinction``. It is never cut to zero.
    """
    start = model.check_state(start)
    times = np.linspace(0, POSITIVE.check("t_end", t_end), check_count("points", points, 2, 10_000_000))
    return integrate(model, start, times, extinction=NON_NEGATIVE.check("extinction", extinction))


def integrate(
    model: Model,
    start: Array,
    times: Array,
    *,
    extinction: float = EXTINCTION,
    tolerance: float = 1e-10,
    max_steps: int = MAX_STEPS,
    until: Callable[[Array], bool] | None = None,
    kept_out: Array | None = None,
) -> Run:
    """The solver behind ``simulate``.

    With ``until`` it reports every step, and stops when that is true. Variables marked in ``kept_out`` are
    held at zero even if they would immigrate.
    """
    flow = _Flow(model, start, kept_out)
    t, states = [times[:1]], [start[None]]
    status = Status.FAILED
    floor = 1e-4 * tolerance * (start[start > 0].min() if start.any() else 1.0)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the status says what went wrong
        solver = LSODA(
            flow.rates,
            0.0,
            flow.start,
            times[-1],
            rtol=np.where(flow.logarithmic, 1e-13, tolerance),
            atol=np.where(flow.logarithmic, tolerance, floor),
        )
        reported = 1
        for _ in range(max_steps):
            before, previous = solver.t, solver.y
            solver.step()
            state = flow.densities(solver.y)
            if solver.status == "failed" or solver.t == before or not (state < CEILING).all():
                if (state >= CEILING).any() or flow.fastest_growth(previous) * abs(before) > BLOW_UP:
                    status = Status.DIVERGED
                break
            if until is not None:
                t.append(np.array([solver.t]))
                states.append(state[None])
            elif (reached := int(np.searchsorted(times, solver.t, side="right"))) > reported:
                t.append(times[reported:reached])
                states.append(flow.densities(solver.dense_output()(t[-1]).T))
                reported = reached
            if solver.status == "finished" or (until is not None and until(state)):
                ends = state[:, None], model.values, start[:, None]
                code = judge(model.system, *ends, abs(solver.t), extinction, kept_out)
                status = STATUSES[code[0]]
                break
    return Run(model, np.concatenate(t), np.concatenate(states), status)


class _Flow:
    """The equations as the solver sees them: in log density wherever growth per head exists."""

    def __init__(self, model: Model, start: Array, kept_out: Array | None) -> None:
        self.growth, self.values = model.system.growth, model.values
        self.absent = model.system.stays_absent(start == 0, model.values)
        if kept_out is not None:
            self.absent |= kept_out
        self.logarithmic = model.system.per_capita & ~self.absent
        self.start = np.log(start, out=start.copy(), where=self.logarithmic)

    def densities(self, u: Array) -> Array:
        return np.where(self.absent, 0.0, np.where(self.logarithmic, np.exp(u), np.maximum(u, 0)))

    def rates(self, t: float, u: Array) -> Array:
        x = self.densities(u)
        growth = self.growth(x, self.values)
        growth[self.absent | (~self.logarithmic & (x == 0) & ~(growth > 0))] = 0
        return growth

    def fastest_growth(self, u: Array) -> float:
        return float((self.rates(0, u) / np.where(self.logarithmic | (u <= 0), 1, u)).max())
