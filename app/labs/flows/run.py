"""One view's orbit, sampled coarsely for previews and streamed finely for the finished pictures."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from app.plots.context import RenderContext
from app.plots.spec import Axis, Columns, padded
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.equations.tree import Constant, Expression, Name
from kernels.flows.forcing import forcing_period, without_clocks
from kernels.flows.forms import delayed_variables, delays_of, growth_rates, holds_time, simplified, without
from kernels.flows.outcome import preview_of
from kernels.flows.phase_space import planar_rule
from kernels.flows.span import natural_span
from kernels.flows.traces import (
    MOST_STEPS,
    PIECE,
    PREVIEW_STEPS,
    Outline,
    Piece,
    outline,
    trace,
    with_jumps_filled,
)
from kernels.jit import Floats
from kernels.outcomes import STILL_SHARE, Outcome
from kernels.system import Interval, State, System
from models.model import Variable
from runtime.cache import cached
from runtime.lazy import cached_property

Result = TypeVar("Result")

found_span = cached(natural_span)

SMALLEST_DRAWN = 1e-300
_PADDING = 0.03
_NOISE = 1e-9  # as a share of the range of a variable's starts
_PREVIEW_POINTS = 1 << 13  # to a span, and at most twice as many in all
_LARGEST_BUCKET = 2 * _PREVIEW_POINTS // 256  # in the outline of a preview, which has 256 columns at least
_LEAST_SHARE = 1 / 8  # of a preview, whose points still make a smooth plot of its beginning
_PREVIEW_SPANS = 4  # a preview of a longer run shows only its beginning
_POINTS_A_SPAN = 1 << 17
_MOST_POINTS = 1 << 23


@dataclass(frozen=True)
class Community:
    """A view's model without its clocks, or the species that start at zero and so are never there."""

    system: System
    start: State
    variables: tuple[Variable, ...]
    given_span: float | None
    time_unit: str = ""

    def __hash__(self) -> int:
        return hash((self.system, self.start))

    @property
    def span(self) -> float:
        return self.given_span or found_span(self.system, self.start)

    @cached_property
    def period(self) -> float | None:
        """Of the forcing, even while its strength is zero."""
        return forcing_period(self.system)

    @cached_property
    def is_forced(self) -> bool:
        """Whether a periodic forcing acts at these parameter values."""
        return bool(forcing_period(simplified(self.system)))

    @cached_property
    def delays(self) -> list[int]:
        """The variable of each delay whose length is not zero."""
        return delayed_variables(simplified(self.system).rule)

    @cached_property
    def plane(self) -> System | None:
        """The flow of its first two variables, if that has a phase plane."""
        rule = planar_rule(self.system.rule)
        return System.of(rule, self.system.parameters, self.system.floor) if rule else None

    @property
    def is_line(self) -> bool:
        """Whether it has a phase line."""
        rule = self.system.rule
        return len(self.variables) == 1 and not holds_time(rule) and not delays_of(rule)

    def sweeping(self, *names: str) -> System:
        """Its system for a sweep of these parameters, which is the same wherever their sliders stand."""
        reduced = simplified(self.system, dict.fromkeys(names, np.zeros(1)))
        chosen = reduced if set(names) <= set(reduced.rule.parameters) else self.system
        return chosen.at(dict.fromkeys(names, 0.0))

    @cached_property
    def coordinates(self) -> tuple[Variable, ...]:
        """What a portrait can show: the variables, and then each delayed value."""
        lags = [delay.operands[1] for delay in delays_of(simplified(self.system).rule)]
        earlier = (_earlier(self.variables[index], lag) for index, lag in zip(self.delays, lags, strict=True))
        return (*self.variables, *earlier)


def _earlier(variable: Variable, lag: Expression) -> Variable:
    length = (
        symbol(lag.name)
        if isinstance(lag, Name)
        else figure(lag.value)
        if isinstance(lag, Constant)
        else "lag"
    )
    name = f"{symbol(variable.name)}(t − {length})"
    return replace(
        variable, name=name, label=name if variable.label == variable.name else f"earlier {variable.label}"
    )


