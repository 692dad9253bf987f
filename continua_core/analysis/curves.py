"""Pseudo-arclength continuation: follow the curve on which n equations in n + 1 unknowns hold.

Stepping along the curve, and not along a parameter, lets it turn back at a fold.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from continua_core.conventions import Array

MAX_POINTS = 5_000
LONGEST_STEP, SHORTEST_STEP = 0.04, 1e-9


class Point(NamedTuple):
    at: Array
    tangent: Array


class Stuck(Exception):
    """Newton's method found no point of the curve."""


@dataclass(frozen=True)
class Curve:
    """``equations`` and their ``slopes``. Every entry of ``margins`` is positive inside the region wanted."""

    equations: Callable[[Array], Array]
    slopes: Callable[[Array], Array]
    margins: Callable[[Array], Array]

    def correct(self, guess: Array, heading: Array, patience: int = 8) -> Point:
        """The point of the curve in the plane through ``guess`` at right angles to ``heading``."""
        at, sides = guess, np.zeros((len(guess), 2))
        sides[-1, 1] = 1
        for _ in range(patience):
            sides[:-1, 0] = self.equations(at)
            try:
                step, tangent = np.linalg.solve(np.vstack([self.slopes(at), heading]), sides).T
            except np.linalg.LinAlgError:
                if not sides[:, 0].any():
                    return Point(at, heading)
                break
            at, length = at - step, np.abs(step).max()
            if length < 1e-10 or (patience > 8 and length < 1e-8):
                return Point(at, tangent / np.linalg.norm(tangent))
            if not length < 1:
                break
        raise Stuck

    def between(self, first: Point, second: Point, share: float) -> Point:
        """The point of the curve a given ``share`` of the way between two neighbours."""
        if share in (0, 1):
            return second if share else first
        chord = second.at - first.at
        length = np.linalg.norm(chord)
        bend = (1 - share) * (length * first.tangent - chord) - share * (length * second.tangent - chord)
        guess = first.at + share * chord + share * (1 - share) * bend
        try:
            return self.correct(guess, chord / length, patience=25)
        except Stuck:  # where two curves cross, Newton's method fails but the cubic guess is close
            return Point(guess, chord / length)

    def locate(self, test: Callable[[Point], float], first: Point, second: Point) -> Point:
        """The point between two neighbours at which ``test`` changes sign."""
        for _ in range(3):  # narrowing first sharpens the guess that ``between`` may fall back on
            middle = self.between(first, second, 0.47)
            first, second = (middle, second) if test(middle) * test(first) > 0 else (first, middle)
        return self.between(first, second, brentq(lambda s: test(self.between(first, second, s)), 0, 1, xtol=1e-12))

    def trace(self, seed: Array) -> tuple[list[Point], bool]:
        """The curve through ``seed``, and whether it was followed to its ends.

        Each end lies just outside the region, so that nothing on the edge is missed.
        """
        slopes = self.slopes(seed)
        if not np.isfinite(slopes).all():
            return [], False
        heading = np.linalg.svd(slopes / np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-300))[2][-1]
        forward, ending = self._walk(Point(seed, heading))
        if ending == "closed":
            return forward, True
        backward, other_ending = self._walk(Point(seed, -heading))
        points = [Point(at, -tangent) for at, tangent in backward[:0:-1]] + forward
        return points, ending == other_ending == "left"

    def _walk(self, start: Point) -> tuple[list[Point], str]:
        points, step = [start], LONGEST_STEP / 7
        while len(points) < MAX_POINTS and step > SHORTEST_STEP:
            last = points[-1]
            guess = last.at + step * last.tangent
            try:
                point = self.correct(guess, last.tangent)
            except Stuck:
                step /= 2
                continue
            if point.tangent @ last.tangent < 0.995 or np.linalg.norm(point.at - guess) > 0.1 * step:
                step /= 2
                continue
            if len(points) > 5 and self.passes([last, point], start.at):
                return [*points, start], "closed"
            points.append(point)
            if self.margins(point.at).min() < -1e-9:
                return points, "left"
            step = min(1.5 * step, LONGEST_STEP * max(1, np.abs(point.at).max() / 5))
        return points, "stuck"

    def passes(self, points: list[Point], target: Array) -> bool:
        """Whether the traced ``points`` run through ``target``."""
        at = np.array([point.at for point in points])
        chords = np.diff(at, axis=0)
        squared = (chords**2).sum(axis=1)
        shares = np.clip(((target - at[:-1]) * chords).sum(axis=1) / squared, 0, 1)
        near = ((at[:-1] + shares[:, None] * chords - target) ** 2).sum(axis=1) < 0.01 * squared
        for k in np.flatnonzero(near):
            closest, tangent = self.between(points[k], points[k + 1], shares[k])
            gap = target - closest
            if np.abs(gap - (gap @ tangent) * tangent).max() < 1e-6:  # only a gap across the curve counts
                return True
        return False

    def zeros(self, points: list[Point], test: Callable[[Point], float]) -> Iterator[tuple[int, Point]]:
        """Each sign change of ``test``, with the number of the point before it.

        Where the test dips towards zero and recovers, two changes may hide in one step; those are found too.
        """
        values = np.array([test(point) for point in points])
        for k in range(len(points) - 1):
            first, second = points[k : k + 2]
            if values[k] * values[k + 1] < 0:
                yield k, self.locate(test, first, second)
            elif values[k] == 0 and k and values[k - 1] * values[k + 1] < 0:
                yield k, first
            elif _dips(values, k) or _dips(values, k + 1):
                middle = self._lowest(test, first, second)
                if test(middle) * values[k] < 0:
                    yield k, self.locate(test, first, middle)
                    yield k, self.locate(test, middle, second)

    def _lowest(self, test: Callable[[Point], float], first: Point, second: Point) -> Point:
        sign = np.sign(test(first))
        best = minimize_scalar(lambda s: sign * test(self.between(first, second, s)), bounds=(0, 1))
        return self.between(first, second, best.x)

    def trim(self, points: list[Point]) -> list[Point]:
        """``points`` without those outside the region, ending exactly on its edge."""

        def margin(point: Point) -> float:
            return float(self.margins(point.at).min())

        inside = np.flatnonzero([margin(point) >= -1e-12 for point in points])
        if not len(inside):
            return []
        first, last = inside[0], inside[-1]
        kept = points[first : last + 1]
        if first > 0 and margin(points[first]) > 1e-12:
            kept.insert(0, self.locate(margin, points[first - 1], points[first]))
        if last < len(points) - 1 and margin(points[last]) > 1e-12:
            kept.append(self.locate(margin, points[last], points[last + 1]))
        return kept


def _dips(values: Array, k: int) -> bool:
    if not 0 < k < len(values) - 1 or not (values[k - 1 : k + 2] * values[k] > 0).all():
        return False
    before, here, after = np.abs(values[k - 1 : k + 2])
    return bool(here <= min(before, after) and 2 * here < max(before, after))
