"""A long job's progress on the console."""

import contextlib
import sys
import threading
from collections.abc import Iterator

from runtime.pool import Job

_INTERVAL = 0.2


@contextlib.contextmanager
def progress_shown(label: str) -> Iterator[None]:
    """On standard error: one line rewritten on a terminal, and a line for every tenth in a log."""
    job, finished = Job(), threading.Event()
    step, end = (1, "\r") if sys.stderr.isatty() else (10, "\n")

    def watch() -> None:
        shown = 0
        while not finished.wait(_INTERVAL):
            if shown < (percent := int(100 * job.progress) // step * step) < 100:
                print(f"{label}: {percent}%", end=end, file=sys.stderr, flush=True)
                shown = percent

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with job.active():
            yield
    finally:
        finished.set()
        watcher.join()
    print(f"{label}: 100%", file=sys.stderr)
