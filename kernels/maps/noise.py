"""A map of populations with good and bad generations, and with whole individuals.

Each random number is a function of the seed, the run, the generation and the variable. So a noisy map is
a map that depends on time, and has every tool of one.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from kernels.chance import normal, poisson, stream
from kernels.jit import Floats
from kernels.maps.lyapunov import Tangents
from kernels.maps.orbits import iterate, slice_length, trajectories
from kernels.rule import ELAPSED, Program, Rule, evaluate, first_parameter_row, linearise, stepper
from kernels.system import State, System
from runtime.pool import slices_of

# The parameters that noise adds. No typed name has a space.
RUN = "noise run"
_OWN = ("noise sigma", "noise seed", "noise individuals", RUN)
_DRAW_COST = 14  # in logistic steps, for each variable
_MOST_RUNS, _FEWEST_RUNS = 1000, 16
# In logistic steps: for an ensemble of runs, and for an exponent. A preview gets a share of each.
_ENSEMBLE_BUDGET, _EXPONENT_BUDGET, _PREVIEW_SHARE = 2e7, 6e6, 0.03
_EXPONENT_RUNS = 32


@dataclass(frozen=True)
class Noise:
    sigma: float  # each generation is multiplied by exp(σZ), with a standard normal Z for each variable
    seed: int
    populations: int = 1  # how many variables it acts on; the others are their earlier values
    whole: bool = False  # each generation is then a Poisson number of individuals with that mean
    individuals: float = 1.0  # how many a population of 1 stands for


@dataclass(frozen=True, eq=False)
class Ensemble:
    states: Floats  # [time, population, run]
    extinct: Floats  # [time]: the share of runs whose total has fallen below one individual
    absent: Floats  # [time, population]: the share in which that population alone has


def with_noise(system: System, noise: Noise, runs_by: str = RUN) -> System:
    """Orbits share their luck if they have the same value of the parameter `runs_by`."""
    rule = _rule(system.rule, noise.populations, runs_by)
    own = noise.sigma, noise.seed, noise.individuals * noise.whole, 0
    values = dict(zip(rule.parameters, (*system.values, *system.rule.scratch, *own), strict=False))
    return System.of(rule, {ELAPSED: 0.0} | values, system.floor)


def noisy_runs(system: System, start: State, noise: Noise, steps: int, runs: int, **swept: Floats) -> Floats:
    """As [time, population, run], from the start. Run 0 is the same however many there are."""
    noisy = with_noise(system, noise)
    registers = noisy.registers(runs, start, {RUN: np.arange(runs), **swept})
    parts = [registers[None, : noise.populations].copy()]
    for length in slices_of(steps, slice_length(noisy, 10 * runs)):
        parts.append(trajectories(noisy, registers, length)[:, : noise.populations])
    return np.concatenate(parts)


def ensemble(system: System, start: State, noise: Noise, steps: int, preview: bool = False) -> Ensemble:
    budget = _ENSEMBLE_BUDGET * (_PREVIEW_SHARE if preview else 1)
    runs = int(np.clip(budget / steps / with_noise(system, noise).rule.cost, _FEWEST_RUNS, _MOST_RUNS))
    states = noisy_runs(system, start, noise, steps, runs)

    def share_fallen(sizes: Floats) -> Floats:
        """A population that starts below one individual is gone once it falls below its start."""
        is_gone = (sizes < np.minimum(1 / noise.individuals, sizes[0])) | (sizes == 0)
        return np.logical_or.accumulate(is_gone).mean(axis=-1)

    with np.errstate(over="ignore"):
        return Ensemble(states, share_fallen(states.sum(axis=1)), share_fallen(states))


def noisy_exponent(system: System, start: State, noise: Noise, preview: bool = False) -> float:
    """The largest Lyapunov exponent, between twins that have the same luck. NaN if most runs do not last."""
    noisy = with_noise(system, noise)
    budget = _EXPONENT_BUDGET * (_PREVIEW_SHARE if preview else 1)
    steps = max(64, int(budget / _EXPONENT_RUNS / noisy.rule.cost))
    registers = noisy.registers(_EXPONENT_RUNS, start, {RUN: np.arange(_EXPONENT_RUNS)})
    iterate(noisy, registers, min(steps // 2, 500))
    exponents = Tangents(noisy, registers).exponents(steps)
    lasting = exponents[~np.isnan(exponents)]
    return float(lasting.mean()) if 2 * len(lasting) > _EXPONENT_RUNS else math.nan


@lru_cache(maxsize=256)
def _rule(plain: Rule, populations: int, runs_by: str) -> Rule:
    """The plain map runs in the same registers, so its scratch rows stand among the parameters.

    The code is a header of eight numbers, which `_one_generation` names, and then the plain map's code.
    """
    scratch = (f"scratch row {index}" for index in range(len(plain.scratch)))
    parameters = tuple(dict.fromkeys((*plain.parameters, *scratch, *_OWN, ELAPSED)))
    n = len(plain.variables)
    rows = (first_parameter_row(n) + parameters.index(name) for name in (_OWN[0], ELAPSED, runs_by))
    header = np.array([plain.stepper().address, plain.value_count, n, populations, *rows, 0], np.int64)
    code = np.vstack([header.view(np.uint32).reshape(-1, 4), plain.code])
    return Rule(
        plain.variables, parameters, _one_generation, code, cost=plain.cost + _DRAW_COST * populations
    )


@stepper
def _one_generation(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    words = numba.carray(code, 16)
    address, value_count, n, populations, own_row, time_row, run_row, _ = words.view(np.int64)
    plain = Program(address, words.ctypes.data + 64, value_count, count - 4, n, 0.0, 0)
    rows = numba.carray(memory, (max(own_row + len(_OWN), time_row + 1), width))
    if slopes:
        linearise(plain, rows, lanes)
    else:
        evaluate(plain, rows, lanes)
    runs = rows[run_row].view(np.int64)
    for lane in range(lanes):
        sigma, seed, individuals = rows[own_row, lane], rows[own_row + 1, lane], rows[own_row + 2, lane]
        counter, total = stream(int(seed), runs[lane], int(rows[time_row, lane])), 0.0
        for i in range(populations):
            counter, draw = normal(counter)
            # Luck can carry a population to where its rule gives a negative number. Then none are left.
            factor = 0.0 if rows[n + i, lane] < 0.0 else math.exp(sigma * draw)
            size = abs(rows[n + i, lane]) * factor
            if individuals:
                counter, size = poisson(counter, size * individuals)
                size /= individuals
            rows[n + i, lane] = size
            for j in range(n if slopes else 0):
                rows[2 * n + i * n + j, lane] *= factor
        for i in range(n):
            total += rows[n + i, lane]
        if slopes and total == 0.0:  # A run that has died out has no exponent.
            rows[n, lane] = np.nan
