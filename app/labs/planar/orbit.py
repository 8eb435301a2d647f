"""What one start does: both time series, its orbit in the plane, and its cycle's multipliers."""

import numpy as np

from app.labs.maps.series import value_range
from app.labs.maps.verdict import fate_of
from app.plots.colours import BLUE, DENSITY, GREEN, MUTED, ORANGE, PINK
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, count_few_points, count_points, shade, thickened
from app.plots.spec import Axis, Dots, Layer, Line, Message, Picture, Plot, Raster, level, padded, upright
from app.plots.words import figure, symbol
from app.view.view import Tile, View
from kernels.maps.cycles import Cycle
from kernels.maps.orbits import orbit
from kernels.planar.long_run import cycle_within
from kernels.system import State, System
from runtime.cache import cached

ORBIT_ZOOM = ("orbit_x", "orbit_y")

_MOST_DOTS = 60
_APPROACH = 200
_DRAFT_POINTS, _BATCH_POINTS, _BATCHES = 8000, 250_000, 8


def both_series(view: View, context: RenderContext) -> Plot:
    steps = view["steps"]
    time, states = np.arange(steps + 1), orbit(view.system, view.start, steps)
    layers: list[Layer] = []
    for variable, values, colour in zip(view.model.variables, states.T, (BLUE, ORANGE), strict=True):
        layers.append(Line(time, values, colour, 1.4, alpha=0.9, label=variable.label))
        if steps <= _MOST_DOTS:
            layers.append(Dots(time, values, colour, 3.5))
    y = Axis(
        "population" if view.model.floor == 0 else "value", value_range(states, view["log"]), view["log"]
    )
    return Plot(Axis("generation", padded(0, steps, 0.02), whole=True), y, tuple(layers))


def orbit_plot(view: View, context: RenderContext) -> Plot:
    """The approach as grey dots, under the cycle it ends on or the cloud it fills."""
    system, start = view.system, view.start
    outcome = fate_of(system, start, context)
    endless = outcome.cycle is None and outcome.behaviour != "escaped"
    states = orbit(system, start, _DRAFT_POINTS if endless else _APPROACH)
    seen = np.vstack([states, outcome.cycle.points]) if outcome.cycle else states[_APPROACH * endless :]
    seen = seen[(np.abs(seen) < 1e100).all(axis=1)]
    x, y = (
        Axis(symbol(variable.name), view[field] or value_range(values, view["log"]), view["log"])
        for variable, values, field in zip(view.model.variables, seen.T, ORBIT_ZOOM, strict=True)
    )
    if not endless:
        layers = [Dots(states[:, 0], states[:, 1], MUTED, 3.5, alpha=0.6, label="approach")]
        if outcome.cycle:
            ends = outcome.cycle.points
            layers.append(Dots(ends[:, 0], ends[:, 1], GREEN, 10, outlined=True, label="end"))
        return Plot(x, y, tuple(layers))
    pixels = context.pixels(x, y)
    cloud = context.best(
        lambda: _raster(
            count_few_points(states[_APPROACH:, 0], states[_APPROACH:, 1], (x, y), pixels), (x, y)
        ),
        lambda: _cloud(system, start, (x, y), pixels),
    )
    return Plot(x, y, (cloud,), (DENSITY_KEY,))


def multiplier_plot(view: View, context: RenderContext) -> Picture:
    cycle = fate_of(view.system, view.start, context).cycle or _cycle_within(view.system, view.start)
    if cycle is None or not np.isfinite(cycle.multipliers).all():
        return Message("This orbit neither ends on a cycle nor circles one, so there are no multipliers.")
    x, y = _round_axes(context, max(1.25, 1.15 * min(float(np.abs(cycle.multipliers).max()), 4.0)))
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 97))
    # One that is too large for the plot stays on its edge; the legend has its true size.
    shown = cycle.multipliers / np.maximum(np.abs(cycle.multipliers) / 4, 1)
    layers = (
        level(0, x),
        upright(0, y),
        Line(circle.real, circle.imag, BLUE),
        Dots(
            shown.real,
            shown.imag,
            GREEN if cycle.stable else PINK,
            11,
            hollow=not cycle.stable,
            label=_of(cycle),
        ),
    )
    return Plot(x, y, layers)


def _of(cycle: Cycle) -> str:
    name = "equilibrium" if cycle.period == 1 else f"{cycle.period}-cycle"
    return f"{'' if cycle.stable else 'unstable '}{name}, size {figure(abs(cycle.multipliers[0]))}"


def _round_axes(context: RenderContext, reach: float) -> tuple[Axis, Axis]:
    """Axes on which a circle is round."""
    columns, rows = context.pixels(Axis("real", (-reach, reach)), Axis("imaginary", (-reach, reach)))
    wide, tall = reach * max(1, columns / rows), reach * max(1, rows / columns)
    return Axis("real", (-wide, wide)), Axis("imaginary", (-tall, tall))


_cycle_within = cached(cycle_within)


@cached
def _cloud(system: System, start: State, axes: tuple[Axis, Axis], pixels: tuple[int, int]) -> Raster:
    counts, state, discard = np.zeros(pixels[::-1], np.uint32), start, 10 * _APPROACH
    for _ in range(_BATCHES):
        states = orbit(system, state, _BATCH_POINTS, discard)[1:]
        counts += count_points(states[:, 0], states[:, 1], axes, pixels)
        state, discard = tuple(states[-1]), 0
    return _raster(counts, axes)


def _raster(counts: np.ndarray, axes: tuple[Axis, Axis]) -> Raster:
    levels = shade(counts)
    if np.count_nonzero(counts) < 6 * max(counts.shape):  # a curve, which must show from afar
        levels = thickened(np.where(counts > 0, np.maximum(levels, 170), 0).astype(np.uint8), 1)
    return Raster(levels, DENSITY, axes[0].range, axes[1].range, counts, "visits")


SERIES = Tile("series", "Time series", both_series, "Both variables, generation by generation.")
ORBIT = Tile(
    "orbit",
    "Orbit",
    orbit_plot,
    "One variable against the other. An orbit that never repeats is drawn from two million generations.",
    zoom=ORBIT_ZOOM,
)
MULTIPLIERS = Tile(
    "multipliers",
    "Multipliers",
    multiplier_plot,
    "What one turn of the cycle does to a small nudge. Inside the circle it fades. One that leaves at −1 "
    "doubles the period; a pair that leaves together is a discrete Hopf bifurcation.",
)
