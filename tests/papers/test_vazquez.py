"""A known property of each class of model in Box 1."""

import numpy as np
import pytest

import continua_core as cc

WEB = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 0]])
LINKS = np.block([[0 * WEB, WEB], [WEB.T, 0 * WEB]])


def settle(network, kind, t_end=3000, **values):
    model = cc.mutualism_model(network, kind, **values)
    return cc.simulate(model, cc.mutualism_start(model), t_end)


def test_linear_mutualism_is_bounded_only_below_the_spectral_limit():
    limit = 1 / np.linalg.eigvalsh(LINKS).max()
    expected = np.linalg.solve(np.eye(6) - 0.9 * limit * LINKS, np.full(6, 0.3))
    assert settle(WEB, "linear", alpha=0.9 * limit).final == pytest.approx(expected)
    assert settle(WEB, "linear", alpha=1.1 * limit).status == "diverged"


def test_saturating_mutualism_approaches_its_ceiling():
    assert settle(WEB, "saturating", alpha=1e7, rho=0, h=2).final == pytest.approx(
        0.3 + LINKS.sum(axis=1) / 2, rel=1e-5
    )


def test_each_species_ends_at_the_capacity_that_its_partners_give():
    final = settle(WEB, "carrying capacity").final
    assert final == pytest.approx(0.3 + LINKS @ (0.5 * final / (0.5 + final)))


def test_the_consumer_resource_class_is_the_network_of_yan_and_zhang():
    community = cc.Community(0.6 * LINKS, 0.05 * LINKS, np.full(6, 0.3), np.ones(6))
    assert settle(WEB, "consumer-resource").final == pytest.approx(community.settle(np.ones(6)).final, rel=1e-4)


def test_adaptive_foragers_keep_their_total_effort_and_level_the_rewards():
    table = settle(WEB, "adaptive foraging").to_frame()
    assert table.filter(regex=r"alpha\d_1").sum(axis=1).to_numpy() == pytest.approx(1)
    assert table[["R1", "R2", "R3"]].iloc[-1].to_numpy() == pytest.approx(0.2 / 0.5, rel=1e-3)


def test_patch_dynamics_collapse_before_the_habitat_is_gone():
    # For one pair, (1 − 0.1/P)(1 − d − P) = 0.1, which has a root only while d < 0.6.
    plant = np.roots([-1, 0.7, -0.07]).max()
    assert settle([[1]], "patch dynamics", d=0.3).final == pytest.approx([plant, plant - 0.1])
    assert settle([[1]], "patch dynamics", 600, d=0.62).final.max() < 1e-6


def test_an_unknown_class_is_named():
    with pytest.raises(ValueError, match="did you mean 'saturating'"):
        cc.mutualism_model(WEB, "saturated")
