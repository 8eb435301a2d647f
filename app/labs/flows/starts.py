"""A slice through the starts, coloured by who is left."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.labs.axes import clicked_value, variable_label
from app.labs.flows.run import Community, community, found_span
from app.plots.colours import BLUE, GOLD, GREEN, GRID, INK, MUTED, ORANGE, PINK, SKY, Colour, palette
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Key, Plot, Raster
from app.plots.words import symbol
from app.view.view import Changes, View
from kernels.flows.starts import GIVEN_UP, UNDECIDED, Slice, survivor_map
from kernels.flows.sweep import work_per_span
from runtime.cache import cached

# By the set of lost species, then for the undecided and for those given up.
_COLOURS = [SKY, GREEN, BLUE, PINK, GOLD, ORANGE, MUTED, INK, GRID, Colour("#6b1d1d", "#8f3535")]
_PALETTE = palette(_COLOURS)
_DRAFT_WORK, _FINAL_WORK = 4e5, 3e7  # in Taylor steps
_FIRST_SIDE = 40


def slice_pair(view: View) -> tuple[int, int]:
    if len(community(view).variables) == 2:
        return 0, 1
    first, second = (int(digit) - 1 for digit in view["slice"])
    return first, second


def starts_plot(view: View, context: RenderContext) -> Plot | None:
    living, pair, (x, y) = community(view), slice_pair(view), _axes(view)
    plane = Slice.through(living.system, living.start, pair, (x.range, y.range))
    work = _FINAL_WORK * min(1.0, context.width * context.pixel_ratio / 600) ** 2
    cells = context.best(
        lambda: _cells(plane, living.given_span, _DRAFT_WORK), lambda: _cells(plane, living.given_span, work)
    )
    if cells is None:
        return None
    keys = tuple(
        Key(f"{_outcome(int(code), living)} ({100 * count / cells.size:.3g}%)", (_COLOURS[code],))
        for code, count in zip(*np.unique(cells, return_counts=True), strict=True)
    )
    layers = (
        Raster(cells + 1, _PALETTE, x.range, y.range, label="1 + the sum of 2^(i-1) over lost species i"),
        Dots(
            [living.start[pair[0]]], [living.start[pair[1]]], INK, 13, "diamond", outlined=True, label="start"
        ),
    )
    return Plot(x, y, layers, keys)


def choose_start(view: View, x: float, y: float) -> Changes:
    names = [f"{community(view).variables[index].name}_0" for index in slice_pair(view)]
    return {
        name: clicked_value(view, name, value, axis.range[1] - axis.range[0])
        for name, value, axis in zip(names, (x, y), _axes(view), strict=True)
    }


def _axes(view: View) -> tuple[Axis, Axis]:
    variables, axes = community(view).variables, []
    for index, name in zip(slice_pair(view), ("slice_x", "slice_y"), strict=True):
        variable = variables[index]
        axis = Axis(f"starting {variable_label(variable)}", variable.starts)
        if view[name] and view[name][1] > view.system.floor:
            axis = replace(axis, range=(max(view[name][0], view.system.floor), view[name][1]))
        axes.append(axis)
    return axes[0], axes[1]


@cached
def _cells(plane: Slice, given_span: float | None, work: float) -> NDArray[np.uint8] | None:
    # Starts beside a boundary take several times as long to settle as a typical one.
    span = given_span or 4 * found_span(plane.system, plane.start)
    orbits = work / (2 * work_per_span(plane.system, plane.start, {}, span))
    if work == _DRAFT_WORK:
        return survivor_map(plane, span, min(math.isqrt(int(orbits)), 16), 0) if orbits >= 36 else None
    return survivor_map(plane, span, min(max(math.isqrt(int(orbits / 2)), 8), _FIRST_SIDE), orbits)


def _outcome(code: int, living: Community) -> str:
    if code in (UNDECIDED, GIVEN_UP):
        return "undecided" if code == UNDECIDED else "blows up or is too stiff"
    lost = [symbol(variable.name) for index, variable in enumerate(living.variables) if code >> index & 1]
    return f"{' and '.join(lost)} lost" if lost else "all persist"
