"""The diagram of peaks over a parameter, and the exponent beneath it."""

from dataclasses import replace

import numpy as np

from app.labs.axes import clicked_value
from app.labs.flows.run import community, value_axis
from app.labs.flows.verdict import every
from app.plots.colours import BLUE, DENSITY, GOLD, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, count_few_points, count_points, shade_columns
from app.plots.spec import Axis, Boxes, Layer, Line, Plot, Raster, level, marker_line, padded
from app.plots.words import symbol
from app.view.view import Changes, View
from kernels.flows.block import Status
from kernels.flows.diagram import PeakDiagram, Sweep, swept_diagram
from kernels.flows.events import TOTAL
from kernels.flows.solvers import Solver
from models.model import Parameter, Variable
from runtime.cache import cached

_FEW_PEAKS = 20_000
_PREVIEW_COLUMNS, _MOST_COLUMNS = 128, 2400
_diagram = cached(swept_diagram)


def swept_parameter(view: View) -> Parameter:
    """The chosen one, unless it belongs to a species that is left out."""
    acting = community(view).system.rule.parameters
    candidates = (view.model.parameter(view["sweep"]), *view.model.parameters)
    return next(parameter for parameter in candidates if parameter.name in acting)


def sweep_axis(view: View) -> Axis:
    swept = swept_parameter(view)
    opening = (swept is view.model.parameters[0] and view.model.diagram) or swept.slider
    return Axis(f"{swept.label} {symbol(swept.name)}", view["x_range"] or opening)


def choose_parameter(view: View, x: float, y: float) -> Changes:
    name, (low, high) = swept_parameter(view).name, sweep_axis(view).range
    return {name: clicked_value(view, name, x, high - low)}


def quantity_of(view: View) -> tuple[int, Variable]:
    """What the diagram shows: the chosen variable unless it is left out, or the total."""
    variables = community(view).variables
    chosen = view["quantity"] if "quantity" in view.fields else ""
    names = [variable.name for variable in variables]
    if chosen == "total" and chosen not in names:
        return TOTAL, Variable("the total", 0, "total", variables[0].starts)
    index = names.index(chosen) if chosen in names else 0
    return index, variables[index]


def diagram_of(view: View, solver: Solver | None = None) -> Sweep:
    """By the accurate solver, with exponents, unless another is given."""
    living, name, watched = community(view), swept_parameter(view).name, quantity_of(view)[0]
    system, interval = living.system.at({name: 0.0}), sweep_axis(view).range
    return Sweep(system, living.start, name, interval, watched, living.given_span, view["transient"], solver)


def diagram_plot(view: View, context: RenderContext, diagram: Sweep) -> Plot | None:
    found = _best(diagram, context)
    if found is None:
        return None
    living, variable, x = community(view), quantity_of(view)[1], sweep_axis(view)
    name = symbol(variable.name)
    label = (
        f"{name} {every(1, living).removesuffix(' of the forcing')}" if living.period else f"peaks of {name}"
    )
    y = value_axis(label, _typical(found), variable, False, view.system.floor)
    y = replace(y, range=view["y_range"] or y.range)
    columns, rows = context.pixels(x, y)
    raster = _raster(found, (x, y), min(columns, len(found.values)), rows, round(1.4 * context.pixel_ratio))
    is_main = diagram.solver is None
    here = marker_line(
        diagram.parameter, view[diagram.parameter], y, f"{symbol(diagram.parameter)} now" * is_main
    )
    return Plot(x, y, (*_bands(found, x, y), raster, here), (DENSITY_KEY,) * is_main)


def exponent_plot(view: View, context: RenderContext) -> Plot | None:
    diagram = diagram_of(view)
    found = _best(diagram, context)
    if found is None:
        return None
    curve = _exponent_curve(found, sweep_axis(view), bool(community(view).period))
    return replace(
        curve, layers=(*curve.layers, marker_line(diagram.parameter, view[diagram.parameter], curve.y))
    )


@cached
def _exponent_curve(found: PeakDiagram, x: Axis, is_forced: bool) -> Plot:
    exponents = found.exponents
    finite = exponents[np.isfinite(exponents)]
    top, bottom = (max(finite.max(), 0.0), min(np.percentile(finite, 4), 0.0)) if finite.size else (1.0, -1.0)
    y = Axis("", padded(max(bottom, -1.2 * top) if top > -0.05 * bottom else bottom, top, 0.12))
    layers = (
        level(0, x),
        Line(
            found.values,
            exponents,
            BLUE,
            1.5,
            label="below 0: a cycle" if is_forced else "0: a cycle; below: rest",
        ),
        Line(found.values, np.where(found.chaotic, exponents, np.nan), PINK, 1.8, label="above 0: chaos"),
    )
    return Plot(x, y, layers)


@cached
def _typical(found: PeakDiagram) -> np.ndarray:
    """The lowest and highest peak, but for the few that a runaway column would stretch the axis to."""
    heights = found.heights
    if not heights.size:
        return heights
    low, high = np.percentile(heights, [1, 99])
    kept = heights[(heights >= 2 * low - high) & (heights <= 2 * high - low)]
    return np.array([kept.min(), kept.max()])


def _best(diagram: Sweep, context: RenderContext) -> PeakDiagram | None:
    # The diagram and the strip beneath it are equally wide, so they share one sweep.
    columns = min(round(context.width * context.pixel_ratio), _MOST_COLUMNS)
    return context.best(lambda: _diagram(diagram, _PREVIEW_COLUMNS, True), lambda: _diagram(diagram, columns))


@cached
def _raster(found: PeakDiagram, axes: tuple[Axis, Axis], columns: int, rows: int, thickness: int) -> Raster:
    count = count_few_points if len(found.heights) < _FEW_PEAKS else count_points
    counts = count(found.values[found.columns], found.heights, axes, (columns, rows))
    levels = shade_columns(counts, thickness)
    levels[counts > 0] = np.maximum(levels[counts > 0], 90 if counts.sum() > counts.size / 3 else 160)
    return Raster(levels, DENSITY, axes[0].range, axes[1].range, counts, "peaks")


@cached
def _bands(found: PeakDiagram, x: Axis, y: Axis) -> list[Layer]:
    edges = np.linspace(*x.range, len(found.values) + 1)
    slow = found.status == Status.STEP_LIMIT
    failed = (found.status != Status.RUNNING) & ~slow
    bands: list[Layer] = []
    for where, colour, label in (
        (found.collapsed & ~found.negative, MUTED, "collapse"),
        (found.negative & ~failed, GOLD, "below zero"),
        (failed, PINK, "blows up"),
        (slow & ~found.negative, BLUE, "too many steps"),
    ):
        turns = edges[np.flatnonzero(np.diff(where, prepend=False, append=False))]
        bands.append(Boxes(turns[::2], turns[1::2], *y.range, colour, 0.25, label if turns.size else ""))
    return bands
