"""Finding the attractors of a map of two variables, by following scattered starts to their ends."""

import numpy as np

from kernels.jit import Floats
from kernels.maps.cycles import solve_cycle
from kernels.maps.fate import GLANCE, fate
from kernels.maps.orbits import orbit, run_on, trails
from kernels.planar.atlas import MOST_ATTRACTORS, atlas_of
from kernels.planar.attractor import Attractor, aperiodic, periodic, transverse_exponent_of_line
from kernels.planar.settle import UNDECIDED, settle_points
from kernels.system import System
from runtime.pool import checkpoint

SEEDS = 256
_TRANSIENT = 3000
_TAIL = 128  # generations searched for a near return; longer cycles are left to `fate`
_LONGEST_TRAPPED = 1024
_SAMPLE = 40_000
_JOLTS = 20
_RECOGNITION_STEPS = 640
_FRUITLESS_TRIES = 3
_LEAK_ORBITS, _LEAK_STEPS = 64, 4000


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
            found = _unless_leaking(system, found, attractor, scale)
    return (*known, *sorted(found[len(known) :], key=_rank))


def _rank(attractor: Attractor) -> tuple[bool, float, float]:
    """Short cycles, then sets of many pieces; of mirror twins, the one that favours the first variable."""
    points = attractor.points
    lean = float(((points[:, 1] - points[:, 0]) * np.abs(points).sum(axis=1) ** 2).mean())
    return attractor.cycle is None, attractor.pieces if attractor.cycle else -attractor.pieces, lean


def _tails(system: System, starts: Floats, transient: int) -> Floats:
    """[time, variable, orbit] after the transient, of the orbits that stay bounded."""
    registers = system.registers(starts.shape[1], starts)
    run_on(system, registers, transient)
    tails = trails(system, registers, _TAIL)
    return tails.compress((np.abs(tails[-1]) < 1e100).all(axis=0), axis=2)


def _unexplained(system: System, found: list[Attractor], tails: Floats, steps: int) -> Floats:
    if not found or not tails.size:
        return tails
    return tails.compress(
        settle_points(system, atlas_of(found), tails[-1], steps).labels == UNDECIDED, axis=2
    )


def _with_cycles(system: System, found: list[Attractor], tails: Floats, scale: Floats) -> list[Attractor]:
    """Newton's method from near returns: it also finds cycles that the orbits are only creeping towards."""
    failures = explained = 0
    while failures < _FRUITLESS_TRIES and len(found) < MOST_ATTRACTORS:
        checkpoint()
        if len(found) > explained:
            tails, explained = _unexplained(system, [a for a in found if a.cycle], tails, 1), len(found)
        returns = _returns(tails, scale)
        closest = returns.min(axis=0)
        if closest.min(initial=np.inf) > 1e-2:
            break
        best = int(closest.argmin())
        period = int(np.argmax(returns[:, best] <= max(2 * closest[best], 1e-9))) + 1
        cycle = solve_cycle(system, tails[-1, :, best], period)
        attractor = periodic(system, cycle, scale) if cycle and cycle.stable else None
        if attractor and not _is_known(attractor, found, scale):
            found = [*found, attractor]
        else:
            failures += 1
        # Orbits that are in the same place would only fail in the same way.
        apart = (np.abs(tails[-1] - tails[-1, :, best, None]) / scale[:, None]).max(axis=0) > 1e-9
        tails = tails.compress(apart, axis=2)
    return found


