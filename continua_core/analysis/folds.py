"""Folds followed through a plane of two parameters, and the cusps at which two of them meet."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from continua_core.analysis.branches import trace_all, turning_points
from continua_core.analysis.curves import Curve, Point
from continua_core.analysis.faces import NUDGE, Bifurcation, Face, check_spans, usual_scale
from continua_core.conventions import Array
from continua_core.model.checks import check_count
from continua_core.model.model import Model


@dataclass(frozen=True)
class FoldCurve:
    """At ``values[k]`` (both parameters) there is a fold at ``states[k]``.

    ``attracting[k]`` says whether one of the two equilibria that meet there is stable.
    """

    values: Array
    states: Array
    attracting: Array


@dataclass(frozen=True)
class FoldCurves:
    """The result of ``fold_curves``. ``note`` says what may be missing."""

    model: Model
    parameters: tuple[str, ...]
    curves: list[FoldCurve]
    cusps: list[Bifurcation]
    note: str

    def to_frame(self) -> pd.DataFrame:
        """One row a point of a curve."""
        rows = [[k, *v, *x] for k, curve in enumerate(self.curves) for v, x in zip(curve.values, curve.states)]
        return pd.DataFrame(rows, columns=["curve", *self.parameters, *self.model.variables])

    def __repr__(self) -> str:
        return "\n".join([f"{len(self.curves)} fold curve(s)", *map(repr, self.cusps), self.note])


def fold_curves(model: Model, spans: Mapping[str, Any], *, lines: int = 4) -> FoldCurves:
    """Follow the folds through a rectangle, such as ``{"P1": (0, 1), "P2": (0, 1)}``.

    Curves start from the folds on ``lines`` lines each way, the outer ones along the edges.
    """
    if not isinstance(spans, Mapping) or len(spans) != 2:
        raise ValueError("expected ranges for two parameters, such as {'P1': (0, 1), 'P2': (0, 1)}")
    spans = check_spans(model, spans)
    note = f"Curves were started on {lines} lines each way; a closed curve between them would be missed."
    curves, cusps = [], list[Bifurcation]()
    traced: list[tuple[Face, list[Point]]] = []
    with np.errstate(all="ignore"):
        seeds = _folds_on_lines(model, spans, check_count("lines", lines, 2, 1000))
        scale = usual_scale(np.array([state for state, _ in seeds]).reshape(-1, model.system.size))
        for state, values in seeds:
            face = Face(model, state > 0, scale, spans)
            curve, seed = _fold_curve(face), face.pack(state, values)
            if any((other.present == face.present).all() and curve.passes(path, seed) for other, path in traced):
                continue
            path, finished = curve.trace(seed)
            if not finished:
                note += f" The curve through {np.round(values, 4).tolist()} could not be followed to its end."
            if len(path) < 2:
                continue
            traced.append((face, path))
            path, tips = _with_cusps(curve, curve.trim(path))
            marks = [face.mark("cusp", tip.at) for tip in tips]
            cusps += [mark for mark in marks if not any(mark.same_as(other, spans) for other in cusps)]
            curves.append(_describe(face, path))
    return FoldCurves(model, tuple(spans), curves, cusps, note)


def _folds_on_lines(model: Model, spans: dict[str, tuple[float, float]], lines: int) -> list[tuple[Array, Array]]:
    seeds = []
    for held, moving in (list(spans), list(spans)[::-1]):
        low, high = spans[held]
        for value in low + (high - low) * np.linspace(1.1e-3, 1 - 1.7e-3, lines):
            for face, path in trace_all(model.replace(**{held: value}), {moving: spans[moving]}, 5)[0]:
                for kind, _, point in turning_points(face, path):
                    if kind == "fold" and face.margins(point.at).min() > 0:
                        state, values = face.shown(point.at)
                        seeds.append((state, np.array([(values | {held: value})[name] for name in spans])))
    return seeds


def _fold_curve(face: Face) -> Curve:
    """An equilibrium is a fold where the determinant of its Jacobian is zero."""

    def slopes(at: Array) -> Array:
        nudges = 10 * NUDGE * np.eye(len(at))
        row = [(face.determinant(at + nudge) - face.determinant(at - nudge)) / (20 * NUDGE) for nudge in nudges]
        return np.vstack([face.slopes(at), row])

    return Curve(lambda at: np.append(face.equations(at), face.determinant(at)), slopes, face.margins)


def _with_cusps(curve: Curve, path: list[Point]) -> tuple[list[Point], list[Point]]:
    """At a cusp the state moves on, while the parameters stop and go back the way they came."""
    points, tips = path[:1], []
    for first, second in itertools.pairwise(path):

        def onward(point: Point, heading: Array = first.tangent[-2:]) -> float:
            return float(point.tangent[-2:] @ heading)

        if onward(second) < 0:
            tip = curve.locate(onward, first, second)
            points.append(tip)
            if np.abs(tip.tangent[-2:]).max() < 1e-5:
                tips.append(tip)
        points.append(second)
    return points, tips


def _describe(face: Face, path: list[Point]) -> FoldCurve:
    states, values = zip(*(face.shown(point.at) for point in path))
    spectra = [np.linalg.eigvals(np.nan_to_num(face.model.system.jacobian(*face.unpack(p.at)))) for p in path]
    attracting = [(np.delete(spectrum, np.abs(spectrum).argmin()).real < 0).all() for spectrum in spectra]
    return FoldCurve(np.array([list(pair.values()) for pair in values]), np.array(states), np.array(attracting))
