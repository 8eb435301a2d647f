"""Maps of many variables, with delays or with a force, against reference values and plain NumPy."""

import json
import math
from urllib.parse import urlencode

import numpy as np
import pytest

from app.links import read_link, view_from
from app.plots.context import RenderContext
from app.report import report
from tests.app.test_catalogue import draft
from tests.map_reference import CASES, compare


def typed(equations, **settings):
    return view_from(urlencode({"equations": equations, **settings}))


def numbers(view):
    return json.loads(report(view))


def outcome(view):
    return view.lab.outcome(view)


def drawn(view, key):
    return next(tile for tile in view.tiles if tile.key == key).draw(view, RenderContext(240, 200))


def beetles(states, c, steps):
    L, P, A = states
    for _ in range(steps):
        L, P, A = 6.598 * A * np.exp(-0.01209 * L - 0.01155 * A), 0.7945 * L, P * np.exp(-c * A) + 0.04 * A
    return np.array([L, P, A])


@pytest.mark.parametrize("name", CASES)
def test_no_verdict_differs_from_plain_iteration(name):
    counts, wrong = compare(name, 12)
    assert wrong == [] and counts["right"] >= 10


def test_the_leslie_matrix():
    view = view_from("model=leslie")
    found = numbers(view)
    assert found["growth_factor"] == pytest.approx(1.1314917, abs=1e-7)
    assert found["stable_structure"] == pytest.approx([0.596581, 0.263626, 0.139794], abs=1e-6)
    assert "1.1315" in found["verdict"]
    assert numbers(view.edited({"s1": 0.3}))["behaviour"] == "extinct"
    assert numbers(view.edited({"f2": 1, "s2": 0.5}))["behaviour"] == "equilibrium"
    waves = numbers(view.edited({"f2": 0, "f3": 8, "s2": 0.5}))
    assert (waves["growth_factor"], waves["stable_structure"]) == (pytest.approx(2 ** (1 / 3)), None)


@pytest.mark.parametrize(
    ("equations", "settings", "factor"),
    [
        ("N[t+1] = N[t] + N[t-1]", {}, (1 + 5**0.5) / 2),
        ("N[t+1] = (1.2 + 0.5 cos(pi t)) N", {}, (1.7 * 0.7) ** 0.5),
        ("J[t+1] = 2 A; A[t+1] = 0.3 J + 0.5 A", {}, (0.5 + 2.65**0.5) / 2),
        ("x[t+1] = 3 x; y[t+1] = x + y/2", {"x_0": 0}, 0.5),
    ],
)
def test_a_typed_linear_model_has_a_growth_factor(equations, settings, factor):
    found = outcome(typed(equations, population=1, **settings))
    assert found.growth.factor == pytest.approx(factor)
    assert found.behaviour == ("escaped" if factor > 1 else "extinct")


@pytest.mark.parametrize(
    ("c", "behaviour", "period"),
    [
        (0, "equilibrium", 1),
        (0.05, "cycle", 8),
        (0.1, "quasiperiodic", None),
        (0.25, "chaos", None),
        (0.35, "chaos", None),
        (1, "cycle", 3),
    ],
)
def test_the_beetles_treatments(c, behaviour, period):
    found = outcome(view_from(f"model=flour-beetles&c_pa={c}"))
    assert (found.behaviour, found.period) == (behaviour, period)
    if c == 0:
        assert found.points[0] == pytest.approx((78.413, 62.299, 64.895), abs=1e-3)
    if c == 0.35:
        assert found.exponents[0] == pytest.approx(0.103, abs=0.004)


def test_the_beetles_basins_on_a_slice_are_those_of_plain_iteration():
    view = view_from("model=flour-beetles&c_pa=0.5&show=basins&x_axis=A&y_axis=P")
    region = view.lab.region(view)
    picture = region.grid(40, 30)
    assert [(a.behaviour, a.period) for a in picture.known.attractors] == [("cycle", 3), ("chaos", None)]
    A, P = np.meshgrid(*region.window.axes(40, 30))
    ends = beetles((250 + 0 * A, P, A), 0.5, 3000)
    repeats = np.abs(beetles(ends, 0.5, 3) - ends).max(axis=0) < 1e-6
    assert 0.02 < repeats.mean() < 0.98
    assert np.mean((picture.ends.labels == 0) == repeats) > 0.99


def test_the_diagram_of_the_total_is_that_of_plain_iteration():
    raster = drawn(view_from("model=flour-beetles&x_range=0.99:1&y_range=0:400"), "diagram").layers[0]
    totals = [beetles((250, 5, 100), 1, 3000 + step).sum() for step in range(3)]
    rows = np.flatnonzero(raster.data[:, -1])
    assert (rows + 0.5) * 400 / len(raster.data) == pytest.approx(sorted(totals), abs=1.5)


