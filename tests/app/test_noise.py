"""Noise and whole individuals, in every lab for maps of populations."""

import json
from urllib.parse import urlencode

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.links import opening_view, view_from
from app.plots.context import RenderContext
from app.report import report
from app.view.fields import BadInput
from kernels.maps.noise import Noise, ensemble, noisy_exponent, noisy_runs
from tests.app.test_catalogue import draft


def numbers(link):
    return json.loads(report(view_from(link)), parse_constant=pytest.fail)


def typed(equations, **settings):
    return urlencode({"equations": equations, "population": 1, **settings})


def test_each_generation_is_multiplied_by_an_independent_lognormal_factor():
    series = np.array(numbers("model=ricker&r=1.5&noise=0.2&seed=4&steps=4000")["series"])
    draws = (np.log(series[1:] / series[:-1]) - (1.5 - series[:-1])) / 0.2
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.05


def test_a_link_repeats_its_run_and_the_page_shows_that_run():
    link = "model=ricker&r=1.5&noise=0.2&seed=4&steps=30"
    series, view = numbers(link)["series"], view_from(link)
    assert numbers(view.edited({"steps": 60}).link)["series"][:31] == series
    assert numbers(view.edited({"seed": 5}).link)["series"][1:] != series[1:]
    for final in (False, True):
        plot = view.tiles_by_key["series"].draw(view, RenderContext(300, 200, final=final))
        assert plot.layers[-1].y.tolist() == series


def test_with_no_noise_the_lab_is_the_plain_one():
    plain = view_from("model=ricker&r=1.5")
    assert plain.edited({"noise": 0.1}).edited({"noise": 0}).lab is plain.lab is plain.edited({"seed": 9}).lab
    assert numbers(plain.link)["series"][:2] == approx([0.5, 0.5 * np.e])


@pytest.mark.parametrize("mean", [0.4, 9.5, 10.5, 300, 4e9])
def test_whole_individuals_are_poisson(mean):
    system = view_from("model=geometric&lambda=1").system
    drawn = noisy_runs(system, (mean,), Noise(0, 1, whole=True), 1, 20_000)[1, 0]
    assert (drawn == drawn.round()).all()
    points = stats.poisson.ppf(np.linspace(0.02, 0.98, 25), mean)
    assert (drawn[:, None] <= points).mean(axis=0) == approx(stats.poisson.cdf(points, mean), abs=0.01)


def test_extinction_follows_the_branching_process():
    runs = ensemble(view_from("model=geometric&lambda=1.2").system, (2.0,), Noise(0, 1, whole=True), 30)
    chances = [0.0]
    for _ in range(30):
        chances.append(np.exp(1.2 * (chances[-1] - 1)))
    assert runs.extinct == approx(np.square(chances), abs=0.045)


def test_the_exponent_with_noise_is_reported_apart():
    found = numbers("model=ricker&r=2.6&noise=0.1")
    assert (found["lyapunov"][0], found["lyapunov_with_noise"]) == (
        approx(-0.575, abs=0.001),
        approx(0.03, abs=0.01),
    )
    assert (found["behaviour"], found["without_noise"]) == ("noisy", {"behaviour": "cycle", "period": 4})


def test_runs_that_die_out_have_no_exponent():
    view = view_from("model=logistic&r=3.9&noise=0.3")
    assert np.isnan(noisy_exponent(view.system, view.start, Noise(0.3, 1)))
    found = numbers(view.link)
    assert (found["behaviour"], found["series"][-1], found["extinction_chance"][-1]) == (
        "extinct",
        0,
        approx(1, abs=0.01),
    )


def test_noise_blurs_the_diagram_by_the_linear_theory():
    view = view_from("model=ricker&noise=0.02&x_range=1.49:1.51&y_range=1.2:1.8&branches=0")
    plot = view.tiles_by_key["diagram"].draw(view, RenderContext(160, 300))
    visits = next(layer for layer in plot.layers if layer.label == "visits").data.sum(axis=1)
    heights = np.linspace(1.2, 1.8, len(visits))
    spread = np.sqrt(np.cov(heights, aweights=visits, ddof=0))
    assert spread == approx(1.5 * 0.02 / np.sqrt(1 - 0.5**2), rel=0.04)


def test_earlier_values_get_no_noise_and_time_still_runs():
    series = np.array(numbers(typed("N[t+1] = N[t-1] (2 + cos(t))", noise=0.1, steps=400))["series"])
    draws = np.log(series[2:] / series[:-2] / (2 + np.cos(np.arange(1, 400))))
    assert (draws.mean(), draws.std()) == (approx(0, abs=0.015), approx(0.1, abs=0.01))


def test_a_typed_parameter_keeps_the_name_noise_or_seed():
    link = typed("x[t+1] = noise x + seed", noise=0.5, seed=3)
    view, found = view_from(link), numbers(link)
    assert "&noise=0.5&seed=3&" in view.link
    assert (found["behaviour"], found["points"]) == ("equilibrium", [[approx(6)]])
    assert numbers(f"{link}&run_noise=0.1&run_seed=2")["behaviour"] == "noisy"


def test_what_is_no_population_has_no_noise():
    with pytest.raises(BadInput, match="no setting “noise”"):
        view_from(typed("x[t+1] = a - x^2", population=0, noise=0.1))


def test_every_tab_of_every_map_of_populations_draws_with_noise():
    from app.warmup import scenes
    from models import catalogue

    openings = [opening_view(model) for model in catalogue().values() if model.lab != "counts"]
    maps = {view.lab: view for view in openings if "noise" in view.fields}
    assert {lab.id for lab in maps} >= {
        "one-species",
        "two-patches",
        "two-competitors",
        "age-classes",
        "seasons",
    }
    for opening in (*maps.values(), view_from(typed("x[t+1] = 3 x exp(-x)"))):
        for view in scenes(opening.edited({"noise": 0.1, "whole": True})):
            assert {"series", "extinction"} <= {tile.key for tile in view.tiles}
            draft(view)
