"""When two equal patches fall into step.

Equal patches that start equal stay equal, and follow the one-patch map with its exponent λ. Each
generation, dispersal multiplies a small difference between them by 1 - 2D, so the difference grows
at the transverse rate λ + ln|1 - 2D|.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats
from kernels.maps.lyapunov import Tangents
from kernels.maps.orbits import iterate
from kernels.maps.sweep import Effort, Sweep, exponent_sweep
from kernels.system import Interval, System

PREVIEW_STEPS, FULL_STEPS = 512, 65_536
_ORBITS = 128
_CURVE_COLUMNS, _CURVE_EFFORT = 384, Effort(500, 2048)


def synchronous_exponent(system: System, starts: Interval, steps: int = 4096) -> float:
    """λ, averaged over many equal starts; NaN if they all escape."""
    shares = (np.arange(1, _ORBITS + 1) * math.sqrt(0.5)) % 1
    registers = system.registers(_ORBITS, np.tile(starts[0] + (starts[1] - starts[0]) * shares, (2, 1)))
    iterate(system, registers, steps // 4)
    exponents = Tangents(system, registers).exponents(steps)
    alive = exponents[~np.isnan(exponents)]
    return float(alive.mean()) if alive.size else math.nan


def transverse_exponent(synchronous: ArrayLike, dispersal: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(synchronous) + np.log(np.abs(1 - 2 * np.asarray(dispersal)))


def synchronisation_threshold(synchronous: ArrayLike) -> Floats:
    """The dispersal above which small differences fade; 0 if they always do."""
    return -np.expm1(-np.maximum(synchronous, 0.0)) / 2


def threshold_curve(sweep: Sweep) -> tuple[Floats, Floats]:
    """The growth rates of a sweep of two equal, uncoupled patches, and the threshold at each."""
    exponents = exponent_sweep(sweep, _CURVE_COLUMNS, _CURVE_EFFORT)
    return sweep.values(_CURVE_COLUMNS), synchronisation_threshold(exponents)
