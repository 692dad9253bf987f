import numpy as np
import pytest

import continua_core as cc

RIVALS = cc.Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"})


def test_nullclines_keep_the_axes_and_lines_parallel_to_them(predator_prey):
    (prey_axis, hump), (predator_axis, upright) = cc.nullclines(predator_prey, (5, 3))
    assert not prey_axis[:, 0].any()
    assert not predator_axis[:, 1].any()
    assert upright[:, 0] == pytest.approx(1)
    assert hump[:, 1] == pytest.approx((1 - hump[:, 0] / 4) * (1 + hump[:, 0]), abs=1e-6)


def test_separate_branches_are_not_joined_and_a_pole_is_no_branch():
    curves = cc.nullclines(cc.Model({"x": "(x - 1)*(x - 3)/(x - 2.013)", "y": "1 - y"}), (4, 4))[0]
    assert sorted(curve[:, 0].mean() for curve in curves) == pytest.approx([1, 3])
    assert max(np.ptp(curve[:, 0]) for curve in curves) < 1e-6


def test_equal_rivals_are_divided_by_the_diagonal():
    (curve,) = cc.separatrices(RIVALS, (1, 1))
    assert curve[:, 0] == pytest.approx(curve[:, 1], abs=1e-5)
    assert curve.min() < 0.01 < 1 < curve.max()
    reach = cc.basins(RIVALS, (1, 1), cells=20)
    winner = np.array([point.state.argmax() for point in reach.attractors])[reach.index]
    assert (winner[np.tril_indices(20, -1)] == 0).all()
    assert (winner[np.triu_indices(20, 1)] == 1).all()


def test_basins_wait_for_runs_that_linger_at_a_saddle():
    assert cc.basins(cc.consumer_resource().preset("3b"), (100, 100), cells=50).shares().sum() >= 0.98


def test_a_plane_needs_two_variables():
    with pytest.raises(ValueError, match="needs two variables"):
        cc.nullclines(cc.patch_example(6))
