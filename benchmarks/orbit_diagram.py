"""The orbit diagram against plain Numba loops, with Datashader and without, and against pynamicalsys."""

from dataclasses import dataclass
from functools import cached_property, partial

import datashader
import numba
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem

from benchmarks.limit import bare_step_seconds, show_limit
from benchmarks.measure import at_least, at_most, one_thread, peak_bytes, race, same_answer
from benchmarks.plain_orbits import plain_counts, plain_points
from kernels.maps.sweep import Counts, Effort, Sweep, orbit_diagram
from kernels.system import Interval
from models import catalogue

COLUMNS, ROWS, TRANSIENT, STEPS, START = 2048, 800, 1000, 5000, 0.2


@dataclass(frozen=True)
class Case:
    """Every side is handed its equations and its values of r, which are made once."""

    model: str
    r: Interval
    window: Interval
    target: float

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep.over(catalogue()[self.model].system({"r": 0}), "r", self.r, (START,))

    @cached_property
    def values(self) -> np.ndarray:
        return self.sweep.values(COLUMNS)


CHAOS = Case("logistic", (3.9, 4.0), (0.0, 1.0), 12)
LOGISTIC = Case("logistic", (2.8, 4.0), (0.0, 1.0), 20)
RICKER = Case("ricker", (1.5, 4.0), (0.0, 21.0), 15)


def ours(case: Case, steps: int = STEPS) -> Counts:
    return orbit_diagram(case.sweep, case.window, COLUMNS, ROWS, Effort(TRANSIENT, steps))


def with_datashader(case: Case) -> Counts:
    points = plain_points(case.model, case.values, START, TRANSIENT, STEPS)
    return datashader.Canvas(COLUMNS, ROWS, case.r, case.window).points(points, "r", "x").to_numpy()


def counting_loop(case: Case) -> Counts:
    return plain_counts(case.model, case.values, START, TRANSIENT, STEPS, case.window, ROWS)


def pynamicalsys(case: Case) -> np.ndarray:
    """Its points alone, as [column, step], with no picture."""
    return DiscreteDynamicalSystem(model="logistic map").bifurcation_diagram(
        u=START,
        param_index=0,
        param_range=case.values,
        total_time=TRANSIENT + STEPS,
        transient_time=TRANSIENT,
    )[1]


@numba.njit(inline="always")
def logistic_step(rows, lane):
    rows[0, lane] = rows[1, lane] * rows[0, lane] * (1 - rows[0, lane])


def check(name: str, mine: Counts, theirs: Counts, same_rounding: bool) -> None:
    """Chaotic orbits part after one difference in rounding, and only their distributions can then agree."""
    if same_rounding:
        same_answer(f"pixels whose counts differ from {name}", np.count_nonzero(mine != theirs), 0)
        return
    distances = np.abs(np.cumsum(mine.astype(int) - theirs.astype(int), axis=0)).max(axis=0) / STEPS
    same_answer(f"Kolmogorov distance from {name}, mean over the columns", distances.mean(), 0.008)
    same_answer("that distance, 99th percentile", np.percentile(distances, 99), 0.04)


def compare(case: Case) -> float:
    """Returns our time."""
    print(f"{case.model}, r from {case.r[0]:g} to {case.r[1]:g}")
    rivals = {"prange + Datashader": with_datashader, "a prange loop that counts": counting_loop}
    for name, rival in rivals.items():
        check(name, ours(case), rival(case), same_rounding=case.model == "logistic")
    times = race({name: partial(run, case) for name, run in {"ours": ours, **rivals}.items()}, 11)
    for name, target in zip(rivals, (case.target, 1), strict=True):
        at_least(f"times faster than {name}", times[name] / times["ours"], target)
    return times["ours"]


def main() -> None:
    # Only here is nearly every step taken: elsewhere most columns repeat exactly, and are multiplied.
    seconds = compare(CHAOS)
    show_limit(COLUMNS * (TRANSIENT + STEPS), bare_step_seconds(logistic_step, (START, 3.95)), seconds)
    compare(LOGISTIC)
    compare(RICKER)

    print("logistic, against pynamicalsys, which uses one thread, as we then do")
    counts = [np.histogram(column, ROWS, LOGISTIC.window)[0] for column in pynamicalsys(LOGISTIC)]
    check("pynamicalsys", ours(LOGISTIC), np.transpose(counts), same_rounding=False)
    with one_thread():
        times = race({"ours": partial(ours, LOGISTIC), "pynamicalsys": partial(pynamicalsys, LOGISTIC)}, 2)
    at_least("times faster", times["pynamicalsys"] / times["ours"], 300)

    usual, longer = (peak_bytes(partial(ours, LOGISTIC, steps)) for steps in (STEPS, 10 * STEPS))
    print(f"  peak memory: {usual / 1e6:.1f} MB")
    at_most("memory at ten times the steps", longer / usual, 1.05)


if __name__ == "__main__":
    main()
