"""How every kernel is compiled: serial, without the GIL, with IEEE arithmetic, and cached on disk.

Never use `parallel=True` (two threads in it abort the process under Numba's workqueue layer; use
`runtime.pool`) or `fastmath=True` (it removes NaN checks).
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numpy.typing import NDArray

from kernels.disk_cache import cached_on_disk

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function for use from Python and from other kernels."""
    return cached_on_disk(numba.njit(nogil=True, error_model="numpy"), function)


def kernel_with_gil(function: Function) -> Function:
    """A kernel of a few microseconds. It keeps the GIL, since getting it back would take far longer."""
    return cached_on_disk(numba.njit(error_model="numpy"), function)


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it, so that the caller's loop can vectorise."""
    return numba.njit(function, inline="always", error_model="numpy")


def compile_callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, to be called through its `.address`."""

    def uncompiled(function: Callable[..., Any]) -> Any:
        # `numba.cfunc` would compile at once, before the cache is attached.
        return CFunc(function, (signature.args, signature.return_type), {}, {"error_model": "numpy"})

    callback = cached_on_disk(uncompiled, function)
    callback.compile()
    return callback
