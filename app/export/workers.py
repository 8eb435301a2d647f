"""Exports in processes of their own, at low priority.

Matplotlib draws in Python, so in the server's process it would hold up every visitor's sliders.
"""

import sys
import traceback
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from app.export.request import ExportRequest
from app.view.fields import BadInput
from app.view.view import View
from runtime.limits import limits
from runtime.pool import Job, checkpoint, report_progress
from runtime.scheduler import slot_released
from runtime.worker import ParentPipe, Worker, run_as_worker

_REPORT_INTERVAL = 0.2

# One worker is kept between exports, since a new one takes seconds to start.
_idle: list[Worker] = []


def start_a_worker() -> None:
    if not _idle:
        _idle.append(Worker(__name__, low_priority=True))


def export_in_worker(view: View, request: ExportRequest) -> bytes:
    """As `export`. Cancelling the job kills the worker."""
    checkpoint()
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker(__name__, low_priority=True)
    if worker.process.poll() is not None:
        worker = Worker(__name__, low_priority=True)
    kind = "progress"
    try:
        worker.ask((view.link, request))
        while kind == "progress":
            with slot_released():
                kind, value = worker.answer()
            if kind == "progress":
                checkpoint() if value is None else report_progress(value)
    finally:
        if kind == "progress" or _idle:
            worker.end()
        else:
            _idle.append(worker)
    if kind != "done":
        raise BadInput(value) if kind == "refused" else RuntimeError(value)
    return value


def _work(server: ParentPipe) -> None:
    from app.export.files import export
    from app.links import opening_view, view_from

    limits.link_length = sys.maxsize  # The server has already judged every link.
    thread = ThreadPoolExecutor(1)
    # While nobody is waiting: the imports, and Matplotlib's fonts.
    thread.submit(export, opening_view(), ExportRequest(width=200, height=200))

    def make(link: str, request: ExportRequest, job: Job) -> tuple[str, Any]:
        try:
            with job.active():
                return "done", export(view_from(link), request)
        except BadInput as error:
            return "refused", str(error)
        except Exception:
            return "failed", traceback.format_exc()

    while True:
        (link, request), job = server.request(), Job()
        work = thread.submit(make, link, request, job)
        while not wait([work], _REPORT_INTERVAL).done:
            server.answer(("progress", job.progress if job.reports_itself else None))
        server.answer(work.result())


if __name__ == "__main__":
    run_as_worker(_work)
