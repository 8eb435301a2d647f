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

from kernels.exp import multiply_add, vector_exp
from kernels.jit import Floats, inline
from kernels.rule import Rule, stepper
from kernels.system import System

_PARAMETERS = ("mu", "tau", "Gamma", "m", "step")
# The registers' rows. The resource left at the season's end is an extra result.
_CENSUS, _NEXT, _SLOPE, _MU, _TAU, _GAMMA, _M, _STEP, _RESOURCE, _WORK = range(10)

_ORDER = 16
_TOLERANCE = 1e-11  # of the last Taylor term, relative to the value; later terms fall off threefold or more
_NEGLIGIBLE = 1e-16
# The exact stepper's further rows: two for sums, and where the series of u, c and w begin and end.
_STRIDE, _PRODUCT = _WORK + 1, _WORK + 2
_US, _CS, _WS, _EXACT_ROWS = (_PRODUCT + 1 + index * (_ORDER + 1) for index in range(4))


@inline
def _product_term(rows: Floats, a: int, b: int, k: int, lanes: int) -> None:
    """The k-th coefficient of the product of the series that begin in rows a and b, into _PRODUCT."""
    total = rows[_PRODUCT]
    for i in range(lanes):
        total[i] = 0.0 if k % 2 else rows[a + k, i] * rows[b, i]
    for j in range(0, k, 2):  # two terms a pass halves the loads and stores of the total
        p, q, r, s = rows[a + j], rows[b + k - j], rows[a + j + 1], rows[b + k - j - 1]
        for i in range(lanes):
            total[i] = multiply_add(p[i], q[i], multiply_add(r[i], s[i], total[i]))


@inline
def _sum_series(rows: Floats, first: int, lanes: int) -> None:
    """Replace a series' first coefficient by its value after each lane's stride."""
    stride = rows[_STRIDE]
    for k in range(first + _ORDER, first, -1):
        higher, lower = rows[k], rows[k - 1]
        for i in range(lanes):
            lower[i] = multiply_add(higher[i], stride[i], lower[i])


@inline
def _is_eating(u: float, c: float, left: float, m: float) -> bool:
    return (left > 0.0) & (u > _NEGLIGIBLE) & (c * left * (1.0 + m * left) > _NEGLIGIBLE)


@stepper
def _exact(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    """A Taylor method of order 16, each lane with its own steps and its error relative to u and to c.

    Since c - m (1 - u + ln u) is constant, w = -∂(ln u)/∂c(0) obeys w' = 1 - m (1 - u) w, and w' is
    the slope ∂c/∂c(0).
    """
    rows = carray(memory, (_EXACT_ROWS, width))
    m, left, stride, product = rows[_M], rows[_WORK], rows[_STRIDE], rows[_PRODUCT]
    u, c, w = rows[_US], rows[_CS], rows[_WS]
    for i in range(lanes):
        u[i], c[i], w[i], left[i] = 1.0, rows[_CENSUS, i] / rows[_GAMMA, i], 0.0, rows[_TAU, i]
        if not (0.0 <= c[i] < 1e15 and left[i] >= 0.0 and m[i] >= 0.0):
            c[i] = np.nan
    while True:
        eating = 0
        for i in range(lanes):
            eating += _is_eating(u[i], c[i], left[i], m[i])
        if not eating:
            break
        for k in range(_ORDER):
            _product_term(rows, _US, _CS, k, lanes)
            next_u, next_c, this_c, share = rows[_US + k + 1], rows[_CS + k + 1], rows[_CS + k], 1 / (k + 1)
            for i in range(lanes):
                next_u[i], next_c[i] = -share * product[i], share * m[i] * (product[i] - this_c[i])
            if slopes:
                _product_term(rows, _US, _WS, k, lanes)
                next_w, this_w = rows[_WS + k + 1], rows[_WS + k]
                for i in range(lanes):
                    next_w[i] = share * (m[i] * (product[i] - this_w[i]) + (k == 0))
        for i in range(lanes):
            # The last two terms, since at a season's start every other one nearly vanishes.
            rate = min(1.0, c[i] + m[i])
            of_u = max(abs(rows[_US + _ORDER, i]), rate * abs(rows[_US + _ORDER - 1, i])) / u[i]
            of_c = max(abs(rows[_CS + _ORDER, i]), rate * abs(rows[_CS + _ORDER - 1, i])) / c[i]
            allowed = math.sqrt(math.sqrt(math.sqrt(math.sqrt(_TOLERANCE / max(of_u, of_c)))))
            stride[i] = min(left[i], allowed) if _is_eating(u[i], c[i], left[i], m[i]) else 0.0
            left[i] -= stride[i]
        for first in range(_US, _EXACT_ROWS if slopes else _WS, _ORDER + 1):
            _sum_series(rows, first, lanes)
    for i in range(lanes):
        # With the resource gone or too few left to dent it, the rest of the season is a plain decay.
        bred = rows[_MU, i] * vector_exp(-m[i] * (1.0 - u[i]) * left[i])
        rows[_NEXT, i] = bred * rows[_GAMMA, i] * c[i]
        rows[_SLOPE, i] = bred * (1.0 - m[i] * (1.0 - u[i]) * w[i]) + 0.0 * c[i]  # NaN with the census
        rows[_RESOURCE, i] = rows[_GAMMA, i] * u[i]


@inline
def _euler_step(u: float, c: float, du: float, dc: float, m: float, step: float, left: float) -> Any:
    """The last step of a season is shortened to the time that is `left`."""
    h = max(0.0, min(step, left))
    uneaten, surviving = 1.0 - h * c, 1.0 - h * m * (1.0 - u)
    new_c = c * surviving if min(uneaten, surviving) >= 0.0 else np.nan
    return u * uneaten, new_c, du * uneaten - h * u * dc, dc * surviving + h * m * c * du


@stepper
def _stepped(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    """Euler steps, carrying their derivatives du and dc along."""
    rows = carray(memory, (_WORK + 1, width))
    u, c, du, dc = rows[_RESOURCE], rows[_NEXT], rows[_WORK], rows[_SLOPE]
    tau, m, step, gamma = rows[_TAU], rows[_M], rows[_STEP], rows[_GAMMA]
    if lanes == 1:  # Each step of a lone orbit would wait longer for memory than for its arithmetic.
        a, b, da, db = 1.0, rows[_CENSUS, 0] / gamma[0], 0.0, 1.0
        for done in range(math.ceil(tau[0] / step[0])):
            a, b, da, db = _euler_step(a, b, da, db, m[0], step[0], tau[0] - done * step[0])
        u[0], c[0], dc[0] = gamma[0] * a, rows[_MU, 0] * gamma[0] * b, rows[_MU, 0] * db
        return
    steps = 0.0
    for i in range(lanes):
        u[i], c[i], du[i], dc[i] = 1.0, rows[_CENSUS, i] / gamma[i], 0.0, 1.0
        steps = max(steps, tau[i] / step[i])
    for done in range(math.ceil(steps)):
        for i in range(lanes):
            left = tau[i] - done * step[i]
            u[i], c[i], du[i], dc[i] = _euler_step(u[i], c[i], du[i], dc[i], m[i], step[i], left)
    for i in range(lanes):
        u[i], c[i], dc[i] = gamma[i] * u[i], rows[_MU, i] * gamma[i] * c[i], rows[_MU, i] * dc[i]


_EXACT = Rule(("C",), _PARAMETERS, _exact, scratch=(0.0,) * (_EXACT_ROWS - _RESOURCE), cost=600)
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