@lru_cache(maxsize=64)
def community(view: View) -> Community:
    rule = without_clocks(view.system.rule)
    starts = {
        variable.name: (variable, start)
        for variable, start in zip(view.model.variables, view.start, strict=True)
    }
    rates = dict(zip(rule.variables, growth_rates(rule), strict=True))
    present = [name for name in rule.variables if starts[name][1] or not rates[name]] or rule.variables
    variables, start = zip(*(starts[name] for name in present), strict=True)
    values = {f"{name}_0": start for name, (_, start) in starts.items()} | view.system.parameters
    system = System.of(without(rule, frozenset(rule.variables) - set(present)), values, view.system.floor)
    return Community(system, start, variables, view.model.span, view.model.time_unit)


def time_label(view: View) -> str:
    return f"time, in {view.model.time_unit}s" if view.model.time_unit else "time"


@dataclass(frozen=True)
class Run:
    """Everything that the points depend on."""

    system: System
    starts: tuple[State, ...]  # the view's, and perhaps its twin
    window: Interval  # of time
    count: int
    span: float | None = None  # set for a view's own preview, which also gives the first verdict
    beginning_of: "Run | None" = None  # a preview whose first points these are, which spares a second orbit

    @property
    def is_preview(self) -> bool:
        return self.count <= PIECE

    def pieces(self) -> Iterable[Piece]:
        if self.span:
            return previewed(self)[1:]
        return _kept_pieces(self) if self.is_preview else _streamed_pieces(self)

    def filled(self, only_stiff: bool = False) -> Iterable[Piece]:
        """Its pieces, with more points where the orbit jumps."""
        return with_jumps_filled(self.pieces(), np.transpose(self.starts), self.most_steps, only_stiff)

    def drawn_pieces(self) -> Iterable[Piece]:
        """A stiff flow's spikes fall between even points, which only a preview may get away with."""
        return self.pieces() if self.is_preview else self.filled(only_stiff=True)

    @property
    def most_steps(self) -> int:
        return PREVIEW_STEPS if self.is_preview else MOST_STEPS


def _streamed_pieces(run: Run) -> Iterable[Piece]:
    return trace(
        run.system, np.transpose(run.starts), run.window, run.count, delays=True, most_steps=run.most_steps
    )


@cached
def previewed(run: Run) -> tuple[Outcome | None, Piece]:
    """For a `preview_run`."""
    assert run.span
    return preview_of(run.system, run.starts[0], run.span, run.window[1], run.count)


@cached
def _kept_pieces(run: Run) -> list[Piece]:
    if run.beginning_of:
        (piece,) = run.beginning_of.pieces()
        return [replace(piece, times=piece.times[: run.count], own=piece.own[..., : run.count])]
    return list(_streamed_pieces(run))


def duration_of(view: View) -> float:
    return view["duration"] or community(view).span


def usual_sizes(view: View) -> State:
    """Of the community's variables."""
    return tuple(max(map(abs, variable.starts)) for variable in community(view).variables)


def preview_run(view: View) -> Run:
    """The start's coarse run, or the beginning of it."""
    living = community(view)
    reach = min(duration_of(view), _PREVIEW_SPANS * living.span)
    return Run(living.system, (living.start,), (0.0, reach), _preview_count(reach / living.span), living.span)


def _preview_count(spans: float) -> int:
    return 1 + (
        _PREVIEW_POINTS // 2 if spans < 0.25 else _PREVIEW_POINTS if spans <= 1 else 2 * _PREVIEW_POINTS
    )


