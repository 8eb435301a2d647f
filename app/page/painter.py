"""Draws one visitor's views: every tile at once in a quick pass, then the drafts again, sharp.

The newest request wins. It waits for the quick pass in hand, so that a drag keeps painting, and
cancels any sharpening at once.
"""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TypeVar

from app.labs.lab import Verdict, is_above_strip
from app.limits import limits
from app.page.encode import Json, encode
from app.plots.colours import Theme
from app.plots.spec import Message, Picture
from app.plots.stage import Stage
from app.view.fields import BadInput
from app.view.view import View
from kernels.pool import Cancelled, Job

Result = TypeVar("Result")

log = logging.getLogger("boombust")

# These threads mostly wait for their turn, so there are more of them than cores.
quick_threads = ThreadPoolExecutor(32, "quick")
patient_threads = ThreadPoolExecutor(128, "patient")

_PAUSE_IN_A_DRAG = 0.15  # seconds of stillness before sharpening starts
_PROGRESS_INTERVAL = 0.2
_VERDICT = "verdict"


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


@dataclass(frozen=True)
class _Drawn:
    key: str
    result: Picture | Verdict | None
    stage: Stage


class Painter:
    def __init__(self, send: Callable[[Json], None]) -> None:
        self._send = send
        self._waiting: tuple[Request, Callable[[], Json]] | None = None
        self._quick: asyncio.Task[None] | None = None
        self._sharpening: asyncio.Task[None] | None = None
        self._quick_job, self._patient_job = Job(), Job()
        self._shown: dict[str, Picture] = {}
        self._theme: Theme = "light"

    def paint(self, request: Request, heading: Callable[[], Json]) -> None:
        """`heading` gives the rest of the message that the first pictures go out in."""
        self._waiting = request, heading
        self._patient_job.cancelled = True
        if self._quick is None or self._quick.done():
            self._quick = asyncio.ensure_future(self._paint_waiting())

    def forget(self, keys: list[str]) -> None:
        """The browser holds no layers of these tiles, so they are sent whole."""
        self._shown = {key: picture for key, picture in self._shown.items() if key not in keys}

    def close(self) -> None:
        self._waiting = None
        self._quick_job.cancelled = self._patient_job.cancelled = True

    async def _paint_waiting(self) -> None:
        loop = asyncio.get_running_loop()
        while self._waiting:
            (request, heading), self._waiting = self._waiting, None
            keys = [_VERDICT, *request.screen.sizes]
            drawn = await loop.run_in_executor(quick_threads, _draw, request, keys, self._quick_job, False)
            if self._quick_job.cancelled:
                return
            drafts = [part.key for part in drawn if part.stage.unfinished]
            self._send(heading() | self._message(request, drawn, drafts))
        if drafts:
            self._patient_job = Job(background=True)
            self._sharpening = asyncio.ensure_future(self._sharpen(request, drafts, self._patient_job))

    async def _sharpen(self, request: Request, drafts: list[str], job: Job) -> None:
        await asyncio.sleep(_PAUSE_IN_A_DRAG if request.dragging else 0)
        for done, key in enumerate(drafts):
            if job.cancelled:
                return
            job.progress = 0.0
            show_progress = partial(self._show_progress, job, done, len(drafts))
            try:
                drawn = await patiently(partial(_draw, request, [key], job, True), job, show_progress)
            except BadInput as error:
                given_up = [_failure(error, key, request.view, Stage(0, 0)) for key in drafts[done:]]
                self._send(self._message(request, given_up, []))
                return
            if not job.cancelled:
                self._send(self._message(request, drawn, drafts[done + 1 :]))

    def _show_progress(self, job: Job, done: int, total: int) -> None:
        self._send({"progress": (done + job.progress) / total})

    def _message(self, request: Request, drawn: list[_Drawn], drafts: list[str]) -> Json:
        # The browser keeps the layers of the tiles it has a size for, in the colours they came in.
        same_theme, self._theme = self._theme == request.screen.theme, request.screen.theme
        self._shown = {
            key: kept for key, kept in self._shown.items() if same_theme and key in request.screen.sizes
        }
        message: Json = {"pictures": {}, "drafts": drafts, "drawn": bool(request.screen.sizes)}
        for part in drawn:
            if isinstance(part.result, Verdict):
                message["verdict"] = asdict(part.result)
            elif part.result is not None:
                message["pictures"][part.key] = self._encoded(part.key, part.result, part.stage, request)
        return message

    def _encoded(self, key: str, picture: Picture, stage: Stage, request: Request) -> Json:
        theme, shown = request.screen.theme, self._shown.pop(key, None)
        try:
            encoded = encode(picture, stage, theme, shown)
        except Exception as error:
            return encode(Message(_excuse(error, key, request.view)), stage, theme, None)
        self._shown[key] = picture
        return encoded


async def patiently(work: Callable[[], Result], job: Job, show_progress: Callable[[], None]) -> Result:
    """Wait for background work, and cancel it with `BadInput` if it runs past the server's limit."""
    loop = asyncio.get_running_loop()
    running, deadline = loop.run_in_executor(patient_threads, work), loop.time() + limits.seconds
    try:
        while not (await asyncio.wait([running], timeout=_PROGRESS_INTERVAL))[0]:
            if job.cancelled:
                continue
            if loop.time() > deadline:
                job.cancelled = True
                raise BadInput(
                    f"Stopped: this server gives one picture {limits.seconds} s at most. Ask for less."
                )
            show_progress()
        return running.result()
    finally:
        running.cancel()  # nobody is left to hear how it ends


def _draw(request: Request, keys: list[str], job: Job, final: bool) -> list[_Drawn]:
    view, screen = request.view, request.screen
    tiles = [tile for tile in view.lab.tiles(view) if tile.key in screen.sizes]
    work: dict[str, tuple[Callable[[View, Stage], Picture | Verdict | None], Stage]]
    work = {_VERDICT: (view.lab.verdict, Stage(0, 0, final=final))}
    for tile in tiles:
        stage = Stage(*screen.sizes[tile.key], screen.pixel_ratio, final, is_above_strip(tile, tiles))
        work[tile.key] = tile.draw, stage
    drawn = []
    with job.active():
        for key, (draw, stage) in work.items():
            try:
                if key in keys:
                    drawn.append(_Drawn(key, draw(view, stage), stage))
            except Cancelled:
                return []
            except Exception as error:
                drawn.append(_failure(error, key, view, stage))
    return drawn


def _failure(error: Exception, key: str, view: View, stage: Stage) -> _Drawn:
    text = _excuse(error, key, view)
    return _Drawn(key, Verdict("undecided", text) if key == _VERDICT else Message(text), stage)


def _excuse(error: Exception, key: str, view: View) -> str:
    """What to show in place of a picture. The visitor never sees a traceback; the log always does."""
    if isinstance(error, BadInput):
        return str(error)
    log.error("Could not draw the %s of %s", key, view.link, exc_info=error)
    return "This could not be computed. The fault has been logged, and the other plots are not affected."
