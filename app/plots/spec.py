"""What a tile shows, as plain values. The page draws them with Bokeh; exports, with HoloViews.

Sizes are in CSS pixels. A layer with a `label` is explained in the legend and named in the CSV.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.plots.colours import BLUE, INK, MARKER, MUTED, Colour, Palette
from app.plots.words import figure, setting_symbol
from kernels.jit import Floats, kernel_with_gil
from kernels.system import Interval

Marker = Literal["circle", "square", "diamond", "triangle", "x"]
KeyShape = Marker | Literal["line", "dashed", "ring", "box", "ramp"]
# The settings whose values are a marker's x and y. The browser moves it with their sliders at once.
Follows = tuple[str | None, str | None]
Columns = list[tuple[str, NDArray]]  # each with its name


@dataclass(frozen=True)
class Axis:
    label: str
    range: Interval
    log: bool = False  # layers still give true values
    whole: bool = False  # ticks at whole numbers only
    visible: bool = True


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks the line, so one layer can hold many pieces."""

    x: ArrayLike
    y: ArrayLike
    colour: Colour = BLUE
    width: float = 2
    dashed: bool = False
    alpha: float = 1
    label: str = ""
    follows: Follows = (None, None)
    decorative: bool = False  # its points are no values to be read, as with an arrow's outline


@dataclass(frozen=True, eq=False)
class Dots:
    x: ArrayLike
    y: ArrayLike
    colour: Colour = BLUE
    size: float = 6
    marker: Marker = "circle"
    hollow: bool = False  # by convention, unstable
    outlined: bool = False  # ringed in the paper's colour, to stand out on a raster
    alpha: float = 1
    label: str = ""
    follows: Follows = (None, None)


@dataclass(frozen=True, eq=False)
class Boxes:
    """Filled rectangles: a histogram's bars, or shaded stretches of an axis."""

    left: ArrayLike
    right: ArrayLike
    bottom: ArrayLike
    top: ArrayLike
    colour: Colour = BLUE
    alpha: float = 1
    label: str = ""


@dataclass(frozen=True, eq=False)
class Labels:
    """Text beside points: above them, and starting at, centred on or ending at them."""

    x: ArrayLike
    y: ArrayLike
    texts: tuple[str, ...]
    colour: Colour = INK
    align: Literal["left", "center", "right"] = "left"
    label: str = ""


@dataclass(frozen=True, eq=False)
class Raster:
    levels: NDArray[np.uint8]  # [row, column], row 0 at the bottom; 0 is transparent
    palette: Palette
    x: Interval
    y: Interval
    data: NDArray | None = None  # the numbers behind the levels, for the CSV; zeros and NaN are left out
    label: str = ""  # what those numbers are. A raster's colours are explained by the plot's `keys`


Layer = Line | Dots | Boxes | Labels | Raster


@dataclass(frozen=True)
class Key:
    """An entry in a legend. A ramp has several colours, and `ends` names its two ends."""

    label: str
    colours: tuple[Colour, ...]
    shape: KeyShape = "box"
    ends: tuple[str, str] = ("", "")
    marker: bool = False  # it explains a layer that follows the sliders


_SIDES = ("left of", "right of"), ("below", "above")


@dataclass(frozen=True, eq=False)
class Plot:
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]  # bottom first
    keys: tuple[Key, ...] = ()  # beyond those of labelled layers
    note: str = ""  # a caveat, shown over the plot
    columns: Callable[[], Columns] | None = None  # its table, where the layers would make a poor one
    describe: Callable[[float, float], str] | None = None  # what lies at a point, where the axes do not say

    def legend(self) -> list[Key]:
        keys = [*self.keys, *[key for layer in self.layers if layer.label and (key := _key_of(layer))]]
        keys = [self._located(key) if key.marker else key for key in keys]
        return list({key.label: key for key in keys}.values())

    def without_markers(self) -> "Plot":
        """Without whatever shows where the sliders stand."""
        layers = tuple(layer for layer in self.layers if not _is_marker(layer))
        return replace(self, layers=layers, keys=tuple(key for key in self.keys if not key.marker))

    def _located(self, key: Key) -> Key:
        """A marker that lies outside the axes says where it is."""
        markers = [layer for layer in self.layers if isinstance(layer, Line | Dots) and _is_marker(layer)]
        marker = next((layer for layer in markers if layer.label in (key.label, "")), None)
        if marker is None:
            return key
        values, sides = {}, []
        for setting, place, axis, (before, beyond) in zip(
            marker.follows, (marker.x, marker.y), (self.x, self.y), _SIDES, strict=True
        ):
            if setting:
                value, (low, high) = float(np.ravel(place)[0]), axis.range
                values[setting] = value
                sides += [before] * (value < low) + [beyond] * (value > high)
        if not sides:
            return key
        listed = ", ".join(f"{setting_symbol(name)} = {figure(value, 6)}" for name, value in values.items())
        return replace(key, label=f"{listed}: {' and '.join(reversed(sides))} this plot")


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    footer: str = ""
    swatches: tuple[Colour | None, ...] = ()  # one before each row, which makes the table a legend
    current: int | None = None  # the row that applies at the sliders' values


