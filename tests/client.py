"""A visitor without a browser: it speaks Bokeh's websocket protocol as the page's own scripts do."""

import asyncio
import json
import re
import uuid
from collections import deque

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
        self._number, self._inbox = 0, deque()
        self._deadline = self._pending = None

    async def connect(self, origin=None, token=None):
        if token is None:
            html = (await AsyncHTTPClient().fetch(self.url, request_timeout=120)).body.decode()
            token = re.search(r'"token":"([^"]+)"', html)[1]
        self.token = token
        headers = {"Origin": origin or "/".join(self.url.split("/")[:3])}
        request = HTTPRequest(f"ws{self.url[4:].partition('?')[0]}ws", headers=headers, request_timeout=120)
        self.socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28)
        self.socket.protocol.set_nodelay(True)
        await self._read()
        await self._write("PULL-DOC-REQ", {})
        self._model = {"id": (await self._read())["doc"]["roots"][0]["id"]}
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
            while not self._inbox:
                for event in (await self._read()).get("events", []):
                    if event.get("msg_type") == "bokeh_event":
                        packet = self._decoded(event["msg_data"]["values"])["data"]
                        self._inbox.append(json.loads(packet["json"]))
            message = self._inbox.popleft()
            pictures = self.page.get("pictures", {}) | message.get("pictures", {})
            self.page |= message | {"pictures": pictures}
            shown = [*message.get("pictures", {}).values(), message.get("verdict"), message.get("problems")]
            self.errors += [part for part in shown if part and "fault has been logged" in _words(part)]

    async def idle(self, seconds):
        """Take whatever comes for a while. No message is cut short: only a wait for a first frame is."""
        self._deadline = asyncio.get_running_loop().time() + seconds
        try:
            await self.until(lambda: False)
        except TimeoutError:
            pass
        finally:
            self._deadline = None

    async def _frame(self, may_give_up=False):
        self._pending = self._pending or asyncio.ensure_future(self.socket.read_message())
        patience = (
            self._deadline - asyncio.get_running_loop().time() if may_give_up and self._deadline else 300
        )
        if not (await asyncio.wait([self._pending], timeout=max(patience, 0)))[0]:
            raise TimeoutError
        frame, self._pending = self._pending.result(), None
        if frame is None:
            raise Gone(self.socket.close_reason)
        return frame

    async def _read(self):
        header, _, content = json.loads(await self._frame(True)), await self._frame(), await self._frame()
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._frame()
        if header["msgtype"] == "ERROR":
            self.errors.append(content)
        return json.loads(content)

    async def _write(self, kind, content):
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _event(self, name, values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        await self._write(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _decoded(self, value):
        if isinstance(value, list):
            return [self._decoded(part) for part in value]
        if not isinstance(value, dict):
            return value
        if value.get("type") == "map":
            return {key: self._decoded(part) for key, part in value.get("entries", [])}
        return value


def _words(part):
    return " ".join(part) if isinstance(part, list) else part.get("text") or part.get("sentence") or ""


def _encoded(value):
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _encoded(part)] for key, part in value.items()]}
    return [_encoded(part) for part in value] if isinstance(value, list | tuple) else value
