"""One serving process: the Panel application on a Bokeh server, and its warming up."""

import asyncio
import gc
import socket
import sys
import threading
import time
from collections.abc import Callable

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.io.application import build_applications
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from app.export.workers import start_a_worker
from app.lessons.library import library
from app.page.dashboard import TITLE, create_page
from app.server.acceptor import Acceptor
from app.server.admission import Admission
from app.server.handlers import routes
from app.server.static import static_routes
from app.server.supervisor import ProcessSettings
from app.warmup import warm_up_each
from runtime.cache import results
from runtime.counters import counters
from runtime.limits import limits
from runtime.log import start_logging
from runtime.memory import return_memory_regularly
from runtime.open_files import usable_sockets

_PING_SECONDS = 30  # A sleeping laptop stops counting as a visitor after two of these.
_IDLE_SECONDS = 5  # A browser opens six sockets to load the page, and would keep them for minutes.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 20_000  # At the usual 700, every answer would pay for several.
# Panel collects only when no tab has closed for a while. With this, Python does after a few page loads.
_COLLECTIONS_BETWEEN_OLDER = 1
# The event loop can wait this long for the GIL after every read and write. Python's usual wait is 5 ms.
_SWITCH_SECONDS = 0.0005
# Warming up holds the GIL. So it waits a little for the first visitor, and then for their page to load.
_ARRIVAL_SECONDS, _LOADING_SECONDS = 0.5, 1.5


def serve_visitors(
    sockets: list[socket.socket], settings: ProcessSettings, announce_ready: Callable[[], None]
) -> None:
    """Never returns."""
    start_logging()
    vars(limits).update(vars(settings.limits))
    results.capacity = limits.cache_mb * 2**20 // settings.processes
    sys.setswitchinterval(_SWITCH_SECONDS)
    _spare_the_collector()
    return_memory_regularly()
    asyncio.run(_serve(sockets, settings, announce_ready))


async def _serve(
    sockets: list[socket.socket], settings: ProcessSettings, announce_ready: Callable[[], None]
) -> None:
    loop, visited = IOLoop.current(), threading.Event()

    def page() -> object:
        loop.add_callback(visited.set)  # It runs once this page has been built.
        return create_page(has_admission=True)

    application = BokehTornado(
        build_applications({"/": page}, title=TITLE, location=False),
        prefix=settings.prefix,
        # Nothing of the request goes into the session's token, and a slow page load cannot outlive it.
        include_headers=[],
        include_cookies=[],
        session_token_expiration=24 * 3600,
        unused_session_lifetime_milliseconds=5000,
        check_unused_sessions_milliseconds=2000,
        websocket_max_message_size_bytes=2 * limits.upload_bytes + 8 * limits.link_length,
        websocket_ping_interval=_PING_SECONDS,
        compress_response=True,
    )
    own_routes = [*routes(application, Admission(settings.origins), settings.secret), *static_routes()]
    application.add_handlers(".*", [(settings.prefix + path, *rest) for path, *rest in own_routes])
    http_server = HTTPServer(application, max_body_size=1024, idle_connection_timeout=_IDLE_SECONDS)
    BaseServer(loop, application, http_server).start()
    threading.Thread(target=_prepare, args=(announce_ready, visited), daemon=True).start()
    await Acceptor(http_server, usable_sockets()).accept_from(sockets)


def _spare_the_collector() -> None:
    """The libraries and compiled code stay for good, so the collector need not walk them again."""
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, _COLLECTIONS_BETWEEN_OLDER, _COLLECTIONS_BETWEEN_OLDER)
    gc.enable()


def _prepare(announce_ready: Callable[[], None], visited: threading.Event) -> None:
    visited.wait(_ARRIVAL_SECONDS)
    has_paused = False
    for _ in warm_up_each():
        if visited.is_set() and not has_paused:
            has_paused = True
            time.sleep(_LOADING_SECONDS)
    library()
    results.clear()
    gc.collect()
    _spare_the_collector()
    start_a_worker()
    counters.set("warm", 1)
    counters.set("started", 1)
    announce_ready()
