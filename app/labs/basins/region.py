"""The basins of one window, computed once and shared by the tiles that show or measure them."""

from dataclasses import dataclass
from functools import lru_cache

from app.view.fields import Choice, Number
from kernels.basins.basins import (
    LONGEST_FORCING,
    STEPS,
    AttractorSet,
    Basins,
    basins,
    extended,
    has_preview,
    periods_allowed,
    preview_basins,
    survey,
)
from kernels.basins.effort import PREVIEW
from kernels.basins.search import is_conservative
from kernels.basins.slice import Slice
from kernels.maps.stroboscopic import stroboscopic_map
from kernels.planar.window import Window
from kernels.system import State, System
from runtime.cache import cached

COLOUR = Choice(
    "colour",
    "attractor",
    "colour by",
    "Where each start ends, which step of the cycle it is on in a given generation, or how long it takes.",
    "top",
    options=(("attractor", "attractor"), ("phase", "phase"), ("time", "time to settle")),
)
PATIENCE = Number(
    "patience",
    STEPS,
    "generations allowed",
    "A start that has reached no attractor after this many generations is undecided.",
    limits=(16, 50_000),
    slider=(16, 20_000),
    whole=True,
    log=True,
)

# Shares and entropy come from a grid of their own, so that they do not depend on the screen.
_SAMPLE_SIDE = 400


@dataclass(frozen=True)
class Region:
    """Everything that the basins depend on, and so not the start's place on the slice."""

    system: System
    home: Window  # where attractors are looked for, whatever the zoom
    window: Window
    steps: int
    plane: Slice
    sizes: State  # of each variable's usual range
    period: int = 1  # of the force, where `system` is a stroboscopic map

    @classmethod
    def of(
        cls, system: System, home: Window, window: Window, steps: int, plane: Slice, sizes: State
    ) -> "Region | None":
        """None under a force that does not repeat soon enough. Any other is looked at once a period."""
        strobe, period = stroboscopic_map(system) or (system, 0)
        if not 0 < period <= LONGEST_FORCING:
            return None
        return cls(strobe, home, window, periods_allowed(steps, period), plane, sizes, period)

    @property
    def is_conservative(self) -> bool:
        return _is_conservative(self.system, self.home, self.plane)

    def surveyed(self) -> AttractorSet:
        """The attractors that a first search of the usual window finds."""
        return _survey(self.system, self.home, self.plane, self.sizes)

    def preview(self) -> Basins | None:
        return _preview(self) if has_preview(self.system) else None

    def grid(self, columns: int, rows: int) -> Basins:
        return basins(attractors_of(self), self.window, columns, rows, self.steps)

    def sample(self) -> Basins:
        return _sample(self)


_survey = cached(survey)
_is_conservative = cached(is_conservative)


@cached
def attractors_of(region: Region) -> AttractorSet:
    known = extended(region.surveyed(), region.home, region.steps)
    return known if region.window == region.home else extended(known, region.window, region.steps)


@cached
def _sample(region: Region) -> Basins:
    return region.grid(_SAMPLE_SIDE, _SAMPLE_SIDE)


# Each takes about 0.2 MB. In the shared cache, a class's drags would push out the sharp pictures in seconds.
@lru_cache(maxsize=8)
def _preview(region: Region) -> Basins:
    known = survey(region.system, region.home, region.plane, region.sizes, PREVIEW)
    return preview_basins(known, region.window, region.steps)
