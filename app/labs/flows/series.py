"""Each variable over time, and how far the twins have drifted apart."""

import numpy as np

from app.labs.flows.run import (
    SMALLEST_DRAWN,
    Run,
    best_of,
    community,
    drawable,
    duration_of,
    outline_of,
    value_axis,
)
from app.labs.flows.verdict import fate_of
from app.plots.colours import BLUE, GREEN, INK, MUTED, ORANGE, PINK
from app.plots.context import RenderContext
from app.plots.spec import Axis, Layer, Line, Plot, padded
from app.plots.words import symbol
from app.view.view import View
from kernels.flows.traces import separation
from kernels.system import Interval
from runtime.cache import cached

SPECIES_COLOURS = (BLUE, GREEN, PINK)


def series_plot(view: View, context: RenderContext, index: int, twin: bool = False) -> Plot | None:
    window, twin = _time_window(view), twin or view["twin"]
    # Drafts of all widths share one outline.
    found = best_of(
        view, context, lambda run: outline_of(run, max(256, context.width // 128 * 128)), window, twin
    )
    if found is None:
        return None
    variable = community(view).variables[index]
    times, values = found.times[index], found.values[index]
    y = value_axis(symbol(variable.name), values, variable, view["log"], view.system.floor)
    width = 1.3 if np.count_nonzero(np.diff(np.diff(values[0]) > 0)) > 60 else 2
    colour = SPECIES_COLOURS[view.model.variables.index(variable)]
    layers = [Line(times[0], drawable(values[0], y), colour, width, label=variable.label)]
    if twin:
        layers.append(Line(times[1], drawable(values[1], y), ORANGE, width, alpha=0.8, label="twin"))
    note = "Below 10⁻³⁰⁰ it is followed, but not drawn." if y.log and (values < SMALLEST_DRAWN).any() else ""
    return Plot(Axis("time", view["t_range"] or padded(*window, 0.015)), y, tuple(layers), note=note)


def separation_plot(view: View, context: RenderContext) -> Plot | None:
    window = _time_window(view)
    found, outcome = best_of(view, context, _separation, window, twin=True), fate_of(view, context)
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
    return Plot(Axis("time", view["t_range"] or padded(*window, 0.015)), y, tuple(layers))


@cached
def _separation(run: Run) -> tuple[np.ndarray, np.ndarray]:
    return separation(run.pieces(), max(1, (run.count - 1) // 1024))


def _time_window(view: View) -> Interval:
    """What the zoom shows of the run."""
    duration = duration_of(view)
    low, high = view["t_range"] or (0.0, duration)
    return (max(low, 0.0), min(high, duration)) if low < duration and high > 0 else (0.0, duration)
