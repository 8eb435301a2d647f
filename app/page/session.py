"""One visitor: their view, and what each message from their browser does to it.

The browser sends one numbered request at a time and waits for its number to come back with the
pictures, merging whatever happens meanwhile. So a drag cannot build a backlog on any connection.
"""

import base64
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from app.export.files import link_in_png
from app.links import opening_view, read_link
from app.page.describe import describe
from app.page.drawing import Request, Screen
from app.page.editor import read_back
from app.page.encode import Json
from app.page.exporter import Exporter
from app.page.painter import Painter
from app.page.pinned import Pinned
from app.view.fields import BadInput
from app.view.view import View
from runtime.limits import limits
from runtime.log import log

LARGEST_TILE = 4096  # real pixels along either side
MOST_PIXELS = 8_000_000  # over all tiles: a 4K screen
_SMALLEST_TILE = 60


class Session:
    def __init__(self, send: Callable[[Json], None]) -> None:
        self._send = send
        self._painter = Painter(send)
        self._pinned = Pinned(send)
        self._view = opening_view()
        self._screen = Screen()
        self._told: Json = {}
        self._problems: list[str] | None = None  # None leaves the page's messages as they are
        self._exporter = Exporter(send)
        self._handlers: dict[str, Callable[[Json], None]] = {
            "open": self._open,
            "upload": self._upload,
            "edit": self._edit,
            "read": self._read,
            "click": self._click,
            "drag": self._drag,
            "screen": self._measure,
            "pin": self._pin,
            "export": self._export,
            "stop-export": lambda message: self._exporter.close(),
            "ping": lambda message: None,
        }

    def receive(self, message: Json) -> None:
        try:
            self._handlers[message["type"]](message)
        except BadInput as error:
            self._problems = [str(error)]
        except Exception:
            log.exception("Could not act on a message from the page at %s", self._view.link)
            self._problems = ["That did not work. The fault has been logged, and your view is unchanged."]
        request = Request(self._view, self._screen, dragging=bool(message.get("dragging")))
        self._painter.paint(request, partial(self._heading, self._view, message.get("number")))

    def close(self) -> None:
        self._painter.close()
        self._pinned.close()
        self._exporter.close()

    def _heading(self, view: View, number: Any) -> Json:
        described = describe(view)
        heading = {part: value for part, value in described.items() if self._told.get(part, ...) != value}
        if self._problems is not None:
            heading["problems"] = self._problems
        self._told, self._problems = described, None
        return heading | {"number": number}

    def _show(self, view: View, problems: tuple[str, ...] = ()) -> None:
        if _layout(view) != _layout(self._view):
            self._screen = replace(self._screen, sizes={})  # the browser measures the new tiles first
        self._view, self._problems = view, list(problems)

    def _open(self, message: Json) -> None:
        reading = read_link(str(message["link"]))
        self._show(reading.view, reading.problems)
        if reading.unread:
            self._send({"unread": reading.unread})

    def _read(self, message: Json) -> None:
        reading, view = read_back({str(k): str(text) for k, text in message["settings"].items()}, self._view)
        if view and message["apply"]:
            self._show(view)
        self._send({"reading": reading | {"applied": bool(view and message["apply"])}})

    def _upload(self, message: Json) -> None:
        content = base64.b64decode(message["content"])
        if len(content) > limits.upload_bytes:
            raise BadInput(f"The upload has {len(content):,} bytes; the limit is {limits.upload_bytes:,}.")
        self._open({"link": link_in_png(content, str(message["name"]))})

    def _edit(self, message: Json) -> None:
        self._show(self._view.edited({str(name): str(text) for name, text in message["changes"].items()}))

    def _click(self, message: Json) -> None:
        self._gesture(message, "click")

    def _drag(self, message: Json) -> None:
        self._gesture(message, "drag")

    def _gesture(self, message: Json, kind: str) -> None:
        x, y = float(message["x"]), float(message["y"])
        for tile in self._view.tiles:
            if tile.key == message["tile"] and (respond := getattr(tile, kind)) and math.isfinite(x + y):
                self._show(self._view.edited(respond(self._view, x, y)))

    def _measure(self, message: Json) -> None:
        # Sizes measured before the tiles changed belong to other tiles.
        is_current = [tuple(tile) for tile in message["layout"]] == _layout(self._view)
        self._screen = _screen(message if is_current else message | {"sizes": {}}, self._view)
        self._painter.board.forget(message.get("blank", []))

    def _pin(self, message: Json) -> None:
        self._pinned.close()
        if message["link"] is not None:
            self._pinned.show(str(message["link"]), partial(_screen, message), int(message["serial"]))

    def _export(self, message: Json) -> None:
        self._exporter.start(self._view, message["options"])


def _screen(message: Json, view: View) -> Screen:
    sizes = {
        key: (_clamped(size[0]), _clamped(size[1]))
        for key, _ in _layout(view)
        if (size := message["sizes"].get(key))
    }
    longest = max((side for size in sizes.values() for side in size), default=1)
    ratio = min(max(1.0, float(message["pixel_ratio"])), 2.0, LARGEST_TILE / longest)
    ratio = min(
        ratio, math.sqrt(MOST_PIXELS / max(1, sum(width * height for width, height in sizes.values())))
    )
    return Screen(sizes, ratio, "dark" if message["theme"] == "dark" else "light")


def _layout(view: View) -> list[tuple[str, str]]:
    return [(tile.key, tile.place) for tile in view.tiles]


def _clamped(side: Any) -> int:
    return int(min(max(_SMALLEST_TILE, float(side)), LARGEST_TILE))
