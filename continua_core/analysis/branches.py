"""Equilibria followed along one parameter, and the points at which something changes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd

from continua_core.analysis.baseline import alone, baseline_parameters, totals
from continua_core.analysis.curves import Point, Stuck
from continua_core.analysis.equilibria import CONTINUUM, eigenvalues_at, equilibrium_states, kind_of
from continua_core.analysis.faces import Bifurcation, Face, check_spans, usual_scale
from continua_core.analysis.outcome import classify
from continua_core.conventions import EXTINCTION, Array
from continua_core.model.checks import check_count
from continua_core.model.model import Model


@dataclass(frozen=True)
class Branch:
    """One connected curve: ``states[k]`` is an equilibrium at the parameter value ``values[k]``.

    Special points are among its points. ``stable[k]`` and ``outcomes[k]`` hold from point k to point k + 1,
    and the outcome follows the exact sign of each effect, with no band of neutrality.
    """

    values: Array
    states: Array
    stable: Array
    outcomes: Array


@dataclass(frozen=True)
class Diagram:
    """The result of ``branches``. ``note`` says what may be missing."""

    model: Model
    parameter: str
    curves: list[Branch]
    points: list[Bifurcation]
    note: str

    def _of_kind(self, kind: str) -> list[Bifurcation]:
        return [point for point in self.points if point.kind == kind]

    @property
    def folds(self) -> list[Bifurcation]:
        """Where two equilibria meet and vanish."""
        return self._of_kind("fold")

    @property
    def branch_points(self) -> list[Bifurcation]:
        """Where two branches cross: a species becomes able to invade, or a symmetric state splits."""
        return self._of_kind("branch point")

    @property
    def hopf_points(self) -> list[Bifurcation]:
        """Where oscillations begin to grow."""
        return self._of_kind("Hopf")

    @property
    def outcome_changes(self) -> list[Bifurcation]:
        """Where a coexisting species passes the density that it reaches alone, on any branch."""
        return self._of_kind("outcome change")

    def to_frame(self) -> pd.DataFrame:
        """One row a point of a branch."""
        rows = [
            [number, value, *state, stable, str(outcome or "")]
            for number, curve in enumerate(self.curves)
            for value, state, stable, outcome in zip(curve.values, curve.states, curve.stable, curve.outcomes)
        ]
        return pd.DataFrame(rows, columns=["branch", self.parameter, *self.model.variables, "stable", "outcome"])

    def __repr__(self) -> str:
        return "\n".join([f"{len(self.curves)} branches along {self.parameter}", *map(repr, self.points), self.note])


def branches(model: Model, parameter: str, span: Any, *, seeds: int = 17, extinction: float = EXTINCTION) -> Diagram:
    """Follow every equilibrium, those with species absent included, as ``parameter`` crosses ``span``.

    Branches start from the equilibria at ``seeds`` values across the span, and from every branch point. A
    closed loop that fits between two seeds can be missed.
    """
    spans = check_spans(model, {parameter: span})
    (parameter,) = spans
    with np.errstate(all="ignore"):
        traces, note = trace_all(model, spans, check_count("seeds", seeds, 2, 10_000))
        baseline = _baseline_along(model, parameter)
        curves, points = [], list[Bifurcation]()
        for face, path in traces:
            special = [
                *turning_points(face, path),
                *_stability_changes(face, path),
                *_sign_changes(face, path, baseline),
            ]
            for kind, _, point in special:
                mark = face.mark(kind, point.at)
                new = not any(kind == other.kind and mark.same_as(other, spans) for other in points)
                if new and face.margins(point.at).min() > -1e-8:
                    points.append(mark)
            path = face.curve().trim(_with_special(path, special))
            if len(path) > 1:
                curves.append(_describe(face, path, baseline, extinction))
    return Diagram(model, parameter, curves, sorted(points, key=lambda point: point.parameters[parameter]), note)


def trace_all(
    model: Model, spans: dict[str, tuple[float, float]], seeds: int
) -> tuple[list[tuple[Face, list[Point]]], str]:
    """Every branch that a seed lies on, and a note on what may be missing."""
    ((parameter, (low, high)),) = spans.items()
    # Round values tend to sit exactly on special points, where a branch has no single direction.
    shares = np.concatenate([(np.arange(1, seeds - 1) + 0.0731) / (seeds - 1), [1.37e-4, 1 - 1.37e-4]])
    notes = {f"Branches were started at {seeds} values; a closed loop between two of them would be missed."}

    def states_at(value: float) -> list[tuple[Array, float]]:
        states, note = equilibrium_states(model.replace(**{parameter: value}))
        notes.add(note)
        isolated = [x for x in states if note != CONTINUUM or not x.all()]
        return [(state, value) for state in isolated]

    queue = [seed for share in shares for seed in states_at(low + share * (high - low))]
    scale = usual_scale(np.array([state for state, _ in queue]).reshape(-1, model.system.size))
    traces: list[tuple[Face, list[Point]]] = []
    for state, value in queue:
        face = Face(model, state > 0, scale, spans)
        curve, seed = face.curve(), face.pack(state, value)
        if any((other.present == face.present).all() and curve.passes(path, seed) for other, path in traces):
            continue
        path, finished = curve.trace(seed)
        if not finished:
            notes.add(f"The branch through {parameter} = {value:.4g} could not be followed to its end.")
        if len(path) < 2:
            continue
        traces.append((face, path))
        for kind, _, point in [*turning_points(face, path), *_invasions(face, path)]:
            if kind == "branch point" and len(traces) < 200:
                beside = [share for share in point.at[-1] + np.array([-1e-4, 1e-4]) if 0 < share < 1]
                queue += [seed for share in beside for seed in states_at(low + share * (high - low))]
    return traces, " ".join(sorted(notes)).strip()


Special = tuple[str, int, Point]


def turning_points(face: Face, path: list[Point]) -> Iterator[Special]:
    """Points with a zero eigenvalue: folds if the branch turns back there, branch points if it goes on."""
    if not face.size:
        return
    curve = face.curve()
    for k, point in curve.zeros(path, lambda point: face.determinant(point.at)):
        # At a fold the parameter's column restores the rank that the Jacobian loses; at a crossing it does not.
        rows = np.abs([face.slopes(p.at) for p in path[k : k + 2]]).max(axis=(0, 2))[:, None]
        smallest = np.linalg.svd(face.slopes(point.at) / rows, compute_uv=False)[-1]
        turns = smallest > 1e-5 and abs(point.tangent[-1]) < 1e-3
        # Where growth is per head, zero is always at rest too, so a branch that turns there also crosses it.
        on_axis = (np.abs(point.at[: face.size]) < 1e-7) & face.model.system.per_capita[face.present]
        yield ("fold" if turns and not on_axis.any() else "branch point"), k, point


def _block(face: Face, point: Point, mask: Array) -> Array:
    return face.model.system.jacobian(*face.unpack(point.at))[np.ix_(mask, mask)]


def _invasions(face: Face, path: list[Point]) -> Iterator[Special]:
    absent = ~face.present
    # Species that grow per head invade one by one, and two may start to at the same value.
    singly = [np.arange(len(absent)) == i for i in np.flatnonzero(absent & face.model.system.per_capita)]
    for mask in filter(np.any, [*singly, absent & ~face.model.system.per_capita]):

        def invasion(point: Point, mask: Array = mask) -> float:
            return float(np.linalg.det(_block(face, point, mask)))

        yield from (("branch point", *zero) for zero in face.curve().zeros(path, invasion))


def _stability_changes(face: Face, path: list[Point]) -> Iterator[Special]:
    yield from _invasions(face, path)
    if face.size < 2:
        return

    def pairs(point: Point) -> list[tuple[complex, complex]]:
        values = np.linalg.eigvals(np.nan_to_num(_block(face, point, face.present)))
        return [((a + b) / (abs(a) + abs(b) or 1), a * b) for a, b in combinations(values, 2)]

    def opposite_pair(point: Point) -> float:
        return float(np.prod([total for total, _ in pairs(point)]).real)

    if max(min(abs(total) for total, _ in pairs(point)) for point in path) < 1e-8:
        return  # neutral cycles all along the branch
    for k, point in face.curve().zeros(path, opposite_pair):
        total, product = min(pairs(point), key=lambda pair: abs(pair[0]))
        if product.real > 0 and abs(total) < 1e-6:  # ±iω, and not a saddle's ±λ
            yield "Hopf", k, point


Baseline = Callable[[float], Array]


def _baseline_along(model: Model, parameter: str) -> Baseline | None:
    if len(model.species) != 2:
        return None
    if parameter not in baseline_parameters(model):
        fixed = totals(model, alone(model))
        return lambda value: fixed
    known: dict[float, Array] = {}

    @cache
    def baseline(value: float) -> Array:
        here = model.replace(**{parameter: value})
        if model.system.size > 2 and known:  # a fresh search at every point would be slow
            nearest = min(known, key=lambda other: abs(other - value))
            if (
                abs(nearest - value) < 0.1 * max(abs(value), 0.1)
                and (moved := _follow(here, known[nearest])) is not None
            ):
                return totals(model, moved)
        known[value] = alone(here)
        return totals(model, known[value])

    return baseline


def _follow(model: Model, guess: Array) -> Array | None:
    """``alone(model)`` by Newton's method from a nearby answer; None if that does not work."""
    if not (np.isfinite(guess) & (guess > 0)).all():
        return None
    state, name = guess.copy(), next(iter(model.parameters))
    for members in model.species:
        value = model.parameters[name]
        face = Face(model, np.isin(np.arange(len(guess)), members), guess, {name: (value, value + 1)})
        try:
            at = face.curve().correct(face.pack(guess, value), np.eye(face.size + 1)[-1]).at
        except Stuck:
            return None
        state[members] = face.unpack(at)[0][members]
    return state if (state > 0.5 * guess).all() else None


