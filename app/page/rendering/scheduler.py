"""Decides when one board's plots are computed: a preview of all at once, then each again in full.

The newest request wins. It waits for the preview in hand, so that a drag keeps painting, and it
cancels any sharpening at once.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial

from app.page.rendering.drawing import Drawn, Request, draw, failure
from app.page.rendering.encode import Json
from app.page.rendering.sent_state import SentState
from app.view.fields import BadInput
from runtime.background import TimedOut, run_preview, run_with_timeout
from runtime.pool import Job
from runtime.scheduler import Priority, has_backlog

# Seconds before sharpening starts, so that the browser has a core to paint the preview with.
_PAUSE = 0.03
# Sharpening that is abandoned while others queue has only delayed them, so the next backs off exponentially.
_SHORTEST_BACK_OFF, _LONGEST_BACK_OFF = 0.5, 2.0


class RenderScheduler:
    """`submit` and `close` may be called from any thread. The rest runs on the server's event loop."""

    def __init__(self, send: Callable[[Json], None]) -> None:
        self.sent = SentState()
        self._send = send
        self._waiting: deque[tuple[Request, Json, bool]] = deque(maxlen=1)
        self._shown: Request | None = None
        self._previews: list[str] = []  # These keys of the shown request have yet to be sharpened.
        self._deferred: list[str] = []  # These are first drawn again as previews, with what those left out.
        self._is_running = False
        self._back_off = 0.0  # In seconds. It ends when a view has been sharpened.
        self._sharpening: asyncio.Task[None] | None = None
        self._preview_job, self._sharpening_job = Job(), Job()

    def submit(self, request: Request, header: Json, dragging: bool = False) -> None:
        """Replace the waiting request. `header` goes out with its first pictures. Call `run` next."""
        self._waiting.append((request, header, dragging))

    async def run(self) -> None:
        """Answer requests until none is waiting."""
        if self._is_running:
            return
        self._is_running = True
        try:
            while self._waiting and not self._preview_job.cancelled:
                await self._answer(*self._waiting.pop())
        finally:
            self._is_running = False

    def close(self) -> None:
        self._preview_job.cancelled = self._sharpening_job.cancelled = True
        self.sent = SentState()  # The session itself is freed much later, by the garbage collector.

    async def _answer(self, request: Request, header: Json, dragging: bool) -> None:
        drawn = []
        if request != self._shown:
            self._stop_sharpening()
            drawn = await run_preview(partial(draw, request, request.keys, self._preview_job, False))
            self._shown, self._previews = request, request.keys
            self._deferred = [part.key for part in drawn if part.context.has_deferred]
        self._deliver(request, drawn, header)
        # The next step of a drag would cancel it. The browser says when a drag has paused.
        if self._previews and not (dragging or self._sharpening or self._preview_job.cancelled):
            job = self._sharpening_job = Job(Priority.LATER)
            pause = self._back_off or (_PAUSE if drawn else 0)
            self._sharpening = asyncio.ensure_future(self._sharpen(request, job, pause))

    def _stop_sharpening(self) -> None:
        self._sharpening_job.cancelled = True
        if self._sharpening and self._sharpening.cancel() and has_backlog(Priority.LATER):
            self._back_off = min(max(2 * self._back_off, _SHORTEST_BACK_OFF), _LONGEST_BACK_OFF)
        self._sharpening = None

    async def _sharpen(self, request: Request, job: Job, pause: float) -> None:
        keys = [*self._deferred, *self._previews]
        await asyncio.sleep(pause)
        for done, key in enumerate(keys):
            job.progress = 0.0
            show_progress = partial(self._show_progress, job, done, len(keys))
            is_deferred = done < len(self._deferred)
            work = partial(draw, request, [key], job, not is_deferred, is_deferred)
            try:
                drawn = await run_with_timeout(work, job, show_progress)
            except TimedOut as error:
                drawn = [failure(BadInput(str(error)), key, request.view) for key in keys[done:]]
            self._deliver(request, drawn, {})
            if job.cancelled:
                return
        self._back_off = 0.0

    def _show_progress(self, job: Job, done: int, total: int) -> None:
        self._send({"progress": (done + job.progress) / total})

    def _deliver(self, request: Request, drawn: list[Drawn], header: Json) -> None:
        if self._preview_job.cancelled:
            return
        finished = {part.key for part in drawn if not part.context.unfinished}
        self._previews = [key for key in self._previews if key not in finished]
        self._send(self.sent.frame(request, drawn, header) | {"previews": self._previews})
