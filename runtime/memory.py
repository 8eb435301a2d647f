"""Keeps a process that runs for months from growing."""

import ctypes
import sys
import threading
import time

_TRIM_SECONDS = 10
_M_ARENA_MAX = -8  # From glibc's malloc.h.


def return_memory_regularly() -> None:
    """Make glibc hand freed memory back to the system. Call it before threads start.

    By default each thread allocates from an arena of its own, whose free end `malloc_trim` cannot shorten.
    Threads seldom wait for a single arena, since nearly every allocation is made under the GIL.
    """
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    if library is None or not hasattr(library, "malloc_trim"):
        return
    library.mallopt(_M_ARENA_MAX, 1)

    def keep_trimming() -> None:
        while True:
            time.sleep(_TRIM_SECONDS)
            library.malloc_trim(0)

    threading.Thread(target=keep_trimming, daemon=True).start()
