"""A plane of starts through a state space of any dimension."""

from dataclasses import dataclass

import numpy as np

from kernels.jit import Floats
from kernels.system import State


@dataclass(frozen=True)
class Slice:
    """Two variables vary, and the others keep their values. Build it with `through`."""

    axes: tuple[int, int] = (0, 1)
    origin: State = (0.0, 0.0)  # zero on both axes, so that a click on the slice leaves it equal

    @classmethod
    def through(cls, state: State, axes: tuple[int, int]) -> "Slice":
        return cls(axes, tuple(0.0 if index in axes else value for index, value in enumerate(state)))

    def states(self, points: Floats) -> Floats:
        """From [x or y, point] to [variable, point]."""
        states = np.repeat(np.array(self.origin)[:, None], points.shape[1], axis=1)
        states[list(self.axes)] = points
        return states


def projection(scale: Floats) -> Floats:
    """[2, variable]: a view of the state space in which attractors that differ in any variable are apart.

    `scale` is each variable's typical size.
    """
    if len(scale) == 2:
        return np.diag(1 / scale)
    angles = 0.3 + np.pi * np.arange(len(scale)) / len(scale)
    return np.array([np.cos(angles), np.sin(angles)]) / scale
