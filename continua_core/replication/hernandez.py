"""Hernandez (2021), within one patch. The paper gives no values, so its figures are reconstructions."""

from collections.abc import Iterator

import numpy as np

from continua_core.analysis.baseline import alone
from continua_core.analysis.branches import branches
from continua_core.analysis.equilibria import equilibria
from continua_core.analysis.folds import fold_curves
from continua_core.analysis.geometry import nullclines
from continua_core.analysis.outcome import Outcome
from continua_core.effects.strengths import levins_effects
from continua_core.model.model import Model
from continua_core.papers.hernandez import interaction_function, mycorrhiza
from continua_core.replication.findings import Finding, Report, checked, listed, rebuilt, uncheckable
from continua_core.solving.ramp import ramp
from continua_core.solving.simulate import simulate

SETS = 300
SPANS = {"K1": (1, 35), "K2": (1, 40), "b1": (0, 8), "c1": (0.02, 0.6), "b2": (0, 5), "c2": (0.02, 0.3)}


def _stable(model: Model) -> list[Outcome | None]:
    return [point.outcome for point in equilibria(model).stable]


def _scattered(model: Model, factor: float) -> list[Model]:
    """Copies in which every value is multiplied or divided by up to ``factor``."""
    values = model.values * factor ** np.random.default_rng(2021).uniform(-1, 1, (SETS, len(model.values)))
    return [model.replace(**dict(zip(model.parameters, row))) for row in values]


def _figures() -> Iterator[Finding]:
    partner = np.linspace(0.01, 20, 500)
    states = np.array([np.ones(500), partner])
    signs = [
        np.sign(levins_effects(interaction_function(shape), states)[0, 1]) for shape in ("quadratic-ratio", "linear")
    ]
    once = sum(bool(s[0] > 0 > s[-1] and np.count_nonzero(np.diff(s)) == 1) for s in signs)
    says = "Benefit minus cost is positive when the partner is rare and negative when it is common."
    yield rebuilt("Fig. 1", says, f"{once} of the 2 shapes change sign once, from + to −.", once == 2)
    model = interaction_function()
    found = [_stable(model.preset(panel)) for panel in ("2a", "2b", "2c", "2d")]
    yield rebuilt(
        "Fig. 2",
        "One stable state (a, b), two of coexistence (c), or coexistence beside exclusion (d).",
        "; ".join(f"{panel}: {' and '.join(map(str, outcomes))}" for panel, outcomes in zip("abcd", found)) + ".",
        [*map(len, found)] == [1, 1, 2, 2] and Outcome.SECOND_EXTINCT in set(found[3]) - set(found[2]),
    )
    diagram = branches(model, "K1", SPANS["K1"])
    folds, change = ([fold.parameters["K1"] for fold in diagram.folds], diagram.outcome_changes[0].parameters["K1"])
    says = "Equilibria along K1 form an S, with a gradual change of outcome and a jump."
    computed = f"The outcome changes at K1 = {change:.3f}, and the folds are at {listed(folds, '.3f')}."
    yield rebuilt("Fig. 3", says, computed, len(folds) == 2 and change < folds[0])
    there_and_back = ramp(model, "K1", [17, 33, 17], (5, 18), dwell=200, refuge=1e-3).N1
    says = "Undoing the change that caused a jump does not undo the jump."
    computed = f"As K1 goes 17, 33, 17, species 1 goes {listed(there_and_back, '.1f')}."
    yield rebuilt("Hysteresis", says, computed, there_and_back[2] > 2 * there_and_back[0])
    counts = {name: len(branches(model, name, span, seeds=7).folds) for name, span in SPANS.items()}
    says = "Every parameter gives hysteresis."
    computed = f"Folds from panel 2c: {listed(f'{count} along {name}' for name, count in counts.items())}."
    yield rebuilt("All parameters", says, computed, all(counts.values()))
    cusps = fold_curves(model, {"K1": (1, 35), "K2": (1, 25)}, lines=2).cusps
    computed = f"A cusp at (K1, K2) = ({listed((v for cusp in cusps for v in cusp.parameters.values()), '.3f')})."
    yield rebuilt("The cusp", "The jump belongs to a cusp catastrophe.", computed, cusps)
    ends = [simulate(model.preset("2d"), (27, lobsters), 200).final[1] for lobsters in (10, 40)]
    says = "Lobsters that are removed may fail to return unless enough are released."
    computed = f"At K1 = 27, releases of 10 and 40 end at {listed(ends, '.1f')} lobsters."
    yield rebuilt("Whelks and lobsters", says, computed, ends[0] < 1e-6 < ends[1])
    curve = nullclines(model, (35, 25))[0][1]
    hump, zero = curve[curve[:, 0].argmax(), 1], model.parameters["b1"] / model.parameters["c1"]
    yield checked(
        "The hump",
        "A nullcline's hump lies where the interaction function changes sign.",
        f"The hump is at N2 = {hump:.1f}, which is b/2c. The sign changes at b/c = {zero:.1f}, "
        "where the nullcline recrosses K1.",
        abs(hump / zero - 1) < 0.02,
    )


