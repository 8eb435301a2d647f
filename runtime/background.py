"""Runs blocking work on other threads, so that the server's event loop stays free."""

import asyncio
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from runtime.counters import counters
from runtime.limits import limits
from runtime.pool import Job
from runtime.scheduler import TIME_SLICE, Priority

Result = TypeVar("Result")

_NICENESS = 10
# Seconds between looks at a job whose progress is moving, and at one whose progress is not.
_PROGRESS_INTERVAL, _QUIET_INTERVAL = 0.2, 1.0


class TimedOut(Exception):
    """A job ran past the server's limit on time. The message is for the visitor."""


def _lower_priority() -> None:
    """Among several serving processes, one's long jobs must give their cores to another's previews.

    A lone process shares its machine with a browser, which would starve a thread that holds the GIL.
    Only Linux gives each thread a priority of its own, which the threads that it starts inherit.
    """
    if sys.platform == "linux" and counters.processes > 1:
        os.nice(_NICENESS)


# These threads mostly wait for a slot, so there are far more of them than cores.
_threads = ThreadPoolExecutor(512, "background")
_long_job_threads = ThreadPoolExecutor(512, "long job", _lower_priority)


class _PreviewThread:
    """Previews queue for one thread, since changing threads for each would cost a busy server a tenth.

    While one preview has kept that thread for more than a time slice, the others get threads of their own.
    """

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "preview")
        self._busy_since: float | None = None

    async def run(self, work: Callable[[], Result]) -> Result:
        queued = self._thread.submit(self._timed, work)
        result = asyncio.wrap_future(queued)
        while not result.done() and (rest := self._rest_of_slice()) > 0:
            await asyncio.wait([result], timeout=rest)
        return await (run_in_thread(work) if queued.cancel() else result)

    def _timed(self, work: Callable[[], Result]) -> Result:
        self._busy_since = time.monotonic()
        try:
            return work()
        finally:
            self._busy_since = None

    def _rest_of_slice(self) -> float:
        since = self._busy_since
        return TIME_SLICE[Priority.NOW] - (0 if since is None else time.monotonic() - since)


run_preview = _PreviewThread().run


async def run_in_thread(work: Callable[[], Result]) -> Result:
    return await asyncio.get_running_loop().run_in_executor(_threads, work)


async def run_with_timeout(work: Callable[[], Result], job: Job, show_progress: Callable[[], None]) -> Result:
    """Calls `show_progress` whenever the job has advanced. Cancels it and raises `TimedOut` at the limit."""
    loop, shown, interval = asyncio.get_running_loop(), job.progress, _PROGRESS_INTERVAL
    running, deadline = loop.run_in_executor(_long_job_threads, work), loop.time() + limits.seconds
    try:
        while not (await asyncio.wait([running], timeout=interval))[0]:
            if loop.time() > deadline:
                job.cancelled = True
                raise TimedOut(
                    f"Stopped: this server gives one picture {limits.seconds} s at most. Ask for less."
                )
            interval = _QUIET_INTERVAL if job.progress == shown else _PROGRESS_INTERVAL
            if job.progress != shown:
                shown = job.progress
                show_progress()
        return running.result()
    finally:
        running.cancel()  # Nobody is left to receive its result or its exception.
