"""Many runs of the individual-based model at once. How many depends on Γ, and the legends say."""

from functools import partial

import numpy as np

from app.labs.seasons.formulas import with_formulas
from app.labs.seasons.one_run import QUICK_WORK, colony_of, run_of
from app.plots.colours import BLUE, DENSITY, GREEN, INK, MUTED, ORANGE, PINK
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, count_points, shade_columns
from app.plots.spec import Axis, Boxes, Dots, Line, Plot, Raster, marker_line, padded
from app.plots.words import symbol
from app.view.view import View
from kernels.jit import Floats
from kernels.maps.orbits import images
from kernels.seasons.individuals import Colony, Wholes, censuses
from kernels.seasons.settling import mean_settlers
from kernels.seasons.sweep import swept_censuses, swept_values
from kernels.system import Interval
from runtime.cache import cached

_FULL_WORK = 240_000_000  # cells times seasons for a finished picture
_MOST_RUNS = 500


def cloud_plot(view: View, context: RenderContext, h: int) -> Plot:
    view = view.edited({"h": h})
    colony, cells = colony_of(view), view["Gamma"]
    samples = min(1200, _FULL_WORK // 4 // cells)
    pairs = context.best(
        lambda: _single_seasons(colony, min(samples, 200, QUICK_WORK // cells)),
        lambda: _single_seasons(colony, samples),
    )
    census = np.linspace(0, cells, 200)
    newborns, run = images(view.system, census)[0], run_of(view, context)
    run = run[: 1 + np.count_nonzero(run)][:501]
    x, y = Axis("C now", padded(0, cells, 0.02)), Axis("C next", padded(0, 1.2 * cells, 0.02))
    layers = (
        Line(x.range, x.range, MUTED, 1),
        Dots(pairs[:, 0], pairs[:, 1], BLUE, 3, alpha=0.45, label="simulated"),
        Dots(run[:-1], run[1:], ORANGE, 5, alpha=0.8, label="this run"),
        Line(census, mean_settlers(newborns, cells, h), INK, 1.5, label="mean"),
        Line(census, newborns, MUTED, 1.5, dashed=True, label="if all settle"),
    )
    return with_formulas(Plot(x, y, layers), view)


def survival_plot(view: View, context: RenderContext) -> Plot:
    seasons, work = view["steps"], view["Gamma"] * view["steps"]
    runs = max(1, min(_MOST_RUNS, _FULL_WORK // work))
    searches = {1: GREEN, view["h_other"]: PINK, view["h"]: BLUE}
    lines, counted = [], runs
    for h, colour in sorted(searches.items()):
        alive = partial(_alive, colony_of(view)._replace(h=h), view["C_0"], seasons)
        preview = partial(alive, min(runs, 2 * QUICK_WORK // work))
        shares, count = context.best(preview, partial(alive, runs))
        counted = min(counted, count)
        end = f": {shares[-1]:.0%}" if count else ""
        lines.append(Line(np.arange(len(shares)), 100 * shares, colour, 2.5, label=f"h = {h}{end}"))
    y = Axis(f"% of {counted} runs" if counted else "% of runs", padded(0, 100))
    return Plot(Axis("season", padded(0, seasons, 0.01), whole=True), y, tuple(lines))


def swept_range(view: View) -> Interval:
    swept = view.model.parameter(view["sweep"])
    low, high = swept.slider
    return view["x_range"] or ((low - 0.5, high + 0.5) if swept.whole else view.model.diagram or (low, high))


def diagram_plot(view: View, context: RenderContext) -> Plot:
    swept = view.model.parameter(view["sweep"])
    x = Axis(f"{swept.label} {symbol(swept.name)}", swept_range(view), whole=swept.whole)
    y = Axis("consumers C", view["y_range"] or padded(0, view["Gamma"], 0.02))
    colony = colony_of(view)._replace(**{swept.name: type(getattr(colony_of(view), swept.name))(1)})
    draw = partial(_diagram, colony, view["C_0"], swept.name, swept.limits, x, y)
    rows = context.pixels(x, y)[1]
    layers = context.best(partial(draw, rows // 5, 8 * QUICK_WORK), partial(draw, rows // 2, 2 * _FULL_WORK))
    here = marker_line(swept.name, view[swept.name], y, label=f"{symbol(swept.name)} now")
    return Plot(x, y, (*layers, here), (DENSITY_KEY,))


@cached
def _single_seasons(colony: Colony, count: int) -> Wholes:
    starts = np.linspace(1, colony.cells, count).round()
    return censuses(colony, starts, 1, first_run=1)


@cached
def _alive(colony: Colony, start: int, seasons: int, runs: int) -> tuple[Floats, int]:
    if not runs:
        return np.empty(0), 0
    return (censuses(colony, [start] * runs, seasons) > 0).mean(axis=0), runs


@cached
def _diagram(
    colony: Colony, start: int, name: str, limits: Interval, x: Axis, y: Axis, rows: int, work: int
) -> tuple[Boxes | Raster, ...]:
    allowed = max(x.range[0], limits[0]), min(x.range[1], limits[1])
    values, (low, high) = swept_values(colony, allowed, x.whole, work)
    if not len(values):
        return ()
    seen = swept_censuses(colony, start, name, values, work)
    at = np.broadcast_to(values[:, None], seen.shape)
    counts = count_points(at[seen > 0], seen[seen > 0], (Axis("", (low, high)), y), (len(values), rows))
    edges = np.linspace(low, high, len(values) + 1)
    turns = edges[np.flatnonzero(np.diff(~seen.any(axis=1), prepend=False, append=False))]
    gone = Boxes(turns[::2], turns[1::2], *y.range, MUTED, 0.2, "died out")
    return gone, Raster(shade_columns(counts, 0), DENSITY, (low, high), y.range, counts, "visits")
