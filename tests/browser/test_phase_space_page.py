"""Phase planes, bifurcation points, hysteresis and the grouped menus in a real browser."""

import pytest


def test_the_menu_is_grouped_and_clicked_orbits_stay_until_they_are_cleared(visit):
    visitor = visit("model=budworm")
    headings = visitor.page.locator(".models optgroup").evaluate_all("(all) => all.map((one) => one.label)")
    assert headings == ["One population", "Two species", "Epidemics", "Communities", "Delays"]
    visitor.choose("models", "Lotka–Volterra predator and prey")
    view = visitor.click("portrait-N-P", 25, 10).click("portrait-N-P", 30, 10).view
    assert view.start == pytest.approx((30, 10), abs=0.2)
    assert view["starts"] == ((40, 6), pytest.approx((25, 10), abs=0.2))
    assert "N nullcline" in visitor.tile("portrait-N-P").inner_text()
    assert visitor.set("keep", False).view["starts"] == ()
    assert visitor.open("model=ricker").page.locator(".models optgroup").count() == 0


def test_a_click_explains_a_fold_and_the_sweep_follows_its_slider(visit):
    visitor = visit("model=budworm&show=peaks").click("diagram", 0.386, 4.8)
    assert float(visitor.link["r"]) == pytest.approx(0.38397073, abs=1e-8)
    assert "Fold bifurcation at r = 0.38397073" in visitor.tile("diagram").inner_text()
    assert "Fold bifurcation" not in visitor.click("diagram", 0.7, 4).tile("diagram").inner_text()
    assert "r falling" in visitor.set("hysteresis", True).tile("sweep").inner_text()
    assert "r falling" not in visitor.set("progress", 0.4).tile("diagram").inner_text()


def test_an_older_link_still_presents_one_species_plot(visit):
    visitor = visit("model=gilpin&show=attractor&present=1&plot=series-x3")
    assert visitor.axes("series-x3")[0][1] > 5000
