"""The continuous-time lab, without a browser."""

import json
import math

import numpy as np
import pytest

from app.labs import labs
from app.labs.flows.fields import TABS
from app.labs.flows.run import best_of, outline_of, preview_run
from app.links import preset_view, view_from
from app.page.rendering.encode import encode
from app.plots.context import RenderContext
from app.plots.density import count_line, thickened
from app.plots.spec import Axis, Boxes, Plot, Raster
from app.report import report
from app.view.view import View, is_above_strip
from kernels.flows.traces import trace
from kernels.sketch import sketch_line
from models.lotka_volterra import LOTKA_VOLTERRA
from tests.flow_models import FOOD_CHAIN, LORENZ, LORENZ_VALUES, typed_model


def picture(view, key, size=(300, 220)):
    return view.tiles_by_key[key].draw(view, RenderContext(*size))


def layer(plot, kind):
    return next(each for each in plot.layers if isinstance(each, kind))


def typed_view(*arguments):
    return View.opening(labs()["continuous-time"], typed_model(*arguments))


def test_the_report_lists_peaks_and_the_verdict_explains_them():
    numbers = json.loads(report(view_from("model=gilpin&k=0.99")))
    assert numbers["peaks"] == pytest.approx([799.7673, 516.8438, 34.1055], abs=1e-4)
    assert numbers["tall_peaks"] == numbers["peaks"][:2]
    assert (numbers["behaviour"], numbers["period"], len(numbers["lyapunov"])) == ("cycle", 3, 3)
    assert numbers["verdict"] == "Repeats a cycle with 2 tall peaks of x₁ (“period 2”) and 1 ripple."


@pytest.mark.parametrize(
    ("name", "behaviour", "point"),
    [
        ("Logistic growth", "equilibrium", [1, 0, 0]),
        ("Two competitors coexist", "equilibrium", [5 / 7, 4 / 7, 0]),
        ("Two competitors: one wins", "extinct", [1, 0, 0]),
        ("Two competitors: the start decides", "extinct", [1, 0, 0]),
        ("Predator and prey", "cycle", None),
        ("Predator and crowded prey", "equilibrium", [1, 0.85, 0]),
        ("Three competitors coexist", "equilibrium", [0.5, 0.5, 0.5]),
        ("Three competitors in a ring", "cycle", None),
        ("Rock, paper, scissors", "undecided", None),
    ],
)
def test_lotka_volterra_presets_do_what_they_say(name, behaviour, point):
    view = preset_view(LOTKA_VOLTERRA, next(each for each in LOTKA_VOLTERRA.presets if each.name == name))
    numbers = view.lab.report(view)
    assert numbers["behaviour"] == behaviour
    assert point is None or numbers["points"] == [pytest.approx(point)]


def test_logistic_growth_is_drawn_as_its_closed_form_with_only_its_own_controls():
    view = view_from("model=lotka-volterra&r1=0.7&a11=0.35&x1_0=0.1&x2_0=0&x3_0=0&duration=20")
    line = picture(view, "series-x1").layers[0]
    assert line.y == pytest.approx(2 / (1 + 19 * np.exp(-0.7 * line.x)), rel=1e-9)
    assert [c.name for c in view.lab.controls(view) if c.place == "matrix"] == ["r1", "a11"]


def test_seen_from_the_front_the_box_shows_the_flat_portrait():
    view = view_from("model=gilpin&k=0.99&show=attractor&turn=0&tilt=0")
    spreads = []
    for key in ("attractor", "portrait-x1-x3"):
        rows, columns = np.nonzero(layer(picture(view, key, (500, 400)), Raster).levels)
        shares = [(each - each.min()) / np.ptp(each) for each in (rows, columns)]
        spreads.append(np.histogram2d(*shares, bins=8)[0] > 0)
    assert (spreads[0] != spreads[1]).sum() <= 3


def test_a_zoomed_diagram_holds_the_reference_peaks():
    plot = picture(view_from("model=gilpin&x_range=0.98999:0.99001&y_range=500:820"), "diagram")
    counts = layer(plot, Raster).data
    heights = 500 + 320 * (np.nonzero(counts)[0] + 0.5) / len(counts)
    assert np.minimum(abs(heights - 799.77), abs(heights - 516.84)).max() < 3 < np.ptp(heights)


