"""Every student's numbers lie in the regime that the questions need."""

import hashlib
import itertools

import numpy as np
import pytest

import continua_core as cc
from continua_core.coursework import RANGES, check_number, values_for


def cases(assignment, count=150):
    corners = [dict(zip(RANGES[assignment], ends)) for ends in itertools.product(*RANGES[assignment].values())]
    return corners + [values_for(assignment, f"s{number}") for number in range(count)]


def test_values_follow_from_the_id_alone():
    share = int(hashlib.sha256(b"outcomes/alone/ab12").hexdigest()[:8], 16) / 2**32
    assert values_for("outcomes", " AB 12 ")["alone"] == pytest.approx(60 + 80 * share, rel=1e-3)
    assert values_for("hysteresis", 77) == values_for("hysteresis", "77")
    for assignment in RANGES:
        assert len({tuple(values_for(assignment, k).values()) for k in range(500)}) == 500


@pytest.mark.parametrize("blank", [..., "", " ", None])
def test_a_missing_id_is_named(blank):
    with pytest.raises(ValueError, match="student_id is missing"):
        values_for("outcomes", blank)


@pytest.mark.parametrize(
    ("answer", "message"), [(..., "no answer yet"), ([1], "one finite number"), (7, "7 cannot be right. Think")]
)
def test_a_self_check_helps(answer, message):
    with pytest.raises(AssertionError, match=message):
        check_number(answer, 0, 1, "Think again.")


def test_outcomes():
    for g in cases("outcomes"):
        assert g["together"] > g["alone"]
        assert g["loss"] > g["gain"]
        assert 0 < (1 + g["a21"]) / (1 - g["a12"] * g["a21"]) < 1


def test_the_grasses_coexist():
    for g in cases("nullclines"):
        assert g["a12"] < g["K1"] / g["K2"] < 1 / g["a21"]
        assert 120 < g["K1"] / g["a12"] < 700


def test_the_oak_collapses_below_its_critical_share():
    columns = {name: [g[name] for g in cases("dual_outcomes")] for name in RANGES["dual_outcomes"]}
    found = cc.thresholds(cc.dual_outcome(eps2=0.3, alpha2=0.1), "P1", (0, 1), (500, 500), cases=columns)
    assert ((found.collapse > 0) & (found.collapse < found.neutral) & (found.collapse < 0.8)).all()
    assert found.neutral.between(0.5, 0.95).all()


def test_the_lobsters_have_two_folds_and_need_a_large_release():
    for g in cases("hysteresis"):
        whelks = np.polynomial.Polynomial([0, 1])
        lobsters = g["K2"] + (2 - g["c2"] * whelks) * whelks
        food = whelks - (g["b1"] - 0.2 * lobsters) * lobsters
        unreachable, upper, lower = food(np.sort(food.deriv().roots().real))
        assert unreachable < 1 < lower < lobsters.roots().max() < 28 < upper < min(90, lower + 80)
        ends = cc.sweep(cc.interaction_function(K1=28, **g), {"N2": [10, 100]}, (28, 0), 200).final[:, 1]
        assert ends[0] < 1 < 5 < ends[1]


def test_the_reefs_start_in_antagonism_and_can_turn():
    for g in cases("dispersal"):
        (state,) = cc.equilibria(cc.interaction_function(K1=g["K1"], K2=g["K2"]), neutrality=0).stable
        assert state.interior
        assert state.outcome == cc.Outcome.SECOND_EXPLOITS
        assert 0.04 < g["delta"] * 20 / state.state[1] < 0.25


def test_the_pollinator_helps_at_first_and_harms_in_the_end():
    for g in cases("networks", 60):
        web = cc.four_species_web(b=g["b"], g=g["g"], u=g["u"])
        state = cc.simulate(web, np.ones(4), 500).final
        assert state.min() > 0.05
        assert -2 < cc.long_term_effects(web, state)[0, 2] < 0 < cc.short_term_effects(web, state)[0, 2]
        assert cc.long_term_effects(mild := web.replace(u=0.1), cc.simulate(mild, state, 500).final)[0, 2] > 0
