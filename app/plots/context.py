"""The space a tile is drawn into, and how much time there is to draw it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from app.plots.spec import Axis
from runtime.cache import NotCached, cached_only

Preview = TypeVar("Preview")
Final = TypeVar("Final")

_DIGIT_WIDTH = 7.8


class Margins(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int


def tick_length(axis: Axis) -> int:
    """The most characters in a tick's label."""
    if axis.log:
        return 5
    low, high = axis.range
    largest = max(abs(low), abs(high))
    decimals = max(0, -math.floor(math.log10((high - low) / 5)))
    if not 1e-4 <= largest < 1e6:
        return 7 + max(0, math.floor(math.log10(largest / (high - low))))
    return max(4, (low < -0.1 * (high - low)) + len(str(int(largest))) + (decimals and decimals + 1))


@dataclass
class RenderContext:
    width: int  # of the tile's plot with its axes, in CSS pixels
    height: int
    pixel_ratio: float = 1.0
    final: bool = True  # False while someone is waiting to see a first picture
    above_strip: bool = False  # a strip beneath carries the label of their common axis
    unfinished: bool = False  # set when a preview was used, so that the tile is drawn again
    has_deferred: bool = False  # set when a preview left out work that is wanted `soon`
    adds_deferred: bool = False  # the preview is being drawn again, with that work

    def x_label(self, x: Axis) -> str:
        return "" if self.above_strip else x.label

    def margins(self, x: Axis, y: Axis) -> Margins:
        """Room for the axes: from their ranges, not from measured text, so that resizing cannot loop."""
        left = round(13 + _DIGIT_WIDTH * tick_length(y) + (20 if y.label else 0)) if y.visible else 4
        bottom = (46 if self.x_label(x) else 26) if x.visible else 4
        return Margins(left, 14 if x.visible else 4, 8 if y.visible else 4, bottom)

    def pixels(self, x: Axis, y: Axis) -> tuple[int, int]:
        """The columns and rows of real pixels between these axes."""
        room = self.margins(x, y)
        inner = self.width - room.left - room.right, self.height - room.top - room.bottom
        columns, rows = (max(16, round(size * self.pixel_ratio)) for size in inner)
        return columns, rows

    def best(self, preview: Callable[[], Preview], final: Callable[[], Final]) -> Preview | Final:
        """The final result if it is cached or there is time for it; otherwise the preview, for now.

        `final` must do its work in `@cached` functions. `preview` should take a few milliseconds.
        """
        if self.final:
            return final()
        try:
            with cached_only():
                return final()
        except NotCached:
            self.unfinished = True
            return preview()

    def soon(self, compute: Callable[[], Final]) -> Final | None:
        """For `@cached` work that would slow a drag. It is shown after the drag, before any sharpening."""
        result = compute() if self.adds_deferred else self.best(lambda: None, compute)
        self.has_deferred |= result is None
        return result
