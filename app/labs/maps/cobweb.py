"""The graph of a one-variable map: with a cobweb on it, and with the points an orbit really visits."""

import numpy as np

from app.labs.maps.series import long_run
from app.plots.colours import BLUE, GREEN, INK, MARKER, MUTED
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Labels, Layer, Line, Plot, padded
from app.plots.words import figure, symbol
from app.view.fields import Flag, Number, Window
from app.view.view import View
from kernels.maps.cycles import cycles_within
from kernels.maps.orbits import images, orbit
from kernels.outcomes import Outcome, has_escaped
from kernels.stability import Cycle
from kernels.system import Interval

COBWEB_FIELDS = (
    Number(
        "cobweb",
        40,
        "cobweb steps",
        "One step is a generation: up to the curve, then across to the diagonal.",
        "top",
        limits=(0, 2000),
        slider=(0, 60),
        whole=True,
        play=True,
    ),
    Number(
        "iterate",
        1,
        "generations per step",
        "Also draws the map applied this many times. Its fixed points are cycles.",
        limits=(1, 16),
        slider=(1, 8),
        whole=True,
    ),
    Flag(
        "marks",
        True,
        "mark the crossings",
        "Shows equilibria and cycles on the cobweb, with their multipliers.",
    ),
    Window("graph_range"),
)

_MOST_MULTIPLIERS = 4
_LABEL_WIDTH = 122  # CSS pixels


def graph_window(view: View) -> Interval:
    """A range that holds the start, the orbit unless it escapes, and the map's hump."""
    if view["graph_range"]:
        return view["graph_range"]
    variable = view.model.variables[0]
    if variable.window:
        return padded(min(variable.window[0], *view.start), max(variable.window[1], *view.start), 0.02)
    states = orbit(view.system, view.start, 60)[:, 0]
    moves = np.diff(np.where(np.isfinite(states), states, np.nan))
    if (moves > 0).all() and moves[-1] > moves[0]:
        states = states[: view["cobweb"] + 2]  # runaway growth has no scale but the cobweb's own
    if not np.isfinite(states).all() or states.min() < view.system.floor:
        states = np.append(view.start, variable.starts)
    states = states[~has_escaped(states)]
    low, high = min(states.min(), 0.0), max(states.max(), 0.0)
    heights = images(view.system, np.linspace(low, high, 64))[0]
    if np.isfinite(heights).all() and heights.argmax() < 63:
        high = max(high, min(heights.max(), 5 * high))
    return padded(low, 1.15 * high, 0.02) if high > low else padded(*variable.starts)


def cobweb_plot(view: View, outcome: Outcome, context: RenderContext) -> Plot:
    times = view["iterate"]
    x, y = _axes(view, times)
    grid = np.linspace(max(x.range[0], view.system.floor), x.range[1], min(300 * times, 1500))
    layers: list[Layer] = [Line(x.range, x.range, MUTED, 1)]
    if times > 1:
        layers.append(Line(grid, images(view.system, grid)[0], BLUE, 1.2, alpha=0.5, label="one step"))
    curve = images(view.system, grid, times)[0]
    layers.append(Line(grid, curve, BLUE if times == 1 else GREEN, label=f"{times} steps" * (times > 1)))

    corners = orbit(view.system, view.start, view["cobweb"] * times)[::times, 0].repeat(2)
    heights = np.append(max(y.range[0], 0.0), corners[2:])
    layers.append(Line(corners[:-1], heights, MARKER, 1.2, alpha=0.85))
    layers.append(Dots(corners[-1:], heights[-1:], MARKER, 6))

    if not view["marks"]:
        return Plot(x, y, tuple(layers))
    cycles = cycles_within(view.system, (grid[0], grid[-1]), times, samples=len(grid))
    if outcome.cycle and outcome.cycle.stable and times % outcome.cycle.period:
        cycles.append(outcome.cycle)
    return Plot(
        x, y, (*layers, *_marks(cycles, x, _LABEL_WIDTH * context.pixel_ratio / context.pixels(x, y)[0]))
    )


def return_map_plot(view: View) -> Plot:
    x, y = _axes(view, 1)
    states = long_run(view.system, view.start)[:600]
    if not states.size:  # it escapes, so its first steps are all there is
        states = orbit(view.system, view.start, view["cobweb"] + 1)[:, 0]
    grid = np.linspace(max(x.range[0], view.system.floor), x.range[1], 200)
    pairs = np.unique(np.round(states[:-1] / (x.range[1] - x.range[0]), 3), return_index=True)[1]
    layers = (
        Line(x.range, x.range, MUTED, 1),
        Line(grid, images(view.system, grid)[0], MUTED, 1, dashed=True, label="the rule"),
        Dots(states[pairs], states[pairs + 1], BLUE, 8 if len(pairs) < 20 else 4, label="visited"),
    )
    return Plot(x, y, layers)


def _axes(view: View, times: int) -> tuple[Axis, Axis]:
    window, name = graph_window(view), symbol(view.model.variables[0].name)
    return Axis(f"{name} now", window), Axis(
        f"{name} next" if times == 1 else f"{name} after {times}", window
    )


def _marks(cycles: list[Cycle], axis: Axis, label_share: float) -> list[Layer]:
    """Each cycle's points on the diagonal, with its multiplier beside one of them.

    `label_share` is how much of the plot's width a label takes.
    """
    layers: list[Layer] = []
    for repelling, label in ((False, "stable"), (True, "unstable")):
        points = np.concatenate([[], *(c.points[:, 0] for c in cycles if c.repelling == repelling)])
        layers.append(Dots(points, points, INK, 8 if len(points) < 12 else 4, hollow=repelling, label=label))
    width = axis.range[1] - axis.range[0]
    room = 0.075 * width
    lowest = axis.range[0] + 1.25 * room  # a point below this has its label level with this one's
    placed: dict[float, str] = {}
    for cycle in sorted(cycles, key=lambda cycle: cycle.repelling):
        taken = [max(other, lowest) for other in placed]
        free = [p for p in np.sort(cycle.points[:, 0]) if all(abs(max(p, lowest) - t) > room for t in taken)]
        if free and len(placed) < _MOST_MULTIPLIERS and np.isfinite(cycle.multipliers[0]):
            placed[free[0]] = f"multiplier {figure(cycle.multipliers[0].real, 3)}"
    at = np.array(list(placed))
    x, y = np.minimum(at + room / 3, axis.range[1] - label_share * width), np.maximum(at, lowest) - room
    return [*layers, Labels(x, y, tuple(placed.values()))]
