"""Where a slowly converging orbit of one variable will end, found without waiting for it.

Beside a bifurcation an orbit can need billions of steps to settle. But if it nearly repeats every q
steps, then under F = f^q it drifts in one direction, and an increasing F cannot carry it past a
fixed point. So its limit is the first zero of F(x) - x ahead of it, which bisection finds.
"""

import math

import numpy as np

from kernels.equations.tree import Call, Expression
from kernels.jit import Floats, kernel
from kernels.maps.orbits import images
from kernels.outcomes import ROUNDED_STEP, STILL_SHARE
from kernels.rule import Program, advance, evaluate
from kernels.system import System

_PIECEWISE = ("<", "<=", "when", "unless", "abs", "floor", "min", "max", "mod")
_STRIDE_GROWTH = 1.5
_LOST_STEP = 1e-11  # As a share of the state. After so small a step, rounding may swallow the next one.


def limit_of(system: System, x: float, period: int, reach: float) -> float:
    """The limit of x under f^period. Infinite if it has none ahead, NaN if it is not within `reach`."""
    return float(_limit(system.program, system.registers(1, x), x, period, reach))


def has_jumped_an_equilibrium(system: System, earlier: float, later: float) -> bool:
    """Whether the map moves some state between these two backwards, so that it cannot be increasing."""
    between = np.linspace(earlier, later, 998)  # A prime number of gaps keeps out of step with the orbit.
    moves = (images(system, between)[0] - between) * math.copysign(1.0, later - earlier)
    return bool((moves < -_LOST_STEP * np.abs(between)).any())


def is_false_rest(system: System, x: float) -> bool:
    """Whether x looks fixed only because the steps near it are lost in rounding, as for x + exp(-x²).

    A smooth map's fixed points are isolated, unless it moves nothing. So its steps must grow on both sides.
    """
    if not (x and system.rule.sides and all(map(_is_smooth, system.rule.sides))):
        return False
    states = x * np.append((1, 1 - STILL_SHARE, 1 + STILL_SHARE), np.geomspace(1e-3, 1e3, 13))
    steps = np.abs(images(system, states)[0] / states - 1)
    is_flat = (steps[1:3] <= max(2 * steps[0], ROUNDED_STEP)).any()
    return bool(is_flat and (steps > ROUNDED_STEP).any())


def _is_smooth(expression: Expression) -> bool:
    return not isinstance(expression, Call) or (
        expression.operation not in _PIECEWISE and all(map(_is_smooth, expression.operands))
    )


def move_to_limits(system: System, registers: Floats, longest: int, tolerance: float) -> None:
    """Move to its limit each lane that is slowly converging to a cycle and has over `tolerance` to go."""
    lanes = registers.shape[1]
    periods, marks = np.ones(lanes, np.int64), np.empty((4, lanes))
    _closest_returns(system.program, registers, longest, periods, marks)
    with np.errstate(invalid="ignore", divide="ignore"):
        first, second = marks[2] - marks[1], marks[3] - marks[2]
        ratio = second / first
        remaining = np.abs(second) / np.maximum(1 - ratio, 1e-9)
        converging = (ratio > 0.7) & (ratio < 1.3) & (remaining > tolerance)
    for lane in np.flatnonzero(converging):
        alone = registers[:, lane : lane + 1].copy()
        limit = _limit(system.program, alone, marks[3, lane], periods[lane], math.inf)
        if math.isfinite(limit):
            registers[0, lane] = limit


@kernel
def _closest_returns(
    program: Program, registers: Floats, longest: int, periods: np.ndarray, marks: Floats
) -> None:
    """Find each lane's closest return q, then note where it is at three times q apart (rows 1 to 3)."""
    lanes = registers.shape[1]
    for lane in range(lanes):
        marks[0, lane], marks[1, lane] = np.inf, registers[0, lane]
        marks[2, lane] = marks[3, lane] = np.nan
    for step in range(1, 2 * longest + 1):
        advance(program, registers, lanes)
        for lane in range(lanes):
            x = registers[0, lane]
            if step == 2 * periods[lane]:
                marks[3, lane] = x
            # Only a clearly closer return counts, or rounding would pick a multiple of the period.
            if step <= longest and abs(x - marks[1, lane]) < 0.9 * marks[0, lane]:
                marks[0, lane], marks[2, lane], periods[lane] = abs(x - marks[1, lane]), x, step


@kernel
def _drift(program: Program, registers: Floats, x: float, period: int) -> float:
    registers[0, 0] = x
    for _ in range(period):
        evaluate(program, registers, 1)
        registers[0, 0] = registers[1, 0]
    return registers[0, 0] - x


@kernel
def _limit(program: Program, registers: Floats, x: float, period: int, reach: float) -> float:
    stride = _drift(program, registers, x, period)
    if stride == 0.0 or not math.isfinite(stride):
        return x if stride == 0.0 else np.nan
    # A chaotic orbit can drift one way for a few turns by chance, but its repeated map is steep.
    nudge = 1e-7 * abs(x)
    if period > 1 and not abs(_drift(program, registers, x + nudge, period) - stride) < nudge:
        return np.nan
    direction = math.copysign(1.0, stride)
    behind, image_behind = x, x + stride
    while True:
        ahead = max(behind + stride, program.floor)
        if abs(ahead) > 1e290:
            return direction * np.inf
        drift = _drift(program, registers, ahead, period)
        folds_back = direction * (ahead + drift - image_behind) < -1e-12 * abs(ahead)
        if math.isnan(drift) or folds_back or abs(ahead - x) > reach:
            return np.nan
        # A steady step, as in x + 1, never turns back, but far enough away it is lost to rounding.
        is_lost = abs(image_behind - behind) < _LOST_STEP * abs(behind) and abs(behind) > 2 * abs(x)
        if is_lost and drift == 0.0 and _drift(program, registers, 1e6 * ahead, period) == 0.0:
            return direction * np.inf
        if direction * drift <= 0.0:
            break
        if ahead == program.floor:
            return np.nan
        behind, image_behind, stride = ahead, ahead + drift, stride * _STRIDE_GROWTH
    for _ in range(60):
        middle = (behind + ahead) / 2
        if middle == behind or middle == ahead:  # noqa: SIM109 (Numba is slow to compile `in`)
            break
        if direction * _drift(program, registers, middle, period) > 0.0:
            behind = middle
        else:
            ahead = middle
    if ahead - program.floor < 1e-9 * abs(x) and _drift(program, registers, program.floor, period) == 0.0:
        ahead = program.floor  # so close that the drift has rounded to zero
    # A fixed point at which the repeated map is steep repels, so it is no limit.
    nudge = 1e-7 * max(abs(ahead), abs(x))
    return ahead if abs(_drift(program, registers, ahead + nudge, period)) < 1.5 * nudge else np.nan
