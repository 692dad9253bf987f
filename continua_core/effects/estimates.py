"""Effects estimated from field quantities, without a dynamic model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from continua_core.conventions import Array
from continua_core.effects.strengths import check_stable
from continua_core.effects.structure import adjacency
from continua_core.model.checks import NON_NEGATIVE, POSITIVE, REAL, check_count

#: Each factor of eq. 9, and the columns that say which rows share one measurement of it.
FACTORS = {
    "dF_dZ": ["receiver", "component"],
    "dZ_dV": ["receiver", "emitter", "component"],
    "dV_dn": ["receiver", "emitter"],
}


def web_effects(
    network: Any, *, benefit: float = 0.5, interference: float = 0.4, self_limitation: float = 1.0
) -> pd.DataFrame:
    """Short-term effects with the structure Δ + Δ², from visit counts and three assumed strengths.

    With W[j, i] the share of j's visits that involve i, D = benefit·W − interference·W² − self_limitation·I.
    Each species is measured in units of its present abundance. D is stable if self_limitation > benefit.
    """
    visits = adjacency(network, weighted=True)
    share = visits.div(visits.sum(axis=1).replace(0, 1), axis=0)
    helping = NON_NEGATIVE.check("benefit", benefit) * share
    sharing = NON_NEGATIVE.check("interference", interference) * share @ share
    return helping - sharing - POSITIVE.check("self_limitation", self_limitation) * np.eye(len(share))


def invert_effects(short_term: pd.DataFrame, abundances: Any = 1.0) -> pd.DataFrame:
    """Long-term effects from a square table D of short-term ones: the inverse of −diag(n)·D."""
    jacobian = _abundances(short_term, abundances) * short_term.to_numpy()
    check_stable(jacobian)
    return pd.DataFrame(np.linalg.inv(-jacobian), short_term.index, short_term.columns)


def chain_rule(field: pd.DataFrame) -> pd.DataFrame:
    """Eqs 8–9: D = Σ ∂F/∂Z · ∂Z/∂V · ∂V/∂n, summed over the fitness components Z.

    ``field`` has a row for each receiver, emitter and (optionally) component, and the columns ``dF_dZ``,
    ``dZ_dV`` and ``dV_dn``. Columns such as ``dZ_dV_se`` hold standard errors for ``long_term_signs``.
    """
    field = _check_field(field)
    names = list(dict.fromkeys([*field.receiver, *field.emitter]))
    return pd.DataFrame(_sum_rows(field, names, field[list(FACTORS)].to_numpy().prod(axis=1)), names, names)


@dataclass(frozen=True)
class SignCertainty:
    """``positive`` is the share of the stable draws in which each long-term effect is above zero."""

    effects: pd.DataFrame
    positive: pd.DataFrame
    stable_share: float

    @property
    def certainty(self) -> pd.DataFrame:
        """The share of the stable draws that have the sign of ``effects``."""
        return self.positive.where(self.effects > 0, 1 - self.positive)


def long_term_signs(
    field: pd.DataFrame,
    others: pd.DataFrame,
    abundances: Any = 1.0,
    *,
    spread: float = 0.3,
    draws: int = 2000,
    seed: int = 0,
) -> SignCertainty:
    """Carry the errors of field quantities through to the sign of each long-term effect.

    ``field`` is as for ``chain_rule``; each measurement is drawn from a normal distribution. ``others`` is the
    square table of the effects that visits do not give (self-limitation and competition); each keeps its sign
    and varies by a log-normal factor with standard deviation ``spread``. Unstable draws are counted apart.
    """
    field, density, names = _check_field(field), _abundances(others, abundances), list(others.index)
    for name in {*field.receiver, *field.emitter} - set(names):
        raise ValueError(f"{name!r} has field measurements but no row in the other effects; add it")
    spread, rng = NON_NEGATIVE.check("spread", spread), np.random.default_rng(seed)
    central = invert_effects(others + chain_rule(field).reindex_like(others).fillna(0), abundances)
    means, errors = field[list(FACTORS)].to_numpy(), field[[f"{name}_se" for name in FACTORS]].to_numpy()
    shared = np.column_stack([field.groupby(keys).ngroup() for keys in FACTORS.values()])
    positive, stable = np.zeros(others.shape), 0
    for _ in range(draws := check_count("draws", draws, 1, 1_000_000)):
        drawn = means + errors * np.take_along_axis(rng.standard_normal(means.shape), shared, axis=0)
        rest = others.to_numpy() * rng.lognormal(0, spread, others.shape)
        jacobian = density * (rest + _sum_rows(field, names, drawn.prod(axis=1)))
        if np.linalg.eigvals(jacobian).real.max() < 0:
            positive, stable = positive + (np.linalg.inv(-jacobian) > 0), stable + 1
    if not stable:
        raise ValueError("every draw is unstable; lower the errors or the spread")
    return SignCertainty(central, pd.DataFrame(positive / stable, names, names), stable / draws)


def proxy_correlation(frequency_sd: Any, per_visit_sd: Any, correlation: float = 0.0) -> Any:
    """The correlation between log visit frequency and log effect, where effect = frequency × effect a visit.

    The arguments are the standard deviations of the two logarithms, and the correlation between them.
    """
    x, y = (POSITIVE.check_all("frequency_sd", frequency_sd), NON_NEGATIVE.check_all("per_visit_sd", per_visit_sd))
    if not -1 < (rho := REAL.check("correlation", correlation)) <= 1:
        raise ValueError(f"correlation must be above −1 and at most 1; got {rho:g}")
    return ((x + rho * y) / np.sqrt(x**2 + y**2 + 2 * rho * x * y))[()]


def _abundances(effects: Any, abundances: Any) -> Array:
    """The abundances as a column, in the order of the square table ``effects``."""
    if not isinstance(effects, pd.DataFrame) or list(effects.index) != list(effects.columns):
        raise ValueError("expected a square table of effects, with the same species in its rows and columns")
    REAL.check_all("an effect", effects)
    if isinstance(abundances, Mapping | pd.Series):
        for name in set(effects.index) - set(abundances.keys()):
            raise ValueError(f"abundances has no value for {name!r}; give one for each species")
        abundances = [abundances[name] for name in effects.index]
    column = POSITIVE.check_all("abundances", abundances).reshape(-1, 1)
    if len(column) not in (1, len(effects)):
        raise ValueError(f"abundances needs one value for each of {len(effects)} species; got {len(column)}")
    return column


def _check_field(field: Any) -> pd.DataFrame:
    field = pd.DataFrame(field)
    if missing := [name for name in ("receiver", "emitter", *FACTORS) if name not in field]:
        raise ValueError(f"the field table lacks the columns {missing}; add them")
    field = field.assign(component=field.get("component", ""))
    for name, keys in FACTORS.items():
        field[name] = REAL.check_all(name, field[name])
        field[f"{name}_se"] = NON_NEGATIVE.check_all(f"{name}_se", field.get(f"{name}_se", 0))
        if field[keys].isna().any(axis=None):
            raise ValueError(f"the field table has a blank among {keys}; fill it in")
    for row in field[field.duplicated(FACTORS["dZ_dV"])].itertuples():
        raise ValueError(f"the effect of {row.emitter} on {row.receiver} is listed twice; name each component")
    return field


def _sum_rows(field: pd.DataFrame, names: list[str], products: Array) -> Array:
    matrix, place = np.zeros((len(names), len(names))), {name: k for k, name in enumerate(names)}
    np.add.at(matrix, ([place[name] for name in field.receiver], [place[name] for name in field.emitter]), products)
    return matrix
