"""The one run of the individual-based model that a view's seed names."""

import math
from functools import partial
from typing import Any

import numpy as np

from app.plots.colours import BLUE, GREEN, GRID, INK, MARKER, ORANGE, PAPER, blend, palette
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Key, Layer, Line, Message, Picture, Plot, Raster, padded, upright
from app.view.view import View
from kernels.seasons.grid import grid_in_round
from kernels.seasons.individuals import Colony, Season, Wholes, censuses, replay
from runtime.cache import cached

# Cells times seasons that take about three milliseconds.
QUICK_WORK = 1_000_000
_MOST_CELLS_DRAWN = 10_000
_FED = blend((PAPER, GREEN), 5)[2]
_CELLS = palette([GRID, _FED])

_grid = cached(grid_in_round)
_replay = cached(replay)


def colony_of(view: View) -> Colony:
    return Colony(float(view["mu"]), view["tau"], view["Gamma"], float(view["m"]), view["h"], view["seed"])


def run_of(view: View, context: RenderContext, seasons: int | None = None) -> Wholes:
    """The census of each season. A preview holds as many of the first seasons as are quick."""
    colony, length = colony_of(view), view["steps"] if seasons is None else seasons
    quick = QUICK_WORK // colony.cells
    if length <= quick:
        return _run(colony, view["C_0"], length)
    return context.best(lambda: _run(colony, view["C_0"], quick), lambda: _run(colony, view["C_0"], length))


def census_plot(view: View, context: RenderContext) -> Plot:
    series = run_of(view, context)
    # A run that dies early gets the whole width for the few seasons that it had.
    shown = view["steps"] if series[-1] else min(view["steps"], max(10, 2 * int(np.argmin(series > 0))))
    series = series[: shown + 1]
    time, y = np.arange(len(series)), Axis("consumers C", padded(0, max(series.max(), 1)))
    layers = (
        Line(time, series, BLUE, 1.2, label=f"h = {view['h']}"),
        Dots(time, series, BLUE, 4 if shown <= 60 else 0),
    )
    return Plot(Axis("season", padded(0, shown, 0.02), whole=True), y, layers)


def rounds_plot(view: View, context: RenderContext) -> Picture | None:
    season = _season(view, context)
    if not isinstance(season, Season):
        return season
    last = season.rounds[-1]
    resource = [*(counts.resource for counts in season.rounds), last.resource - last.eating]
    consumers = [*(counts.consumers for counts in season.rounds), season.survivors]
    time, y = np.arange(1, len(resource) + 1), Axis("number", padded(0, 1.4 * view["Gamma"]))
    layers = (
        upright(_round(view), y, MARKER),
        Line(time, resource, GREEN, label="resource"),
        Line(time, consumers, BLUE, label="consumers"),
        Dots(time, consumers, BLUE),
    )
    ending = f"{season.survivors:,} survive → {season.newborns:,} born → {season.settlers:,} settle"
    return Plot(Axis("round", padded(1, time[-1]), whole=True), y, layers, note=ending)


def grid_plot(view: View, context: RenderContext) -> Picture | None:
    season = _season(view, context)
    if not isinstance(season, Season):
        return season
    colony, number = colony_of(view), _round(view)
    place = partial(_grid, colony, season, view["season"], number - 1)
    grid = place() if colony.cells <= 3 * _MOST_CELLS_DRAWN else context.best(lambda: None, place)
    if grid is None:
        return None
    drawn = min(colony.cells, _MOST_CELLS_DRAWN)
    columns = math.ceil(math.sqrt(drawn * context.width / context.height))
    rows = math.ceil(drawn / columns)
    levels = np.zeros(rows * columns, np.uint8)
    levels[:drawn] = 1 + grid.resource[:drawn]
    size = min(context.width / columns, context.height / rows, 60)

    def consumers(cells: Wholes, label: str, **style: Any) -> Dots:
        row, column = np.divmod(cells[cells < drawn], columns)
        return Dots(column + 0.5, row + 0.5, size=0.66 * size, label=f"{len(cells):,} {label}", **style)

    layers: tuple[Layer, ...] = (
        Raster(levels.reshape(rows, columns), _CELLS, (0, columns), (0, rows), label="1 empty, 2 resource"),
        consumers(grid.eating, "eat", colour=INK),
        *([consumers(grid.hungry, "go hungry", colour=BLUE, hollow=True)] if colony.m < 1 else []),
        consumers(grid.dying, "starve", colour=ORANGE, marker="x"),
    )
    note = f"The first {drawn:,} of {colony.cells:,} cells." * (drawn < colony.cells)
    x, y = Axis("", (0, columns), visible=False), Axis("", (0, rows), visible=False)

    def describe(across: float, up: float) -> str:
        cell = int(up) * columns + int(across)
        if not 0 <= cell < drawn:
            return ""
        return f"Cell {cell + 1:,}: {'it has its meal' if grid.resource[cell] else 'its meal is eaten'}"

    return Plot(x, y, layers, (Key("resource", (_FED,)), Key("eaten", (GRID,))), note, describe=describe)


def _round(view: View) -> int:
    return min(view["round"], view["tau"])


def _season(view: View, context: RenderContext) -> Season | Message | None:
    before = view["season"] - 1
    series = run_of(view, context, before)
    if len(series) <= before:
        return None
    if not series[before]:
        return Message(f"No consumers are left by season {view['season']}. Choose an earlier one.")
    return _replay(colony_of(view), int(series[before]), before)


@cached
def _run(colony: Colony, start: int, seasons: int) -> Wholes:
    return censuses(colony, start, seasons)[0]
