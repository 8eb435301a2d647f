"""A rectangle of starts, and ways to sample it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kernels.jit import Floats
from kernels.system import Interval

# Samples sit a little off their pixels' centres. Centres would lie exactly on the diagonals of a square
# window, which symmetric models never leave even where they repel.
_WITHIN_PIXEL = (0.5137, 0.4709)


@dataclass(frozen=True)
class Window:
    x: Interval
    y: Interval

    @property
    def corner(self) -> Floats:
        return np.array([self.x[0], self.y[0]], dtype=float)

    @property
    def size(self) -> Floats:
        return np.array([self.x[1] - self.x[0], self.y[1] - self.y[0]], dtype=float)

    def axes(self, columns: int, rows: int) -> tuple[Floats, Floats]:
        """The x of each column's sample and the y of each row's, ascending."""
        xs, ys = (
            low + (high - low) * ((np.arange(count) + offset) / count)
            for (low, high), count, offset in zip(
                (self.x, self.y), (columns, rows), _WITHIN_PIXEL, strict=True
            )
        )
        return xs, ys

    def scatter(self, count: int) -> Floats:
        """Evenly spread points that form no grid, as [variable, point]. Always the same ones."""
        return scatter((self.x, self.y), count)


def scatter(ranges: Sequence[Interval], count: int) -> Floats:
    """The same in a box of any dimension."""
    low, high = np.array(ranges, dtype=float).T[:, :, None]
    return low + (high - low) * _unit_scatter(len(ranges), count)


@lru_cache(maxsize=32)
def _unit_scatter(dimension: int, count: int) -> Floats:
    """Multiples of the powers of the root of x^(d+1) = x + 1, for d dimensions."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimension + 1))
    return (0.5 + root ** -np.arange(1.0, dimension + 1)[:, None] * np.arange(1, count + 1)) % 1
