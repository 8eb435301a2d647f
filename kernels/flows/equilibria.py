"""A flow's equilibria, their eigenvalues, and whether an orbit is bound to end at one."""

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.flows.forms import has_growth_rate, is_lotka_volterra, per_capita_system
from kernels.flows.orbits import Swept
from kernels.jit import Floats
from kernels.system import Linearisation, State, System

Flags = NDArray[np.bool_]

_SEEDS = 48
_MOST_EQUILIBRIA = 12
_ROUNDING = 1e-12  # an eigenvalue this much smaller than the Jacobian is zero


@dataclass(frozen=True)
class Equilibrium:
    state: State
    eigenvalues: tuple[complex, ...]  # largest real part first

    @property
    def stability(self) -> Literal["stable", "unstable", "saddle", "neutral"]:
        first, last = self.eigenvalues[0].real, self.eigenvalues[-1].real
        if first > 0:
            return "saddle" if last < 0 else "unstable"
        return "stable" if first < 0 else "neutral"

    @property
    def kind(self) -> str:
        spirals = any(value.imag for value in self.eigenvalues)
        if self.stability == "neutral":
            return "centre" if self.eigenvalues[0].imag else "borderline"
        return self.stability + " spiral" * spirals


def equilibrium_at(system: System, state: Floats) -> Equilibrium:
    jacobian = system.linearise(state).jacobian[:, :, 0]
    values = np.linalg.eigvals(jacobian) if np.isfinite(jacobian).all() else np.full(len(state), np.nan)
    noise = _ROUNDING * np.abs(jacobian).max()
    cleaned = (complex(*(0.0 if abs(part) < noise else part for part in (z.real, z.imag))) for z in values)
    return Equilibrium(tuple(state.tolist()), tuple(sorted(cleaned, key=lambda z: (-z.real, -z.imag))))


def equilibria(system: System) -> list[Equilibrium]:
    """The isolated equilibria in the valid range: all of them for Lotka–Volterra, else those found.

    For each choice of absent species, Newton's method seeks where the others' per-capita rates vanish.
    """
    n = system.dimension
    choices = [(True, False) if can else (False,) for can in has_growth_rate(system.rule)]
    count = 1 if is_lotka_volterra(system.rule) else _SEEDS
    absent = np.repeat(np.array(list(itertools.product(*choices))).T, count, axis=1)
    random = np.random.default_rng(0)
    seeds = 10 ** random.uniform(-2, 3, absent.shape)
    if system.floor < 0:
        seeds *= random.choice([-1, 1], absent.shape)
    roots = _newton(per_capita_system(system), np.where(absent, 0.0, seeds), absent, {}, 60)
    if not has_growth_rate(system.rule).all() and not system.linearise(np.zeros(n)).sides.any():
        roots = np.column_stack([np.zeros(n), roots])

    distinct: list[Floats] = []
    for root in roots.T[np.isfinite(roots).all(axis=0)]:
        root = np.where(np.abs(root) < _ROUNDING * np.abs(root).max() + 1e-30, 0.0, root)
        known = any(np.abs(root - other).max() <= 1e-7 * np.abs(root).max() for other in distinct)
        if root.min() >= system.floor and not known:
            distinct.append(root)
    nearest = sorted(distinct, key=lambda root: np.abs(root).max())[:_MOST_EQUILIBRIA]
    nearest.sort(key=lambda root: (np.count_nonzero(root), *(root == 0), *root))
    return [equilibrium_at(system, root) for root in nearest]


