"""Flows from a course, typed as a teacher would, against reference values and SciPy."""

import json
import math
from urllib.parse import urlencode

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from app.labs.flows.run import community
from app.links import view_from
from app.plots.context import RenderContext
from app.plots.spec import Dots, Raster
from app.report import report
from app.view.fields import BadInput
from kernels.flows.diagram import peak_diagram
from tests.flow_reference import CASES, compare

HARVEST = "dN/dt = r N (1 - N/K) - H"
PREDATOR = "dN/dt = 0.8 N (1 - N/K) - 2.5 N P/(N + 1); dP/dt = 1.25 N P/(N + 1) - 0.4 P"
SEASONAL = "beta = 450 (1 + b cos(2 pi t)); dS/dt = 0.02 - beta S I - 0.02 S; dI/dt = beta S I - 26.02 I"


def typed(equations, **settings):
    return view_from(urlencode({"equations": equations, **settings}))


def numbers(view):
    return json.loads(report(view_from(view) if isinstance(view, str) else view))


def picture(view, key):
    return view.tiles_by_key[key].draw(view, RenderContext(300, 220))


def test_a_stock_that_is_harvested_to_nothing_is_gone_at_the_exact_time():
    view, root = typed(HARVEST, r=1, K=100, H=30, N_0=80), math.sqrt(500)
    found = numbers(view)
    assert (found["behaviour"], found["verdict"]) == ("extinct", "Runs out: N is gone at t = 9.304.")
    assert found["collapse_times"]["N"] == approx(100 / root * (math.atan(30 / root) + math.atan(50 / root)))
    assert picture(view, "series-N").y.range[0] > -10


def test_the_greatest_harvest_tends_to_a_half_stable_rest():
    found = numbers(typed(HARVEST, r=1, K=100, H=25, N_0=80))
    assert (found["behaviour"], found["points"]) == ("equilibrium", [[approx(50)]])
    assert [each["stability"] for each in found["equilibria"]] == ["half-stable"]
    for start, harvest in ((49, 25), (80, 25.0001)):
        assert numbers(typed(HARVEST, r=1, K=100, H=harvest, N_0=start))["behaviour"] == "extinct"


@pytest.mark.parametrize(
    ("view", "cycle_time", "peak"),
    [
        (lambda: typed(PREDATOR, K=16), 89.0114, None),
        (lambda: typed(PREDATOR, K=15), 83.5827, None),
        (lambda: typed("dx/dt = -x + cos(s); ds/dt = 1"), 2 * math.pi, 0.707107),
        (lambda: typed("dx/dt = y; dy/dt = mu (1 - x^2) y - x", mu=1000, x_0=2, y_0=0), 1614.401, None),
        (lambda: "model=hutchinson", 4.18353, 2.29853),
        (lambda: "model=blowflies", 40.2035, 14.3219),
        (lambda: "model=mackey-glass&tau=8", 25.7661, None),
    ],
)
def test_cycles_of_one_peak(view, cycle_time, peak):
    found = numbers(view())
    assert (found["behaviour"], found["period"], found["cycle_time"]) == (
        "cycle",
        1,
        approx(cycle_time, rel=2e-6),
    )
    assert peak is None or found["peaks"] == [approx(peak, rel=2e-6)]


@pytest.mark.parametrize(("b", "values"), [(0.02, [0.0581310]), (0.1, [0.0617004, 0.0573200])])
def test_seasonal_cycles_are_counted_in_years(b, values):
    built_in, copy = numbers(f"model=measles&b={b}"), numbers(typed(SEASONAL, b=b, S_0=0.06, I_0=0.001))
    for found in (built_in, copy):
        assert (found["period"], found["cycle_time"]) == (len(values), len(values))
        assert [point[0] for point in found["points"]] == approx(values, abs=1e-7)
        assert [each["stability"] for each in found["cycles"]].count("stable") >= 1
    assert built_in["verdict"] == ("Repeats every year." if b == 0.02 else "Repeats every 2 years.")


@pytest.mark.parametrize(
    ("view", "exponent", "count"),
    [
        (lambda: "model=vano", approx(0.020, abs=0.001), 4),
        (lambda: "model=mackey-glass", approx(0.005, abs=0.0006), 1),
        (
            lambda: typed("x'' + 0.2 x' - x + x^3 = 0.3 cos(t)", x_0=0.1, x_dot_0=0.25),
            approx(0.16, abs=0.01),
            2,
        ),
    ],
)
def test_chaos(view, exponent, count):
    found = numbers(view())
    assert (found["behaviour"], found["lyapunov"][0], len(found["lyapunov"])) == ("chaos", exponent, count)
    assert count != 2 or sum(found["lyapunov"]) == approx(-0.2)


