"""Hernandez (2021): interaction coefficients that change sign with density.

The paper gives no parameter values. Every value here was chosen to show what its captions describe.
"""

import re
from itertools import permutations

from continua_core.model.checks import NON_NEGATIVE, POSITIVE, REAL, check_count
from continua_core.model.model import Model, Parameter
from continua_core.model.parsing import NAME, rewrite
from continua_core.model.patches import two_patch

#: Interaction functions of the partner's density N.
SHAPES = {
    "linear": "b - c*N",
    "quadratic-ratio": "(b*N - N^2)/(1 + c*N^2)",
    "parabolic": "b*N - c*N^2",
    "saturating": "b*N/(1 + c*N)",
}
RATE = Parameter(1, "growth rate per head when rare and alone", POSITIVE, (0.1, 3))

LINEAR_PANELS = {
    panel: {"K1": capacity, "K2": 10, "b1": 3, "c1": 0.2, "b2": 2, "c2": 0.1}
    for panel, capacity in {"2a": 2, "2b": 8, "2c": 17, "2d": 27}.items()
}
_FIG_5A = {"K1": 5, "K2": 5, "b1": 0.2, "c1": 0.5, "b2": 0.5, "c2": 0.05}
MYCORRHIZA_PANELS = {
    "5a": _FIG_5A,
    "5b": _FIG_5A | {"b2": 0.25},
    "5c": _FIG_5A | {"K2": 15},
    "two states": {"K1": 1, "K2": 1, "b1": 0.1, "c1": 0.5, "b2": 0.5, "c2": 0.01},
}


def interaction_function(alpha12: str = "linear", alpha21: str = "linear", **values: float) -> Model:
    """Eq. 2 of Hernandez (2021): dN1/dt = r1 N1 (1 − N1/K1 + α12 N2/K1), and likewise for species 2.

    ``alpha12`` is the effect of species 2 on species 1. Each function is ``"linear"``, ``"quadratic-ratio"``,
    ``"parabolic"``, ``"saturating"``, or your own text. In that text ``N`` is the partner's density, and ``b``
    and ``c`` become b1, c1 or b2, c2; N1, N2 and any parameter that you give a value may appear too.
    """
    equations = {}
    for i, j, shape in (("1", "2", alpha12), ("2", "1", alpha21)):
        if not isinstance(shape, str) or (re.fullmatch(r"[a-z_ -]{4,}", shape) and shape not in SHAPES | values):
            raise ValueError(f"unknown interaction function {shape!r}; use a formula in N or one of {[*SHAPES]}")
        function = rewrite(SHAPES.get(shape, shape), {"N": f"N{j}", "b": f"b{i}", "c": f"c{i}"})
        equations[f"N{i}"] = f"r{i}*N{i}*(1 - N{i}/K{i} + ({function})*(N{j}/K{i}))"

    known = {"r1": RATE, "r2": RATE}
    for name, value in LINEAR_PANELS["2c"].items():
        known[name] = {
            "K": Parameter(value, "carrying capacity", POSITIVE, (1, 35)),
            "b": Parameter(value, "sets the benefit from the partner", REAL, (0, 4)),
            "c": Parameter(value, "sets how fast crowding by the partner erodes it", NON_NEGATIVE, (0.02, 0.5)),
        }[name[0]]
    written = set(NAME.findall(" ".join(equations.values())))
    own = {name: value for name, value in values.items() if name not in known and name.rstrip("_") in written}
    model = Model(equations, **{name: detail for name, detail in known.items() if name in written}, **own)
    return model.describe(
        title="Interaction Function model",
        labels={"N1": "Species 1", "N2": "Species 2"},
        presets=LINEAR_PANELS if alpha12 == alpha21 == "linear" else {},
    ).replace(**values)


def mycorrhiza(**values: float) -> Model:
    """Eq. 6 of Hernandez (2021): a fungus (species 1) that always gains, and a plant that may not."""
    model = interaction_function("saturating", "parabolic").describe(
        title="Mycorrhiza model", labels={"N1": "Fungus", "N2": "Plant"}, presets=MYCORRHIZA_PANELS
    )
    return model.preset("5a").replace(**values)


def patch_example(figure: int) -> Model:
    """The two patches of Fig. 6 or 7, with migration. Preset ``"apart"`` switches it off."""
    if check_count("figure", figure, 6, 7) == 6:
        first, second, moving = interaction_function(K1=4), interaction_function(K1=8, K2=20), {"gamma2": 0.3}
    else:
        first = interaction_function(K1=20, c1=0.25, r2=0.3)
        second, moving = interaction_function(K1=20, K2=18, b1=1, c1=0.12, c2=0.12), {"delta2": 0.2}
    apart = dict.fromkeys(("gamma1", "gamma2", "delta1", "delta2"), 0.0)
    return two_patch(first, second).describe(presets={"apart": apart, "joined": apart | moving}).preset("joined")


def interaction_web(species: int) -> Model:
    """Eq. 2 with linear functions among many species. ``b2_5`` and ``c2_5``, zero at first, act from 5 on 2."""
    numbers = range(1, check_count("species", species, 2, 30) + 1)
    equations, values = {}, dict[str, Parameter]()
    for i in numbers:
        partners = " + ".join(f"(b{i}_{j} - c{i}_{j}*N{j})*N{j}" for j in numbers if j != i)
        equations[f"N{i}"] = f"r{i}*N{i}*(1 - N{i}/K{i} + ({partners})/K{i})"
        values |= {f"r{i}": RATE, f"K{i}": Parameter(10, "carrying capacity", POSITIVE)}
    links = {f"{letter}{i}_{j}": 0.0 for i, j in permutations(numbers, 2) for letter in "bc"}
    return Model(equations, **values, **links).describe(title="Interaction Function network")
