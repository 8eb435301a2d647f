"""The diagram of peaks over a parameter, the exponent beneath it, and the map from peak to peak."""

from dataclasses import dataclass, replace

import numpy as np

from app.labs.axes import clicked_value
from app.labs.flows.run import community, found_span, value_axis
from app.labs.flows.verdict import fate_of
from app.plots.colours import BLUE, DENSITY, GOLD, MARKER, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, count_few_points, count_points, shade_columns
from app.plots.spec import (
    Axis,
    Boxes,
    Dots,
    Layer,
    Line,
    Message,
    Picture,
    Plot,
    Raster,
    level,
    padded,
    upright,
)
from app.plots.words import symbol
from app.view.view import Changes, View
from kernels.flows.block import WIDTH, Status
from kernels.flows.cycles import are_tall
from kernels.flows.forms import is_lotka_volterra
from kernels.flows.orbits import ACCURATE, Solver
from kernels.flows.sweep import PeakDiagram, peak_diagram, work_per_span
from kernels.system import Interval, State, System
from models.model import Parameter
from runtime.cache import cached

# In Taylor steps, each about a tenth of a microsecond.
_DRAFT_WORK, _FINAL_WORK = 2e5, 2.5e7
_FEW_PEAKS = 20_000
_MOST_SPANS = 8


@dataclass(frozen=True)
class Diagram:
    """Everything that a diagram's points depend on, and so nothing that the marker does."""

    system: System
    start: State
    parameter: str
    interval: Interval
    given_span: float | None
    transient: float | None
    solver: Solver
    exponents: bool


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


def diagram_of(view: View, solver: Solver | None = None) -> Diagram:
    """By the accurate solver, with exponents, unless another is given."""
    living, name = community(view), swept_parameter(view).name
    # A picture needs fewer digits than a verdict, and the general solver pays dearly for them.
    usual = ACCURATE if is_lotka_volterra(living.system.rule) else Solver(tolerance=1e-7, most_steps=60_000)
    return Diagram(
        living.system.at({name: 0.0}),
        living.start,
        name,
        sweep_axis(view).range,
        living.given_span,
        view["transient"],
        solver or usual,
        exponents=solver is None,
    )


def diagram_plot(view: View, context: RenderContext, diagram: Diagram) -> Plot | None:
    found = _best(diagram, context)
    if found is None:
        return None
    variable, x = community(view).variables[0], sweep_axis(view)
    y = value_axis(f"peaks of {symbol(variable.name)}", _typical(found), variable, False, view.system.floor)
    y = replace(y, range=view["y_range"] or y.range)
    columns, rows = context.pixels(x, y)
    raster = _raster(found, (x, y), min(columns, len(found.values)), rows, round(1.4 * context.pixel_ratio))
    here = upright(
        view[diagram.parameter], y, MARKER, label=f"{symbol(diagram.parameter)} now" * diagram.exponents
    )
    return Plot(x, y, (*_bands(found, x, y), raster, here), (DENSITY_KEY,) * diagram.exponents)


def exponent_plot(view: View, context: RenderContext) -> Plot | None:
    diagram = diagram_of(view)
    found = _best(diagram, context)
    if found is None:
        return None
    curve = _exponent_curve(found, sweep_axis(view))
    return replace(curve, layers=(*curve.layers, upright(view[diagram.parameter], curve.y, MARKER)))


@cached
def _exponent_curve(found: PeakDiagram, x: Axis) -> Plot:
    exponents = found.exponents
    finite = exponents[np.isfinite(exponents)]
    top, bottom = (max(finite.max(), 0.0), min(np.percentile(finite, 4), 0.0)) if finite.size else (1.0, -1.0)
    y = Axis("", padded(max(bottom, -1.2 * top) if top > -0.05 * bottom else bottom, top, 0.12))
    layers = (
        level(0, x),
        Line(found.values, exponents, BLUE, 1.5, label="0: a cycle; below: rest"),
        Line(found.values, np.where(found.chaotic, exponents, np.nan), PINK, 1.8, label="above 0: chaos"),
    )
    return Plot(x, y, layers)


