"""Gómez, Iriondo & Torres (2023), on a grid of 101 × 101 values of P1 and P2."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from continua_core.analysis.branches import branches
from continua_core.analysis.equilibria import equilibria
from continua_core.analysis.folds import FoldCurves, fold_curves
from continua_core.analysis.maps import OutcomeMap, outcome_map
from continua_core.analysis.outcome import FIRST_LOSS, Outcome
from continua_core.analysis.thresholds import thresholds
from continua_core.conventions import Array
from continua_core.papers.gomez import EXTINCT_BELOW, PANELS, START, T_END, dual_outcome
from continua_core.replication.findings import Finding, Report, checked, listed, uncheckable

P = np.linspace(0, 1, 101)
P2_LEVELS = np.linspace(0, 1, 6)
FOUR = {Outcome.from_signs(first, second) for first in (1, -1) for second in (1, -1)}


@cache
def _map(panel: str, t_end: float = T_END, r: float = 1) -> OutcomeMap:
    model = dual_outcome(r1=r, r2=r).preset(panel)
    return outcome_map(model, {"P1": P, "P2": P}, START, t_end, neutrality=0, extinction=EXTINCT_BELOW)


@cache
def _folds(panel: str, r: float = 1) -> FoldCurves:
    return fold_curves(dual_outcome(r1=r, r2=r).preset(panel), {"P1": (0, 1), "P2": (0, 1)}, lines=2)


def _lost(panel: str, r: float = 1) -> Array:
    return (_map(panel, T_END, r).sweep.final < EXTINCT_BELOW).mean(axis=(0, 1))


@cache
def _critical(panel: str) -> Array:
    model = dual_outcome().preset(panel)
    return thresholds(model, "P1", (0, 1), START, cases={"P2": P2_LEVELS}, extinction=EXTINCT_BELOW).neutral.to_numpy()


def untied(panel: str) -> Array:
    """The cells in which one species starts out ahead.

    In the others both keep equal densities, which can lead into a saddle. Round-off then picks the winner.
    """
    given = PANELS[panel]
    first, second = (P * given[f"eps{i}"] - (1 - P) * given[f"alpha{i}"] for i in (1, 2))
    return np.abs(first[:, None] - second) > 1e-9


def _range(values: Array) -> str:
    return f"{np.nanmin(values):.2f}–{np.nanmax(values):.2f}"


def distances_to_folds(cells: OutcomeMap, folds: FoldCurves) -> Array:
    """For each cell on the edge of the region of coexistence, its distance from the nearest fold."""
    coexisting = ndimage.grey_opening(cells.codes < FIRST_LOSS, 3)  # without the thin line of runs on a saddle
    edge = coexisting & ~ndimage.grey_erosion(coexisting, 3)
    places = np.stack(list(cells.sweep.varied().values()), axis=-1)[edge]
    dense = [np.linspace(curve.values[:-1], curve.values[1:], 30).reshape(-1, 2) for curve in folds.curves]
    return KDTree(np.concatenate(dense)).query(places)[0]


def _figure_2() -> Iterator[Finding]:
    yield uncheckable(
        "Fig. 1", "Helpful and harmful events add up to a continuum.", "A sketch; the primer simulates the idea."
    )
    yield uncheckable("Table 1", "P can be measured in nine kinds of interaction.", "A review of field studies.")
    shares = np.array([_map("a").shares().get(outcome, 0) for outcome in FOUR])
    says = "With all strengths weak, the four outcomes take nearly equal regions."
    yield checked("Fig. 2a", says, f"Their shares are {_range(shares)}.", np.ptp(shares) < 0.05)
    whole = [p for p in "bcd" if _map(p).shares().keys() >= FOUR and not _lost(p).any()]
    says = "Stronger benefits only move the boundaries."
    yield checked("Fig. 2b–d", says, f"Four outcomes and no extinction in {listed(whole)}.", len(whole) == 3)
    for panels, victim in (("efgh", 1), ("ijkl", 0)):
        lost = np.array([_lost(panel) for panel in panels])
        yield checked(
            f"Fig. 2{panels[0]}–{panels[-1]}",
            f"Strong harm to species {victim + 1} removes it from a large region.",
            f"It is lost in {listed(lost[:, victim], '.1%')} of the cells, and its partner in "
            f"{lost[:, 1 - victim].max():.0%}.",
            lost[:, victim].min() > 0.25 and not lost[:, 1 - victim].any(),
        )
    lost, four = (
        np.array([(_map(p).codes >= FIRST_LOSS)[untied(p)].mean() for p in "mnop"]),
        [p for p in "mnop" if _map(p).shares().keys() >= FOUR],
    )
    yield checked(
        "Fig. 2m–p",
        "With strong harm both ways, coexistence keeps a small region, split into four outcomes.",
        f"A species is lost in {listed(lost, '.1%')} of the cells, exact ties aside. All four "
        f"outcomes occur in {listed(four)}.",
        lost.min() > 0.5 and len(four) == 4,
    )
    both = sum(_map(panel).shares().get(Outcome.BOTH_EXTINCT, 0) for panel in "mnop")
    yield checked(
        "Extinction",
        "In m–p, one or both species die out.",
        f"Both are lost in {both / 4:.0%} of the cells. Once one is gone, nothing harms the other.",
        both > 0,
        mostly=lost.min() > 0,
    )
    cusps = {panel: _folds(panel).cusps for panel in "mnop"}
    places = [f"{p} ({listed(cusp.parameters.values(), '.4f')})" for p, found in cusps.items() for cusp in found]
    gaps = np.concatenate([distances_to_folds(_map(panel), _folds(panel)) for panel in "mnop"])
    yield checked(
        "The cusp",
        "A cusp bifurcation bounds coexistence in m–p.",
        f"Cusps at {listed(places)}. The simulated edge is never more than {gaps.max():.2f} from a fold.",
        len(places) == 4 and gaps.max() <= 0.02,
    )
    inside, outside = ([e.kind for e in equilibria(dual_outcome(P1=p)) if e.interior] for p in (0.7, 0.4))
    yield checked(
        "Fig. 3",
        "Inside the cusp there are three interior equilibria, one of them stable; outside, a species is lost.",
        f"At points chosen here: {listed(inside)} at (0.7, 0.7), and one {listed(outside)} at (0.4, 0.7).",
        sorted(inside) == ["saddle", "saddle", "stable node"] and outside == ["saddle"],
    )


def _figure_4() -> Iterator[Finding]:
    for panels, stated in (("ae", 0.5), ("bf", 0.6)):
        found = np.array([_critical(panel) for panel in panels])
        yield checked(
            f"Fig. 4{listed(panels)}",
            f"P1* is {stated}.",
            f"P1* is {_range(found[0])} in {panels[0]} and {_range(found[1])} in {panels[1]}, rising with P2. It does "
            f"not exist in {np.isnan(found).sum()} of the 12 cases, where the partner dies out.",
            np.abs(found - stated).max() < 0.005,
            mostly=abs(np.nanmedian(found) - stated) < 0.05,
        )
    found = np.array([_critical(panel) for panel in "cdgh"])
    rising = not (np.diff(found) <= 0).any()
    says = "With strong benefits P1* is much lower, and rises with P2."
    computed = f"P1* is {_range(found)}, and {'rises' if rising else 'does not rise'} with P2."
    yield checked("Fig. 4c, d, g, h", says, computed, np.nanmax(found) < 0.25 and rising)
    found, extinct = np.array([_critical(p) for p in "ij"]), np.array([_lost(p)[0] for p in "ij"])
    says = "Species 1 is extinct over most of the range of P1, and P1* is large."
    computed = f"It is lost in {listed(extinct, '.0%')} of the cells, and P1* is {_range(found)}."
    yield checked("Fig. 4i, j", says, computed, extinct.min() > 0.5 and found.min() > 0.75)
    middle, spread = _critical("k"), _critical("l")
    yield checked(
        "Fig. 4k, l",
        "P1* is intermediate in k; in l it is more spread out, and larger at larger P2.",
        f"P1* is {_range(middle)} in k and {_range(spread)} in l.",
        (abs(middle - 0.5) < 0.2).all() and np.ptp(spread) > np.ptp(middle) and (np.diff(spread) > 0).all(),
    )
    effect = np.array([_map(panel).rii[:, ::20, 0] for panel in "mnop"])
    helped = effect > 1e-3

    def where(holds: Any) -> str:
        return listed(np.array(list("mnop"))[holds])

    flat = (np.abs(effect[:, 1:, 0]) < 1e-3).all(axis=1)
    yield checked(
        "Fig. 4m–p, P2 = 0",
        "RII of species 1 is zero for every P1.",
        f"For P1 above 0 it is zero in {where(flat)}, because the partner dies out. At P1 = 0 the start lies on a "
        "separatrix, and the run ends at a saddle or wherever round-off takes it.",
        flat.all() and (np.abs(effect[:, 0, 0]) < 1e-3).all(),
        mostly=flat.all(),
    )
    never = ~helped[:, :, 1:3].any(axis=(1, 2))
    says = "RII goes from −1 to zero and is never positive."
    yield checked("Fig. 4m–p, P2 = 0.2 and 0.4", says, f"Never positive in {where(never)}.", never.all(), never.any())
    returns = helped[:, :, 3].any(axis=1) & ~helped[:, -1, 3]
    says = "RII rises above zero and then falls back to it."
    computed = (
        f"It does so in {where(returns)}. It ends positive in {where(helped[:, -1, 3])}, and reaches zero without "
        f"passing it in {where(~helped[:, :, 3].any(axis=1))}."
    )
    yield checked("Fig. 4m–p, P2 = 0.6", says, computed, returns.all(), returns.any())
    late = np.array([_critical(panel)[4:] for panel in "mnop"])
    stays = helped[:, -1, 4:].all(axis=1) & (late > 0.5).all(axis=1)
    says = "RII stays positive beyond a P1* that is above 0.5."
    computed = f"It does so in {where(stays)}, with P1* at {_range(late)}."
    yield checked("Fig. 4m–p, P2 = 0.8 and 1", says, computed, stays.all(), stays.any())


def _robustness() -> Iterator[Finding]:
    cases = ({"P1": 0}, {"P1": 1}, {"P1": 1, "eps1": 0.9})
    first = [branches(dual_outcome(alpha1=0.1, P2=0, **case), "alpha2", (0.1, 0.9), seeds=5).folds[0] for case in cases]
    onset = [fold.parameters["alpha2"] for fold in first]
    yield checked(
        "The threshold",
        "Extinction appears once α exceeds 0.32.",
        f"With α1 = ε1 = 0.1 and P2 = 0, the fold is at α2 = {onset[0]:.4f} for P1 = 0. It comes sooner for P1 = 1 "
        f"({onset[1]:.4f}), and sooner still if also ε1 = 0.9 ({onset[2]:.4f}).",
        abs(min(onset) - 0.32) < 0.005,
        mostly=abs(onset[0] - 0.32) < 0.005,
    )
    jumps = []
    for name in ("alpha1", "alpha2", "eps1", "eps2"):
        axes = {name: np.linspace(0.1, 0.9, 41), "P1": P[2::4], "P2": P[1::4]}
        for panel in "ap":
            codes = outcome_map(dual_outcome().preset(panel), axes, START, neutrality=0, extinction=EXTINCT_BELOW).codes
            jumps.append((np.diff(codes, axis=0) != 0).mean(axis=(1, 2)).max())
    yield checked(
        "Between scenarios",
        "One scenario turns smoothly into another as α or ε varies.",
        "Along each of the four strengths from a and from p, a step of 0.02 changes at "
        f"most {max(jumps):.0%} of P-space.",
        max(jumps) < 0.15,
    )
    lost = {r: sum(_lost(panel, r).any() for panel in PANELS) for r in (0.1, 1, 10)}
    cusps = {r: sum(len(_folds(panel, r).cusps) for panel in "ap") for r in lost}
    yield checked(
        "Growth rates",
        "With r = 0.1, 1 and 10 the same patterns recur, with cusps when both rates are low.",
        f"Extinction occurs in {listed(lost.values())} of the 16 scenarios, and a and p have {listed(cusps.values())} "
        "cusps between them. The kinds of pattern recur, but in other panels: only α/r and ε/r set the equilibria.",
        len(set(lost.values())) == 1,
        mostly=cusps[0.1] > cusps[10] and lost[0.1] >= lost[1] >= lost[10],
    )
    moved = [
        (np.abs(_map(p).sweep.final - _map(p, 1000).sweep.final).max(axis=-1) > 0.5)[untied(p)].sum() for p in PANELS
    ]
    yield checked(
        "Length of run",
        "Runs to t = 100 and t = 1000 give identical results.",
        f"Exact ties aside, {max(moved[:4])} cells differ by more than 0.5 individuals in a–d, and "
        f"{min(moved[4:])} to {max(moved[4:])} of {P.size**2:,} in each of e–p, where runs crawl past a fold.",
        not any(moved),
        mostly=max(moved) < 0.01 * P.size**2,
    )


def findings() -> Report:
    return Report([*_figure_2(), *_figure_4(), *_robustness()])
