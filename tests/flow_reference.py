"""Course flows written out by hand, and their outcomes by SciPy, with none of the product's code.

Variables that stay positive are integrated as logarithms. An outcome is `open` when the run does not make
it plain, or when a start that differs by 1e-8 ends otherwise.
"""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from urllib.parse import urlencode

import numpy as np
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

from app.links import view_from


@dataclass
class Case:
    link: str
    start: np.ndarray
    logged: np.ndarray
    ranges: dict  # of the parameters that are drawn
    rates: (
        object  # of the state, time, the first variable one lag before if there is a lag, and the parameters
    )
    duration: float
    sample: float  # the time between samples
    period: float  # of the forcing, or 0


CASES = {}


def case(model, start, logged, duration, sample, period=0, population=1, **ranges):
    def register(rates):
        named = {"equations": model, "population": population} if "=" in model else {"model": model}
        link = urlencode(named | {f"{name}_0": value for name, value in start.items()})
        flags = np.array([name in logged.split() for name in start])
        CASES[rates.__name__] = Case(
            link, np.array([*start.values()], float), flags, ranges, rates, duration, sample, period
        )

    return register


def exp(value):
    return math.exp(min(value, 300))


@case("dN/dt = r N (1 - N/100) - H", {"N": 80}, "", 4000, 0.5, r=(0.5, 1.5), H=(1, 40))
def harvest(s, t, r, H):
    n = max(s[0], 0)
    return [r * n * (1 - n / 100) - H]


@case("dx/dt = r x (1 - x/K) - x^2/(1 + x^2)", {"x": 2}, "x", 8000, 1, r=(0.2, 0.7), K=(4, 15))
def budworm(s, t, r, K):
    x = exp(s[0])
    return [r * (1 - x / K) - x / (1 + x * x)]


@case(
    "dx/dt = x (1 - x - a y); dy/dt = 1.3 y (1 - y - b x)",
    {"x": 0.2, "y": 0.3},
    "x y",
    8000,
    1,
    a=(0.3, 1.8),
    b=(0.3, 1.8),
)
def competition(s, t, a, b):
    x, y = exp(s[0]), exp(s[1])
    return 1 - x - a * y, 1.3 * (1 - y - b * x)


@case(
    "dN/dt = 0.8 N (1 - N/K) - 2.5 N P/(N + 1); dP/dt = 1.25 N P/(N + 1) - m P",
    *({"N": 0.5, "P": 0.3}, "N P", 6000, 0.05),
    K=(0.2, 12),
    m=(0.2, 1.1),
)
def rosenzweig_macarthur(s, t, K, m):
    n, p = exp(s[0]), exp(s[1])
    return 0.8 * (1 - n / K) - 2.5 * p / (n + 1), 1.25 * n / (n + 1) - m


@case("gilpin", {"x1": 100, "x2": 100, "x3": 100}, "x1 x2 x3", 30_000, 0.2, k=(0.93, 1.004))
def gilpin(s, t, k):
    x, y, z = map(exp, s.tolist())
    return (
        1 - 0.001 * x - 0.001 * k * y - 0.01 * z,
        1 - 0.0015 * k * x - 0.001 * y - 0.001 * z,
        -1 + 0.005 * x + 0.0005 * y,
    )


@case(
    "dx/dt = x (1 - x) - 5 x y/(1 + b x); dy/dt = 5 x y/(1 + b x) - 0.1 y z/(1 + 2 y) - 0.4 y;"
    "dz/dt = 0.1 y z/(1 + 2 y) - m z",
    *({"x": 0.8, "y": 0.2, "z": 8}, "x y z", 25_000, 0.2),
    b=(2, 3.3),
    m=(0.008, 0.016),
)
def hastings_powell(s, t, b, m):
    x, y, z = map(exp, s.tolist())
    grazing, hunting = 5 / (1 + b * x), 0.1 / (1 + 2 * y)
    return 1 - x - grazing * y, grazing * x - hunting * z - 0.4, hunting * y - m


