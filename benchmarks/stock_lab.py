"""A lab as a stock Panel page: a `FloatSlider`, and the same plots as server-side Bokeh figures.

It computes our own previews, reuses its figures, sends only the layers that changed, and holds each
update together as one message.
"""

import json
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from app.links import view_from
from app.page.rendering.drawing import Request, Screen, draw
from app.page.rendering.sent_state import SentState
from app.page.slider import track_of
from runtime.pool import Job


def stock_lab() -> pn.Column:
    """The address gives a view's `link`, the `slider`'s name, and the `sizes` of the tiles."""
    link, name, sizes = (pn.state.session_args[key][0].decode() for key in ("link", "slider", "sizes"))
    view, screen, sent = (
        view_from(link),
        Screen({k: tuple(size) for k, size in json.loads(sizes).items()}),
        SentState(),
    )
    slider = pn.widgets.FloatSlider(label=name, value=view[name], width=240, **track_of(view.fields[name]))
    verdict = pn.pane.HTML(height=40, width=900)
    tiles: dict[str, Any] = {}

    def update(final: bool = False) -> None:
        request = Request(view.edited({name: slider.value}), screen)
        frame = sent.frame(request, draw(request, request.keys, Job(), final), {})
        with pn.io.hold():
            verdict.object = f"{frame['verdict'].sentence} {frame['verdict'].facts}"
            for key, picture in frame["pictures"].items():
                if key not in tiles:
                    tiles[key] = (StockPlot if picture["kind"] == "plot" else StockTable)(
                        key, *screen.sizes[key]
                    )
                tiles[key].show(picture)

    update(final=True)
    slider.param.watch(lambda _: update(), "value")
    return pn.Column(pn.Row(slider, verdict), pn.FlexBox(*(tile.pane for tile in tiles.values())))


class StockTable:
    def __init__(self, key: str, width: int, height: int) -> None:
        self.pane = pn.pane.HTML(width=width, height=height)

    def show(self, picture: dict) -> None:
        self.pane.object = "<br>".join(" ".join(cells) for cells in picture.get("rows", ()))


class StockPlot:
    def __init__(self, key: str, width: int, height: int) -> None:
        self.pane = figure(
            width=width, height=height, x_range=(0, 1), y_range=(0, 1), tools="", toolbar_location=None
        )
        self.pane.css_classes = [f"tile-{key}"]
        self._sources: dict[tuple[int, str], ColumnDataSource] = {}

    def show(self, picture: dict) -> None:
        if picture["kind"] != "plot":
            return
        for axis, ends in (
            (self.pane.x_range, picture["x"]["range"]),
            (self.pane.y_range, picture["y"]["range"]),
        ):
            axis.update(start=ends[0], end=ends[1])
        self.pane.xaxis.axis_label, self.pane.yaxis.axis_label = picture["x"]["label"], picture["y"]["label"]
        layers = picture["layers"]
        for (index, kind), source in self._sources.items():
            is_gone = index >= len(layers) or (layers[index] and layers[index]["kind"] != kind)
            if is_gone and len(next(iter(source.data.values()))):
                source.data = {column: [] for column in source.data}
        for index, layer in enumerate(layers):
            if layer and (source := self._sources.get((index, layer["kind"]))):
                source.data = _columns(layer)
            elif layer:
                self._add(
                    layer, self._sources.setdefault((index, layer["kind"]), ColumnDataSource(_columns(layer)))
                )

    def _add(self, layer: dict, source: ColumnDataSource) -> None:
        style = {"source": source, "color": layer.get("colour"), "alpha": layer.get("alpha", 1)}
        match layer["kind"]:
            case "Line":
                self.pane.line("x", "y", line_width=layer["width"], **style)
            case "Dots":
                self.pane.scatter("x", "y", size=layer["size"], marker=layer["marker"], **style)
            case "Boxes":
                self.pane.quad(left="left", right="right", bottom="bottom", top="top", **style)
            case "Labels":
                self.pane.text("x", "y", "texts", text_font_size="13px", **style)
            case "Raster":
                self.pane.image_rgba("image", "x", "y", "dw", "dh", source=source)


def _columns(layer: dict) -> dict:
    if layer["kind"] != "Raster":
        names = ("x", "y", "left", "right", "bottom", "top", "texts")
        return {name: layer[name] for name in names if name in layer}
    (left, right), (bottom, top) = layer["x"], layer["y"]
    image = np.ascontiguousarray(layer["palette"]).view(np.uint32)[:, 0][layer["levels"]]
    return {"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
