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
from kernels.maps.orbits import run_on
from kernels.system import Interval, System

_ORBITS = 128


def synchronous_exponent(system: System, starts: Interval, steps: int = 4096) -> float:
    """λ, averaged over many equal starts; NaN if they all escape."""
    shares = (np.arange(1, _ORBITS + 1) * math.sqrt(0.5)) % 1
    registers = system.registers(_ORBITS, np.tile(starts[0] + (starts[1] - starts[0]) * shares, (2, 1)))
    run_on(system, registers, steps // 4)
    tangents = Tangents(system, registers)
    tangents.exponents(16)
    exponents = tangents.exponents(steps)[0]
    alive = exponents[~np.isnan(exponents)]
    return float(alive.mean()) if alive.size else math.nan


def transverse_exponent(synchronous: ArrayLike, dispersal: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(synchronous) + np.log(np.abs(1 - 2 * np.asarray(dispersal)))


def synchronisation_threshold(synchronous: ArrayLike) -> Floats:
    """The dispersal above which small differences fade; 0 if they always do."""
    return -np.expm1(-np.maximum(synchronous, 0.0)) / 2
