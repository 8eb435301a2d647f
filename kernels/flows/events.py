"""Peaks, troughs and crossings of a Poincaré section, located on a step's dense output.

The *watched* quantity is one of the solver's variables, or the total of the model's. The section is
where it rises through a level or, for a forced flow, every whole period of the forcing.
"""

import math
from typing import Any

import numpy as np

from kernels.exp import multiply_add
from kernels.flows.block import Block, Settings, dense_value
from kernels.flows.simd import choose, larger, load, smaller, store
from kernels.flows.vectors import SIZE
from kernels.jit import Floats, inline, kernel

TOTAL = -1  # in place of a variable's index
PEAK, TROUGH, CROSSING, KINDS = range(4)
# The columns of a recorded event. The state follows them.
LANE, KIND, TIME, STATE = range(4)


def watched_values(states: Floats, watched: int) -> Floats:
    """One variable of states that are given as [variable, …], or their `TOTAL`."""
    return states.sum(axis=0) if watched == TOTAL else states[watched]


@inline
def flag_events(block: Block, settings: Settings, first: int) -> Any:
    """For a vector of lanes: 1 where the proposed step may hold an event, and otherwise 0."""
    at = (first,)
    if settings.watched == TOTAL:
        for lane in range(first, first + SIZE):
            block.watched_ahead[lane], block.watched_slope_ahead[lane] = _total_ahead(block, lane, settings)
    else:
        store(block.watched_ahead, at, load(block.ahead, (0, settings.watched, first)))
        store(block.watched_slope_ahead, at, load(block.slope_ahead, (settings.watched, first)))
    before, after, level = (
        load(block.watched_slope, at),
        load(block.watched_slope_ahead, at),
        load(block.level, at),
    )
    turns = (before > 0.0) * (after <= 0.0) + 1.0 * settings.troughs * (before < 0.0) * (after >= 0.0)
    crosses = (load(block.watched, at) < level) * (level <= load(block.watched_ahead, at))
    due = (load(block.periods, at) + 1.0) * load(block.period, at) - load(block.time, at)
    store(block.turns, at, turns)
    store(block.crosses, at, crosses)
    store(block.due, at, due)
    return turns + crosses + (due <= load(block.step, at)) > 0.0


@kernel
def find_events(block: Block, lane: int, settings: Settings, wanted: bool) -> None:
    """Put the places of an accepted step's events in `block.events`, if they are `wanted`."""
    for kind in range(KINDS):
        block.events[kind] = math.nan
    if wanted and block.turns[lane]:
        _find_turn(block, lane, settings)
    if wanted and block.crosses[lane]:
        level, before = block.level[lane], block.watched[lane]
        share = (level - before) / (block.watched_ahead[lane] - before)
        block.events[CROSSING] = locate(block, lane, settings, settings.watched, False, level, 1.0, share)
    if block.due[lane] <= block.step[lane]:
        block.events[CROSSING] = block.due[lane] / block.unit[lane]
        block.periods[lane] += 1.0


@inline
def move_watch(block: Block, first: int) -> None:
    """To the ends of a vector of lanes' steps, where those are accepted."""
    at = (first,)
    accepted = load(block.accepted, at)
    value = choose(accepted, load(block.watched_ahead, at), load(block.watched, at))
    slope = choose(accepted, load(block.watched_slope_ahead, at), load(block.watched_slope, at))
    store(block.watched, at, value)
    store(block.watched_slope, at, slope)
    store(block.valley, at, smaller(value, load(block.valley, at)))
    store(block.crest, at, larger(value, load(block.crest, at)))


@kernel
def record_events(block: Block, lane: int, settings: Settings, rows: Floats, count: int) -> int:
    """Write the events that were just found after the first `count` rows. Returns the new count."""
    for kind in range(KINDS):
        at = block.events[kind]
        if not math.isnan(at):
            rows[count, LANE], rows[count, KIND] = lane, kind
            rows[count, TIME] = block.time[lane] + at * block.unit[lane]
            for i in range(settings.dimension):
                rows[count, STATE + i] = dense_value(block, lane, settings.degree, i, at)
            count += 1
    return count


@inline
def _find_turn(block: Block, lane: int, settings: Settings) -> None:
    before, after, watched = block.watched_slope[lane], block.watched_slope_ahead[lane], settings.watched
    sign = 1.0 if before > 0.0 else -1.0
    at = locate(block, lane, settings, watched, True, 0.0, -sign, before / (before - after))
    value, last = block.watched[lane], block.valley[lane] if before > 0.0 else block.crest[lane]
    noise = settings.prominence * (1.0 if watched != TOTAL and block.logged[watched] else abs(value))
    if not sign * (value - last) > noise:  # the step's beginning mostly settles it
        value = _observe(block, lane, settings, watched, at)[0]
    if sign * (value - last) > noise:
        block.events[PEAK if before > 0.0 else TROUGH] = at
        if before > 0.0:
            block.valley[lane] = np.inf
        else:
            block.crest[lane] = -np.inf


@kernel
def locate(
    block: Block,
    lane: int,
    settings: Settings,
    variable: int,
    of_slope: bool,
    target: float,
    sign: float,
    share: float,
) -> float:
    """Where on the step a quantity, or its slope, passes `target` in the direction of `sign`.

    The search follows tangents from `share` of the step, and bisects when one leaves the bracket.
    """
    low, high = 0.0, block.step[lane] / block.unit[lane]
    precision, at = 1e-6 * high, share * high  # a tangent's last correction squares this
    for _ in range(50):
        value, slope, bend = _observe(block, lane, settings, variable, at)
        misfit, steepness = (slope - target, bend) if of_slope else (value - target, slope)
        low, high = (at, high) if misfit * sign < 0.0 else (low, at)
        previous, at = at, at - misfit / steepness
        if not low <= at <= high:
            at = 0.5 * (low + high)
        elif abs(at - previous) < precision:
            break
    return at


@inline
def _observe(
    block: Block, lane: int, settings: Settings, variable: int, at: float
) -> tuple[float, float, float]:
    """A variable or the total on the step, with its first two derivatives."""
    total = total_slope = total_bend = 0.0
    first, end = (0, settings.dimension) if variable == TOTAL else (variable, variable + 1)
    for i in range(first, end):
        value = slope = half_bend = 0.0
        for power in range(settings.degree, -1, -1):
            half_bend = multiply_add(half_bend, at, slope)
            slope = multiply_add(slope, at, value)
            value = multiply_add(value, at, block.polynomial[i, power, lane])
        bend = 2.0 * half_bend
        if variable == TOTAL and block.logged[i]:
            value = math.exp(value)
            slope, bend = value * slope, value * (bend + slope * slope)
        total, total_slope, total_bend = total + value, total_slope + slope, total_bend + bend
    return total, total_slope, total_bend


@kernel
def _total_ahead(block: Block, lane: int, settings: Settings) -> tuple[float, float]:
    total = slope = 0.0
    for i in range(settings.dimension):
        value = math.exp(block.ahead[0, i, lane]) if block.logged[i] else block.ahead[0, i, lane]
        total += value
        slope += block.slope_ahead[i, lane] * (value if block.logged[i] else 1.0)
    return total, slope
