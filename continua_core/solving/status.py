"""How a run ended."""

from enum import StrEnum

import numpy as np

from continua_core.conventions import Array
from continua_core.model.system import System

#: A run has settled once it has less than this share of each density left to move.
SETTLED_WITHIN = 1e-5

#: A density above this has diverged.
CEILING = 1e30

#: When steps can shrink no further, growth per head × time above this marks a blow-up in finite time.
BLOW_UP = 1e8


class Status(StrEnum):
    """How a run ended. Each member equals its text, so ``status == "settled"`` works."""

    SETTLED = "settled"
    MOVING = "still moving"
    SADDLE = "on a saddle"
    DIVERGED = "diverged"
    FAILED = "failed"

    @property
    def message(self) -> str:
        """What the status means, and what to do about it."""
        return {
            Status.SETTLED: "The run is at rest at a stable state.",
            Status.MOVING: "The run is on a cycle or in a slow passage; raise t_end, or plot the time series.",
            Status.SADDLE: "The run is at an unstable equilibrium, which any nudge leaves; move the start a little.",
            Status.DIVERGED: "A density grew without bound; check that every species limits itself.",
            Status.FAILED: "A rate was undefined or the solver ran out of steps; check the rates, or lower t_end.",
        }[self]


#: Compiled code reports a status by its position here.
STATUSES = np.array(list(Status), dtype=object)
SETTLED, MOVING, SADDLE, DIVERGED, FAILED = range(5)


def judge(
    system: System, final: Array, p: Array, start: Array, t_end: float, extinction: float, kept_out: Array | None = None
) -> Array:
    """Status codes of runs that reached ``t_end``. Each column of ``final`` and ``start`` is a run."""
    rates, jacobian = system.rates(final, p), system.jacobian(final, p)
    held = (final == 0) & ((rates < 0) | ((start == 0) & ~(rates > 0)))
    if kept_out is not None:
        held[kept_out] = True
    if held.any():  # a species that was never there cannot unsettle the others
        rates[held] = 0
        jacobian[held[:, None] | held[None, :]] = 0
    allowed = SETTLED_WITHIN * final + np.minimum(extinction, SETTLED_WITHIN * np.maximum(start, final).max(0))
    return _judge_linear(rates, jacobian, allowed, t_end)


def _judge_linear(rates: Array, jacobian: Array, allowed: Array, t_end: float) -> Array:
    """Status codes from the rates and Jacobians at the end, given how far each density may still move.

    One implicit step, far longer than the run, estimates the movement that remains. Unlike a bare test of the
    rates it does not depend on the unit of time, and is not fooled in the bottleneck beside a fold.
    """
    with np.errstate(all="ignore"):
        speed = np.abs(jacobian).max(axis=(0, 1))
        if not np.isfinite(speed).all():
            jacobian = np.where(np.isfinite(jacobian), jacobian, 0.0)
            speed = np.abs(jacobian).max(axis=(0, 1))
        per_horizon = np.clip(1e-5 * speed, 1e-100, 0.01 / t_end)
        remaining, leading = (_plane if len(rates) == 2 else _any_size)(rates, jacobian, per_horizon)
        at_rest = (np.abs(remaining) <= allowed).all(axis=0)
    return np.where(at_rest, np.where(leading > per_horizon, SADDLE, SETTLED), MOVING).astype(np.int8)


def _plane(rates: Array, jacobian: Array, per_horizon: Array) -> tuple[Array, Array]:
    """``_any_size`` in closed form: LAPACK would take longer than the integration."""
    (a, b), (c, d) = jacobian
    leading = (a + d) / 2 + np.sqrt(np.maximum(((a - d) / 2) ** 2 + b * c, 0))
    a, d = per_horizon - a, per_horizon - d
    return np.array([d * rates[0] + b * rates[1], c * rates[0] + a * rates[1]]) / (a * d - b * c), leading


def _any_size(rates: Array, jacobian: Array, per_horizon: Array) -> tuple[Array, Array]:
    stack = np.moveaxis(jacobian, -1, 0)
    step = per_horizon[:, None, None] * np.eye(len(rates)) - stack
    return solve_each(step, rates.T).T, np.linalg.eigvals(stack).real.max(axis=1)


def solve_each(matrices: Array, vectors: Array) -> Array:
    """Solve a stack of linear systems; a singular one gives NaN and does not stop the rest."""
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(matrices).sign != 0
        solutions = np.full(vectors.shape, np.nan)
        solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
        return solutions
