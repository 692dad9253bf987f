import numpy as np
import pytest

import continua_core as cc
from continua_core.solving.compiled import compiled_growth

OWN = cc.Model({"N": "r*N*exp(-N/K) - a*N*P", "P": "a*N*P - m*P"}, r=1, K=4, a=0.5, m=0.3)
EXPLORERS = {
    "Gómez": (cc.dual_outcome(), {"across": ("P1", "P2")}),
    "Holland": (cc.consumer_resource().preset("3a"), {}),
    "Interaction Function": (cc.interaction_function(), {"follow": "K1"}),
    "mycorrhiza": (cc.mycorrhiza(), {}),
    "patches": (cc.patch_example(6), {"sliders": ["gamma1", "gamma2", "delta1", "delta2"]}),
    "own": (OWN, {}),
    "one variable": (cc.Model({"N": "r*N*(1 - N/K)"}, r=1, K=5), {}),
}


@pytest.mark.parametrize("name", EXPLORERS)
def test_both_ends_of_every_slider_draw_without_compiling(name):
    model, options = EXPLORERS[name]
    explorer = cc.explore(model, **options)
    compilations = compiled_growth.cache_info().misses
    for parameter, slider in explorer.sliders.items():
        pictures = set()
        for end in (slider.min, slider.max):
            slider.value = end
            assert explorer.run.model.parameters[parameter] == end
            assert explorer.run.status != "failed"
            pictures.add(bytes(explorer.picture.value))
        slider.value = model.parameters[parameter]
        assert len(pictures) == 2
    assert compiled_growth.cache_info().misses == compilations


def test_presets_and_reset():
    explorer = cc.explore(cc.consumer_resource(), ["alpha21"], start=(80, 60))
    assert explorer.sliders["alpha21"].description == "α₂₁"
    first = bytes(explorer.picture.value)
    explorer.presets.value = "3e"
    assert explorer.run.final == pytest.approx([66.8383, 40.1434], abs=1e-3)
    assert "antagonism (+, −)" in explorer.readout.value
    explorer.starts[0].value = 0
    assert "species 1 extinct" in explorer.readout.value
    explorer.reset.click()
    assert bytes(explorer.picture.value) == first


def test_a_state_that_follows_a_slider_shows_hysteresis():
    explorer, seen = cc.explore(cc.interaction_function(), [], follow="K1", start=(5, 18)), []
    for capacity in (18, 17, 33, 17):
        explorer.sliders["K1"].value = capacity
        seen.append(explorer.run.final[0])
    assert seen[1:] == pytest.approx([5.6703, 33, 23.2321], abs=1e-3)


def test_a_run_that_diverges_is_reported():
    explorer = cc.explore(cc.Model({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + a*x)"}, a=0.5))
    explorer.sliders["a"].value = 1.5
    assert "diverged" in explorer.readout.value
    assert np.isnan(explorer.run.final).all()


def test_the_same_call_gives_html_for_the_page_and_keeps_text_as_text(monkeypatch):
    monkeypatch.setenv("CONTINUA_STATIC", "1")
    page = cc.explore(OWN.describe(title='"><b>mine</b>', labels={"N": "</script>"}))._repr_html_()
    assert "<b>" not in page
    assert page.count("</script>") == 1
    assert "Math.exp" in page


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="did you mean 'P1'"):
        cc.explore(cc.dual_outcome(), ["p1"])
    with pytest.raises(ValueError, match="P1 is a proportion"):
        cc.explore(cc.dual_outcome(), {"P1": (0, 2)})
