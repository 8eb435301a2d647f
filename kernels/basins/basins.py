"""Basins of attraction: which attractor each start in a window reaches, in what phase, and how soon."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from kernels.basins.attractor import Attractor
from kernels.basins.labels import ESCAPED, STAY, UNDECIDED, BasinLabels, label_starts
from kernels.basins.lookup import LookupGrid, lookup_grid
from kernels.basins.search import find_attractors, in_order
from kernels.basins.slice import Slice
from kernels.jit import Floats
from kernels.maps.orbits import trajectories
from kernels.planar.window import Window
from kernels.system import State, System
from runtime.lazy import cached_property

STEPS = 2000
# Basins under a force with a longer period than this would hold a core for seconds at a time.
LONGEST_FORCING = 64
_FEWEST_PERIODS = (
    256  # Under a force an orbit gets this many at least, so that it can stay beside a chaotic set.
)
# Starts that are followed in a search, and that then look for anything missed.
SEEDS, _SAMPLES = 256, 4096
PREVIEW_SEEDS, _PREVIEW_SAMPLES = 32, 256
# With one attractor there is no other for an orbit to go on to, so a preview waits less beside it.
_PREVIEW_STAY = 16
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

    @property
    def grid(self) -> LookupGrid:
        return lookup_grid(self.attractors, self.scale)

    def label(self, starts: Floats, steps: int = STEPS) -> BasinLabels:
        """For starts on the slice, given as [x or y, point]."""
        return label_starts(self.system, self.grid, self.plane.states(starts), steps)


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


def survey(
    system: System, home: Window, plane: Slice | None = None, sizes: State = (), seeds: int = SEEDS
) -> AttractorSet:
    """The attractors that starts all over the model's usual window lead to.

    The map must be neither forced nor conservative.
    With more than two variables, give the slice that the window lies in and each variable's typical size.
    """
    plane, scale = plane or Slice(), np.array(sizes, float) if sizes else home.size
    return AttractorSet(
        system, scale, find_attractors(system, plane.states(home.scatter(seeds)), scale), plane
    )


def extended(known: AttractorSet, window: Window, steps: int = STEPS) -> AttractorSet:
    """With the attractors added, after the others, whose basins show only in a closer look at `window`."""
    samples = window.scatter(_SAMPLES)
    return _with_ends_of(known, samples[:, known.label(samples, steps).labels == UNDECIDED][:, :SEEDS])


def _with_ends_of(known: AttractorSet, starts: Floats) -> AttractorSet:
    if not starts.size:
        return known
    seeds = known.plane.states(starts)
    return replace(known, attractors=find_attractors(known.system, seeds, known.scale, known.attractors))


def basins(
    known: AttractorSet, window: Window, columns: int, rows: int, steps: int = STEPS, stay: int = STAY
) -> Basins:
    """Follow one start in every pixel for at most `steps` generations."""
    xs, ys = window.axes(columns, rows)
    across, up = known.plane.states(np.array([xs, 0 * xs])), np.zeros((known.system.dimension, rows))
    up[known.plane.axes[1]] = ys
    return Basins(known, window, label_starts(known.system, known.grid, across, steps, up, stay))


def periods_allowed(steps: int, period: int) -> int:
    """The steps of a stroboscopic map that stand for so many generations of the forced one."""
    return max(steps // period, min(steps, _FEWEST_PERIODS))


def has_preview(system: System) -> bool:
    """Whether the search for attractors is quick enough to follow a slider."""
    return system.dimension <= 4 and system.rule.cost <= 50


def preview_basins(known: AttractorSet, window: Window, steps: int) -> Basins:
    """From a survey with few seeds. A pilot run finds the small basins that it missed.

    There are fewer pixels where the pilot shows that each is slow, so that the whole takes milliseconds.
    """
    steps, samples = min(steps, STEPS), window.scatter(_PREVIEW_SAMPLES)
    pilot = known.label(samples, steps)
    missed = samples[:, pilot.labels == UNDECIDED]
    if 0 < missed.shape[1] < _PREVIEW_SAMPLES / 4:  # The survey has already failed on any larger share.
        more = _with_ends_of(known, missed[:, :PREVIEW_SEEDS]).attractors
        if len(more) > len(known.attractors):
            known = replace(known, attractors=in_order(more))
            pilot = known.label(samples, steps)
    cost = float(pilot.times.mean()) * known.system.rule.cost
    side = max(16, round(_PREVIEW_SIDE * min(1.0, _PREVIEW_STEPS / max(cost, 1.0)) ** 0.5))
    return basins(known, window, side, side, steps, _PREVIEW_STAY if len(known.attractors) == 1 else STAY)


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
