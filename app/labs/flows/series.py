"""Each variable over time, and how far the twins have drifted apart."""

from collections.abc import Sequence

import numpy as np

from app.labs.flows.run import (
    SMALLEST_DRAWN,
    Run,
    best_of,
    community,
    drawable,
    duration_of,
    outline_of,
    time_label,
    value_axis,
)
from app.labs.flows.verdict import outcome_for
from app.plots.colours import BLUE, GOLD, GREEN, INK, MUTED, ORANGE, PINK, SKY
from app.plots.context import RenderContext
from app.plots.spec import Axis, Layer, Line, Plot, padded
from app.plots.words import symbol
from app.view.view import View
from kernels.flows.traces import separation
from kernels.system import Interval
from runtime.cache import cached

SPECIES_COLOURS = (BLUE, GREEN, PINK, GOLD, SKY, INK)  # the next six species have them again, dashed


def series_plot(
    view: View, context: RenderContext, indices: Sequence[int], twin: bool = False
) -> Plot | None:
    """Some of the community's variables, on one axis. Only a single one is shown with its twin."""
    window, twin = _time_window(view), (twin or view["twin"]) and len(indices) == 1
    # Previews of all widths share one outline.
    found = best_of(
        view, context, lambda run: outline_of(run, max(256, context.width // 128 * 128)), window, twin
    )
    if found is None:
        return None
    variables, values = [community(view).variables[index] for index in indices], found.values[list(indices)]
    label = symbol(variables[0].name) if len(indices) == 1 else "population" * (view.system.floor >= 0)
    y = value_axis(label, values, variables[0], view["log"], view.system.floor)
    width = 1.3 if np.count_nonzero(np.diff(np.diff(values[0, 0]) > 0)) > 60 else 2
    layers = []
    for variable, times, rows in zip(variables, found.times[list(indices)], values, strict=True):
        repeat, colour = divmod(view.model.variables.index(variable), len(SPECIES_COLOURS))
        name = (
            variable.label if len(indices) <= 4 and variable.label != variable.name else symbol(variable.name)
        )
        layers.append(
            Line(times[0], drawable(rows[0], y), SPECIES_COLOURS[colour], width, bool(repeat), label=name)
        )
        if twin:
            layers.append(Line(times[1], drawable(rows[1], y), ORANGE, width, alpha=0.8, label="twin"))
    note = "Below 10⁻³⁰⁰ it is followed, but not drawn." if y.log and (values < SMALLEST_DRAWN).any() else ""
    if found.is_cut_short and not context.unfinished:
        note = "So long a run would take too many steps. Shorten it under “More settings”."
    return Plot(
        Axis(time_label(view), view["t_range"] or padded(*window, 0.015)), y, tuple(layers), note=note
    )


def separation_plot(view: View, context: RenderContext) -> Plot | None:
    window = _time_window(view)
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
        layers.append(Line(times[::8], line, MUTED, 1.5, dashed=True, label="at rate λ₁"))
    return Plot(Axis(time_label(view), view["t_range"] or padded(*window, 0.015)), y, tuple(layers))


@cached
def _separation(run: Run) -> tuple[np.ndarray, np.ndarray]:
    return separation(run.pieces(), max(1, (run.count - 1) // 1024))


def _time_window(view: View) -> Interval:
    """What the zoom shows of the run."""
    duration = duration_of(view)
    low, high = view["t_range"] or (0.0, duration)
    return (max(low, 0.0), min(high, duration)) if low < duration and high > 0 else (0.0, duration)