def test_tall_peaks_lie_on_one_hump():
    dots = next(
        d for d in picture(view_from("model=gilpin"), "return-map").layers if d.label == "tall peaks only"
    )
    order = np.argsort(dots.x)
    x, y = (each[order][(dots.x[order] > 220) & (dots.x[order] < 750)] for each in (dots.x, dots.y))
    top = y.argmax()
    assert 450 < x[top] < 650 and np.diff(y[:top]).min() > -1 and np.diff(y[top:]).max() < 1


@pytest.mark.parametrize(
    ("settings", "key", "blows_up"),
    [
        ("tolerance=0.001", "plain", True),
        ("tolerance=0.001", "logarithmic", False),
        ("solver=accurate", "plain", False),
    ],
)
def test_only_a_sloppy_solver_on_the_plain_form_blows_up(settings, key, blows_up):
    plot = picture(view_from(f"model=gilpin&show=artefact&{settings}"), key, (120, 120))
    assert any(isinstance(each, Boxes) and each.label == "blows up" for each in plot.layers) == blows_up


def test_a_sketch_covers_the_pixels_that_datashader_does():
    turns = np.linspace(0, 20, 300)
    x, y = 0.5 + turns * np.cos(turns) / 30, 0.5 + turns * np.sin(turns) / 30
    ours, theirs = sketch_line(x, y, 90, 60), count_line(x, y, (Axis("", (0, 1)),) * 2, (90, 60))
    for one, other in ((ours, theirs), (theirs, ours)):
        assert one.any() and thickened((other > 0).astype(np.uint8), 2)[one > 0].all()


def test_windows_are_found_for_lorenz():
    view = typed_view(LORENZ, (1, 1, 1), LORENZ_VALUES)
    plot = picture(view, "portrait-x-z")
    assert -30 < plot.x.range[0] < -15 and 15 < plot.x.range[1] < 30 and 40 < plot.y.range[1] < 60
    assert len(plot.layers[2].x) >= 2  # the equilibria in the wings


@pytest.mark.parametrize(
    "model",
    [
        (LORENZ, (1, 1, 1), LORENZ_VALUES),
        (FOOD_CHAIN, (0.8, 0.2, 8), {"m": 0.01}, 0),
        ("dx/dt = -x", (1,)),
        ("dx/dt = -x", (0,), {}, 0),
        ("dx/dt = 1", (0,)),
        ("dx/dt = a x^2", (1,), {"a": 1}, 0),
        ("dx/dt = a/x", (0,), {"a": 1}),
        ("dx/dt = x (1 - x) - H", (1,), {"H": 0.3}, 0),
        ("dx/dt = y; dy/dt = mu (1 - x^2) y - x", (2, 0), {"mu": 1e6}),
    ],
    ids=lambda model: model[0].strip()[:24],
)
@pytest.mark.parametrize("log", [False, True])
def test_any_typed_flow_can_be_drawn_on_every_tab(model, log):
    for tab, _ in TABS:
        view = typed_view(*model).edited({"show": tab, "log": log, "twin": log})
        assert view.tiles and view.lab.verdict(view, RenderContext(0, 0, final=False)).sentence
        tiles = view.lab.tiles(view)
        for tile in tiles:
            context = RenderContext(
                200, 150, final=len(view.start) == 1, above_strip=is_above_strip(tile, tiles)
            )
            drawn = tile.draw(view, context)
            assert drawn or context.unfinished
            if isinstance(drawn, Plot):
                axes = encode(drawn, context, "light", None)
                assert all(-math.inf < axes[a]["range"][0] < axes[a]["range"][1] < math.inf for a in "xy")


def test_a_time_plots_preview_is_the_beginning_of_the_portraits_orbit():
    view = view_from("model=gilpin&k=0.9951")
    run = best_of(
        view, RenderContext(300, 200, final=False), lambda run: (outline_of(run, 256), run), (0, 1500)
    )[1]
    (piece,) = run.pieces()
    assert run.beginning_of == preview_run(view) and 1500 <= piece.times[-1] < 1525
    (alone,) = trace(run.system, view.start, (0, piece.times[-1]), run.count)
    assert np.allclose(piece.values, alone.values, rtol=1e-9, atol=0)
