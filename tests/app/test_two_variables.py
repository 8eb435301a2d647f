"""The labs for two variables, through links, reports and tiles."""

import json
import math

import numpy as np
import pytest

from app.labs import labs
from app.links import view_from
from app.plots.context import RenderContext
from app.plots.density import count_few_points, count_points
from app.plots.spec import Axis
from app.report import report
from app.view.view import View
from models.model import Model, Parameter, Variable


def numbers(link):
    return json.loads(report(view_from(link)))


def tile(view, key):
    return next(tile for tile in view.lab.tiles(view) if tile.key == key)


def drawn(view, key):
    return tile(view, key).draw(view, RenderContext(240, 200))


def test_the_report_on_the_hastings_case():
    found = numbers("model=coupled-logistic&r=3.8&D=0.15")
    shares = {entry["period"]: entry["fraction"] for entry in found["attractors"] if entry["period"]}
    assert shares == pytest.approx({2: 0.277, 4: 0.723}, abs=0.004)
    assert sum(entry["fraction"] for entry in found["attractors"]) == pytest.approx(1)
    assert found["uncertainty_exponent"] == pytest.approx(0.02, abs=0.005)
    assert found["synchronisation_threshold"] == pytest.approx(0.1754, abs=2e-4)


def test_the_report_follows_the_zoom():
    found = numbers("model=coupled-logistic&x_range=0.86:0.88&y_range=0.49:0.51")
    assert [(entry["period"], entry["fraction"]) for entry in found["attractors"]] == [(2, 1)]
    assert (found["uncertainty_exponent"], found["basin_entropy"]) == (None, 0)


@pytest.mark.parametrize(
    ("r1", "behaviour", "period"),
    [
        (1.1, "equilibrium", 1),
        (1.5, "cycle", 2),
        (1.7, "cycle", 4),
        (2.5, "chaos", None),
        (4, "undecided", None),
    ],
)
def test_the_worksheets_runs(r1, behaviour, period):
    view = view_from(f"model=competition&r1={r1}")
    assert view.lab.verdict(view, RenderContext(0, 0)).behaviour == behaviour
    found = json.loads(report(view.edited({"patience": 200})))
    assert (found["behaviour"], found["period"]) == (behaviour, period)
    assert found["doublings"][0] == pytest.approx(3 - math.sqrt(3), abs=1e-9)
    assert found["criterion"]["stable"] == (r1 == 1.1)
    if r1 == 1.5:
        assert min(found["points"]) == pytest.approx([451.3725, 204.1154], abs=1e-4)


def test_thresholds_stand_beside_those_of_one_species():
    rows = drawn(view_from("model=competition&show=diagram"), "thresholds").rows
    assert rows[0] == ("2", "1.267949", "2.000000")
    assert [row[2] for row in rows[1:]] == ["2.526468", "2.656353", "2.684623", "2.690709", "2.692369"]
    rows = drawn(view_from("model=competition-logistic&show=diagram"), "thresholds").rows
    assert (rows[0], rows[1][2]) == (("2", "1.267949", "2.000000"), "2.449490")


@pytest.mark.parametrize(("start", "winner"), [("N1_0=300&N2_0=20", 1), ("N1_0=20&N2_0=300", 2)])
def test_the_start_picks_the_winner(start, winner):
    view = view_from(f"model=competition&r1=0.8&alpha=1.4&beta=1.4&{start}")
    assert f"Species {winner} settles" in view.lab.verdict(view, RenderContext(0, 0)).sentence
    ends = [row[0] for row in drawn(view, "attractors").rows]
    assert ends == ["A: equilibrium, species 1 only", "B: equilibrium, species 2 only"]


@pytest.mark.parametrize(
    ("settings", "r2", "tie"),
    [("r1=1.1", 2.2, True), ("r1=1&r2=1", 1, False), ("r1=1&r2=2", 2, True), ("r1=1&r2=2&tie=0", 2, False)],
)
def test_a_link_that_names_r2_is_obeyed(settings, r2, tie):
    view = view_from(f"model=competition&{settings}")
    assert (view["r2"], view["tie"]) == (r2, tie)
    assert view_from(view.link) == view
    assert view.edited({"r1": 2})["r2"] == (4 if tie else r2)


