import json
import math
import re
from urllib.parse import quote, urlencode

import numpy as np
import pytest

import app.report
from app.cli import main
from app.draft import Draft
from app.links import example_views, opening_view, view_from
from app.plots.context import RenderContext
from app.view.fields import BadInput
from models import catalogue
from tests.app.test_catalogue import draft
from tests.browser.driver import ROOT


def typed(equations, **settings):
    return view_from(urlencode({"model": "custom", "equations": equations, **settings}))


def report(view):
    return view.lab.report(view)


def sentence(view):
    return view.lab.verdict(view, RenderContext(0, 0)).sentence


# The lab for counts fits its equations, and offers no editor for them.
EDITABLE = [model for model in catalogue().values() if not model.rule and model.lab != "counts"]


@pytest.mark.parametrize("model", EDITABLE, ids=lambda model: model.id)
def test_a_typed_copy_gives_the_built_in_models_results(model):
    original = opening_view(model)
    copy = Draft.of(original).view(original)
    assert copy.model.typed and view_from(copy.link) == copy
    ours, theirs = report(copy), report(original)
    assert (ours["behaviour"], ours["period"]) == (theirs["behaviour"], theirs["period"])
    assert list(ours["lyapunov"]) == pytest.approx(list(theirs["lyapunov"]), abs=1e-3)
    if model.lab == "one-species":
        assert ours["doublings"] == pytest.approx(theirs["doublings"], abs=1e-11)


@pytest.mark.parametrize(
    ("title", "behaviour"),
    {
        "Ricker with harvesting": "cycle",
        "Beverton–Holt": "equilibrium",
        "Hassell": "chaos",
        "Theta-Ricker": "cycle",
        "Ricker with an Allee effect": "chaos",
        "Delayed logistic": "quasiperiodic",
        "Ricker with good and bad years": "cycle",
        "Nicholson–Bailey": "quasiperiodic",
        "Hastings–Powell": "chaos",
        "Hénon": "chaos",
        "Lorenz": "chaos",
    }.items(),
)
def test_examples(title, behaviour):
    view = example_views()[title]
    assert view.model.title == title and view_from(view.link) == view
    assert view.lab.verdict(view, RenderContext(0, 0)).behaviour == behaviour
    for tab, _ in view.fields["show"].options if "show" in view.fields else ():
        draft(view.edited({"show": tab}))
    draft(view)


def test_known_exponents():
    henon = report(example_views()["Hénon"])["lyapunov"]
    assert henon == pytest.approx((0.419, -1.623), abs=0.004) and sum(henon) == pytest.approx(math.log(0.3))
    assert list(report(example_views()["Lorenz"])["lyapunov"]) == pytest.approx([0.906, 0, -14.572], abs=0.02)
    assert list(report(typed("dx/dt = -x"))["lyapunov"]) == pytest.approx([-1], abs=1e-6)


@pytest.mark.parametrize(
    ("equations", "settings", "words"),
    [
        ("x[t+1] = 2 min(x, 1 - x)", {"population": 1}, "rounding"),
        ("x[t+1] = mod(2x, 1)", {}, "rounding"),
        ("x[t+1] = 1/(x - a)", {"a": 0.2}, "generation 1: the equations have no finite value"),
        ("x[t+1] = x^x^x^x", {"x_0": 9}, "no finite value"),
        ("x[t+1] = x^2", {"x_0": 2}, "without bound"),
        ("x[t+1] = -0.5 x", {}, "equilibrium"),
        ("x[t+1] = ln(x); y[t+1] = x", {}, "no finite value"),
        ("dx/dt = x^2", {"x_0": 1}, "(?i)blows up"),
        ("dx/dt = -1e9 (x - y); dy/dt = z; dz/dt = -x", {}, "Repeats a cycle"),
        ("dx/dt = 1/(x - 0.2)", {}, "no (finite )?value"),
    ],
)
def test_hard_cases_get_a_named_outcome(equations, settings, words):
    view = typed(equations, **settings)
    assert re.search(words, sentence(view))
    draft(view)


@pytest.mark.parametrize(
    "equations",
    [
        "x[t+1]=r*x/(1+x)",
        quote("x[t+1] = r x/(1 + x)"),
        urlencode({"": "x[t+1] = r x/(1 + x)"})[1:],
        "y=1+x;x[t+1]=r*x/y",
    ],
)
def test_equations_in_a_link_however_it_was_written(equations, capsys):
    assert main(["report", f"http://localhost/?model=custom&equations={equations}&r=3"]) == 0
    assert json.loads(capsys.readouterr().out)["points"] == [[pytest.approx(2)]]


