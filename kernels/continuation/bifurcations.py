"""Finding, solving for and naming the points on a branch where an eigenvalue crosses its threshold.

The equations are singular where two branches cross, so Newton's method loses half its digits there.
Instead, points are solved for on both sides, and the crossing is the root of a polynomial through them.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev

from kernels.continuation.arclength import Curve
from kernels.continuation.family import Family
from kernels.jit import Floats
from kernels.stability import centre_drift
from kernels.system import State

BifurcationKind = Literal["fold", "transcritical", "pitchfork", "hopf", "flip", "neimark-sacker"]

# An even number of nodes, so that none is at the centre, where the crossing is expected.
_NODES = chebyshev.chebpts1(8)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_DERIVATIVE = chebyshev.chebder(np.eye(len(_NODES)))
# The nodes span the piece of the branch that holds the crossing, and then ever less of it, until the
# polynomial's last term moves the root by less than this share of the piece.
_NARROWING, _MOST_ROUNDS, _EXACT = 6.0, 6, 1e-11
# An integrator's errors would swamp a narrower span of a stroboscopic map's branch.
_EXACT_WHEN_INTEGRATED = 1e-4
# At a true crossing the eigenvalue comes this much nearer its threshold than it is at the piece's ends.
# Otherwise it jumps, at a corner of the equations.
_CONTINUOUS = 1e-4
# Crossings this close together on one branch are the same: those of a complex pair, for one.
_SAME = 1e-8
# The nonlinear terms are probed at these distances, and the least that shows any drift is used.
_PROBES = (1e-4, 1e-3, 1e-2)


@dataclass(frozen=True)
class Bifurcation:
    kind: BifurcationKind
    at: float
    state: State
    changes_stability: bool  # every other eigenvalue is on the stable side, so an attractor changes here
    unstable_above: bool  # it turns unstable as the parameter rises or, at a fold, the branch ends
    is_invasion: bool  # it is the growth of a species that is missing


@dataclass(frozen=True, eq=False)
class Crossing:
    piece: int  # it lies between this point of the branch and the next
    point: Floats
    bifurcation: Bifurcation | None  # None at a corner, or where a whole line of equilibria appears


def crossings(family: Family, curve: Curve, growth: Floats) -> list[Crossing]:
    """In order along a branch over one parameter. `growth` is the family's at its points."""
    ranked = _ranked(growth)
    pieces, ranks = np.nonzero(np.sign(ranked[:-1]) * ranked[1:] < 0)
    if not pieces.size:
        return []
    before, after = ranked[pieces, ranks], ranked[pieces + 1, ranks]
    begins, chords = curve.points[:, pieces], np.diff(curve.points)[:, pieces]
    shares = before / (before - after)
    points, turns = begins + shares * chords, np.zeros(len(pieces), bool)
    rough, span = np.arange(len(pieces)), 1.0
    exact = _EXACT_WHEN_INTEGRATED if family.system.error else _EXACT
    for _ in range(_MOST_ROUNDS):
        along = shares[rough, None] + span * _NODES
        guesses = (begins[:, rough, None] + along * chords[:, rough, None]).reshape(len(begins), -1)
        normals = np.repeat(chords[:, rough], len(_NODES), axis=1)
        nodes = family.continuation.project(guesses, normals, curve.pinned[:, None])
        tests = _ranked(family.growth(family.eigenvalues(nodes))).reshape(*along.shape, -1)
        roots, errors = _roots(tests[np.arange(len(rough)), :, ranks[rough]])
        nodes = nodes.reshape(len(begins), *along.shape)
        located = (nodes * (chebyshev.chebvander(roots, len(_NODES) - 1) @ _TO_COEFFICIENTS)).sum(axis=-1)
        solved = np.isfinite(located[0])
        points[:, rough[solved]] = located[:, solved]
        # The parameter turns back if it lies on the same side of the crossing at both outer nodes.
        turns[rough[solved]] = np.prod(nodes[-1][:, [0, -1]] - located[-1, :, None], axis=1)[solved] > 0
        shares[rough] += span * roots
        rough, span = rough[~(span * errors < exact)], span / _NARROWING
        if not rough.size:
            break

    found: list[Crossing] = []
    for index in np.argsort(pieces + shares):
        if not found or np.abs(points[:, index] - found[-1].point).max() > _SAME:
            noise = _CONTINUOUS * abs(after[index] - before[index])
            came_from = points[-1, index] - curve.points[-1, pieces[index]]
            rises = bool((came_from if turns[index] else after[index] * chords[-1, index]) > 0)
            named = _bifurcation(family, points[:, index], noise, bool(turns[index]), rises)
            found.append(Crossing(int(pieces[index]), points[:, index], named))
    return found


