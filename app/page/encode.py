"""Pictures as the browser's `plots.js` and `tiles.js` take them."""

from typing import Any

import numpy as np

from app.plots.colours import Colour, Palette, Theme
from app.plots.spec import Axis, Layer, Message, Picture, Plot, Table, flattened, span_of
from app.plots.stage import Stage, tick_length

Json = dict[str, Any]

_EXPORT_ONLY = ("data", "label")
_PLAIN_ALREADY = frozenset((str, float, int, bool, np.ndarray))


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
    return {name: _plain(part, theme) for name, part in vars(value).items() if name not in left_out}


def _plain(value: Any, theme: Theme) -> Any:
    if type(value) in _PLAIN_ALREADY:
        return value
    if isinstance(value, Colour | Palette):
        return value.on(theme)
    if isinstance(value, tuple | list):
        return [_plain(part, theme) for part in value]
    return value.item() if isinstance(value, np.generic) else value


def _same(layer: Layer, other: Layer) -> bool:
    if layer is other or type(layer) is not type(other):
        return layer is other
    return all(_equal(part, getattr(other, name)) for name, part in vars(layer).items() if name != "data")


def _equal(one: Any, other: Any) -> bool:
    has_array = isinstance(one, np.ndarray) or isinstance(other, np.ndarray)
    return one is other or (np.array_equal(one, other) if has_array else one == other)
