"""Layers that are shaped in pixels, and so look the same on any axes: paths, arrows and placed names."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.plots.colours import INK, Colour
from app.plots.context import RenderContext
from app.plots.spec import Axis, Labels, Line, on_scale, span_of
from kernels.jit import Floats, kernel_with_gil
from runtime.lazy import cached_property

# The outline of a head of length 1 that points right, as complex numbers. A wide pen fills it in.
_HEAD = np.array([0.5, -0.5 + 0.36j, -0.3, 0.5, -0.5 - 0.36j, -0.3, np.nan])
_ARROW = np.array([-0.5, 0.5, 0.18 + 0.17j, 0.18 - 0.17j, 0.5, np.nan])
_HEAD_LENGTH = 9
_LETTER_WIDTH, _LINE_HEIGHT, _NAME_GAP = 7.0, 17, 9
_MOST_NAMES, _REACH = 9, 130


class Named(NamedTuple):
    x: float
    y: float
    name: str
    colour: Colour = INK
    side: int = 1  # where the name would best go: 1 is to the right, and -1 to the left


@dataclass(frozen=True)
class Frame:
    """A plot's axes, with the CSS pixels between them. A pixel's position is a complex number."""

    x: Axis
    y: Axis
    width: int
    height: int

    @classmethod
    def of(cls, x: Axis, y: Axis, context: RenderContext) -> "Frame":
        width, height = (max(16, round(size / context.pixel_ratio)) for size in context.pixels(x, y))
        return cls(x, y, width, height)

    def grid(self, columns: int, rows: int, inset: float = 0.0) -> tuple[Floats, Floats]:
        """Evenly spaced values along each axis, the outer ones `inset` spacings from its ends."""
        across, up = ((np.arange(n) + inset) / (n - 1 + 2 * inset) for n in (columns, rows))
        return self._values(across * self.width, 0), self._values(up * self.height, 1)

    def path(
        self, curves: Floats, colour: Colour, width: float, label: str = "", dashed: bool = False
    ) -> Line:
        """Curves given as [x or y, curve, point], with no more points than can be seen."""
        x, y = np.concatenate([curves, np.full((*curves.shape[:2], 1), np.nan)], axis=2).reshape(2, -1)
        kept = _without_retracing(self._pixels(x, 0), self._pixels(y, 1), self.width, self.height)
        return Line(x[kept], y[kept], colour, width, dashed, label=label * bool(kept.size))

    def heads_along(self, path: Line, spacing: float, most: int = 6, scale: float = 1) -> Line:
        """Arrowheads on the first stretch of each of a path's pieces, so many pixels apart."""
        places = self._places(path.x, path.y)
        steps = np.diff(places)
        lengths = np.cumsum(np.nan_to_num(np.abs(steps)))
        # The distance from the beginning of the piece.
        lengths -= np.maximum.accumulate(np.where(np.isnan(steps), lengths, 0.0))
        passed = np.clip(np.floor(lengths / spacing + 0.7), 0, most)
        chosen = np.flatnonzero(np.diff(passed, prepend=0) > 0)
        middles = places[chosen] + steps[chosen] / 2
        return self._stamped(_HEAD * _HEAD_LENGTH * scale, middles, steps[chosen], path.colour, 2 * scale)

    def heads(
        self, x: ArrayLike, y: ArrayLike, directions: ArrayLike, colour: Colour, scale: float = 1
    ) -> Line:
        """Arrowheads at some points. Directions are complex numbers: 1 is right, and 1j is up."""
        shape = _HEAD * _HEAD_LENGTH * scale
        return self._stamped(shape, self._places(x, y), np.asarray(directions), colour, 2 * scale)

    def arrows(self, states: Floats, rates: Floats, length: float, colour: Colour) -> Line:
        """Of equal length, centred on the states, [x or y, point], and pointing along the rates."""
        with np.errstate(all="ignore"):
            across, up = (
                rate * scale / (state * np.log(10) if axis.log else 1)
                for state, rate, axis, (_, scale) in zip(
                    states, rates, (self.x, self.y), self._scales, strict=True
                )
            )
            return self._stamped(_ARROW * length, self._places(*states), across + 1j * up, colour, 1.1)

    def names(self, points: Sequence[Named], lines: Sequence[Line] = ()) -> list[Labels]:
        """Each name at the corner of its point where it hides least of the lines, and no other name."""
        inked = np.concatenate([[], *(self._places(line.x, line.y) for line in lines)])
        taken, names = list[tuple[float, float, float]](), list[Labels]()
        for point, place in zip(
            points, self._places([p.x for p in points], [p.y for p in points]), strict=True
        ):
            near, width = inked[np.abs(inked - place) < _REACH], len(point.name) * _LETTER_WIDTH
            choices = []
            for rise, side in itertools.product((4, -_LINE_HEIGHT - 5), (point.side, -point.side)):
                anchor, bottom = place.real + side * _NAME_GAP, place.imag + rise
                left, right = sorted((anchor, anchor + side * width))
                is_inside = left > 0 and right < self.width and 0 < bottom < self.height - _LINE_HEIGHT
                if is_inside and all(
                    b < left or right < a or abs(c - bottom) > _LINE_HEIGHT for a, b, c in taken
                ):
                    offsets = near - complex(left + right, 2 * bottom + _LINE_HEIGHT) / 2
                    hidden = ((abs(offsets.real) < width / 2) & (abs(offsets.imag) < _LINE_HEIGHT / 2)).sum()
                    choices.append((hidden, side, anchor, (left, right, bottom)))
            if choices and len(names) < _MOST_NAMES:
                _, side, anchor, box = min(choices, key=lambda choice: choice[0])
                taken.append(box)
                x, y = self._values(np.array([anchor]), 0), self._values(np.array([box[2]]), 1)
                names.append(Labels(x, y, (point.name,), point.colour, "left" if side > 0 else "right"))
        return names

    def _stamped(
        self, shape: np.ndarray, places: np.ndarray, headings: np.ndarray, colour: Colour, width: float
    ) -> Line:
        with np.errstate(all="ignore"):
            outline = (places[:, None] + (headings / np.abs(headings))[:, None] * shape).ravel()
        return Line(
            self._values(outline.real, 0), self._values(outline.imag, 1), colour, width, decorative=True
        )

    def _places(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return self._pixels(x, 0) + 1j * self._pixels(y, 1)

    def _pixels(self, values: ArrayLike, index: int) -> Floats:
        low, scale = self._scales[index]
        with np.errstate(over="ignore"):
            return (on_scale(values, (self.x, self.y)[index]) - low) * scale

    def _values(self, pixels: np.ndarray, index: int) -> Floats:
        low, scale = self._scales[index]
        return 10 ** (low + pixels / scale) if (self.x, self.y)[index].log else low + pixels / scale

    @cached_property
    def _scales(self) -> list[tuple[float, float]]:
        """Where each axis begins, and its pixels to a unit."""
        spans = zip((span_of(self.x), span_of(self.y)), (self.width, self.height), strict=True)
        return [(low, size / (high - low)) for (low, high), size in spans]


@kernel_with_gil
def _without_retracing(x: Floats, y: Floats, columns: int, rows: int) -> NDArray[np.intp]:
    """The indices of the points that draw a path, given in pixels, with -1 for each break.

    Points that add less than three pixels are left out. So is whatever lies outside the window or
    runs over pixels that the path has already drawn, as a cycle does on every turn but its first.
    """
    is_drawn = np.zeros((rows, columns), np.bool_)
    kept, count, last = np.empty(3 * len(x), np.intp), 0, 0
    for i in range(1, len(x)):
        across, up = x[i] - x[last], y[i] - y[last]
        length = abs(across) + abs(up)
        if length < 3 and i + 1 < len(x) and abs(x[i + 1] + y[i + 1]) < np.inf:
            continue
        is_new = False
        steps = int(min(length, 4 * (rows + columns))) + 1 if length < np.inf else 0
        for step in range(steps):
            at_x, at_y = x[last] + across * (step / steps), y[last] + up * (step / steps)
            if 0 <= at_x < columns and 0 <= at_y < rows and not is_drawn[int(at_y), int(at_x)]:
                is_drawn[int(at_y), int(at_x)] = is_new = True
        if is_new:
            if count == 0 or kept[count - 1] != last:
                kept[count], kept[count + 1] = -1, last
                count += 2
            kept[count] = i
            count += 1
        last = i
    return kept[:count]
