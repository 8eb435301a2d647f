"""Draws one visitor's views: every tile at once in a quick pass, then the drafts again, sharp.

The newest request wins. It waits for the quick pass in hand, so that a drag keeps painting, and
cancels any sharpening at once. On a crowded server the slow tiles are drafted in another process, and
while a slider is dragged they follow at their own pace, so that the other tiles do not wait for them.
"""

import asyncio
from collections.abc import Callable
from functools import partial

from app.page.board import Board
from app.page.crowd import crowd
from app.page.drafter import drafter
from app.page.drawing import Drawn, Request, draw, failure, patiently, quickly
from app.page.encode import Json
from app.plots.context import RenderContext
from app.view.fields import BadInput
from runtime.pool import Job
from runtime.scheduler import Priority

# Seconds of stillness before sharpening starts. A browser on the same machine needs a core for the draft.
_PAUSE, _PAUSE_IN_A_DRAG = 0.08, 0.15
# If a whole class's sharpening began after every move, none would end, even for those who stop to look.
_PAUSE_IN_A_CLASS = 1.0


class Painter:
    def __init__(self, send: Callable[[Json], None]) -> None:
        self.board = Board()
        self._send = send
        self._waiting: tuple[Request, Callable[[], Json]] | None = None
        self._answered: Request | None = None
        self._drafts: list[str] = []  # the keys that are not yet sharp for the answered request
        self._quick: asyncio.Task[None] | None = None
        self._slow: asyncio.Task[None] | None = None
        self._sharpening: asyncio.Task[None] | None = None
        self._quick_job, self._slow_job, self._patient_job = Job(), Job(), Job()

    def paint(self, request: Request, heading: Callable[[], Json]) -> None:
        """`heading` gives the rest of the message that the first pictures go out in."""
        self._waiting = request, heading
        _stop(self._sharpening, self._patient_job)
        if self._quick is None and not self._quick_job.cancelled:
            self._quick = asyncio.ensure_future(self._paint_waiting())

    def close(self) -> None:
        _stop(self._quick, self._quick_job)
        _stop(self._slow, self._slow_job)
        _stop(self._sharpening, self._patient_job)

    async def _paint_waiting(self) -> None:
        try:
            while self._waiting:
                (request, heading), self._waiting = self._waiting, None
                with crowd.joined(id(self)):
                    await self._quick_pass(request, heading)
        finally:
            self._quick = None
        self._sharpen_when_still()

    async def _quick_pass(self, request: Request, heading: Callable[[], Json]) -> None:
        may_follow = self._slow_may_follow(request)
        if not may_follow:
            _stop(self._slow, self._slow_job)
            self._slow = None
        slow = request.slow_keys if crowd.is_present or may_follow else []
        # A picture that is on its way must not arrive after a newer one.
        keys = [key for key in request.keys if not (self._slow and key in slow)]
        drawn = await quickly(request, keys, self._quick_job, if_cached=slow)
        missing = [key for key in slow if all(part.key != key for part in drawn)]
        if missing and not may_follow:
            drawn += await drafter.quickly(request, missing, self._quick_job)
        self._answered, self._drafts = request, request.keys
        self._deliver(request, drawn, heading())
        if missing and may_follow and self._slow is None:
            self._slow_job = Job(Priority.SOON)
            self._slow = asyncio.ensure_future(self._follow(request, missing))

    def _slow_may_follow(self, request: Request) -> bool:
        """Not after a zoom, say: then the slow tile is the one that the visitor is waiting for."""
        last = self._answered
        if last is None or last.screen != request.screen or last.view.model is not request.view.model:
            return False
        if last.view == request.view:
            return self._slow is not None
        return crowd.is_present and request.dragging and last.view.parameters != request.view.parameters

    async def _follow(self, request: Request, keys: list[str]) -> None:
        """Draw the slow tiles, again and again until they have caught up with the others."""
        while True:
            drawn = await drafter.quickly(request, keys, self._slow_job)
            assert self._answered
            has_caught_up = request.view == self._answered.view
            self._deliver(request, drawn, {}, is_current=has_caught_up)
            if has_caught_up:
                break
            request, keys = self._answered, self._answered.slow_keys
        self._slow = None
        self._sharpen_when_still()

    def _sharpen_when_still(self) -> None:
        if self._answered and self._drafts and not (self._quick or self._slow):
            self._patient_job = Job(Priority.LATER)
            self._sharpening = asyncio.ensure_future(self._sharpen(self._answered, self._patient_job))

    async def _sharpen(self, request: Request, job: Job) -> None:
        drafts = self._drafts
        await asyncio.sleep(_PAUSE_IN_A_DRAG if request.dragging else _PAUSE)
        if crowd.is_large:
            await asyncio.sleep(_PAUSE_IN_A_CLASS)
        for done, key in enumerate(drafts):
            job.progress = 0.0
            show_progress = partial(self._show_progress, job, done, len(drafts))
            try:
                drawn = await patiently(partial(draw, request, [key], job, True), job, show_progress)
            except BadInput as error:
                given_up = [failure(error, key, request.view, RenderContext(0, 0)) for key in drafts[done:]]
                self._deliver(request, given_up, {})
                return
            self._deliver(request, drawn, {})

    def _show_progress(self, job: Job, done: int, total: int) -> None:
        self._send({"progress": (done + job.progress) / total})

    def _deliver(self, request: Request, drawn: list[Drawn], heading: Json, is_current: bool = True) -> None:
        finished = {part.key for part in drawn if is_current and not part.context.unfinished}
        self._drafts = [key for key in self._drafts if key not in finished]
        self._send(heading | self.board.update(request, drawn) | {"drafts": self._drafts})


def _stop(task: asyncio.Task[None] | None, job: Job) -> None:
    """The job stops the threads that are working for the task."""
    job.cancelled = True
    if task:
        task.cancel()
