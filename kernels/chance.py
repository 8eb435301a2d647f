"""Random numbers that depend on a seed and a place alone, never on threads or on a library's version."""

import math

import numpy as np

from kernels.jit import Floats, inline, kernel

# SplitMix64 (Steele, Lea and Flood 2014): a counter, and a function that scrambles it.
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_11, _27, _30, _31 = (np.uint64(bits) for bits in (11, 27, 30, 31))


@inline
def _scrambled(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> _30)) * _MIX_1
    z = (z ^ (z >> _27)) * _MIX_2
    return z ^ (z >> _31)


@kernel
def stream(seed: int, run: int, step: int) -> np.uint64:
    """The counter that one step of one run starts from."""
    counter = _scrambled(np.uint64(seed) + _STRIDE)
    counter = _scrambled(counter + np.uint64(run) * _STRIDE)
    return _scrambled(counter + np.uint64(step) * _STRIDE)


@inline
def uniform(counter: np.uint64) -> tuple[np.uint64, float]:
    """The next counter, and a number in [0, 1)."""
    counter = counter + _STRIDE
    return counter, np.int64(_scrambled(counter) >> _11) * 2.0**-53


@inline
def normal(counter: np.uint64) -> tuple[np.uint64, float]:
    """By the Box–Muller transform."""
    counter, first = uniform(counter)
    counter, second = uniform(counter)
    return counter, math.sqrt(-2.0 * math.log(1.0 - first)) * math.cos(2.0 * math.pi * second)


@kernel
def normals(seed: int, steps: int, runs: int) -> Floats:
    """As [step, run]. More steps or runs leave the earlier numbers as they were."""
    drawn = np.empty((steps, runs))
    for step in range(steps):
        for run in range(runs):
            drawn[step, run] = normal(stream(seed, run, step))[1]
    return drawn


@kernel
def poisson(counter: np.uint64, mean: float) -> tuple[np.uint64, float]:
    """By inversion for a small mean, and otherwise by transformed rejection (Hörmann 1993)."""
    if mean < 10.0:
        counter, draw = uniform(counter)
        count, chance = 0.0, math.exp(-mean)
        while draw > chance > 0.0:
            draw, count = draw - chance, count + 1.0
            chance *= mean / count
        return counter, count
    if not mean < 1e9:  # The test below would lose its digits, and the distribution is all but normal.
        counter, draw = normal(counter)
        return counter, np.rint(mean + math.sqrt(mean) * draw)
    b = 0.931 + 2.53 * math.sqrt(mean)
    a, inverse_alpha = -0.059 + 0.02483 * b, 1.1239 + 1.1328 / (b - 3.4)
    while True:
        counter, u = uniform(counter)
        counter, v = uniform(counter)
        edge = 0.5 - abs(u - 0.5)
        count = np.floor((2.0 * a / edge + b) * (u - 0.5) + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return counter, count
        log_chance = count * math.log(mean) - mean - math.lgamma(count + 1.0)
        if count >= 0.0 and math.log(v * inverse_alpha / (a / edge**2 + b)) <= log_chance:
            return counter, count


@kernel
def binomial(counter: np.uint64, trials: int, chance: float) -> tuple[np.uint64, int]:
    if chance <= 0.0 or chance >= 1.0:
        return counter, trials if chance >= 1.0 else 0
    successes = 0
    for _ in range(trials):
        counter, draw = uniform(counter)
        successes += draw < chance
    return counter, successes


@kernel
def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1.0) - math.lgamma(k + 1.0) - math.lgamma(n - k + 1.0)


@kernel
def hypergeometric(draw: float, cells: int, marked: int, taken: int) -> int:
    """How many marked cells are among `taken` different ones, from one uniform `draw`.

    It inverts the distribution outwards from its mode, so it takes about a standard deviation of steps.
    """
    least, most = max(0, taken + marked - cells), min(taken, marked)
    if least == most:
        return least
    spare = cells - marked - taken
    above = below = (taken + 1) * (marked + 1) // (cells + 2)
    ways = _log_choose(marked, above) + _log_choose(cells - marked, taken - above)
    chance_above = chance_below = math.exp(ways - _log_choose(cells, taken))
    mode, draw = above, draw - chance_above
    while draw >= 0.0 and (above < most or below > least):
        if above < most:
            chance_above *= (marked - above) * (taken - above) / ((above + 1) * (spare + above + 1))
            above, draw = above + 1, draw - chance_above
            if draw < 0.0:
                return above
        if below > least:
            chance_below *= below * (spare + below) / ((marked - below + 1) * (taken - below + 1))
            below, draw = below - 1, draw - chance_below
            if draw < 0.0:
                return below
    return mode
