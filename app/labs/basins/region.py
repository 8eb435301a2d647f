"""The basins of one window, computed once and shared by the tiles that show or measure them."""

from dataclasses import dataclass

from app.plots.context import RenderContext
from app.view.fields import Choice, Number
from kernels.basins.basins import STEPS, AttractorSet, Basins, basins, extended, preview_basins, survey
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

    @property
    def period(self) -> int | None:
        """Of the force on the map: 1 if there is no force, and None if it never repeats."""
        strobe = stroboscopic_map(self.system)
        return strobe[1] if strobe else None

    @property
    def is_conservative(self) -> bool:
        return self.surveyed().conservative

    def surveyed(self) -> AttractorSet:
        """The attractors that a first search of the usual window finds."""
        system, _ = stroboscopic_map(self.system) or (self.system, 1)
        return _survey(system, self.home, self.plane, self.sizes)

    def preview(self) -> Basins:
        return _preview(self)

    def grid(self, columns: int, rows: int) -> Basins:
        return basins(attractors_of(self), self.window, columns, rows, self.steps)

    def sample(self, context: RenderContext | None = None) -> Basins:
        return context.best(self.preview, lambda: _sample(self)) if context else _sample(self)


_survey = cached(survey)


@cached
def attractors_of(region: Region) -> AttractorSet:
    known = extended(region.surveyed(), region.home, region.steps)
    return known if region.window == region.home else extended(known, region.window, region.steps)


@cached
def _sample(region: Region) -> Basins:
    return region.grid(_SAMPLE_SIDE, _SAMPLE_SIDE)


@cached
def _preview(region: Region) -> Basins:
    return preview_basins(region.surveyed(), region.window, region.steps)
