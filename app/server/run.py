"""Starts the server, warms it up, and stops it."""

import argparse
import errno
import gc
import os
import signal
import sys
import threading
import webbrowser
from dataclasses import fields
from pathlib import Path

import panel as pn

from app.export.workers import start_a_worker
from app.page.dashboard import assets_path, create_page
from app.page.drafter import drafter
from app.server.door import Door
from app.server.handlers import install_routes
from app.view.fields import BadInput
from app.warmup import openings, warm_up
from runtime.cache import results
from runtime.limits import limits
from runtime.log import start_logging
from runtime.memory import return_memory_regularly

_PING_SECONDS = 30  # a sleeping laptop gives up its seat after two of these


def serve(settings: argparse.Namespace) -> None:
    for limit in fields(limits):
        setattr(limits, limit.name, getattr(settings, f"max_{limit.name}"))
    results.capacity = limits.cache_mb * 2**20
    start_logging()
    assets_path()

    host = {"127.0.0.1": "localhost", "0.0.0.0": "localhost", "::": "localhost"}.get(
        settings.address, settings.address
    )
    host = f"[{host}]" if ":" in host else host
    door = Door((*settings.origins, host.lower()))
    try:
        server = pn.serve(
            {"/": lambda: create_page(has_door=True)},
            address=settings.address,
            port=settings.port,
            prefix=settings.prefix,
            extra_patterns=install_routes(door),
            title="Boom & Bust",
            location=False,
            start=False,
            show=False,
            verbose=False,
            # Nothing of the request goes into the session's token, and a slow page load cannot outlive it.
            include_headers=[],
            include_cookies=[],
            session_token_expiration=24 * 3600,
            unused_session_lifetime_milliseconds=5000,
            check_unused_sessions_milliseconds=2000,
            websocket_max_message_size=2 * limits.upload_bytes + 8 * limits.link_length,
            websocket_ping_interval=_PING_SECONDS,
            http_server_kwargs={"max_body_size": 1024, "idle_connection_timeout": 120},
        )
    except OSError as error:
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else error.strerror
        where = f"{settings.address}:{settings.port}"
        raise BadInput(f"Cannot listen on {where}: {cause}. Try another --port or --address.") from error

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _stop)
    url = f"http://{host}:{server.port}{settings.prefix}/"
    threading.Thread(target=_prepare, args=(door, url, settings), daemon=True).start()
    return_memory_regularly()
    server.start()
    server.io_loop.start()


def _stop(*_: object) -> None:
    """Visitors' views live in their links, so there is nothing to save, and no kernel is waited for.

    Worker processes end when their pipe closes.
    """
    os.write(sys.stdout.fileno(), b"Stopped.\n")
    os._exit(0)


def _prepare(door: Door, url: str, settings: argparse.Namespace) -> None:
    print("Preparing the labs. A first start compiles their kernels, which takes a minute or so.", flush=True)
    for index, view in enumerate(openings()):
        door.preparing = view.model.title
        warm_up(view)
        if index == 0:
            print(f"Boom & Bust is at {url} (Ctrl+C stops it)", flush=True)
            if not settings.no_browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    results.clear()
    # The libraries and compiled code stay for good; the collector need not walk them at every tab's end.
    gc.collect()
    gc.freeze()
    drafter.start()
    start_a_worker()
    drafter.has_started.wait()
    door.preparing = None
    if settings.ready_file:
        Path(settings.ready_file).write_text(f"{url}health")
    print("Every lab is ready.", flush=True)