@case("vano", {"x1": 0.3, "x2": 0.45, "x3": 0.15, "x4": 0.35}, "x1 x2 x3 x4", 30_000, 0.25, s=(0.7, 1.05))
def vano(state, t, s):
    a, b, c, d = map(exp, state.tolist())
    return (
        1 - a - s * (1.09 * b + 1.52 * c),
        0.72 * (1 - b - s * (0.44 * c + 1.36 * d)),
        1.53 * (1 - c - s * (2.33 * a + 0.47 * d)),
        1.27 * (1 - d - s * (1.21 * a + 0.51 * b + 0.35 * c)),
    )


@case("measles", {"S": 0.06, "I": 0.001}, "I", 800, 1, period=1, b=(0.005, 0.45), beta0=(250, 800))
def measles(s, t, b, beta0):
    force = beta0 * (1 + b * math.cos(2 * math.pi * t)) * s[0]
    return 0.02 - force * exp(s[1]) - 0.02 * s[0], force - 26.02


@case(
    "dx/dt = y; dy/dt = x - x^3 - d y + F cos(t)",
    *({"x": 0.1, "y": 0.25}, "", 1600 * math.pi, 2 * math.pi, 2 * math.pi, 0),
    d=(0.15, 0.5),
    F=(0.05, 0.6),
)
def duffing(s, t, d, F):
    x, y = s.tolist()
    return y, x - x**3 - d * y + F * math.cos(t)


@case(
    "dx/dt = y; dy/dt = mu (1 - x^2) y - x + a",
    {"x": 2, "y": 0},
    "",
    1600,
    0.004,
    population=0,
    mu=(10, 60),
    a=(0, 1.5),
)
def van_der_pol(s, t, mu, a):
    x, y = s.tolist()
    return y, mu * (1 - x * x) * y - x + a


@case("hutchinson", {"N": 0.5}, "N", 600, 0.02, r=(0.5, 2.5), tau=(0.6, 1.4))
def hutchinson(s, t, earlier, r, tau):
    return [r * (1 - exp(earlier))]


@case("blowflies", {"N": 0.5}, "", 6000, 0.1, P=(0.05, 15), tau=(8, 20))
def blowflies(s, t, earlier, P, tau):
    return [P * earlier * exp(-earlier) - 0.175 * s[0]]


@case("mackey-glass", {"x": 0.5}, "", 10_000, 0.2, tau=(4, 28))
def mackey_glass(s, t, earlier, tau):
    return [0.2 * earlier / (1 + earlier**10) - 0.1 * s[0]]


def integrate(case, start, values):
    """Times, and states as [time, variable]. A delay equation goes one lag at a time."""
    state = np.where(case.logged, np.log(np.abs(start) + 1e-300), start)
    options = {"rtol": 1e-10, "atol": 1e-11, "mxstep": 100_000}
    if "tau" not in values:
        times = np.arange(round(case.duration / case.sample) + 1) * case.sample
        return times, odeint(case.rates, state, times, tuple(values.values()), **options)
    count = math.ceil(values["tau"] / case.sample)
    grid, width = np.linspace(0, values["tau"], count + 1, retstep=True)
    pieces = [np.full((count + 1, 1), state[0])]

    def rates(now, time, cubics):
        index = min(int(time / width), count - 1)
        (a, b, c, d), at = cubics[index], time - index * width
        return case.rates(now, time, ((a * at + b) * at + c) * at + d, *values.values())

    for _ in range(math.ceil(case.duration / values["tau"])):
        cubics = CubicSpline(grid, pieces[-1][:, 0]).c.T.tolist()
        pieces.append(odeint(rates, pieces[-1][-1], grid, (cubics,), tcrit=grid[-1:], **options))
    states = np.vstack([piece[1:] for piece in pieces[1:]])
    return np.arange(len(states)) * width, states


