"""Counts of a Ricker population whose growth rate is known, to see how well a fit finds it."""

from dataclasses import dataclass

import numpy as np

from kernels.chance import normals
from kernels.counts.fits import TAIL
from kernels.jit import Floats
from kernels.maps.noise import Noise, noisy_runs
from kernels.system import System

# Added to the seed, so that the errors of counting are independent of the population's luck.
_COUNTING_STREAM = 2**40


@dataclass(frozen=True)
class Survey:
    start: float
    noise: Noise
    error: float  # each count is the population times exp(error Z)
    length: int


def simulate(system: System, survey: Survey, runs: int = 1, **swept: Floats) -> tuple[Floats, Floats]:
    """The true populations and their counts, each as [time, run]."""
    true = noisy_runs(system, (survey.start,), survey.noise, survey.length - 1, runs, **swept)[:, 0]
    return true, true * np.exp(survey.error * normals(survey.noise.seed + _COUNTING_STREAM, *true.shape))


def estimates_of_r(system: System, survey: Survey, rates: Floats, tries: int) -> Floats:
    """The median and the middle 95% of many fits at each true rate, as [low or median or high, rate]."""
    _, counts = simulate(system, survey, len(rates) * tries, r=rates.repeat(tries))
    with np.errstate(divide="ignore", invalid="ignore"):
        now, growth = counts[:-1], np.diff(np.log(counts), axis=0)
        centred = now - now.mean(axis=0)
        slopes = (centred * growth).sum(axis=0) / (centred**2).sum(axis=0)
        intercepts = growth.mean(axis=0) - slopes * now.mean(axis=0)
        return np.quantile(intercepts.reshape(len(rates), tries), (TAIL, 0.5, 1 - TAIL), axis=1)
