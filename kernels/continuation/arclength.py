"""Pseudo-arclength continuation: following the curves on which m equations in m + 1 unknowns hold.

Each step goes along the tangent, and Newton's method returns to the curve at right angles to it, so a
fold is no obstacle. All seeds are followed at once, each in two lanes that go opposite ways, and a lane
stops at the next seed. The caller scales the unknowns so that a distance of 1 crosses the picture.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, kernel_with_gil
from kernels.newton import TOLERANCE, Equations, newton
from runtime.pool import checkpoint

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_LONGEST_STEP, _SHORTEST_STEP, _MOST_STEPS = 0.08, 1e-9, 150
# Steps only have to stay near the curve, so Newton's method stops early for them.
_STEP_TOLERANCE = 1e-8
# In radians. A step that turns more than twice this may have landed on another curve, and is refused.
_USUAL_TURN = 0.25
# Each step is cut into this many pieces afterwards, which costs one batch of Newton's method.
_PIECES = 8
# A seed this near a curve lies on it. The chords of the pieces stray from the curve by less.
_ON_CURVE = 1.5e-4
# A lane that aimed at a seed and ends this near it has arrived.
_AT_SEED = 1e-6


@dataclass(frozen=True, eq=False)
class Curve:
    points: Floats  # [unknown, point], in order
    pinned: Flags  # the unknowns that are zero all along it


@dataclass(frozen=True, eq=False)
class _Arcs:
    """Lane i leaves seed i, and lane i + the number of seeds leaves it the other way."""

    history: Floats  # [step, unknown, lane], from the seeds on; NaN where a lane did not move
    successors: Indices  # the lane that goes on from where each one ends, or -1

    def path_through(self, seed: int) -> Floats:
        forwards = self._lanes_from(seed)
        is_loop = self.successors[forwards[-1]] == seed
        backwards = [] if is_loop else self._lanes_from(seed + len(self.successors) // 2)
        before = [self.history[:0:-1, :, lane] for lane in reversed(backwards)]
        after = [self.history[1:, :, lane] for lane in forwards]
        path = np.vstack([*before, self.history[0, :, seed], *after])
        return path[np.isfinite(path[:, 0])].T

    def _lanes_from(self, lane: int) -> list[int]:
        lanes = [lane]
        while (lane := int(self.successors[lane])) >= 0 and lane not in lanes:
            lanes.append(lane)
        return lanes


@dataclass(frozen=True)
class Continuation:
    """`equations` has one row fewer than the solver takes. The row of a pinned unknown is ignored."""

    equations: Equations
    is_inside: Callable[[Floats], Flags]  # a curve ends with its first point that is not
    bounded: int  # this many unknowns, the last ones, run from 0 to 1, and curves end exactly there
    tolerance: float = TOLERANCE  # of the points that are returned

    def curves(self, seeds: Floats, pinned: Flags, known: list[Curve], most: int) -> list[Curve]:
        """At most `most` distinct curves through the seeds, [unknown, seed], that are not yet `known`."""
        fresh = np.isfinite(seeds).all(axis=0)
        for curve in known:
            fresh &= ~_lie_on(seeds, pinned, curve)
        seeds, pinned = seeds[:, fresh], pinned[:, fresh]
        if not fresh.any():
            return []
        arcs, found, waiting = self._follow(seeds, pinned), list[Curve](), np.ones(fresh.sum(), bool)
        for seed in range(len(waiting)):
            if waiting[seed] and len(found) < most and (path := arcs.path_through(seed)).shape[1] > 1:
                found.append(self._subdivided(Curve(path, pinned[:, seed])))
                waiting &= ~_lie_on(seeds, pinned, found[-1])
        return found

    def project(
        self, guesses: Floats, normals: Floats, pinned: Flags, reach: float = _LONGEST_STEP
    ) -> Floats:
        """Where a curve meets the plane through each guess with the given normal. NaN if it does not."""
        return self._correct(guesses, normals, pinned, reach, self.tolerance)[0]

    def _correct(
        self,
        guesses: Floats,
        normals: Floats,
        pinned: Flags,
        reach: float = 2 * _LONGEST_STEP,
        tolerance: float = _STEP_TOLERANCE,
    ) -> tuple[Floats, Floats]:
        """Also returns the Jacobians, with the normals as their last rows."""
        residuals, jacobians = np.zeros(guesses.shape), np.empty((len(guesses), *guesses.shape))
        jacobians[-1] = normals

        def on_planes(points: Floats) -> tuple[Floats, Floats]:
            residuals[:-1], jacobians[:-1] = self.equations(points)
            return residuals, jacobians  # the guesses lie on the planes, so their residuals stay zero

        tolerance = max(tolerance, self.tolerance)
        found = newton(on_planes, guesses, 1.0, pinned=pinned, reach=reach, tolerance=tolerance, iterations=8)
        return found, jacobians

    def _follow(self, seeds: Floats, pinned: Flags) -> _Arcs:
        heading = np.zeros((len(seeds), 1))
        heading[-self.bounded :, 0] = np.sqrt(np.arange(2, 2 + self.bounded))
        seeds, jacobians = self._correct(seeds, heading, pinned)
        tangents = _tangents(jacobians, pinned)
        # Each is [position or tangent, unknown, lane].
        starts = np.array([np.tile(seeds, 2), np.hstack([tangents, -tangents])])
        lanes, pinned = starts.copy(), np.tile(pinned, 2)
        steps, successors = np.full(pinned.shape[1], _LONGEST_STEP), np.full(pinned.shape[1], -1, np.intp)
        history, running = [starts[0]], np.flatnonzero(np.isfinite(starts).all(axis=(0, 1)))
        while running.size and len(history) <= _MOST_STEPS:
            checkpoint()
            guesses, normals, at_edge, targets = _predict(lanes, starts, steps, running, self.bounded)
            ends, jacobians = self._correct(guesses, normals, pinned[:, running])
            taken = _accept(lanes, steps, running, guesses, ends, _tangents(jacobians, pinned[:, running]))
            history.append(np.full(pinned.shape, np.nan))
            history[-1][:, running[taken]] = ends[:, taken]
            arrived = taken & (targets >= 0) & (np.abs(ends - starts[0][:, targets]).max(axis=0) < _AT_SEED)
            successors[running[arrived]] = targets[arrived]
            goes_on = self.is_inside(ends) & ~at_edge & ~arrived
            running = running[np.where(taken, goes_on, steps[running] > _SHORTEST_STEP)]
        return _Arcs(np.array(history), successors)

    def _subdivided(self, curve: Curve) -> Curve:
        begins, chords = curve.points[:, :-1, None], np.diff(curve.points)[:, :, None]
        guesses = (begins + chords * np.arange(_PIECES) / _PIECES).reshape(len(chords), -1)
        normals = np.repeat(chords[:, :, 0], _PIECES, axis=1)
        points = self.project(guesses, normals, curve.pinned[:, None])
        points[:, 0] = curve.points[:, 0]
        return Curve(np.hstack([points[:, np.isfinite(points[0])], curve.points[:, -1:]]), curve.pinned)


def _tangents(jacobians: Floats, pinned: Flags) -> Floats:
    """Of unit length, and on the side of the plane that the Jacobians' last rows point to."""
    residuals = np.zeros(jacobians.shape[1:])
    residuals[-1] = -1.0
    # The equations are linear, so Newton's first step solves them.
    found = newton(lambda _: (residuals, jacobians), 0 * residuals, 1.0, pinned=pinned, tolerance=np.inf)
    return found / np.sqrt((found**2).sum(axis=0))


