"""Notices when visitors' requests run into each other."""

import contextlib
import math
import time
from collections.abc import Iterator

_MEMORY = 2.0  # seconds for which a clash makes the server count as crowded


class Crowd:
    """Used on the server's event loop alone."""

    def __init__(self) -> None:
        self._in_hand = 0
        self._last_clash = -math.inf

    @contextlib.contextmanager
    def joined(self) -> Iterator[bool]:
        """Holds one request while it is answered, and says whether the server is crowded."""
        now = time.monotonic()
        if self._in_hand:
            self._last_clash = now
        self._in_hand += 1
        try:
            yield now - self._last_clash < _MEMORY
        finally:
            self._in_hand -= 1


crowd = Crowd()
