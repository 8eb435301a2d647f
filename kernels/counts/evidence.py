"""What counts can and cannot tell, with every threshold for saying so."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from kernels.counts.fits import BLOCK_NUMBERS, LEAST_SIGMA, REPLICATES, Fit, Ranking
from kernels.counts.pairs import Pairs
from kernels.counts.rules import DELAYED_RICKER, RICKER, RULES
from kernels.jit import Floats
from runtime.pool import blocks, checkpoint

Doubt = Literal["too short", "delayed cycles", "still growing", "still falling", "no density dependence"]

SIGNIFICANCE = 0.05
ENOUGH_PAIRS = 15
# A rule whose AICc is lower by this much fits clearly better.
CLEARLY_BETTER = 4.0
# A behaviour is named only if this share of the bootstrap has it.
CLEAR_SHARE = 0.9
# Log counts that correlate this well with time are on a trend.
_TREND = 0.8
# Log counts that stay within this share of their whole range are level.
_LEVEL = 0.05


@dataclass(frozen=True)
class Evidence:
    density_p: float  # the chance of so strong a sign of density dependence, were there none
    doubts: tuple[Doubt, ...]  # the gravest first


def weigh(pairs: Pairs, fits: dict[str, Fit], ranking: Ranking, replicates: int = REPLICATES) -> Evidence:
    p, logs = density_dependence_p(pairs, replicates), np.log(pairs.now)
    trend = _trend(logs) if pairs.is_series else 0.0
    has_levelled_off = p <= SIGNIFICANCE and fits[RICKER.id].capacity is not None and _ends_level(logs)
    doubts: dict[Doubt, bool] = {
        "too short": len(pairs) < ENOUGH_PAIRS,
        "delayed cycles": _needs_a_delay(fits, ranking),
        "still growing": trend > _TREND and not has_levelled_off,
        "still falling": trend < -_TREND and not has_levelled_off,
        "no density dependence": p > SIGNIFICANCE,
    }
    return Evidence(p, tuple(doubt for doubt, holds in doubts.items() if holds))


def density_dependence_p(pairs: Pairs, replicates: int = REPLICATES) -> float:
    """One-sided, for growth that falls as the count rises.

    Even in a random walk a high count tends to be followed by a fall, so a t test would find density
    dependence far too often. The correlation is compared with that of walks with the series' own drift,
    noise and gaps (Dennis and Taper 1994). A stock does not follow from the last recruits, so there t serves.
    """
    n, spread = len(pairs), pairs.growth.std(ddof=1)
    if spread < LEAST_SIGMA:
        return 1.0
    observed = _correlations(pairs.now[None], pairs.growth[None])[0]
    if not pairs.is_series:
        return float(
            scipy.special.stdtr(n - 2, observed * np.sqrt((n - 2) / max(1 - observed**2, LEAST_SIGMA**2)))
        )
    # A walk begins at its series' first count, and goes on unseen through the gaps.
    first = np.maximum.accumulate(np.where(np.isnan(pairs.skipped), np.arange(n), 0))
    drift, unseen = pairs.growth.mean(), np.nan_to_num(pairs.skipped)
    random, as_strong = np.random.default_rng(0), 0
    for block in blocks(replicates, max(1, BLOCK_NUMBERS // n)):
        checkpoint()
        growth = random.normal(drift, spread, (block.stop - block.start, n))
        jumps = random.normal(drift * unseen, spread * np.sqrt(unseen), growth.shape) if unseen.any() else 0
        walked = (growth + jumps).cumsum(axis=1) - growth
        logs = np.log(pairs.now[first]) + walked - walked[:, first]
        counts = np.exp(logs - logs.max(axis=1, keepdims=True))
        as_strong += int(np.sum(_correlations(counts, growth) <= observed))
    return (as_strong + 1) / (replicates + 1)


def _correlations(x: Floats, y: Floats) -> Floats:
    """Row by row."""
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    return (x * y).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))


def _trend(logs: Floats) -> float:
    return float(_correlations(np.arange(len(logs), dtype=float)[None], logs[None])[0])


def _ends_level(logs: Floats) -> bool:
    """Whether the last third hardly moves, or has no trend."""
    last = logs[-max(3, len(logs) // 3) :]
    return bool(np.ptp(last) < _LEVEL * np.ptp(logs) or abs(_trend(last)) < _TREND)


def _needs_a_delay(fits: dict[str, Fit], ranking: Ranking) -> bool:
    """Whether earlier crowding slows growth, and that fits clearly better than any rule with one lag."""
    if ranking.best != DELAYED_RICKER.id or fits[ranking.best].parameters["b2"] >= 0:
        return False
    return all(ranking.behind(rule) > CLEARLY_BETTER for rule in ranking.aicc if not RULES[rule].has_delay)
