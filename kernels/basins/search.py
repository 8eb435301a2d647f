"""Finding the attractors of a map, by following scattered starts to their ends."""

from collections.abc import Sequence

import numpy as np

from kernels.basins.attractor import Attractor, aperiodic, periodic, transverse_exponent_of
from kernels.basins.labels import UNDECIDED, label_starts
from kernels.basins.lookup import MOST_ATTRACTORS, lookup_grid
from kernels.basins.slice import Slice, projection
from kernels.equilibria import equilibria
from kernels.jit import Floats
from kernels.maps.cycles import solve_cycle
from kernels.maps.orbits import iterate, orbit, return_distances, trajectories
from kernels.maps.outcome import PREVIEW_STEPS, outcome_of
from kernels.outcomes import APPROACH_DISTANCE, PERIOD_MARGIN, RETURN_DISTANCE, has_escaped
from kernels.planar.window import Window
from kernels.stability import ROUNDING, Cycle
from kernels.system import System
from runtime.pool import checkpoint

_TRANSIENT = 3000
_TAIL = 128  # generations searched for a near return; longer cycles are left to `outcome_of`
_LONGEST_TRAPPED = 1024
_SAMPLE = 40_000
_PERTURBATIONS = 20
_RECOGNITION_STEPS = 640
_MOST_FAILURES = 3
_SAME_STATE = RETURN_DISTANCE / PERIOD_MARGIN
_TEST_ORBITS, _TEST_STEPS = 64, 4000


def find_attractors(
    system: System, seeds: Floats, scale: Floats, known: tuple[Attractor, ...] = ()
) -> tuple[Attractor, ...]:
    """`known`, then the other attractors that the seeds ([variable, point]) lead to.

    `scale` is the typical size of each variable. Cycles come first, since a chaotic transient would
    otherwise pass for an attractor and hide the cycle it ends on.
    """
    tails = _tails(system, seeds, _TRANSIENT)
    found = _with_cycles(system, list(known), tails, scale)
    found = _with_other_sets(system, found, tails, scale)
    for attractor in reversed(found[len(known) :]):
        if attractor.cycle is None:
            found = _unless_transient(system, found, attractor, scale)
    return (*known, *in_order(found[len(known) :]))


def in_order(attractors: Sequence[Attractor]) -> tuple[Attractor, ...]:
    """The order does not depend on which was found first."""
    return tuple(sorted(attractors, key=_rank) if len(attractors) > 1 else attractors)


def is_conservative(system: System, window: Window, plane: Slice) -> bool:
    """Whether the map keeps area, or volume, all over the window. Such a map has no attractors.

    A population model may keep the area between logarithms. It can then attract only where a species is
    absent, so it must have no stable equilibrium either.
    """
    states = plane.states(window.scatter(32))
    with np.errstate(all="ignore"):
        here = system.linearise(states)
        plain = np.abs(np.linalg.det(here.jacobian.transpose(2, 0, 1)))
        logarithmic = plain * np.abs(states / here.sides).prod(axis=0)
    if np.abs(plain - 1).max() <= 1e3 * ROUNDING:
        return True
    keeps_logarithms = bool(np.abs(logarithmic - 1).max() <= 1e3 * ROUNDING)
    return keeps_logarithms and not any(each.stability == "stable" for each in equilibria(system, "map"))


def _rank(attractor: Attractor) -> tuple[bool, float, float]:
    """Short cycles, then sets of many pieces; of mirror images, the one that favours the first variable."""
    points = attractor.points
    lean = float(((points[:, 1] - points[:, 0]) * np.abs(points).sum(axis=1) ** 2).mean())
    return attractor.cycle is None, attractor.pieces if attractor.cycle else -attractor.pieces, lean


def _tails(system: System, starts: Floats, transient: int) -> Floats:
    """[time, variable, orbit] after the transient, of the orbits that stay bounded."""
    registers = system.registers(starts.shape[1], starts)
    iterate(system, registers, transient)
    tails = trajectories(system, registers, _TAIL)
    return tails.compress(~has_escaped(tails[-1]).any(axis=0), axis=2)


def _unlabelled(system: System, found: list[Attractor], tails: Floats, scale: Floats, steps: int) -> Floats:
    if not found or not tails.size:
        return tails
    return tails.compress(_labels(system, found, tails[-1], scale, steps) == UNDECIDED, axis=2)


def _labels(
    system: System, found: list[Attractor], starts: Floats, scale: Floats, steps: int = _RECOGNITION_STEPS
) -> np.ndarray:
    return label_starts(system, lookup_grid(found, scale), starts, steps).labels


