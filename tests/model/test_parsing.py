import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import continua_core as cc


def test_names_that_python_or_sympy_reserve_just_work():
    equations = {"S": "lambda - beta*S*I/N", "E": "beta*S*I/N - E^2", "I": "E - gamma*I"}
    model = cc.Model(equations, lambda_=2, beta=3, gamma=0.5, N=10)
    assert model.rates((5, 3, 4)) == pytest.approx([2 - 6, 6 - 9, 3 - 2])
    assert model.replace(**{"lambda": 7}).rates((0, 0, 0))[0] == 7


def test_a_caret_binds_like_a_power():
    assert cc.Model({"x": "-2*x^2 + 2^3^2"}).rates([3])[0] == -18 + 512


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r*N*(1 - N/K)", "undefined symbol 'K'"),
        ("2N", "every product has its"),
        ("r(1 - N)", "not a known function"),
        ("N.real", "not maths"),
        ("N + " * 4000 + "N", "limit is 10,000"),
        ("9^9^9^9", "limit of 100"),
        ("exp(" * 60 + "N" + ")" * 60, "deep"),
        ("N/0", "finite"),
        ("", "cannot read"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        cc.Model({"N": text}, r=1)


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    with pytest.raises(ValueError, match="not maths"):
        cc.Model({"N": f"open({str(target)!r}, 'w')"})
    assert not target.exists()


@given(st.text("Nx12+-*/^(). e,", max_size=14))
def test_any_text_gives_a_model_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert cc.Model({"N": text}).rates([1.5]).shape == (1,)


formulas = st.recursive(
    st.sampled_from([("N", 1.5), ("2", 2.0), ("0.25", 0.25)]),
    lambda inner: st.builds(
        lambda a, b, op: (f"({a[0]} {op} {b[0]})", {"+": a[1] + b[1], "-": a[1] - b[1], "*": a[1] * b[1]}[op]),
        inner,
        inner,
        st.sampled_from("+-*"),
    ),
    max_leaves=8,
)


@given(formulas)
def test_a_formula_has_its_arithmetic_value(formula):
    assert cc.Model({"N": formula[0]}).rates([1.5])[0] == pytest.approx(formula[1])
