"""The textbook's pictures, read back from their plots and checked against closed forms and SciPy."""

import json
import math
from urllib.parse import urlencode

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from app.links import view_from
from app.plots.context import RenderContext
from app.plots.spec import Dots, Labels, Raster
from app.report import report
from app.view.fields import BadInput

BUDWORM = "dx/dt = r x (1 - x/10) - x^2/(1 + x^2)"
PREDATOR = "dN/dt = 0.8 N (1 - N/K) - 2.5 N P/(N + 1); dP/dt = 1.25 N P/(N + 1) - 0.4 P"
LORENZ = "dx/dt = 10 (y - x); dy/dt = x (rho - z) - y; dz/dt = x y - 8 z/3"


def typed(equations, **settings):
    return view_from(urlencode({"equations": equations, **settings}))


def picture(view, key, final=True):
    view = view_from(view) if isinstance(view, str) else view
    return view.tiles_by_key[key].draw(view, RenderContext(600, 480, final=final))


def points(plot, label):
    """The finite points of the layer with this label, as [x or y, point]."""
    layer = next(each for each in plot.layers if each.label == label)
    found = np.array([layer.x, layer.y], dtype=float)
    return found[:, np.isfinite(found).all(axis=0)]


def names(plot):
    return sorted(text for layer in plot.layers if isinstance(layer, Labels) for text in layer.texts)


def holds(plot, x, y):
    return plot.x.range[0] < x < plot.x.range[1] and plot.y.range[0] < y < plot.y.range[1]


@pytest.mark.parametrize(
    ("equations", "settings", "expected"),
    [
        ("dN/dt = r N (1 - N/K) - H", {"K": 100, "sweep": "H", "x_range": "0:40"}, [("fold", 25, [50])]),
        (BUDWORM, {"x_range": "0.1:1"}, [("fold", 0.38397073, [4.781284]), ("fold", 0.55952501, [1.137805])]),
        (BUDWORM, {"x_range": "0.4:0.5"}, []),
        (
            PREDATOR,
            {"x_range": "0.1:4"},
            [("transcritical", 8 / 17, [8 / 17, 0]), ("hopf", 33 / 17, [8 / 17, 0.356506])],
        ),
        (LORENZ, {"rho": 0.5, "x_range": "0:20"}, [("pitchfork", 1, [0, 0, 0])]),
        (
            "x[t+1] = r x[t] (1 - x[t-1])",
            {"r": 1.5, "x_range": "0.5:2.2"},
            [("transcritical", 1, [0]), ("neimark-sacker", 2, [0.5])],
        ),
        ("x[t+1] = r x[t] (1 - x[t-1])", {"r": 1.5, "x_range": "1.5:2.2"}, [("neimark-sacker", 2, [0.5])]),
        ("x[t+1] = x exp(r - x)", {"x_range": "1:2.4"}, [("flip", 2, [2])]),
        ("dN/dt = r N (1 - N(t - tau))", {"sweep": "tau", "x_range": "1:2"}, [("hopf", math.pi / 2, [1])]),
        ("dx/dt = -x + a cos(t)", {}, []),
        ("dx/dt = -x", {}, []),
    ],
)
def test_the_report_lists_the_bifurcations_in_the_range(equations, settings, expected):
    assert json.loads(report(typed(equations, **settings)))["bifurcations"] == [
        {"kind": kind, "at": approx(at, abs=1e-8), "state": approx(state, abs=1e-6)}
        for kind, at, state in expected
    ]


def test_the_phase_line_has_the_rate_its_points_and_arrows_towards_the_stable_ones():
    plot = picture("model=allee&N_0=60", "phase-line")
    size, rate = points(plot, "rate")
    assert rate == approx(0.5 * size * (size / 30 - 1) * (1 - size / 100), abs=1e-12)
    assert names(plot) == ["stable", "stable", "unstable"] and plot.y.range[1] < 2 * rate.max()
    heads = np.reshape(plot.layers[2].x, (-1, 7))
    tips, tails = heads[:, 0], heads[:, 1]
    assert len(heads) >= 4 and ((tips > tails) == ((tips > 30) & (tips < 100))).all()


