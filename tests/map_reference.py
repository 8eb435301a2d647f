"""Course maps written out by hand, and their outcomes by plain iteration, with none of the product's code."""

import math
from collections import Counter
from dataclasses import dataclass
from urllib.parse import urlencode

import numba
import numpy as np

from app.links import view_from

STEP = numba.void(numba.float64[::1], numba.float64, numba.float64, numba.int64)
TRANSIENT, MEASURED, LONGEST = 200_000, 100_000, 1024


@dataclass
class Case:
    link: str
    start: tuple  # of the hand-written step, which changes its state in place
    ranges: dict  # of the two parameters that are drawn
    step: object


CASES = {}


def case(equations, start, past=(), population=1, **ranges):
    def register(step):
        starts = {f"{name}_0": value for name, value in start.items()}
        link = urlencode({"equations": equations, "population": population, **starts})
        CASES[step.__name__] = Case(link, (*start.values(), *past), ranges, step)

    return register


@case("x[t+1] = r x (1 - x) - H", {"x": 0.4}, r=(0.5, 4.1), H=(0, 0.05))
def harvested_logistic(s, r, H, t):
    s[0] = r * s[0] * (1 - s[0]) - H


@case("x[t+1] = x exp(r (1 - x/K))", {"x": 0.4}, r=(0.1, 4), K=(1, 1000))
def ricker(s, r, K, t):
    s[0] = s[0] * math.exp(r * (1 - s[0] / K))


@case("x[t+1] = R x/(1 + x)^b", {"x": 0.4}, R=(0.2, 120), b=(1, 8))
def hassell(s, R, b, t):
    s[0] = R * s[0] / (1 + s[0]) ** b


@case("x[t+1] = x exp(r (1 - x) (x - A))", {"x": 0.8}, r=(1, 5), A=(0.05, 0.5))
def allee(s, r, A, t):
    s[0] = s[0] * math.exp(r * (1 - s[0]) * (s[0] - A))


@case("x[t+1] = mod(x + w - K sin(2 pi x)/(2 pi), 1)", {"x": 0.3}, population=0, w=(0, 1), K=(0, 1.5))
def circle(s, w, K, t):
    s[0] = (s[0] + w - K * math.sin(2 * math.pi * s[0]) / (2 * math.pi)) % 1


@case("x[t+1] = x exp(r (1 + a cos(pi t/2)) - x)", {"x": 0.4}, r=(0.2, 3.2), a=(0, 0.5))
def seasonal_ricker(s, r, a, t):
    s[0] = s[0] * math.exp(r * (1 + a * (1.0, 0.0, -1.0, 0.0)[t % 4]) - s[0])


@case("x[t+1] = r x[t] (1 - x[t-1]/K)", {"x": 0.3}, (0.3,), r=(0.5, 2.3), K=(1, 2))
def delayed_logistic(s, r, K, t):
    s[0], s[1] = r * s[0] * (1 - s[1] / K), s[0]


@case("N[t+1] = m N[t] + R N[t-2] exp(-N[t-2])", {"N": 0.5}, (0.5, 0.5), m=(0, 0.8), R=(0.1, 40))
def delayed_recruitment(s, m, R, t):
    s[0], s[1], s[2] = m * s[0] + R * s[2] * math.exp(-s[2]), s[0], s[1]


@case(
    "N[t+1] = N exp(r (1 - N) - a P); P[t+1] = N (1 - exp(-a P))",
    {"N": 0.5, "P": 0.3},
    r=(0.5, 2.8),
    a=(0.5, 4),
)
def host_and_parasitoid(s, r, a, t):
    s[0], s[1] = s[0] * math.exp(r * (1 - s[0]) - a * s[1]), s[0] * (1 - math.exp(-a * s[1]))


@case(
    "x[t+1] = x exp(r (1 - x - a y)); y[t+1] = y exp(1.2 r (1 - y - 0.6 x))",
    {"x": 0.2, "y": 0.3},
    r=(0.2, 2.8),
    a=(0, 1.5),
)
def competitors(s, r, a, t):
    x, y = s[0], s[1]
    s[0], s[1] = x * math.exp(r * (1 - x - a * y)), y * math.exp(1.2 * r * (1 - y - 0.6 * x))


