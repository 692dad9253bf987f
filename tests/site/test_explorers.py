"""The explorers on the built pages, against the Python core."""

from urllib.parse import quote

import numpy as np
import pytest

import continua_core as cc

LINEAR = cc.Model({"N1": "r*N1*(1 - (N1 - a12*N2)/K)", "N2": "r*N2*(1 - (N2 - a21*N1)/K)"}, r=1, K=1, a12=0, a21=0)
MODELS = {
    "index": cc.dual_outcome(),
    "primer": LINEAR,
    "gomez": cc.dual_outcome(),
    "holland": cc.consumer_resource(),
    "interaction_function": cc.interaction_function(),
    "mycorrhiza": cc.mycorrhiza(),
    "two_patches": cc.patch_example(6),
    "own_system": None,
}
EXPLORER = "document.querySelector('.continua-explorer').explorer"
SCENE = f"""() => {{
    const {{ model, p, start, final, found, outcome, status, effects }} = {EXPLORER}.scene;
    const values = Object.fromEntries(model.parameters.map((name, k) => [name, p[k]]));
    return {{ values, start, final, found, status, effects, outcome: outcome?.label, tEnd: model.tEnd }};
}}"""
MOVE = (
    "(input, share) => "
    "{ input.value = +input.min + share * (input.max - input.min); input.dispatchEvent(new Event('input')); }"
)


def picture(page):
    return page.locator(".continua-live .views").inner_html()


def settled_picture(page):
    page.wait_for_function(f"{EXPLORER}.isFine")
    return picture(page)


def check_against_the_core(page, model):
    scene = page.evaluate(SCENE)
    model = model.replace(**scene["values"])
    run, found = cc.simulate(model, scene["start"], scene["tEnd"]), cc.equilibria(model)
    assert scene["final"] == pytest.approx(run.final, rel=1e-3, abs=1e-4), scene["values"]
    shown = [point for point in scene["found"] if len(model.variables) == 2 or point["kind"] == "stable"]
    expected = found if len(model.variables) == 2 else found.stable
    assert len(shown) == len(expected), scene["values"]
    for point in expected:
        (match,) = [other for other in shown if np.allclose(other["state"], point.state, rtol=1e-6, atol=1e-9)]
        assert point.kind.startswith(match["kind"])
    together, apart = (state.reshape(-1, 2).sum(axis=0) for state in (run.final, cc.alone(model)))
    assert scene["outcome"] == cc.classify(together, apart).label
    assert scene["effects"] == pytest.approx(cc.rii(together, apart), abs=1e-3) or together.min() < 1e-6


@pytest.mark.parametrize("name", MODELS)
def test_every_control_changes_the_picture_and_agrees_with_the_core(visit, name, predator_prey):
    page, model, rng = visit(f"chapters/{name}"), MODELS[name] or predator_prey, np.random.default_rng(5)
    first, sliders = settled_picture(page), page.locator(".continua-live input[type=range]").all()
    assert not page.locator(".continua-still").is_visible()
    check_against_the_core(page, model)
    for slider in sliders * 2:
        before = page.evaluate(f"{EXPLORER}.draw(false)") or picture(page)
        slider.evaluate(MOVE, rng.uniform(0.02, 0.98))
        assert picture(page) != before
        check_against_the_core(page, model)
    for preset in page.locator(".continua-live option:not([disabled])").all_inner_texts():
        page.select_option(".continua-live select", preset)
        assert page.evaluate(SCENE)["values"].items() >= model.about.presets[preset].items()
        check_against_the_core(page, model)
    for slider in sliders:
        for key in ("End", "Home"):
            slider.press(key)
            assert "NaN" not in page.inner_html(".continua-live")
    page.get_by_role("button", name="Reset").click()
    assert settled_picture(page) == first


def test_the_point_can_be_dragged_and_moved_by_keys(visit):
    page = visit("chapters/gomez")
    chart = page.locator("[data-view=map] > svg")
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.3 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 5, box["y"] - 5, steps=4)
    page.mouse.up()
    assert "mutualism" in page.inner_text(".readout")
    for _ in range(30):
        chart.press("ArrowLeft")
    assert page.evaluate(SCENE)["values"]["P1"] == pytest.approx(0.4)
    assert "species 1 extinct" in page.inner_text(".readout")


