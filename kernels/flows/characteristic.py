"""The eigenvalues of a delay equation's equilibrium: the rightmost roots of its characteristic equation.

With slopes A for the present and B for each delay, they solve det(λ - A - Σ B exp(-λτ)) = 0. There are
infinitely many. The rightmost are eigenvalues of the equation with its past held at Chebyshev points,
which is called pseudospectral collocation.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from kernels.flows.forms import delayed_variables, lags_of, solver_system
from kernels.jit import Floats
from kernels.stability import ROUNDING, Equilibrium, Stability
from kernels.system import System

_FEWEST_POINTS, _MOST_UNKNOWNS = 20, 240
_MISFIT = 1e-6  # an eigenvalue that solves the characteristic equation no better than this is spurious


def with_delays(system: System, found: Equilibrium) -> Equilibrium:
    """An equilibrium that was described without the flow's delays, with them."""
    roots = characteristic_roots(system, np.array(found.state))
    if not roots.size:
        return found
    stability: Stability = "stable" if roots[0].real < 0 else "unstable" if roots[0].real > 0 else "neutral"
    if roots[0] == 0:  # the delays do not alter the slow drift that decides it
        stability = found.stability
    return Equilibrium(found.state, tuple(roots.tolist()), tuple(roots.real.tolist()), stability)


def characteristic_roots(system: System, state: Floats) -> NDArray[np.complex128]:
    """The rightmost ones at an equilibrium. There are none if no delay acts there."""
    n, variables = system.dimension, delayed_variables(system.rule)
    if not variables:
        return np.empty(0, complex)
    lags = lags_of(system)[:, 0]
    slopes = solver_system(system, (False,) * n).linearise([*state, *state[variables]]).jacobian[:n, :, 0]
    if not (np.isfinite(slopes).all() and slopes[:, n:].any() and lags.max() > 0):
        return np.empty(0, complex)
    return _rightmost_roots(slopes[:, :n], slopes[:, n:], variables, lags)


def _rightmost_roots(
    present: Floats, past: Floats, variables: list[int], lags: Floats
) -> NDArray[np.complex128]:
    """One for each variable, or one more to complete a pair."""
    n, kept, longest = len(present), sorted(set(variables)), lags.max()
    # The rightmost roots turn about as fast as the equation without delays, or half a turn in a lag.
    undelayed = present + past @ np.eye(n)[variables]
    turning = np.abs(np.linalg.eigvals([present, undelayed]).imag).max() + np.pi / lags[lags > 0].min()
    count = int(min(_FEWEST_POINTS + turning * longest, _MOST_UNKNOWNS // len(kept)))
    nodes = np.cos(np.pi * np.arange(count + 1) / count)  # from the present, 1, to the longest lag, -1
    series = np.linalg.inv(chebyshev.chebvander(nodes, count))
    differences = chebyshev.chebvander(nodes, count - 1) @ chebyshev.chebder(series) * (2 / longest)

    matrix = np.zeros((n + count * len(kept),) * 2)
    matrix[:n, :n] = present
    places = {
        variable: [variable, *range(n + k * count, n + (k + 1) * count)] for k, variable in enumerate(kept)
    }
    for place in places.values():
        matrix[np.ix_(place[1:], place)] = differences[1:]
    for slopes, variable, lag in zip(past.T, variables, lags, strict=True):
        matrix[:n, places[variable]] += slopes[:, None] * (
            chebyshev.chebvander(1 - 2 * lag / longest, count) @ series
        )

    def is_root(value: complex) -> bool:
        delayed = (
            past
            * np.exp(np.clip(-value.real * lags, None, 600) - 1j * value.imag * lags)
            @ np.eye(n)[variables]
        )
        smallest = np.linalg.svd(value * np.eye(n) - present - delayed, compute_uv=False)[-1]
        return smallest <= _MISFIT * (np.abs(present).max() + np.abs(past).max() + abs(value))

    values = np.linalg.eigvals(matrix).astype(complex)
    values.real[np.abs(values.real) < 10 * ROUNDING * (np.abs(present).max() + np.abs(past).max())] = 0.0
    roots = [
        value for value in values[np.lexsort((-values.imag, -values.real))][: 4 * n + 8] if is_root(value)
    ]
    return np.array(roots[: n + (len(roots) > n and roots[n - 1].imag > 0)], complex)
