"""A button that makes a file in the background, with its progress and any problem above it."""

import asyncio
import io
from collections.abc import Callable
from functools import partial

import panel as pn

from app.page.parts import html, paragraph
from app.view.fields import BadInput
from runtime.background import TimedOut, run_with_timeout
from runtime.counters import counters
from runtime.limits import EXPORTS_AT_ONCE
from runtime.log import log
from runtime.pool import Cancelled, Job
from runtime.scheduler import Priority

Order = tuple[str, Callable[[], bytes]]  # A file's name, and the slow work that makes its content.

_QUEUE_SECONDS = 0.2


class Download:
    """`order` is called at each click, and may raise `BadInput`."""

    def __init__(self, label: str, order: Callable[[], Order]) -> None:
        self._order = order
        self._job = Job(cancelled=True)
        self._progress = pn.indicators.Progress(
            max=100, visible=False, css_classes=["export-progress"], margin=0
        )
        self.status = html(classes="status")
        self.button = pn.widgets.FileDownload(
            callback=self.make_file,
            filename="export",
            label=label,
            css_classes=["primary", "download"],
            margin=0,
        )
        self.parts = [self._progress, self.status, self.button]

    def stop(self) -> None:
        self._job.cancelled = True
        self.button.data = ""  # The last file may be large.
        self._show_status("")

    async def make_file(self) -> io.BytesIO:
        """`FileDownload` has no way to report a failure, so that is shown here and its task is cancelled."""
        if not self._job.cancelled:
            raise asyncio.CancelledError  # A second click must not start a second export.
        job = self._job = Job(Priority.LATER)
        name = problem = ""
        try:
            name, make = self._order()
            self._show_status("Drawing the plots…", is_working=True)
            content = await self._in_turn(make, job)
            if not job.cancelled:
                self.button.filename = name
                return io.BytesIO(content)
        except Cancelled:
            pass
        except (BadInput, TimedOut) as error:
            problem = str(error)
        except Exception:
            log.exception("Could not make the file %s", name)
            problem = "The file could not be made. The fault has been logged."
        finally:
            job.cancelled = True
            if job is self._job:
                self._show_status(problem)
        raise asyncio.CancelledError

    async def _in_turn(self, make: Callable[[], bytes], job: Job) -> bytes:
        def work() -> bytes:
            with job.active():
                return make()

        while not counters.take("exports", EXPORTS_AT_ONCE):
            await asyncio.sleep(_QUEUE_SECONDS)
            if job.cancelled:
                raise Cancelled
        try:
            return await run_with_timeout(work, job, partial(self._show_progress, job))
        finally:
            counters.give_back("exports")

    def _show_progress(self, job: Job) -> None:
        if job.reports_itself and not job.cancelled:
            self._progress.value = round(100 * job.progress)

    def _show_status(self, text: str, is_working: bool = False) -> None:
        self.status.object = paragraph(text)
        self._progress.param.update(visible=is_working, value=-1)
