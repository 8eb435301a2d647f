"""Newton's method, for many square systems of equations at once.

Equilibria, cycles, shooting and continuation all solve their equations here. Each system has a lane,
which is the last axis of every array, as in a rule's registers.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.jit import Floats, kernel_with_gil

# From points as [unknown, lane] to residuals as [equation, lane] and Jacobians as [equation, unknown, lane].
Equations = Callable[[Floats], tuple[Floats, Floats]]

# A step this small is the last. Convergence is quadratic, so what remains after it is rounding.
TOLERANCE = 1e-12
# Rounding hides a double root within √ε = 1.5e-8 of it, so steps that stop shrinking below this are done.
STALLED = 1e-7
# A pivot this much smaller than the terms that were summed to give it is zero.
_SINGULAR = 1e-14
# A step that lands where the equations have no value is halved, this many times at most.
_HALVINGS = 8

_RUNNING, _SOLVED, _FAILED = range(3)
# Rows of the lanes' progress. The last step follows them, one row for each unknown.
_STATUS, _LAST_SIZE, _HALVED, _STEP = range(4)


def newton(
    equations: Equations,
    guesses: ArrayLike,
    scale: ArrayLike | None = None,
    *,
    pinned: ArrayLike = False,
    reach: float = np.inf,
    tolerance: float = TOLERANCE,
    iterations: int = 50,
) -> Floats:
    """The root near each guess, as [unknown, lane]. A lane is NaN if its iteration does not converge.

    `guesses`, `scale` and `pinned` are [unknown, lane], or anything that broadcasts to it. One guess
    may be given as [unknown]; its root has the same shape, but `equations` still sees one lane.

    Steps are measured in units of `scale`, the typical size of each unknown. Without it, the unit is
    the largest unknown of the guess or of the current point. A lane fails if a step exceeds `reach`.
    Raise `tolerance` for equations with errors of their own, such as an integrator's. A `pinned`
    unknown keeps its value, and the equation with the same index is ignored.

    `equations` gets every lane each time, finished or not, and must not keep or change its argument.
    """
    roots = np.array(guesses, dtype=float, order="C")
    points = roots.reshape(len(roots), -1)
    units, held = np.empty_like(roots), np.empty(roots.shape, bool)
    units[...], held[...] = 0.0 if scale is None else scale, pinned
    progress = np.zeros((_STEP + len(points), points.shape[1]))
    progress[_LAST_SIZE] = np.inf
    settings = units.reshape(points.shape), held.reshape(points.shape), scale is None, reach, tolerance
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            residuals, jacobians = equations(points)
            residuals = np.ascontiguousarray(residuals, float)
            if not _step(points, residuals, np.ascontiguousarray(jacobians, float), progress, *settings):
                break
    points[:, progress[_STATUS] != _SOLVED] = np.nan
    return roots


@kernel_with_gil
def _step(
    points: Floats,
    residuals: Floats,
    jacobians: Floats,
    progress: Floats,
    units: Floats,
    pinned: NDArray[np.bool_],
    units_follow: bool,
    reach: float,
    tolerance: float,
) -> int:
    """Take one step in every running lane. Returns how many are still running."""
    n, lanes = points.shape
    table, terms = np.empty((n, n + 1)), np.empty((n, n))
    running = 0
    for lane in range(lanes):
        if progress[_STATUS, lane] != _RUNNING:
            continue
        misfit = steepness = largest = 0.0
        for i in range(n):
            for j in range(n):
                is_held = pinned[i, lane] or pinned[j, lane]
                table[i, j] = (1.0 if i == j else 0.0) if is_held else jacobians[i, j, lane]
                steepness += abs(table[i, j])
            table[i, n] = 0.0 if pinned[i, lane] else residuals[i, lane]
            misfit += abs(table[i, n])
            largest = max(largest, abs(points[i, lane]))

        if units_follow and progress[_LAST_SIZE, lane] == np.inf:
            units[:, lane] = largest

        status = _RUNNING
        if misfit == 0.0:
            status = _SOLVED
        elif not misfit + steepness < np.inf:
            progress[_HALVED, lane] += 1
            if progress[_LAST_SIZE, lane] == np.inf or progress[_HALVED, lane] > _HALVINGS:
                status = _FAILED
            for i in range(n):
                progress[_STEP + i, lane] /= 2
                points[i, lane] += progress[_STEP + i, lane]
        elif not _eliminate(table, terms):
            status = _SOLVED if progress[_LAST_SIZE, lane] < STALLED else _FAILED
        else:
            size = 0.0
            for i in range(n):
                unit = max(units[i, lane], largest) if units_follow else units[i, lane]
                size = max(size, abs(table[i, n]) / (unit + 1e-300))
            if progress[_LAST_SIZE, lane] <= size < max(STALLED, 100 * tolerance):
                status = _SOLVED
            elif not size <= reach:
                status = _FAILED
            else:
                for i in range(n):
                    progress[_STEP + i, lane] = table[i, n]
                    points[i, lane] -= table[i, n]
                progress[_LAST_SIZE, lane] = min(size, 1e300)
                status = _SOLVED if size <= tolerance else _RUNNING
        progress[_STATUS, lane] = status
        running += status == _RUNNING
    return running


@kernel_with_gil
def _eliminate(table: Floats, terms: Floats) -> bool:
    """Gaussian elimination with partial pivoting. The last column becomes the solution, unless singular."""
    n = len(table)
    for i in range(n):
        for j in range(n):
            terms[i, j] = abs(table[i, j])
    for column in range(n):
        best, pivot = -1, 0.0
        for i in range(column, n):
            if abs(table[i, column]) > max(pivot, _SINGULAR * terms[i, column]):
                best, pivot = i, abs(table[i, column])
        if best < 0:
            return False
        for j in range(column, n + 1):
            table[column, j], table[best, j] = table[best, j], table[column, j]
            if j < n:
                terms[column, j], terms[best, j] = terms[best, j], terms[column, j]
        for i in range(column + 1, n):
            factor = table[i, column] / table[column, column]
            for j in range(column + 1, n + 1):
                table[i, j] -= factor * table[column, j]
                if j < n:
                    terms[i, j] += abs(factor) * terms[column, j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            table[i, n] -= table[i, j] * table[j, n]
        table[i, n] /= table[i, i]
        if not abs(table[i, n]) < np.inf:
            return False
    return True
