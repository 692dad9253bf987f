"""Holland & DeAngelis (2009)."""

from collections.abc import Iterator

from continua_core.analysis.baseline import alone
from continua_core.analysis.branches import branches
from continua_core.analysis.equilibria import equilibria
from continua_core.analysis.geometry import separatrices
from continua_core.analysis.outcome import Outcome, classify
from continua_core.papers.holland import PANELS, consumer_resource
from continua_core.replication.findings import Finding, Report, checked, listed, uncheckable
from continua_core.solving.simulate import simulate

#: For each panel, the paper's count of equilibria, its central state's signs (species 1 first) and stability.
STATED = {
    "2a": (5, (-1, 1), True),
    "2b": (5, (0, 1), True),
    "2c": (5, (1, 1), True),
    "2d": (5, (1, 0), True),
    "2e": (5, (0, 0), True),
    "2f": (5, (-1, 0), True),
    "3a": (6, (1, 1), True),
    "3b": (4, (1, 1), False),
    "3c": (4, (0, 0), False),
    "3d": (6, (0, 0), True),
    "3e": (6, (1, -1), True),
    "3f": (6, (-1, -1), True),
}


def _panel(panel: str) -> Finding:
    (count, signs, stable), model = STATED[panel], consumer_resource().preset(panel)
    found, stated = equilibria(model), Outcome.from_signs(*signs)
    central = max((point for point in found if point.interior), key=lambda point: point.stable)
    exact = classify(central.state, alone(model), neutrality=0)
    computed = f"{len(found)} equilibria, with a {central.kind} at ({listed(central.state, '.2f')}): {central.outcome}."
    if exact != central.outcome:
        gap = central.state[0] / alone(model)[0] - 1
        computed += (
            f" The zero needs a tolerance: species 1 is {abs(gap):.2%} "
            f"{'above' if gap > 0 else 'below'} its density alone."
        )
    shape = len(found) == count and central.stable == stable
    says = f"{count} equilibria, with {'stable' if stable else 'unstable'} {stated.label}."
    return checked(f"Fig. {panel}", says, computed, shape and exact == stated, shape and central.outcome == stated)


def _transitions() -> Iterator[Finding]:
    curves = [curve for panel in PANELS for curve in separatrices(consumer_resource().preset(panel), (120, 120))]
    rooted = sum(curve.max(axis=1).min() < 0.5 for curve in curves)
    says = "Each interior saddle's separatrix runs back to the origin."
    yield checked("Separatrices", says, f"{rooted} of {len(curves)} do.", rooted == len(curves) > 0)
    pushed = []
    for panel in list(PANELS)[:6]:
        model = consumer_resource().preset(panel)
        state = next(point.state for point in equilibria(model).stable if point.interior)
        pushed.append(simulate(model, state * (0.1, 1), 300).final[0] < 1e-6)
    says = "A push in density alone can turn coexistence into the extinction of species 1."
    yield checked(
        "A push", says, f"Removing 90% of species 1 does so in {sum(pushed)} of Fig. 2's 6 panels.", all(pushed)
    )
    folds = [fold.parameters["alpha21"] for fold in branches(consumer_resource(), "alpha21", (0.5, 0.6), seeds=4).folds]
    beyond = [point.outcome for point in equilibria(consumer_resource(alpha21=0.6)).stable]
    says = "Raising α21 from panel 2a ends coexistence, and species 1 is lost."
    computed = f"A fold at α21 = {listed(folds, '.4f')}; beyond it the only stable state has {listed(beyond)}."
    yield checked("The fold", says, computed, len(folds) == 1 and beyond == [Outcome.FIRST_EXTINCT])
    tied = consumer_resource().preset("3b").tie(alpha=("alpha12", "alpha21"))
    merges = [
        p.parameters["alpha"] for p in branches(tied, "alpha", (0.3, 0.5), seeds=5).branch_points if p.state.all()
    ]
    says = "Lowering α relative to β merges the three interior states into one saddle."
    computed = f"With β = 0.3 they merge at α = {listed(merges, '.4f')}, just above panel 3b's 0.39."
    yield checked("The merger", says, computed, len(merges) == 1 and merges[0] > 0.39)
    diagrams = [branches(consumer_resource().preset(panel), "r1", (0, 1), seeds=5) for panel in ("2a", "2b")]
    lowest = [
        min(
            r1
            for c in diagram.curves
            for r1, stable, outcome in zip(c.values, c.stable, c.outcomes)
            if stable and outcome == Outcome.MUTUALISM
        )
        for diagram in diagrams
    ]
    ends = [diagram.folds[0].parameters["r1"] for diagram in diagrams]
    obligate = [point.outcome for point in equilibria(consumer_resource(r1=0, beta1=0.02)).stable if point.interior]
    yield checked(
        "Facultative to obligate",
        "As r1 falls from 0.7, the coexistence of panels 2a and 2b can become a mutualism (not shown in the paper).",
        f"Mutualism needs r1 above {listed(lowest, '.3f')}, and lowering r1 ends coexistence at {listed(ends, '.3f')}. "
        f"An obligate species 1 does reach {listed(obligate)} if β1 also falls, to 0.02 here.",
        lowest[0] < 0.7,
    )


def findings() -> Report:
    compass = uncheckable("Fig. 1", "Outcomes lie around a compass of signs.", "A diagram; the primer draws our own.")
    return Report([compass, *map(_panel, STATED), *_transitions()])
