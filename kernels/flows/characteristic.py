"""The eigenvalues of a delay equation's equilibrium: the rightmost roots of its characteristic equation.

With slopes A for the present and B for each delay, they solve det(λ - A - Σ B exp(-λτ)) = 0. There are
infinitely many. The rightmost are eigenvalues of the equation with its past held at Chebyshev points,
which is called pseudospectral collocation.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from kernels.flows.forms import Swept, delayed_variables, lags_of, solver_system, swept_in
from kernels.jit import Floats
from kernels.linear import growth_of
from kernels.outcomes import Growth
from kernels.stability import ROUNDING, Equilibrium, linear_stability
from kernels.system import State, System
from runtime.pool import blocks, checkpoint

Roots = NDArray[np.complex128]

_FEWEST_POINTS, _MOST_UNKNOWNS = 20, 240
_ENTRIES_A_BATCH = 20_000  # of the matrices whose eigenvalues are found between two checkpoints
_MISFIT = 1e-6  # an eigenvalue that solves the characteristic equation no better than this is spurious


def with_delays(system: System, found: Sequence[Equilibrium]) -> list[Equilibrium]:
    """Equilibria that were described without the flow's delays, with them."""
    if not (found and delayed_variables(system.rule)):
        return list(found)
    roots = characteristic_roots(system, np.transpose([each.state for each in found]))
    return [_with_roots(each, row[~np.isnan(row)]) for each, row in zip(found, roots, strict=True)]


def _with_roots(found: Equilibrium, roots: Roots) -> Equilibrium:
    if not roots.size:
        return found
    rates = roots.real.tolist()
    # With a root of zero, the delays do not alter the slow drift that decides it.
    stability = found.stability if roots[0] == 0 else linear_stability(rates)
    return Equilibrium(found.state, tuple(roots.tolist()), tuple(rates), stability)


def delayed_growth(system: System, start: State) -> Growth | None:
    """The long run of a linear delay equation. Its rightmost root gives the factor."""
    n, variables, states = system.dimension, delayed_variables(system.rule), np.array(start)[:, None]
    root = characteristic_roots(system, states)[0, 0]
    slopes = solver_system(system, (False,) * n).linearise(np.vstack([states, states[variables]])).jacobian
    with np.errstate(all="ignore"):
        factor, fading = float(np.exp(root.real)), np.exp(-np.nan_to_num(root.real) * lags_of(system)[:, 0])
        matrix = slopes[:n, :n, 0] + slopes[:n, n:, 0] * fading @ np.eye(n)[variables]
    if root.imag and not np.isnan(root):
        return Growth(factor, ()) if any(start) else None
    growth = growth_of(matrix, "flow", start)
    # Otherwise the start does not reach the classes that grow fastest.
    return growth if growth and (np.isnan(root) or np.isclose(growth.factor, factor)) else None


def characteristic_roots(system: System, states: Floats, swept: Swept | None = None) -> Roots:
    """The rightmost ones at equilibria, [variable, point], as [point, root] and padded with NaN.

    There is one for each variable, or one more to complete a pair. There are none where no delay acts.
    """
    (n, count), variables = states.shape, delayed_variables(system.rule)
    own, lags = solver_system(system, (False,) * n), lags_of(system, swept, count).T
    slopes = own.linearise(np.vstack([states, states[variables]]), swept_in(own.rule, swept)).jacobian
    slopes, roots = slopes[:n].transpose(2, 0, 1), np.full((count, n + 1), np.nan, complex)
    acts = np.isfinite(slopes).all(axis=(1, 2)) & slopes[:, :, n:].any(axis=(1, 2)) & (lags.max(axis=1) > 0)
    present, past, lags = slopes[acts, :, :n], slopes[acts, :, n:], lags[acts]

    # The rightmost roots turn about as fast as the equation without delays, or half a turn in a lag.
    undelayed = np.linalg.eigvals(np.array([present, present + past @ np.eye(n)[variables]]))
    turning = np.abs(undelayed.imag).max(axis=(0, 2)) + np.pi / np.where(lags > 0, lags, np.inf).min(axis=1)
    kept = len(set(variables))
    degrees = np.minimum(_FEWEST_POINTS + turning * lags.max(axis=1), _MOST_UNKNOWNS // kept).astype(int)
    for degree in set(degrees.tolist()):
        alike = np.flatnonzero(degrees == degree)
        for batch in blocks(len(alike), 1 + _ENTRIES_A_BATCH // (degree * kept) ** 2):
            checkpoint()
            terms = present[alike[batch]], past[alike[batch]], variables, lags[alike[batch]]
            values = np.linalg.eigvals(_collocation(*terms, degree)).astype(complex)
            roots[np.flatnonzero(acts)[alike[batch]]] = _rightmost(*terms, values)
    return roots


@lru_cache(maxsize=64)
def _interpolation(degree: int) -> tuple[Floats, Floats]:
    """From a polynomial's values at the points, to its Chebyshev series and to its slopes there."""
    nodes = np.cos(np.pi * np.arange(degree + 1) / degree)  # from the present, 1, to the longest lag, -1
    series = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    slopes = chebyshev.chebvander(nodes, degree - 1) @ chebyshev.chebder(series)
    return series.astype(float), slopes.astype(float)


def _collocation(present: Floats, past: Floats, variables: list[int], lags: Floats, degree: int) -> Floats:
    """For each point, the matrix that moves the present and the held past."""
    n, kept, longest = present.shape[1], sorted(set(variables)), lags.max(axis=1, keepdims=True)
    series, differences = _interpolation(degree)
    matrices = np.zeros((len(lags), *(n + degree * len(kept),) * 2))
    matrices[:, :n, :n] = present
    weights = np.cos(np.arccos(np.minimum(1 - 2 * lags / longest, 1))[..., None] * range(degree + 1)) @ series
    for k, variable in enumerate(kept):
        first, place = n + k * degree, [variable, *range(n + k * degree, n + (k + 1) * degree)]
        matrices[:, first : first + degree, place] = differences[1:] * (2 / longest[:, :, None])
        is_own = np.equal(variables, variable)
        matrices[:, :n, place] += past[:, :, is_own] @ weights[:, is_own]
    return matrices


def _rightmost(present: Floats, past: Floats, variables: list[int], lags: Floats, values: Roots) -> Roots:
    """Of the collocation's eigenvalues, [point, value], those that solve the characteristic equation."""
    n, each = present.shape[1], np.arange(len(values))[:, None]
    sizes = (np.abs(present).max(axis=(1, 2)) + np.abs(past).max(axis=(1, 2)))[:, None]
    values.real[np.abs(values.real) < 10 * ROUNDING * sizes] = 0.0
    values = values[each, np.lexsort((-values.imag, -values.real))[:, : 4 * n + 8]]
    turns = values[:, :, None] * lags[:, None]
    factors = np.exp(np.minimum(-turns.real, 600) - 1j * turns.imag)
    delayed = past[:, None] * factors[:, :, None] @ np.eye(n)[variables]
    matrices = values[:, :, None, None] * np.eye(n) - present[:, None] - delayed
    is_root = np.linalg.svd(matrices, compute_uv=False)[:, :, -1] <= _MISFIT * (sizes + np.abs(values))
    roots = np.where(is_root, values, np.nan)[each, np.argsort(~is_root, kind="stable")[:, : n + 1]]
    roots[~(roots[:, n - 1].imag > 0), n] = np.nan
    return roots
