"""Continuation against the textbook normal forms, moved so that the states are positive."""

import numpy as np
import pytest

import continua_core as cc


def along(points, name):
    return [point.parameters[name] for point in points]


def test_a_fold():
    diagram = cc.branches(cc.Model({"x": "p - 0.3 - (x - 2)^2"}, p=1), "p", (-1, 2))
    (fold,), (curve,) = diagram.folds, diagram.curves
    assert (fold.parameters["p"], fold.state[0]) == pytest.approx((0.3, 2), rel=1e-7)
    assert curve.stable[curve.states[:, 0] > 2.1].all()
    assert not curve.stable[curve.states[:, 0] < 1.9].any()


@pytest.mark.parametrize("rate", ["x*(p - 0.3 - x)", "x*(p - 0.3 - x^2)", "(x - 2)*(p - 0.3 - (x - 2)^2)"])
def test_a_crossing_or_a_pitchfork_is_a_branch_point_and_no_fold(rate):
    diagram = cc.branches(cc.Model({"x": rate}, p=1), "p", (-1, 2))
    assert along(diagram.branch_points, "p") == pytest.approx([0.3], rel=1e-6)
    assert not diagram.folds


def test_the_hopf_point_and_the_invasion_of_a_predator(predator_prey):
    diagram = cc.branches(predator_prey, "K", (0.5, 5))
    assert along(diagram.hopf_points, "K") == pytest.approx([3], rel=1e-7)
    assert along(diagram.branch_points, "K") == pytest.approx([1], rel=1e-7)


def test_each_branch_is_traced_once(predator_prey):
    assert len(cc.branches(predator_prey, "K", (0.5, 5)).curves) == 3
    assert len(cc.branches(cc.consumer_resource(), "r1", (0, 1)).curves) == 4


def test_a_closed_loop_has_two_folds():
    diagram = cc.branches(cc.Model({"x": "1 - (x - 2)^2 - p^2"}, p=0), "p", (-2, 2))
    assert along(diagram.folds, "p") == pytest.approx([-1, 1], rel=1e-7)


def test_a_cusp():
    model = cc.Model({"x": "a - 0.2 + (b - 0.4)*(x - 3) - (x - 3)^3"}, a=0, b=1)
    found = cc.fold_curves(model, {"a": (-1, 1), "b": (-1, 2)})
    ((cusp,), (curve,)) = found.cusps, found.curves
    assert [*cusp.parameters.values(), *cusp.state] == pytest.approx([0.2, 0.4, 3], rel=1e-6)
    a, b = (curve.values - [0.2, 0.4]).T
    assert np.abs(27 * a**2 - 4 * b**3).max() < 1e-6


def test_a_bad_span_is_named():
    with pytest.raises(ValueError, match="P1 is a proportion"):
        cc.branches(cc.dual_outcome(), "P1", (0, 2))
    with pytest.raises(ValueError, match="two parameters"):
        cc.fold_curves(cc.dual_outcome(), {"P1": (0, 1)})
