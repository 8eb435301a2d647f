"""Notices when visitors' requests run into each other, and when many of them are on the move."""

import contextlib
import math
import time
from collections.abc import Hashable, Iterator

from runtime.cores import CORES

_MEMORY = 2.0  # seconds for which a request counts
_MANY = 4 * CORES


class Crowd:
    """Used on the server's event loop alone."""

    def __init__(self) -> None:
        self._in_hand = 0
        self._last_clash = -math.inf
        self._last_moves: dict[Hashable, float] = {}

    @property
    def is_present(self) -> bool:
        return time.monotonic() - self._last_clash < _MEMORY

    @property
    def is_large(self) -> bool:
        """More visitors are on the move than could each have their pictures sharpened between moves."""
        return len(self._recent_moves()) > _MANY

    @contextlib.contextmanager
    def joined(self, visitor: Hashable) -> Iterator[None]:
        """Holds one request while it is answered."""
        self._last_moves = self._recent_moves() | {visitor: time.monotonic()}
        if self._in_hand:
            self._last_clash = time.monotonic()
        self._in_hand += 1
        try:
            yield
        finally:
            self._in_hand -= 1

    def _recent_moves(self) -> dict[Hashable, float]:
        since = time.monotonic() - _MEMORY
        return {visitor: when for visitor, when in self._last_moves.items() if when > since}


crowd = Crowd()
