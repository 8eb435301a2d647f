"""Curves of bifurcation points in a plane of two parameters.

Points found along a few lines across the plane are the seeds. Each is continued with one equation more,
which holds its eigenvalue on the threshold. Only the parts where an attractor changes are kept: those
are the edges between outcomes. A map's cycles of two generations are included.
"""

import itertools
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kernels.continuation.arclength import Continuation, Curve, Flags
from kernels.continuation.bifurcations import Bifurcation, BifurcationKind
from kernels.continuation.branches import (
    branches_of,
    depends_on_time,
    follow_branches,
    searched_range,
    seed_values,
)
from kernels.continuation.family import Family
from kernels.equilibria import can_be_absent
from kernels.jit import Floats
from kernels.maps.cycles import cycle_states
from kernels.outcomes import STILL_SHARE, is_negligible
from kernels.stability import Kind
from kernels.system import Interval, State, System

_LINES = (0.0313, 0.2719, 0.5077, 0.7411, 0.9687)  # across each axis, as shares of its range
_MOST_CURVES = 12  # of one kind
# The extra equation's derivatives are differences over this distance, which limits Newton's tolerance.
_NUDGE, _TOLERANCE = 1e-5, 1e-6
# Cycles are sought from this many starts at each value, followed for this many generations.
_STARTS, _SETTLING = 8, 200
_PAIRED = ("hopf", "neimark-sacker")


@dataclass(frozen=True, eq=False)
class BifurcationCurve:
    kind: BifurcationKind
    period: int  # of the cycle that changes; 1 for an equilibrium
    values: Floats  # [parameter, point]; NaN where no attractor changes
    cusps: Floats  # [parameter, cusp], where two folds meet


def bifurcation_curves(
    system: System, kind: Kind, ranges: dict[str, Interval], sizes: State
) -> tuple[BifurcationCurve, ...]:
    """`ranges` has the two parameters. `sizes` are typical values of the variables."""
    if depends_on_time(system):
        return ()
    ranges = {name: searched_range(interval) for name, interval in ranges.items()}
    found = []
    for period in (1, 2) if kind == "map" else (1,):
        seeds = _seeds(system, kind, ranges, sizes, period)
        if not seeds:
            continue
        states = np.array([point.state for point, _ in seeds]).T
        family = Family.around(states, system, kind, ranges, period)
        points = family.points(states, np.array([values for _, values in seeds]).T)
        for name in dict.fromkeys(point.kind for point, _ in seeds):
            own = points[:, [point.kind == name for point, _ in seeds]]
            follower = Continuation(partial(_equations, family, name), family.is_inside, 2, _TOLERANCE)
            curves = follower.curves(own, family.absent(own), [], _MOST_CURVES)
            found += [_edge(family, name, curve) for curve in curves]
    return tuple(curve for curve in found if np.isfinite(curve.values).any())


def _seeds(
    system: System, kind: Kind, ranges: dict[str, Interval], sizes: State, period: int
) -> list[tuple[Bifurcation, list[float]]]:
    """Bifurcation points, each with the values of both parameters."""
    seeds = []
    for (swept, held), share in itertools.product(itertools.permutations(ranges), _LINES):
        value = ranges[held][0] + share * (ranges[held][1] - ranges[held][0])
        on_line = system.at({held: value})
        if period == 1:
            points = branches_of(on_line, kind, swept, ranges[swept], sizes).bifurcations
        else:
            points = tuple(_of_two_cycles(on_line, swept, ranges[swept], sizes))
        seeds += [
            (point, [point.at if name == swept else value for name in ranges])
            for point in points
            if point.changes_stability
        ]
    return seeds