def test_a_click_on_the_plane_keeps_the_gap_between_patches():
    for link, r2 in (("r=3.8", 3.2), ("r1=3.8&r2=3.7", 3.1)):
        view = view_from(f"model=coupled-logistic&show=plane&{link}")
        moved = view.edited(tile(view, "plane").click(view, 3.2, 0.25))
        assert moved.parameters == {"r1": 3.2, "r2": r2, "D": 0.25}


def test_equal_starts_never_differ():
    link = "model=coupled-ricker&show=diagram&quantity=difference&y_range=-10:10.1"
    for settings, is_flat in (("&equal=1", True), ("", False)):
        counts = drawn(view_from(link + settings), "diagram").layers[0].data
        assert (np.count_nonzero(counts.sum(axis=1)) == 1) == is_flat


def test_colours_survive_a_zoom_and_a_nudge():
    def swatches(settings):
        table = drawn(view_from(f"model=coupled-logistic&{settings}"), "attractors")
        return {row[0][3:]: swatch for row, swatch in zip(table.rows, table.swatches, strict=True) if row[1]}

    whole = swatches("D=0.15")
    assert len(set(whole.values())) == 2
    assert swatches("D=0.148") == swatches("x_range=0.3:0.31&y_range=0.5:0.51") == whole
    assert swatches("D=0.11").items() < whole.items()


def test_an_endless_orbit_is_drawn_from_millions_of_points():
    cloud = drawn(view_from("model=coupled-ricker&D=0.01"), "orbit").layers[0]
    assert cloud.data.sum() == pytest.approx(2_000_000, rel=0.001)


@pytest.mark.parametrize("names", ["", "a", "ab"])
def test_any_map_of_two_variables_gets_every_tab_that_applies(names):
    a, b = (name if name in names else value for name, value in (("a", "1.4"), ("b", "0.3")))
    model = Model(
        "henon",
        "Hénon",
        "two-variables",
        f"u[t+1] = 1 - {a} u^2 + v; v[t+1] = {b} u",
        (Variable("u", 0.1, "u", (-1, 1)), Variable("v", 0.1, "v", (-1, 1))),
        (Parameter("a", 1.4, "a", "a", (0, 1.5)), Parameter("b", 0.3, "b", "b", (0, 0.4)))[: len(names)],
        "",
        "",
        floor=-math.inf,
        typed=True,
    )
    view = View.opening(labs()["two-variables"], model)
    found = view.lab.report(view)
    assert [entry["behaviour"] for entry in found["attractors"]] == ["chaos", "escaped"]
    assert found["doublings"][:1] == pytest.approx([0.75 * 0.7**2][: len(names)])
    assert len(view.fields["show"].options) == 1 + len(names)
    for tab, _ in view.fields["show"].options:
        shown = view.edited({"show": tab})
        assert all(tile.draw(shown, RenderContext(120, 100)) for tile in view.lab.tiles(shown))


@pytest.mark.parametrize(("beta", "words"), [(0.5, "could invade"), (1.5, "could not invade")])
def test_an_absent_competitor_is_not_called_an_unstable_equilibrium(beta, words):
    view = view_from(f"model=competition&r1=0.5&N2_0=0&beta={beta}")
    assert (
        view.lab.verdict(view, RenderContext(0, 0)).sentence
        == f"Species 1 is steady alone. Species 2 {words}."
    )


def test_a_draft_counts_points_as_datashader_does():
    x, y = np.random.default_rng(1).normal(1, 1, (2, 5000))
    x[:3] = np.nan, np.inf, 2.0
    for axes in ((Axis("", (0, 2)), Axis("", (-1, 2))), (Axis("", (0.01, 2), log=True), Axis("", (0, 1)))):
        assert np.array_equal(count_few_points(x, y, axes, (40, 30)), count_points(x, y, axes, (40, 30)))
