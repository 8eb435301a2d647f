"""The labs for two patches and two competitors, as a visitor uses them."""

import numpy as np
import pytest
from PIL import Image

OVERFLOW = "(box) => Math.max(box.scrollHeight - box.clientHeight, box.scrollWidth - box.clientWidth)"


def assert_fits(visitor):
    for box in visitor.page.locator("html, #sidebar, .words, .legend").all():
        assert box.evaluate(OVERFLOW) <= 1, box.inner_text()


def test_basins_can_be_clicked_zoomed_and_exported(visit):
    visitor = visit("model=coupled-logistic")
    assert_fits(visitor)
    assert "0.02" in visitor.tile("predictability").inner_text()
    assert "4-generation" in visitor.click("basins", 0.3, 0.51).sentence
    assert "2-generation" in visitor.click("basins", 0.5, 0.88).sentence

    visitor.zoom("basins", (0.84, 0.9), (0.45, 0.55))
    assert np.array(visitor.axes("basins")) == pytest.approx(np.array([(0.84, 0.9), (0.45, 0.55)]), abs=0.005)
    assert "100.0%" in visitor.tile("attractors").inner_text()
    red, _, blue = np.moveaxis(np.asarray(Image.open(visitor.export()).convert("RGB"), int), 2, 0)
    assert (red > blue + 40).mean() > 0.15 > 10 * (blue > red + 40).mean()


def test_basins_follow_the_dispersal_before_it_is_let_go(visit):
    visitor = visit("model=coupled-ricker&colour=phase")
    before, mouse = visitor.picture("basins"), visitor.page.mouse
    mouse.move(*visitor.on_slider("D", 0.12))
    mouse.down()
    mouse.move(*visitor.on_slider("D", 0.6), steps=8)
    assert "chaos, in step" in visitor.settle().tile("attractors").inner_text()
    assert visitor.picture("basins") != before
    mouse.up()


def test_the_deepest_zoom_still_takes_a_click(visit):
    visitor = visit("model=coupled-logistic&x_range=0.3:0.3000000001&y_range=0.31:0.3100000001")
    link = visitor.click("basins", 0.3 + 2e-11, 0.31 + 7e-11).link
    assert (float(link["x1_0"]) - 0.3, float(link["x2_0"]) - 0.31) == pytest.approx((2e-11, 7e-11), abs=1e-12)


def test_the_map_and_the_diagram_set_the_parameters(visit):
    visitor = visit("model=coupled-logistic").set("show", "plane")
    assert_fits(visitor)
    link = visitor.click("plane", 3.2, 0.3).link
    assert (float(link["r"]), float(link["D"])) == pytest.approx((3.2, 0.3), abs=0.004)
    visitor.set("r", 3.8).set("show", "diagram").set("sweep", "D").set("quantity", "difference")
    assert float(visitor.click("diagram", 0.1, 0).link["D"]) == pytest.approx(0.1, abs=0.002)
    assert "0.175" in visitor.tile("synchrony").inner_text()
    assert_fits(visitor)


def test_the_criterion_and_the_tie_follow_the_sliders(visit):
    visitor = visit("model=competition")
    assert_fits(visitor)
    assert "reads 1.5 > 0.75 > 1: false" in " ".join(visitor.tile("criterion").inner_text().split())
    assert visitor.set("r1", 1.1).sentence == "Settles at an equilibrium."
    assert visitor.link["r2"] == "2.2" and "true" in visitor.tile("criterion").inner_text()
    assert visitor.set("r2", 1).set("r1", 1.5).link["r2"] == "1"
    visitor.set("tie", True).set("show", "diagram")
    assert "1.267949" in visitor.tile("thresholds").inner_text()
    assert_fits(visitor)
