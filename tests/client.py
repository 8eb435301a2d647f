"""A visitor without a browser: it speaks Bokeh's websocket protocol as the page's own scripts do."""

import asyncio
import contextlib
import json
import re
import time
import uuid

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

# Near enough the tiles' sizes on a 1366 × 768 screen.
SIZES = {"main": [714, 258], "under": [714, 114], "beside": [324, 260], "below": [255, 170]}


class Gone(Exception):
    """The server closed the connection."""


class Client:
    def __init__(self, url, sizes=SIZES):
        self.url, self.sizes = url, sizes
        self.page = {}  # the latest of each part that the server has sent
        self.errors = []
        self.arrivals = []  # when pictures came, and their keys
        self._number, self._frames, self._inbox = 0, [], asyncio.Queue()

    async def connect(self, origin=None, token=None):
        if token is None:
            html = (await AsyncHTTPClient().fetch(self.url, request_timeout=120)).body.decode()
            token = re.search(r'"token":"([^"]+)"', html)[1]
        self.token = token
        headers = {"Origin": origin or "/".join(self.url.split("/")[:3])}
        request = HTTPRequest(f"ws{self.url[4:].partition('?')[0]}ws", headers=headers, request_timeout=120)
        self.socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=2**28, on_message_callback=self._hear
        )
        self.socket.protocol.set_nodelay(True)
        await self._read()
        await self._write("PULL-DOC-REQ", {})
        self._model = {"id": json.loads((await self._read())[0])["doc"]["roots"][0]["id"]}
        await self._event("document_ready", {})
        return self

    def close(self):
        self.socket.close()

    async def open(self, link):
        """Show a view, as far as its first pictures."""
        await self.request(type="open", link=link)
        await self.measure()

    async def measure(self):
        tiles = self.page["tiles"]
        sizes = {tile["key"]: self.sizes[tile["place"]] for tile in tiles}
        if not any(tile["place"] == "under" for tile in tiles) and self.sizes is SIZES:
            sizes[tiles[0]["key"]] = [580, 570]
        layout = [[tile["key"], tile["place"]] for tile in tiles]
        await self.request(type="screen", layout=layout, sizes=sizes, pixel_ratio=1, theme="light")

    async def edit(self, **changes):
        await self.request(
            type="edit", changes={name: str(value) for name, value in changes.items()}, dragging=True
        )

    async def request(self, **message):
        self._number += 1
        await self._event(
            "data_event", {"model": self._model, "data": _encoded(message | {"number": self._number})}
        )
        await self.until(lambda: self.page.get("number") == self._number)

    async def sharp(self):
        await self.until(lambda: not self.page["drafts"])

    async def export(self, **options):
        self.page.pop("export", None)
        await self.request(type="export", options=options)
        await self.until(lambda: "export" in self.page)
        return self.page["export"]

    async def until(self, condition):
        while not condition():
            _, buffers = await self._read()
            if buffers:
                self._take(json.loads(buffers[-1][8 : 8 + int.from_bytes(buffers[-1][:8], "little")]))

    def _take(self, message):
        pictures = self.page.get("pictures", {}) | message.get("pictures", {})
        self.page |= message | {"pictures": pictures}
        shown = [*message.get("pictures", {}).values(), message.get("verdict"), message.get("problems")]
        self.errors += [part for part in shown if part and "fault has been logged" in _words(part)]
        if "pictures" in message:
            self.arrivals.append((time.perf_counter(), set(message["pictures"])))

    async def idle(self, seconds):
        """Take whatever comes for a while."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(max(seconds, 0)):
                await self.until(lambda: False)

    def _hear(self, frame):
        """A message is a header, metadata, content, and two frames for each buffer. None is the end."""
        self._frames.append(frame)
        if frame is None:
            return self._inbox.put_nowait(None)
        if len(self._frames) == 1:
            self._header = json.loads(frame)
        if len(self._frames) == 3 + 2 * self._header.get("num_buffers", 0):
            self._inbox.put_nowait((self._header["msgtype"], self._frames[2], self._frames[4::2]))
            self._frames = []

    async def _read(self):
        async with asyncio.timeout(300):
            message = await self._inbox.get()
        if message is None:
            self._inbox.put_nowait(None)
            raise Gone(self.socket.close_reason)
        kind, content, buffers = message
        if kind == "ERROR":
            self.errors.append(content)
        return content, buffers

    async def _write(self, kind, content):
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _event(self, name, values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        await self._write(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )


def _words(part):
    return " ".join(part) if isinstance(part, list) else part.get("text") or part.get("sentence") or ""


def _encoded(value):
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _encoded(part)] for key, part in value.items()]}
    return [_encoded(part) for part in value] if isinstance(value, list | tuple) else value
