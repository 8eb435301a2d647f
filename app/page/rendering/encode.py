"""Pictures as the browser's `plots.js` and `tiles.js` take them."""

from functools import lru_cache
from typing import Any

import numpy as np

from app.plots.colours import Theme
from app.plots.context import RenderContext, tick_length
from app.plots.spec import Axis, Key, Layer, Message, Picture, Plot, Raster, Table, flat_coordinates, span_of

Json = dict[str, Any]


def encode(picture: Picture, context: RenderContext, theme: Theme, shown: Picture | None) -> Json:
    """A layer that is the same as in the picture already `shown` is sent as None."""
    if isinstance(picture, Message):
        return {"kind": "message", "text": picture.text}
    if isinstance(picture, Table):
        swatches = [colour and colour.on(theme) for colour in picture.swatches]
        return {"kind": "table", **vars(picture), "swatches": swatches}
    kept = shown.layers if isinstance(shown, Plot) and (shown.x, shown.y) == (picture.x, picture.y) else ()
    return {
        "kind": "plot",
        **_frame(picture.x, picture.y, context.above_strip),
        "legend": [_key(key, theme) for key in picture.legend()],
        "note": picture.note,
        "describes": picture.describe is not None,
        "layers": [
            None if index < len(kept) and _same(layer, kept[index]) else _layer(layer, picture, theme)
            for index, layer in enumerate(picture.layers)
        ],
    }


@lru_cache(maxsize=512)
def _frame(x: Axis, y: Axis, above_strip: bool) -> Json:
    context = RenderContext(0, 0, above_strip=above_strip)
    return {
        "x": _axis(x) | {"label": context.x_label(x), "name": x.label},
        "y": _axis(y),
        "margins": context.margins(x, y)._asdict(),
    }


def _axis(axis: Axis) -> Json:
    return vars(axis) | {"range": span_of(axis), "tick_length": tick_length(axis)}


def _key(key: Key, theme: Theme) -> Json:
    return vars(key) | {"colours": [colour.on(theme) for colour in key.colours]}


def _layer(layer: Layer, plot: Plot, theme: Theme) -> Json:
    members = {"kind": type(layer).__name__, **vars(layer), **flat_coordinates(layer, plot)}
    if not isinstance(layer, Raster):
        return members | {"colour": layer.colour.on(theme)}
    del members["data"]  # only for the CSV
    return members | {"palette": layer.palette.on(theme)}


def _same(layer: Layer, other: Layer) -> bool:
    if layer is other or type(layer) is not type(other):
        return layer is other
    for (name, one), theirs in zip(vars(layer).items(), vars(other).values(), strict=True):
        if one is not theirs and name != "data" and _comparable(one) != _comparable(theirs):
            return False
    return True


def _comparable(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.shape, value.dtype.char, value.tobytes()
    return value
