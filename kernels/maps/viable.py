"""Values for new parameters at which a map has something to show."""

import itertools
from collections.abc import Sequence

import numpy as np

from kernels.maps.orbits import iterate
from kernels.system import State, System

_CANDIDATES = (1.0, 0.1, 0.01, 0.5, 2.0, 3.0)
_MOST_TRIED = 256


def viable_values(system: System, start: State, names: Sequence[str]) -> dict[str, float]:
    """The first of some round values at which the orbit neither escapes nor dwindles; all 1 if none does."""
    trials = np.array(list(itertools.islice(itertools.product(_CANDIDATES, repeat=len(names)), _MOST_TRIED)))
    registers = system.registers(len(trials), start, dict(zip(names, trials.T, strict=True)))
    iterate(system, registers, max(20, int(600 / system.rule.cost)))
    sizes = np.abs(registers[: system.dimension]) / (np.abs(start).max() or 1)
    lasting = ((sizes > 0.03) & (sizes < 1e4)).all(axis=0)
    return dict(zip(names, trials[lasting.argmax()].tolist(), strict=True))
