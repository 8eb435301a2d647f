"""Peaks, troughs and crossings of a Poincaré section, located on a step's dense output.

The *watched* quantity is one of the solver's variables, or the total of the model's. The section is
where it rises through a level or, for a forced flow, every whole period of the forcing.
"""

import math

import numpy as np

from kernels.exp import multiply_add
from kernels.flows.block import Block, Settings, dense_value
from kernels.jit import Floats, inline, kernel

TOTAL = -1  # in place of a variable's index
PEAK, TROUGH, CROSSING, KINDS = range(4)
# The columns of a recorded event. The state follows them.
LANE, KIND, TIME, STATE = range(4)


def watched_values(states: Floats, watched: int) -> Floats:
    """One variable of states that are given as [variable, …], or their `TOTAL`."""
    return states.sum(axis=0) if watched == TOTAL else states[watched]


@inline
def flag_events(block: Block, settings: Settings) -> None:
    """Set `eventful` for each lane whose proposed step may hold an event."""
    watched = settings.watched
    if watched == TOTAL:
        for lane in range(settings.lanes):
            block.watched_ahead[lane], block.watched_slope_ahead[lane] = _total_ahead(block, lane, settings)
    else:
        for lane in range(settings.lanes):
            block.watched_ahead[lane] = block.ahead[0, watched, lane]
            block.watched_slope_ahead[lane] = block.slope_ahead[watched, lane]
    for lane in range(settings.lanes):
        is_due = _next_period(block, lane) <= block.step[lane]
        block.eventful[lane] = 1.0 if _turns(block, lane, settings) | _crosses(block, lane) | is_due else 0.0


@inline
def _turns(block: Block, lane: int, settings: Settings) -> bool:
    before, after = block.watched_slope[lane], block.watched_slope_ahead[lane]
    return ((before > 0.0) & (after <= 0.0)) | (settings.troughs & (before < 0.0) & (after >= 0.0))


@inline
def _crosses(block: Block, lane: int) -> bool:
    return (block.watched[lane] < block.level[lane]) & (block.level[lane] <= block.watched_ahead[lane])


@inline
def _next_period(block: Block, lane: int) -> float:
    """How long until the next whole period of the forcing."""
    return (block.periods[lane] + 1.0) * block.period[lane] - block.time[lane]


@kernel
def find_events(block: Block, lane: int, settings: Settings, wanted: bool) -> None:
    """Put the places of an accepted step's events in `block.events`, if they are `wanted`."""
    for kind in range(KINDS):
        block.events[kind] = math.nan
    if wanted and _turns(block, lane, settings):
        _find_turn(block, lane, settings)
    if wanted and _crosses(block, lane):
        level, before = block.level[lane], block.watched[lane]
        share = (level - before) / (block.watched_ahead[lane] - before)
        block.events[CROSSING] = locate(block, lane, settings, settings.watched, False, level, 1.0, share)
    if _next_period(block, lane) <= block.step[lane]:
        block.events[CROSSING] = _next_period(block, lane) / block.unit[lane]
        block.periods[lane] += 1.0


@inline
def move_watch(block: Block, lanes: int) -> None:
    """To the ends of the accepted steps."""
    for lane in range(lanes):
        accepted, ahead, slope = (
            block.accepted[lane],
            block.watched_ahead[lane],
            block.watched_slope_ahead[lane],
        )
        value = block.watched[lane] = ahead if accepted else block.watched[lane]
        block.watched_slope[lane] = slope if accepted else block.watched_slope[lane]
        block.valley[lane] = value if value < block.valley[lane] else block.valley[lane]
        block.crest[lane] = value if value > block.crest[lane] else block.crest[lane]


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
