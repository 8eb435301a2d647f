import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.links import view_from
from app.plots.context import RenderContext
from kernels.maps.orbits import images
from kernels.seasons.season import first_doubling, season_ends, unfed_decay


def hybrid(settings):
    return view_from(f"model=hybrid&{settings}")


def report(link):
    view = view_from(link)
    return view.lab.report(view)


@pytest.mark.parametrize(
    ("step", "survivors"), [(0, [5.054940548578, 2.919781067215]), (1, [5.080566509108, 0.626877389287])]
)
def test_survivors(step, survivors):
    assert season_ends(hybrid(f"step={step}").system, [10, 100], 10).survivors == pytest.approx(
        survivors, abs=1e-9
    )


def test_exact_seasons_and_their_slopes_agree_with_scipy():
    rng = np.random.default_rng(0)
    for c, tau, m in zip(
        10 ** rng.uniform(-7, 2.5, 40), rng.uniform(0, 50, 40), rng.uniform(0, 1, 40), strict=True
    ):

        def rates(_, y, m=m):  # ln u, ln c, and their derivatives by ln c(0)
            u, c = np.exp(y[:2])
            return [-c, -m * (1 - u), -c * y[3], m * u * y[2]]

        end = solve_ivp(rates, (0, tau), [0, math.log(c), 0, 1], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
        found = season_ends(hybrid(f"step=0&Gamma=1&m={m}").system, c, tau)
        assert found.survivors[0] == pytest.approx(math.exp(end[1]), rel=1e-9, abs=0)
        assert found.resource[0] == pytest.approx(math.exp(end[0]), abs=1e-10)
        assert found.slope[0] == pytest.approx(math.exp(end[1]) / c * end[3], abs=1e-9)


def test_the_conserved_quantity_is_conserved():
    course = season_ends(hybrid("step=0&m=0.7").system, 300, np.linspace(0, 20, 50))
    conserved = course.survivors + 0.7 * (course.resource - 625 * np.log(course.resource))
    assert np.ptp(conserved) < 1e-7


def test_euler_steps_converge_at_first_order_and_end_on_tau():
    exact, *stepped = (images(hybrid(f"step={s}&tau=7.77").system, [100])[0, 0] for s in (0, 0.04, 0.02))
    assert (stepped[0] - exact) / (stepped[1] - exact) == pytest.approx(2, abs=0.02)
    assert unfed_decay(0.5, 1, np.array([2.5])) == pytest.approx(0.25 * 0.75)


@pytest.mark.parametrize(("step", "threshold"), [(0, 40.29153), (1, 10.348907)])
def test_first_doubling_by_two_methods(step, threshold):
    assert report(f"model=hybrid&step={step}")["doublings"][0] == pytest.approx(threshold, abs=1e-5)
    assert first_doubling(hybrid(f"step={step}").system, np.array([10.0])) == pytest.approx(
        threshold, abs=1e-5
    )


def test_the_chaos_of_fig_1_depends_on_the_step():
    stepped, exact = report("model=hybrid"), report("model=hybrid&step=0")
    assert (stepped["behaviour"], stepped["lyapunov"]) == ("chaos", pytest.approx([0.48], abs=0.02))
    assert sorted(exact["points"][:, 0]) == pytest.approx([54.832, 231.541], abs=1e-3)


@pytest.mark.parametrize(
    ("model", "fixed", "doubling"),
    [("hybrid-long", 625 * math.log(5) ** 2, math.e**4), ("hybrid-short", 62.5 * math.log(5), math.e**2)],
)
def test_the_formulas_fixed_points_and_doublings(model, fixed, doubling):
    numbers = report(f"model={model}&mu=5")
    assert (numbers["points"][0, 0], numbers["doublings"][0]) == pytest.approx((fixed, doubling), rel=1e-10)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("model=hybrid&C_0=626", "season 1: one step overshoots"),
        ("model=handling-long&mu=40", "formula for settlers"),
        ("model=handling-short&mu=40&h=40", "formula for settlers"),
    ],
)
def test_leaving_the_valid_range_is_said(link, words):
    view = view_from(link)
    verdict = view.lab.verdict(view, RenderContext(0, 0))
    assert verdict.behaviour == "escaped" and words in verdict.sentence
