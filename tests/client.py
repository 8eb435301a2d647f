"""A visitor without a browser: it speaks Bokeh's websocket protocol as the page's own scripts do."""

import asyncio
import contextlib
import html
import json
import re
import time
import uuid
import zlib

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

# Near enough the tiles' sizes on a 1366 × 768 screen.
SIZES = {"main": [714, 258], "under": [714, 114], "beside": [324, 260], "below": [255, 170]}
_FAULT = "fault has been logged"


class Gone(Exception):
    """The server closed the connection."""


class Client:
    def __init__(self, url, sizes=SIZES):
        self.url, self.sizes = url, sizes
        self.page = {}  # The latest of each part that the main board's frames have held.
        self.arrivals = []  # When each frame came, and the keys of its pictures.
        self.errors = []
        self.models = {}  # The attributes of every Bokeh model, by its id.
        self._classes = {}  # The id of the newest model with each class.
        self._number, self._fragments, self._inbox = 0, [], asyncio.Queue()

    async def connect(self, origin=None, token=None):
        if token is None:
            page = (await AsyncHTTPClient().fetch(self.url, request_timeout=120)).body.decode()
            token = re.search(r'"token":"([^"]+)"', page)[1]
        self.token = token
        headers = {"Origin": origin or "/".join(self.url.split("/")[:3])}
        request = HTTPRequest(f"ws{self.url[4:].partition('?')[0]}ws", headers=headers, request_timeout=120)
        self.socket = await websocket_connect(
            request,
            subprotocols=["bokeh", token],
            max_message_size=2**28,
            on_message_callback=self._hear,
        )
        self.socket.protocol.set_nodelay(True)
        await self.read()
        await self._write("PULL-DOC-REQ", {})
        self._learn(json.loads((await self.read())[0]))
        self._boards = [key for key, model in self.models.items() if model.get("class_name") == "Board"]
        await self._event("document_ready", {})
        return self

    def close(self):
        self.socket.close()

    def widget(self, name):
        """The attributes of the widget that has this CSS class, or of the component of this class."""
        model = self.models[self._classes[name]]
        return model | (self.models[model["data"]["id"]] if "class_name" in model else {})

    @property
    def problems(self):
        return html.unescape(self.widget("problem-list").get("text", ""))

    async def open(self, link):
        """Show a view, as far as its first pictures."""
        await self.request("BrowserTab", type="restore", address=link)
        await self.measure()

    async def measure(self):
        tiles = self.page["tiles"]
        sizes = {tile["key"]: self.sizes[tile["place"]] for tile in tiles}
        if not any(tile["place"] == "under" for tile in tiles) and self.sizes is SIZES:
            sizes[tiles[0]["key"]] = [580, 570]
        screen = {"layout": self.page["layout"], "sizes": sizes, "pixel_ratio": 1, "theme": "light"}
        await self.request("Board", type="screen", **screen)

    async def edit(self, **changes):
        """Drag a slider to a value, or zoom a plot to a window."""
        ((name, value),) = changes.items()
        if name in self.page["windows"]:
            await self.request("Board", type="zoom", changes={name: value}, dragging=True)
        else:
            await self.request(f"setting-{name}", type="enter", text=str(value), dragging=True)

    async def request(self, component, **message):
        self._number += 1
        model = self._boards[0] if component == "Board" else self._classes[component]
        data = _encoded(message | {"number": self._number})
        await self._event("data_event", {"model": {"id": model}, "data": data})
        await self.until(lambda: self.page.get("number") == self._number)

    async def change(self, name, attribute, value):
        """Change a stock widget."""
        event = {
            "kind": "ModelChanged",
            "model": {"id": self._classes[name]},
            "attr": attribute,
            "new": value,
        }
        await self._write("PATCH-DOC", {"events": [event]})
        self.models[self._classes[name]][attribute] = value
        await self.request("BrowserTab", type="sync")

    async def press(self, name):
        await self._event("button_click", {"model": {"id": self._classes[name]}})
        await self.request("BrowserTab", type="sync")

    async def let_go(self):
        await self.request("BrowserTab", type="sync")

    async def sharp(self):
        await self.let_go()
        await self.until(lambda: not self.page["previews"])

    async def start_export(self, **options):
        await self.press("export")
        await self.until(lambda: "download" in self._classes)
        for name, value in options.items():
            await self.change(f"option-{name}", "value", str(value))
        await self.change("download", "clicks", self.widget("download").get("clicks", 0) + 1)

    async def export(self, **options):
        """Returns the dialog's message, which is empty once the file has come."""
        await self.start_export(**options)
        await self.until(lambda: self.widget("download").get("data") or self._export_problem())
        problem = self._export_problem()
        await self.request("BrowserTab", type="close-dialog")
        return problem

    def _export_problem(self):
        status = html.unescape(self.widget("status").get("text", ""))
        return "" if "Drawing" in status else status

    async def until(self, condition):
        while not condition():
            content, buffers = await self.read()
            if "ModelChanged" in content:
                self._learn(json.loads(content))
            for packet in buffers:
                packet = zlib.decompress(packet[8:]) if packet.startswith(bytes(8)) else packet
                self._take(json.loads(packet[8 : 8 + int.from_bytes(packet[:8], "little")]))

    def _learn(self, value):
        """Note every model, and every change to one, in a part of a message."""
        if isinstance(value, dict) and value.get("type") == "object" and "id" in value:
            model = self.models[value["id"]] = value.get("attributes", {})
            self._classes |= dict.fromkeys(
                [model.get("class_name"), *model.get("css_classes", ())], value["id"]
            )
        elif isinstance(value, dict) and value.get("kind") == "ModelChanged":
            self.models[value["model"]["id"]][value["attr"]] = value["new"]
            self.errors += [value["new"]] * (value["attr"] == "text" and _FAULT in value["new"])
        for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            self._learn(part)

    def _take(self, frame):
        pictures = frame.get("pictures", {})
        self.page |= frame | {"pictures": self.page.get("pictures", {}) | pictures}
        words = [
            frame.get("verdict", {}).get("sentence", ""),
            *(p.get("text", "") for p in pictures.values()),
        ]
        self.errors += [text for text in words if _FAULT in text]
        self.arrivals.append((time.perf_counter(), set(pictures)))

    async def idle(self, seconds):
        """Take whatever comes for a while."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(max(seconds, 0)):
                await self.until(lambda: False)

    def _hear(self, frame):
        """A message is a header, metadata, content, and two frames for each buffer. None is the end."""
        self._fragments.append(frame)
        if frame is None:
            return self._inbox.put_nowait(None)
        if len(self._fragments) == 1:
            self._header = json.loads(frame)
        if len(self._fragments) == 3 + 2 * self._header.get("num_buffers", 0):
            self._inbox.put_nowait((self._header["msgtype"], self._fragments[2], self._fragments[4::2]))
            self._fragments = []

    async def read(self):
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


def _encoded(value):
    if isinstance(value, dict):
        return {"type": "map", "entries": [[key, _encoded(part)] for key, part in value.items()]}
    return [_encoded(part) for part in value] if isinstance(value, list | tuple) else value