@case("x[t+1] = 1 - a x^2 + y; y[t+1] = b x", {"x": 0.1, "y": 0.1}, population=0, a=(0, 1.5), b=(-0.3, 0.3))
def henon(s, a, b, t):
    s[0], s[1] = 1 - a * s[0] ** 2 + s[1], b * s[0]


@case(
    "L[t+1] = 6.598 A exp(-0.01209 L - 0.01155 A); P[t+1] = 0.7945 L; A[t+1] = P exp(-c A) + (1 - m) A",
    {"L": 250, "P": 5, "A": 100},
    c=(0, 1),
    m=(0.5, 1),
)
def beetles(s, c, m, t):
    L, P, A = s[0], s[1], s[2]
    s[0], s[1] = 6.598 * A * math.exp(-0.01209 * L - 0.01155 * A), 0.7945 * L
    s[2] = P * math.exp(-c * A) + (1 - m) * A


@numba.njit(error_model="numpy")
def iterate(step, start, p, q, floor, transient):
    """The last states, and the exponent from a second orbit that is kept 1e-8 away. NaN if it escapes."""
    state, twin, tail = start.copy(), start.copy(), np.empty((2 * LONGEST, len(start)))
    total = 0.0
    for t in range(transient + MEASURED):
        step(state, p, q, t)
        if not (floor <= state[0] < 1e100 and state[0] > -1e100):
            return tail, np.nan
        if state[0] < 1e-290 and floor == 0:
            state[0] = 0.0
        if t >= transient:
            step(twin, p, q, t)
            gap = 1e-300
            for i in range(len(state)):
                gap += abs(twin[i] - state[i])
                tail[(t - transient - MEASURED) % len(tail), i] = state[i]
            total += math.log(gap / 1e-8) if gap < 0.1 else 0.0  # a large gap is a wrap round the circle
            for i in range(len(state)):
                twin[i] = state[i] + (twin[i] - state[i]) * 1e-8 / gap
        elif t == transient - 1:
            twin = state + 1e-8 / len(state)
    return tail, total / MEASURED


def plain_outcome(step, start, values, floor, transient):
    """The behaviour and the period, or None where plain iteration leaves it open too."""
    tail, exponent = iterate(step, np.array(start, float), *values, floor, transient)
    if math.isnan(exponent):
        return "escaped", None
    if floor == 0 and np.abs(tail).max() < 1e-30:
        return "extinct", None
    size = np.abs(tail).max()
    returns = np.abs(tail[-2 : -2 - LONGEST : -1] - tail[-1]).max(axis=1) / size
    for lag in np.flatnonzero(returns < 1e-11)[:1] + 1:
        if exponent < -2e-4 and np.abs(tail[lag:] - tail[:-lag]).max() < 1e-10 * size:
            return ("cycle" if lag > 1 else "equilibrium"), int(lag)
    if exponent > 1e-3:
        return "chaos", None
    return ("quasiperiodic", None) if abs(exponent) < 5e-5 and returns[:64].min() > 1e-4 else None


def compare(name, draws, seed=0):
    """Counts of right, undecided and open verdicts, and the links of the wrong ones."""
    found, random = CASES[name], np.random.default_rng(seed)
    step, opening = numba.cfunc(STEP, error_model="numpy")(found.step), view_from(found.link)
    counts, wrong = Counter(), []
    for _ in range(draws):
        values = {name: float(random.uniform(*ends)) for name, ends in found.ranges.items()}
        view = opening.edited(values)
        ours = view.lab.outcome(view)
        verdict = ours.behaviour, ours.period if ours.behaviour != "extinct" else None
        if ours.behaviour == "undecided":
            counts["undecided"] += 1
            continue
        # After a chaotic transient, rounding picks between attractors, so nearly equal starts count too.
        starts = (np.array(found.start) * (1 + nudge * 1e-14) for nudge in range(8))
        transient = TRANSIENT + 2 * int(ours.time) * (ours.period is not None or ours.behaviour == "escaped")
        theirs = (
            plain_outcome(step, start, values.values(), view.model.floor, transient) for start in starts
        )
        first = next(theirs)
        if first is None or (verdict[1] or 0) > LONGEST:
            counts["open"] += 1
        elif verdict == first or verdict in theirs:
            counts["right"] += 1
        else:
            wrong.append((view.link, verdict, first))
    return counts, wrong
