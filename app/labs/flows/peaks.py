"""The diagram of peaks and troughs over a parameter, and the exponent beneath it."""

from dataclasses import replace

import numpy as np

from app.labs.axes import variable_label, with_symbol
from app.labs.bifurcations.branches import Subject, changes_at_click, heights_to_show, with_branches
from app.labs.bifurcations.hysteresis import trip_of, trip_over_time, with_trip
from app.labs.flows.opening import before_running_away
from app.labs.flows.run import community, found_span, time_label, usual_sizes, value_axis
from app.labs.flows.verdict import every
from app.plots.colours import BLUE, DENSITY, GOLD, GREEN, MUTED, PINK, Palette, shades_of
from app.plots.context import RenderContext
from app.plots.density import count_few_points, count_points, shade_columns
from app.plots.spec import (
    Axis,
    Boxes,
    Key,
    Layer,
    Line,
    Message,
    Picture,
    Plot,
    Raster,
    level,
    marker_line,
    padded,
)
from app.plots.words import symbol
from app.view.view import Changes, View
from kernels.continuation.branches import is_quick
from kernels.flows.block import Status
from kernels.flows.diagram import PeakDiagram, Sweep, swept_diagram
from kernels.flows.events import TOTAL
from kernels.flows.solvers import Solver
from kernels.hysteresis import USUAL_SPANS, RoundTrip, sets_a_delay
from kernels.system import Interval
from models.model import Parameter, Variable
from runtime.cache import cached

_FEW_PEAKS = 20_000
_PREVIEW_COLUMNS, _MOST_COLUMNS = 128, 2400
_SWING_KEYS = Key("peaks", (BLUE,)), Key("troughs", (GREEN,))
_END_KEY = Key("where the start ends", (BLUE,))
_diagram = cached(swept_diagram)


def swept_parameter(view: View) -> Parameter:
    """The chosen one, unless it belongs to a species that is left out."""
    acting = community(view).system.rule.parameters
    candidates = (view.model.parameter(view["sweep"]), *view.model.parameters)
    return next(parameter for parameter in candidates if parameter.name in acting)


def parameter_axis(view: View, parameter: Parameter, zoom: Interval | None) -> Axis:
    opening = (parameter is view.model.parameters[0] and view.model.diagram) or parameter.slider
    return Axis(with_symbol(parameter.label, parameter.name), zoom or opening)


def sweep_axis(view: View) -> Axis:
    return parameter_axis(view, swept_parameter(view), view["x_range"])


def choose_parameter(view: View, x: float, y: float) -> Changes:
    return changes_at_click(view, subject_of(view), x)


def subject_of(view: View) -> Subject:
    """For the diagram's branches of equilibria."""
    living, name, watched = community(view), swept_parameter(view).name, quantity_of(view)[0]
    system = living.sweeping(name)
    weights = tuple(float(watched in (index, TOTAL)) for index in range(system.dimension))
    return Subject(
        system, "flow", name, sweep_axis(view).range, weights, usual_sizes(view), name, living.start
    )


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
    x, y = sweep_axis(view), _vertical_axis(view, _typical(found))
    columns, rows = context.pixels(x, y)
    living, size = community(view), (min(columns, len(found.values)), rows)
    # A plane has no clouds of peaks, and its thin curves must not look like branches of equilibria.
    palette, thickness = (shades_of(BLUE), 2.4) if living.plane else (DENSITY, 1.4)
    rasters = _rasters(found, (x, y), size, round(thickness * context.pixel_ratio), palette)
    is_main = diagram.solver is None
    here = _marker(view, diagram.parameter, y, is_main)
    keys = _SWING_KEYS if found.troughs.size else () if living.is_line else (_END_KEY,)
    return Plot(x, y, (*_bands(found, x, y), *rasters, here), keys * is_main)


def _marker(view: View, name: str, y: Axis, is_labelled: bool) -> Layer:
    return marker_line(name, view[name], y, f"{symbol(name)} now" * is_labelled)


