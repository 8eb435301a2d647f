"""Decides which threads compute, so that thirty requests queue in order and do not all fight at once.

Python runs one thread at a time, and each switch costs. With many threads ready, the server's own
thread waits behind all of them at every read and write. So only as many compute as there are cores.
Urgent work goes first, and equals take turns. A server's busy processes divide the cores.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from enum import IntEnum

from runtime.cores import CORES
from runtime.counters import counters


class Priority(IntEnum):
    NOW = 0  # Someone is waiting for a preview.
    LATER = 1  # Sharpening and exports.


# Seconds before a thread gives way to an equal. Most urgent work ends within one slice.
TIME_SLICE = {Priority.NOW: 0.05, Priority.LATER: 0.02}
# How often a waiting thread asks whether its work is still wanted.
POLL_SECONDS = 1.0

_lock = threading.Lock()
_running = [0] * len(Priority)
_waiting: dict[Priority, deque[threading.Event]] = {priority: deque() for priority in Priority}


class _ThreadState(threading.local):
    priority: Priority | None = None  # That of the slot which the thread holds.
    since = 0.0  # When its time slice began.

    def __init__(self) -> None:
        self.is_unwanted: Callable[[], bool] = lambda: False


_mine = _ThreadState()


def slot_count() -> int:
    """This process's share of the cores, beside the others that have computed in the last second or two."""
    recently = int(time.monotonic()) - 1
    return max(1, CORES // (1 + sum(second >= recently for second in counters.others("computed"))))


def has_backlog(priority: Priority) -> bool:
    """Whether a thread is waiting for each of the slots."""
    return len(_waiting[priority]) >= slot_count()


@contextlib.contextmanager
def slot(priority: Priority, is_unwanted: Callable[[], bool], resuming: bool = False) -> Iterator[None]:
    """Hold a slot for computing. Unwanted work stops waiting, so that it can end without a core."""
    with slot_released():
        outer, _mine.is_unwanted = _mine.is_unwanted, is_unwanted
        _acquire(priority, resuming)
        try:
            yield
        finally:
            _release(priority)
            _mine.is_unwanted = outer


@contextlib.contextmanager
def slot_released() -> Iterator[None]:
    """Give up this thread's slot, if it has one, while it waits for something else."""
    priority = _mine.priority
    if priority is not None:
        _release(priority)
    try:
        yield
    finally:
        if priority is not None:
            _acquire(priority, resuming=True)


def yield_slot() -> None:
    """Wait here if more urgent work needs the core, or if the time slice is over and others are waiting."""
    priority = _mine.priority
    if priority is None:
        return
    now = time.monotonic()
    counters.set("computed", int(now))
    is_over = bool(_waiting[priority]) and now - _mine.since > TIME_SLICE[priority]
    if is_over or _load(priority) > slot_count():
        _release(priority)
        _acquire(priority, resuming=not is_over)


def _load(priority: Priority) -> int:
    """The running work that leaves no room for this. More urgent work counts double: it needs the
    interpreter as well as a core. Less urgent work does not count, since it gives way.
    """
    return _running[priority] + 2 * sum(_running[:priority])


def _acquire(priority: Priority, resuming: bool = False) -> None:
    granted, queue = threading.Event(), _waiting[priority]
    with _lock:
        # An answer that has been begun is finished before more are started.
        (queue.appendleft if resuming and priority < Priority.LATER else queue.append)(granted)
        _grant()
    while not granted.wait(0 if _mine.is_unwanted() else POLL_SECONDS):
        with _lock:
            if _mine.is_unwanted() and not granted.is_set():
                queue.remove(granted)
                _running[priority] += 1
                break
    _mine.priority, _mine.since = priority, time.monotonic()


def _release(priority: Priority) -> None:
    with _lock:
        _running[priority] -= 1
        _mine.priority = None
        _grant()


def _grant() -> None:
    for priority, queue in _waiting.items():
        while queue and _load(priority) < slot_count():
            _running[priority] += 1
            queue.popleft().set()
