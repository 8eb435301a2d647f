"""A series of counts as the pairs that a growth rule is fitted to: one count and the next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats

Indices = NDArray[np.intp]

# Two counts are adjacent if the time between them is within this share of the usual interval.
INTERVAL_TOLERANCE = 0.25
# With fewer pairs, the AICc of a rule with two parameters is undefined.
FEWEST_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Pairs:
    now: Floats
    growth: Floats  # ln(next / now)
    before: Floats  # the count before `now`; NaN where no adjacent one is positive
    rows: Indices  # where each pair's later count stands in the series
    skipped: Floats  # the intervals since the last pair ended; NaN where a series begins
    is_series: bool = True  # False for stock and recruits, where one pair does not lead to the next
    gaps: int = 0  # breaks in the series, across which no pair was made
    zeros: int = 0  # counts of zero, which have no logarithm

    def __len__(self) -> int:
        return len(self.now)

    @property
    def next(self) -> Floats:
        return self.now * np.exp(self.growth)

    def with_history(self) -> "Pairs":
        """The pairs that a rule with a delay can use."""
        kept = np.isfinite(self.before)
        skipped = np.where(np.roll(kept, 1), 0, np.roll(self.skipped, 1) + 1)
        return Pairs(self.now[kept], self.growth[kept], self.before[kept], self.rows[kept], skipped[kept])


def usual_interval(times: Floats) -> float:
    """The shortest interval that is common, so that many gaps do not pass for a slower census."""
    steps = np.diff(times)
    steps = steps[steps > 0]
    if not steps.size:
        return 1.0
    short = np.quantile(steps, 0.2, method="lower")
    return float(np.median(steps[np.abs(steps / short - 1) <= 2 * INTERVAL_TOLERANCE]))


def are_adjacent(times: Floats) -> NDArray[np.bool_]:
    """For each time but the last, whether the next comes one usual interval later."""
    return np.abs(np.diff(times) / usual_interval(times) - 1) <= INTERVAL_TOLERANCE


def pairs_in_series(times: Floats, counts: Floats) -> Pairs:
    """A missing count is NaN. Where time does not advance, another series begins, which is no gap."""
    is_pair = are_adjacent(times) & (counts[:-1] > 0) & (counts[1:] > 0)
    first = np.flatnonzero(is_pair)
    has_history = np.append(False, is_pair)[first]
    before = np.where(has_history, counts[first - 1], np.nan)

    counted = np.flatnonzero(np.isfinite(counts))
    series = np.cumsum(np.append(False, np.diff(times) <= 0))
    is_unbroken = (np.diff(counted) == 1) & are_adjacent(times)[counted[:-1]]
    gaps = np.count_nonzero(~is_unbroken & (np.diff(series[counted]) == 0))
    growth = np.log(counts[first + 1] / counts[first])
    skipped = (times[first] - np.roll(times[first + 1], 1)) / usual_interval(times)
    skipped[np.diff(series[first], prepend=-1) > 0] = np.nan
    return Pairs(counts[first], growth, before, first + 1, skipped, True, int(gaps), int(np.sum(counts == 0)))


def stock_recruit_pairs(stock: Floats, recruits: Floats) -> Pairs:
    """Each row is a pair, whatever its time."""
    rows = np.flatnonzero((stock > 0) & (recruits > 0))
    gaps, zeros = np.isnan(stock + recruits).sum(), np.sum(stock == 0) + np.sum(recruits == 0)
    growth = np.log(recruits[rows] / stock[rows])
    unknown = np.full(len(rows), np.nan)
    return Pairs(stock[rows], growth, unknown, rows, unknown, False, int(gaps), int(zeros))