@dataclass(frozen=True)
class Message:
    text: str


Picture = Plot | Table | Message


def upright(x: float, across: Axis, colour: Colour = MUTED, dashed: bool = False, label: str = "") -> Line:
    """A vertical line at x, from the bottom of the axis `across` to its top."""
    return Line((x, x), across.range, colour, 1.5, dashed, label=label)


def marker_line(setting: str, value: float, across: Axis, label: str = "") -> Line:
    """The vertical line that shows where a setting's slider stands."""
    return Line((value, value), across.range, MARKER, 1.5, label=label, follows=(setting, None))


def level(y: float, across: Axis, colour: Colour = MUTED, dashed: bool = False, label: str = "") -> Line:
    """A horizontal line at y."""
    return Line(across.range, (y, y), colour, 1, dashed, label=label)


def padded(low: float, high: float, share: float = 0.04) -> Interval:
    """A range with room at both ends, and never empty."""
    room = share * (high - low) if high - low > 1e-12 * abs(high) else 0.5 * abs(high) or 0.5
    return low - room, high + room


def on_scale(values: ArrayLike, axis: Axis) -> NDArray[np.float64]:
    """Where values fall along an axis: themselves, or their log10. What cannot be drawn is NaN."""
    placed = np.array(values, dtype=float, copy=None, ndmin=1)
    if axis.log:
        with np.errstate(divide="ignore", invalid="ignore"):
            placed = np.log10(placed)
    return np.where(np.isfinite(placed), placed, np.nan)


def flattened(layer: Layer, plot: Plot) -> Layer:
    """The layer on linear axes, since both renderers draw a log axis as its exponents."""
    return replace(layer, **flat_coordinates(layer, plot))


def flat_coordinates(layer: Layer, plot: Plot) -> dict[str, Any]:
    x, y = plot.x, plot.y
    if isinstance(layer, Raster):
        return {"x": _ends_on_scale(layer.x, x), "y": _ends_on_scale(layer.y, y)}
    if isinstance(layer, Boxes):
        axes = {"left": x, "right": x, "bottom": y, "top": y}
        sides = (_within_reach(getattr(layer, side), axis) for side, axis in axes.items())
        return dict(zip(axes, np.broadcast_arrays(*sides), strict=True))
    return {"x": _within_reach(layer.x, x), "y": _within_reach(layer.y, y)}


def span_of(axis: Axis) -> Interval:
    return _ends_on_scale(axis.range, axis)


def _ends_on_scale(ends: Interval, axis: Axis) -> Interval:
    low, high = ends
    return (math.log10(low), math.log10(high)) if axis.log else (float(low), float(high))


def _within_reach(values: ArrayLike, axis: Axis) -> NDArray[np.float64]:
    placed = np.array(on_scale(values, axis) if axis.log else values, dtype=float, order="C", ndmin=1)
    _pull_in(placed.ravel(), *span_of(axis))
    return placed


@kernel_with_gil
def _pull_in(values: Floats, low: float, high: float) -> None:
    """Browsers lose precision, and then time, on geometry that lies very far off the screen."""
    least, most = low - 1e3 * (high - low), high + 1e3 * (high - low)
    for i, value in enumerate(values):
        values[i] = min(max(value, least), most) if abs(value) < np.inf else np.nan


def _is_marker(layer: Layer) -> bool:
    return isinstance(layer, Line | Dots) and any(layer.follows)


def _key_of(layer: Layer) -> Key | None:
    if isinstance(layer, Line):
        return _key(layer.label, layer.colour, "dashed" if layer.dashed else "line", any(layer.follows))
    if isinstance(layer, Dots):
        return _key(layer.label, layer.colour, "ring" if layer.hollow else layer.marker, any(layer.follows))
    return _key(layer.label, layer.colour, "box", False) if isinstance(layer, Boxes) else None


@lru_cache(maxsize=256)
def _key(label: str, colour: Colour, shape: KeyShape, marker: bool) -> Key:
    return Key(label, (colour,), shape, marker=marker)
