"""What one start does: its time series, its orbit in the plane, and its cycle's multipliers."""

import numpy as np

from app.labs.maps.coordinates import axes_of, coordinates_of, present_of, start_of, system_of
from app.labs.maps.series import value_range
from app.labs.maps.verdict import outcome_for
from app.plots.colours import BLUE, DENSITY, GREEN, MUTED, PINK, SERIES
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, count_few_points, count_points, shade, thickened
from app.plots.spec import Axis, Dots, Layer, Line, Message, Picture, Plot, Raster, level, padded, upright
from app.plots.words import figure
from app.view.view import Tile, View
from kernels.jit import Floats
from kernels.maps.cycles import cycle_through
from kernels.maps.long_run import APPROACH_STEPS, cycle_within, visited_states
from kernels.maps.orbits import orbit
from kernels.outcomes import has_escaped
from kernels.stability import Cycle
from kernels.system import State, System
from runtime.cache import cached

ORBIT_ZOOM = ("orbit_x", "orbit_y")

_MOST_DOTS = 60
_PREVIEW_POINTS = 8000


def series_lines(view: View, states: Floats, labelled: bool = True) -> list[Layer]:
    """One for each variable of `states`, [time, variable]. When the colours run out, lines are dashed."""
    time, present = np.arange(len(states)), present_of(view.model)
    layers: list[Layer] = []
    for index, (variable, values) in enumerate(zip(present, states.T, strict=False)):
        dashed, hue = divmod(index, len(SERIES))
        label = variable.label * labelled
        layers.append(Line(time, values, SERIES[hue], 1.6, bool(dashed), 0.9, label))
        if len(time) <= _MOST_DOTS + 1 and len(present) <= len(SERIES):
            layers.append(Dots(time, values, SERIES[hue], 3.5))
    return layers


def series_tile(unit: str) -> Tile:
    return Tile(
        "series", "Time series", lambda view, _: _series_plot(view, unit), "Every variable, from the start."
    )


def _series_plot(view: View, unit: str) -> Plot:
    steps = view["steps"]
    states = orbit(system_of(view), start_of(view), steps)[:, : len(present_of(view.model))]
    y = Axis(
        "population" if view.model.floor == 0 else "value", value_range(states, view["log"]), view["log"]
    )
    x = Axis(unit, padded(0, steps, 0.02), whole=True)
    names = (variable.name for variable in present_of(view.model))
    columns = [(unit, np.arange(len(states))), *zip(names, states.T, strict=True)]
    return Plot(x, y, tuple(series_lines(view, states)), columns=lambda: columns)


def orbit_plot(view: View, context: RenderContext) -> Plot:
    """The approach as grey dots, under the cycle it ends on or the cloud it fills."""
    system, start, shown = system_of(view), start_of(view), axes_of(view)
    outcome = outcome_for(system, start, context)
    endless = outcome.cycle is None and outcome.behaviour != "escaped"
    points = _pairs(orbit(system, start, _PREVIEW_POINTS if endless else APPROACH_STEPS), shown)
    turn = outcome.cycle.points if outcome.cycle else np.empty((0, system.dimension))
    ends = _pairs(np.vstack([turn, turn[:1]]), shown)
    seen = np.hstack([points[:, APPROACH_STEPS * endless :], ends])
    names = [coordinates_of(view.model)[index].symbol for index in shown]
    if system.dimension == 1:
        names = [f"{names[0]} now", f"{names[0]} next"]
    x, y = (
        Axis(name, view[field] or value_range(values, view["log"]), view["log"])
        for name, values, field in zip(
            names, seen[:, ~has_escaped(seen).any(axis=0)], ORBIT_ZOOM, strict=True
        )
    )
    if not endless:
        layers = [Dots(points[0], points[1], MUTED, 3.5, alpha=0.6, label="approach")]
        if outcome.cycle:
            layers.append(Dots(ends[0], ends[1], GREEN, 10, outlined=True, label="end"))
        return Plot(x, y, tuple(layers))
    pixels = context.pixels(x, y)
    cloud = context.best(
        lambda: density_raster(count_few_points(seen[0], seen[1], (x, y), pixels), (x, y)),
        lambda: _cloud(system, start, shown, (x, y), pixels),
    )
    return Plot(x, y, (cloud,), (DENSITY_KEY,))


def _pairs(states: Floats, shown: tuple[int, int]) -> Floats:
    """[x or y, time], for all states but the last. A lone variable is drawn against its next value."""
    across, up = shown
    return np.array([states[:-1, across], states[1:, up] if across == up else states[:-1, up]])


def multiplier_plot(view: View, context: RenderContext) -> Picture:
    system, start = system_of(view), start_of(view)
    outcome = outcome_for(system, start, context)
    if outcome.growth and not system.is_forced:  # a linear model's matrix is the Jacobian at zero
        cycle: Cycle | None = cycle_through(system, np.zeros(system.dimension), 1)
    else:
        cycle = outcome.cycle or _cycle_within(system, start)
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
            label=f"largest {figure(outcome.growth.factor)}" if outcome.growth else _of(cycle),
        ),
    )
    return Plot(x, y, layers)


def _of(cycle: Cycle) -> str:
    name = "equilibrium" if cycle.period == 1 else f"{cycle.period}-cycle"
    return f"{'' if cycle.stable else 'unstable '}{name}, largest size {figure(abs(cycle.multipliers[0]))}"


def _round_axes(context: RenderContext, reach: float) -> tuple[Axis, Axis]:
    """Axes on which a circle is round."""
    columns, rows = context.pixels(Axis("real", (-reach, reach)), Axis("imaginary", (-reach, reach)))
    wide, tall = reach * max(1, columns / rows), reach * max(1, rows / columns)
    return Axis("real part", (-wide, wide)), Axis("imaginary part", (-tall, tall))


_cycle_within = cached(cycle_within)


@cached
def _cloud(
    system: System, start: State, shown: tuple[int, int], axes: tuple[Axis, Axis], pixels: tuple[int, int]
) -> Raster:
    counts = np.zeros(pixels[::-1], np.uint32)
    for states in visited_states(system, start):
        x, y = _pairs(states, shown)
        counts += count_points(x, y, axes, pixels)
    return density_raster(counts, axes)


def density_raster(counts: np.ndarray, axes: tuple[Axis, Axis]) -> Raster:
    levels = shade(counts)
    if np.count_nonzero(counts) < 6 * max(counts.shape):  # a curve, which must show from afar
        levels = thickened(np.where(counts > 0, np.maximum(levels, 170), 0).astype(np.uint8), 1)
    return Raster(levels, DENSITY, axes[0].range, axes[1].range, counts, "visits")


ORBIT = Tile(
    "orbit",
    "Orbit",
    orbit_plot,
    "One variable against another. An orbit that never repeats is drawn from up to two million points.",
    zoom=ORBIT_ZOOM,
)
MULTIPLIERS = Tile(
    "multipliers",
    "Multipliers",
    multiplier_plot,
    "What one turn of the cycle does to a small nudge. Inside the circle it fades. One that leaves at −1 "
    "doubles the period; a pair that leaves together is a discrete Hopf bifurcation.",
)
