"""Draws one visitor's views: every tile at once in a quick pass, then the drafts again, sharp.

The newest request wins. It waits for the quick pass in hand, so that a drag keeps painting, and
cancels any sharpening at once. While a slider is dragged on a crowded server, the slow tiles leave the
quick pass and follow at their own pace, so that nobody's other tiles wait for them.
"""

import asyncio
from collections.abc import Callable
from dataclasses import asdict
from functools import partial

from app.labs.lab import Verdict
from app.page.crowd import crowd
from app.page.drawing import Drawn, Request, draw, excuse, failure, patiently, quickly
from app.page.encode import Json, encode
from app.plots.colours import Theme
from app.plots.spec import Message, Picture
from app.plots.stage import Stage
from app.view.fields import BadInput
from kernels.pool import Job
from kernels.turns import Urgency

# Seconds of stillness before sharpening starts. A browser on the same machine needs a core for the draft.
_PAUSE, _PAUSE_IN_A_DRAG = 0.08, 0.15


class Painter:
    def __init__(self, send: Callable[[Json], None]) -> None:
        self._send = send
        self._waiting: tuple[Request, Callable[[], Json]] | None = None
        self._answered: Request | None = None
        self._drafts: list[str] = []  # the keys that are not yet sharp for the answered request
        self._quick: asyncio.Task[None] | None = None
        self._slow: asyncio.Task[None] | None = None
        self._sharpening: asyncio.Task[None] | None = None
        self._quick_job, self._slow_job, self._patient_job = Job(), Job(), Job()
        self._shown: dict[str, Picture] = {}
        self._theme: Theme = "light"

    def paint(self, request: Request, heading: Callable[[], Json]) -> None:
        """`heading` gives the rest of the message that the first pictures go out in."""
        self._waiting = request, heading
        self._stop_sharpening()
        if self._quick is None:
            self._quick = asyncio.ensure_future(self._paint_waiting())

    def forget(self, keys: list[str]) -> None:
        """The browser holds no layers of these tiles, so they are sent whole."""
        self._shown = {key: picture for key, picture in self._shown.items() if key not in keys}

    def close(self) -> None:
        self._waiting = None
        self._quick_job.cancelled = self._slow_job.cancelled = True
        self._stop_sharpening()

    async def _paint_waiting(self) -> None:
        try:
            while self._waiting:
                (request, heading), self._waiting = self._waiting, None
                with crowd.joined() as is_crowded:
                    await self._quick_pass(request, heading, is_crowded)
        finally:
            self._quick = None
        self._sharpen_when_still()

    async def _quick_pass(self, request: Request, heading: Callable[[], Json], is_crowded: bool) -> None:
        slow = request.slow_keys if self._slow_may_follow(request, is_crowded) else []
        if not slow:
            self._slow_job.cancelled, self._slow = True, None
        drawn = await quickly(request, [key for key in request.keys if key not in slow], self._quick_job)
        if self._quick_job.cancelled:
            return
        self._answered, self._drafts = request, request.keys
        self._deliver(request, drawn, heading())
        if slow and self._slow is None:
            self._slow_job = Job(Urgency.SOON)
            self._slow = asyncio.ensure_future(self._follow(request, self._slow_job))

    def _slow_may_follow(self, request: Request, is_crowded: bool) -> bool:
        """Not after a zoom, say: then the slow tile is the one that the visitor is waiting for."""
        last = self._answered
        if last is None or last.screen != request.screen or last.view.model is not request.view.model:
            return False
        if last.view == request.view:
            return self._slow is not None
        return is_crowded and request.dragging and last.view.parameters != request.view.parameters

    async def _follow(self, request: Request, job: Job) -> None:
        """Draw the slow tiles, again and again until they have caught up with the others."""
        while True:
            drawn = await quickly(request, request.slow_keys, job)
            if job.cancelled or self._answered is None:
                return
            has_caught_up = request.view == self._answered.view
            self._deliver(request, drawn, {}, is_current=has_caught_up)
            if has_caught_up:
                break
            request = self._answered
        self._slow = None
        self._sharpen_when_still()

    def _sharpen_when_still(self) -> None:
        if self._answered and self._drafts and not (self._quick or self._slow or self._quick_job.cancelled):
            self._patient_job = Job(Urgency.LATER)
            self._sharpening = asyncio.ensure_future(self._sharpen(self._answered, self._patient_job))

    def _stop_sharpening(self) -> None:
        self._patient_job.cancelled = True
        if self._sharpening:
            self._sharpening.cancel()

    async def _sharpen(self, request: Request, job: Job) -> None:
        drafts = self._drafts
        await asyncio.sleep(_PAUSE_IN_A_DRAG if request.dragging else _PAUSE)
        for done, key in enumerate(drafts):
            job.progress = 0.0
            show_progress = partial(self._show_progress, job, done, len(drafts))
            try:
                drawn = await patiently(partial(draw, request, [key], job, True), job, show_progress)
            except BadInput as error:
                given_up = [failure(error, key, request.view, Stage(0, 0)) for key in drafts[done:]]
                self._deliver(request, given_up, {})
                return
            self._deliver(request, drawn, {})

    def _show_progress(self, job: Job, done: int, total: int) -> None:
        self._send({"progress": (done + job.progress) / total})

    def _deliver(self, request: Request, drawn: list[Drawn], heading: Json, is_current: bool = True) -> None:
        finished = {part.key for part in drawn if is_current and not part.stage.unfinished}
        self._drafts = [key for key in self._drafts if key not in finished]
        # The browser keeps the layers of the tiles it has a size for, in the colours they came in.
        same_theme, self._theme = self._theme == request.screen.theme, request.screen.theme
        self._shown = {
            key: kept for key, kept in self._shown.items() if same_theme and key in request.screen.sizes
        }
        message: Json = {"pictures": {}, "drafts": self._drafts, "drawn": bool(request.screen.sizes)}
        for part in drawn:
            if isinstance(part.result, Verdict):
                message["verdict"] = asdict(part.result)
            elif part.result is not None:
                message["pictures"][part.key] = self._encoded(part.key, part.result, part.stage, request)
        self._send(heading | message)

    def _encoded(self, key: str, picture: Picture, stage: Stage, request: Request) -> Json:
        theme, shown = request.screen.theme, self._shown.pop(key, None)
        try:
            encoded = encode(picture, stage, theme, shown)
        except Exception as error:
            return encode(Message(excuse(error, key, request.view)), stage, theme, None)
        self._shown[key] = picture
        return encoded