def _ranked(growth: Floats) -> Floats:
    """Fastest first. Eigenvalues that stay on the threshold, such as a centre's, become NaN and go last."""
    return -np.sort(np.where(growth == 0, np.nan, -growth), axis=-1)


def _roots(values: Floats) -> tuple[Floats, Floats]:
    """The root of the polynomial through each row of values at the nodes, and an estimate of its error.

    Where there is no such root, it is the middle of the nearest change of sign, and the error is NaN.
    """
    middles, changes = (_NODES[:-1] + _NODES[1:]) / 2, values[:, :-1] * values[:, 1:] <= 0
    first = middles[np.where(changes, np.abs(middles), np.inf).argmin(axis=1)] * changes.any(axis=1)
    coefficients, roots = _TO_COEFFICIENTS @ values.T, first
    with np.errstate(all="ignore"):
        for _ in range(5):
            terms = np.cos(np.arange(len(_NODES))[:, None] * np.arccos(roots))
            slopes = (_DERIVATIVE @ coefficients * terms[:-1]).sum(axis=0)
            roots = roots - (coefficients * terms).sum(axis=0) / slopes
        errors = np.abs(coefficients[-1] / slopes)
    is_near = np.abs(roots - first) < 0.25
    return np.where(is_near, roots, first), np.where(is_near, errors, np.nan)


def _bifurcation(family: Family, point: Floats, noise: float, turns: bool, rises: bool) -> Bifurcation | None:
    eigenvalues = family.eigenvalues(point[:, None])[0]
    growth = family.growth(eigenvalues)
    nearest = np.abs(growth).argmin()
    if not abs(growth[nearest]) <= noise:
        return None
    critical, state = eigenvalues[nearest], family.states(point[:, None])[:, 0]
    if not state.any() and family.has_ratio_at_origin:
        return None  # A ratio such as N P/(N + P) has no eigenvalues there.
    kind: BifurcationKind | None
    if abs(critical.imag) > noise:
        kind = "hopf" if family.kind == "flow" else "neimark-sacker"
    elif family.kind == "map" and critical.real < 0:
        kind = "flip"
    else:
        kind = "fold" if turns else _branching(family, point, noise)
    if kind is None:
        return None
    at = float(family.values(point[:, None])[0, 0])
    is_invasion = kind == "transcritical" and family.system.floor == 0 and family.absent(point[:, None]).any()
    return Bifurcation(kind, at, tuple(state.tolist()), bool(growth.max() <= noise), rises, bool(is_invasion))


def _branching(family: Family, point: Floats, noise: float) -> BifurcationKind | None:
    """The drift along the neutral direction is even in a transcritical bifurcation and odd in a pitchfork."""
    system = replace(family.system_at(point), floor=-np.inf)
    state, units = family.states(point[:, None])[:, 0], family.units(point[:, None])[:, 0]
    for distance in _PROBES:
        outward = centre_drift(system, family.kind, state, family.period, distance * units)
        if len(outward) == 1:  # the equations have no value on one side
            return "transcritical"
        if len(outward) and (np.abs(outward) > noise).all():
            return "transcritical" if outward[0] * outward[1] < 0 else "pitchfork"
    return None
