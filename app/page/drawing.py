"""Running a view's tiles on other threads. A fault in one becomes a message in its place."""

import asyncio
import contextlib
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

from app.plots.colours import Theme
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture
from app.view.fields import BadInput
from app.view.view import Tile, Verdict, View, is_above_strip
from runtime.cache import NotCached, cached_only
from runtime.limits import limits
from runtime.log import log
from runtime.pool import Cancelled, Job, checkpoint

Result = TypeVar("Result")

VERDICT = "verdict"  # drawn as if it were a tile of this key

# These threads mostly wait for their turn, so there are more of them than cores.
_quick_threads = ThreadPoolExecutor(128, "quick")
_patient_threads = ThreadPoolExecutor(128, "patient")
_PROGRESS_INTERVAL, _QUIET_INTERVAL = 0.2, 1.0


@dataclass(frozen=True)
class Screen:
    sizes: dict[str, tuple[int, int]] = field(default_factory=dict)  # by tile; one without is not drawn
    pixel_ratio: float = 1.0
    theme: Theme = "light"


@dataclass(frozen=True)
class Request:
    view: View
    screen: Screen
    dragging: bool = False

    @property
    def tiles(self) -> list[Tile]:
        return [tile for tile in self.view.tiles if tile.key in self.screen.sizes]

    @property
    def keys(self) -> list[str]:
        return [VERDICT, *(tile.key for tile in self.tiles)]

    @property
    def slow_keys(self) -> list[str]:
        """Empty, if that would leave no tile to answer with."""
        tiles = self.tiles
        slow = [VERDICT] * self.view.lab.has_slow_verdict + [tile.key for tile in tiles if tile.slow]
        return [] if all(tile.slow for tile in tiles) else slow


@dataclass(frozen=True)
class Drawn:
    key: str
    result: Picture | Verdict | None
    context: RenderContext


async def quickly(
    request: Request, keys: list[str], job: Job, if_cached: Collection[str] = ()
) -> list[Drawn]:
    """Drafts will do."""
    loop = asyncio.get_running_loop()
    return await loop.run_in_executor(_quick_threads, draw, request, keys, job, False, if_cached)


async def patiently(work: Callable[[], Result], job: Job, show_progress: Callable[[], None]) -> Result:
    """Wait for background work, and cancel it with `BadInput` if it runs past the server's limit."""
    loop, shown, interval = asyncio.get_running_loop(), job.progress, _PROGRESS_INTERVAL
    running, deadline = loop.run_in_executor(_patient_threads, work), loop.time() + limits.seconds
    try:
        while not (await asyncio.wait([running], timeout=interval))[0]:
            if loop.time() > deadline:
                job.cancelled = True
                raise BadInput(
                    f"Stopped: this server gives one picture {limits.seconds} s at most. Ask for less."
                )
            # A class that is waiting its turn has no news, and must not keep the server busy asking.
            interval = _QUIET_INTERVAL if job.progress == shown else _PROGRESS_INTERVAL
            if job.progress != shown:
                shown = job.progress
                show_progress()
        return running.result()
    finally:
        running.cancel()  # nobody is left to hear how it ends


def draw(
    request: Request, keys: list[str], job: Job, final: bool, if_cached: Collection[str] = ()
) -> list[Drawn]:
    """The keys in `if_cached` are left out unless what they show has been computed already."""
    view, screen, tiles = request.view, request.screen, request.tiles
    work: dict[str, tuple[Callable[[View, RenderContext], Picture | Verdict | None], RenderContext]]
    work = {VERDICT: (view.lab.verdict, RenderContext(0, 0, final=final))}
    for tile in tiles:
        context = RenderContext(
            *screen.sizes[tile.key], screen.pixel_ratio, final, is_above_strip(tile, tiles)
        )
        work[tile.key] = tile.draw, context
    drawn = []
    with job.active():
        for key, (compute, context) in work.items():
            if key not in keys:
                continue
            try:
                checkpoint()
                with cached_only() if key in if_cached else contextlib.nullcontext():
                    drawn.append(Drawn(key, compute(view, context), context))
            except NotCached:
                pass
            except Cancelled:
                return []
            except Exception as error:
                drawn.append(failure(error, key, view, context))
    return drawn


def failure(error: Exception, key: str, view: View, context: RenderContext) -> Drawn:
    text = excuse(error, key, view)
    return Drawn(key, Verdict("undecided", text) if key == VERDICT else Message(text), context)


def excuse(error: Exception, key: str, view: View) -> str:
    """What to show in place of a picture. The visitor never sees a traceback; the log always does."""
    if isinstance(error, BadInput):
        return str(error)
    log.error("Could not draw the %s of %s", key, view.link, exc_info=error)
    return "This could not be computed. The fault has been logged, and the other plots are not affected."
