import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import continua_core as cc


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"P1": 1.4}, r"P1 is a proportion and must lie in \[0, 1\]; got 1.4"),
        ({"K2": 0}, "K2 must be positive"),
        ({"r1": math.nan}, "r1 must be a finite number"),
        ({"alpha_1": 1}, "did you mean 'alpha1'"),
        ({"P1": "high"}, "P1 must be numeric"),
        ({"P1": [0.1, 0.2]}, "use sweep"),
    ],
)
def test_a_bad_value_is_named(values, message):
    with pytest.raises(ValueError, match=message):
        cc.dual_outcome(**values)


def test_replace_leaves_the_original_and_shares_its_derivations():
    model = cc.dual_outcome(P1=0.7)
    other = model.replace(P1=0.6)
    assert (model.parameters["P1"], other.parameters["P1"]) == (0.7, 0.6)
    assert other.system is model.system
    with pytest.raises(AttributeError, match="replace"):
        model.P1 = 0.5


def test_a_model_survives_pickling():
    assert pickle.loads(pickle.dumps(cc.patch_example(7))) == cc.patch_example(7)


def test_tied_parameters_move_together():
    tied = cc.dual_outcome().tie(r=("r1", "r2")).replace(r=3)
    assert tied.rates((40, 70)) == pytest.approx(cc.dual_outcome(r1=3, r2=3).rates((40, 70)))


@pytest.mark.parametrize("model", [cc.dual_outcome(), cc.mycorrhiza(), cc.patch_example(7), cc.four_species_web()])
@given(state=st.lists(st.floats(0.5, 50), min_size=4, max_size=4))
def test_the_jacobian_matches_finite_differences(model, state):
    x = np.array(state[: len(model.variables)])
    for i, step in enumerate(1e-5 * np.eye(len(x))):
        slope = (model.rates(x + step) - model.rates(x - step)) / 2e-5
        assert model.jacobian(x)[:, i] == pytest.approx(slope, rel=1e-5, abs=1e-4)


def test_a_model_shows_its_equations_and_keeps_a_users_text_as_text():
    shown = cc.Model({"N": "beta*N/(1 + N)"}, beta=cc.Parameter(2, "<b>rate</b>"))._repr_markdown_()
    assert r"\frac{\beta N}{1 + N}" in shown
    assert "β = 2" in shown
    assert "&lt;b&gt;rate" in shown