def _with_other_sets(system: System, found: list[Attractor], tails: Floats, scale: Floats) -> list[Attractor]:
    tails = _unexplained(system, found, tails, _RECOGNITION_STEPS)
    # Small sets first, or a large one that passes close by would claim their orbits.
    cells = np.sort(np.rint(tails / scale[:, None] * 50).transpose(2, 0, 1) @ (1.0, 1e4), axis=1)
    tails = tails[:, :, np.argsort(np.count_nonzero(np.diff(cells), axis=1), kind="stable")]
    failures = 0
    while tails.size and failures < _FRUITLESS_TRIES and len(found) < MOST_ATTRACTORS:
        attractor = _end_of(system, tails[-1, :, 0], scale)
        tails = tails[:, :, 1:]
        if attractor and not _is_known(attractor, found, scale) and not _lies_on(system, attractor, found):
            found = [*found, attractor]
            tails = _unexplained(system, found, tails, _RECOGNITION_STEPS)
        else:
            failures += 1
            tails = tails[:, :, ::-1]  # the other extreme is the least likely to fail in the same way
    return found


def _end_of(system: System, state: Floats, scale: Floats) -> Attractor | None:
    points = orbit(system, state, _SAMPLE, discard=_SAMPLE // 4)
    if not np.isfinite(points).all():
        return None
    outcome = fate(system, tuple(points[-1].tolist()), GLANCE)
    if outcome.cycle:
        return periodic(system, outcome.cycle, scale) if outcome.cycle.period <= _LONGEST_TRAPPED else None
    if outcome.behaviour not in ("chaos", "quasiperiodic"):
        return None
    # Rounding can put an orbit on an invariant line for good, even on one that repels.
    if (leaving := transverse_exponent_of_line(system, points[-_SAMPLE // 4 :])) is not None:
        points = orbit(system, points[-1], _SAMPLE) if leaving <= 0 else _jolted(system, points[-1])
        if not np.isfinite(points).all() or (leaving > 0 and transverse_exponent_of_line(system, points)):
            return None
    return aperiodic(outcome, points)


def _jolted(system: System, state: Floats) -> Floats:
    """An orbit that is knocked off the diagonal now and then, so that it can show its bursts."""
    stretches = [state[None]]
    for _ in range(_JOLTS):
        stretches.append(orbit(system, stretches[-1][-1] * (1 - 1e-6, 1), _SAMPLE // _JOLTS)[1:])
    return np.vstack(stretches)


def _is_known(attractor: Attractor, found: list[Attractor], scale: Floats) -> bool:
    return attractor.cycle is not None and any(
        known.period == attractor.period
        and (np.abs(known.points - attractor.points[0]) / scale).max(axis=1).min() < 1e-7
        for known in found
        if known.cycle
    )


def _lies_on(system: System, attractor: Attractor, found: list[Attractor]) -> bool:
    """Whether a set is a known one again, reached by an orbit that was slow to get there."""
    if attractor.cycle or not found:
        return False
    labels = settle_points(system, atlas_of(found), _spread_over(attractor), _RECOGNITION_STEPS).labels
    return bool(np.mean(labels >= 0) > 0.5)


def _spread_over(attractor: Attractor) -> Floats:
    return attractor.points[np.linspace(0, len(attractor.points) - 1, _LEAK_ORBITS).astype(np.intp)].T


def _unless_leaking(
    system: System, found: list[Attractor], suspect: Attractor, scale: Floats
) -> list[Attractor]:
    """Drop a set from which orbits escape or reach another attractor: it is only a long transient."""
    # The nudge sends them along new paths. Being the same factor, it keeps them on an axis or the diagonal.
    tails = _tails(system, _spread_over(suspect) * (1 - 1e-9), _LEAK_STEPS)
    if tails.shape[2] == _LEAK_ORBITS:
        if suspect.behaviour == "chaos":
            found = _with_cycles(system, found, tails[:, :, _returns(tails, scale).min(axis=0) < 1e-7], scale)
        labels = settle_points(system, atlas_of(found), tails[-1], _RECOGNITION_STEPS).labels
        if np.isin(labels, (found.index(suspect), UNDECIDED)).all():
            return found
    return [attractor for attractor in found if attractor is not suspect]


def _returns(tails: Floats, scale: Floats) -> Floats:
    """[lag - 1, orbit]: how far each orbit's last state is from its earlier ones."""
    return np.maximum(*(np.abs(tails[-2::-1, row] - tails[-1, row]) / scale[row] for row in (0, 1)))
