"""How every kernel is compiled: serial, without the GIL, with IEEE arithmetic, and cached on disk.

Never use `parallel=True` (two threads in it abort the process under Numba's workqueue layer; use
`runtime.pool`) or `fastmath=True` (it removes NaN checks).
"""

import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_KERNEL_IMPORT = re.compile(r"^from (kernels[\w.]*) import \(?([\w, ]*)", re.MULTILINE)
_redirecting = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile a function for use from Python and from other kernels."""
    with _cached_beside_its_imports(function) as cached:
        return numba.njit(function, nogil=True, cache=cached, error_model="numpy")


def kernel_with_gil(function: Function) -> Function:
    """A kernel of a few microseconds. It keeps the GIL, since getting it back would take far longer."""
    with _cached_beside_its_imports(function) as cached:
        return numba.njit(function, cache=cached, error_model="numpy")


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it, so that the caller's loop can vectorise."""
    return numba.njit(function, inline="always", error_model="numpy")


def compile_callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, to be called through its `.address`."""
    with _cached_beside_its_imports(function) as cached:
        return numba.cfunc(signature, cache=cached, error_model="numpy")(function)


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled kernels; with none, each start compiles them afresh."""
    chosen = os.environ.get("BOOMBUST_CACHE_DIR")
    folder = Path(chosen) if chosen else user_cache_path("boombust")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@contextmanager
def _cached_beside_its_imports(function: Callable[..., Any]) -> Iterator[bool]:
    # Numba notices edits to a kernel's own file only, so the folder is named after all that it imports.
    folder = cache_folder()
    with _redirecting:
        usual = numba.config.CACHE_DIR
        if folder:
            numba.config.CACHE_DIR = str(folder / _fingerprint(Path(function.__code__.co_filename)))
        try:
            yield folder is not None
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _fingerprint(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    digest = hashlib.sha256(text.encode())
    for module, names in _KERNEL_IMPORT.findall(text):
        for candidate in (module, *(f"{module}.{name.strip()}" for name in names.split(","))):
            imported = _ROOT / f"{candidate.replace('.', '/')}.py"
            if imported.is_file() and imported != source:
                digest.update(_fingerprint(imported).encode())
    return digest.hexdigest()[:16]