def best_of(
    view: View,
    context: RenderContext,
    draw: Callable[[Run], Result],
    window: Interval | None = None,
    twin: bool = False,
) -> Result | None:
    """`draw` of the fine run, or for now of the coarse one. It must do its work in `@cached` functions."""
    living = community(view)
    span, starts = living.span, [living.start]
    if twin:
        starts.append((living.start[0] + view["twin_gap"], *living.start[1:]))
    begin, end = window or (0.0, duration_of(view))
    wanted = min(max((end - begin) / span, 0.25) * _POINTS_A_SPAN, _MOST_POINTS)
    fine = Run(living.system, tuple(starts), (begin, end), math.ceil(wanted / PIECE) * PIECE + 1)
    reach = min(end, _PREVIEW_SPANS * span)
    coarse = Run(living.system, tuple(starts), (begin, reach), _preview_count((reach - begin) / span))
    whole = preview_run(view)
    if not twin and begin == 0 and _LEAST_SHARE <= (share := reach / whole.window[1]) <= 1:
        points = _LARGEST_BUCKET * math.ceil(share * (whole.count - 1) / _LARGEST_BUCKET)
        coarse = whole if share == 1 else replace(coarse, count=points + 1, beginning_of=whole)
    return context.best(lambda: draw(coarse) if reach > begin else None, lambda: draw(fine))


@cached
def outline_of(run: Run, columns: int) -> Outline:
    """With one to two buckets to a column."""
    bucket = 2 ** int(math.log2(max((run.count - 1) / columns, 2)))
    return outline(run.drawn_pieces(), min(bucket, PIECE))


def run_columns(view: View, indices: Iterable[int], window: Interval) -> Columns:
    """Some of the community's variables at round times, 100 to 1000 of them."""
    living, (begin, end) = community(view), window
    power = math.floor(math.log10(end - begin)) - 2
    counts = np.arange(math.ceil(begin / 10.0**power - 1e-9), math.floor(end / 10.0**power + 1e-9) + 1)
    times = np.array([float(f"{count}e{power}") for count in counts])
    (piece,) = trace(living.system, living.start, (times[0], times[-1]), len(times))
    return [("time", times), *((living.variables[index].name, piece.values[index, 0]) for index in indices)]


def value_axis(label: str, values: Floats, variable: Variable, log: bool, floor: float) -> Axis:
    """It holds the values and ends on round numbers, so that it stands still while a slider moves."""
    drawn = values[np.isfinite(values)]
    if not drawn.size:
        drawn = np.array(variable.starts)
    if log and floor >= 0 and drawn.max() > 0:
        low, high = np.log10(np.maximum([drawn.min(), drawn.max()], SMALLEST_DRAWN))
        low, high = padded(math.floor(low), max(math.ceil(high - 0.02), math.floor(low) + 1), _PADDING)
        return Axis(label, (10**low, 10**high), log=True)
    ends = [float(drawn.min()), float(drawn.max()), *(variable.window or ([0.0] if floor >= 0 else []))]
    low, high = min(ends), max(ends)
    # Values that differ only by the solver's errors are one value, and must not fill the axis.
    if max(-low, high) < _NOISE * (variable.starts[1] - variable.starts[0]):
        low, high = min(low, variable.starts[0]), max(high, variable.starts[1])
    if high - low <= STILL_SHARE * max(-low, high):
        low, high = padded(high, high)
    unit = 10.0 ** math.floor(math.log10((high - low) / 1.5)) / 2
    return Axis(
        label, padded(math.floor(low / unit + 0.02) * unit, math.ceil(high / unit - 0.02) * unit, _PADDING)
    )


def round_ends(axis: Axis) -> Interval:
    """The round numbers that a `value_axis` was padded from."""
    low, high = np.log10(axis.range) if axis.log else axis.range
    room = (high - low) * _PADDING / (1 + 2 * _PADDING)
    digits = 6 - math.floor(math.log10(high - low))
    low, high = round(float(low + room), digits), round(float(high - room), digits)
    return (10**low, 10**high) if axis.log else (low, high)


def drawable(values: Floats, axis: Axis) -> Floats:
    """A population too small for a logarithmic axis lies along its bottom."""
    return np.maximum(values, SMALLEST_DRAWN) if axis.log else values