def test_twelve_variables_have_twelve_exponents_and_every_tab():
    rates = [4, 3.2, 2.5, *np.linspace(1.2, 1.9, 9).tolist()]
    lines = [f"x{i}[t+1] = {r} x{i} (1 - x{i})" + " + a x0" * (i == 1) for i, r in enumerate(rates)]
    view = typed("; ".join(lines), a=0)
    expected = [math.log(2), math.log(0.16) / 2, *(math.log(abs(2 - r)) for r in rates[2:])]
    assert outcome(view).exponents == pytest.approx(sorted(expected, reverse=True), abs=0.003)
    for tab, _ in view.fields["show"].options:
        draft(view.edited({"show": tab}))


def test_the_spectrum_of_a_long_cycle_keeps_its_small_exponents():
    found = outcome(typed("x[t+1] = 3.5696 x (1 - x); y[t+1] = x + 0.1 y; z[t+1] = y + 0.01 z"))
    assert found.period == 32 and found.exponents[1:] == pytest.approx(np.log([0.1, 0.01]), abs=1e-6)


@pytest.mark.parametrize(
    ("equations", "settings", "behaviour", "period"),
    [
        ("x[t+1] = x exp(1.5 (1 + 0.2 cos(pi s)) - x); s[t+1] = s + 1", {}, "cycle", 2),
        ("x[t+1] = x exp(1.5 (1 + 0.2 cos(2 pi t/12)) - x)", {}, "cycle", 12),
        ("x[t+1] = x exp(1.5 (1 + 0.2 cos(t)) - x)", {}, "quasiperiodic", None),
        ("x[t+1] = x exp(-0.1 + cos(pi t) - x)", {"population": 1}, "extinct", 1),
        ("x[t+1] = x exp(1 + if(t < 3000, 0, 1.2) - x)", {}, "cycle", 2),
        ("x[t+1] = 2 x (1 - x) - 0.001 t", {"population": 1}, "escaped", None),
        ("x[t+1] = mod(x + 0.6180339887498949, 1)", {}, "quasiperiodic", None),
        ("x[t+1] = mod(x + 0.1, 1)", {"x_0": 0.25}, "cycle", 10),
        ("x[t+1] = 1.99 x[t] (1 - x[t-1])", {}, "equilibrium", 1),
        ("x[t+1] = 2 x[t] (1 - x[t-1])", {}, "equilibrium", 1),
        ("x[t+1] = 2.05 x[t] (1 - x[t-1])", {}, "quasiperiodic", None),
        ("x[t+1] = 3 x (1 - x); y[t+1] = x + y/2", {}, "equilibrium", 1),
        ("S[t+1] = S - S I; I[t+1] = I + S I - I/5; R[t+1] = R + I/5", {"R_0": 0}, "equilibrium", 1),
        ("x[t+1] = x + 3; y[t+1] = y/2", {}, "escaped", None),
        # Angles that keep turning: past equilibria, beyond float64's digits, and slipping back at times.
        ("p[t+1] = p + 0.39 sin(q); q[t+1] = q + p[t+1]", {"p_0": 0.41, "q_0": 0.44}, "escaped", None),
        ("x[t+1] = x + 3.25 - 3.65 sin(x)", {}, "escaped", None),
        ("x[t+1] = x + 2.68 - 2.59 sin(x)", {}, "escaped", None),
        ("x[t+1] = x + y - 0.6; y[t+1] = 3.2 y (1 - y)", {}, "escaped", None),
    ],
)
def test_verdicts(equations, settings, behaviour, period):
    view = typed(equations, **settings)
    found = outcome(view)
    assert (found.behaviour, found.period) == (behaviour, period)
    for tab, _ in view.fields["show"].options if "show" in view.fields else ():
        draft(view.edited({"show": tab}))


@pytest.mark.parametrize("r", [1, 0.001])
@pytest.mark.parametrize("other", ["", "; y[t+1] = y/2 + N"])
def test_a_half_stable_rest_is_reached_and_listed(r, other):
    found = numbers(typed(f"N[t+1] = N + {r} N (1 - N/100) - {25 * r}{other}", N_0=80, population=1))
    assert found["behaviour"] == "equilibrium" and "half stable" in found["verdict"]
    [rest] = found["equilibria"]
    assert (rest["state"][0], rest["stability"]) == (pytest.approx(50, abs=1e-4), "half-stable")


def test_a_forced_cycle_and_a_delay_follow_plain_iteration():
    view = typed("N[t+1] = N[t] exp(0.4 + 0.3 sin(2 pi s/5) - N[t-2]); s[t+1] = s + 1", s_0=2, N_lag2_0=0.7)
    values = [0.7, 0.2, 0.2]
    for s in range(2, 2002):
        values.append(values[-1] * math.exp(0.4 + 0.3 * math.sin(2 * math.pi * s / 5) - values[-3]))
    [line, _] = drawn(view, "series").layers
    assert line.y == pytest.approx(values[2:43])
    assert outcome(view).points[:, 0] == pytest.approx(values[-6:-1])


