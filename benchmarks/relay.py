"""A loopback relay that delays both directions and counts what the server sends."""

import asyncio
import contextlib
import threading
import time


class Relay:
    def __init__(self, port: int, delay: float = 0.0) -> None:
        self._port, self._delay = port, delay
        self.files = self.messages = 0  # Bytes over plain HTTP, and over websockets.
        self._loop = asyncio.new_event_loop()

    def __enter__(self) -> "Relay":
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        starting = asyncio.start_server(self._join, "127.0.0.1", 0)
        self._server = asyncio.run_coroutine_threadsafe(starting, self._loop).result()
        self.url = f"http://localhost:{self._server.sockets[0].getsockname()[1]}/"
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._server.close)

    async def _join(self, near_reader: asyncio.StreamReader, near_writer: asyncio.StreamWriter) -> None:
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._port)
        await asyncio.gather(
            self._copy(near_reader, far_writer, False), self._copy(far_reader, near_writer, True)
        )

    async def _copy(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, is_counted: bool
    ) -> None:
        queue: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue()
        forwarding, is_websocket = asyncio.ensure_future(self._forward(queue, writer)), False
        with contextlib.suppress(OSError):
            while data := await reader.read(1 << 16):
                is_websocket |= data.startswith(b"HTTP/1.1 101")
                self.messages += len(data) * (is_counted and is_websocket)
                self.files += len(data) * (is_counted and not is_websocket)
                queue.put_nowait((time.monotonic() + self._delay, data))
        queue.put_nowait((0, b""))
        await forwarding

    async def _forward(self, queue: asyncio.Queue[tuple[float, bytes]], writer: asyncio.StreamWriter) -> None:
        while (item := await queue.get())[1]:
            await asyncio.sleep(item[0] - time.monotonic())
            writer.write(item[1])
        writer.close()
