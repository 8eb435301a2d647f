"""A system over a range of one or two parameters, in the coordinates that continuation works in.

A point is the state and then the parameters. Each parameter runs from 0 to 1 over its range. Each
variable is on a scale that is linear near zero and logarithmic beyond its `size`, so that a branch is
followed as closely among a few individuals as among millions.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.continuation.arclength import Continuation, Flags
from kernels.equilibria import NEARLY_ZERO, can_be_absent
from kernels.flows.characteristic import characteristic_roots
from kernels.flows.forms import delays_of
from kernels.jit import Floats
from kernels.stability import ROUNDING, Kind, equilibrium_at, growth_alone, motion
from kernels.system import Interval, State, System
from runtime.lazy import cached_property

# A unit of distance spans this many powers of e in a variable.
_STRETCH = 4.0
# A branch that runs off to infinity is followed to this multiple of the largest seed.
_FARTHEST = 100.0
# Sizes within a family are resolved down to this share of the largest.
_LEAST_SHARE = 1e-6
# A coordinate this small is a zero with rounding errors.
_ZERO = 1e-11
# For a derivative by a parameter, relative to the parameter. It only steers Newton's method.
_NUDGE = 1e-7


def has_delays(system: System, kind: Kind) -> bool:
    return kind == "flow" and bool(delays_of(system.rule))


@dataclass(frozen=True)
class Family:
    system: System
    kind: Kind
    parameters: tuple[str, ...]
    ranges: tuple[Interval, ...]
    sizes: State  # of the variables
    limits: State  # beyond which curves are not followed
    period: int = 1  # its equilibria are a map's cycles of this length

    @classmethod
    def around(
        cls, states: Floats, system: System, kind: Kind, ranges: dict[str, Interval], period: int = 1
    ) -> "Family":
        """Scaled to suit some known equilibria, [variable, point]."""
        magnitudes = np.abs(states)
        largest = magnitudes.max(axis=1, initial=0.0)
        largest[largest == 0] = largest.max() or 1.0
        smallest = np.where(magnitudes > 0, magnitudes, largest[:, None]).min(axis=1, initial=np.inf)
        sizes = np.clip(smallest, _LEAST_SHARE * largest, largest)
        limits = tuple(_FARTHEST * largest)
        return cls(system, kind, tuple(ranges), tuple(ranges.values()), tuple(sizes), limits, period)

    @cached_property
    def dimension(self) -> int:
        return self.system.dimension

    @cached_property
    def continuation(self) -> Continuation:
        return Continuation(self.equations, self.is_inside, len(self.parameters))

    @cached_property
    def has_ratio_at_origin(self) -> bool:
        """Whether the Jacobian there depends on the direction, as for N P/(N + P)."""
        system, origin = self._typical, np.zeros(self.dimension)
        if self.dimension == 1 or system.error or np.isfinite(system.linearise(origin).jacobian).all():
            return False
        return bool(np.isnan(equilibrium_at(system, self.kind, origin).exponents[0]))

    def points(self, states: Floats, values: Floats) -> Floats:
        """From [variable, point] and [parameter, point]."""
        lows, widths = self._frame
        return np.vstack([np.arcsinh(states / self._sizes) / _STRETCH, (values - lows) / widths])

    def states(self, points: Floats) -> Floats:
        coordinates = points[: self.dimension]
        return self._sizes * np.sinh(_STRETCH * np.where(np.abs(coordinates) < _ZERO, 0.0, coordinates))

    def values(self, points: Floats) -> Floats:
        lows, widths = self._frame
        return lows + widths * points[self.dimension :]

    def units(self, points: Floats) -> Floats:
        """How much each variable changes for a unit of its coordinate."""
        return _STRETCH * self._sizes * np.cosh(_STRETCH * points[: self.dimension])

    def system_at(self, point: Floats) -> System:
        return self.system.at(dict(zip(self.parameters, self.values(point[:, None])[:, 0], strict=True)))

    def absent(self, points: Floats) -> Flags:
        """The species that are missing at each point, as [coordinate, point]. They stay missing."""
        return self._species & (np.abs(points) < _ZERO)

    def is_valid(self, points: Floats) -> Flags:
        return np.logical_not((points[: self.dimension] < self._floors - _ZERO).any(axis=0))

    def is_inside(self, points: Floats) -> Flags:
        beyond = (np.abs(points[self.dimension :] - 0.5) > 0.5).any(axis=0)
        return self.is_valid(points) & ~beyond & (np.abs(points[: self.dimension]) < self._limits).all(axis=0)

    def equations(self, points: Floats) -> tuple[Floats, Floats]:
        """What vanishes at an equilibrium, and its derivatives by the coordinates."""
        n, count, lanes = self.dimension, len(self.parameters), points.shape[1]
        widths, values = self._frame[1], self.values(points)
        nudges = _NUDGE * (np.abs(values) + 1e-2 * widths)
        shifted = np.empty((count, 1 + count, lanes))
        shifted[:] = values[:, None]
        for index in range(count):
            shifted[index, 1 + index] += nudges[index]
        states = self._sizes * np.sinh(_STRETCH * points[:n])
        changes, slopes = self.motion(
            np.concatenate([states] * (1 + count), axis=1), shifted.reshape(count, -1)
        )
        changes = changes.reshape(n, 1 + count, lanes)
        jacobians = np.empty((n, n + count, lanes))
        jacobians[:, :n] = slopes[:, :, :lanes] * self.units(points)
        jacobians[:, n:] = (changes[:, 1:] - changes[:, :1]) * (widths / nudges)
        return changes[:, 0], jacobians

    def motion(self, states: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The rates of a flow, or how far `period` generations move each state, with the Jacobians."""
        swept = dict(zip(self.parameters, values, strict=True))
        return motion(self.system, self.kind, states + NEARLY_ZERO, swept, self.period)

    def eigenvalues(self, points: Floats) -> NDArray[np.complex128]:
        """As [point, eigenvalue]; a map's are its multipliers. NaN where the equations have no value."""
        states = self.states(points)
        with np.errstate(all="ignore"):
            jacobians = self.motion(states, self.values(points))[1].transpose(2, 0, 1)
        known = np.isfinite(jacobians).all(axis=(1, 2))
        values = np.full(jacobians.shape[:2], np.nan, complex)
        values[known] = np.linalg.eigvals(jacobians[known]) if self.dimension > 1 else jacobians[known, 0]
        if self.has_ratio_at_origin:  # it is unstable if any species can grow alone, whatever the others do
            swept = dict(zip(self.parameters, self.values(points), strict=True))
            alone = growth_alone(self.system, self.kind, states, swept).T
            values = np.where((alone.max(axis=1) > 0)[:, None], alone, values)
        if has_delays(self.system, self.kind):
            return self._with_delays(points, values)
        return values + (self.kind == "map")

    def growth(self, eigenvalues: NDArray[np.complex128]) -> Floats:
        """How far each eigenvalue is on the unstable side of its threshold. Rounding errors become zero."""
        sizes = np.abs(eigenvalues)
        excess = eigenvalues.real if self.kind == "flow" else sizes - 1
        return np.where(np.abs(excess) < ROUNDING * sizes.max(axis=-1, keepdims=True), 0.0, excess)

    def _with_delays(self, points: Floats, undelayed: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """One root more than there are variables: the last is repeated unless it completes a pair."""
        swept = dict(zip(self.parameters, self.values(points), strict=True))
        found = characteristic_roots(self.system, self.states(points), swept)
        found[:, :-1] = np.where(np.isnan(found[:, :1]), undelayed, found[:, :-1])
        for rank in range(1, found.shape[1]):
            found[:, rank] = np.where(np.isnan(found[:, rank]), found[:, rank - 1], found[:, rank])
        return found

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        lows, highs = np.array(self.ranges, dtype=float).T[:, :, None]
        return lows, highs - lows

    @cached_property
    def _sizes(self) -> Floats:
        return np.array(self.sizes)[:, None]

    @cached_property
    def _limits(self) -> Floats:
        return np.arcsinh(np.array(self.limits)[:, None] / self._sizes) / _STRETCH

    @cached_property
    def _floors(self) -> Floats:
        return np.arcsinh(self.system.floor / self._sizes) / _STRETCH

    @cached_property
    def _typical(self) -> System:
        return self.system_at(np.full(self.dimension + len(self.parameters), np.sqrt(0.3)))

    @cached_property
    def _species(self) -> Flags:
        return np.append(can_be_absent(self._typical), [False] * len(self.parameters))[:, None]
