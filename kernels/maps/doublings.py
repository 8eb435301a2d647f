"""The period-doubling cascade, solved for.

A cycle doubles where one of its multipliers passes -1, that is where det(M + I) = 0 for the Jacobian M
of one turn. Each cycle is followed along the parameter by Newton's method until that happens, the
root is found by Brent's method, and the next cycle is picked up just beyond it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from kernels.jit import Floats
from kernels.maps.cycles import solve_cycle
from kernels.maps.orbits import orbit
from kernels.maps.outcome import outcome_of
from kernels.maps.sweep import Sweep
from kernels.stability import Cycle
from kernels.system import Interval
from runtime.pool import checkpoint

FEIGENBAUM_DELTA = 4.669201609
_SCAN_POINTS = 48
_STEPS_PER_BRANCH = 12
_BRANCH_SAMPLES = 60


@dataclass(frozen=True, eq=False)
class Doubling:
    value: float  # of the parameter
    parent: Cycle  # the cycle that loses its stability there

    @property
    def period(self) -> int:
        """Of the cycle that is born."""
        return 2 * self.parent.period


def doublings(sweep: Sweep, longest: int = 64) -> list[Doubling]:
    """The cascade from the first stable equilibrium that doubles as the parameter rises.

    It ends early where a cycle is lost in another way, or the parameter leaves the sweep's interval.
    """
    if sweep.system.is_forced:
        return []
    low, high = sweep.interval
    stride = (high - low) / _SCAN_POINTS
    explored = low
    for value in sweep.values(_SCAN_POINTS).tolist():
        if value < explored:
            continue
        outcome = outcome_of(sweep.system.at({sweep.parameter: value}), sweep.start, steps=0)
        if outcome.behaviour == "equilibrium" and outcome.cycle and outcome.cycle.stable:
            first, explored = _next_doubling(sweep, outcome.cycle, value, stride)
            if first:
                return list(_cascade(sweep, first, min(first.value - low, high - first.value), longest))
    return []


def gap_ratios(found: list[Doubling]) -> list[float]:
    """Each gap between doublings over the next one. They tend to Feigenbaum's δ."""
    gaps = np.diff([doubling.value for doubling in found])
    return (gaps[:-1] / gaps[1:]).tolist()


def accumulation_point(found: list[Doubling]) -> float | None:
    """Where the cascade ends, by summing the remaining gaps as a geometric series (Aitken)."""
    if len(found) < 4:
        return None
    return found[-1].value + (found[-1].value - found[-2].value) / (gap_ratios(found)[-1] - 1)


def unstable_cycles(sweep: Sweep, window: Interval) -> Floats:
    """Each cycle of the cascade beyond its doubling, down to those whose forks are too small to see.

    They are given as [parameter or plotted quantity, point], with NaN between the branches.
    """
    low, high = window
    magnification = (sweep.interval[1] - sweep.interval[0]) / (high - low)
    longest = 2 ** int(np.clip(np.log(magnification) / np.log(FEIGENBAUM_DELTA) + 2.5, 3, 11))
    pieces = [np.empty((2, 0))]
    for doubling in (each for each in doublings(sweep, longest) if each.value < high):
        values = np.linspace(max(low, doubling.value), high, _BRANCH_SAMPLES)
        for points in (unstable_branch(sweep, doubling, values) @ sweep.weights).T:
            pieces += [np.array([values, points]), np.full((2, 1), np.nan)]
    return np.hstack(pieces)


def unstable_branch(sweep: Sweep, doubling: Doubling, values: Floats) -> Floats:
    """The parent cycle at rising `values` past its doubling, as [value, point, variable]; NaN if lost."""
    branch = np.full((len(values), *doubling.parent.points.shape), np.nan)
    cycle, reached = doubling.parent, doubling.value
    for index, target in enumerate(values.tolist()):
        stride = target - reached
        while reached < target:
            value = min(reached + stride, target)
            if moved := _continued(sweep, cycle, value):
                cycle, reached = moved, value
            elif (stride := stride / 4) < 1e-4 * (target - doubling.value) / len(values):
                return branch
        if target >= doubling.value:
            branch[index] = cycle.points
    return branch


def _cascade(sweep: Sweep, doubling: Doubling, gap: float, longest: int) -> Iterator[Doubling]:
    yield doubling
    while doubling.period < longest:
        born = _born_at(sweep, doubling, gap / FEIGENBAUM_DELTA / 4)
        if born is None:
            return
        value, cycle = born
        following, _ = _next_doubling(sweep, cycle, value, gap / FEIGENBAUM_DELTA / _STEPS_PER_BRANCH)
        if following is None:
            return
        doubling, gap = following, following.value - doubling.value
        yield doubling


def _born_at(sweep: Sweep, doubling: Doubling, offset: float) -> tuple[float, Cycle] | None:
    """The doubled cycle a little way beyond its birth, where it attracts quickly enough to be found."""
    for _ in range(8):
        system = sweep.system.at({sweep.parameter: doubling.value + offset})
        nudges = 1 + 1e-9 * np.arange(1, system.dimension + 1)
        near = orbit(system, doubling.parent.points[0] * nudges, 0, discard=500 * doubling.period)[0]
        cycle = solve_cycle(system, near, doubling.period)
        if cycle and cycle.period == doubling.period and cycle.stable:
            return doubling.value + offset, cycle
        # Still beside the parent means too close to the birth; anything else, too far.
        offset *= 3 if cycle and cycle.period < doubling.period else 0.25
    return None


def _next_doubling(sweep: Sweep, cycle: Cycle, value: float, stride: float) -> tuple[Doubling | None, float]:
    """Follow a stable cycle until it stops being one. Also says how far that was."""
    longest = stride
    for _ in range(2000):
        if value >= sweep.interval[1] or stride < longest / 256:
            break
        ahead = min(value + stride, sweep.interval[1])
        moved = _continued(sweep, cycle, ahead)
        if moved and _flip_margin(moved) <= 0:
            return _flip_between(sweep, cycle, value, ahead), ahead
        if moved and moved.stable:
            cycle, value, stride = moved, ahead, min(2 * stride, longest)
        else:
            stride /= 2
    return None, value


def _flip_between(sweep: Sweep, cycle: Cycle, low: float, high: float) -> Doubling | None:
    def margin(value: float) -> float:
        moved = _continued(sweep, cycle, value)
        return _flip_margin(moved) if moved else -1.0

    root = scipy.optimize.brentq(margin, low, high, xtol=1e-300, rtol=1e-15)
    parent = _continued(sweep, cycle, root)
    # Brent's method also homes in on a jump, as at a corner of the map; that is no doubling.
    return Doubling(root, parent) if parent and abs(_flip_margin(parent)) < 1e-3 else None


def _flip_margin(cycle: Cycle) -> float:
    return float(np.prod(cycle.multipliers + 1).real)


def _continued(sweep: Sweep, cycle: Cycle, value: float) -> Cycle | None:
    checkpoint()
    moved = solve_cycle(sweep.system.at({sweep.parameter: value}), cycle.points[0], cycle.period)
    if moved is None or moved.period != cycle.period or moved.points.min() < sweep.system.floor:
        return None
    # A large move is Newton's method landing on some other cycle.
    return moved if np.abs(moved.points - cycle.points).max() <= 0.3 * np.abs(cycle.points).max() else None
