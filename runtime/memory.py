"""Keeps a process that runs for months from growing."""

import ctypes
import sys
import threading
import time

_TRIM_SECONDS = 10


def return_memory_regularly() -> None:
    """glibc keeps what each of many threads has freed, unless it is asked to hand it back."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

    def keep_trimming() -> None:
        while trim:
            time.sleep(_TRIM_SECONDS)
            trim(0)

    threading.Thread(target=keep_trimming, daemon=True).start()
