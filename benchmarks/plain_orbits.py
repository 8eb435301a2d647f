"""Orbit diagrams the plain way: a Numba `prange` loop that stores its points."""

import math

import numba
import numpy as np
import pandas as pd

from kernels.jit import Floats


@numba.njit(parallel=True, fastmath=True)
def _logistic(r: Floats, start: float, transient: int, points: Floats) -> None:
    for column in numba.prange(len(r)):
        x, rate = start, r[column]
        for _ in range(transient):
            x = rate * x * (1 - x)
        for step in range(points.shape[1]):
            x = rate * x * (1 - x)
            points[column, step] = x


@numba.njit(parallel=True, fastmath=True)
def _ricker(r: Floats, start: float, transient: int, points: Floats) -> None:
    for column in numba.prange(len(r)):
        x, rate = start, r[column]
        for _ in range(transient):
            x = x * math.exp(rate - x)
        for step in range(points.shape[1]):
            x = x * math.exp(rate - x)
            points[column, step] = x


def plain_points(model: str, r: Floats, start: float, transient: int, steps: int) -> pd.DataFrame:
    points = np.empty((len(r), steps))
    {"logistic": _logistic, "ricker": _ricker}[model](r, start, transient, points)
    return pd.DataFrame({"r": r.repeat(steps), "x": points.ravel()}, copy=False)
