"""Accepts connections, so that a server's processes get equal shares and none runs out of sockets."""

import asyncio
import contextlib
import socket

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.iostream import IOStream

from runtime.counters import counters

_DEFER_SECONDS = 0.02


class Acceptor:
    def __init__(self, http_server: HTTPServer, most_sockets: int) -> None:
        self._http_server, self._most_sockets = http_server, most_sockets
        self._streams: list[IOStream] = []

    async def accept_from(self, sockets: list[socket.socket]) -> None:
        await asyncio.gather(*map(self._accept_for_ever, sockets))

    async def _accept_for_ever(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        while True:
            await _readable(listener)
            # The system would wake the same process each time. One with more visitors lets another go first.
            if _has_more_visitors_than_another():
                await asyncio.sleep(_DEFER_SECONDS)
            self._streams = [stream for stream in self._streams if not stream.closed()]
            is_cold = not counters.own("warm") and any(counters.each("warm"))
            if is_cold or len(self._streams) >= self._most_sockets:
                await asyncio.sleep(_DEFER_SECONDS)  # The connection waits in the system's queue.
                continue
            with contextlib.suppress(OSError):  # Another process was quicker, or the browser has gone.
                connection, address = listener.accept()
                self._streams.append(IOStream(connection))
                self._http_server.handle_stream(self._streams[-1], address)


def _has_more_visitors_than_another() -> bool:
    own = counters.own("visitors")
    each = zip(counters.each("visitors"), counters.each("warm"), strict=True)
    return any(is_warm and visitors < own for visitors, is_warm in each)


async def _readable(listener: socket.socket) -> None:
    loop, ready = IOLoop.current(), asyncio.Event()
    loop.add_handler(listener, lambda *_: ready.set(), IOLoop.READ)
    try:
        await ready.wait()
    finally:
        loop.remove_handler(listener)