def test_the_fan_holds_solutions_from_both_sides_of_the_capacity():
    plot = picture("model=logistic-growth", "series")
    time, size = points(plot, "population")
    assert size == approx(100 / (1 + 49 * np.exp(-time)), rel=1e-8) and 8 < time[-1] < 20
    time, size = points(plot, "other starts")
    assert (size[time == 0] > 100).sum() >= 3 and (size[time == 0] < 100).sum() >= 6


def test_the_phase_plane_has_nullclines_arrows_equilibria_and_the_approach():
    plot = picture(typed(PREDATOR, K=3, N_0=0.5, P_0=0.42), "portrait-N-P")
    prey, predators = points(plot, "N nullcline")
    assert predators[prey > 0] == approx((0.32 * (1 - prey / 3) * (prey + 1))[prey > 0], abs=1e-3)
    prey, predators = points(plot, "P nullcline")
    assert prey[predators > 0] == approx(8 / 17, abs=1e-3)
    assert names(plot) == ["saddle", "saddle", "unstable spiral"] and holds(plot, 3, 0) and holds(plot, 0, 0)
    assert points(plot, "orbit")[:, 0] == approx([0.5, 0.42]) and points(plot, "limit cycle").size > 100

    arrows = np.reshape([plot.layers[0].x, plot.layers[0].y], (2, -1, 6))
    (n, p), (across, up) = arrows[:, :, :2].mean(axis=2), np.diff(arrows[:, :, :2])[:, :, 0]
    rates = 0.8 * n * (1 - n / 3) - 2.5 * n * p / (n + 1), 1.25 * n * p / (n + 1) - 0.4 * p
    assert len(n) > 100 and np.arctan2(up, across) == approx(np.arctan2(rates[1], rates[0]), abs=1e-6)


def test_a_centres_orbit_is_no_limit_cycle_and_is_drawn_only_once():
    plot = picture("model=predator-prey", "portrait-N-P")
    prey, predators = points(plot, "orbit")
    constant = 0.025 * prey - 0.5 * np.log(prey) + 0.1 * predators - np.log(predators)
    assert np.ptp(constant) < 1e-8 and len(prey) < 2000
    assert names(plot) == ["centre", "saddle"] and "limit cycle" not in [key.label for key in plot.legend()]


