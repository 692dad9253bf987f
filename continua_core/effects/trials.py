"""Pulse and press experiments, simulated. They use only the rates, as a field worker would."""

from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from continua_core.conventions import Array
from continua_core.effects.strengths import resting_state
from continua_core.model.checks import POSITIVE
from continua_core.model.model import Model


def pulse_experiment(model: Model, state: Any, *, size: float = 1e-4, wait: float = 1e-4) -> Array:
    """Estimate the short-term effects: add a share ``size`` to one species, and count again after ``wait``.

    Each column is the change in growth per head against a control, for each individual added.
    """
    state = POSITIVE.check_all("every density in a pulse experiment", model.check_state(state, "state"))
    added, wait = POSITIVE.check("size", size) * state, POSITIVE.check("wait", wait)

    def growth_per_head(start: Array) -> Array:
        change = _follow(lambda u: model.rates(start * np.exp(u)) / (start * np.exp(u)), len(state), wait, wait)
        return change / wait

    control = growth_per_head(state)
    return np.column_stack([growth_per_head(state + pulse) - control for pulse in np.diag(added)]) / added


def press_experiment(model: Model, state: Any, *, size: float = 1e-5) -> Array:
    """Estimate the long-term effects: add individuals of one species steadily until all is at rest.

    The influx is a share ``size`` of the species' density in each return time of the community.
    """
    state = resting_state(model, state)
    return_time = 1 / -np.linalg.eigvals(model.jacobian(state)).real.max()
    scale = POSITIVE.check("size", size) * np.where(state > 0, state, state.max() or 1.0)

    def shift(influx: Array) -> Array:
        return _follow(lambda dx: model.rates(state + dx) + influx, len(state), 40 * return_time, 1e4 * scale)

    influxes = scale / return_time
    return np.column_stack([shift(influx) for influx in np.diag(influxes)]) / influxes


def _follow(rates: Any, size: int, duration: float, scale: Any) -> Array:
    """Integrate a departure from zero, so that a small one keeps its digits."""
    run = solve_ivp(lambda t, x: rates(x), (0, duration), np.zeros(size), "Radau", rtol=1e-9, atol=1e-11 * scale)
    if not run.success:
        raise ValueError("the disturbed community did not stay finite; use a smaller size")
    return run.y[:, -1]
