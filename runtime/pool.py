"""Shares the cores between everyone's computations, and stops the ones nobody wants any more.

A kernel's driver cuts its work into chunks of a few milliseconds and hands them to `in_parallel`.
The workers take one chunk from each waiting batch in turn, so a long job cannot starve a short one.
"""

import contextlib
import contextvars
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

from runtime.cores import CORES, visible_cores
from runtime.scheduler import POLL_SECONDS, Priority, slot, slot_count, slot_released, yield_slot

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")


class Cancelled(Exception):
    """The job's result is no longer wanted."""


@dataclass
class Job:
    """One request's work. Set `cancelled` from any thread to stop it at its next chunk."""

    priority: Priority = Priority.NOW
    cancelled: bool = False
    progress: float = 0.0  # of the batch now running, from 0 to 1
    reports_itself: bool = False  # its progress is of the whole job, and batches leave it alone

    @contextlib.contextmanager
    def active(self, resuming: bool = False) -> Iterator[None]:
        token = _job.set(self)
        try:
            with slot(self.priority, lambda: self.cancelled, resuming):
                yield
        finally:
            _job.reset(token)


_job: contextvars.ContextVar[Job | None] = contextvars.ContextVar("job", default=None)
_thread = threading.local()


def checkpoint() -> None:
    """Raise `Cancelled` if the job has been. Call it between the slices of any long loop."""
    yield_slot()
    job = _job.get()
    if job and job.cancelled:
        raise Cancelled


def report_progress(share: float) -> None:
    """For a job of many batches, which knows best how far it has got. It is a checkpoint too."""
    checkpoint()
    if job := _job.get():
        job.progress, job.reports_itself = share, True


def in_parallel(work: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> list[Result]:
    """`[work(chunk) for chunk in chunks]`, on all cores."""
    checkpoint()
    listed = list(chunks)
    if len(listed) <= 1 or getattr(_thread, "is_worker", False):
        return [work(chunk) for chunk in listed]
    batch = _Batch(_job.get() or Job(), work, listed, [None] * len(listed))
    if slot_count() == 1:
        return batch.run_here()
    _workers(batch.job.priority).add(batch)
    with slot_released():
        while not batch.finished.wait(POLL_SECONDS):
            if batch.job.cancelled:  # the workers may be waiting for a core with someone else's chunk
                raise Cancelled
    if batch.error:
        raise batch.error
    return batch.results


def blocks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def slices_of(total: int, size: int) -> Iterator[int]:
    """Lengths that add up to `total`, with a checkpoint before each."""
    for done in range(0, total, size):
        checkpoint()
        yield min(size, total - done)


def _keep_to_a_core(number: int) -> None:
    """Linux wakes idle workers on their waker's core, and a short job ends before it spreads them out.

    With only a share of the cores, every process on the host would choose the same ones.
    """
    if sys.platform == "linux" and visible_cores() == CORES:
        with contextlib.suppress(OSError, IndexError):
            os.sched_setaffinity(0, {sorted(os.sched_getaffinity(0))[number]})


@dataclass
class _Batch:
    job: Job
    work: Callable[[Any], Any]
    chunks: list[Any]
    results: list[Any]
    started: int = 0
    done: int = 0
    error: BaseException | None = None
    finished: threading.Event = field(default_factory=threading.Event)

    def run(self, index: int) -> None:
        if self.error:
            return
        try:
            with self.job.active(resuming=True):
                checkpoint()
                self.results[index] = self.work(self.chunks[index])
        except BaseException as error:
            self.error = error

    def run_here(self) -> list[Any]:
        for index, chunk in enumerate(self.chunks):
            self.results[index] = self.work(chunk)
            self.count_one_done()
            checkpoint()
        return self.results

    def count_one_done(self) -> None:
        self.done += 1
        if not self.job.reports_itself:
            self.job.progress = self.done / len(self.chunks)
        if self.done == len(self.chunks):
            self.finished.set()


class _Workers:
    def __init__(self) -> None:
        self._waiting: deque[_Batch] = deque()
        self._changed = threading.Condition()
        for number in range(CORES):
            threading.Thread(target=self._work, args=(number,), daemon=True, name="kernel").start()

    def add(self, batch: _Batch) -> None:
        with self._changed:
            self._waiting.appendleft(batch)
            self._changed.notify_all()

    def _work(self, number: int) -> None:
        _keep_to_a_core(number)
        _thread.is_worker = True
        while True:
            self._run_one_chunk()

    def _run_one_chunk(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting)
            batch = self._waiting.popleft()
            index = batch.started
            batch.started += 1
            if batch.started < len(batch.chunks):
                self._waiting.append(batch)
        batch.run(index)
        with self._changed:
            batch.count_one_done()


@cache
def _workers(priority: Priority) -> _Workers:
    """A set for each, since less urgent workers may be waiting for their turn in the middle of a chunk."""
    return _Workers()