def _newton(
    system: System, states: Floats, pinned: Flags, swept: Swept, rounds: int, reach: ArrayLike = np.inf
) -> Floats:
    """Roots of the right-hand sides, with the `pinned` variables left alone.

    NaN where none is found, or where a step would go beyond `reach`.
    """
    identity = np.eye(system.dimension)
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            here = system.linearise(states, swept)
            held = pinned.T[:, :, None] | pinned.T[:, None, :]
            jacobians = np.where(held, identity, here.jacobian.transpose(2, 0, 1))
            size = np.abs(jacobians).max(axis=2).prod(axis=1)
            solvable = np.abs(np.linalg.det(jacobians)) > 1e-14 * size
            jacobians[~solvable] = identity
            change = np.linalg.solve(jacobians, np.where(pinned, 0.0, here.sides).T[:, :, None])[:, :, 0].T
            states = np.where(solvable & (np.abs(change) <= reach).all(axis=0), states - change, np.nan)
            moving = np.abs(change).max(axis=0) > 1e-11 * np.abs(states).max(axis=0) + 1e-40
            if not moving.any():
                break
    return np.where(moving, np.nan, states)


@dataclass(frozen=True)
class Capture:
    """For each of many states: the equilibrium it is bound for, if any."""

    captured: Flags  # [point]
    ends: Floats  # [variable, point]
    lost: Flags  # [variable, point]: present at the start and zero at the end
    exponents: Floats  # [point]: the largest real part of the eigenvalues


def capture(system: System, states: Floats, scales: Floats, absent: Flags, swept: Swept) -> Capture:
    """Being small or slow decides nothing: an orbit beside a saddle is both, and will leave.

    A state is captured when it lies so near a stable equilibrium that the nonlinear terms cannot undo
    the slowest decay, or when it is at rest with no growing direction. `scales` are the sizes that the
    variables have had, and `absent` marks species that were never there and so cannot invade.
    """
    states = np.where(np.isfinite(states).all(axis=0), states, np.nan)
    roots = _newton(system, states, absent, swept, 12, reach=1e-3 * scales + _ROUNDING * scales.max(axis=0))
    near = np.isfinite(roots.sum(axis=0))
    ends = np.where(near, roots, states)
    here = system.linearise(states, swept)
    resting = (np.abs(here.sides) <= _ROUNDING * _term_sizes(here, scales)).all(axis=0)
    if not (near | resting).any():
        return Capture(near, ends, np.zeros_like(absent), np.full(len(near), np.nan))

    local, final = (
        _among_present(jacobian, absent)
        for jacobian in (here.jacobian, system.linearise(ends, swept).jacobian)
    )
    size = np.abs(final).max(axis=(1, 2))
    likely = (near | resting) & np.isfinite(size) & np.isfinite(local).all(axis=(1, 2))

    exponents, excess = np.full((2, len(size)), np.nan)
    values, vectors = np.linalg.eig(final[likely])
    exponents[likely] = values.real.max(axis=1)
    nonlinear = np.linalg.pinv(vectors) @ (local - final)[likely] @ vectors
    excess[likely] = np.abs(nonlinear).sum(axis=2).max(axis=1)
    captured = (near & (excess < -0.2 * exponents)) | (resting & (exponents <= 1e-14 * size))

    rates = per_capita_system(system).linearise(ends, swept)
    declining = (rates.sides < -1e-9 * _term_sizes(rates, ends)) & (np.abs(ends) <= 1e-9 * scales)
    zero = np.where(has_growth_rate(system.rule)[:, None], declining, np.abs(ends) <= _ROUNDING * scales)
    lost = zero & captured & ~absent & (system.floor >= 0)
    return Capture(captured, np.where(zero, 0.0, ends), lost, exponents)


def _term_sizes(linearisation: Linearisation, states: Floats) -> Floats:
    """What each side's rounding errors are relative to, however different the variables' units."""
    return np.abs(linearisation.jacobian * states).sum(axis=1)


def _among_present(jacobian: Floats, absent: Flags) -> Floats:
    """As [point, side, variable], with each absent species' row replaced by a fast decay."""
    matrices = jacobian.transpose(2, 0, 1)
    decay = -np.abs(matrices).max(axis=(1, 2))[:, None, None] * np.eye(len(jacobian))
    return np.where(absent.T[:, :, None], decay, matrices)