def _of_two_cycles(system: System, parameter: str, interval: Interval, sizes: State) -> list[Bifurcation]:
    """The bifurcations of the two-generation cycles that orbits are drawn to, each at one of its states."""
    values = np.repeat(seed_values(interval), _STARTS)[None]
    states = np.array(sizes)[:, None] * np.random.default_rng(0).random((len(sizes), values.size))
    family = Family(system, "map", (parameter,), (interval,), sizes, sizes, period=2)
    with np.errstate(all="ignore"):
        states = states + replace(family, period=_SETTLING).motion(states, values)[0]
    states = np.where(is_negligible(states, np.abs(states).max(axis=0)), 0.0, states)
    species = can_be_absent(system.at({parameter: values[0, -1]}))
    states = cycle_states(system, states, 2, np.array(sizes), species, {parameter: values[0]})
    chosen = _rises_next(family, states, values) & (states >= system.floor).all(axis=0)
    if not chosen.any():
        return []
    family = Family.around(states[:, chosen], system, "map", {parameter: interval}, period=2)
    points = np.unique(family.points(states[:, chosen], values[:, chosen]).round(9), axis=1)
    return [
        point
        for point in follow_branches(family, points).bifurcations
        if _rises_next(family, np.array(point.state)[:, None], np.array([[point.at]]))[0]
    ]


def _rises_next(family: Family, states: Floats, values: Floats) -> Flags:
    """True at just one of the two states of a cycle, and never at an equilibrium."""
    change = replace(family, period=1).motion(states, values)[0]
    moves = np.abs(change) > STILL_SHARE * np.abs(states).max(axis=0)
    return moves.any(axis=0) & (change[moves.argmax(axis=0), np.arange(change.shape[1])] > 0)


def _equations(family: Family, kind: BifurcationKind, points: Floats) -> tuple[Floats, Floats]:
    size, lanes = points.shape
    nudged = points[:, None] + _NUDGE * np.eye(size, size + 1, 1)[:, :, None]
    residuals = _residuals(family, kind, nudged.reshape(size, -1)).reshape(size - 1, size + 1, lanes)
    return residuals[:, 0], (residuals[:, 1:] - residuals[:, :1]) / _NUDGE


def _residuals(family: Family, kind: BifurcationKind, points: Floats) -> Floats:
    changes, jacobians = family.equations(points)
    if kind in ("transcritical", "pitchfork"):
        # Where branches cross, the change along the left null vector has a double root. Its derivative
        # by the parameters has a simple one, and takes its place.
        n = family.dimension
        null = np.linalg.svd(np.nan_to_num(jacobians[:, :n]).transpose(2, 0, 1))[0][:, :, -1].T
        drift = jacobians[:, n] + np.sqrt(0.5) * jacobians[:, n + 1]
        changes = changes + null * (null * (drift - changes)).sum(axis=0)
    eigenvalues = family.eigenvalues(points)
    if kind in _PAIRED:
        first, second = (eigenvalues[:, index] for index in np.triu_indices(eigenvalues.shape[1], 1))
        factors = first + second if kind == "hopf" else first * second - 1
    else:
        factors = eigenvalues - (-1 if kind == "flip" else family.kind == "map")
    return np.vstack([changes, factors.prod(axis=1).real])


def _edge(family: Family, kind: BifurcationKind, curve: Curve) -> BifurcationCurve:
    points, values = curve.points, family.values(curve.points)
    eigenvalues = family.eigenvalues(points)
    growth = family.growth(eigenvalues)
    order = np.argsort(np.abs(growth), axis=1)
    others = np.take_along_axis(growth, order[:, 2 if kind in _PAIRED else 1 :], axis=1)
    kept = family.is_valid(points) & (others < 0).all(axis=1)
    if kind in _PAIRED:  # real eigenvalues can satisfy the same equation
        kept &= np.take_along_axis(eigenvalues, order[:, :1], axis=1)[:, 0].imag != 0
    headings = np.diff(points[-2:])
    reverses = np.flatnonzero((headings[:, :-1] * headings[:, 1:]).sum(axis=0) < 0) + 1
    cusps = values[:, reverses[kept[reverses]] if (kind, family.period) == ("fold", 1) else []]
    return BifurcationCurve(kind, family.period, np.where(kept, values, np.nan), cusps)
