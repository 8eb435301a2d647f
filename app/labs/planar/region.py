"""The basins of one window, computed once and shared by the tiles that show or measure them."""

from dataclasses import dataclass

from app.plots.context import RenderContext
from app.view.fields import Choice, Number
from kernels.planar.basins import STEPS, Basins, Landscape, basins, explored, survey
from kernels.planar.window import Window
from kernels.system import System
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
_CENSUS_SIDE = 400
_DRAFT_SIZE = (112, 112)
_DRAFT_STEPS = 200  # logistic steps that a draft may spend on each of its pixels


@dataclass(frozen=True)
class Region:
    """Everything that the basins depend on, and so not the chosen start."""

    system: System
    home: Window  # where attractors are looked for, whatever the zoom
    window: Window
    steps: int

    def draft(self) -> Basins:
        return _draft(self)

    def grid(self, columns: int, rows: int) -> Basins:
        return basins(landscape_of(self), self.window, columns, rows, self.steps)

    def census(self, context: RenderContext | None = None) -> Basins:
        return context.best(self.draft, lambda: _census(self)) if context else _census(self)


surveyed = cached(survey)


@cached
def landscape_of(region: Region) -> Landscape:
    landscape = explored(surveyed(region.system, region.home), region.home, region.steps)
    return landscape if region.window == region.home else explored(landscape, region.window, region.steps)


@cached
def _census(region: Region) -> Basins:
    return region.grid(_CENSUS_SIDE, _CENSUS_SIDE)


@cached
def _draft(region: Region) -> Basins:
    """Fewer pixels where a pilot shows that each is slow, so that a dragged slider never has to wait."""
    landscape, window = surveyed(region.system, region.home), region.window
    steps = min(region.steps, STEPS)
    pilot = basins(landscape, window, 16, 16, steps)
    cost = float(pilot.ends.times.mean()) * region.system.rule.cost
    shrink = min(1.0, _DRAFT_STEPS / max(cost, 1.0)) ** 0.5
    columns, rows = (max(16, round(side * shrink)) for side in _DRAFT_SIZE)
    return basins(landscape, window, columns, rows, steps)
