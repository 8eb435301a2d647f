"""One tile on a Matplotlib figure: its title and legend, and its axes, table or message."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from app.export.elements import MARKERS, POINTS_PER_PIXEL, draw_layers, in_unit_square
from app.export.layout import Box
from app.plots.colours import GRID, INK, MUTED, PAPER, Colour, Theme, blend
from app.plots.context import Margins, tick_length
from app.plots.spec import Axis, Key, Plot, Table, span_of
from app.plots.words import figure, superscript

LINE_HEIGHT = 20
LETTER_WIDTH = 0.56  # of the font's size, on average
LEAST_SIZE = 11  # of the text in a table or a heading
_NARROWEST_COLUMN = 8  # letters


class Page:
    """A figure addressed in CSS pixels from its top left corner."""

    def __init__(self, figure: Figure, width: float, height: float, theme: Theme) -> None:
        self.figure, self.width, self.height, self.theme = figure, width, height, theme

    def text(
        self, left: float, top: float, text: str, size: float, colour: Colour = INK, **style: Any
    ) -> Any:
        (x, y), style = self._at(left, top), {"va": "top", "parse_math": False, **style}
        return self.figure.text(
            x, y, text, size=size * POINTS_PER_PIXEL, color=colour.on(self.theme), **style
        )

    def paragraph(self, box: Box, text: str, size: float, colour: Colour = MUTED, **style: Any) -> Any:
        lines = textwrap.fill(text, max(8, int(box.width / size / LETTER_WIDTH)))
        return self.text(box.left, box.top, lines, size, colour, linespacing=1.35, **style)

    def fill(self, box: Box, colour: Colour) -> None:
        left, bottom, width, height = self._rectangle(box)
        self.figure.add_artist(Rectangle((left, bottom), width, height, color=colour.on(self.theme), lw=0))

    def legend(self, left: float, top: float, width: float, keys: list[Key]) -> None:
        labels = [f"{key.label} {' → '.join(key.ends)}" if any(key.ends) else key.label for key in keys]
        needed = sum(len(label) * LETTER_WIDTH + 3 for label in labels)
        legend = self.figure.legend(
            [self._handle(key) for key in keys],
            labels,
            loc="upper left",
            bbox_to_anchor=self._at(left, top),
            ncols=len(keys),
            frameon=False,
            fontsize=min(12, width / needed) * POINTS_PER_PIXEL,
            labelcolor=MUTED.on(self.theme),
            handler_map={tuple: HandlerTuple(None, pad=0)},
            **{
                "borderpad": 0,
                "borderaxespad": 0,
                "columnspacing": 1,
                "handletextpad": 0.4,
                "handlelength": 1.5,
            },
        )
        for text in legend.get_texts():
            text.set_parse_math(False)  # A label can be a column's name.

    def plot(self, box: Box, plot: Plot, margins: Margins, x_label: str) -> None:
        width, height = box.width - margins.left - margins.right, box.height - margins.top - margins.bottom
        frame = Box(box.left + margins.left, box.top + margins.top, max(width, 1), max(height, 1))
        axes = self.figure.add_axes(self._rectangle(frame))
        draw_layers(plot, axes, self.theme)
        axes.set(xlim=(0, 1), ylim=(0, 1), aspect="auto", facecolor="none", axisbelow=True)
        self._axis(axes.xaxis, plot.x, x_label, frame.width / (8 * tick_length(plot.x) + 40))
        self._axis(axes.yaxis, plot.y, plot.y.label, frame.height / 45)
        for side, spine in axes.spines.items():
            shown = {"left": plot.y.visible, "bottom": plot.x.visible}.get(side, False)
            spine.set(visible=shown, color=MUTED.on(self.theme))
        if plot.note:
            backing = {"facecolor": PAPER.on(self.theme), "edgecolor": GRID.on(self.theme), "alpha": 0.92}
            self.paragraph(
                Box(frame.left + 10, frame.top + 8, frame.width - 20, 0), plot.note, 12, INK, bbox=backing
            )

    def table(self, box: Box, table: Table) -> None:
        """Text is never too small to read: long cells wrap, and rows without room are left out."""
        rows = [row for row in (table.header, *table.rows) if row]
        lengths = np.array([max(map(len, column)) + 2 for column in zip(*rows, strict=True)])
        indent = 18 if table.swatches else 0
        footer_lines = math.ceil(len(table.footer) * 12 * LETTER_WIDTH / box.width)
        room, letters = box.height - 17 * footer_lines - 8, (box.width - indent) / 0.6
        size = max(LEAST_SIZE, min(14, room / len(rows) / 1.3, letters / lengths.sum()))
        while lengths.sum() > letters / size + 0.01 and lengths.max() > _NARROWEST_COLUMN:
            lengths[lengths.argmax()] -= 1
        lefts = box.left + indent + (box.width - indent) * (lengths.cumsum() - lengths) / lengths.sum()
        cells = [
            [textwrap.wrap(cell, max(n - 2, 1)) for cell, n in zip(row, lengths, strict=True)] for row in rows
        ]
        heights = 1.3 * size * np.array([max(1, *map(len, row)) for row in cells])
        gap = float(np.clip((room - heights.sum()) / len(rows), 0, 28 - 1.3 * size))
        tops = box.top + 6 + np.append(0, (heights + gap).cumsum())
        shown = len(rows)
        if heights.sum() > room + 0.01:
            shown = max(int((heights.cumsum() <= room - 17).sum()), min(len(rows), 2))
        for number, (row, top) in enumerate(zip(cells[:shown], tops, strict=False)):
            index = number - bool(table.header)
            style = {"va": "baseline", "weight": "bold" if index == table.current else "normal"}
            for left, lines in zip(lefts, row, strict=True):
                for at, line in enumerate(lines):
                    self.text(
                        left, top + size * (1 + 1.3 * at), line, size, MUTED if index < 0 else INK, **style
                    )
            if 0 <= index < len(table.swatches) and (swatch := table.swatches[index]):
                self.fill(Box(box.left, top + 2, 12, 12), swatch)
            self.fill(Box(box.left, tops[number + 1] - gap / 2 - 0.15 * size + 1, box.width, 1), GRID)
        more = f"And {len(rows) - shown} more. " * (shown < len(rows))
        self.paragraph(box._replace(top=tops[shown] + 6), more + table.footer, 12)

    def _axis(self, drawn: Any, axis: Axis, label: str, room: float) -> None:
        positions, texts = _ticks(axis, room) if axis.visible else ([], [])
        drawn.set_ticks(in_unit_square(positions, axis), texts)
        size = 13 * POINTS_PER_PIXEL
        drawn.set_tick_params(
            color=MUTED.on(self.theme), labelcolor=MUTED.on(self.theme), labelsize=size, pad=2
        )
        drawn.set_label_text(label * axis.visible, color=INK.on(self.theme), size=size, parse_math=False)
        drawn.labelpad = 3
        drawn.grid(True, color=GRID.on(self.theme), linewidth=0.6)

    def _handle(self, key: Key) -> Any:
        colour = key.colours[0].on(self.theme)
        if key.shape in ("box", "ramp"):
            colours = blend(key.colours, 12) if key.shape == "ramp" else key.colours
            return tuple(Patch(color=shade.on(self.theme), linewidth=0.2) for shade in colours)
        if key.shape in ("line", "dashed"):
            return Line2D([], [], color=colour, linestyle=(0, (2, 1)) if key.shape == "dashed" else "-")
        fill = "none" if key.shape == "ring" else colour
        return Line2D([], [], color=colour, linestyle="", marker=MARKERS.get(key.shape, "o"), mfc=fill)

    def _at(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - top / self.height

    def _rectangle(self, box: Box) -> tuple[float, float, float, float]:
        return *self._at(box.left, box.top + box.height), box.width / self.width, box.height / self.height


def _ticks(axis: Axis, room: float) -> tuple[list[float], list[str]]:
    """Round positions and their labels, written out in full however deep the zoom."""
    low, high = span_of(axis)
    rough = (high - low) / min(max(room, 2.5), 9)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = decade * next(factor for factor in (1, 2, 5, 10) if factor * decade >= 0.85 * rough)
    if axis.whole or (axis.log and high - low >= 2):
        step = max(step, 1.0)
    positions = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    if axis.log:
        return positions, [f"10{superscript(round(p))}" if step >= 1 else figure(10**p, 3) for p in positions]
    largest = max(abs(low), abs(high))
    if not 1e-4 <= largest < 1e6:
        digits = 1 + math.floor(math.log10(largest)) - math.floor(math.log10(step))
        return positions, [f"{p:.{max(digits, 1)}g}".replace("e+", "e").replace("-", "−") for p in positions]
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    return positions, [f"{p:.{decimals}f}".replace("-", "−") for p in positions]
