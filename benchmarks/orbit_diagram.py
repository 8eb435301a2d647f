"""The orbit diagram against a plain Numba loop with Datashader, and against pynamicalsys."""

from functools import partial

import datashader
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem

from benchmarks.measure import at_least, at_most, peak_bytes, race
from benchmarks.plain_orbits import plain_points
from kernels.maps.sweep import Counts, Effort, Sweep, orbit_diagram
from models import catalogue

COLUMNS, ROWS, TRANSIENT, STEPS, START = 2048, 800, 1000, 5000, 0.2
WINDOWS = {"logistic": ((2.8, 4.0), (0.0, 1.0)), "ricker": ((1.5, 4.0), (0.0, 21.0))}


def sweep(model: str) -> Sweep:
    return Sweep.over(catalogue()[model].system({"r": 0}), "r", WINDOWS[model][0], (START,))


def ours(model: str, steps: int = STEPS) -> Counts:
    return orbit_diagram(sweep(model), WINDOWS[model][1], COLUMNS, ROWS, Effort(TRANSIENT, steps))


def plain(model: str) -> Counts:
    points = plain_points(model, sweep(model).values(COLUMNS), START, TRANSIENT, STEPS)
    return datashader.Canvas(COLUMNS, ROWS, *WINDOWS[model]).points(points, "r", "x").to_numpy()


def pynamicalsys() -> object:
    """Its points alone, with no picture."""
    return DiscreteDynamicalSystem(model="logistic map").bifurcation_diagram(
        u=START,
        param_index=0,
        param_range=(*WINDOWS["logistic"][0], COLUMNS),
        total_time=TRANSIENT + STEPS,
        transient_time=TRANSIENT,
    )


def main() -> None:
    for model, target in (("logistic", 10), ("ricker", 6)):
        print(model)
        assert np.array_equal(ours(model).sum(axis=0), plain(model).sum(axis=0))
        times = race({"ours": partial(ours, model), "prange + Datashader": partial(plain, model)}, 15)
        at_least("times faster", times["prange + Datashader"] / times["ours"], target)

    print("logistic")
    times = race({"ours": partial(ours, "logistic"), "pynamicalsys": pynamicalsys}, 3)
    at_least("times faster", times["pynamicalsys"] / times["ours"], 300)

    usual, longer = (peak_bytes(partial(ours, "logistic", steps)) for steps in (STEPS, 10 * STEPS))
    print(f"  peak memory: {usual / 1e6:.1f} MB")
    at_most("memory at ten times the steps", longer / usual, 1.05)


if __name__ == "__main__":
    main()
