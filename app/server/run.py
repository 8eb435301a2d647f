"""`boombust serve`: listens, starts one serving process or several, and reports their progress."""

import argparse
import errno
import gc
import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from dataclasses import fields, replace
from pathlib import Path

from tornado.netutil import bind_sockets

from app.server.supervisor import ProcessSettings, supervise
from app.view.fields import BadInput
from runtime.cores import CORES
from runtime.limits import Limits
from runtime.log import start_logging
from runtime.open_files import usable_sockets

# A visitor keeps one socket. As many again are left for page loads, and for telling others that it is full.
_SOCKETS_PER_VISITOR = 2
# A process takes some 400 MB, so `auto` starts no more than the limit on visitors can keep busy.
_LEAST_VISITORS_PER_PROCESS = 10
_BACKLOG = 1024


def serve(arguments: argparse.Namespace) -> None:
    start_logging()
    host = {"127.0.0.1": "localhost", "0.0.0.0": "localhost", "::": "localhost"}.get(
        arguments.address, arguments.address
    )
    host = f"[{host}]" if ":" in host else host
    sockets = _listen(arguments.address, arguments.port)
    url = f"http://{host}:{sockets[0].getsockname()[1]}{arguments.prefix}/"
    limits = _limits(arguments)
    settings = ProcessSettings(
        limits=limits,
        origins=(*arguments.origins, host.lower()),
        prefix=arguments.prefix,
        secret=secrets.token_bytes(32),
        processes=process_count(arguments.processes, limits.visitors),
    )

    def announce_ready() -> None:
        if arguments.ready_file:
            Path(arguments.ready_file).write_text(f"{url}health")
        print("Every lab is ready.", flush=True)

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _stop)
    # A browser that comes before the server is ready waits in the socket's queue.
    print(f"Boom & Bust is at {url} (Ctrl+C stops it)", flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    print("Preparing the labs. A first start compiles their kernels, which takes a minute or so.", flush=True)
    if settings.processes > 1:
        gc.enable()
        supervise(sockets, settings, announce_ready)
    else:
        from app.server.process import serve_visitors  # A supervisor is spared this import of Panel.

        serve_visitors(sockets, settings, announce_ready)


def process_count(asked: int | None, visitors: int) -> int:
    """None asks for one for each core. Windows cannot share a listening socket in this way, and gets one."""
    if sys.platform == "win32":
        if asked and asked > 1:
            print("On Windows the server runs as one process.", flush=True)
        return 1
    return asked or max(1, min(CORES, visitors // _LEAST_VISITORS_PER_PROCESS))


def _limits(arguments: argparse.Namespace) -> Limits:
    limits = Limits(**{limit.name: getattr(arguments, f"max_{limit.name}") for limit in fields(Limits)})
    if (most := usable_sockets() // _SOCKETS_PER_VISITOR) >= limits.visitors:
        return limits
    print(f"This system's limit on open files allows {most} visitors, not {limits.visitors}.", flush=True)
    return replace(limits, visitors=most)


def _listen(address: str, port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, address, backlog=_BACKLOG)
    except OSError as error:
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise BadInput(
            f"Cannot listen on {address}:{port}: {cause}. Try another --port or --address."
        ) from error


def _stop(*_: object) -> None:
    """Visitors' views live in their links, so there is nothing to save, and no kernel is waited for.

    Worker processes end when their pipe closes.
    """
    os.write(sys.stdout.fileno(), b"Stopped.\n")
    os._exit(0)
