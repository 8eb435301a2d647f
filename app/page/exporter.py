"""One visitor's export. A new one replaces theirs that is under way, and a few run at a time in all."""

import asyncio
from collections.abc import Callable

from app.export.request import ExportRequest
from app.export.workers import export_in_worker
from app.page.drawing import patiently
from app.page.encode import Json
from app.view.fields import BadInput
from app.view.view import View
from runtime.log import log
from runtime.pool import Cancelled, Job
from runtime.scheduler import Priority

_turns = asyncio.Semaphore(2)


class Exporter:
    def __init__(self, send: Callable[[Json], None]) -> None:
        self._send = send
        self._job = Job()
        self._task: asyncio.Task[None] | None = None

    def start(self, view: View, options: Json) -> None:
        self.close()
        self._job = Job(Priority.LATER)
        texts = {name: str(text) for name, text in options.items()}
        self._task = asyncio.ensure_future(self._export(view, texts, self._job))

    def close(self) -> None:
        self._job.cancelled = True
        if self._task:
            self._task.cancel()

    async def _export(self, view: View, options: dict[str, str], job: Job) -> None:
        def make() -> bytes:
            with job.active():
                return export_in_worker(view, request)

        def show_progress() -> None:
            if job.reports_itself:
                self._send({"export_progress": job.progress})

        try:
            request = ExportRequest.parse(options, view)
            async with _turns:
                content = await patiently(make, job, show_progress)
            self._send({"export": {"name": request.file_name(view), "content": content}})
        except Cancelled:
            pass
        except BadInput as error:
            self._send({"export": {"problem": str(error)}})
        except Exception:
            log.exception("Could not export %s", view.link)
            self._send({"export": {"problem": "The export failed. The fault has been logged."}})
