"""Equilibria and cycles of maps and flows, and what their eigenvalues say about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.jit import Floats
from kernels.newton import STALLED
from kernels.system import State, System

Kind = Literal["map", "flow"]
Stability = Literal["stable", "unstable", "saddle", "half-stable", "neutral"]

# An eigenvalue this close to the threshold of stability, relative to the largest, is on it.
ROUNDING = 1e-12
# How far from an equilibrium, relative to its size, the nonlinear terms are probed. A cubic term is
# then 1e-9, well above rounding.
_PROBE = 1e-3
# The most that rounding moves a double root, relative to its size, in a map that changes very slowly.
DOUBLE_ROOT_ERROR = 2e-5


@dataclass(frozen=True)
class Equilibrium:
    state: State
    eigenvalues: tuple[complex, ...]  # of the Jacobian, the fastest growing first
    exponents: tuple[float, ...]  # their growth rates: real parts in a flow, logarithms of moduli in a map
    stability: Stability

    @classmethod
    def with_rates(cls, kind: Kind, state: State, rates: tuple[float, ...]) -> "Equilibrium":
        """Under a force, where mean growth rates take the place of eigenvalues."""
        values = np.exp(rates) if kind == "map" else rates
        return cls(state, tuple(map(complex, values)), rates, linear_stability(rates or (-1.0,)))

    @property
    def kind(self) -> str:
        """The stability in words, such as "stable spiral" or "centre"."""
        if self.stability == "neutral":
            return "centre" if self.eigenvalues[0].imag else "borderline"
        return self.stability + " spiral" * any(value.imag for value in self.eigenvalues)

    @property
    def may_lie_on_a_line(self) -> bool:
        """A line of a map's equilibria, such as an epidemic's, has an eigenvalue of 1 all along it."""
        neutral = [value for value, rate in zip(self.eigenvalues, self.exponents, strict=True) if not rate]
        is_plain = all(value.real > 0 and not value.imag for value in neutral)
        return self.stability == "neutral" and len(self.state) > 1 and is_plain


@dataclass(frozen=True, eq=False)
class Cycle:
    """A periodic orbit. An equilibrium is a cycle of one point."""

    points: Floats  # [point, variable]: a map's states in order, or a flow's states at its peaks
    multipliers: NDArray[np.complex128]  # eigenvalues of the Jacobian of one full turn, largest first
    exponents: tuple[float, ...]

    @property
    def period(self) -> int:
        return len(self.points)

    @property
    def stable(self) -> bool:
        return bool(abs(self.multipliers[0]) < 1 - ROUNDING)

    @property
    def repelling(self) -> bool:
        """A cycle that is neither stable nor repelling is exactly on a threshold."""
        return not abs(self.multipliers[0]) <= 1 + ROUNDING

    @property
    def stability(self) -> Stability:
        """A delay equation's cycle has no multipliers, and is known only because an orbit reached it."""
        if not len(self.multipliers) or self.stable:
            return "stable"
        return "unstable" if self.repelling else "neutral"


def motion(
    system: System, kind: Kind, states: Floats, swept: Mapping[str, Floats] | None = None, period: int = 1
) -> tuple[Floats, Floats]:
    """What vanishes at an equilibrium, as [variable, point], and its Jacobian: dx/dt, or f(x) - x.

    With a `period`, f is so many steps of the map, and it vanishes on a cycle.
    """
    images, jacobian = system.repeated(states, period, swept)
    if kind == "flow":
        return images[-1], jacobian
    return images[-1] - states, jacobian - np.eye(system.dimension)[:, :, None]


def growth_alone(
    system: System, kind: Kind, states: Floats, swept: Mapping[str, Floats] | None = None
) -> Floats:
    """As [variable, point]: the growth rate of each absent species if it alone invades, and otherwise NaN.

    A ratio such as N P/(N + P) has no Jacobian where both are absent, but it has these.
    """
    rates, is_absent = np.empty(states.shape), states == 0
    for index, alone in enumerate(np.eye(len(states), dtype=bool)):
        beside = np.where(is_absent, np.where(alone, 1e-50, 1e-100)[:, None], states)
        rates[index] = motion(system, kind, beside, swept)[1][index, index]
    return np.where(is_absent, rates, np.nan)


