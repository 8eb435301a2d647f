"""Pictures as the browser's `plots.js` and `tiles.js` take them."""

from dataclasses import fields
from typing import Any

import numpy as np

from app.plots.colours import Colour, Palette, Theme
from app.plots.spec import Axis, Layer, Message, Picture, Plot, Table, flattened, span_of
from app.plots.stage import Stage, tick_length

Json = dict[str, Any]

_EXPORT_ONLY = ("data", "label")


def encode(picture: Picture, stage: Stage, theme: Theme, shown: Picture | None) -> Json:
    """A layer that is the same as in the picture already `shown` is sent as None."""
    if isinstance(picture, Message):
        return {"kind": "message", "text": picture.text}
    if isinstance(picture, Table):
        return {"kind": "table", **_members(picture, theme)}
    kept = shown.layers if isinstance(shown, Plot) and (shown.x, shown.y) == (picture.x, picture.y) else ()
    return {
        "kind": "plot",
        "x": _axis(picture.x) | {"label": stage.x_label(picture.x)},
        "y": _axis(picture.y),
        "margins": stage.margins(picture.x, picture.y)._asdict(),
        "legend": [_members(key, theme) for key in picture.legend()],
        "note": picture.note,
        "layers": [
            None
            if index < len(kept) and _same(layer, kept[index])
            else {"kind": type(layer).__name__, **_members(flattened(layer, picture), theme, _EXPORT_ONLY)}
            for index, layer in enumerate(picture.layers)
        ],
    }


def _axis(axis: Axis) -> Json:
    return _members(axis, "light") | {"range": list(span_of(axis)), "tick_length": tick_length(axis)}


def _members(value: Any, theme: Theme, left_out: tuple[str, ...] = ()) -> Json:
    return {f.name: _plain(getattr(value, f.name), theme) for f in fields(value) if f.name not in left_out}


def _plain(value: Any, theme: Theme) -> Any:
    if isinstance(value, Colour | Palette):
        return _plain(value.on(theme), theme)
    if isinstance(value, tuple | list):
        return [_plain(part, theme) for part in value]
    return value.item() if isinstance(value, np.generic) else value


def _same(layer: Layer, other: Layer) -> bool:
    if layer is other or type(layer) is not type(other):
        return layer is other
    pairs = ((getattr(layer, f.name), getattr(other, f.name)) for f in fields(layer) if f.name != "data")
    return all(a is b or np.array_equal(a, b) for a, b in pairs)