@kernel_with_gil
def _predict(
    lanes: Floats, starts: Floats, steps: Floats, running: Indices, bounded: int
) -> tuple[Floats, Floats, Flags, Indices]:
    """A step along each tangent and the normal to correct it with. It stops at an edge or beside a seed.

    Also returns whether each ends on an edge, and the lane that starts where it may end, or -1.
    """
    size, count = lanes.shape[1], len(running)
    guesses, normals = np.empty((size, count)), np.empty((size, count))
    at_edge, targets = np.zeros(count, np.bool_), np.full(count, -1, np.intp)
    for column, lane in enumerate(running):
        edge, room = -1, 1.2 * steps[lane]
        for i in range(size - bounded, size):
            distance = ((lanes[1, i, lane] > 0) - lanes[0, i, lane]) / lanes[1, i, lane]
            if 0 <= distance < room:
                room, edge = distance, i
        for other in range(starts.shape[2]):
            ahead = squared = agreement = 0.0
            for i in range(size):
                gap = starts[0, i, other] - lanes[0, i, lane]
                ahead += gap * lanes[1, i, lane]
                squared += gap**2
                agreement += starts[1, i, other] * lanes[1, i, lane]
            if _AT_SEED < ahead < room and squared < 1.1 * ahead**2 and agreement > 0.7:
                room, edge, targets[column] = ahead, -1, other
        at_edge[column] = edge >= 0
        if edge >= 0 or targets[column] >= 0:
            steps[lane] = room
        for i in range(size):
            guesses[i, column] = lanes[0, i, lane] + steps[lane] * lanes[1, i, lane]
            normals[i, column] = lanes[1, i, lane] * (edge < 0 or i == edge)
    return guesses, normals, at_edge, targets


@kernel_with_gil
def _accept(
    lanes: Floats, steps: Floats, running: Indices, guesses: Floats, ends: Floats, onward: Floats
) -> Flags:
    """Move the lanes whose steps turned little, and choose every lane's next step."""
    taken = np.zeros(len(running), np.bool_)
    for column, lane in enumerate(running):
        turned = strayed = 0.0
        for i in range(len(ends)):
            turned += (onward[i, column] - lanes[1, i, lane]) ** 2
            strayed += (2 * (ends[i, column] - guesses[i, column]) / steps[lane]) ** 2
        taken[column] = turned + strayed < 2 * (2 * _USUAL_TURN) ** 2
        if taken[column]:
            for i in range(len(ends)):
                lanes[0, i, lane], lanes[1, i, lane] = ends[i, column], onward[i, column]
            growth = min(_USUAL_TURN / np.sqrt(max(turned, strayed)), 2.0)
            steps[lane] = min(steps[lane] * growth, _LONGEST_STEP)
        else:
            steps[lane] *= 0.3
    return taken


def _lie_on(seeds: Floats, pinned: Flags, curve: Curve) -> Flags:
    alike = (pinned == curve.pinned[:, None]).all(axis=0)
    chords = np.diff(curve.points)[:, None]
    offsets = seeds[:, alike, None] - curve.points[:, None, :-1]
    along = np.clip((offsets * chords).sum(axis=0) / ((chords**2).sum(axis=0) + 1e-300), 0, 1)
    alike[alike] = ((offsets - along * chords) ** 2).sum(axis=0).min(axis=1) < _ON_CURVE**2
    return alike
