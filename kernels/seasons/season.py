"""One season of eating and starving, then breeding, as a map of the census.

In shares of Γ, with u = R/Γ and c = C/Γ, a season is u' = -u c and c' = -m (1 - u) c from u = 1.
Both steppers give NaN where a season leaves the model's valid range.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numba import carray
from numpy.typing import ArrayLike

from kernels.exp import multiply_add
from kernels.jit import Floats, inline
from kernels.rule import Rule, stepper
from kernels.system import System

_PARAMETERS = ("mu", "tau", "Gamma", "m", "step")
# The registers' rows. The resource left at the season's end is an extra result.
_CENSUS, _NEXT, _SLOPE, _MU, _TAU, _GAMMA, _M, _STEP, _RESOURCE, _WORK = range(10)

_ORDER = 16
_TOLERANCE = 1e-11  # of the last Taylor term, relative to the value; later terms fall off threefold or more
_NEGLIGIBLE = 1e-16
_RECIPROCALS = tuple(1 / (k + 1) for k in range(_ORDER))


@inline
def _product_term(series: Floats, a: int, b: int, k: int) -> float:
    total = 0.0
    for j in range(k + 1):
        total = multiply_add(series[np.uintp(a + j)], series[np.uintp(b + k - j)], total)
    return total


@inline
def _sum_at(series: Floats, first: int, t: float) -> float:
    total = series[first + _ORDER]
    for k in range(_ORDER - 1, -1, -1):
        total = multiply_add(total, t, series[first + k])
    return total


@stepper
def _exact(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    """A Taylor method of order 16 with error control relative to each of u and c.

    Since c - m (1 - u + ln u) is constant, w = -∂(ln u)/∂c(0) obeys w' = 1 - m (1 - u) w, and w' is
    the slope ∂c/∂c(0).
    """
    rows = carray(memory, (_WORK, width))
    series = carray(memory, (_WORK * width + 3 * (_ORDER + 1),))[_WORK * width :]
    us, cs, ws = 0, _ORDER + 1, 2 * (_ORDER + 1)  # where each one's coefficients begin
    for lane in range(lanes):
        m, left = rows[_M, lane], rows[_TAU, lane]
        u, c, w = 1.0, rows[_CENSUS, lane] / rows[_GAMMA, lane], 0.0
        if not (0.0 <= c < 1e15 and left >= 0.0 and m >= 0.0):
            c = np.nan
        while left > 0.0 and u > _NEGLIGIBLE and c * left * (1.0 + m * left) > _NEGLIGIBLE:
            series[us], series[cs], series[ws] = u, c, w
            for k in range(_ORDER):
                eaten = _product_term(series, us, cs, k)
                series[us + k + 1] = -eaten * _RECIPROCALS[k]
                series[cs + k + 1] = m * _RECIPROCALS[k] * (eaten - series[cs + k])
            # Two terms, since at a season's start every other one nearly vanishes.
            last = max(abs(series[us + _ORDER]) / u, abs(series[cs + _ORDER]) / c)
            before = max(abs(series[us + _ORDER - 1]) / u, abs(series[cs + _ORDER - 1]) / c)
            t = left
            for size in (last, before * min(1.0, c + m)):
                t = min(t, math.sqrt(math.sqrt(math.sqrt(math.sqrt(_TOLERANCE / size)))))
            if slopes:
                for k in range(_ORDER):
                    rate = m * (_product_term(series, us, ws, k) - series[ws + k])
                    series[ws + k + 1] = (rate + (k == 0)) * _RECIPROCALS[k]
                w = _sum_at(series, ws, t)
            u, c, left = _sum_at(series, us, t), _sum_at(series, cs, t), left - t
        # With the resource gone or too few left to dent it, the rest of the season is a plain decay.
        decay = math.exp(-m * (1.0 - u) * left) if left > 0.0 else 1.0
        rows[_NEXT, lane] = rows[_MU, lane] * rows[_GAMMA, lane] * c * decay
        rows[_SLOPE, lane] = rows[_MU, lane] * (1.0 - m * (1.0 - u) * w) * decay
        rows[_RESOURCE, lane] = rows[_GAMMA, lane] * u


@stepper
def _stepped(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    """Euler steps, the last one shortened to end on τ, carrying their derivatives du and dc along."""
    rows = carray(memory, (_WORK + 1, width))
    u, c, du, dc = rows[_RESOURCE], rows[_NEXT], rows[_WORK], rows[_SLOPE]
    tau, m, step, gamma = rows[_TAU], rows[_M], rows[_STEP], rows[_GAMMA]
    steps = 0.0
    for i in range(lanes):
        u[i], c[i], du[i], dc[i] = 1.0, rows[_CENSUS, i] / gamma[i], 0.0, 1.0
        steps = max(steps, tau[i] / step[i])
    for done in range(math.ceil(steps)):
        for i in range(lanes):
            h = max(0.0, min(step[i], tau[i] - done * step[i]))
            uneaten, surviving = 1.0 - h * c[i], 1.0 - h * m[i] * (1.0 - u[i])
            new_du, new_dc = du[i] * uneaten - h * u[i] * dc[i], dc[i] * surviving + h * m[i] * c[i] * du[i]
            new_c = c[i] * surviving if min(uneaten, surviving) >= 0.0 else np.nan
            u[i], c[i], du[i], dc[i] = u[i] * uneaten, new_c, new_du, new_dc
    for i in range(lanes):
        u[i], c[i], dc[i] = gamma[i] * u[i], rows[_MU, i] * gamma[i] * c[i], rows[_MU, i] * dc[i]


_EXACT = Rule(("C",), _PARAMETERS, _exact, scratch=(0.0,) * (1 + 3 * (_ORDER + 1)), cost=600)
# The individuals' mean field. Its step is no parameter, but stands in the same row.
UNIT_STEPS = Rule(("C",), _PARAMETERS[:-1], _stepped, scratch=(1.0, 0.0, 0.0), cost=8)


def season_rule(values: Mapping[str, float]) -> Rule:
    """Exact for a step of 0."""
    return _stepped_rule(round(-math.log2(values["step"]))) if values["step"] else _EXACT


@cache
def _stepped_rule(halvings: int) -> Rule:
    return Rule(("C",), _PARAMETERS, _stepped, scratch=(0.0, 0.0), cost=8 * 2.0 ** max(halvings, 0))


@dataclass(frozen=True)
class SeasonsEnd:
    resource: Floats
    survivors: Floats
    slope: Floats  # of the survivors against the census


def season_ends(system: System, census: ArrayLike, tau: ArrayLike) -> SeasonsEnd:
    """How seasons of length `tau` that open with `census` end, before any breeding."""
    census, tau = np.broadcast_arrays(np.atleast_1d(census), tau)
    registers = system.linearise(census, {"tau": tau.ravel(), "mu": 1.0}).registers
    return SeasonsEnd(*(registers[row].reshape(census.shape) for row in (_RESOURCE, _NEXT, _SLOPE)))


def first_doubling(system: System, tau: Floats) -> Floats:
    """The μ at which the equilibrium first doubles, for each τ; NaN where it never does.

    With S(C) survivors of C, the equilibrium has μ = C/S and multiplier C S'/S. So the census at which
    that multiplier is -1 does not depend on μ, and gives it.
    """

    def margin(census: Floats) -> Floats:
        end = season_ends(system, census, tau)
        return census * end.slope + end.survivors

    grid = system.parameters["Gamma"] * np.geomspace(1e-5, 30, 80)
    unstable = margin(np.outer(grid, np.ones(len(tau)))) < 0
    high = grid[unstable.argmax(axis=0)]
    low = high * grid[0] / grid[1]
    for _ in range(40):
        middle = (low + high) / 2
        beyond = margin(middle) < 0
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    with np.errstate(divide="ignore"):
        return np.where(unstable.any(axis=0), high / season_ends(system, high, tau).survivors, np.nan)


def unfed_decay(m: float, step: float, time: Floats) -> Floats:
    """The share of consumers left when there is no resource at all, solved as the season is."""
    if not step:
        return np.exp(-m * time)
    whole, rest = np.divmod(time, step)
    return (1 - m * step) ** whole * (1 - m * rest)
