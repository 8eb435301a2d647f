"""Decides which threads compute, so that thirty requests queue in order and do not all fight at once.

Python runs one thread at a time, and each switch costs. With many threads ready, the server's own
thread waits behind all of them at every read and write. So only as many compute as there are cores.
Urgent work goes first, and equals take turns. Lowering a thread's priority would not do, since it may
be holding the interpreter when it loses its core.
"""

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Iterator

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

# Seconds before a thread gives way to an equal, by whether it is in the background. Most urgent work
# ends within its first turn.
_TURN = {False: 0.05, True: 0.02}

_lock = threading.Lock()
_running = {False: 0, True: 0}
_waiting: dict[bool, deque[threading.Event]] = {False: deque(), True: deque()}
_mine = threading.local()


@contextlib.contextmanager
def turn(background: bool, resuming: bool = False) -> Iterator[None]:
    with standing_aside():
        _take(background, resuming)
        try:
            yield
        finally:
            _give()


@contextlib.contextmanager
def standing_aside() -> Iterator[None]:
    """Give up this thread's turn, if it has one, while it waits for something else."""
    background = getattr(_mine, "background", None)
    if background is not None:
        _give()
    try:
        yield
    finally:
        if background is not None:
            _take(background, resuming=True)


def give_way() -> None:
    """Wait here if more urgent work needs the core, or if the turn is over and others are waiting."""
    background = getattr(_mine, "background", None)
    if background is None:
        return
    is_over = _waiting[background] and time.monotonic() - _mine.since > _TURN[background]
    if is_over or (background and _load() > CORES):
        _give()
        _take(background)


def _load() -> int:
    # Urgent work counts double: it needs the interpreter as well as a core.
    return 2 * _running[False] + _running[True]


def _take(background: bool, resuming: bool = False) -> None:
    granted = threading.Event()
    with _lock:
        # Urgent work that has begun is finished before more is started.
        (_waiting[False].appendleft if resuming and not background else _waiting[background].append)(granted)
        _grant()
    granted.wait()
    _mine.background, _mine.since = background, time.monotonic()


def _give() -> None:
    with _lock:
        _running[_mine.background] -= 1
        _mine.background = None
        _grant()


def _grant() -> None:
    for background, queue in _waiting.items():
        while queue and (_load() if background else _running[False]) < CORES:
            _running[background] += 1
            queue.popleft().set()
