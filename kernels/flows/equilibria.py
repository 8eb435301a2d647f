"""A flow's equilibria, delays included, and whether an orbit is bound to end at one."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kernels.equilibria import SOLVED_TO, equilibria
from kernels.flows.characteristic import with_delays
from kernels.flows.forms import (
    Swept,
    delays_of,
    has_growth_rate,
    is_lotka_volterra,
    per_capita_system,
    simplified,
)
from kernels.flows.limit import limiting_system
from kernels.jit import Floats
from kernels.newton import newton
from kernels.outcomes import CAPTURE_DISTANCE, CAPTURE_SHARE, Flags, is_negligible
from kernels.stability import ROUNDING, Equilibrium, equilibrium_at, motion
from kernels.system import Linearisation, State, System


def flow_equilibria(system: System, sizes: State = ()) -> list[Equilibrium]:
    """As `kernels.equilibria.equilibria`. Equations that depend on time have those of their limit, if any."""
    steady = limiting_system(simplified(system), sizes or (1.0,) * system.dimension)
    if steady is None:
        return []
    found = equilibria(steady, "flow", sizes or None, is_linear=is_lotka_volterra(steady.rule))
    return with_delays(steady, found)


def flow_equilibrium_at(system: System, state: ArrayLike) -> Equilibrium:
    return with_delays(system, [equilibrium_at(system, "flow", state)])[0]


@dataclass(frozen=True)
class Capture:
    """For each of many states: the equilibrium it is bound for, if any."""

    captured: Flags  # [point]
    ends: Floats  # [variable, point]
    lost: Flags  # [variable, point]: present at the start and zero at the end
    exponents: Floats  # [point]: the largest real part of the eigenvalues; NaN with delays


@np.errstate(invalid="ignore")
def capture(
    system: System, states: Floats, swings: Floats, scales: Floats, absent: Flags, swept: Swept
) -> Capture:
    """Being small or slow decides nothing: an orbit beside a saddle is both, and will leave.

    A state is captured when it lies so near a stable equilibrium that the nonlinear terms cannot undo
    the slowest decay, or when it is at rest with no growing direction. With delays the past counts too:
    its recent `swings` must be as small, and no rare species may be growing. `scales` are the sizes that
    the variables have had, and `absent` marks species that were never there and so cannot invade.
    The flow must not depend on time.
    """
    states = np.where(np.isfinite(states).all(axis=0), states, np.nan)

    units = scales + ROUNDING / CAPTURE_DISTANCE * scales.max(axis=0)
    rates_at = partial(motion, system, "flow", swept=swept)
    roots = newton(rates_at, states, units, pinned=absent, reach=CAPTURE_DISTANCE, iterations=12)
    near = np.isfinite(roots.sum(axis=0))
    ends, here = np.where(near, roots, states), system.linearise(states, swept)
    resting = (np.abs(here.sides) <= ROUNDING * _term_sizes(here, scales)).all(axis=0)
    exponents = np.full(len(near), np.nan)
    if not (near | resting).any():
        return Capture(near, ends, np.zeros_like(absent), exponents)

    rates, is_species = (
        per_capita_system(system).linearise(ends, swept),
        has_growth_rate(system.rule)[:, None],
    )
    noise, is_rare = SOLVED_TO * _term_sizes(rates, ends), np.abs(ends) <= SOLVED_TO * scales
    if delays_of(system.rule):
        invading = is_species & is_rare & ~absent & (rates.sides > noise)
        captured = (near | resting) & ((swings <= CAPTURE_DISTANCE * units) & ~invading).all(axis=0)
    else:
        local, final = (
            _among_present(each.jacobian, absent) for each in (here, system.linearise(ends, swept))
        )
        size, excess = np.abs(final).max(axis=(1, 2)), exponents.copy()
        likely = (near | resting) & np.isfinite(size) & np.isfinite(local).all(axis=(1, 2))
        values, vectors = np.linalg.eig(final[likely])
        exponents[likely] = values.real.max(axis=1)
        nonlinear = np.linalg.pinv(vectors) @ (local - final)[likely] @ vectors
        excess[likely] = np.abs(nonlinear).sum(axis=2).max(axis=1)
        captured = near & (excess < -CAPTURE_SHARE * exponents)
        captured |= resting & (exponents <= ROUNDING / 100 * size)

    zero = np.where(is_species, is_rare & (rates.sides < -noise), is_negligible(ends, scales))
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