def equilibrium_at(system: System, kind: Kind, state: ArrayLike) -> Equilibrium:
    """Describe a state that is known to be an equilibrium."""
    return equilibria_at(system, kind, np.array(state, dtype=float).reshape(-1, 1))[0]


def equilibria_at(system: System, kind: Kind, states: Floats) -> list[Equilibrium]:
    """As `equilibrium_at`, for states given as [variable, point]. Many cost little more than one."""
    points, (n, count) = states + 0.0, states.shape
    values = np.empty((count, n), complex)
    with np.errstate(all="ignore"):
        beside = points[:, :, None] * (1, 1 - DOUBLE_ROOT_ERROR, 1 + DOUBLE_ROOT_ERROR)
        jacobians = system.linearise(beside).jacobian.reshape(n, n, count, 3).transpose(2, 3, 0, 1)
        known = np.isfinite(jacobians).all(axis=(1, 2, 3))
        values[known] = _eigenvalues(jacobians[known], kind)
        for index in np.flatnonzero(~known):
            values[index] = _limiting_eigenvalues(system, points[:, index])
        rates = values.real if kind == "flow" else np.log(np.abs(values))
    rates = np.where(np.abs(rates) < (ROUNDING if kind == "map" else 0), 0.0, rates)
    order = np.arange(count)[:, None], np.lexsort((-values.imag, -rates))
    rows = zip(points.T, values[order].tolist(), rates[order].tolist(), strict=True)
    return [_described(system, kind, *row) for row in rows]


def _described(
    system: System, kind: Kind, point: Floats, values: list[complex], rates: list[float]
) -> Equilibrium:
    stability = linear_stability(rates)
    if rates[0] == 0 and rates.count(0) == 1:
        stability = nonlinear_stability(system, kind, point, values[0].real)
    elif np.isnan(rates[0]) and ((alone := growth_alone(system, kind, point[:, None])) > ROUNDING).any():
        stability = "saddle" if (alone < -ROUNDING).any() else "unstable"
    return Equilibrium(tuple(point.tolist()), tuple(values), tuple(rates), stability)


def linear_stability(rates: Sequence[float]) -> Stability:
    if rates[0] > 0:
        return "saddle" if rates[-1] < 0 else "unstable"
    return "stable" if rates[0] < 0 else "neutral"


def _eigenvalues(jacobians: Floats, kind: Kind) -> NDArray[np.complex128]:
    """Of each point's first Jacobian, without rounding errors. Its other two are from just beside it."""
    values, neutral = np.linalg.eigvals(jacobians[:, 0]).astype(complex), float(kind == "map")
    sizes = np.maximum(np.abs(values), np.abs(jacobians[:, 0].diagonal(axis1=1, axis2=2)))
    noise = ROUNDING * sizes.max(axis=1, keepdims=True)
    values.real[np.abs(values.real) < noise] = 0.0
    values.imag[np.abs(values.imag) < noise] = 0.0
    # A double root is known only roughly, so its eigenvalue is not quite neutral. It changes sides nearby.
    offsets = np.abs(values - neutral)
    for index in np.flatnonzero(offsets.min(axis=1) < _PROBE):  # a larger offset is a corner of the rule
        here, below, above = np.linalg.det(jacobians[index] - neutral * np.eye(values.shape[1]))
        if np.sign(below) * np.sign(above) < 0:
            distance, offset = 2 * DOUBLE_ROOT_ERROR * abs(here / (above - below)), offsets[index].min()
            # A map's change is a difference of two states, so its rounding is that of the state.
            if distance < 2 * STALLED or (kind == "map" and offset * distance < 8 * np.finfo(float).eps):
                values[index, offsets[index].argmin()] = neutral
    return values


