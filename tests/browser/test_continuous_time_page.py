"""The continuous-time lab in a real browser."""

import numpy as np
import pytest
from PIL import Image

LIVE = (
    "attractor",
    "portrait-x1-x2",
    "portrait-x1-x3",
    "portrait-x2-x3",
    "series",
)


def test_series_and_portraits_follow_k_before_it_is_let_go(visit):
    visitor = visit("model=gilpin&show=attractor")
    assert "chaotically" in visitor.sentence
    before, mouse = {key: visitor.picture(key) for key in LIVE}, visitor.page.mouse
    mouse.move(*visitor.on_slider("k", 0.73))
    mouse.down()
    for share, words in [(1, "die out"), (0.3, "1 peak")]:
        mouse.move(*visitor.on_slider("k", share), steps=8)
        assert words in visitor.settle().sentence
    assert [key for key in LIVE if visitor.picture(key) == before[key]] == []
    mouse.up()
    assert visitor.set("log", True).axes("series")[1][0] < -4


def test_the_box_turns_with_the_mouse_and_is_exported_as_turned(visit):
    visitor = visit("model=gilpin&k=0.99&show=attractor")
    before = np.array(Image.open(visitor.export()))
    x, y = visitor.on_plot("attractor", 0, 0)
    link = visitor.drag((x, y), (x + 100, y + 40)).link
    assert (float(link["turn"]), float(link["tilt"])) == pytest.approx((80, 42), abs=2)
    changed = (np.array(Image.open(visitor.export())) != before).any(axis=2)
    height, width = changed.shape
    assert changed[height // 4 : height // 2, : width // 2].mean() > 0.01
    assert not changed[height // 4 :, -width // 3 :].any()


def test_the_diagram_zooms_and_sets_k(visit):
    visitor = visit("model=gilpin").zoom("diagram", (0.984, 0.996), (400, 950))
    assert (
        visitor.axes("exponent")[0] == visitor.axes("diagram")[0] == pytest.approx([0.984, 0.996], abs=2e-4)
    )
    assert float(visitor.click("diagram", 0.99, 600).link["k"]) == pytest.approx(0.99, abs=1e-4)
    assert "2 tall peaks" in visitor.sentence and "1 ripple" in visitor.sentence


def test_a_blow_up_has_a_message_that_an_accurate_solver_clears(visit):
    visitor = visit("model=gilpin&show=artefact&tolerance=0.001")
    assert "blows up at t = " in visitor.page.inner_text("#facts")
    assert "blows up" in visitor.tile("plain").inner_text()
    assert "blows up" not in visitor.set("solver", "accurate").page.inner_text("#results")


def test_the_matrix_is_edited_and_a_click_on_the_slice_picks_the_winner(visit):
    visitor = visit("model=lotka-volterra").choose_preset("Two competitors: the start decides")
    assert visitor.page.locator("#matrix-controls .number").count() == 6
    assert "x₂ dies out" in visitor.sentence
    assert "x₁ dies out" in visitor.click("starts", 0.3, 1.5).sentence
    assert visitor.set("a12", "0,5").set("a21", 0.5).sentence == "Settles at an equilibrium."
    assert "a12 cannot be" in visitor.set("a12", "lots").problems
    link = visitor.set("show", "attractor").click("portrait-x1-x2", 0.2, 0.4).link
    assert (float(link["x1_0"]), float(link["x2_0"])) == pytest.approx((0.2, 0.4), abs=0.01)
    assert "saddle" in visitor.set("show", "stability").tile("equilibria").inner_text()


def test_forced_and_delayed_flows_follow_their_sliders(visit):
    visitor = visit("model=measles&show=attractor")
    before = visitor.picture("section")
    assert "every 2 years" in visitor.sentence and "every 4 years" in visitor.set("b", 0.3).sentence
    assert visitor.picture("section") != before and "unstable" in visitor.tile("cycles").inner_text()
    before = visitor.open("model=mackey-glass&show=attractor").picture("portrait-x-delay1")
    assert "chaotically" in visitor.sentence and "1 peak" in visitor.set("tau", 8).sentence
    assert visitor.picture("portrait-x-delay1") != before