@pytest.mark.parametrize(
    ("equations", "behaviour", "point"),
    [
        ("dx/dt = 1 - x + exp(-t)", "equilibrium", [1]),
        ("dx/dt = x (1 - x) - if(t > 500, 0.5, 0) x", "equilibrium", [0.5]),
        ("dx/dt = x (1 + 0.5 sin(t)) (1 - x)", "equilibrium", [1]),
        ("dx/dt = x (sin(t) - 0.1 - x)", "extinct", [0]),
        ("dx/dt = -2 t x", "extinct", [0]),
        ("dx/dt = t (3 - x); dy/dt = x - y", "equilibrium", [3, 3]),
        ("dx/dt = t - x", "escaped", None),
        ("dx/dt = 1.5 - sin(x)", "escaped", None),
        ("x'' + 0.5 x' + sin(x) = 1.2", "escaped", None),
        ("dx/dt = -x^3", "extinct", [0]),
        ("dx/dt = cos(t) + cos(sqrt(2) t) - x", "quasiperiodic", None),
        ("x'' + x = cos(sqrt(2) t)", "quasiperiodic", None),
        ("x'' + x = cos(t)", "escaped", None),
        (
            "dx/dt = x (1 - y); dy/dt = y (z - 1 - y/9); dz/dt = 1e6 z (x - z)",
            "equilibrium",
            [10 / 9, 1, 10 / 9],
        ),
        ("dx/dt = 1", "escaped", None),
        ("dx/dt = -x(t - 2)", "escaped", None),
        ("dN/dt = 1.56 N (1 - N(t - 1))", "equilibrium", [1]),
        ("dN/dt = 1.58 N (1 - N(t - 1))", "cycle", None),
        (PREDATOR.replace("K", "1.938"), "equilibrium", [8 / 17, approx(0.356319, rel=1e-5)]),
        ("dx/dt = -y - x (x^2 + y^2); dy/dt = x - y (x^2 + y^2)", "equilibrium", [0, 0]),
        (PREDATOR.replace("K", "1.945"), "cycle", None),
    ],
)
def test_slow_and_changing_flows_are_decided(equations, behaviour, point):
    found = numbers(typed(equations))
    assert found["behaviour"] == behaviour and (point is None or found["points"] == [approx(point)])


def test_a_state_that_only_passes_near_zero_has_not_come_to_rest():
    assert numbers(typed("dx/dt = x*(t - 20)", population=0))["behaviour"] == "escaped"


def test_hutchinsons_cycle_has_the_reference_trough():
    view = view_from("model=hutchinson")
    found = peak_diagram(view.system, view.start, "r", np.array([1.8]), 300, 20)
    assert len(found.troughs) >= 4 and found.troughs == approx(0.197254, abs=1e-6)


def test_the_yearly_epidemic_doubles_where_scipy_finds_a_multiplier_of_minus_one():
    (point,) = (each for each in numbers("model=measles&x_range=0:0.1")["bifurcations"] if each["state"][1])

    def rates(t, state):
        s, i, *tangents = state
        beta = 450 * (1 + point["at"] * math.cos(2 * math.pi * t))
        slopes = np.array([[-beta * i - 0.02, -beta * s], [beta * i, beta * s - 26.02]])
        return (
            0.02 - (beta * i + 0.02) * s,
            (beta * s - 26.02) * i,
            *(slopes @ np.reshape(tangents, (2, 2))).flat,
        )

    end = solve_ivp(rates, (0, 1), [*point["state"], 1, 0, 0, 1], "DOP853", rtol=1e-13, atol=1e-18).y[:, -1]
    assert (point["kind"], end[:2]) == ("flip", approx(point["state"], rel=1e-8))
    assert np.linalg.eigvals(end[2:].reshape(2, 2)).min() == approx(-1, abs=1e-7)


@pytest.mark.parametrize(("sweep", "points"), [("r", [("transcritical", approx(0.4, abs=1e-8))]), ("w", [])])
def test_a_seasonal_population_invades_where_its_mean_growth_is_zero(sweep, points):
    view = typed("dx/dt = x (r - 0.4 + cos(w t) - x)", r=1, w=3, sweep=sweep, x_range="0.1:4", show="peaks")
    assert [(each["kind"], each["at"]) for each in numbers(view)["bifurcations"]] == points
    assert "stable" in [key.label for key in picture(view, "diagram").legend()]


