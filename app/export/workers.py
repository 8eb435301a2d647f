"""Exports in processes of their own, at low priority.

Matplotlib draws in Python, so in the server's process it would hold up every visitor's sliders.
A worker is sent pickled requests on its standard input, and ends when that closes.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from app.export.request import ExportRequest
from app.limits import limits
from app.view.fields import BadInput
from app.view.view import View
from kernels.pool import Job, checkpoint, report_progress
from kernels.turns import standing_aside

_REPORT_INTERVAL = 0.2
_NICENESS = 10  # any lower, and an export on a busy machine would never end

# One worker is kept between exports, since a new one takes seconds to start.
_idle: list["subprocess.Popen[bytes]"] = []


def start_a_worker() -> None:
    if not _idle:
        _idle.append(_spawn())


def export_apart(view: View, request: ExportRequest) -> bytes:
    """As `export`. Cancelling the job kills the worker."""
    checkpoint()
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _spawn()
    if worker.poll() is not None:
        worker = _spawn()
    assert worker.stdin and worker.stdout
    kind = "progress"
    try:
        pickle.dump((view.link, request), worker.stdin)
        worker.stdin.flush()
        while kind == "progress":
            with standing_aside():
                kind, value = pickle.load(worker.stdout)
            if kind == "progress":
                checkpoint() if value is None else report_progress(value)
    finally:
        if kind == "progress" or _idle:
            worker.kill()
            worker.communicate()
        else:
            _idle.append(worker)
    if kind != "done":
        raise BadInput(value) if kind == "refused" else RuntimeError(value)
    return value


def _spawn() -> "subprocess.Popen[bytes]":
    # -P keeps a folder named `app` or `models` in the working directory from standing in for ours.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
    )


def _work() -> None:
    from app.export.files import export
    from app.view.links import opening_view, view_from

    limits.link_length = sys.maxsize  # the server has already judged the link
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    thread = ThreadPoolExecutor(1)
    # While nobody is waiting: the imports, and Matplotlib's fonts.
    thread.submit(export, opening_view(), ExportRequest(width=200, height=200))

    def answer(kind: str, value: Any) -> None:
        pickle.dump((kind, value), answers)
        answers.flush()

    def make(link: str, request: ExportRequest, job: Job) -> tuple[str, Any]:
        try:
            with job.active():
                return "done", export(view_from(link), request)
        except BadInput as error:
            return "refused", str(error)
        except Exception:
            return "failed", traceback.format_exc()

    while True:
        (link, request), job = pickle.load(sys.stdin.buffer), Job()
        work = thread.submit(make, link, request, job)
        while not wait([work], _REPORT_INTERVAL).done:
            answer("progress", job.progress if job.reports_itself else None)
        answer(*work.result())


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    with contextlib.suppress(AttributeError, OSError):
        os.nice(_NICENESS)
    with contextlib.suppress(EOFError, OSError):
        _work()
    os._exit(0)