def return_map_plot(view: View, context: RenderContext) -> Picture | None:
    outcome = fate_of(view, context)
    if outcome is None:
        return None
    if len(outcome.peaks) < 3:
        return Message("There are no lasting peaks to pair up.")
    living = community(view)
    variable = living.variables[outcome.watched]
    heights, tall = outcome.peaks, are_tall(outcome.peaks, outcome.trough)
    x = value_axis(f"peak of {symbol(variable.name)}", heights, variable, False, -np.inf)
    layers: list[Layer] = [Line(x.range, x.range, MUTED, 1)]
    skipping = np.stack([heights[tall][:-1], heights[tall][1:]])
    with_ripple = np.stack([heights[:-1], heights[1:]])[:, ~(tall[:-1] & tall[1:])]
    size = 3.5 if outcome.cycle_time is None else 8
    for pairs, colour, label in ((with_ripple, GOLD, "ripples"), (skipping, BLUE, "tall to tall")):
        cells = np.round(300 * pairs / np.ptp(x.range))  # thousands of dots would hide one another
        pairs = pairs[:, np.unique(1000 * cells[0] + cells[1], return_index=True)[1]]
        layers.append(Dots(pairs[0], pairs[1], colour, size, label=label if pairs.size else ""))
    return Plot(x, replace(x, label="next peak"), tuple(layers))


@cached
def _typical(found: PeakDiagram) -> np.ndarray:
    """The lowest and highest peak, but for the few that a runaway column would stretch the axis to."""
    heights = found.heights
    if not heights.size:
        return heights
    low, high = np.percentile(heights, [1, 99])
    kept = heights[(heights >= 2 * low - high) & (heights <= 2 * high - low)]
    return np.array([kept.min(), kept.max()])


def _best(diagram: Diagram, context: RenderContext) -> PeakDiagram | None:
    # The diagram and the strip beneath it are equally wide, so they share one sweep.
    columns = min(round(context.width * context.pixel_ratio), 2400)
    return context.best(lambda: _sweep(diagram, 128, True), lambda: _sweep(diagram, columns, False))


@cached
def _sweep(diagram: Diagram, columns: int, draft: bool) -> PeakDiagram | None:
    """As many columns as the work allows, and then as many peaks in each."""
    system, start, name, solver = diagram.system, diagram.start, diagram.parameter, diagram.solver
    probes = _centres(diagram.interval, 3)
    span = diagram.given_span or float(np.median([found_span(system.at({name: v}), start) for v in probes]))
    transient = (0.4 if draft else 1.0) * span if diagram.transient is None else diagram.transient
    spans = (_DRAFT_WORK if draft else _FINAL_WORK) / work_per_span(
        system, start, {name: probes}, span, solver
    )
    discarded, least = transient / span, 0.6 if draft else 1.0
    columns = min(columns, int(spans / (discarded + least)))
    if draft and columns < WIDTH // 2:
        return None
    columns = max(columns - columns % WIDTH if draft else columns, WIDTH)  # part of a block costs a whole one
    kept = least if draft else float(np.clip(spans / columns / 2 - discarded, least, _MOST_SPANS))
    if diagram.transient is not None:  # few enough peaks follow for the transient's remains to show
        kept = least
    solver = replace(solver, most_steps=int(solver.most_steps * max(kept, min(discarded, _MOST_SPANS))))
    values = _centres(diagram.interval, columns)
    return peak_diagram(system, start, name, values, transient, kept * span, solver, diagram.exponents)


def _centres(interval: Interval, count: int) -> np.ndarray:
    return interval[0] + (interval[1] - interval[0]) * (np.arange(count) + 0.5) / count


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
    stiff = found.status == Status.STIFF
    failed = (found.status != Status.RUNNING) & ~stiff
    bands: list[Layer] = []
    for where, colour, label in (
        (found.collapsed & ~found.negative, MUTED, "collapse"),
        (found.negative & ~failed, GOLD, "below zero"),
        (failed, PINK, "blows up"),
        (stiff & ~found.negative, BLUE, "too many steps"),
    ):
        turns = edges[np.flatnonzero(np.diff(where, prepend=False, append=False))]
        bands.append(Boxes(turns[::2], turns[1::2], *y.range, colour, 0.25, label if turns.size else ""))
    return bands