def test_the_map_and_the_basins_agree_with_the_core(visit):
    page, p = visit("chapters/gomez"), np.linspace(0, 1, 129)
    settled_picture(page)
    codes = np.reshape(page.evaluate(f"[...{EXPLORER}.charts[0].kept.value.codes]"), (129, 129)).T
    assert (codes == cc.outcome_map(cc.dual_outcome(), {"P1": p, "P2": p}, (500, 500)).codes).mean() > 0.98
    basins, window = page.evaluate(
        f"((c) => [[...c.kept.value.basins.codes], [c.xSpan[1], c.ySpan[1]]])({EXPLORER}.charts[1])"
    )
    shares = np.sort(np.bincount([code for code in basins if code >= 0])) / len(basins)
    assert shares == pytest.approx(np.sort(cc.basins(cc.dual_outcome(), window).shares()), abs=0.015)


def test_a_tap_releases_a_run_on_a_dark_phone(visit):
    page = visit("chapters/holland", viewport={"width": 390, "height": 800}, has_touch=True, color_scheme="dark")
    plane = page.locator("[data-view=plane] > svg")
    box = plane.bounding_box()
    plane.tap(position={"x": 0.2 * box["width"], "y": 0.2 * box["height"]})
    assert "species 1 extinct" in page.inner_text(".readout")
    assert plane.locator("text").first.evaluate("(text) => getComputedStyle(text).fill") == "rgb(230, 230, 230)"


def test_going_back_does_not_undo_the_jump(visit):
    page, seen = visit("chapters/interaction_function"), []
    for capacity in (17, 33, 17, 5, 17):
        page.locator("input[name=K1]").evaluate(MOVE, (capacity - 1) / 34)
        seen.append(page.evaluate(SCENE)["final"][0])
    assert seen[::2] == pytest.approx([5.6703, 23.2321, 5.6703], abs=1e-3)


def test_source_and_sink_are_marked_and_swap(visit):
    page = visit("chapters/two_patches")
    assert page.locator(".role").all_inner_texts()[1::2] == ["species 2: source", "species 2: sink"]
    assert "Patch 1: mutualism" in page.inner_text(".continua-live")
    page.locator("input[name=delta2]").evaluate(MOVE, 0.6)
    assert page.locator(".role").all_inner_texts()[1::2] == ["species 2: sink", "species 2: source"]


def test_a_link_restores_the_settings(visit):
    page = visit("chapters/holland")
    page.select_option(".continua-live select", "3e")
    page.locator("input[name=beta1]").evaluate(MOVE, 0.37)
    page.locator("[data-view=plane] > svg").press("ArrowUp")
    page.get_by_role("button", name="Link to these settings").click()
    scene, link = page.evaluate(SCENE), page.input_value(".continua-live input[readonly]")
    assert visit("chapters/holland", link.partition(".html")[2]).evaluate(SCENE) == scene


def test_values_from_a_link_are_checked(visit):
    markup = quote("<img src=x id=injected>")
    settings = ["P1=7", "P2=0.25", f"eps1={markup}", f"@preset={markup}", "@start=-1,5", "__proto__=1", "eps2="]
    query = "?" + "&".join(f"gomez.{setting}" for setting in settings)
    page = visit("chapters/gomez", query)
    assert page.evaluate(SCENE)["values"] == cc.dual_outcome(P2=0.25).parameters
    assert "6 unknown or out-of-range" in page.inner_text(".notice")
    assert "injected" not in page.inner_html("article")


def test_a_figure_stands_in_without_javascript_and_in_print(visit):
    printed = visit("chapters/index")
    printed.emulate_media(media="print")
    for page in (printed, visit("chapters/index", java_script_enabled=False)):
        assert page.locator(".continua-still").is_visible()
        assert not page.locator(".continua-live").is_visible()