def _appendices() -> Iterator[Finding]:
    rows = []
    for model in _scattered(interaction_function(), 3):
        for point in (point for point in equilibria(model).stable if point.interior):
            levins, jacobian = (
                np.sign(m[[0, 1], [1, 0]]) for m in (levins_effects(model, point.state), model.jacobian(point.state))
            )
            performance = np.sign(point.state - alone(model))
            rows.append(
                [
                    (levins == performance).all(),
                    (jacobian != performance).any(),
                    jacobian.prod() < 0,
                    "focus" in point.kind,
                ]
            )
    same, differs, opposite, focus = np.array(rows).T
    states = f"{len(rows)} stable interior states from {SETS} seeded parameter sets"
    says = "Relative performance and Levins' matrix always give the same signs."
    yield checked("Appendices A and B", says, f"They agree in {same.sum()} of {states}.", same.all())
    says = "The Jacobian's signs can misname the outcome."
    yield checked(
        "The Jacobian", says, f"They differ from the outcome in {differs.sum()} of those states.", differs.any()
    )
    yield checked(
        "Node or focus",
        "The Jacobian's off-diagonal signs tell a node from a focus.",
        f"{(focus & opposite).sum()} of {focus.sum()} foci have opposite signs, but so do "
        f"{(opposite & ~focus).sum()} nodes.",
        (focus == opposite).all(),
        mostly=opposite[focus].all(),
    )


def findings() -> Report:
    """The Interaction Function model."""
    return Report([*_figures(), *_appendices()])


def mycorrhiza_findings() -> Report:
    """The mycorrhiza model."""
    base, parasitic = mycorrhiza(), [Outcome.FIRST_EXPLOITS]
    found = [_stable(base.preset(panel)) for panel in ("5a", "5b", "5c")]
    changes: dict[str, dict[str, float]] = {
        "lower b1": {"b1": 0.1},
        "lower b2": {"b2": 0.25},
        "higher c1": {"c1": 1},
        "higher c2": {"c2": 0.1},
    }
    turns = {name: _stable(base.replace(**change)) == parasitic for name, change in changes.items()}
    scattered = [equilibria(model).stable for model in _scattered(base, 10)]
    losing = sum(
        point.state[0] < alone(m)[0] * (1 - 1e-9)
        for m, points in zip(_scattered(base, 10), scattered)
        for point in points
    )
    twofold, example = (sum(len(points) > 1 for points in scattered), equilibria(base.preset("two states")).stable)
    return Report(
        [
            uncheckable("Fig. 4", "A parabola fits the plant's net benefit.", "The data are not in the paper."),
            rebuilt(
                "Fig. 5",
                "Mutualism (a) becomes parasitism when the interaction changes (b) or the soil is richer (c).",
                "; ".join(f"{panel}: {listed(outcomes)}" for panel, outcomes in zip("abc", found)) + ".",
                found == [[Outcome.MUTUALISM], parasitic, parasitic],
            ),
            checked(
                "Fig. 5b's caption",
                "Lower b1 or b2, or higher c1 or c2, each lead to parasitism.",
                f"Halving or doubling from 5a, it comes with {listed(n for n in turns if turns[n])}, and not with "
                f"{listed(n for n in turns if not turns[n])}. Those two make the fungus scarcer, and it "
                "harms the plant only when common.",
                all(turns.values()),
                mostly=any(turns.values()),
            ),
            checked(
                "The fungus",
                "The fungus never loses by the association.",
                f"It is below its carrying capacity in {losing} stable states of {SETS} seeded parameter sets.",
                losing == 0,
            ),
            checked(
                "One stable state",
                "The mycorrhiza model has no multiple stable states.",
                f"{twofold} of those sets, each value within tenfold of 5a, have two. So has K1 = K2 = 1, b1 = 0.1, "
                "c1 = b2 = 0.5, c2 = 0.01: "
                f"{' and '.join('(' + listed(point.state, '.2f') + ')' for point in example)}.",
                twofold == 0 and len(example) == 1,
            ),
        ]
    )
