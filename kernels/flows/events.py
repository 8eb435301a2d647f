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
def find_events(block: Block, lane: int, settings: Settings) -> bool:
    """Whether an accepted step holds any events. Their places on it are then in `block.events`."""
    if settings.watched == TOTAL:
        value, slope = _total_ahead(block, lane, settings)
    else:
        value, slope = block.ahead[0, settings.watched, lane], block.slope_ahead[settings.watched, lane]
    before = block.watched_slope[lane]
    turns = before > 0.0 >= slope or (settings.troughs and before < 0.0 <= slope)
    crosses = block.watched[lane] < block.level[lane] <= value
    due = (block.periods[lane] + 1.0) * block.period[lane] - block.time[lane]
    found = turns or crosses or due <= block.step[lane]
    if found:
        for kind in range(KINDS):
            block.events[kind] = math.nan
        if turns:
            _find_turn(block, lane, settings, slope)
        if crosses:
            level = block.level[lane]
            share = (level - block.watched[lane]) / (value - block.watched[lane])
            block.events[CROSSING] = locate(block, lane, settings, settings.watched, False, level, 1.0, share)
        if due <= block.step[lane]:
            block.periods[lane] += 1.0
            block.events[CROSSING] = due / block.unit[lane]
    block.watched[lane], block.watched_slope[lane] = value, slope
    block.valley[lane], block.crest[lane] = min(block.valley[lane], value), max(block.crest[lane], value)
    return found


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


@kernel
def _find_turn(block: Block, lane: int, settings: Settings, slope: float) -> None:
    before, watched = block.watched_slope[lane], settings.watched
    at = locate(block, lane, settings, watched, True, 0.0, -np.sign(before), before / (before - slope))
    value = _observe(block, lane, settings, watched, at)[0]
    noise = settings.prominence * (1.0 if watched != TOTAL and block.logged[watched] else abs(value))
    if before > 0.0 and value - block.valley[lane] > noise:
        block.events[PEAK], block.valley[lane] = at, value
    if before < 0.0 and block.crest[lane] - value > noise:
        block.events[TROUGH], block.crest[lane] = at, value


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
    precision, at = 1e-9 * high, share * high
    for _ in range(50):
        value, slope, bend = _observe(block, lane, settings, variable, at)
        misfit, steepness = (slope - target, bend) if of_slope else (value - target, slope)
        low, high = (at, high) if misfit * sign < 0.0 else (low, at)
        previous, at = at, at - misfit / steepness
        if not low <= at <= high:
            at = 0.5 * (low + high)
        if abs(at - previous) < precision:
            break
    return at


@kernel
def _observe(
    block: Block, lane: int, settings: Settings, variable: int, at: float
) -> tuple[float, float, float]:
    """A variable or the total on the step, with its first two derivatives."""
    total = total_slope = total_bend = 0.0
    for i in range(settings.dimension) if variable == TOTAL else range(variable, variable + 1):
        value = slope = half_bend = 0.0
        for power in range(settings.degree, -1, -1):
            half_bend = multiply_add(half_bend, at, slope)
            slope = multiply_add(slope, at, value)
            value = multiply_add(value, at, block.polynomial[power, i, lane])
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
