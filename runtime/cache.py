"""Results shared between visitors: each is computed once, however many ask at the same time."""

import contextlib
import contextvars
import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from typing import Any, ParamSpec, TypeVar

import numpy as np

from runtime.limits import limits
from runtime.pool import checkpoint
from runtime.scheduler import slot_released

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SMALL = (str, float, int, type(None))
_cached_only = contextvars.ContextVar("cached_only", default=False)


class NotCached(Exception):
    """Inside `cached_only`, a result that would have had to be computed or waited for."""


class Cache:
    """Forgets the least recently used results once they exceed `capacity` bytes."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.size = 0
        self._results: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._computing: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        while True:
            with self._lock:
                if key in self._results:
                    self._results.move_to_end(key)
                    return self._results[key][0]
                if _cached_only.get():
                    raise NotCached
                if (theirs := self._computing.get(key)) is None:
                    self._computing[key] = threading.Event()
                    break
            # If whoever is computing it is cancelled, the next turn of the loop takes the work over.
            with slot_released():
                theirs.wait(0.05)
            checkpoint()
        try:
            result = compute()
            self._keep(key, result)
            return result
        finally:
            with self._lock:
                self._computing.pop(key).set()

    def clear(self) -> None:
        with self._lock:
            self._results.clear()
            self.size = 0

    def _keep(self, key: Hashable, result: Any) -> None:
        size = 2000 + _bytes_in(result)  # the constant stands for the key and Python's own objects
        with self._lock:
            self._results[key] = result, size
            self.size += size
            while self.size > self.capacity:
                self.size -= self._results.popitem(last=False)[1][1]


results = Cache(capacity=limits.cache_mb * 2**20)


def cached(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Cache a pure function of hashable arguments. Nobody may change what it returns."""

    @functools.wraps(function)
    def lookup(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return results.get((function, args, tuple(kwargs.items())), lambda: function(*args, **kwargs))

    return lookup


@contextlib.contextmanager
def cached_only() -> Iterator[None]:
    token = _cached_only.set(True)
    try:
        yield
    finally:
        _cached_only.reset(token)


def _bytes_in(value: Any, depth: int = 6) -> int:
    if isinstance(value, np.ndarray):
        owner = value.base if isinstance(value.base, np.ndarray) else value  # a slice keeps it all alive
        return 100 + owner.nbytes
    if depth == 0 or isinstance(value, _SMALL):
        return 32
    if isinstance(value, dict):
        value = list(value.values())
    size = 64
    for part in value if isinstance(value, (tuple, list)) else getattr(value, "__dict__", {}).values():
        size += 32 if isinstance(part, _SMALL) else _bytes_in(part, depth - 1)
    return size