def _sign_changes(face: Face, path: list[Point], baseline: Baseline | None) -> Iterator[Special]:
    if baseline is None or not totals(face.model, face.present).all():
        return
    curve = face.curve()
    edge = curve.trim(path)
    for species in range(2):

        def effect(point: Point, species: int = species) -> float:
            state, values = face.shown(point.at)
            together, apart = totals(face.model, state)[species], baseline(*values.values())[species]
            return float(together / (together + apart) - 0.5) if together + apart else 0.0

        # Where the partner dies out the effect is zero too, but that is no change of sign.
        signed = [point for point in edge if abs(effect(point)) > 1e-9]
        for _, point in curve.zeros(signed, effect):
            if abs(effect(point)) < 1e-7:
                nearest = np.argmin(
                    [
                        np.linalg.norm(a.at - point.at) + np.linalg.norm(b.at - point.at) - np.linalg.norm(a.at - b.at)
                        for a, b in pairwise(path)
                    ]
                )
                yield "outcome change", int(nearest), point


def _with_special(path: list[Point], special: list[Special]) -> list[Point]:
    placed = [(k, 0.0, point) for k, point in enumerate(path)]
    for _, k, point in special:
        if all(np.abs(point.at - other.at).max() > 1e-9 for j, _, other in placed if j in (k, k + 1)):
            placed.append((k, float(np.linalg.norm(point.at - path[k].at)), point))
    return [point for *_, point in sorted(placed, key=lambda entry: entry[:2])]


def _describe(face: Face, path: list[Point], baseline: Baseline | None, extinction: float) -> Branch:
    model, curve = face.model, face.curve()
    stable, outcomes = [], []
    for first, second in pairwise(path):
        state, values = face.shown(curve.between(first, second, 0.5).at)
        stable.append(kind_of(eigenvalues_at(model.replace(**values), state)).startswith("stable"))
        apart = baseline(*values.values()) if baseline else None
        together = totals(model, state)
        outcomes.append(None if apart is None else classify(together, apart, neutrality=0, extinction=extinction))
    states, parameters = zip(*(face.shown(point.at) for point in path))
    along = np.array([next(iter(values.values())) for values in parameters])
    return Branch(along, np.array(states), np.array(stable + stable[-1:]), np.array(outcomes + outcomes[-1:]))
