"""One population's counts, as the lab takes them."""

from dataclasses import dataclass

import numpy as np

from app.view.fields import BadInput
from kernels.counts.pairs import FEWEST_PAIRS, Pairs, pairs_in_series, stock_recruit_pairs
from kernels.jit import Floats
from runtime.lazy import cached_property

MOST_COUNTS = 10_000
# A count is zero or lies in this range.
SMALLEST, LARGEST = 1e-15, 1e15


@dataclass(frozen=True, eq=False)
class Census:
    times: Floats
    counts: Floats  # NaN where one is missing
    stock: Floats | None = None  # if there is one, the counts are the recruits that it produced
    time_name: str = ""
    count_name: str = ""
    stock_name: str = ""

    @cached_property
    def pairs(self) -> Pairs:
        if self.stock is None:
            return pairs_in_series(self.times, self.counts)
        return stock_recruit_pairs(self.stock, self.counts)

    @property
    def summary(self) -> str:
        pairs = self.pairs
        left_out = f"{counted(pairs.gaps, 'gap')} and {counted(pairs.zeros, 'zero')} left out"
        return f"{counted(len(pairs), 'pair')}, with {left_out}"

    def check(self) -> None:
        """Raises `BadInput` if no rule can be fitted."""
        if len(self.counts) > MOST_COUNTS:
            raise BadInput(f"There are {len(self.counts):,} counts; the limit is {MOST_COUNTS:,}.")
        for name, values in (("times", self.times), ("stocks", self.stock)):
            if values is not None and len(values) != len(self.counts):
                raise BadInput(f"There are {len(values):,} {name} for {len(self.counts):,} counts.")
        if len(self.pairs) < FEWEST_PAIRS:
            raise BadInput(
                f"Too short to fit: that takes {FEWEST_PAIRS} pairs of adjacent counts above zero, "
                f"and these make {self.summary}."
            )
        if np.ptp(self.pairs.now) <= 1e-9 * self.pairs.now.max():
            raise BadInput("The counts do not vary, so they cannot show how growth depends on them.")


def are_counts(values: Floats) -> np.ndarray:
    return np.isnan(values) | (values == 0) | ((values >= SMALLEST) & (values <= LARGEST))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}" if number else f"no {noun}s"
