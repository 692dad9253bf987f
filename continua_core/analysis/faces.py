"""The equilibrium equations of one set of present species, in the coordinates used for continuation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from continua_core.analysis.curves import Curve
from continua_core.conventions import Array
from continua_core.model.model import Model

FARTHEST = 30.0  # asinh of a density about 1e13 times its usual size
NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A special point. ``kind`` is "fold", "branch point", "Hopf", "outcome change" or "cusp"."""

    kind: str
    parameters: Mapping[str, float]
    state: Array

    def same_as(self, other: "Bifurcation", spans: Mapping[str, tuple[float, float]], within: float = 1e-7) -> bool:
        close = all(abs(self.parameters[k] - other.parameters[k]) <= within * (b - a) for k, (a, b) in spans.items())
        return close and np.allclose(self.state, other.state, rtol=0, atol=100 * within * max(self.state.max(), 1e-3))

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters.items())
        return f"{self.kind} at {values}, state ({', '.join(f'{density:.5g}' for density in self.state)})"


def check_spans(model: Model, spans: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """``spans`` with each name known and each range allowed, low end first."""
    checked = {}
    for given, span in spans.items():
        name = model.parameter_name(given)
        ends = model.details[name].domain.check_all(name, span)
        if ends.shape != (2,) or ends[0] == ends[1]:
            raise ValueError(f"the range of {name} needs two different ends, as in (0, 1); got {span!r:.60}")
        checked[name] = float(ends.min()), float(ends.max())
    return checked


class Face:
    """A point is asinh(density / scale) for each present variable, then each free parameter from 0 to 1.

    The asinh lets a branch cross zero, and also run through many orders of magnitude.
    """

    def __init__(self, model: Model, present: Array, scale: Array, spans: Mapping[str, tuple[float, float]]) -> None:
        self.model, self.present, self.spans = model, present, spans
        self.size, self.scale = int(present.sum()), scale[present]
        self.block = np.ix_(present, present)
        self.free = [list(model.parameters).index(name) for name in spans]
        self.low, high = np.array(list(spans.values())).T
        self.width = high - self.low

    def pack(self, state: Array, values: Any) -> Array:
        return np.concatenate([np.arcsinh(state[self.present] / self.scale), (values - self.low) / self.width])

    def unpack(self, at: Array) -> tuple[Array, Array]:
        state, values = np.zeros(len(self.present)), self.model.values.copy()
        state[self.present] = self.scale * np.sinh(at[: self.size])
        values[self.free] = self.low + self.width * at[self.size :]
        return state, values

    def shown(self, at: Array) -> tuple[Array, dict[str, float]]:
        """The state and the free parameters, with round-off beyond the edges removed."""
        at = np.where(np.abs(at) < 1e-9, 0, at)
        state, values = self.unpack(at)
        clipped = {name: float(np.clip(values[i], *span)) for i, (name, span) in zip(self.free, self.spans.items())}
        return np.maximum(state, 0), clipped

    def equations(self, at: Array) -> Array:
        return self.model.system.growth(*self.unpack(at))[self.present]

    def state_slopes(self, at: Array) -> Array:
        jacobian = self.model.system.growth_jacobian(*self.unpack(at))[self.block]
        return jacobian * (self.scale * np.cosh(at[: self.size]))

    def slopes(self, at: Array) -> Array:
        nudges = NUDGE * np.eye(len(at))[self.size :]
        columns = [(self.equations(at + nudge) - self.equations(at - nudge)) / (2 * NUDGE) for nudge in nudges]
        return np.column_stack([self.state_slopes(at), *columns])

    def determinant(self, at: Array) -> float:
        return float(np.linalg.det(self.state_slopes(at)))

    def margins(self, at: Array) -> Array:
        return np.concatenate([at, FARTHEST - at[: self.size], 1 - at[self.size :]])

    def curve(self) -> Curve:
        return Curve(self.equations, self.slopes, self.margins)

    def mark(self, kind: str, at: Array) -> Bifurcation:
        state, values = self.shown(at)
        return Bifurcation(kind, values, state)


def usual_scale(states: Array) -> Array:
    """For each variable, a density typical of the smaller of these ``states``."""
    return np.array([np.quantile(column[column > 0], 0.25) if column.any() else 1.0 for column in states.T])
