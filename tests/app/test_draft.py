"""The editor's logic, the remark on populations and the widening slider, without a browser."""

from urllib.parse import urlencode

import pytest

from app.draft import Draft
from app.links import view_from
from app.plots.context import RenderContext
from app.verdict import verdict_of
from app.view.fields import Number

LOGISTIC = view_from("r=3.2&x_0=0.4")


def typed(equations, **settings):
    return view_from(urlencode({"equations": equations, **settings}))


def edited(view, *changes):
    draft = Draft.of(view)
    for key, text in changes:
        draft.set(key, text)
    return draft.view(view)


def test_the_latest_of_a_line_and_a_box_gives_the_value():
    lines = "x[t+1] = r x (1 - x); x0 = 0.1; r = "
    view = edited(LOGISTIC, ("equations", lines + "2.5"))
    assert (view["r"], view.start) == (2.5, (0.1,))
    moved = edited(view, ("r", "3.5"))
    assert moved["r"] == edited(moved, ("equations", lines + "2.5  # a comment"))["r"] == 3.5
    assert edited(moved, ("equations", lines + "2"))["r"] == 2


def test_a_value_past_the_sliders_end_widens_it_in_the_editor():
    view = edited(typed("dN/dt = r N (1 - N/K)"), ("K", "100"), ("N_0", "80"))
    assert (view.model.parameter("K").slider, view.model.variables[0].starts) == ((0, 200), (0, 200))


@pytest.mark.parametrize(
    ("field", "value", "ends"),
    [
        (Number("K", 1, limits=(-1e15, 1e15), slider=(0, 4)), 100, (0, 200)),
        (Number("K", 1, limits=(-1e15, 1e15), slider=(0, 4)), -3, (-10, 4)),
        (Number("r", 3, limits=(0, 10), slider=(2, 4)), 9, (2, 10)),
        (Number("r", 3, limits=(0, 10), slider=(2, 4)), 1, (0, 4)),
        (Number("gap", 1, limits=(1e-15, 9), slider=(1e-3, 1), log=True), 3e-5, (1e-5, 1)),
    ],
)
def test_a_widened_slider_covers_the_value_within_the_limits(field, value, ends):
    assert field.widened(value).slider == ends and field.widened(field.default) is field


@pytest.mark.parametrize(
    ("text", "is_population"),
    [
        ("x[t+1] = r x (1 - x) - H", True),
        ("x[t+1] = 1 - a x^2", False),
        ("x[t+1] = r x - x^3", False),
        ("x[t+1] = 1 - a x^2 + y; y[t+1] = b x", False),
        ("dx/dt = s (y - x); dy/dt = x (r - z) - y; dz/dt = x y - b z", False),
        ("L[t+1] = b A e^(-c L); P[t+1] = (1 - m) L; A[t+1] = P + s A", True),
    ],
)
def test_a_new_text_keeps_populations_only_where_it_could_be_one(text, is_population):
    assert (edited(LOGISTIC, ("equations", text)).model.floor == 0) == is_population


def test_the_names_of_the_last_model_do_not_sway_a_new_text():
    hill = typed("x[t+1] = r x/(1 + x^n)")
    assert edited(hill, ("equations", "x[n+1] = r x + cos(n)")).parameters == {"r": 1}
    old = typed("dx/dt = wt - x", wt=2)
    assert edited(old, ("equations", "dx/dt = wt - 2 x")).parameters == {"wt": 2}


@pytest.mark.parametrize(
    ("view", "before", "after"),
    [
        (typed("x[t+1] = r x - x^3", r=2.8, x_0=0.5, population=1), "escaped", "chaos"),
        (typed("x[t+1] = r x - x^3", r=2.8, x_0=0.5), "chaos", "escaped"),
    ],
)
def test_a_verdict_that_rests_on_the_guess_offers_the_other(view, before, after):
    verdict = verdict_of(view, RenderContext(0, 0))
    (offer,) = verdict.offers
    assert (verdict.behaviour, verdict_of(view_from(offer.link), RenderContext(0, 0)).behaviour) == (
        before,
        after,
    )


@pytest.mark.parametrize(
    "view",
    [
        view_from("r=4.5"),
        typed("x[t+1] = r x (1 - x)", r=3.9),
        typed("x[t+1] = r x (1 - x)", r=0.5),
        typed("x[t+1] = 2 x"),
        typed("dx/dt = 1 - x"),
        typed("x[t+1] = 1 - 1.4 x^2 + y; y[t+1] = 0.3 x"),
        typed("dx/dt = 10 (y - x); dy/dt = x (5 - z) - y; dz/dt = x y - 2 z", x_0=9, z_0=40),
        typed("dS/dt = -3 S I; dI/dt = 3 S I - I; dR/dt = I"),
    ],
)
def test_any_other_verdict_has_no_remark(view):
    assert not verdict_of(view, RenderContext(0, 0)).offers
