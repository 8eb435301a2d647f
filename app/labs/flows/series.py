"""Each variable over time, and how far the twins have drifted apart."""

from collections.abc import Sequence

import numpy as np

from app.labs.flows.opening import before_running_away, opening_time
from app.labs.flows.run import (
    SMALLEST_DRAWN,
    Run,
    best_of,
    community,
    drawable,
    duration_of,
    outline_of,
    preview_run,
    run_columns,
    time_label,
    usual_sizes,
    value_axis,
)
from app.labs.flows.verdict import outcome_for
from app.plots.colours import BLUE, GOLD, GREEN, INK, MUTED, ORANGE, PINK, SKY
from app.plots.context import RenderContext
from app.plots.spec import Axis, Layer, Line, Plot, padded
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.flows.traces import separation
from kernels.jit import Floats
from kernels.system import Interval, State
from runtime.cache import cached

SPECIES_COLOURS = (BLUE, GREEN, PINK, GOLD, SKY, INK)  # the next six species have them again, dashed
# A time plot opens on this many swings up or down. Chaos needs more of them than a plane's cycle.
_PLANE_SWINGS, _SWINGS = 6, 24
_DWARFED = 20  # a variable that is this many times smaller than another is magnified


def series_plot(
    view: View, context: RenderContext, indices: Sequence[int], twin: bool = False, opening: bool = False
) -> Plot | None:
    """Some of the community's variables, on one axis. Only a single one is shown with its twin.

    With `opening` it covers as much of the run as shows what happens, and otherwise all of it.
    """
    window, twin = time_window(view, opening), (twin or view["twin"]) and len(indices) == 1
    # Previews of all widths share one outline.
    found = best_of(
        view, context, lambda run: outline_of(run, max(256, context.width // 128 * 128)), window, twin
    )
    if found is None:
        return None
    variables, values = [community(view).variables[index] for index in indices], found.values[list(indices)]
    is_log = view["log"] and view.system.floor >= 0
    held = values[:, 0, : None if is_log else shown_count(view, values[:, 0], indices)]
    factors = np.ones(len(indices)) if is_log else _magnifications(held)
    label = (
        symbol(variables[0].name)
        if len(indices) == 1
        else "population"
        if view.system.floor >= 0
        else "value"
    )
    y = value_axis(label, held * factors[:, None], variables[0], view["log"], view.system.floor)
    width = 1.3 if np.count_nonzero(np.diff(np.diff(values[0, 0]) > 0)) > 60 else 2.2
    layers = []
    for variable, times, rows, factor in zip(
        variables, found.times[list(indices)], values, factors, strict=True
    ):
        repeat, colour = divmod(view.model.variables.index(variable), len(SPECIES_COLOURS))
        name = (
            variable.label if len(indices) <= 4 and variable.label != variable.name else symbol(variable.name)
        ) + f" × {figure(factor)}" * bool(factor != 1)
        drawn = drawable(rows[0] * factor, y)
        layers.append(Line(times[0], drawn, SPECIES_COLOURS[colour], width, bool(repeat), label=name))
        if twin:
            layers.append(Line(times[1], drawable(rows[1], y), ORANGE, width, alpha=0.8, label="twin"))
    note = "Below 10⁻³⁰⁰ it is followed, but not drawn." if y.log and (values < SMALLEST_DRAWN).any() else ""
    if found.is_cut_short and not context.unfinished:
        note = "So long a run would take too many steps. Shorten it under “More settings”."
    return Plot(
        time_axis(view, window),
        y,
        tuple(layers),
        note=note,
        columns=lambda: run_columns(view, indices, window),
    )


def time_axis(view: View, window: Interval) -> Axis:
    return Axis(time_label(view), view["t_range"] or padded(*window, 0.015))


def opens_by_itself(view: View) -> bool:
    """Whether the visitor has left the time that a plot covers to the plot."""
    return not view["t_range"] and view["duration"] == view.model.span


def time_window(view: View, opening: bool = False) -> Interval:
    """What the zoom shows of the run or, with `opening`, as much as shows what happens."""
    living, duration = community(view), duration_of(view)
    if opening and opens_by_itself(view):
        swings = _PLANE_SWINGS if living.plane or living.is_line else _SWINGS
        # On a logarithmic axis, steady growth is a straight line and no runaway.
        usual = (np.inf,) * len(living.start) if view["log"] else usual_sizes(view)
        return 0.0, _opening_time(preview_run(view), usual, swings)
    low, high = view["t_range"] or (0.0, duration)
    return (max(low, 0.0), min(high, duration)) if low < duration and high > 0 else (0.0, duration)


def shown_count(view: View, values: Floats, indices: Sequence[int]) -> int | None:
    """How many of the values, [variable, time], set an axis: all, unless the run blows up."""
    if np.isfinite(values).all():
        return None
    return before_running_away(values, np.array(usual_sizes(view))[list(indices)])


@cached
def _opening_time(run: Run, usual: State, swings: int) -> float:
    (piece,) = run.pieces()
    return opening_time(piece.times, piece.values[: len(usual), 0], np.array(usual), swings)


def _magnifications(values: Floats) -> Floats:
    """Powers of ten that lift each variable, [variable, time], off the floor of an axis that all share."""
    sizes = np.nanmax(np.abs(values), axis=1, initial=0.0)
    ratios = sizes.max() / np.maximum(sizes, SMALLEST_DRAWN * max(sizes.max(), 1.0))
    return np.where((ratios > _DWARFED) & (sizes > 0), 10 ** np.floor(np.log10(np.maximum(ratios, 1))), 1.0)


def separation_plot(view: View, context: RenderContext) -> Plot | None:
    window = time_window(view)
    found, outcome = best_of(view, context, _separation, window, twin=True), outcome_for(view, context)
    if found is None:
        return None
    times, gaps = found
    seen = np.append(gaps[gaps > 0], view["twin_gap"])
    top = 10 ** np.ceil(np.log10(seen.max()) + 0.2)
    y = Axis("distance", (max(10 ** np.floor(np.log10(seen.min()) - 0.2), top * 1e-22), top), log=True)
    layers: list[Layer] = [Line(times, gaps, INK, 1.3, label="measured")]
    if outcome and outcome.exponents and np.isfinite(outcome.exponents[0]):
        line = view["twin_gap"] * np.exp(np.clip(outcome.exponents[0] * times[::8], -600, 600))
        layers.append(Line(times[::8], line, MUTED, 1.5, dashed=True, label="by the largest exponent"))
    return Plot(time_axis(view, window), y, tuple(layers))


@cached
def _separation(run: Run) -> tuple[np.ndarray, np.ndarray]:
    return separation(run.pieces(), max(1, (run.count - 1) // 1024))
