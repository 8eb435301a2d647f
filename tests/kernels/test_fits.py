"""Fits against statsmodels, `curve_fit`, published values and simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.optimize import curve_fit

from kernels.counts import dynamics
from kernels.counts.evidence import SIGNIFICANCE, density_dependence_p, weigh
from kernels.counts.fits import Estimates, bootstrap, fit, fit_all, intervals, rank, resampled_growth
from kernels.counts.pairs import pairs_in_series, stock_recruit_pairs
from kernels.counts.rules import DELAYED_RICKER, HASSELL, RICKER, RULES
from kernels.maps.orbits import images
from kernels.system import System
from models.counts import EXAMPLES

LYNX = np.array(EXAMPLES["lynx"].counts.split(","), float)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def pairs_of(counts):
    return pairs_in_series(np.arange(float(len(counts))), np.array(counts, float))


def simulated(growth, length, sigma, seed, start=900.0):
    counts = [start]
    for luck in np.random.default_rng(seed).normal(0, sigma, length - 1):
        counts.append(counts[-1] * np.exp(growth(counts[-1]) + luck))
    return np.array(counts)


def ricker(r, length, sigma, seed):
    return simulated(lambda n: r * (1 - n / 1000), length, sigma, seed)


def hassell(seed):
    return simulated(lambda n: np.log(20 / (1 + n / 100) ** 3), 100, 0.3, seed, 100.0)


def doubts(counts):
    pairs = pairs_of(counts)
    fits = fit_all(pairs)
    return weigh(pairs, fits, rank(fits)).doubts


def test_the_lynx_give_the_reference_fits():
    fits = fit_all(pairs_of(LYNX))
    assert (*fits["ricker"].parameters.values(), fits["ricker"].sigma) == approx(
        (0.267591, 1660.85, 0.785172), rel=3e-6
    )
    aicc = {
        "ricker": 272.24,
        "gompertz": 271.36,
        "beverton_holt": 271.12,
        "none": 281.37,
        "delayed_ricker": 183.59,
    }
    assert {name: fits[name].aicc for name in aicc} == approx(aicc, abs=0.005)
    assert fits["delayed_ricker"].parameters == approx(
        {"r": 0.487727, "b1": 2.18513e-4, "b2": -5.30351e-4}, rel=3e-6
    )
    ranking = rank(fits)
    assert (ranking.pairs, ranking.best, ranking.aicc["ricker"]) == (
        112,
        "delayed_ricker",
        approx(270.88, abs=0.005),
    )


@pytest.mark.parametrize("rule", ["none", "ricker", "gompertz", "delayed_ricker"])
def test_linear_rules_and_their_intervals_agree_with_statsmodels(rule):
    counts = ricker(1.5, 20, 0.3, 3)
    now, growth = counts[:-1], np.diff(np.log(counts))
    terms = {"none": [], "ricker": [now], "gompertz": [np.log(now)], "delayed_ricker": [now[1:], now[:-1]]}[
        rule
    ]
    growth = growth[rule == "delayed_ricker" :]
    theirs = sm.OLS(growth, np.column_stack([np.ones(len(growth)), *terms])).fit()
    ours, intercept = fit(RULES[rule], pairs_of(counts)), "a" if rule == "gompertz" else "r"
    assert ours.parameters[intercept] == approx(theirs.params[0])
    assert ours.residuals == approx(theirs.resid, abs=1e-9)
    assert ours.aicc == approx(sm.tools.eval_measures.aicc(theirs.llf, theirs.nobs, len(terms) + 2))
    assert intervals(ours, bootstrap(ours, 20_000))[intercept] == approx(
        theirs.conf_int()[0], abs=0.12 * theirs.bse[0]
    )


@pytest.mark.parametrize(
    ("rule", "curve", "start"),
    [
        ("beverton_holt", lambda n, factor, a: np.log(factor / (1 + a * n)), (5, 0.01)),
        ("hassell", lambda n, factor, a, b: np.log(factor / (1 + a * n) ** b), (20, 0.01, 3)),
        ("theta_ricker", lambda n, r, k, theta: r * (1 - (n / k) ** theta), (2, 150, 0.5)),
    ],
)
def test_nonlinear_rules_and_their_replicates_agree_with_curve_fit(rule, curve, start):
    counts = (
        hassell(1) if rule != "beverton_holt" else simulated(lambda n: curve(n, 2, 0.01), 200, 0.3, 1, 5.0)
    )
    ours = fit(RULES[rule], pairs_of(counts))
    theirs = curve_fit(curve, ours.pairs.now, ours.pairs.growth, start, xtol=1e-13, ftol=1e-13)[0]
    assert list(ours.parameters.values()) == approx(theirs, rel=1e-4)
    assert not ours.boundary and not ours.is_on_ridge
    replicates = np.array(list(bootstrap(ours, 5).parameters.values())).T
    for growth, replicate in zip(
        resampled_growth(ours, 5, np.random.default_rng(0)), replicates, strict=True
    ):
        assert replicate == approx(curve_fit(curve, ours.pairs.now, growth, theirs)[0], rel=0.01)


@pytest.mark.parametrize("rule", RULES.values(), ids=list(RULES))
def test_a_rules_equations_are_what_was_fitted_in_any_unit(rule):
    fitted = fit(rule, pairs_of(hassell(2)))
    system, pairs = System.of(dynamics.map_of(rule), fitted.parameters), fitted.pairs
    following = images(system, [pairs.now, pairs.before][: system.dimension])[0]
    assert np.log(following / pairs.now) == approx(pairs.growth - fitted.residuals, abs=1e-8)
    if fitted.capacity:
        assert images(system, [fitted.capacity] * system.dimension)[0] == approx(fitted.capacity)
    assert fit(rule, pairs_of(1e9 * hassell(2))).aicc == approx(fitted.aicc)


def test_only_adjacent_positive_counts_make_pairs():
    times = np.array([1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 1, 2.0])
    counts = np.array([10, 20, 30, 50, 60, np.nan, 80, 0, 100, 110, 7, 8])
    pairs = pairs_in_series(times, counts)
    assert (pairs.now.tolist(), pairs.gaps, pairs.zeros) == ([10, 20, 50, 100, 7], 2, 1)
    assert pairs.next == approx([20, 30, 60, 110, 8])
    assert pairs.with_history().before.tolist() == [10]


def test_missing_years_do_not_bias_the_fit():
    counts, kept = ricker(2.8, 400, 0.1, 1), np.random.default_rng(1).random(400) > 0.45
    pairs = pairs_in_series(np.flatnonzero(kept) + 1900.0, counts[kept])
    assert fit(RICKER, pairs).parameters["r"] == approx(2.8, abs=0.04)


def test_boundaries_and_ridges_are_named():
    exact = fit_all(pairs_of(ricker(3.0, 40, 0, 0)))
    assert exact["hassell"].boundary == "the Ricker rule" and rank(exact).best == "ricker"
    assert exact["theta_ricker"].parameters == approx({"r": 3, "K": 1000, "theta": 1})
    assert fit(HASSELL, pairs_of(LYNX)).is_on_ridge


@pytest.mark.parametrize(("r", "length"), [(0.8, 30), (1.8, 15), (3.0, 50)])
def test_intervals_cover_the_truth(r, length):
    covered = []
    for seed in range(300):
        fitted = fit(RICKER, pairs_of(ricker(r, length, 0.2, seed)))
        found = intervals(fitted, bootstrap(fitted, 400))
        truth = {"r": r, "K": 1000, "sigma": 0.2}
        covered.append([found[name][0] <= value <= found[name][1] for name, value in truth.items()])
    assert np.mean(covered, axis=0) == approx([0.94] * 3, abs=0.04)


def test_intervals_of_a_nonlinear_rule_cover_the_truth():
    covered = []
    for seed in range(400):
        fitted = fit(HASSELL, pairs_of(hassell(seed)))
        found = intervals(fitted, bootstrap(fitted, 200))
        covered.append(
            [found[name][0] <= value <= found[name][1] for name, value in (("lambda", 20), ("b", 3))]
        )
    assert np.mean(covered, axis=0) == approx([0.94] * 2, abs=0.04)


@pytest.mark.parametrize(("drift", "missing"), [(0, 0), (0.05, 0), (0, 0.15)])
def test_random_walks_are_seldom_called_density_dependent(drift, missing):
    random, found = np.random.default_rng(7), []
    for _ in range(600):
        counts = np.where(random.random(30) < missing, np.nan, np.exp(random.normal(drift, 0.2, 30).cumsum()))
        found.append(density_dependence_p(pairs_of(counts), 199) <= SIGNIFICANCE)
    assert 0.02 <= np.mean(found) <= 0.08


def test_stock_and_recruits_get_the_t_test():
    random = np.random.default_rng(0)
    stock = random.uniform(10, 100, 20)
    growth = 1 - stock / 200 + random.normal(0, 0.4, 20)
    theirs = sm.OLS(growth, sm.add_constant(stock)).fit()
    assert density_dependence_p(stock_recruit_pairs(stock, stock * np.exp(growth))) == approx(
        theirs.pvalues[1] / 2
    )


def test_doubts_name_what_the_counts_cannot_tell():
    assert doubts(ricker(1.5, 40, 0.2, 0)) == ()
    assert doubts(ricker(1.5, 9, 0.2, 0))[0] == "too short"
    assert doubts(LYNX) == ("delayed cycles",)
    assert doubts(simulated(lambda n: 0.08, 40, 0.1, 0))[0] == "still growing"
    assert "still growing" in doubts(np.arange(1, 30))
    assert doubts(2.0 ** np.arange(30))[0] == "still growing"
    assert doubts(simulated(lambda n: -0.08, 40, 0.1, 0))[0] == "still falling"
    assert doubts(simulated(lambda n: 0, 40, 0.3, 3)) == ("no density dependence",)
    assert doubts(simulated(lambda n: 0.3 * (1 - n / 1000), 40, 0.02, 0, 5.0)) == ()


def test_replicates_are_judged_by_what_they_do_and_not_by_a_threshold_of_r():
    rates = np.array([-0.5, 0.001, 1.999, 2.3, 2.65, 2.8, 3.13, 3.4])
    estimates = Estimates(RICKER, 1000.0, np.array([rates, -abs(rates)]), np.ones(8), np.ones(8))
    found = [dynamics.BEHAVIOURS[index] for index in dynamics.behaviours(estimates)]
    assert found == ["unregulated", "equilibrium", "equilibrium", "cycle", "cycle", "chaos", "cycle", "chaos"]
    # With b1 = 0 the equilibrium gives way to a closed curve at r = 1.
    delayed = Estimates(DELAYED_RICKER, 1.0, np.array([[0.9, 1.1], [0, 0], [-1, -1]]), np.ones(2), np.ones(2))
    assert [dynamics.BEHAVIOURS[index] for index in dynamics.behaviours(delayed)] == ["equilibrium", "cycle"]


def test_a_forecast_covers_what_comes():
    covered = []
    for seed in range(150):
        counts = ricker(1.2, 43, 0.2, seed)
        fitted = fit(RICKER, pairs_of(counts[:40]))
        futures = dynamics.forecast(fitted, bootstrap(fitted, 300), counts[39], counts[38], 3)
        low, high = np.quantile(futures[1:], (0.025, 0.975), axis=1)
        covered.append((low <= counts[40:]) & (counts[40:] <= high))
    assert 0.9 <= np.mean(covered) <= 0.98
