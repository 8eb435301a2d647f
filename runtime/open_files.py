"""How many sockets this process may hold."""

import contextlib
import sys

_WANTED = 10_240  # macOS refuses more.
_WINDOWS_SELECT = 512
_RESERVED = 64  # For pipes, compiled kernels, and files that are being read.


def usable_sockets() -> int:
    """Raises the limit on open files first, as far as the system allows. macOS starts it at 256."""
    if sys.platform == "win32":
        return _WINDOWS_SELECT - _RESERVED
    import resource

    soft, hard = (
        _WANTED if limit == resource.RLIM_INFINITY else limit
        for limit in resource.getrlimit(resource.RLIMIT_NOFILE)
    )
    if soft < (wanted := min(_WANTED, hard)):
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (wanted, resource.getrlimit(resource.RLIMIT_NOFILE)[1])
            )
            soft = wanted
    return max(soft - _RESERVED, 8)
