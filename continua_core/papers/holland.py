"""Holland & DeAngelis (2009): each species is both a consumer and a resource of the other."""

from dataclasses import replace

from continua_core.model.checks import NON_NEGATIVE, POSITIVE, REAL
from continua_core.model.model import Model, Parameter

EQUATIONS = {
    "N1": "N1*(r1 + c1*(alpha12*N2/(h2 + N2)) - q1*(beta1*N2/(e1 + N1)) - d1*N1)",
    "N2": "N2*(r2 + c2*(alpha21*N1/(h1 + N1)) - q2*(beta2*N1/(e2 + N2)) - d2*N2)",
}
EACH_SPECIES = {
    "r": Parameter(0.5, "growth rate per head when rare and alone", REAL, (0, 1)),
    "beta": Parameter(0, "most that one partner takes from this species", NON_NEGATIVE, (0, 0.5)),
    "c": Parameter(1, "converts what is eaten into growth", NON_NEGATIVE, (0, 2)),
    "q": Parameter(1, "converts what is taken into loss", NON_NEGATIVE, (0, 2)),
    "h": Parameter(0.3, "density at which this species half satisfies its partner", POSITIVE, (0.1, 20)),
    "e": Parameter(0.3, "density at which the loss to each of its members is halved", POSITIVE, (0.1, 20)),
    "d": Parameter(0.01, "strength of crowding", POSITIVE, (0.005, 0.05)),
}
GAIN = Parameter(0.4, "most that the first species gains per head from the second", NON_NEGATIVE, (0, 0.6))


def _one_way(alpha12: float, alpha21: float) -> dict[str, float]:
    return {"r1": 0.7, "r2": 0.5, "alpha12": alpha12, "alpha21": alpha21, "beta1": 0.3, "beta2": 0}


def _two_way(alpha12: float, alpha21: float, beta: float) -> dict[str, float]:
    return {"r1": 0.5, "r2": 0.5, "alpha12": alpha12, "alpha21": alpha21, "beta1": beta, "beta2": beta}


PANELS = {
    "2a": _one_way(0.4, 0.5),
    "2b": _one_way(0.4, 0.435),
    "2c": _one_way(0.4, 0.25),
    "2d": _one_way(0.4, 0),
    "2e": _one_way(0.21, 0),
    "2f": _one_way(0.15, 0),
    "3a": _two_way(0.4, 0.4, 0.2),
    "3b": _two_way(0.39, 0.39, 0.3),
    "3c": _two_way(0.3, 0.3, 0.3),
    "3d": _two_way(0.15, 0.15, 0.15),
    "3e": _two_way(0.26, 0.15, 0.15),
    "3f": _two_way(0.05, 0.05, 0.15),
}


def consumer_resource(**values: float) -> Model:
    """Eqs 5–6 of Holland & DeAngelis (2009); ``beta2=0`` gives their one-way eqs 7–8.

    The presets ``"2a"`` to ``"3f"`` are the panels of Figs 2 and 3. The defaults are panel 2a.
    """
    parameters = {f"{name}{i}": detail for name, detail in EACH_SPECIES.items() for i in (1, 2)}
    model = Model(EQUATIONS, alpha12=GAIN, alpha21=replace(GAIN, value=0.5), **parameters)
    labels = {"N1": "Species 1", "N2": "Species 2"}
    model = model.describe(title="Consumer–resource model", labels=labels, presets=PANELS)
    return model.preset("2a").replace(**values)


def as_consumer_resource(dual: Model) -> Model:
    """The consumer–resource model that has the same rates as a ``dual_outcome`` model."""
    given, values = dual.parameters, dict[str, float]()
    for i, j in ("12", "21"):
        values |= {f"{name}{i}": given[f"{name}{i}"] for name in "rhe"}
        values[f"d{i}"] = given[f"r{i}"] / given[f"K{i}"]
        values[f"alpha{i}{j}"] = given[f"eps{i}"] * given[f"P{i}"]
        values[f"beta{i}"] = given[f"alpha{i}"] * (1 - given[f"P{i}"])
    return consumer_resource(**values)
