"""Finding the attractors of a map, by following scattered starts to their ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kernels.basins.attractor import Attractor, aperiodic, periodic, transverse_exponent_of
from kernels.basins.effort import SearchEffort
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
_BETWEEN_PUSHES = 2000
_RECOGNITION_STEPS = 640
_MOST_FAILURES = 3
_SAME_STATE = RETURN_DISTANCE / PERIOD_MARGIN
_TEST_ORBITS, _TEST_STEPS = 64, 4000


def find_attractors(
    system: System, seeds: Floats, scale: Floats, effort: SearchEffort, known: tuple[Attractor, ...] = ()
) -> tuple[Attractor, ...]:
    """`known`, then the other attractors that the seeds ([variable, point]) lead to.

    `scale` is the typical size of each variable. Cycles come first, since a chaotic transient would
    otherwise pass for an attractor and hide the cycle it ends on.
    """
    search = _Search(system, scale, effort)
    tails = search.tails(seeds, _TRANSIENT)
    found = search.with_other_sets(search.with_cycles(list(known), tails), tails)
    for attractor in reversed(found[len(known) :]):
        if attractor.cycle is None:
            found = search.unless_transient(found, attractor)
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


@dataclass(frozen=True)
class _Search:
    system: System
    scale: Floats
    effort: SearchEffort

    def tails(self, starts: Floats, transient: int) -> Floats:
        """[time, variable, orbit] after the transient, of the orbits that stay bounded."""
        registers = self.system.registers(starts.shape[1], starts)
        iterate(self.system, registers, transient)
        tails = trajectories(self.system, registers, _TAIL)
        return tails.compress(~has_escaped(tails[-1]).any(axis=0), axis=2)

    def with_cycles(self, found: list[Attractor], tails: Floats) -> list[Attractor]:
        """Newton's method from near returns: it also finds cycles that the orbits are only slowly nearing."""
        scale, failures, labelled = self.scale, 0, 0
        while failures < _MOST_FAILURES and len(found) < MOST_ATTRACTORS:
            checkpoint()
            if len(found) > labelled:
                tails, labelled = self._unlabelled([a for a in found if a.cycle], tails, 1), len(found)
            returns = return_distances(tails, scale)
            closest = returns.min(axis=0)
            if closest.min(initial=np.inf) > APPROACH_DISTANCE / 5:
                break
            best = int(closest.argmin())
            period = int(np.argmax(returns[:, best] <= max(2 * closest[best], _SAME_STATE))) + 1
            if attractor := self._if_new(solve_cycle(self.system, tails[-1, :, best], period), found):
                found = [*found, attractor]
            else:
                failures += 1
            # Orbits that are in the same place would only fail in the same way.
            apart = (np.abs(tails[-1] - tails[-1, :, best, None]) / scale[:, None]).max(axis=0)
            tails = tails.compress(apart > _SAME_STATE, axis=2)
        return found

    def with_other_sets(self, found: list[Attractor], tails: Floats) -> list[Attractor]:
        tails = self._unlabelled(found, tails)
        if not tails.size:
            return found
        # Small sets first, or a large one that passes close by would claim their orbits.
        cells = np.sort(np.rint(projection(self.scale) @ tails * 50).transpose(2, 0, 1) @ (1.0, 1e4), axis=1)
        tails = tails[:, :, np.argsort(np.count_nonzero(np.diff(cells), axis=1), kind="stable")]
        failures = 0
        while tails.size and failures < _MOST_FAILURES and len(found) < MOST_ATTRACTORS:
            attractor = self._end_of(tails[-1, :, 0], found)
            tails = tails[:, :, 1:]
            if attractor and not self._lies_on(attractor, found):
                found = [*found, attractor]
                tails = self._unlabelled(found, tails)
            else:
                failures += 1
                tails = tails[:, :, ::-1]  # the other extreme is the least likely to fail in the same way
        return found

    def unless_transient(self, found: list[Attractor], suspect: Attractor) -> list[Attractor]:
        """Drop a set from which orbits escape or reach another attractor: it is only a long transient."""
        # The nudge sends them along new paths. Being one factor, it keeps them on an axis or the diagonal.
        tails = self.tails(_spread_over(suspect) * (1 - 1e-9), _TEST_STEPS)
        if tails.shape[2] == _TEST_ORBITS:
            if suspect.behaviour == "chaos":
                repeats = return_distances(tails, self.scale).min(axis=0) < RETURN_DISTANCE
                found = self.with_cycles(found, tails.compress(repeats, axis=2)) if repeats.any() else found
            if set(self._labels(found, tails[-1]).tolist()) <= {found.index(suspect), UNDECIDED}:
                return found
        return [attractor for attractor in found if attractor is not suspect]

    def _unlabelled(self, found: list[Attractor], tails: Floats, steps: int = _RECOGNITION_STEPS) -> Floats:
        if not found or not tails.size:
            return tails
        return tails.compress(self._labels(found, tails[-1], steps) == UNDECIDED, axis=2)

    def _labels(self, found: list[Attractor], starts: Floats, steps: int = _RECOGNITION_STEPS) -> np.ndarray:
        grid = lookup_grid(found, self.scale, self.effort.cells)
        return label_starts(self.system, grid, starts, steps).labels

    def _end_of(self, state: Floats, found: list[Attractor]) -> Attractor | None:
        system, count = self.system, self.effort.sample
        points = orbit(system, state, count, discard=count // 4)
        if not np.isfinite(points).all():
            return None
        outcome = outcome_of(system, tuple(points[-1].tolist()), PREVIEW_STEPS)
        if outcome.cycle:
            return self._if_new(outcome.cycle, found) if outcome.cycle.period <= _LONGEST_TRAPPED else None
        if outcome.behaviour not in ("chaos", "quasiperiodic"):
            return None
        # Rounding can put an orbit on an invariant line for good, even on one that repels.
        if (leaving := transverse_exponent_of(system, points[-count // 4 :])) is not None:
            points = orbit(system, points[-1], count) if leaving <= 0 else self._perturbed(points[-1])
            if not np.isfinite(points).all() or (leaving > 0 and transverse_exponent_of(system, points)):
                return None
        return aperiodic(outcome, points, self.scale)

    def _perturbed(self, state: Floats) -> Floats:
        """An orbit that is pushed off the diagonal now and then, so that it can show its bursts."""
        stretches, factors = [state[None]], np.linspace(1 - 1e-6, 1, len(state))
        for _ in range(self.effort.sample // _BETWEEN_PUSHES):
            stretches.append(orbit(self.system, stretches[-1][-1] * factors, _BETWEEN_PUSHES)[1:])
        return np.vstack(stretches)

    def _if_new(self, cycle: Cycle | None, found: list[Attractor]) -> Attractor | None:
        if not cycle or not cycle.stable:
            return None
        alike = (known.points for known in found if known.cycle and known.pieces == cycle.period)
        distances = ((np.abs(each - cycle.points[0]) / self.scale).max(axis=1).min() for each in alike)
        is_known = any(distance < RETURN_DISTANCE for distance in distances)
        return None if is_known else periodic(self.system, cycle, self.scale, self.effort.halvings)

    def _lies_on(self, attractor: Attractor, found: list[Attractor]) -> bool:
        """Whether a set is a known one again, reached by an orbit that was slow to get there."""
        if attractor.cycle or not found:
            return False
        return bool(np.mean(self._labels(found, _spread_over(attractor)) >= 0) > 0.5)


def _spread_over(attractor: Attractor) -> Floats:
    return attractor.points[np.linspace(0, len(attractor.points) - 1, _TEST_ORBITS).astype(np.intp)].T
