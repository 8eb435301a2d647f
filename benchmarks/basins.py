"""Basins of attraction against a Numba loop that also stops early, and how their cost grows."""

import math
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

from app.labs.basins.shading import shaded
from app.links import view_from
from benchmarks.limit import bare_step_seconds, show_limit
from benchmarks.measure import at_least, at_most, peak_bytes, race, same_answer
from kernels.basins.basins import STEPS, Basins
from kernels.basins.labels import UNDECIDED
from kernels.exp import vector_exp
from runtime.cache import results

SIDE = 800
STEPS_BETWEEN_TESTS = 8
LOGISTIC = "model=coupled-logistic&r=3.8&D=0.15"
RICKER = "model=coupled-ricker&r=3.8&D=0.06&x_range=0:8&y_range=0:8"


@numba.njit(inline="always")
def logistic(x, r):
    return r * x * (1 - x)


@numba.njit(inline="always")
def ricker(x, r):
    return x * math.exp(r - x)


@numba.njit(inline="always")
def vector_ricker(x, r):
    return x * vector_exp(r - x)


def plain_loop(grow: Callable) -> Callable:
    """It is given each point of each cycle with its trap, as a row of `traps`, and stops inside one."""

    @numba.njit(error_model="numpy")
    def end_of(x1, x2, r, dispersal, traps):
        for age in range(STEPS_BETWEEN_TESTS, STEPS + 1, STEPS_BETWEEN_TESTS):
            for _ in range(STEPS_BETWEEN_TESTS):
                y1, y2 = grow(x1, r), grow(x2, r)
                x1, x2 = y1 + dispersal * (y2 - y1), y2 + dispersal * (y1 - y2)
            for row in range(len(traps)):
                u, v = x1 - traps[row, 0], x2 - traps[row, 1]
                if (traps[row, 2] * u + traps[row, 3] * v) * u + traps[row, 4] * v * v < 1:
                    return int(traps[row, 5]), (int(traps[row, 6]) - age) % int(traps[row, 7])
        return UNDECIDED, 0

    @numba.njit(parallel=True)
    def ends(xs, ys, r, dispersal, traps):
        labels, phases = np.empty((len(ys), len(xs)), np.int8), np.empty((len(ys), len(xs)), np.uint16)
        for row in numba.prange(len(ys)):
            for column in range(len(xs)):
                labels[row, column], phases[row, column] = end_of(xs[column], ys[row], r, dispersal, traps)
        return labels, phases

    return ends


def traps_of(picture: Basins) -> np.ndarray:
    return np.array(
        [
            (*point, trap[0, 0], trap[0, 1] + trap[1, 0], trap[1, 1], label, phase, attractor.pieces)
            for label, attractor in enumerate(picture.known.attractors)
            for phase, (point, trap) in enumerate(zip(attractor.points, attractor.traps, strict=True))
        ]
    )


def bare_step(grow: Callable) -> Callable:
    @numba.njit(inline="always")
    def step(rows, lane):
        r, dispersal = rows[2, lane], rows[3, lane]
        y1, y2 = grow(rows[0, lane], r), grow(rows[1, lane], r)
        rows[0, lane], rows[1, lane] = y1 + dispersal * (y2 - y1), y2 + dispersal * (y1 - y2)

    return step


def ours(link: str, side: int) -> Basins:
    """As the page does it, with nothing cached: the search for attractors is part of the time."""
    results.clear()
    view = view_from(link)
    return view.lab.region(view).grid(side, side)


def compare(link: str, grow: Callable, vector_grow: Callable, target: float) -> None:
    print(link)
    view, picture = view_from(link), ours(link, SIDE)
    axes, parameters = picture.window.axes(SIDE, SIDE), (view["r"], view["D"])
    plain = partial(plain_loop(grow), *axes, *parameters, traps_of(picture))
    labels, phases = plain()
    differs = (labels != picture.ends.labels) | (phases != picture.ends.phases)
    # The two exponentials round differently, which changes the end of a few long chaotic transients.
    same_answer(
        "share of pixels whose attractor or phase differs", differs.mean(), 0 if grow is logistic else 1e-3
    )

    times = race({"ours, with the search": partial(ours, link, SIDE), "prange loop, given the traps": plain})
    our_time, their_time = times.values()
    at_least("times faster", their_time / our_time, target)
    steps = np.ceil(picture.ends.times).sum(dtype=float)
    show_limit(steps, bare_step_seconds(bare_step(vector_grow), (0.2, 0.3, *parameters)), our_time)


def growth(link: str) -> None:
    print("ten times the pixels")
    sides = {"usual": SIDE, "tenfold": round(SIDE * math.sqrt(10))}
    pictures = {name: lambda side=side: shaded(ours(link, side), "attractor") for name, side in sides.items()}
    times = race(pictures, 3)
    at_most("time", times["tenfold"] / times["usual"], 10)
    at_most("memory", peak_bytes(pictures["tenfold"]) / peak_bytes(pictures["usual"]), 10)


def main() -> None:
    compare(LOGISTIC, logistic, logistic, 5)
    compare(RICKER, ricker, vector_ricker, 1)
    growth(LOGISTIC)


if __name__ == "__main__":
    main()
