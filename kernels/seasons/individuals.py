"""The individual-based model, by counts alone.

Consumers move to random cells in every round, so which cells are meant never matters: how many land on
resource is hypergeometric, and a newborn's search fails with chance (taken/Γ)^h. Drawing those counts
gives exactly the distribution of the cell-by-cell rules.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.chance import binomial, hypergeometric, stream, uniform
from kernels.jit import Floats, kernel
from runtime.pool import blocks, checkpoint, in_parallel

Wholes = NDArray[np.int64]

# Cells times seasons in a chunk of a few milliseconds.
_CHUNK = 2_000_000
# Where searches fail more often than this, it is quicker to draw how many fail before one succeeds.
_CROWDED = 0.85


class Colony(NamedTuple):
    mu: float  # a fraction is each survivor's chance of one more newborn
    tau: int
    cells: int
    m: float
    h: int
    seed: int


class Round(NamedTuple):
    resource: int  # cells that have it as the round opens
    consumers: int
    eating: int
    dying: int


@dataclass(frozen=True)
class Season:
    rounds: tuple[Round, ...]
    survivors: int
    newborns: int
    settlers: int


def censuses(colony: Colony, starts: ArrayLike, seasons: int, first_run: int = 0) -> Wholes:
    """One independent run from each start, as [run, season]; season 0 is the start."""
    opening = np.atleast_1d(starts)
    counts = np.zeros((len(opening), seasons + 1), np.int64)
    counts[:, 0] = opening
    failures = _failure_chances(colony)
    at_once = max(1, _CHUNK // colony.cells)

    def follow(runs: slice) -> None:
        for stretch in blocks(seasons, at_once):
            checkpoint()
            _run(colony, failures, counts[runs], first_run + runs.start, stretch.start, stretch.stop)

    in_parallel(follow, blocks(len(counts), max(1, at_once // max(seasons, 1))))
    return counts


def replay(colony: Colony, census: int, season: int) -> Season:
    """A season of the first run in full; `season` counts from 0."""
    rounds = np.empty((colony.tau, 4), np.int64)
    ending = _season(colony, _failure_chances(colony), census, 0, season, rounds)
    return Season(tuple(Round(*row) for row in rounds.tolist()), *ending)


def settlers_of(colony: Colony, newborns: ArrayLike) -> Wholes:
    """How many of each number of newborns find a cell, in one trial each."""
    failures = _failure_chances(colony)
    streams = (np.uint64(stream(colony.seed, trial, 0)) for trial in range(np.size(newborns)))
    return np.array(
        [_settle(*pair, failures) for pair in zip(streams, np.ravel(newborns).tolist(), strict=True)]
    )


def _failure_chances(colony: Colony) -> Floats:
    return (np.arange(colony.cells) / colony.cells) ** colony.h


@kernel
def _run(colony: Colony, failures: Floats, counts: Wholes, first_run: int, first: int, last: int) -> None:
    rounds = np.empty((colony.tau, 4), np.int64)
    for run in range(len(counts)):
        for season in range(first, last):
            if counts[run, season] == 0:
                break
            ending = _season(colony, failures, counts[run, season], first_run + run, season, rounds)
            counts[run, season + 1] = ending[2]


@kernel
def _season(
    colony: Colony, failures: Floats, consumers: int, run: int, season: int, rounds: Wholes
) -> tuple[int, int, int]:
    counter, resource = stream(colony.seed, run, season), colony.cells
    for row in rounds:
        counter, draw = uniform(counter)
        eating = hypergeometric(draw, colony.cells, resource, consumers)
        counter, dying = binomial(counter, consumers - eating, colony.m)
        row[0], row[1], row[2], row[3] = resource, consumers, eating, dying
        resource, consumers = resource - eating, consumers - dying
    counter, extra = binomial(counter, consumers, colony.mu - math.floor(colony.mu))
    newborns = consumers * math.floor(colony.mu) + extra
    return consumers, newborns, _settle(counter, newborns, failures)


@kernel
def _settle(counter: np.uint64, newborns: int, failures: Floats) -> int:
    taken, cells = 0, len(failures)
    while newborns > 0 and taken < cells and failures[np.uintp(taken)] < _CROWDED:
        counter, draw = uniform(counter)
        # A branch, not an addition: the processor guesses it, and need not wait for each look-up.
        if draw >= failures[np.uintp(taken)]:
            taken += 1
        newborns -= 1
    while newborns > 0 and taken < cells:
        counter, draw = uniform(counter)
        newborns -= 1 + int(math.log(1.0 - draw) / math.log(failures[taken]))
        taken += newborns >= 0
    return taken
