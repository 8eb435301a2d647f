"""Cells for a season whose counts are known.

Given a round's counts, every arrangement that has them is equally likely. So placing them at random
gives a true run of the cell-by-cell model, and the same run that the census series shows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.seasons.individuals import Colony, Season
from runtime.pool import checkpoint


@dataclass(frozen=True)
class Grid:
    resource: NDArray[np.bool_]  # for each cell
    # The cells of each kind of consumer.
    eating: NDArray[np.int64]
    hungry: NDArray[np.int64]
    dying: NDArray[np.int64]


def grid_in_round(colony: Colony, season: Season, season_number: int, round_number: int) -> Grid:
    """As the round opens, with everyone just moved; rounds count from 0."""
    random = np.random.default_rng([colony.seed, season_number])
    resource = np.ones(colony.cells, bool)
    eating = np.empty(0, np.int64)
    for counts in season.rounds[: round_number + 1]:
        checkpoint()
        resource[eating] = False
        eating = random.choice(np.flatnonzero(resource), counts.eating, replace=False)
    unfed = random.choice(np.flatnonzero(~resource), counts.consumers - counts.eating, replace=False)
    return Grid(resource, eating, unfed[counts.dying :], unfed[: counts.dying])
