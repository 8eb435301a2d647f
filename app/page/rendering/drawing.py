"""Computes a view's verdict and tiles. A fault in one becomes a message in its place."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial

from app.plots.colours import Theme
from app.plots.columns import table_of
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture, Plot
from app.plots.withheld import without_kinds, without_outcomes
from app.verdict import verdict_of, with_series_remark
from app.view.fields import BadInput
from app.view.view import Tile, Verdict, View, is_above_strip
from runtime.log import log
from runtime.pool import Cancelled, Job, checkpoint

VERDICT = "verdict"  # The verdict is drawn as if it were a tile with this key.


@dataclass(frozen=True)
class Screen:
    sizes: dict[str, tuple[int, int]] = field(default_factory=dict)  # A tile without a size is not drawn.
    pixel_ratio: float = 1.0
    theme: Theme = "light"


@dataclass(frozen=True)
class Request:
    view: View
    screen: Screen
    tabulated: frozenset[str] = frozenset()  # The keys of the plots that are wanted as tables.
    hides_verdict: bool = False
    is_predicting: bool = False  # A lesson's question has yet to be tried.

    @property
    def tiles(self) -> list[Tile]:
        return [tile for key, tile in self.view.tiles_by_key.items() if key in self.screen.sizes]

    @property
    def keys(self) -> list[str]:
        return [VERDICT, *(tile.key for tile in self.tiles)]


@dataclass(frozen=True)
class Drawn:
    key: str
    result: Picture | Verdict | None
    context: RenderContext


def draw(
    request: Request, keys: Collection[str], job: Job, final: bool, deferred: bool = False
) -> list[Drawn]:
    """Returns previews unless `final` is set, and nothing at all if the job is cancelled.

    With `deferred`, the previews include what they left out in a drag.
    """
    view, screen, tiles = request.view, request.screen, request.tiles
    work: dict[str, tuple[Callable[[View, RenderContext], Picture | Verdict | None], RenderContext]]
    work = {VERDICT: (partial(_verdict, request), RenderContext(0, 0, final=final))}
    for tile in tiles:
        size = screen.sizes[tile.key]
        work[tile.key] = (
            partial(_picture, request, tile),
            RenderContext(
                *size, screen.pixel_ratio, final, is_above_strip(tile, tiles), adds_deferred=deferred
            ),
        )
    drawn = []
    with job.active():
        for key, (compute, context) in work.items():
            if key not in keys:
                continue
            try:
                checkpoint()
                drawn.append(Drawn(key, compute(view, context), context))
            except Cancelled:
                return []
            except Exception as error:
                drawn.append(failure(error, key, view))
    return drawn


def _verdict(request: Request, view: View, context: RenderContext) -> Verdict:
    if request.hides_verdict:
        return Verdict("your turn", "Read the plots, and say for yourself what happens.")
    return with_series_remark(verdict_of(view, context), view, request.screen.sizes, context)


def _picture(request: Request, tile: Tile, view: View, context: RenderContext) -> Picture | None:
    picture = tile.draw(view, context)
    if picture and request.hides_verdict:
        picture = without_outcomes(picture)
    if isinstance(picture, Plot) and request.is_predicting:
        picture = without_kinds(picture)
    return table_of(picture) if isinstance(picture, Plot) and tile.key in request.tabulated else picture


def failure(error: Exception, key: str, view: View) -> Drawn:
    text = error_message(error, key, view)
    return Drawn(key, Verdict("undecided", text) if key == VERDICT else Message(text), RenderContext(0, 0))


def error_message(error: Exception, key: str, view: View) -> str:
    """What to show in place of a picture. The visitor never sees a traceback; the log always does."""
    if isinstance(error, BadInput):
        return str(error)
    log.error("Could not draw the %s of %s", key, view.link_without_data, exc_info=error)
    return "This could not be computed. The fault has been logged, and the other plots are not affected."