def test_a_harvest_in_pulses_ends_in_a_fold():
    view = typed("dx/dt = x (1 - x) - if(mod(t, 1) < 0.3, h, 0)", x_range="0:1.5", show="peaks")
    (point,) = numbers(view)["bifurcations"]
    # With x = u'/u the equation is linear, and the fold is where its matrix for one period has a double root.
    period = expm(0.7 * np.array([[0, 1], [0, 1]])) @ expm(0.3 * np.array([[0, 1], [-point["at"], 1]]))
    assert (point["kind"], np.trace(period) ** 2) == ("fold", approx(4 * np.linalg.det(period), rel=1e-7))


def test_every_stiff_spike_of_a_long_run_is_drawn_at_its_height():
    view = typed("dx/dt = y; dy/dt = 1000 (1 - x^2) y - x", x_0=2, y_0=0)
    line = picture(view.edited({"duration": 1.5 * community(view).span}), "series-y").layers[0]
    turns = (line.x - 400) // 1614.401
    heights = [line.y[turns == turn].max() for turn in range(int(turns.max()))]
    assert len(heights) > 5 and heights == approx([4000 / 3] * len(heights), rel=0.01)


def test_slow_growth_under_a_forcing_is_not_taken_for_resonance():
    assert numbers(typed("dx/dt = 0.0001 x (1 - x) + 0.001 x sin(2 pi t)"))["behaviour"] in (
        "undecided",
        "cycle",
    )


def test_the_tables_of_equilibria_are_complete_and_rightly_labelled():
    cube = numbers(typed("dx/dt = x - x^3; dy/dt = y - y^3; dz/dt = z - z^3", population=0))["equilibria"]
    assert (len(cube), sum(each["stability"] == "stable" for each in cube)) == (27, 8)
    gompertz = numbers(typed("dN/dt = r N ln(K/N)", K=10))["equilibria"]
    assert [(each["state"], each["stability"]) for each in gompertz] == [
        ([0], "unstable"),
        ([approx(10)], "stable"),
    ]


def test_a_linear_flow_reports_its_growth_factor_and_stable_structure():
    found = numbers(typed("dJ/dt = 2 A - J; dA/dt = J - A", population=1))
    root = math.sqrt(2)
    assert found["growth_factor"] == approx(math.exp(root - 1))
    assert found["stable_structure"] == approx([root / (1 + root), 1 / (1 + root)])


def test_the_return_map_of_a_cycle_is_one_point_on_axes_that_show_the_swing():
    plot = picture(typed("dx/dt = y; dy/dt = a (1 - x^2) y - x", show="peaks"), "return-map")
    assert (
        sum(len(each.x) for each in plot.layers if isinstance(each, Dots)) == 1 and np.ptp(plot.x.range) > 3
    )


def test_a_clock_is_not_drawn_and_its_start_sets_the_phase():
    view = typed("ds/dt = 1; dx/dt = -x + cos(s)", s_0=math.pi / 4)
    assert not any(tile.key.startswith(("series-s", "portrait")) for tile in view.tiles)
    assert numbers(view)["points"] == [approx([math.pi / 4, math.sqrt(0.5)])]


def test_a_delay_equation_is_drawn_against_its_past():
    plot = picture(view_from("model=hutchinson&show=attractor"), "portrait-N-delay1")
    rows, columns = np.nonzero(next(each for each in plot.layers if isinstance(each, Raster)).levels)
    assert "N(t − τ)" in plot.y.label and abs(np.corrcoef(rows, columns)[0, 1]) < 0.5


@pytest.mark.parametrize(("quantity", "height"), [("x", 1), ("y", 2), ("total", 3)])
def test_a_diagram_shows_any_variable_or_the_total(quantity, height):
    view = typed("dx/dt = a x (1 - x); dy/dt = y (2 - y)", show="peaks", quantity=quantity, x_range="1:2")
    raster = next(each for each in picture(view, "diagram").layers if isinstance(each, Raster))
    rows = np.nonzero(raster.data)[0]
    assert raster.y[0] + np.ptp(raster.y) * (rows + 0.5) / len(raster.data) == approx(height, abs=0.02)


def test_a_delay_may_be_zero_but_not_negative():
    assert numbers("model=hutchinson&tau=0")["lyapunov"] == [approx(-1.8)]
    with pytest.raises(BadInput, match="delay cannot be −1"):
        typed("dx/dt = -x(t - tau)").edited({"tau": -1})


@pytest.mark.parametrize("name", CASES)
def test_verdicts_at_random_values_agree_with_scipy(name):
    """SciPy takes a second for most draws, so `benchmarks.verdicts` makes the many."""
    counts, wrong = compare(name, 10 if name in ("harvest", "budworm", "competition") else 1, seed=0)
    assert not wrong and counts["right"] >= 1
