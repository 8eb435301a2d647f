"""Keeps compiled kernels on disk, where any number of processes may share them.

Numba's own cache (`cache=True`) numbers its files in an index that it does not lock, trusts whatever
they hold, and misses edits to imported files. Here each compiled signature has one file, which is
named after everything that determines its code, written atomically and checksummed.

Numba documents no way to replace its storage, so this module uses three of its internals: a compiled
function's `_cache`, and `CompileResult._reduce` and `_rebuild`.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from kernels.fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cached_on_disk(decorator: Callable[[Any], Any], function: Callable[..., Any]) -> Any:
    """Apply a Numba decorator that does not compile at once, and attach the cache to its result."""
    if function.__closure__:
        # Numba names machine code by this name and a counter that starts afresh in each process. Two
        # closures compiled by different processes could get one symbol, and one would run the other's code.
        captured = dumps([cell.cell_contents for cell in function.__closure__])
        function.__qualname__ += f"_{_digest(captured)}"
    compiled = decorator(function)
    if folder := cache_folder():
        compiled._cache = _FunctionCache(folder, function)
    return compiled


@cache
def cache_folder() -> Path | None:
    """The folder for compiled kernels. If it cannot be written, each start compiles them afresh."""
    chosen = os.environ.get("BOOMBUST_CACHE_DIR")
    folder = Path(chosen).absolute() if chosen else user_cache_path("boombust")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _FunctionCache(NullCache):
    """One function's files. Numba calls `load_overload` before it compiles, and `save_overload` after."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        code = function.__code__
        self._folder, self._name = folder, code.co_name.strip("<>")
        self._identity = (
            (function.__module__, function.__qualname__, code.co_firstlineno),
            fingerprint(Path(code.co_filename)),
            (sys.implementation.cache_tag, numba.__version__, np.__version__),
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled code, or None if its file is missing or damaged."""
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, payload):
            return None
        try:
            saved_signature, parts = pickle.loads(payload)
        except (AttributeError, ImportError):  # The class of an argument has moved.
            return None
        if saved_signature != signature:  # Different types can have the same name.
            return None
        _trace("loaded from", path)
        return CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses that only this process can use.
            return
        path, payload = self._path(signature, result.codegen), dumps((signature, result._reduce()))
        unfinished = path.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(_checksum(path, payload) + payload)
            unfinished.replace(path)
            _trace("saved to", path)
        except OSError:  # The disk is full, or on Windows another process is reading the same code.
            with contextlib.suppress(OSError):
                unfinished.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        key = repr((self._identity, processor, signature))
        return self._folder / f"{self._name}-{_digest(key.encode())}.kernel"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the file's name too, so that no file can stand in for another."""
    return hashlib.sha256(path.name.encode() + payload).digest()


def _trace(action: str, path: Path) -> None:
    """Report as Numba's own cache does under `NUMBA_DEBUG_CACHE=1`."""
    if numba.config.DEBUG_CACHE:
        print(f"[cache] data {action} {str(path)!r}")
