"""The density that each species reaches without the others: the yardstick for every outcome."""

from functools import lru_cache
from typing import Any

import numpy as np

from continua_core.analysis.algebra import NotRational, axis_roots
from continua_core.analysis.search import search_equilibria
from continua_core.conventions import Array
from continua_core.model.model import Model
from continua_core.model.system import System

# Most parameters describe the interaction, so changing one leaves the baseline as it was.
_known: dict[tuple[Any, ...], Array] = {}


def alone(model: Model) -> Array:
    """For each variable, its density when its species is the only one present.

    That is the largest stable state of the species by itself, migration between its patches included.
    An obligate species gets 0, and one that grows without limit gets infinity.
    """
    relevant = baseline_parameters(model)
    key = model.system, model.about.species, *(model.parameters[name] for name in sorted(relevant))
    if (densities := _known.get(key)) is None:
        if len(_known) > 20_000:
            _known.clear()
        densities = _known[key] = np.sum([alone_state(model, members) for members in model.species], axis=0)
    return densities.copy()


def alone_state(model: Model, members: list[int]) -> Array:
    """The whole state in which only the variables ``members`` are present."""
    within = np.isin(np.arange(model.system.size), members)
    for state in sorted(_resting_states(model, within), key=np.sum, reverse=True):
        block = model.jacobian(state)[np.ix_(within, within)]
        if state.any() and np.isfinite(block).all() and np.linalg.eigvals(block).real.max() < 0:
            return state
    keeps_growing = model.rates(1e12 * within)[within].sum() > 0
    return np.where(within & keeps_growing, np.inf, 0.0)


def _resting_states(model: Model, within: Array) -> list[Array]:
    if model.system.size <= 2 and within.sum() == 1:
        try:
            return [root * within for root in axis_roots(model, int(within.argmax()))]
        except NotRational:
            pass
    return list(search_equilibria(model, within))


def baseline_parameters(model: Model) -> set[str]:
    """The parameters that ``alone`` can depend on."""
    used = _baseline_symbols(model.system, tuple(map(tuple, model.species)))
    return {name for name, symbol in zip(model.parameters, model.system.p) if symbol in used}


@lru_cache(maxsize=128)
def _baseline_symbols(system: System, species: tuple[tuple[int, ...], ...]) -> set[Any]:
    used = set()
    for members in species:
        others = {x: 0 for i, x in enumerate(system.x) if i not in members}
        for i in members:
            form = system.rate_forms[i]
            reduced = form.subs(others)
            used |= reduced.free_symbols if reduced.free_symbols or reduced == 0 else form.free_symbols
    return used


def totals(model: Model, states: Array) -> Array:
    """Each species' density summed over its patches. The last axis holds the variables."""
    return np.stack([states[..., members].sum(axis=-1) for members in model.species], axis=-1)
