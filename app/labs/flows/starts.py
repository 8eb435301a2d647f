"""A slice through the starts, coloured by who is left."""

from dataclasses import replace

import numpy as np

from app.cache import shared
from app.labs.flows.run import Community, community, span_of
from app.labs.lab import Changes
from app.plots.colours import BLUE, GOLD, GREEN, GRID, INK, MARKER, MUTED, ORANGE, PINK, SKY, palette
from app.plots.spec import Axis, Dots, Key, Plot, Raster
from app.plots.stage import Stage
from app.plots.words import symbol
from app.view.view import View
from kernels.flows.sweep import GIVEN_UP, UNDECIDED, survivors, work_per_span
from kernels.system import Interval, State, System

# By the set of lost species, then for the undecided and for those given up.
_COLOURS = [SKY, GREEN, BLUE, PINK, ORANGE, GOLD, MUTED, INK, GRID, MARKER]
_PALETTE = palette(_COLOURS)
_DRAFT_WORK, _FINAL_WORK = 4e5, 6e7  # in Taylor steps
_SIDES = (8, 10, 20, 25, 40, 50, 100, 200)  # cells to a side; these give the starts few digits


def slice_pair(view: View) -> tuple[int, int]:
    if len(community(view).variables) == 2:
        return 0, 1
    first, second = (int(digit) - 1 for digit in view["slice"])
    return first, second


def starts_plot(view: View, stage: Stage) -> Plot | None:
    living, pair, (x, y) = community(view), slice_pair(view), _axes(view)
    arguments = _arguments(view, living)
    cells = stage.best(lambda: _cells(*arguments, _DRAFT_WORK), lambda: _cells(*arguments, _FINAL_WORK))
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
    """The very start that coloured the cell: beside a boundary, its neighbour may fare otherwise."""
    living = community(view)
    side = _side(*_arguments(view, living), _FINAL_WORK) or _SIDES[0]
    changes = {}
    for index, value, axis in zip(slice_pair(view), (x, y), _axes(view), strict=True):
        centres = _centres(axis.range, side)
        changes[f"{living.variables[index].name}_0"] = float(centres[np.abs(centres - value).argmin()])
    return changes


def _axes(view: View) -> tuple[Axis, Axis]:
    variables, axes = community(view).variables, []
    for index, name in zip(slice_pair(view), ("slice_x", "slice_y"), strict=True):
        variable = variables[index]
        axis = Axis(f"starting {variable.label} {symbol(variable.name)}", variable.starts)
        if view[name] and view[name][1] > view.system.floor:
            axis = replace(axis, range=(max(view[name][0], view.system.floor), view[name][1]))
        axes.append(axis)
    return axes[0], axes[1]


def _arguments(
    view: View, living: Community
) -> tuple[System, State, tuple[int, int], tuple[Interval, ...], float | None]:
    """With the middle of the window for the two starts, which the picture does not depend on."""
    pair, windows, start = slice_pair(view), tuple(axis.range for axis in _axes(view)), list(living.start)
    for index, window, share in zip(pair, windows, (0.45, 0.3), strict=True):
        start[index] = window[0] + share * (window[1] - window[0])
    return living.system, tuple(start), pair, windows, living.given_span


def _centres(window: Interval, side: int) -> np.ndarray:
    exact = window[0] + (window[1] - window[0]) * (np.arange(side) + 0.5) / side
    return np.array([float(f"{value:.13g}") for value in exact])


def _span(system: System, start: State, given: float | None) -> float:
    # Starts beside a boundary take several times as long to settle as a typical one.
    return given or 4 * span_of(system, start)


@shared
def _side(
    system: System, start: State, pair: tuple, windows: tuple, given_span: float | None, work: float
) -> int:
    orbits = work / (2 * work_per_span(system, start, {}, _span(system, start, given_span)))
    return max((side for side in _SIDES if side**2 <= orbits), default=0)


@shared
def _cells(
    system: System, start: State, pair: tuple, windows: tuple, given_span: float | None, work: float
) -> np.ndarray | None:
    side = _side(system, start, pair, windows, given_span, work)
    if not side and work < _FINAL_WORK:
        return None
    side = side or _SIDES[0]
    starts = np.repeat(np.array(start)[:, None], side**2, axis=1)
    starts[list(pair)] = np.reshape(np.meshgrid(*(_centres(window, side) for window in windows)), (2, -1))
    return survivors(system, starts, _span(system, start, given_span)).reshape(side, side)


def _outcome(code: int, living: Community) -> str:
    if code in (UNDECIDED, GIVEN_UP):
        return "undecided" if code == UNDECIDED else "blows up or is too stiff"
    lost = [symbol(variable.name) for index, variable in enumerate(living.variables) if code >> index & 1]
    return f"{' and '.join(lost)} lost" if lost else "all persist"
