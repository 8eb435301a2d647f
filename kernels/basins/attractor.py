"""One attractor of a map, and the neighbourhood that counts as having reached it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kernels.basins.slice import projection
from kernels.jit import Floats, kernel
from kernels.maps.orbits import iterate
from kernels.outcomes import Behaviour, Outcome, is_negligible, settled_behaviour
from kernels.stability import ROUNDING, Cycle
from kernels.system import System
from runtime.lazy import cached_property

_LARGEST_RADIUS = 0.04  # of a cycle's traps, as a share of the model's scale
_TRIALS = 16  # starts that test each radius, for each variable
_TRIAL_STEPS = 200
_MOST_BANDS = 96
_BAND_CELLS = 200


@dataclass(frozen=True, eq=False)
class Attractor:
    """`points[k]` belongs to piece `k % pieces`, and the map carries each piece to the next."""

    behaviour: Behaviour
    points: Floats  # [time, variable]: a whole cycle, or a long stretch of an orbit
    pieces: int  # a cycle's period; the number of separate curves or bands otherwise
    exponents: tuple[float, ...]
    cycle: Cycle | None = None
    # For a cycle, a matrix Q for each point: an orbit at an offset u with uᵀQu < 1 converges to it.
    traps: Floats | None = None

    @property
    def period(self) -> int | None:
        return self.pieces if self.behaviour in ("equilibrium", "cycle") else None

    @cached_property
    def absent(self) -> tuple[int, ...]:
        """The variables that are zero all over it."""
        return tuple(np.flatnonzero(is_negligible(self._sizes, self._sizes.max())).tolist())

    @cached_property
    def out_of_phase(self) -> bool:
        """Whether one of two variables is high in even generations and the other in odd ones."""
        if self.pieces % 2 or self.points.shape[1] > 2:
            return False
        swing = self.points[::2].mean(axis=0) - self.points[1::2].mean(axis=0)
        return bool(swing[0] * swing[1] < 0)

    @cached_property
    def synchronous(self) -> bool:
        allowed = 1e3 * ROUNDING * self._sizes.max()
        # The first point nearly always tells.
        return all(np.abs(part - part[:, :1]).max() <= allowed for part in (self.points[:1], self.points))

    @cached_property
    def _sizes(self) -> Floats:
        return np.maximum(self.points.max(axis=0), -self.points.min(axis=0))


def periodic(system: System, cycle: Cycle, scale: Floats, halvings: tuple[int, ...]) -> Attractor | None:
    """A stable cycle as an attractor; None if it attracts too weakly for any trap to hold.

    The traps are tried at their largest radius, halved each of these numbers of times.
    """
    cycle = replace(cycle, points=np.roll(cycle.points, -_first_piece(cycle.points), axis=0))
    if cycle.points.min() < system.floor:
        return None
    shapes = _shrinking_ellipsoids(system, cycle, scale)
    radii = _LARGEST_RADIUS * 0.5 ** np.array(halvings)
    radius = _trapping_radius(system, cycle, shapes, scale, radii) if np.isfinite(shapes).all() else None
    if radius is None:
        return None
    traps = shapes / np.outer(scale, scale) / radius**2
    behaviour = settled_behaviour(
        np.where(is_negligible(cycle.points, scale), 0.0, cycle.points), system.floor
    )
    return Attractor(behaviour, cycle.points, cycle.period, cycle.exponents, cycle, traps)


def aperiodic(outcome: Outcome, points: Floats, scale: Floats) -> Attractor:
    """A closed curve or a chaotic set, from a long orbit on it."""
    points = np.asfortranarray(points)  # NumPy reduces over time fifty times faster in this order
    pieces = _count_pieces(projection(scale) @ points[:20_000].T)
    centres = np.array([points[piece::pieces].mean(axis=0) for piece in range(pieces)])
    return Attractor(outcome.behaviour, points[_first_piece(centres) :], pieces, outcome.exponents)


def transverse_exponent_of(system: System, points: Floats) -> float | None:
    """For an orbit confined to a line or a plane, the rate at which neighbours leave that; else None."""
    offsets = np.array(points.T, order="C")
    offsets -= offsets.mean(axis=1, keepdims=True)
    spreads, directions = np.linalg.eigh(offsets @ offsets.T)
    normals = directions[:, spreads <= 1e-15 * spreads[-1]]
    if not normals.size:
        return None
    count = 2 ** int(math.log2(len(points)))
    jacobians = system.linearise(points[:count].T).jacobian
    factors = np.einsum("ia,ijt,jb->abt", normals, jacobians, normals)
    total = 0.0
    while True:  # multiply neighbours in pairs, and keep the sizes as logarithms
        sizes = np.maximum(np.abs(factors).max(axis=(0, 1)), 1e-300)
        total += np.log(sizes).sum()
        if len(sizes) == 1 or len(factors) == 1:
            return float(total / count)
        factors = factors / sizes
        factors = np.einsum("abt,bct->act", factors[:, :, 1::2], factors[:, :, ::2])


def _first_piece(centres: Floats) -> int:
    """Phases are counted from where the first variable is highest, however the attractor was met."""
    # The slight tilt settles ties, as between two points of a cycle of uncoupled patches.
    return int(np.argmax(centres[:, 0] + 1e-6 * centres[:, 1]))


@kernel
def _count_pieces(points: Floats) -> int:
    """The largest n for which the orbit, given as [x or y, time], visits n separate regions in turn."""
    cells = np.zeros(points.shape[1], np.intp)
    for values in points:
        low, high = values.min(), values.max()
        density = (_BAND_CELLS - 1) / max(high - low, 1e-300)
        for time in range(len(cells)):
            cells[time] = cells[time] * _BAND_CELLS + int((values[time] - low) * density)
    last_visit = np.zeros(_BAND_CELLS**2, np.int32)
    for time in range(len(cells)):
        last_visit[cells[time]] = time
    waits = last_visit[cells] - np.arange(len(cells))
    waits = waits[waits > 0][:1000]
    for n in range(_MOST_BANDS, 1, -1):
        out_of_turn = 0
        for wait in waits:
            out_of_turn += wait % n != 0
            if out_of_turn > 10:  # Bands may touch at their tips, so a few returns out of turn are allowed.
                break
        else:
            return n
    return 1


def _shrinking_ellipsoids(system: System, cycle: Cycle, scale: Floats) -> Floats:
    """A matrix Q for each point, such that the linearised map shrinks the size uᵀQu of any offset u.

    They solve the periodic Lyapunov equation Q[k] = I + J[k]ᵀ Q[k+1] J[k] / g², with g between the
    cycle's rate of contraction and 1. Offsets are in units of `scale`.
    """
    rate = ((1 + abs(cycle.multipliers[0])) / 2) ** (1 / cycle.period)
    slopes = system.linearise(cycle.points.T).jacobian.transpose(2, 0, 1) * scale / scale[:, None] / rate
    identity = np.eye(system.dimension)
    shape, turn = 0 * identity, identity
    for slope in slopes[::-1]:
        shape, turn = identity + slope.T @ shape @ slope, turn @ slope
    for _ in range(60):  # each round doubles the number of turns that the sum covers
        shape, turn = shape + turn.T @ shape @ turn, turn @ turn
        if not np.abs(turn).max() > 1e-8:
            break
    shapes = np.empty_like(slopes)
    for index in reversed(range(cycle.period)):
        shapes[index] = shape = identity + slopes[index].T @ shape @ slopes[index]
    return shapes / np.linalg.eigvalsh(shapes).min()


@lru_cache(maxsize=64)
def _directions(count: int, dimension: int) -> Floats:
    """Unit vectors, as [vector, variable]. They are the same every time."""
    vectors = np.random.default_rng(0).normal(size=(count, dimension))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _trapping_radius(
    system: System, cycle: Cycle, shapes: Floats, scale: Floats, radii: Floats
) -> float | None:
    """Half the largest radius at and below which starts on the ellipsoids come back inside them."""
    n = system.dimension
    trials = max(_TRIALS * n, 4 * cycle.period)
    at = np.arange(trials) % cycle.period
    widths, axes = np.linalg.eigh(shapes[at])
    rim = np.einsum("tij,tj->ti", axes, _directions(trials, n) / np.sqrt(widths))
    starts = np.maximum(cycle.points[at] + radii[:, None, None] * rim * scale, system.floor)
    registers = system.registers(len(radii) * trials, starts.reshape(-1, n).T)
    iterate(system, registers, cycle.period * math.ceil(_TRIAL_STEPS / cycle.period))
    with np.errstate(invalid="ignore", over="ignore"):
        offsets = ((registers[:n].T.reshape(starts.shape) - cycle.points[at]) / scale).swapaxes(0, 1)
        held = (((offsets @ shapes[at]) * offsets).sum(axis=2) < radii**2).all(axis=0)
    largest = int(np.flatnonzero(~held).max(initial=-1)) + 1
    return float(radii[largest] / 2) if largest < len(radii) else None
