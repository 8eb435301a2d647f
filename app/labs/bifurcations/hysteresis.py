"""A parameter swept up and back down, drawn over a diagram as far as the sweep has got."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.labs.bifurcations.branches import Subject
from app.plots.colours import MARKER, PINK, SKY
from app.plots.context import RenderContext
from app.plots.frame import Frame
from app.plots.spec import Axis, Dots, Labels, Layer, Plot, padded, upright
from app.plots.words import figure, symbol
from app.view.fields import Field, Flag, Number
from app.view.view import View
from kernels.hysteresis import RoundTrip, round_trip
from kernels.jit import Floats
from kernels.system import State
from runtime.cache import cached

HYSTERESIS_FIELDS = (
    Flag(
        "hysteresis",
        False,
        "sweep up and back down",
        "The diagram's parameter rises slowly and falls again, and the population is carried along.",
    ),
    Number(
        "progress",
        1,
        "progress of the sweep",
        "Play it: the parameter rises until 0.5, and then falls.",
        "top",
        limits=(0, 1),
        play=True,
    ),
    Number(
        "sweep_time",
        None,
        "time there and back",
        "A quick sweep overshoots its tipping points, since the population lags behind.",
        limits=(1e-6, 1e5),
        slider=(10, 1e5),
        log=True,
    ),
)

_round_trip = cached(round_trip)
_ARROW_SPACING = 130  # CSS pixels
_MOST_TURNS = 20  # a path that turns more often is an oscillation, and gets no arrows


def with_sweep_controls(fields: Sequence[Field], view: View) -> list[Field]:
    """The sweep's sliders appear once it is switched on, and the switch then stands above them."""
    if view["hysteresis"]:
        return [replace(field, place="top") if field.name == "hysteresis" else field for field in fields]
    return [field for field in fields if field not in HYSTERESIS_FIELDS[1:]]


def trip_of(
    view: View, subject: Subject, start: State, usual_time: float, context: RenderContext
) -> RoundTrip | None:
    """`usual_time` is slow enough for the orbit to keep up. A preview has a trip only if it is cached."""
    what = subject.system, subject.kind, start, subject.parameter, subject.interval
    duration = view["sweep_time"] or usual_time
    return context.best(lambda: None, lambda: _round_trip(*what, duration, subject.weights))


def with_trip(
    plot: Plot, subject: Subject, trip: RoundTrip | None, progress: float, context: RenderContext
) -> Plot:
    if trip is None:
        return plot
    layers = _legs(trip, trip.values, subject, progress, Frame.of(plot.x, plot.y, context))
    note, is_lost = plot.note, np.isnan(trip.heights) & (trip.progress <= progress)
    if is_lost.any():
        place = f"{symbol(subject.setting)} = {figure(float(trip.values[is_lost.argmax()]))}"
        note = f"At {place} the run leaves the range of the model, and it cannot come back."
    names_last = sorted((*plot.layers, *layers), key=lambda layer: isinstance(layer, Labels))
    return replace(plot, layers=tuple(names_last), note=note)


def trip_over_time(
    trip: RoundTrip, subject: Subject, progress: float, axes: tuple[str, Axis], context: RenderContext
) -> Plot:
    """`axes` are the label of time and the vertical axis."""
    x, y = Axis(axes[0], padded(0, trip.duration, 0.015)), axes[1]
    legs = _legs(trip, trip.progress * trip.duration, subject, progress, Frame.of(x, y, context))
    return Plot(x, y, (upright(trip.duration / 2, y, dashed=True), *legs))


def _legs(trip: RoundTrip, across: Floats, subject: Subject, progress: float, frame: Frame) -> list[Layer]:
    """The way up and the way down so far, and a dot where the sweep has got to."""
    layers, is_past = list[Layer](), trip.progress <= progress
    for is_leg, colour, word in (
        (trip.progress <= 0.5, PINK, "rising"),
        (trip.progress >= 0.5, SKY, "falling"),
    ):
        x, y = across[is_leg & is_past], trip.heights[is_leg & is_past]
        line = frame.path(np.array([[x], [y]]), colour, 3, f"{symbol(subject.setting)} {word}")
        if np.count_nonzero(np.diff(np.diff(line.y) > 0)) < _MOST_TURNS:
            layers += [replace(line, alpha=0.85), frame.heads_along(line, _ARROW_SPACING, 9, 1.5)]
        elif subject.kind == "flow":
            layers.append(replace(line, width=1, alpha=0.6))
        else:
            layers.append(Dots(x, y, colour, 3, label=line.label))
    return [*layers, Dots(across[is_past][-1:], trip.heights[is_past][-1:], MARKER, 15, outlined=True)]
