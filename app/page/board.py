"""The plots and the verdict of one view: a component that the browser draws from the frames sent to it."""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from app.page.framing import tiles_on_show
from app.page.parts import module
from app.page.rendering.drawing import Request, Screen
from app.page.rendering.encode import Json
from app.page.rendering.scheduler import RenderScheduler
from app.page.rendering.wire import packed
from app.page.state import VisitorState
from app.view.view import Tile, View

LARGEST_TILE = 4096  # Real pixels along either side.
MOST_PIXELS = 8_000_000  # Real pixels over all tiles, as on a 4K screen.
_SMALLEST_TILE = 60


class Board(JSComponent):
    """`browser/board.js` lays the tiles out and reports their sizes, and only then are they computed."""

    pinned = param.Boolean(False, doc="The pinned view's board takes no gestures.")

    _esm = module("board")

    def __init__(self, state: VisitorState, **params: Any) -> None:
        super().__init__(css_classes=["transparent"], margin=0, **params)
        self.scheduler = RenderScheduler(self._send_frame)
        self._state = state
        self._view: View | None = None
        self._tiles: Sequence[Tile] = ()
        self._layout_number = 0  # It counts the changes of tiles.
        self._screen = Screen()
        self._tasks: set[asyncio.Task[None]] = set()  # The loop itself holds a task only weakly.
        handlers = {
            "screen": self._measure,
            "zoom": self._zoom,
            "click": self._gesture,
            "drag": self._gesture,
        }
        state.listen_to(self, handlers)

    def show(self, view: View) -> None:
        state = self._state
        tiles = tiles_on_show(view, state.framing, state.step, state.all_plots)
        if _layout(tiles) != _layout(self._tiles):
            self._screen, self._layout_number = replace(self._screen, sizes={}), self._layout_number + 1
        self._view, self._tiles = view, tiles
        self._render()

    def clear(self) -> None:
        """Show no tiles, and stop computing them."""
        self._tiles, self._screen = (), replace(self._screen, sizes={})
        self._render()

    def _render(self) -> None:
        view = self._view
        if view is None:
            return
        header: Json = {
            "tiles": [_describe(tile, self.pinned) for tile in self._tiles],
            "windows": {name: view.text(name) for tile in self._tiles for name in tile.zoom if name},
            "layout": self._layout_number,
            "jumps": self._state.jumps,
        }
        if not self.pinned:
            header["number"] = self._state.request_number
        self.scheduler.submit(Request(view, self._screen), header, self._state.dragging)
        try:
            self._tasks.add(task := asyncio.get_running_loop().create_task(self.scheduler.run()))
            task.add_done_callback(self._tasks.discard)
        except RuntimeError:  # Bokeh 3.10 calls from a thread, and this slower way leads back to the loop.
            pn.state.execute(self.scheduler.run)

    def _send_frame(self, frame: Json) -> None:
        self._send_msg(packed(frame))

    def _measure(self, request: Json) -> None:
        # Sizes that were measured before the tiles changed belong to other tiles.
        is_current = request["layout"] == self._layout_number
        self._screen = _screen(request, self._tiles if is_current else ())
        self._state.theme = self._screen.theme
        if self.pinned:  # The main board is drawn again for every request.
            self._render()

    def _zoom(self, request: Json) -> None:
        self._state.edit({str(name): str(text) for name, text in request["changes"].items()})

    def _gesture(self, request: Json) -> None:
        x, y = float(request["x"]), float(request["y"])
        for tile in self._tiles:
            respond = getattr(tile, request["type"])
            if tile.key == request["tile"] and respond and math.isfinite(x + y):
                self._state.edit(respond(self._state.view, x, y))


def _describe(tile: Tile, is_still: bool) -> Json:
    return {name: getattr(tile, name) for name in ("key", "title", "help", "place", "wide")} | {
        "zoom": (None, None) if is_still else tile.zoom,
        "click": bool(tile.click) and not is_still,
        "drag": bool(tile.drag) and not is_still,
    }


def _layout(tiles: Sequence[Tile]) -> list[tuple[str, str]]:
    return [(tile.key, tile.place) for tile in tiles]


def _screen(request: Json, tiles: Sequence[Tile]) -> Screen:
    sizes = {
        tile.key: (_clamped(size[0]), _clamped(size[1]))
        for tile in tiles
        if (size := request["sizes"].get(tile.key))
    }
    longest = max((side for size in sizes.values() for side in size), default=1)
    area = max(1, sum(width * height for width, height in sizes.values()))
    ratio = min(
        max(1.0, float(request["pixel_ratio"])), 2.0, LARGEST_TILE / longest, math.sqrt(MOST_PIXELS / area)
    )
    return Screen(sizes, ratio, "dark" if request["theme"] == "dark" else "light")


def _clamped(side: Any) -> int:
    return int(min(max(_SMALLEST_TILE, float(side)), LARGEST_TILE))