def _with_cycles(system: System, found: list[Attractor], tails: Floats, scale: Floats) -> list[Attractor]:
    """Newton's method from near returns: it also finds cycles that the orbits are only slowly nearing."""
    failures = labelled = 0
    while failures < _MOST_FAILURES and len(found) < MOST_ATTRACTORS:
        checkpoint()
        if len(found) > labelled:
            tails, labelled = _unlabelled(system, [a for a in found if a.cycle], tails, scale, 1), len(found)
        returns = return_distances(tails, scale)
        closest = returns.min(axis=0)
        if closest.min(initial=np.inf) > APPROACH_DISTANCE / 5:
            break
        best = int(closest.argmin())
        period = int(np.argmax(returns[:, best] <= max(2 * closest[best], _SAME_STATE))) + 1
        if attractor := _if_new(system, solve_cycle(system, tails[-1, :, best], period), found, scale):
            found = [*found, attractor]
        else:
            failures += 1
        # Orbits that are in the same place would only fail in the same way.
        differs = (np.abs(tails[-1] - tails[-1, :, best, None]) / scale[:, None]).max(axis=0) > _SAME_STATE
        tails = tails.compress(differs, axis=2)
    return found


def _with_other_sets(system: System, found: list[Attractor], tails: Floats, scale: Floats) -> list[Attractor]:
    tails = _unlabelled(system, found, tails, scale, _RECOGNITION_STEPS)
    if not tails.size:
        return found
    # Small sets first, or a large one that passes close by would claim their orbits.
    cells = np.sort(np.rint(projection(scale) @ tails * 50).transpose(2, 0, 1) @ (1.0, 1e4), axis=1)
    tails = tails[:, :, np.argsort(np.count_nonzero(np.diff(cells), axis=1), kind="stable")]
    failures = 0
    while tails.size and failures < _MOST_FAILURES and len(found) < MOST_ATTRACTORS:
        attractor = _end_of(system, tails[-1, :, 0], found, scale)
        tails = tails[:, :, 1:]
        if attractor and not _lies_on(system, attractor, found, scale):
            found = [*found, attractor]
            tails = _unlabelled(system, found, tails, scale, _RECOGNITION_STEPS)
        else:
            failures += 1
            tails = tails[:, :, ::-1]  # the other extreme is the least likely to fail in the same way
    return found


def _end_of(system: System, state: Floats, found: list[Attractor], scale: Floats) -> Attractor | None:
    points = orbit(system, state, _SAMPLE, discard=_SAMPLE // 4)
    if not np.isfinite(points).all():
        return None
    outcome = outcome_of(system, tuple(points[-1].tolist()), PREVIEW_STEPS)
    if outcome.cycle:
        return (
            _if_new(system, outcome.cycle, found, scale) if outcome.cycle.period <= _LONGEST_TRAPPED else None
        )
    if outcome.behaviour not in ("chaos", "quasiperiodic"):
        return None
    # Rounding can put an orbit on an invariant line for good, even on one that repels.
    if (leaving := transverse_exponent_of(system, points[-_SAMPLE // 4 :])) is not None:
        points = orbit(system, points[-1], _SAMPLE) if leaving <= 0 else _perturbed(system, points[-1])
        if not np.isfinite(points).all() or (leaving > 0 and transverse_exponent_of(system, points)):
            return None
    return aperiodic(outcome, points, scale)


def _perturbed(system: System, state: Floats) -> Floats:
    """An orbit that is pushed off the diagonal now and then, so that it can show its bursts."""
    stretches, factors = [state[None]], np.linspace(1 - 1e-6, 1, len(state))
    for _ in range(_PERTURBATIONS):
        stretches.append(orbit(system, stretches[-1][-1] * factors, _SAMPLE // _PERTURBATIONS)[1:])
    return np.vstack(stretches)


def _if_new(system: System, cycle: Cycle | None, found: list[Attractor], scale: Floats) -> Attractor | None:
    if not cycle or not cycle.stable:
        return None
    alike = (known.points for known in found if known.cycle and known.pieces == cycle.period)
    is_known = any(
        (np.abs(each - cycle.points[0]) / scale).max(axis=1).min() < RETURN_DISTANCE for each in alike
    )
    return None if is_known else periodic(system, cycle, scale)


def _lies_on(system: System, attractor: Attractor, found: list[Attractor], scale: Floats) -> bool:
    """Whether a set is a known one again, reached by an orbit that was slow to get there."""
    if attractor.cycle or not found:
        return False
    return bool(np.mean(_labels(system, found, _spread_over(attractor), scale) >= 0) > 0.5)


def _spread_over(attractor: Attractor) -> Floats:
    return attractor.points[np.linspace(0, len(attractor.points) - 1, _TEST_ORBITS).astype(np.intp)].T


def _unless_transient(
    system: System, found: list[Attractor], suspect: Attractor, scale: Floats
) -> list[Attractor]:
    """Drop a set from which orbits escape or reach another attractor: it is only a long transient."""
    # The nudge sends them along new paths. Being the same factor, it keeps them on an axis or the diagonal.
    tails = _tails(system, _spread_over(suspect) * (1 - 1e-9), _TEST_STEPS)
    if tails.shape[2] == _TEST_ORBITS:
        if suspect.behaviour == "chaos":
            repeats = return_distances(tails, scale).min(axis=0) < RETURN_DISTANCE
            found = _with_cycles(system, found, tails.compress(repeats, axis=2), scale)
        if np.isin(_labels(system, found, tails[-1], scale), (found.index(suspect), UNDECIDED)).all():
            return found
    return [attractor for attractor in found if attractor is not suspect]
