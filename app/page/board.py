"""The plots and the verdict of one view: a component that the browser draws from the frames sent to it."""

import asyncio
import math
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from app.page.framing import tiles_on_show
from app.page.parts import module
from app.page.pointing import Place, PlaceDescriber
from app.page.rendering.drawing import Request, Screen
from app.page.rendering.encode import Json
from app.page.rendering.scheduler import RenderScheduler
from app.page.rendering.wire import compressed, packed
from app.page.state import VisitorState
from app.view.view import Tile, View

LARGEST_TILE = 4096  # Real pixels along either side.
MOST_PIXELS = 8_000_000  # Real pixels over all tiles, as on a 4K screen.
_SMALLEST_TILE = 60
_FLUSH_SECONDS = 0.25


class Board(JSComponent):
    """`browser/board.js` lays the tiles out and reports their sizes, and only then are they computed."""

    pinned = param.Boolean(False, doc="The pinned view's board takes no gestures.")

    _esm = module("board")

    def __init__(self, state: VisitorState, **params: Any) -> None:
        super().__init__(css_classes=["transparent"], margin=0, **params)
        self.scheduler = RenderScheduler(self._send_frame)
        self.describer = PlaceDescriber(self._send_frame)
        self._state = state
        self._view: View | None = None
        self._tiles: Sequence[Tile] = ()
        self._layout_number = 0  # It counts the changes of tiles.
        self._screen = Screen()
        self._flush_timer: asyncio.TimerHandle | None = None
        self._is_flush_due = False
        self._tasks: set[asyncio.Task[None]] = set()  # The loop itself holds a task only weakly.
        handlers = {
            "screen": self._measure,
            "zoom": self._zoom,
            "click": self._gesture,
            "drag": self._gesture,
            "point": self._point,
            "enlarge": self._enlarge,
            "tabulate": self._tabulate,
        }
        state.listen_to(self, handlers)

    def show(self, view: View) -> None:
        state = self._state
        tiles = tiles_on_show(view, state.framing, state.step, state.all_plots)
        has_other_tiles = _layout(tiles) != _layout(self._tiles)
        if has_other_tiles:
            self._screen, self._layout_number = replace(self._screen, sizes={}), self._layout_number + 1
        self._view, self._tiles = view, tiles
        if has_other_tiles and not self.pinned:
            state.param.update(enlarged="", tabulated=frozenset())
        self._render()

    def close(self) -> None:
        self.scheduler.close()
        self._is_flush_due = False
        self.describer.stop()

    def clear(self) -> None:
        """Show no tiles, and stop computing them."""
        self._tiles, self._screen = (), replace(self._screen, sizes={})
        self._render()

    def _render(self) -> None:
        view, state = self._view, self._state
        if view is None:
            return
        header: Json = {
            "tiles": [_describe(tile, self.pinned, state) for tile in self._tiles],
            "windows": {name: view.text(name) for tile in self._tiles for name in tile.zoom if name},
            "layout": self._layout_number,
            "jumps": self._state.jumps,
        }
        if not self.pinned:
            header["number"] = self._state.request_number
        request = Request(
            view, self._screen, state.tabulated, state.framing.is_withholding, state.is_predicting
        )
        self._is_flush_due = False  # Another frame is coming anyway.
        self.scheduler.submit(request, header, state.dragging)
        self._start(self.scheduler.run)

    def _start(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        try:
            self._tasks.add(task := asyncio.get_running_loop().create_task(work()))
            task.add_done_callback(self._tasks.discard)
        except RuntimeError:  # Bokeh 3.10 calls from a thread, and this slower way leads back to the loop.
            pn.state.execute(work)

    def _send_frame(self, frame: Json) -> None:
        """Panel 1.9 can hold a message back until the next is sent, so an empty one follows a pause."""
        packet = packed(frame)
        self._send_msg(packet if self._state.dragging else compressed(packet))
        self._is_flush_due = True
        if self._flush_timer:
            self._flush_timer.cancel()
        self._flush_timer = asyncio.get_running_loop().call_later(_FLUSH_SECONDS, self._flush)

    def _flush(self) -> None:
        if self._is_flush_due:
            self._send_msg(None)

    def _measure(self, request: Json) -> None:
        # Sizes that were measured before the tiles changed belong to other tiles.
        is_current = request["layout"] == self._layout_number
        self._screen = _screen(request, self._tiles if is_current else ())
        self._state.theme = self._screen.theme
        if self.pinned:  # The main board is drawn again for every request.
            self._render()

    def _zoom(self, request: Json) -> None:
        self._state.edit({str(name): str(text) for name, text in request["changes"].items()})

    def _enlarge(self, request: Json) -> None:
        self._state.enlarged = "" if self._state.enlarged == request["tile"] else str(request["tile"])

    def _tabulate(self, request: Json) -> None:
        self._state.tabulated ^= {tile.key for tile in self._tiles if tile.key == request["tile"]}

    def _point(self, request: Json) -> None:
        x, y, state = float(request["x"]), float(request["y"]), self._state
        for tile in self._tiles:
            if tile.key == request["tile"] and self._view and math.isfinite(x + y):
                hides_verdict = state.framing.is_withholding or state.is_predicting
                place = Place(
                    self._view, tile, self.scheduler.sent.pictures.get(tile.key), x, y, hides_verdict
                )
                self._start(partial(self.describer.describe, place, int(request["place"])))

    def _gesture(self, request: Json) -> None:
        x, y = float(request["x"]), float(request["y"])
        for tile in self._tiles:
            respond = getattr(tile, request["type"])
            if tile.key == request["tile"] and respond and math.isfinite(x + y):
                self._state.edit(respond(self._state.view, x, y))


def _describe(tile: Tile, is_still: bool, state: VisitorState) -> Json:
    return {name: getattr(tile, name) for name in ("key", "title", "help", "place", "wide")} | {
        "zoom": (None, None) if is_still else tile.zoom,
        "click": bool(tile.click) and not is_still,
        "drag": bool(tile.drag) and not is_still,
        "chooses": bool(tile.click),
        "enlarged": tile.key == state.enlarged,
        "tabulated": tile.key in state.tabulated,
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
