import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import continua_core as cc

FIRST, SECOND = cc.interaction_function(K1=4), cc.consumer_resource()
four = st.lists(st.floats(0, 5), min_size=4, max_size=4).map(np.array)


@given(four, four)
def test_migration_conserves_each_species(state, rates):
    joined = cc.two_patch(FIRST, SECOND, gamma=rates[:2], delta=rates[2:])
    moved = joined.rates(state) - np.concatenate([FIRST.rates(state[:2]), SECOND.rates(state[2:])])
    assert moved[:2] == pytest.approx(rates[2:] * state[2:] - rates[:2] * state[:2], abs=1e-9)
    assert moved[:2] + moved[2:] == pytest.approx([0, 0], abs=1e-9)


def test_zero_migration_gives_the_isolated_patches():
    apart = [cc.simulate(model, (9, 8), 20).final for model in (FIRST, SECOND)]
    assert cc.simulate(cc.two_patch(FIRST, SECOND), (9, 8, 9, 8), 20).final == pytest.approx(np.ravel(apart), abs=1e-6)


def test_a_ring_of_three_patches_evens_out():
    still = cc.Model({"N": "0*N"})
    ring = cc.patches([still] * 3, {(1, 2): 1, (2, 3): 1, (3, 1): 1})
    assert cc.simulate(ring, (9, 0, 0), 50).final == pytest.approx([3, 3, 3])


def test_bad_landscapes_are_named(predator_prey):
    with pytest.raises(ValueError, match="gamma is a migration rate and must not be negative"):
        cc.two_patch(FIRST, FIRST, gamma=(0, -0.1))
    with pytest.raises(ValueError, match="same species"):
        cc.two_patch(FIRST, predator_prey)
    with pytest.raises(ValueError, match="two different patches"):
        cc.patches([FIRST, FIRST], {(1, 3): 0.1})