def annotated_diagram(view: View, context: RenderContext) -> Plot | None:
    """The accurate diagram, with its branches of equilibria and a sweep up and back down."""
    plot, subject = diagram_plot(view, context, diagram_of(view)), subject_of(view)
    if not plot and view["branches"] and (found := subject.ready_branches(context)) and found.branches:
        # The points have no preview, and the branches do not wait for them.
        y = _vertical_axis(view, heights_to_show(subject))
        plot = Plot(sweep_axis(view), y, (_marker(view, subject.parameter, y, True),))
    if plot and view["branches"]:
        plot = with_branches(plot, view, subject, context)
    if plot and view["hysteresis"]:
        if sets_a_delay(subject.system.rule, subject.parameter):
            return replace(
                plot, note="A delay cannot change during a run, so it cannot be swept up and down."
            )
        plot = with_trip(plot, subject, _trip(view, context), view["progress"], context)
    return plot


def trip_plot(view: View, context: RenderContext) -> Picture | None:
    subject = subject_of(view)
    if sets_a_delay(subject.system.rule, subject.parameter):
        return Message("Choose a parameter that is no delay.")
    trip = _trip(view, context)
    if trip is None:
        return None
    variable = quantity_of(view)[1]
    held = trip.heights[: before_running_away(trip.heights[None], np.array([max(usual_sizes(view))]))]
    y = value_axis(variable_label(variable), held, variable, False, view.system.floor)
    return trip_over_time(trip, subject, view["progress"], (time_label(view), y), context)


def _trip(view: View, context: RenderContext) -> RoundTrip | None:
    living, subject = community(view), subject_of(view)
    # The span at the slider's value would make the sweep change as the slider moves.
    middle = subject.system.at({subject.parameter: float(np.interp(0.55, (0, 1), subject.interval))})
    span = living.given_span or found_span(middle, living.start)
    return trip_of(view, subject, living.start, USUAL_SPANS * span, context)


def _vertical_axis(view: View, heights: np.ndarray) -> Axis:
    living, variable = community(view), quantity_of(view)[1]
    label = variable_label(variable)
    if living.period:
        label = f"{symbol(variable.name)} {every(1, living).removesuffix(' of the forcing')}"
    if view["branches"] and (living.plane or living.is_line) and is_quick(living.system, "flow"):
        heights = np.append(heights, heights_to_show(subject_of(view)))
    y = value_axis(label, heights, variable, False, view.system.floor)
    return replace(y, range=view["y_range"] or y.range)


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
            label="below 0: a cycle" if is_forced else "at 0: a cycle, below 0: an equilibrium",
        ),
        Line(found.values, np.where(found.chaotic, exponents, np.nan), PINK, 1.8, label="above 0: chaos"),
    )
    columns = [(x.label, found.values), ("Lyapunov exponent", found.exponents)]
    return Plot(x, y, layers, columns=lambda: columns)


@cached
def _typical(found: PeakDiagram) -> np.ndarray:
    """The lowest and highest point, but for the few that a runaway column would stretch the axis to."""
    heights = np.append(found.heights, found.troughs)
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
def _rasters(
    found: PeakDiagram, axes: tuple[Axis, Axis], size: tuple[int, int], thickness: int, palette: Palette
) -> tuple[Raster, ...]:
    """Of the peaks, and of the troughs if there are any."""
    rasters = []
    for owners, heights, colours, label in (
        (found.columns, found.heights, palette, "peaks"),
        (found.trough_columns, found.troughs, shades_of(GREEN), "troughs"),
    ):
        if heights.size or label == "peaks":
            count = count_few_points if len(heights) < _FEW_PEAKS else count_points
            counts = count(found.values[owners], heights, axes, size)
            levels = shade_columns(counts, thickness)
            least = 90 if counts.sum() > counts.size / 3 else 160
            levels[counts > 0] = np.maximum(levels[counts > 0], least)
            rasters.append(Raster(levels, colours, axes[0].range, axes[1].range, counts, label))
    return tuple(rasters)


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