def settled(case, times, states):
    """The behaviour and its numbers, if the last quarter of a run rests or repeats."""
    if not case.logged[0] and "population=0" not in case.link and states[-1, 0] < 1e-11:
        return "extinct", None
    times, late = times[-len(times) // 4 :], states[-len(times) // 4 :]
    if (case.logged & (late.max(axis=0) < -60) & (late[-1] < late[0] - 10)).any():
        return "extinct", None
    plain = np.where(case.logged, np.exp(np.minimum(late, 300)), late)
    if not case.period and np.ptp(late, axis=0).max() < 1e-6:
        return "equilibrium", plain[-1]
    marks = plain[:, 0] if case.period else peaks_of(times, plain[:, 0])
    size = np.abs(marks).max(initial=0) if case.period else np.ptp(plain[:, 0])
    misfits = [np.abs(marks[lag:] - marks[:-lag]).max() for lag in range(1, min(len(marks) // 3, 32) + 1)]
    for lag, misfit in enumerate(misfits, start=1):
        if misfit < 1e-4 * size:
            distinct = all(other > max(100 * misfit, 1e-3 * size) for other in misfits[: lag - 1])
            steady = abs(marks[-1] - marks[(len(marks) - 1) % lag]) < 1e-4 * size
            before, after = (half.max(axis=0) for half in np.array_split(late, 2))
            if (case.logged & (after < before - 0.1)).any():  # one species is on its way out
                return "extinct", None
            return ("cycle", np.sort(marks[-lag:])) if distinct and steady else ("open", None)
    return None, None


def peaks_of(times, values):
    """The heights of the maxima that rise by more than the solver's noise."""
    spline = CubicSpline(times, values)
    heights, peaks, valley = spline(spline.derivative().roots(extrapolate=False)), [], values[0]
    for before, height in pairwise(heights):
        valley = min(valley, before)
        if height > before and height - valley > 1e-6 * np.ptp(values):
            peaks.append(height)
            valley = height
    return np.array(peaks)


def reference(case, values):
    runs = [integrate(case, case.start * factor, values) for factor in (1, 1 + 1e-8)]
    (behaviour, numbers), (other, others) = (settled(case, *run) for run in runs)
    if behaviour != other or np.shape(numbers) != np.shape(others):
        return "open", None
    if behaviour:
        return (
            (behaviour, numbers) if numbers is None or np.allclose(numbers, others, 1e-3) else ("open", None)
        )
    late, twin = (states[-len(states) // 4 :] for _, states in runs)
    return "chaos" if np.abs(late - twin).max() > 0.1 * np.ptp(late, axis=0).max() else "open", None


def agrees(case, report, behaviour, numbers):
    if report["behaviour"] != behaviour or numbers is None:
        return report["behaviour"] == behaviour
    points = np.array(report["points"])
    ours = points[0] if behaviour == "equilibrium" else np.sort(points[:, 0])
    return ours.shape == numbers.shape and np.allclose(
        ours, numbers, rtol=0, atol=1e-3 * np.abs(numbers).max()
    )


def compare(name, draws, seed):
    """How many verdicts are right, undecided or `open`, and the links of the wrong ones."""
    case, random = CASES[name], np.random.default_rng([seed, *name.encode()])
    counts, wrong = Counter(), []
    for _ in range(draws):
        values = {key: round(random.uniform(*ends), 5) for key, ends in case.ranges.items()}
        view = view_from(f"{case.link}&{urlencode(values)}")
        report = view.lab.report(view)
        behaviour, numbers = (
            ("undecided", None) if report["behaviour"] == "undecided" else reference(case, values)
        )
        if behaviour in ("undecided", "open"):
            counts[behaviour] += 1
        elif agrees(case, report, behaviour, numbers):
            counts["right"] += 1
        else:
            wrong.append(
                f"{name} at {values}: {report['behaviour']} {report['period']}, not {behaviour} {numbers}"
            )
    return counts, wrong