def test_a_forced_map_has_basins_once_a_period():
    view = typed(
        "x[t+1] = tanh(3 x + 0.3 cos(pi t)); y[t+1] = y/2", x_slider="-1:1", y_slider="-1:1", population=0
    )
    shares = [entry["fraction"] for entry in numbers(view)["attractors"]]
    region = view.lab.region(view)
    x = region.window.axes(400, 1)[0]
    for t in range(100):
        x = np.tanh(3 * x + 0.3 * (-1) ** t)
    assert sorted(shares) == pytest.approx(sorted([np.mean(x > 0), np.mean(x < 0)]))


@pytest.mark.parametrize(
    "equations",
    [
        "p[t+1] = p + 0.5 sin(q); q[t+1] = mod(q + p + 0.5 sin(q), 2 pi)",
        "N[t+1] = N exp(0.3 (1 - P)); P[t+1] = P exp(0.3 (N exp(0.3 (1 - P)) - 1))",
    ],
)
def test_a_map_that_keeps_area_has_no_attractors(equations):
    view = typed(equations, **({"q_0": 2} if "q" in equations else {}))
    found = numbers(view)
    assert (found["behaviour"], found["attractors"], found["conservative"]) == ("quasiperiodic", [], True)
    assert "keeps area" in drawn(view, "attractors").text and drawn(view, "basins").layers[0].data.any()


def test_a_crash_below_float64_is_not_an_exact_landing():
    assert outcome(typed("x[t+1] = x exp(30 - x)")).reason == "underflow"
    assert outcome(typed("x[t+1] = 5 x max(0, 1 - x)", x_0=0.5, population=1)).reason == "balanced"


def test_growth_is_not_chaos_in_the_parameter_map():
    view = typed("x[t+1] = a x + b y; y[t+1] = x/10", a_slider="1.1:1.2", b_slider="0:0.1", show="plane")
    assert {key.label for key in drawn(view, "plane").keys} == {"escaped", "now"}


def test_basins_under_a_slow_force_are_refused_at_once():
    view = typed("x[t+1] = x exp(1 + cos(2 pi t/365)/2 - x); y[t+1] = x", show="basins")
    assert outcome(view).period == 365 and "within 64 steps" in drawn(view, "basins").text


def test_a_click_on_the_basins_keeps_the_slice():
    view = typed("N[t+1] = N[t] exp(0.8 (1 - N[t-2]))", show="basins", population=1)
    clicked = view.edited(view.tiles[0].click(view, 1.5, 2.0))
    assert (clicked["N_0"], clicked["N_lag2_0"]) == (1.5, 2.0)
    assert clicked.lab.region(clicked) == view.lab.region(view)


def test_too_long_a_delay_is_refused():
    assert "may number 24" in read_link("equations=N[t+1] = N[t-24]/2").problems[0]
    assert outcome(typed("N[t+1] = N[t] exp(0.01 (1 - N[t-23]))")).period == 1


@pytest.mark.parametrize(
    "equations",
    [
        "x[t+1] = a x (1 - x) + b cos(s); s[t+1] = s + 1",
        "s[t+1] = s + b; x[t+1] = a x (1 - x) + cos(s)/9",
        "x[t+1] = a b x cos(s); s[t+1] = s + 1",
    ],
)
@pytest.mark.parametrize(
    "settings",
    [
        "show=basins&colour=phase&patience=500&x_range=0:1&y_range=0:3&s_0=2",
        "show=diagram&quantity=s&sweep=b&y_range=0:50",
        "show=plane&sweep=b&against=a",
    ],
)
def test_a_first_release_link_to_a_map_with_a_clock_opens_whole(equations, settings):
    view = view_from(f"{urlencode({'equations': equations})}&a=0.9&b=0.1&{settings}")
    assert (view["a"], view["b"], view["quantity"]) == (0.9, 0.1, "x")
    assert view["show"] in dict(view.fields["show"].options)
    assert view_from(view.link) == view
    (note,) = view.lab.verdict(view, RenderContext(0, 0, final=False)).offers
    assert note.note.startswith("s only counts the steps")


def test_a_counter_that_no_rule_reads_is_a_variable_like_any_other():
    view = view_from(urlencode({"equations": "x[t+1] = x + 1; y[t+1] = a y/2", "quantity": "x"}))
    assert view.lab.verdict(view, RenderContext(0, 0)).sentence == "Grows without bound."
    assert view["quantity"] == "x"
