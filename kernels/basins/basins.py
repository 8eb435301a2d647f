"""Basins of attraction: which attractor each start in a window reaches, in what phase, and how soon."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from kernels.basins.attractor import Attractor
from kernels.basins.labels import ESCAPED, UNDECIDED, BasinLabels, label_grid, label_points
from kernels.basins.lookup import LookupGrid, lookup_grid
from kernels.basins.search import SEEDS, find_attractors
from kernels.basins.slice import Slice
from kernels.jit import Floats
from kernels.maps.orbits import trajectories
from kernels.planar.window import Window
from kernels.system import State, System
from runtime.lazy import cached_property

STEPS = 2000
# Basins under a force with a longer period than this would hold a core for seconds at a time.
LONGEST_FORCING = 64
_SAMPLES = 4096
_PREVIEW_SIDE = 112
_PREVIEW_STEPS = 200  # logistic steps that a preview may spend on each of its pixels
_PORTRAIT_ORBITS = 96


@dataclass(frozen=True, eq=False)
class AttractorSet:
    """A system with the attractors found for it so far."""

    system: System
    scale: Floats  # each variable's typical size
    attractors: tuple[Attractor, ...]
    plane: Slice = field(default_factory=Slice)  # where the starts lie

    @cached_property
    def grid(self) -> LookupGrid:
        return lookup_grid(self.attractors, self.scale)

    def label(self, starts: Floats, steps: int = STEPS) -> BasinLabels:
        """For starts on the slice, given as [x or y, point]."""
        return label_points(self.system, self.grid, self.plane.states(starts), steps)


@dataclass(frozen=True, eq=False)
class Basins:
    known: AttractorSet
    window: Window
    ends: BasinLabels  # as [row, column], with row 0 at the bottom

    @cached_property
    def shares(self) -> dict[int, float]:
        """Of the window, by label: every attractor's, and UNDECIDED and ESCAPED."""
        labels = self.ends.labels
        wanted = (*range(len(self.known.attractors)), ESCAPED, UNDECIDED)
        return {label: int(np.count_nonzero(labels == label)) / labels.size for label in wanted}


def survey(system: System, home: Window, plane: Slice | None = None, sizes: State = ()) -> AttractorSet:
    """The attractors that starts all over the model's usual window lead to.

    The map must be neither forced nor conservative.
    With more than two variables, give the slice that the window lies in and each variable's typical size.
    """
    plane, scale = plane or Slice(), np.array(sizes, float) if sizes else home.size
    seeds = plane.states(home.scatter(SEEDS))
    return AttractorSet(system, scale, find_attractors(system, seeds, scale), plane)


def extended(known: AttractorSet, window: Window, steps: int = STEPS) -> AttractorSet:
    """With the attractors added, after the others, whose basins show only in a closer look at `window`."""
    samples = window.scatter(_SAMPLES)
    unlabelled = samples[:, known.label(samples, steps).labels == UNDECIDED]
    if not unlabelled.size:
        return known
    seeds = known.plane.states(unlabelled[:, :SEEDS])
    return replace(known, attractors=find_attractors(known.system, seeds, known.scale, known.attractors))


def basins(known: AttractorSet, window: Window, columns: int, rows: int, steps: int = STEPS) -> Basins:
    """Follow one start in every pixel for at most `steps` generations."""
    ends = label_grid(known.system, known.grid, known.plane, *window.axes(columns, rows), steps)
    return Basins(known, window, ends)


def has_preview(system: System) -> bool:
    """Whether the search for attractors is quick enough to follow a slider."""
    return system.dimension <= 4 and system.rule.cost <= 50


def preview_basins(known: AttractorSet, window: Window, steps: int) -> Basins:
    """Fewer pixels where a pilot run shows that each is slow, so that the whole takes a few milliseconds."""
    steps = min(steps, STEPS)
    cost = float(basins(known, window, 16, 16, steps).ends.times.mean()) * known.system.rule.cost
    side = max(16, round(_PREVIEW_SIDE * min(1.0, _PREVIEW_STEPS / max(cost, 1.0)) ** 0.5))
    return basins(known, window, side, side, steps)


def orbits_through(system: System, plane: Slice, window: Window, preview: bool) -> Floats:
    """Orbits from all over the window, as [x or y, point]: what a conservative map has in place of basins."""
    registers = system.registers(_PORTRAIT_ORBITS, plane.states(window.scatter(_PORTRAIT_ORBITS)))
    steps = int((600 if preview else 12_000) / system.dimension)
    states = trajectories(system, registers, steps)
    return np.array([states[:, axis].ravel() for axis in plane.axes])


def forecasts(ends: BasinLabels, by_phase: bool) -> NDArray[np.int32]:
    """One number for each distinct forecast: the attractor, and if asked its phase too."""
    labels = ends.labels.astype(np.int32)
    return labels + 64 * ends.phases.astype(np.int32) if by_phase else labels
