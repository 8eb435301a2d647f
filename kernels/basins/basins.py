"""Basins of attraction: which attractor each start in a window reaches, in what phase, and how soon."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from kernels.basins.attractor import Attractor
from kernels.basins.effort import FULL, SearchEffort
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
# Under a force an orbit gets this many at least, so that it can stay beside a chaotic set.
_FEWEST_PERIODS = 256
_SAMPLES, _PREVIEW_SAMPLES = 4096, 256  # starts that look for anything that a survey missed
# With one attractor there is no other for an orbit to go on to, so it may wait less beside it.
_SHORT_STAYS = (8, 24, 56)
_RETIMED_SHARE = 0.01
_AREA_SHARE = 0.1  # of the look-up grid; a curve, or Hénon's attractor, takes up less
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
    effort: SearchEffort = FULL
    stay: int = STAY  # generations beside a curve or chaotic set after which an orbit has reached it

    @property
    def grid(self) -> LookupGrid:
        return lookup_grid(self.attractors, self.scale, self.effort.cells)

    def label(self, starts: Floats, steps: int = STEPS) -> BasinLabels:
        """For starts on the slice, given as [x or y, point]."""
        return label_starts(self.system, self.grid, self.plane.states(starts), steps, stay=self.stay)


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
    system: System, home: Window, plane: Slice | None = None, sizes: State = (), effort: SearchEffort = FULL
) -> AttractorSet:
    """The attractors that starts all over the model's usual window lead to.

    The map must be neither forced nor conservative.
    With more than two variables, give the slice that the window lies in and each variable's typical size.
    """
    plane, scale = plane or Slice(), np.array(sizes, float) if sizes else home.size
    found = find_attractors(system, plane.states(home.scatter(effort.seeds)), scale, effort)
    return AttractorSet(system, scale, found, plane, effort)


def extended(known: AttractorSet, window: Window, steps: int = STEPS) -> AttractorSet:
    """With the attractors added, after the others, whose basins show only in a closer look at `window`.

    If every sample of the window reaches the only attractor, orbits wait no longer beside it than they must.
    """
    known, samples = replace(known, stay=STAY), window.scatter(_SAMPLES)
    ends = known.label(samples, steps)
    if len(known.attractors) == 1 and not known.attractors[0].cycle and not ends.labels.any():
        return _with_shortest_stay(known, samples, ends, steps)
    return _with_ends_of(known, samples[:, ends.labels == UNDECIDED])


def _with_shortest_stay(known: AttractorSet, samples: Floats, ends: BasinLabels, steps: int) -> AttractorSet:
    """The shortest that leaves the samples' ends and phases as they are, and nearly all their times."""
    # The sample of a set that covers an area has holes. An orbit that meets one only seems to have left,
    # so there it is the long stay whose times are wrong.
    has_holes = known.system.dimension == 2 and known.grid.occupied.mean() > _AREA_SHARE
    for stay in _SHORT_STAYS:
        trial = replace(known, stay=stay)
        sooner = trial.label(samples, steps)
        keeps_times = has_holes or np.mean(sooner.times != ends.times) <= _RETIMED_SHARE
        if keeps_times and np.array_equal(forecasts(sooner, True), forecasts(ends, True)):
            return trial
    return known


def _with_ends_of(known: AttractorSet, starts: Floats) -> AttractorSet:
    if not starts.size:
        return known
    seeds = known.plane.states(starts[:, : known.effort.seeds])
    found = find_attractors(known.system, seeds, known.scale, known.effort, known.attractors)
    return replace(known, attractors=found)


def basins(known: AttractorSet, window: Window, columns: int, rows: int, steps: int = STEPS) -> Basins:
    """Follow one start in every pixel for at most `steps` generations."""
    xs, ys = window.axes(columns, rows)
    across, up = known.plane.states(np.array([xs, 0 * xs])), np.zeros((known.system.dimension, rows))
    up[known.plane.axes[1]] = ys
    return Basins(known, window, label_starts(known.system, known.grid, across, steps, up, known.stay))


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
        more = _with_ends_of(known, missed).attractors
        if len(more) > len(known.attractors):
            known = replace(known, attractors=in_order(more))
            pilot = known.label(samples, steps)
    cost = float(pilot.times.mean()) * known.system.rule.cost
    side = max(16, round(_PREVIEW_SIDE * min(1.0, _PREVIEW_STEPS / max(cost, 1.0)) ** 0.5))
    stay = _SHORT_STAYS[0] if len(known.attractors) == 1 else STAY
    return basins(replace(known, stay=stay), window, side, side, steps)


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
