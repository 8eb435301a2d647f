"""Orbit diagrams the plain way: Numba `prange` loops that store their points, or count them."""

import math

import numba
import numpy as np
import pandas as pd

from kernels.jit import Floats
from kernels.system import Interval


@numba.njit(inline="always")
def _grown(x: float, rate: float, is_ricker: bool) -> float:
    return x * math.exp(rate - x) if is_ricker else rate * x * (1 - x)


@numba.njit(parallel=True)
def _store(is_ricker: bool, r: Floats, start: float, transient: int, points: Floats) -> None:
    for column in numba.prange(len(r)):
        x, rate = start, r[column]
        for _ in range(transient):
            x = _grown(x, rate, is_ricker)
        for step in range(points.shape[1]):
            x = _grown(x, rate, is_ricker)
            points[column, step] = x


@numba.njit(parallel=True)
def _count(is_ricker, r, start, transient, steps, low, high, counts) -> None:
    scale = counts.shape[1] / (high - low)
    for column in numba.prange(len(r)):
        x, rate = start, r[column]
        for _ in range(transient):
            x = _grown(x, rate, is_ricker)
        for _ in range(steps):
            x = _grown(x, rate, is_ricker)
            if low <= x < high:
                counts[column, np.uintp((x - low) * scale)] += 1


def plain_points(model: str, r: Floats, start: float, transient: int, steps: int) -> pd.DataFrame:
    points = np.empty((len(r), steps))
    _store(model == "ricker", r, start, transient, points)
    return pd.DataFrame({"r": r.repeat(steps), "x": points.ravel()}, copy=False)


def plain_counts(
    model: str, r: Floats, start: float, transient: int, steps: int, window: Interval, rows: int
) -> np.ndarray:
    """As [row, column], without storing a point."""
    counts = np.zeros((len(r), rows), np.uint32)
    _count(model == "ricker", r, start, transient, steps, *window, counts)
    return counts.T