def _limiting_eigenvalues(system: System, point: Floats) -> NDArray[np.complex128]:
    """Where the Jacobian has no value, as for N ln(K/N) at 0: the limits from above, infinite or not.

    They are NaN if they depend on the direction, as for N P/(N + P).
    """
    n = len(point)
    limits, others = (_limits_along(system, point, each) for each in (np.ones(n), np.arange(1.0, n + 1)))
    return limits if np.allclose(limits, others, atol=ROUNDING) else np.full(n, np.nan, complex)


def _limits_along(system: System, point: Floats, direction: Floats) -> NDArray[np.complex128]:
    beside = point[:, None] + np.outer(direction, (1e-50, 1e-100))
    jacobians = system.linearise(beside).jacobian.transpose(2, 0, 1)
    if not np.isfinite(jacobians).all():
        return np.full(len(point), np.nan, complex)
    near, nearer = np.sort_complex(np.linalg.eigvals(jacobians))
    nearer[1.5 * np.abs(nearer) < np.abs(near)] = 0.0
    return np.where(np.abs(nearer) > 1.5 * np.abs(near), np.copysign(np.inf, nearer.real), nearer)


def nonlinear_stability(system: System, kind: Kind, point: Floats, eigenvalue: float) -> Stability:
    """With one neutral eigenvalue, the direction of the drift on each side of the equilibrium decides."""
    # An eigenvalue of -1 swaps the two sides, so look at every second generation.
    repeats = 2 if eigenvalue < 0 else 1
    outward = centre_drift(system, kind, point, repeats, _PROBE * (np.abs(point).max() or 1.0))
    if not outward.size or not outward.all():
        return "neutral"
    if (outward > 0).all():
        return "saddle" if len(point) > 1 else "unstable"
    return "stable" if (outward < 0).all() else "half-stable"


def lies_on_stable_manifold(system: System, saddle: Floats, state: Floats) -> bool:
    """Whether a flow keeps `state` in the saddle's plane of directions that do not grow.

    That happens by symmetry, as when two equal competitors start equal.
    """
    here = system.linearise(saddle[:, None] + np.outer(state - saddle, (0, 0.4, 1)))
    if not np.isfinite(here.jacobian).all():
        return False
    values, vectors = np.linalg.eig(here.jacobian[:, :, 0].T)
    growing, sizes = vectors.T[values.real > 0], np.abs(state) + np.abs(saddle)
    offsets = np.column_stack([state - saddle, here.sides])
    terms = np.column_stack([sizes, np.abs(here.jacobian).transpose(0, 2, 1) @ sizes])
    return bool((np.abs(growing @ offsets) <= ROUNDING / 100 * np.abs(growing) @ terms).all())


def centre_drift(system: System, kind: Kind, point: Floats, repeats: int, distance: ArrayLike) -> Floats:
    """The relative rate at which states move away along an equilibrium's one neutral direction.

    There is a value for each side that is in the valid range, at the given `distance`, which may differ
    from variable to variable. A map is applied `repeats` times. Drift that rounding could cause is zero.
    """
    n, size = len(point), np.abs(point).max() or 1.0
    slope = system.repeated(point, repeats)[1][:, :, 0]
    if not np.isfinite(slope).all():
        return np.empty(0)
    left, strengths, right = np.linalg.svd(slope - np.eye(n) * (kind == "map"))
    along, measure = right[-1], left[:, -1] * np.sign(left[:, -1] @ right[-1])
    sides, step = np.array([1.0, -1.0]), 1 / np.linalg.norm(along / np.asarray(distance))
    probes = point[:, None] + step * along[:, None] * sides
    with np.errstate(all="ignore"):
        relax = (right[:-1].T / strengths[:-1]) @ left[:, :-1].T
        for _ in range(3):  # the other directions decay, which takes the probes onto the centre manifold
            drift = motion(system, kind, probes, period=repeats)[0]
            probes = probes - relax @ drift
    outward = (sides * (measure @ drift))[(probes >= system.floor - ROUNDING * size).all(axis=0)]
    noise = max(1e-14, system.error / 10) * size * (1.0 if kind == "map" else np.abs(slope).max())
    return np.where(np.abs(outward) > noise, outward / step, 0.0)
