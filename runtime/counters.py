"""Counts that all of a server's processes share, so that its limits hold across them.

Each process writes only its own row, which lets the row of a dead one be cleared.
"""

import contextlib
import mmap
import os
import sys
import threading
from collections.abc import Iterator
from typing import Literal, get_args

# "warm" is 1 while a process is ready for visitors, and "started" from when it first was.
# "computed" is the second of the monotonic clock in which it last computed.
Counter = Literal["visitors", "exports", "warm", "started", "computed"]
_NAMES = get_args(Counter)
_ROW_BYTES = 4 * len(_NAMES)


class Counters:
    """They belong to this process alone until `share` is called."""

    def __init__(self) -> None:
        self._cells = memoryview(bytearray(_ROW_BYTES)).cast("i")
        self._row = 0
        self._file: int | None = None
        self._lock = threading.Lock()

    def share(self, file: int, processes: int, row: int = 0) -> None:
        """Keep the counts in an open file that every process has inherited."""
        os.ftruncate(file, processes * _ROW_BYTES)
        self._cells = memoryview(mmap.mmap(file, 0)).cast("i")
        self._file, self._row = file, row

    @property
    def processes(self) -> int:
        return len(self._cells) // len(_NAMES)

    def each(self, name: Counter) -> list[int]:
        """The count of every process."""
        return self._cells[_NAMES.index(name) :: len(_NAMES)].tolist()

    def others(self, name: Counter) -> list[int]:
        """The count of every process but this one."""
        counts = self.each(name)
        del counts[self._row]
        return counts

    def own(self, name: Counter) -> int:
        return self.each(name)[self._row]

    def set(self, name: Counter, value: int, row: int | None = None) -> None:
        self._cells[(self._row if row is None else row) * len(_NAMES) + _NAMES.index(name)] = value

    def take(self, name: Counter, limit: int) -> bool:
        """Add one, unless the total has reached the limit."""
        with self._locked():
            if is_free := sum(self.each(name)) < limit:
                self.set(name, self.own(name) + 1)
        return is_free

    def give_back(self, name: Counter) -> None:
        with self._locked():
            self.set(name, self.own(name) - 1)

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        with self._lock, contextlib.ExitStack() as stack:
            if sys.platform != "win32" and self._file is not None:
                import fcntl

                fcntl.lockf(self._file, fcntl.LOCK_EX)
                stack.callback(fcntl.lockf, self._file, fcntl.LOCK_UN)
            yield


counters = Counters()
