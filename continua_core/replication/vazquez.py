"""Vázquez et al. (2015). The paper is algebra, so most checks are exact."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from continua_core.effects.strengths import community_matrix, long_term_effects, short_term_effects
from continua_core.effects.structure import effect_paths, effect_structure, effect_symbol, long_term_formula
from continua_core.effects.trials import press_experiment, pulse_experiment
from continua_core.model.model import Model
from continua_core.papers.vazquez import (
    MODEL_CLASSES,
    four_species_network,
    four_species_web,
    mutualism_model,
    mutualism_start,
)
from continua_core.replication.findings import Finding, Report, checked, listed, rebuilt, uncheckable
from continua_core.solving.simulate import simulate

D = {j + i: effect_symbol(j, i) for j in "pqay" for i in "pqay"}

#: As printed in the paper, with the signs that its text gives to the paths.
EQ_6 = D["yy"] * (D["pa"] * D["qq"] - D["qa"] * D["pq"]) - D["qq"] * D["ya"] * D["py"]
EQ_7 = D["pq"] * (D["aa"] * D["yy"] - D["ay"] * D["ya"]) - D["pa"] * D["aq"] * D["yy"] + D["aq"] * D["ya"] * D["py"]
PATH_SIGNS = [[1, -1, -1], [-1, 1, 1, -1]]
BOX_2 = [[2, 1, 1, 1], [1, 1, 1, 0], [1, 1, 2, 1], [1, 0, 1, 1]]


def _algebra() -> Iterator[Finding]:
    network = four_species_network()
    for number, emitter, printed in ((6, "a", EQ_6), (7, "q", EQ_7)):
        gap = sp.expand(long_term_formula(network, "p", emitter) - printed)
        says = f"A formula for the long-term effect of {emitter} on p."
        yield checked(f"Eq. {number}", says, f"Ours minus theirs simplifies to {gap}.", gap == 0)
    signs = [[path.sign for path in effect_paths(network, "p", emitter)] for emitter in "aq"]
    shown = [" ".join("+" if sign > 0 else "−" for sign in row) for row in signs]
    says = "Three paths (+ − −) lead from a to p, and four (− + + −) from q to p."
    yield checked("Fig. 2", says, f"({shown[0]}) and ({shown[1]}).", signs == PATH_SIGNS)
    structure = effect_structure(network).to_numpy()
    model, state = four_species_web(), np.array([1.1, 0.9, 1.3, 0.7])
    same = int((structure == BOX_2).sum()), int(((structure > 0) == (model.jacobian(state) != 0)).sum())
    computed = f"{same[0]} of 16 entries match the paper's, and {same[1]} match the zeros of eq. 4's Jacobian."
    yield checked("Box 2 and Fig. 4", "Δ + Δ² gives the Jacobian's structure.", computed, same == (16, 16))
    without_cost = short_term_effects(model.replace(c=0), state)[0, 1]
    with_cost = short_term_effects(model, state)[0, 1]
    yield checked(
        "Eq. 5a",
        "The effect of q on p is a change in benefit minus direct competition.",
        f"In eq. 4a the cost also depends on q. With our values the harm is {-with_cost:.3f}, "
        f"and {-without_cost:.3f} without that term.",
        np.isclose(with_cost, without_cost),
        mostly=with_cost * without_cost > 0,
    )
    visits, seeds, nectar = "(a/(1 + a))", "V/(0.5 + V)", "V^2"
    composed = Model({"p": f"p*(2*{seeds} - 0.3*{nectar} - p)".replace("V", visits), "a": "a*(1 - a)"})
    product = (2 * 0.5 / (0.5 + 0.6) ** 2 - 0.3 * 2 * 0.6) / (1 + 1.5) ** 2  # at a = 1.5, where V = 0.6
    direct = short_term_effects(composed, (1, 1.5))[0, 1]
    says = "A short-term effect is a product of three field quantities, summed over fitness components."
    computed = f"For a plant with seeds and nectar, the product is {product:.5f} and the derivative {direct:.5f}."
    yield checked("Eqs 8–9", says, computed, np.isclose(product, direct))


def _simulations() -> Iterator[Finding]:
    model = four_species_web()
    state = simulate(model, np.ones(4), 200).final
    short, long = short_term_effects(model, state), long_term_effects(model, state)
    errors = [
        np.abs(trial(model, state) - exact).max()
        for trial, exact in ((pulse_experiment, short), (press_experiment, long))
    ]
    says = "Pulse experiments measure short-term effects, and press experiments long-term ones."
    computed = f"Simulated on eq. 4, both are within {10.0 ** np.ceil(np.log10(max(errors))):g} of the exact matrices."
    yield rebuilt("Fig. 3", says, computed, max(errors) < 1e-3)
    ratio = np.linalg.inv(-short) / long
    yield checked(
        "J and D",
        "Long-term effects follow from a Jacobian filled with the per-capita effects D.",
        f"At equilibrium J = diag(n)·D. Using D keeps {(ratio > 0).sum()} of 16 signs, and scales the sizes "
        f"by {ratio.min():.2f} to {ratio.max():.2f}.",
        np.allclose(short, community_matrix(model, state)),
        mostly=(ratio > 0).all(),
    )
    rng = np.random.default_rng(2015)
    frequency, per_visit = rng.standard_normal((2, 10_000))
    good, poor = (np.corrcoef(frequency, frequency + spread * per_visit)[0, 1] for spread in (1 / 3, 3))
    says = "Visit frequency is a good proxy when it varies much more than the effect of a visit."
    computed = (
        f"On log scales the correlation is {good:.2f} if it varies three times as much, "
        f"and {poor:.2f} if a third as much."
    )
    yield checked("The proxy", says, computed, good > 0.9 > poor)
    models = {kind: mutualism_model(four_species_network(), kind) for kind in MODEL_CLASSES}
    persisting = [kind for kind, m in models.items() if simulate(m, mutualism_start(m), 1000).final[:4].min() > 0.01]
    says = "Six classes of model describe mutualistic communities."
    yield rebuilt(
        "Box 1", says, f"All four species of Fig. 2 persist under: {listed(persisting)}.", len(persisting) == 6
    )


def findings() -> Report:
    sketch = uncheckable("Fig. 1", "One interaction consists of two effects.", "A diagram; the chapter draws our own.")
    return Report([sketch, *_algebra(), *_simulations()])
