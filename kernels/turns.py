"""Decides which threads compute, so that thirty requests queue in order and do not all fight at once.

Python runs one thread at a time, and each switch costs. With many threads ready, the server's own
thread waits behind all of them at every read and write. So only as many compute as there are cores.
Urgent work goes first, and equals take turns. Lowering a thread's priority would not do, since it may
be holding the interpreter when it loses its core.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from enum import IntEnum

from kernels.cores import CORES


class Urgency(IntEnum):
    NOW = 0  # someone is waiting for a first answer
    SOON = 1  # the rest of that answer
    LATER = 2  # sharpening and exports


# Seconds before a thread gives way to an equal. Most urgent work ends within its first turn.
_TURN = {Urgency.NOW: 0.05, Urgency.SOON: 0.1, Urgency.LATER: 0.02}
# How often a waiting thread asks whether its work is still wanted.
LOOK_UP_SECONDS = 1.0

_lock = threading.Lock()
_running = [0] * len(Urgency)
_elsewhere = 0
_waiting: dict[Urgency, deque[threading.Event]] = {urgency: deque() for urgency in Urgency}
_mine = threading.local()


@contextlib.contextmanager
def turn(urgency: Urgency, is_unwanted: Callable[[], bool], resuming: bool = False) -> Iterator[None]:
    """Unwanted work stops waiting, so that it can end without ever getting a core."""
    with standing_aside():
        outer, _mine.is_unwanted = getattr(_mine, "is_unwanted", None), is_unwanted
        _take(urgency, resuming)
        try:
            yield
        finally:
            _give()
            _mine.is_unwanted = outer


@contextlib.contextmanager
def standing_aside() -> Iterator[None]:
    """Give up this thread's turn, if it has one, while it waits for something else."""
    urgency = getattr(_mine, "urgency", None)
    if urgency is not None:
        _give()
    try:
        yield
    finally:
        if urgency is not None:
            _take(urgency, resuming=True)


@contextlib.contextmanager
def busy_elsewhere() -> Iterator[None]:
    """Another process is working on an answer, so sharpening must leave it a core."""
    global _elsewhere
    with _lock:
        _elsewhere += 1
    try:
        yield
    finally:
        with _lock:
            _elsewhere -= 1
            _grant()


def give_way() -> None:
    """Wait here if more urgent work needs the core, or if the turn is over and others are waiting."""
    urgency = getattr(_mine, "urgency", None)
    if urgency is None:
        return
    is_over = bool(_waiting[urgency]) and time.monotonic() - _mine.since > _TURN[urgency]
    if is_over or _load(urgency) > CORES:
        _give()
        _take(urgency, resuming=not is_over)


def _load(urgency: Urgency) -> int:
    """The running work that leaves no room for this. More urgent work counts double: it needs the
    interpreter as well as a core. Less urgent work does not count, since it gives way.
    """
    spared = urgency == Urgency.LATER and _elsewhere > 0
    return _running[urgency] + 2 * sum(_running[:urgency]) + spared


def _take(urgency: Urgency, resuming: bool = False) -> None:
    granted, queue = threading.Event(), _waiting[urgency]
    with _lock:
        # An answer that has been begun is finished before more are started.
        (queue.appendleft if resuming and urgency < Urgency.LATER else queue.append)(granted)
        _grant()
    while not granted.wait(0 if _mine.is_unwanted() else LOOK_UP_SECONDS):
        with _lock:
            if _mine.is_unwanted() and not granted.is_set():
                queue.remove(granted)
                _running[urgency] += 1
                break
    _mine.urgency, _mine.since = urgency, time.monotonic()


def _give() -> None:
    with _lock:
        _running[_mine.urgency] -= 1
        _mine.urgency = None
        _grant()


def _grant() -> None:
    for urgency, queue in _waiting.items():
        while queue and _load(urgency) < CORES:
            _running[urgency] += 1
            queue.popleft().set()
