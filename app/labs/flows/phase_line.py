"""A flow of one variable: its rate with the phase line, and a fan of its solutions."""

from dataclasses import replace

import numpy as np

from app.labs.axes import clicked_value, variable_label
from app.labs.flows.opening import ROUND_DIGITS
from app.labs.flows.phase_plane import equilibrium_marks, phase_axes
from app.labs.flows.run import Run, community, drawable, value_axis
from app.labs.flows.series import SPECIES_COLOURS, opens_by_itself, time_axis, time_window
from app.labs.flows.stability import equilibria_of
from app.plots.colours import FAINT, INK, MARKER, MUTED
from app.plots.context import RenderContext
from app.plots.frame import Frame
from app.plots.spec import Axis, Dots, Layer, Line, Plot, level, padded
from app.plots.words import symbol
from app.view.view import Changes, Tile, View
from kernels.flows.phase_space import PhaseLine, phase_line
from kernels.flows.span import rounded_up
from kernels.system import Interval
from runtime.cache import cached

_ARROW_ROOM = 90  # CSS pixels of the phase line for each arrow
_STEEP = 0.8  # the ends of the rate's curve are shown to this share of its largest hump
_FAN_POINTS = 513
_CROSSINGS = 1.5  # the fan covers at least this many times the time to cross the window


def rate_plot(view: View, context: RenderContext) -> Plot:
    living, (x,) = community(view), phase_axes(view, log=False)
    line, name = _line_of(view, x.range), symbol(living.variables[0].name)
    y = _rate_axis(f"rate of change, d{name}/dt", line, view)
    frame, spots, directions = Frame.of(x, y, context), list[float](), list[float]()
    for (low, high), direction in zip(line.stretches.T, line.directions, strict=True):
        room = frame.width * (high - low) / np.ptp(x.range) / _ARROW_ROOM
        count = max(round(room), int(room > 0.3)) * bool(direction)
        spots += [low + (high - low) * (index + 0.5) / count for index in range(count)]
        directions += [direction] * count
    found, start = line.equilibria, f"{living.variables[0].name}_0"
    curve = Line(line.states, line.rates, SPECIES_COLOURS[0], 3, label="rate")
    layers = (
        curve,
        Line(line.states[[0, -1]], (0, 0), INK, 2, label="phase line"),
        frame.heads(spots, np.zeros(len(spots)), directions, INK, 1.4),
        Dots(living.start, [0], MARKER, 17, "diamond", outlined=True, label="start", follows=(start, None)),
        *equilibrium_marks(frame, found, [(each.state[0], 0.0) for each in found], [curve]),
    )
    return Plot(x, y, layers)


def fan_plot(view: View, context: RenderContext) -> Plot:
    living, (x,) = community(view), phase_axes(view, log=False, zoomed=False)
    line, variable, window = _line_of(view, x.range), living.variables[0], time_window(view, opening=True)
    if opens_by_itself(view):
        usual = rounded_up(_CROSSINGS * line.crossing_time, ROUND_DIGITS)
        is_at_rest = any(np.isclose(each.state[0], living.start[0], atol=0) for each in line.equilibria)
        window = 0.0, usual if is_at_rest else max(window[1], min(usual, 4 * window[1]))
    starts = tuple((float(start),) for start in line.fan)
    (own,), (fan,) = (
        Run(living.system, each, window, _FAN_POINTS).pieces() for each in ((living.start,), starts)
    )
    shown = own.values[0, 0, own.times <= time_window(view, opening=True)[1]]
    held = np.concatenate([shown, line.fan, line.states[[0, -1]] * 0.97 if not view["log"] else []])
    y = value_axis(variable_label(variable), held, variable, view["log"], view.system.floor)
    time = time_axis(view, window)
    others = np.array([np.broadcast_to(fan.times, fan.values[0].shape), drawable(fan.values[0], y)])
    layers: list[Layer] = [Frame.of(time, y, context).path(others, FAINT, 1.6, "other starts")]
    for found in line.equilibria:
        is_stable = found.stability == "stable"
        layers.append(
            replace(level(found.state[0], time, INK if is_stable else MUTED, not is_stable), width=1.5)
        )
    layers.append(Line(own.times, drawable(own.values[0, 0], y), SPECIES_COLOURS[0], 3, label=variable.label))
    return Plot(time, y, tuple(layers))


def choose_start_on_line(view: View, value: float) -> Changes:
    name, (axis,) = f"{community(view).variables[0].name}_0", phase_axes(view, log=False)
    return {name: clicked_value(view, name, value, float(np.ptp(axis.range)))}


def _line_of(view: View, window: Interval) -> PhaseLine:
    living = community(view)
    return _phase_line(living.system, window, tuple(equilibria_of(living)))


_phase_line = cached(phase_line)


def _rate_axis(label: str, line: PhaseLine, view: View) -> Axis:
    """The humps between the equilibria set its scale, and the steep ends of the curve do not."""
    rates, rests = line.rates, [each.state[0] for each in line.equilibria]
    between = rates[(line.states >= rests[0]) & (line.states <= rests[-1])] if rests else rates[:0]
    turning = rates[1:-1][np.diff(np.diff(rates) > 0)]
    humps, finite = (np.append(each[np.isfinite(each)], 0.0) for each in (np.append(between, turning), rates))
    at_zero = (
        abs(finite[0]) if line.states[0] == view.system.floor else 0.0
    )  # which shows the size of a harvest
    reach = max(_STEEP * np.abs(humps).max(), np.quantile(np.abs(finite), 0.4), at_zero)
    held = np.append(humps, np.clip(finite, -reach, reach) if len(rests) != 1 or turning.size else finite)
    variable = replace(community(view).variables[0], window=None, starts=(0, 0))
    return value_axis(label, np.array(padded(held.min(), held.max(), 0.15)), variable, False, -np.inf)


PHASE_LINE = Tile(
    "phase-line",
    "Rate and phase line",
    rate_plot,
    "Where the curve is above zero the variable rises, and where it is below, it falls. Dots are stable "
    "equilibria and rings unstable ones. Click to choose the start.",
    zoom=("window1", None),
    click=lambda view, x, _: choose_start_on_line(view, x),
)


FAN = Tile(
    "series",
    "Solutions",
    fan_plot,
    "The run from the start, among those from other starts. Level lines are equilibria, dashed where "
    "unstable. Click to choose the start.",
    zoom=("t_range", None),
    click=lambda view, _, y: choose_start_on_line(view, y),
)
