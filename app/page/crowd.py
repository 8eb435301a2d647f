"""Notices when visitors' requests run into each other, and spares a crowded server wasted work."""

import asyncio
import contextlib
import math
import time
from collections.abc import AsyncIterator, Iterator

_MEMORY = 2.0  # seconds for which a clash makes the server count as crowded
_RESTLESS = 1.5  # seconds; a visitor who is still for longer is looking at the picture


class Crowd:
    """Used on the server's event loop alone."""

    def __init__(self) -> None:
        self._in_hand = 0
        self._last_clash = -math.inf

    @property
    def is_present(self) -> bool:
        return time.monotonic() - self._last_clash < _MEMORY

    @contextlib.contextmanager
    def joined(self) -> Iterator[None]:
        """Holds one request while it is answered."""
        if self._in_hand:
            self._last_clash = time.monotonic()
        self._in_hand += 1
        try:
            yield
        finally:
            self._in_hand -= 1


class Restlessness:
    """One visitor's habit of moving on before their pictures are sharp.

    If a whole class's sharpening were begun after every move, none would end, even for those who wait.
    """

    def __init__(self) -> None:
        self._pause = 0.0

    @contextlib.asynccontextmanager
    async def waited_out(self, usual: float, crowd: Crowd) -> AsyncIterator[None]:
        """Pause before sharpening: in a crowd, for longer than they stayed when it was last thrown away."""
        began = time.monotonic()
        await asyncio.sleep(max(usual, self._pause) if crowd.is_present else usual)
        self._pause = 0.0
        try:
            yield
        except asyncio.CancelledError:
            if (stay := time.monotonic() - began) < _RESTLESS:
                self._pause = min(stay + 0.5, _RESTLESS)
            raise


crowd = Crowd()
