"""Basins of attraction against a plain Numba loop, and how their cost grows with the pixels."""

import math
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

from app.labs.basins.shading import shaded
from app.links import view_from
from benchmarks.measure import at_least, at_most, peak_bytes, race
from kernels.basins.basins import STEPS, Basins
from runtime.cache import results

SIDE = 800


@numba.njit
def logistic(x, r):
    return r * x * (1 - x)


@numba.njit
def ricker(x, r):
    return x * math.exp(r - x)


def plain_loop(grow: Callable) -> Callable:
    @numba.njit(parallel=True)
    def ends(xs, ys, r, dispersal, steps):
        states = np.empty((len(ys), len(xs), 2))
        for row in numba.prange(len(ys)):
            for column in range(len(xs)):
                x1, x2 = xs[column], ys[row]
                for _ in range(steps):
                    y1, y2 = grow(x1, r), grow(x2, r)
                    x1, x2 = y1 + dispersal * (y2 - y1), y2 + dispersal * (y1 - y2)
                states[row, column, 0], states[row, column, 1] = x1, x2
        return states

    return ends


def ours(link: str, side: int) -> Basins:
    """As the page does it, with nothing cached: the search for attractors is part of the time."""
    results.clear()
    view = view_from(link)
    return view.lab.region(view).grid(side, side)


def compare(link: str, grow: Callable, target: float, rounds: int) -> None:
    print(link)
    view, plain, kept = view_from(link), plain_loop(grow), {}
    xs, ys = view.lab.region(view).window.axes(SIDE, SIDE)
    times = race(
        {
            "ours": partial(ours, link, SIDE),
            "plain prange loop": lambda: kept.update(ends=plain(xs, ys, view["r"], view["D"], STEPS)),
        },
        rounds,
    )
    at_least("times faster", times["plain prange loop"] / times["ours"], target)

    picture, gaps = ours(link, SIDE), []
    for index, attractor in enumerate(picture.known.attractors):
        for phase, point in enumerate(np.roll(attractor.points, -STEPS, axis=0)):
            theirs = (np.abs(kept["ends"] - point).max(axis=2) < 1e-2).mean()
            gaps.append(((picture.ends.labels == index) & (picture.ends.phases == phase)).mean() - theirs)
        gaps.append(sum(gaps[-attractor.pieces :]))
    at_most("largest difference in an attractor's or a phase's share", np.abs(gaps).max(), 0.005)


def growth(link: str) -> None:
    print("ten times the pixels")
    sides = {"usual": SIDE, "tenfold": round(SIDE * math.sqrt(10))}
    pictures = {name: lambda side=side: shaded(ours(link, side), "attractor") for name, side in sides.items()}
    times = race(pictures, 3)
    at_most("time", times["tenfold"] / times["usual"], 10)
    at_most("memory", peak_bytes(pictures["tenfold"]) / peak_bytes(pictures["usual"]), 10)


def main() -> None:
    compare("model=coupled-logistic&r=3.8&D=0.15", logistic, 25, rounds=3)
    compare("model=coupled-ricker&r=3.8&D=0.06&x_range=0:8&y_range=0:8", ricker, 10, rounds=1)
    growth("model=coupled-logistic&r=3.8&D=0.15")


if __name__ == "__main__":
    main()
