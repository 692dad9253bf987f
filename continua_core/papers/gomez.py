"""Gómez, Iriondo & Torres (2023): interactions whose single events can help or harm."""

from itertools import product

from continua_core.model.checks import NON_NEGATIVE, POSITIVE, PROPORTION
from continua_core.model.model import Model, Parameter

EQUATIONS = {
    "N1": "r1*N1*(1 - N1/K1) + P1*N1*(eps1*N2/(h2 + N2)) - (1 - P1)*N1*(alpha1*N2/(e1 + N1))",
    "N2": "r2*N2*(1 - N2/K2) + P2*N2*(eps2*N1/(h1 + N1)) - (1 - P2)*N2*(alpha2*N1/(e2 + N2))",
}
EACH_SPECIES = {
    "P": Parameter(0.7, "share of events that help this species", PROPORTION, (0, 1)),
    "eps": Parameter(0.1, "strength of a helpful event", NON_NEGATIVE, (0, 1)),
    "alpha": Parameter(0.9, "strength of a harmful event", NON_NEGATIVE, (0, 1)),
    "r": Parameter(1, "growth rate per head when rare and alone", POSITIVE, (0.1, 10)),
    "K": Parameter(500, "carrying capacity", POSITIVE, (100, 1000)),
    "h": Parameter(50, "density at which this species gives half of the help that it can", POSITIVE, (5, 200)),
    "e": Parameter(50, "density at which the harm to each of its members is halved", POSITIVE, (5, 200)),
}

#: The paper's starting densities and length of run.
START, T_END = (500, 500), 100

#: Chosen here: a species below this at the end of a run counts as extinct.
EXTINCT_BELOW = 1e-3

#: The sixteen scenarios of Figs 2 and 4.
PANELS = {
    letter: dict(zip(("alpha1", "alpha2", "eps1", "eps2"), strengths))
    for letter, strengths in zip("abcdefghijklmnop", product((0.1, 0.9), repeat=4))
}


def dual_outcome(**values: float) -> Model:
    """Eqs 1–2 of Gómez et al. (2023). The presets ``"a"`` to ``"p"`` are the panels of Figs 2 and 4.

    The defaults are panel m, with P1 = P2 = 0.7 chosen here.
    """
    parameters = {f"{name}{i}": detail for name, detail in EACH_SPECIES.items() for i in (1, 2)}
    labels = {"N1": "Species 1", "N2": "Species 2"}
    model = Model(EQUATIONS, **parameters)
    return model.describe(title="Dual-outcome model", labels=labels, presets=PANELS).replace(**values)
