"""The expected values were computed apart from this library, by exact resultants, Newton's method and LSODA."""

import numpy as np
import pytest

import continua_core as cc

P = np.linspace(0, 1, 101)
LOST = {"a": (0, 0), "d": (0, 0), "e": (0, 0.632), "f": (0, 0.425), "g": (0, 0.709), "h": (0, 0.512)}
LOST |= {"m": (0.423, 0.423), "n": (0.576, 0.262), "p": (0.392, 0.392)}
CRITICAL = {
    "a": [0.477, 0.487, 0.496, 0.505, 0.513, 0.520],
    "b": [0.477, 0.522, 0.558, 0.588, 0.614, 0.636],
    "c": [0.092, 0.096, 0.099, 0.102, 0.105, 0.108],
    "i": [0.892, 0.895, 0.899, 0.902, 0.905, 0.907],
}


@pytest.mark.parametrize("panel", LOST)
def test_the_regions_of_extinction(panel):
    final = cc.sweep(cc.dual_outcome().preset(panel), {"P1": P, "P2": P}, start=(500, 500), t_end=100).final
    assert (final < 1e-3).mean(axis=(0, 1)) == pytest.approx(LOST[panel], abs=0.003)


@pytest.mark.parametrize(
    ("panel", "place"), [("m", (0.532934, 0.532934)), ("n", (0.604693, 0.334572)), ("p", (0.413961, 0.413961))]
)
def test_the_cusps(panel, place):
    (cusp,) = cc.fold_curves(cc.dual_outcome().preset(panel), {"P1": (0, 1), "P2": (0, 1)}).cusps
    assert tuple(cusp.parameters.values()) == pytest.approx(place, abs=1e-6)


def test_the_states_inside_and_outside_the_cusp():
    inside, outside = ([e.state for e in cc.equilibria(cc.dual_outcome(P1=p)) if e.interior] for p in (0.7, 0.4))
    assert np.ravel(inside) == pytest.approx([108.5945, 497.1728, 410.8495, 410.8495, 497.1728, 108.5945], abs=1e-4)
    assert np.ravel(outside) == pytest.approx([464.2518, 92.8466], abs=1e-4)


@pytest.mark.parametrize("panel", CRITICAL)
def test_the_critical_share(panel):
    found = cc.thresholds(cc.dual_outcome().preset(panel), "P1", (0, 1), (500, 500), cases={"P2": P[::20]})
    assert found.neutral.tolist() == pytest.approx(CRITICAL[panel], abs=0.0011)


def test_the_partners_extinction_is_no_critical_share():
    assert np.isnan(cc.thresholds(cc.dual_outcome(P2=0.2), "P1", (0, 1), (500, 500)).neutral[0])


@pytest.mark.parametrize(
    ("values", "onset"), [({"P1": 0}, 0.316199), ({"P1": 1}, 0.279642), ({"P1": 1, "eps1": 0.9}, 0.174646)]
)
def test_the_first_extinction(values, onset):
    (fold,) = cc.branches(cc.dual_outcome(alpha1=0.1, P2=0, **values), "alpha2", (0.1, 0.9)).folds
    assert fold.parameters["alpha2"] == pytest.approx(onset, abs=1e-6)


def test_a_run_along_the_diagonal_is_not_called_coexistence():
    assert cc.sweep(cc.dual_outcome(P2=0.3), {"P1": [0.3]}, (500, 500), 30).status[0] == "on a saddle"
