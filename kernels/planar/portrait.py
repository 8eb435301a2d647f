"""The isoclines of a map of two variables, on which one variable stands still."""

import numpy as np
from contourpy import contour_generator

from kernels.jit import Floats
from kernels.planar.window import Window
from kernels.system import System

_SAMPLES = 96


def isoclines(system: System, window: Window) -> tuple[Floats, Floats]:
    """For each variable, where its next value equals its present one, as [x or y, point].

    NaN separates the pieces. A population's own axis, where it is trivially still, is left out.
    """
    unit = np.linspace(1e-9, 1, _SAMPLES)
    xs, ys = np.maximum(window.corner, system.floor)[:, None] + window.size[:, None] * unit
    states = np.reshape(np.meshgrid(xs, ys), (2, -1))
    with np.errstate(all="ignore"):
        sides = system.linearise(states).sides
        # For populations the change per head is smooth right up to the axes.
        changes = sides / states - 1 if system.floor == 0 else sides - states
    first, second = (_zero_line(xs, ys, change.reshape(_SAMPLES, _SAMPLES)) for change in changes)
    return first, second


def _zero_line(xs: Floats, ys: Floats, heights: Floats) -> Floats:
    generator = contour_generator(xs, ys, heights, line_type="ChunkCombinedNan")
    line = generator.lines(0.0)[0][0]
    return np.empty((2, 0)) if line is None else np.asarray(line, dtype=float).T
