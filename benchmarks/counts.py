"""All seven fits to 100 counts with a bootstrap of 1,000, against a plain loop of `curve_fit`.

Both refit the same resampled growth rates on one thread. The loop starts each refit from the fit itself,
with the shape on a logarithmic scale, which is its quickest form.
"""

import warnings

import numpy as np
from scipy.optimize import curve_fit

from benchmarks.measure import at_least, at_most, race, same_answer
from kernels.counts.fits import REPLICATES, Fit, bootstrap, fit_all, intervals, rank, resampled_growth
from kernels.counts.pairs import Pairs, pairs_in_series

# Each rule's growth at the counts now and before, as shares of the largest.
CURVES = {
    "none": lambda x, a: a + 0 * x[0],
    "ricker": lambda x, a, b: a + b * x[0],
    "beverton_holt": lambda x, a, c: a - np.log1p(np.exp(c) * x[0]),
    "gompertz": lambda x, a, b: a + b * np.log(x[0]),
    "hassell": lambda x, a, b, c: a + b * np.log1p(np.exp(c) * x[0]),
    "theta_ricker": lambda x, a, b, c: a + b * x[0] ** np.exp(c),
    "delayed_ricker": lambda x, a, b, c: a + b * x[0] + c * x[1],
}


def simulated(length: int) -> Pairs:
    """From Hassell's rule, so that no fit lies on a ridge, where `curve_fit` would be slow."""
    random, counts = np.random.default_rng(1), [100.0]
    for luck in random.normal(0, 0.3, length - 1):
        counts.append(20 * counts[-1] / (1 + counts[-1] / 100) ** 3 * np.exp(luck))
    return pairs_in_series(np.arange(float(length)), np.array(counts))


def ours(pairs: Pairs) -> dict[str, np.ndarray]:
    fits, sigmas = fit_all(pairs), {}
    rank(fits)
    for name, fitted in fits.items():
        replicates = bootstrap(fitted)
        intervals(fitted, replicates)
        sigmas[name] = replicates.sigma
    return sigmas


def refitted(fitted: Fit) -> np.ndarray:
    rule, pairs, estimates = fitted.rule, fitted.pairs, fitted.estimates
    curve, x = CURVES[rule.id], np.nan_to_num([pairs.now, pairs.before]) / estimates.scale
    start = [
        *estimates.coefficients[: 1 if rule.slope else None, 0],
        *np.log(estimates.shape[: bool(rule.shapes)]),
    ]
    sigmas = []
    for growth in resampled_growth(fitted, REPLICATES, np.random.default_rng(0)):
        try:
            found = curve_fit(curve, x, growth, start, full_output=True)[2]["fvec"]
        except RuntimeError:
            found = np.full(1, np.nan)
        sigmas.append(np.sqrt(found @ found / len(found)))
    return np.array(sigmas)


def main() -> None:
    warnings.simplefilter("ignore")
    pairs, tenfold = simulated(100), simulated(1000)
    fits, theirs = fit_all(pairs), {}

    def loop() -> None:
        theirs.update({name: refitted(fitted) for name, fitted in fits.items()})

    times = race(
        {"ours": lambda: ours(pairs), "curve_fit": loop, "ours, 1,000 counts": lambda: ours(tenfold)}, 5
    )
    at_least("times as fast as a loop of curve_fit", times["curve_fit"] / times["ours"], 30)
    at_most("time at ten times the rows", times["ours, 1,000 counts"] / times["ours"], 10)
    excess = max(np.nanmax(sigmas / theirs[name] - 1) for name, sigmas in ours(pairs).items())
    same_answer("largest share by which a replicate's σ exceeds curve_fit's", excess, 1e-3)


if __name__ == "__main__":
    main()