def test_a_stored_link_keeps_its_meaning():
    view = view_from("?v=1&model=custom&equations=dx/dt%3D-%CE%B1%20x%2Bb&α=50&x_0=-3&b_slider=1:2")
    assert view.link == (
        "?v=1&model=custom&equations=dx%2Fdt%3D-%CE%B1%20x%2Bb&alpha=50&b=1&x_0=-3"
        "&population=0&x_slider=-10:10&alpha_slider=0:100&b_slider=1:2"
    )


@pytest.mark.parametrize("name", ["v", "steps", "theme", "x_0", "x_slider", "population", "model", "pi", "e"])
def test_any_name_can_be_a_parameter_whatever_keys_links_use(name):
    view = typed(f"x[t+1] = {name} x (1 - x); {name} = 2.5")
    numbers = json.loads(app.report.report(view))
    assert (numbers["parameters"], numbers["start"]) == ({name: 2.5}, [0.2])
    assert numbers["points"] == [[pytest.approx(0.6)]]
    moved = view.edited({view.model.parameters[0].name: 2, "x_0": 0.3})
    assert view_from(moved.link) == moved and report(view_from(moved.link))["points"] == pytest.approx(0.5)


def test_adding_a_harvest_keeps_the_values_and_finds_one_that_is_survived():
    original = view_from("r=3.2&x_0=0.4")
    edited = Draft.of(original)
    edited.set("equations", "x[t+1] = r x (1 - x) - H")
    view = edited.view(original)
    assert (view.parameters, view.start, view.model.floor) == ({"r": 3.2, "H": 0.1}, (0.4,), 0)
    assert view.model.parameter("H").slider == (0, 0.2)


def test_a_typed_model_renders_and_reopens(tmp_path, capsys):
    link = example_views()["Hénon"].link
    assert main(["render", link, "-o", str(tmp_path / "h.png"), "--width", "640", "--height", "400"]) == 0
    assert main(["report", str(tmp_path / "h.png")]) == 0
    numbers = json.loads(capsys.readouterr().out)
    assert numbers["link"] == link and np.isclose(sum(a["fraction"] for a in numbers["attractors"]), 1)


def test_the_product_never_runs_text_as_code():
    sources = [path for folder in ("app", "kernels", "models") for path in (ROOT / folder).rglob("*.py")]
    assert [path for path in sources if re.search(r"\b(eval|exec|sympify)\(", path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("P[n+1] = 1.05 P - 100; P[0] = 1500", "falling without bound"),
        ("P[n+1] = 1.05 P - 100; P[0] = 2500", "Grows without bound"),
        ("x[n+1] = x - 1", "falling without bound"),
        ("x[n+1] = x + 3", "Grows without bound"),
        ("x[n+1] = x + 1/x", "Grows without bound"),
        ("x[n+1] = x + (1 - x/10^9)/10", "Settles at"),
        ("x[n+1] = 1 - 2 x", "Grows without bound"),
        ("dP/dt = 0.05 P - 100; P(0) = -1", "falling without bound"),
        ("dP/dt = 0.05 P - 100; P(0) = 2500", "Grows without bound"),
        ("dx/dt = x - 3 y; dy/dt = 3 x + y", "Grows without bound"),
        ("S[t+1] = S - 0.3 S I; I[t+1] = I + 0.3 S I - 0.1 I; R[t+1] = R + 0.1 I", "Settles at"),
        ("dx/dt = x (1 - x - 2 y); dy/dt = y (1 - y - x/2)", "x dies out by t ="),
    ],
)
def test_the_verdict_names_the_right_end(equations, words):
    assert words in sentence(typed(equations))


def test_an_epidemic_that_ends_is_no_collapse():
    assert sentence(view_from("model=sir")).startswith("The epidemic is over by t = 131.8")


@pytest.mark.parametrize("starts", ["x_0 = 2; x_1 = 1", "x(1) = 2, x(2) = 1", "x[0] = 1; x[-1] = 2"])
def test_a_map_with_a_delay_takes_a_start_for_each_generation(starts):
    view = view_from(typed(f"x_{{n+2}} = x_{{n+1}} + x_n; {starts}").link)
    series = view.tiles_by_key["series"].draw(view, RenderContext(600, 400))
    assert list(series.layers[0].y[:5]) == [1, 3, 4, 7, 11]


def test_more_starts_than_the_delay_reaches_are_refused():
    with pytest.raises(BadInput, match="more steps than its rule looks back"):
        typed("x[n+2] = x[n+1] + x[n]; x[0] = 0; x[1] = 1; x[2] = 1")
