"""The branches of equilibria of a map or a flow over one parameter, and their bifurcation points.

Equilibria at a few values of the parameter are the seeds. Wherever another branch crosses a known one,
it is followed too. So only a closed loop that lies wholly between two of those values can be missed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.continuation.arclength import Curve
from kernels.continuation.bifurcations import Bifurcation, Crossing, crossings
from kernels.continuation.family import Family, has_delays
from kernels.equilibria import equilibrium_states
from kernels.flows.forcing import oscillates
from kernels.flows.forms import holds_time, is_lotka_volterra
from kernels.flows.stroboscopic import StroboscopicMap
from kernels.jit import Floats
from kernels.stability import Kind
from kernels.system import Interval, State, System

MOST_BRANCHES = 32
# Where the seeds lie in the range. None is a round number, as bifurcation points often are.
_SEED_SHARES = 0.00713 + 0.08971 * np.arange(12)
_MOST_SEEDS = 240
# Branches stop this share of the range short of its ends, where a rate or a capacity is often zero.
_MARGIN = 1e-6
# A narrower range, relative to its position, is widened: rounding would hide the steps within it.
_NARROWEST = 1e-3
_SWITCHING_ROUNDS = 3
_SWITCHING_STEP = 2e-3


@dataclass(frozen=True, eq=False)
class Branch:
    values: Floats  # of the parameter, in order along the branch; its bifurcation points are among them
    states: Floats  # [variable, point]; NaN outside the valid range
    growth: NDArray[np.int8]  # from each point to the next: -1 if stable, 1 if unstable, 0 if neutral


@dataclass(frozen=True, eq=False)
class Branches:
    branches: tuple[Branch, ...]
    bifurcations: tuple[Bifurcation, ...]  # strictly inside the range, in order of the parameter
    complete: bool = True  # False if there are more than `MOST_BRANCHES`


def branches_of(
    system: System, kind: Kind, parameter: str, interval: Interval, sizes: State | None = None
) -> Branches:
    """`sizes` are typical values of the variables, which guide the search for seeds.

    A periodically forced flow gets the branches of its stroboscopic map, which are its cycles of one period.
    """
    low, high = searched_range(interval)
    values = seed_values((low, high))
    if is_stroboscopic(system, kind):
        system, kind = StroboscopicMap.for_continuation(system), "map"
        states, columns = system.fixed_points(sizes, {parameter: values})
    elif depends_on_time(system):
        return Branches((), ())
    else:
        is_linear = kind == "flow" and bool(system.rule.sides) and is_lotka_volterra(system.rule)
        states, columns = equilibrium_states(system, kind, sizes, {parameter: values}, is_linear)
    if not columns.size:
        return Branches((), ())
    family = Family.around(states, system, kind, {parameter: (low, high)})
    found = follow_branches(family, family.points(states, values[None, columns]))
    low, high = max(low, interval[0]), min(high, interval[1])
    inside = tuple(each for each in found.bifurcations if low < each.at < high)
    return Branches(found.branches, inside, found.complete)


def depends_on_time(system: System) -> bool:
    """Such a system has no equilibria to follow."""
    return system.is_forced or holds_time(system.rule)


def is_stroboscopic(system: System, kind: Kind) -> bool:
    return kind == "flow" and oscillates(system.rule) and not has_delays(system, kind)


def is_quick(system: System, kind: Kind) -> bool:
    """Whether its branches take about ten milliseconds, and so can follow a slider."""
    is_small_formula = system.dimension <= 3 and bool(system.rule.sides)
    return is_small_formula and not (has_delays(system, kind) or is_stroboscopic(system, kind))


def seed_values(interval: Interval) -> Floats:
    return np.interp(_SEED_SHARES, (0, 1), interval)


def searched_range(interval: Interval) -> Interval:
    low, high = interval
    room = max(_NARROWEST * abs(low + high) / 4 - (high - low) / 2, -_MARGIN * (high - low))
    return low - room, high + room


def follow_branches(family: Family, seeds: Floats) -> Branches:
    """The branches through the seeds, which are points of the family, and all that cross them."""
    curves, branches, found = list[Curve](), list[Branch](), list[Crossing]()
    # If some must be left out, the stable ones are kept.
    order = np.argsort((family.growth(family.eigenvalues(seeds)) > 0).sum(axis=1), kind="stable")
    complete, seeds = len(order) <= _MOST_SEEDS, seeds[:, order[:_MOST_SEEDS]]
    for _ in range(_SWITCHING_ROUNDS):
        fresh = family.continuation.curves(seeds, family.absent(seeds), curves, MOST_BRANCHES - len(curves))
        junctions = []
        for curve in fresh:
            growth = family.growth(family.eigenvalues(curve.points))
            met = crossings(family, curve, growth)
            branches.append(_branch(family, curve, growth, met))
            named = [each for each in met if each.bifurcation and family.is_valid(each.point[:, None])[0]]
            junctions += [(curve, each) for each in named if _is_junction(each)]
            found += named
        curves += fresh
        if not junctions:
            break
        seeds = _beside(family, junctions)
    return Branches(tuple(branches), _distinct(found), complete and len(curves) < MOST_BRANCHES)


def _is_junction(crossing: Crossing) -> bool:
    return bool(crossing.bifurcation and crossing.bifurcation.kind in ("transcritical", "pitchfork"))


def _beside(family: Family, junctions: list[tuple[Curve, Crossing]]) -> Floats:
    """Seeds on the other branch through each junction, a short step to both sides of the known one."""
    points = np.array([crossing.point for _, crossing in junctions]).T
    jacobians = np.nan_to_num(family.equations(points)[1] / family.units(points)[:, None])
    normals, absent = [], []
    for (curve, crossing), jacobian in zip(junctions, jacobians.transpose(2, 0, 1), strict=True):
        # The tangents of both branches span the Jacobian's null space.
        plane = np.linalg.svd(jacobian)[2][-2:]
        known = plane @ (curve.points[:, crossing.piece + 1] - curve.points[:, crossing.piece])
        normal = np.array([known[1], -known[0]]) @ plane / np.hypot(*known)
        normals.append(normal)
        # Either a species is lost at the junction and missing on the other branch, or one invades.
        missing = family.absent(crossing.point[:, None])[:, 0]
        absent.append(missing if (missing > curve.pinned).any() else missing & (np.abs(normal) < 1e-6))
    pinned = np.tile(np.transpose(absent), 2)
    across = np.hstack([np.transpose(normals), -np.transpose(normals)]) * ~pinned
    guesses = (np.tile(points, 2) + _SWITCHING_STEP * across) * ~pinned
    seeds = family.continuation.project(guesses, across, pinned, 1.0)
    return seeds[:, family.is_inside(seeds)]


def _branch(family: Family, curve: Curve, growth: Floats, met: list[Crossing]) -> Branch:
    places = [crossing.piece + 1 for crossing in met]
    inserted = np.reshape([crossing.point for crossing in met], (-1, len(curve.points)))
    points = np.insert(curve.points, places, inserted.T, axis=1)
    signs = np.insert(np.sign(growth.max(axis=1)), places, np.nan)
    # A piece with a crossing at both ends takes its stability from its middle.
    pieces = np.where(np.isnan(signs[:-1]), signs[1:], signs[:-1])
    if (unknown := np.flatnonzero(np.isnan(pieces))).size:
        middles = (points[:, unknown] + points[:, unknown + 1]) / 2
        pieces[unknown] = np.sign(family.growth(family.eigenvalues(middles)).max(axis=1))
    states = np.where(family.is_valid(points), family.states(points), np.nan)
    return Branch(family.values(points)[0], states, np.nan_to_num(pieces, nan=1).astype(np.int8))


def _distinct(found: list[Crossing]) -> tuple[Bifurcation, ...]:
    """A junction is met on both its branches. The one with more species absent gives it more exactly."""
    kept: list[Crossing] = []
    for crossing in sorted(found, key=lambda each: -np.count_nonzero(each.point == 0)):
        if not any(np.abs(crossing.point - other.point).max() < 1e-6 for other in kept):
            kept.append(crossing)
    points = (crossing.bifurcation for crossing in kept if crossing.bifurcation)
    return tuple(sorted(points, key=lambda each: (each.at, each.state)))