def test_starts_on_the_two_sides_of_the_separatrix_have_different_winners():
    curve = points(picture("model=competitors&alpha=1.5&beta=1.3", "portrait-N1-N2"), "separatrix")
    assert curve[0].min() < 2 and curve[0].max() > 150

    def rates(_, n):
        return n * (1 - (n + np.array([1.5, 1.3]) * n[::-1]) / 100)

    for start in curve.T[:: curve.shape[1] // 4]:
        ends = [
            solve_ivp(rates, (0, 300), start * (nudge, 1), rtol=1e-9).y[0, -1] for nudge in (0.999, 1.001)
        ]
        assert ends == approx([0, 100], abs=1e-3)


def test_every_equilibrium_in_the_window_is_marked_though_there_are_endlessly_many():
    view = typed("dx/dt = y; dy/dt = -sin(x) - 0.2 y", window1="-20:33", window2="-3:3")
    marked = [x for layer in picture(view, "portrait-x-y").layers if isinstance(layer, Dots) for x in layer.x]
    assert all(min(abs(x - k * math.pi) for x in marked) < 1e-9 for k in range(-6, 11))
    plot = picture(typed("dx/dt = sin(x)", window1="100:120"), "phase-line")
    assert sorted(names(plot)) == ["stable"] * 3 + ["unstable"] * 4


def test_a_pole_is_no_nullcline():
    plot = picture(
        typed("dx/dt = y - 1/(x - 0.51); dy/dt = 1 - y", window1="0:1", window2="-3:3"), "portrait-x-y"
    )
    x, y = points(plot, "x nullcline")
    assert len(x) > 10 and y * (x - 0.51) == approx(1, abs=0.02)


def test_clicked_starts_accumulate_survive_a_link_and_are_checked():
    view = view_from("model=competitors")
    for step in range(15):
        view = view.edited(view.tiles[0].click(view, 10 + step, 20))
    assert view["starts"] == tuple((12.0 + step, 20.0) for step in range(12)) and view_from(view.link) == view
    for bad in ("1", "1,2,3", "a,b", "-1,2", "1,inf", "1,1;" * 13):
        with pytest.raises(BadInput, match="starts cannot be"):
            view.edited({"starts": bad})


def test_species_share_a_time_plot_of_a_few_cycles_or_one_epidemic():
    plot = picture(typed(PREDATOR, K=16), "series")
    assert [key.label for key in plot.legend()] == ["N", "P"] and 2.5 < plot.x.range[1] / 89.0114 < 7
    time, infectious = points(picture("model=sir", "series"), "infectious")
    assert infectious.max() == approx(1 - (1 + math.log(3 * 0.999)) / 3, abs=1e-5)
    assert infectious[-1] < 0.003 and 0.15 < time[infectious.argmax()] / time[-1] < 0.5
    assert picture("model=sir&duration=900", "series").x.range[1] > 900


def test_a_rare_species_is_magnified_and_the_legend_says_so():
    plot = picture("model=sir&I_0=0.001&S_0=0.35&R_0=0.649", "series")
    assert points(plot, "infectious × 100")[1, 0] == approx(0.1)


@pytest.mark.parametrize(
    ("equations", "settings", "key", "most"),
    [
        ("dN/dt = N (1 - N/100) - 30", {"N_0": 80}, "series", 500),
        ("dN/dt = N (1 - N/100) - 30", {"N_0": 80, "population": 0}, "series", 5000),
        ("dx/dt = x^2", {"x_0": 1}, "series-x", 50),
        ("dx/dt = x + y; dy/dt = x - y", {}, "portrait-x-y", 50),
        ("dx/dt = x + y; dy/dt = x - y", {}, "series", 50),
    ],
)
def test_no_axis_follows_a_runaway(equations, settings, key, most):
    assert max(map(abs, picture(typed(equations, **settings), key).y.range)) < most


def test_van_der_pols_return_map_is_one_point():
    plot = picture(typed("dx/dt = y; dy/dt = (1 - x^2) y - x"), "return-map")
    assert points(plot, "tall peaks only").shape[1] == 1 and np.ptp(plot.x.range) > 1


def test_the_diagram_has_troughs_and_branches_even_in_its_preview():
    view = view_from("model=hutchinson&show=peaks&x_range=1.7999:1.8001")
    rasters = [layer for layer in picture(view, "diagram").layers if isinstance(layer, Raster)]
    heights = {
        each.label: np.interp(np.nonzero(each.data)[0].mean() + 0.5, (0, len(each.data)), each.y)
        for each in rasters
    }
    assert heights == approx({"peaks": 2.29853, "troughs": 0.197254}, abs=0.01)
    plot = picture("model=harvest&show=peaks&K=90", "diagram", final=False)
    for label, side in (("stable state", 1), ("unstable state", -1)):
        quota, stock = points(plot, label)
        assert stock == approx(45 + side * np.sqrt(np.maximum(45**2 - 90 * quota, 0)), abs=1e-5)
    assert names(plot) == ["fold"]


def test_a_click_on_a_point_explains_it_and_the_opening_page_has_none():
    view = view_from("model=ricker")
    chosen = view.edited(view.tiles[0].click(view, 2.01, 2))
    assert chosen["r"] == 2 and picture(chosen, "diagram").note.startswith("Doubling bifurcation at r = 2:")
    assert not picture(chosen.edited({"r": 2.1}), "diagram").note
    assert not picture("model=ricker&r=2", "diagram").note
    assert names(picture("", "diagram")) == [] and names(picture("branches=1", "diagram")) == ["doubling"]


def test_a_species_alone_has_its_own_branches():
    plot = picture("model=competition&show=diagram", "alone")
    rate, size = points(plot, "stable state")
    assert size == approx(1000) and rate.max() == approx(2) and names(plot) == ["doubling"]


def test_parameter_maps_have_their_curves_and_the_budworms_wedge_lies_between_its_folds():
    plot = picture("model=budworm&show=plane", "plane")
    keys, raster = [key.label for key in plot.keys], plot.layers[0]
    row = raster.levels[int((10 - 1) / 19 * len(raster.levels))] == 1 + keys.index("2 stable states")
    edges = np.interp(np.flatnonzero(np.diff(row)) + 1, (0, len(row)), raster.x)
    assert edges == approx([0.38397, 0.55953], abs=0.005) and names(plot) == ["cusp", "fold"]
    patches = names(picture("model=coupled-logistic&show=plane", "plane"))
    assert {"doubling", "Neimark–Sacker"} <= set(patches)


def test_a_sweep_carries_the_state_as_scipy_and_plain_iteration_do():
    plot = picture(typed(BUDWORM, show="peaks", x_range="0.2:0.7", hysteresis=1, sweep_time=2000), "diagram")

    def rate(t, x):
        return np.interp(t, (100, 1100, 2100), (0.21, 0.69, 0.21)) * x * (1 - x / 10) - x**2 / (1 + x**2)

    exact = solve_ivp(rate, (0, 2100), [0.2], rtol=1e-10, atol=1e-12, max_step=20, dense_output=True).sol
    for label, times in (("r rising", (100, 1100)), ("r falling", (2100, 1100))):
        r, x = points(plot, label)
        assert x == approx(exact(np.interp(r, (0.21, 0.69), times))[0], rel=1e-4)

    plot = picture("model=ricker&x_range=0:1&hysteresis=1&sweep_time=40&progress=0.5", "diagram")
    x = 0.5
    for r in np.interp(np.arange(-2, 21), (0, 20), (0.02, 0.98)):
        x *= math.exp(r - x)
    assert points(plot, "r rising")[:, -1] == approx([0.98, x])


def test_a_sweep_says_when_the_stock_is_gone_or_a_delay_is_chosen():
    assert "cannot come back" in picture("model=harvest&show=peaks&hysteresis=1", "diagram").note
    assert "A delay cannot" in picture("model=hutchinson&show=peaks&sweep=tau&hysteresis=1", "diagram").note


@pytest.mark.parametrize(
    "equations",
    [
        "dS/dt = -b S I + I; dI/dt = b S I - I",
        "dS/dt = -b S I + R/10; dI/dt = b S I - I; dR/dt = I - R/10; R(0) = 0",
        "dS/dt = N/50 - 1000 b S I/N - S/50; dI/dt = 1000 b S I/N - I; dR/dt = 0.98 I - R/50\n"
        "N = S + I + R; R(0) = 0",
    ],
)
@pytest.mark.parametrize("people", [1000, 500])
def test_a_closed_epidemic_has_its_threshold_at_the_starts_total(equations, people):
    view = typed(equations, b=0.003, S_0=people - 1, I_0=1, sweep="b", x_range="0.0002:0.004")
    (point,) = json.loads(report(view))["bifurcations"]
    assert point["kind"] == "transcritical" and point["state"][0] == approx(people)
    assert point["at"] == approx(0.001 if "N" in equations else 1 / people, rel=1e-8)


def test_a_map_that_conserves_its_total_has_its_threshold():
    view = typed("S[t+1] = S - b S I + I/5; I[t+1] = I + b S I - I/5", b=0.5, x_range="0.1:1")
    (point,) = json.loads(report(view))["bifurcations"]
    assert (point["kind"], point["at"]) == ("transcritical", approx(0.2 / 0.5, rel=1e-8))


def test_a_relaxation_oscillation_is_drawn_through_its_jumps():
    plot = picture(typed("dx/dt = y; dy/dt = 1000 (1 - x^2) y - x"), "portrait-x-y")
    for label in ("orbit", "limit cycle"):
        # In a jump y + 1000 (x³/3 - x) is constant, so y peaks at 4000/3.
        assert points(plot, label)[1].max() == approx(4000 / 3, rel=0.01)
    assert holds(plot, 1, 1330) and holds(plot, -1, -1330)


def test_the_slow_passage_beside_a_fold_is_no_escape():
    view = typed("x[t+1] = x exp(r (1 - x/10) - x/(1 + x^2))", x_0=1, r=0.5, x_range="0.55:0.57")
    assert "escapes" not in [layer.label for layer in picture(view, "diagram").layers]
    growing = typed("x[t+1] = r x + 1/(1 + x)", x_range="0.9:1.1")
    assert "escapes" in [layer.label for layer in picture(growing, "diagram").layers]
