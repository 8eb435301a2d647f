"""The skeleton of a phase plane: equilibria, and the isoclines on which one variable stands still."""

import numpy as np
from contourpy import contour_generator

from kernels.jit import Floats, kernel
from kernels.maps.cycles import Cycle, cycle_through
from kernels.planar.window import Window
from kernels.rule import Program, linearise
from kernels.system import System

_GUESSES = 9  # along each side of the window
_MOST_EQUILIBRIA = 16
_NEWTON_STEPS = 30
_SAMPLES = 96


def equilibria(system: System, window: Window) -> list[Cycle]:
    """The isolated fixed points in the window, by Newton's method from a grid of guesses."""
    size, corner = window.size[:, None], window.corner[:, None]
    points = corner + size * np.reshape(np.meshgrid(*[np.linspace(0, 1, _GUESSES)] * 2), (2, -1))
    registers, solved = system.registers(points.shape[1], points), np.zeros(points.shape[1], bool)
    _newton(system.program, registers, window.size, solved)
    inside = (np.abs((registers[:2] - corner) / size - 0.5) <= 0.5 + 1e-9).all(axis=0)
    points = registers[:2, solved & inside]
    points[np.abs(points) < 1e-12 * size] = 0.0
    found: list[Cycle] = []
    while points.size and len(found) < _MOST_EQUILIBRIA:
        found.append(cycle_through(system, points[:, 0], 1))
        points = points[:, (np.abs(points - points[:, :1]) > 1e-7 * size).any(axis=0)]
    return sorted((c for c in found if c.points.min() >= system.floor), key=lambda c: c.points.tolist())


@kernel
def _newton(program: Program, registers: Floats, size: Floats, solved: np.ndarray) -> None:
    """Move each lane towards a fixed point, in short steps so that it finds one nearby."""
    width, height = size[0], size[1]
    for _ in range(_NEWTON_STEPS):
        linearise(program, registers, len(solved))
        for lane in range(len(solved)):
            u, v = registers[2, lane] - registers[0, lane], registers[3, lane] - registers[1, lane]
            a, b, c, d = (
                1 - registers[4, lane],
                -registers[5, lane],
                -registers[6, lane],
                1 - registers[7, lane],
            )
            determinant = a * d - b * c
            across, up = (d * u - b * v) / determinant / width, (a * v - c * u) / determinant / height
            registers[0, lane] += min(max(across, -1 / 8), 1 / 8) * width
            registers[1, lane] += min(max(up, -1 / 8), 1 / 8) * height
            solved[lane] = abs(across) < 1e-10 and abs(up) < 1e-10 and abs(determinant) > 1e-9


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
