"""A population that lives through a slow change in its environment."""

from typing import Any

import numpy as np
import pandas as pd

from continua_core.model.checks import NON_NEGATIVE, POSITIVE
from continua_core.model.model import Model
from continua_core.solving.simulate import integrate


def ramp(
    model: Model, parameter: str, values: Any, start: Any, *, dwell: float = 50, refuge: float = 0.0
) -> pd.DataFrame:
    """Hold ``parameter`` at each of ``values`` for a time ``dwell``, carrying the densities over.

    Before each stage, any density below ``refuge`` is raised to it, as if a few immigrants arrived.
    Returns one row a stage, with the densities and the status at its end.
    """
    parameter = model.parameter_name(parameter)
    state, refuge = model.check_state(start), NON_NEGATIVE.check("refuge", refuge)
    times = np.array([0, POSITIVE.check("dwell", dwell)])
    rows = []
    for value in np.ravel(model.details[parameter].domain.check_all(parameter, values)):
        run = integrate(model.replace(**{parameter: value}), np.maximum(state, refuge), times, tolerance=1e-8)
        state = run.final
        if np.isnan(state).any():
            raise ValueError(f"the run {run.status} at {parameter} = {value:g}. {run.status.message}")
        rows.append([value, *state, run.status])
    return pd.DataFrame(rows, columns=[parameter, *model.variables, "status"])
