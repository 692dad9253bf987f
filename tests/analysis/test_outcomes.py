import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import continua_core as cc


@given(st.floats(1e-3, 1e6), st.floats(1e-3, 1e6))
def test_rii_is_a_squashed_log_ratio(together, alone):
    assert cc.rii(together, alone) == pytest.approx(np.tanh(np.log(together / alone) / 2), abs=1e-12)


def test_rii_at_the_extremes():
    assert list(cc.rii([0, 5, 0], [5, 0, 0])) == [-1, 1, 0]


@pytest.mark.parametrize(
    ("together", "options", "outcome"),
    [
        ((120, 80), {}, "(+, −)"),
        ((100.5, 120), {}, "(0, +)"),
        ((100.5, 120), {"neutrality": 0}, "(+, +)"),
        ((1e-7, 100), {}, "species 1 extinct"),
        ((50, 0.5), {"extinction": 1}, "species 2 extinct"),
        ((0, 0), {}, "both extinct"),
    ],
)
def test_outcomes_put_species_1_first_and_respect_their_thresholds(together, options, outcome):
    assert str(cc.classify(together, (100, 100), **options)) == outcome


def test_a_map_moves_its_baseline_with_the_parameters():
    model = cc.Model({"x": "x*(K - x + 0.5*y)", "y": "y*(L - y)"}, K=1, L=1)
    capacity, partner = np.array([[1], [2], [4]]), np.array([1, 3])
    cells = cc.outcome_map(model, {"K": capacity[:, 0], "L": partner}, (1, 1))
    assert cells.rii[..., 0] == pytest.approx(0.5 * partner / (2 * capacity + 0.5 * partner), abs=1e-6)
    assert cells.shares() == {cc.Outcome.FIRST_COMMENSAL: 1}


def test_thresholds_match_closed_forms():
    model = cc.Model({"x": "x*(1 - x + (a - b)*y)", "y": "y*(1 - y)"}, a=0, b=0)
    found = cc.thresholds(model, "a", (-3, 3), (1, 1), 1e5, cases={"b": [0.33, 1.21, 9]})
    assert found.neutral[:2].tolist() == pytest.approx([0.33, 1.21], abs=1e-5)
    assert found.collapse[:2].tolist() == pytest.approx([-0.67, 0.21], abs=1e-3)
    assert found.iloc[2, 1:].isna().all()


def test_roles_and_baselines_in_a_landscape():
    strangers = cc.interaction_function(K1=4, K2=10, b1=0, c1=0, b2=0, c2=0)
    model = cc.two_patch(strangers, strangers, gamma=(0, 0.3))
    state = [4, 7, 4, 5 + np.sqrt(25 + 21)]
    assert cc.net_export(model, state) == pytest.approx([0, 2.1, 0, -2.1])
    assert cc.roles(model, state) == ["balanced", "source", "balanced", "sink"]
    assert [*map(str, cc.patch_table(model, state).outcome)] == ["(0, −)", "(0, +)", "(0, −)"]
    assert set(cc.patch_table(model, state, baseline="connected").outcome) == {cc.Outcome.NEUTRALISM}
