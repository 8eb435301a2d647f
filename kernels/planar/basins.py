"""Basins of attraction: which attractor each start in a window reaches, in what phase, and how soon."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats
from kernels.planar.atlas import Atlas, atlas_of
from kernels.planar.attractor import Attractor
from kernels.planar.search import SEEDS, find_attractors
from kernels.planar.settle import ESCAPED, UNDECIDED, Destinies, settle_grid, settle_points
from kernels.planar.window import Window
from kernels.system import System

STEPS = 2000
_SCOUTS = 4096


@dataclass(frozen=True, eq=False)
class Landscape:
    """A system with the attractors found for it so far."""

    system: System
    scale: Floats
    attractors: tuple[Attractor, ...]

    @cached_property
    def atlas(self) -> Atlas:
        return atlas_of(self.attractors)

    def settle(self, starts: Floats, steps: int = STEPS) -> Destinies:
        return settle_points(self.system, self.atlas, starts, steps)


@dataclass(frozen=True, eq=False)
class Basins:
    landscape: Landscape
    window: Window
    ends: Destinies  # as [row, column], with row 0 at the bottom

    @cached_property
    def shares(self) -> dict[int, float]:
        """Of the window, by label: every attractor's, and UNDECIDED and ESCAPED."""
        labels = self.ends.labels
        wanted = (*range(len(self.landscape.attractors)), ESCAPED, UNDECIDED)
        return {label: int(np.count_nonzero(labels == label)) / labels.size for label in wanted}


def survey(system: System, home: Window) -> Landscape:
    """The attractors that starts all over the model's usual window lead to."""
    return Landscape(system, home.size, find_attractors(system, home.scatter(SEEDS), home.size))


def explored(landscape: Landscape, window: Window, steps: int = STEPS) -> Landscape:
    """With the attractors added, after the others, whose basins show only in a closer look at `window`."""
    scouts = window.scatter(_SCOUTS)
    lost = scouts[:, landscape.settle(scouts, steps).labels == UNDECIDED]
    if not lost.size:
        return landscape
    system, scale = landscape.system, landscape.scale
    return Landscape(system, scale, find_attractors(system, lost[:, :SEEDS], scale, landscape.attractors))


def basins(landscape: Landscape, window: Window, columns: int, rows: int, steps: int = STEPS) -> Basins:
    """Follow one start in every pixel for at most `steps` generations."""
    ends = settle_grid(landscape.system, landscape.atlas, *window.axes(columns, rows), steps)
    return Basins(landscape, window, ends)


def outcomes(ends: Destinies, by_phase: bool) -> NDArray[np.int32]:
    """One number for each distinct forecast: the attractor, and if asked its phase too."""
    labels = ends.labels.astype(np.int32)
    return labels + 64 * ends.phases.astype(np.int32) if by_phase else labels
