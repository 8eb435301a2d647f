"""Linear models, whose long run is an eigenvalue and its eigenvector (Leslie 1945; Caswell 2001)."""

import numpy as np

from kernels.jit import Floats
from kernels.outcomes import Flags, Growth
from kernels.stability import ROUNDING, Kind
from kernels.system import State, System


def growth_of(matrix: Floats, kind: Kind, start: State, step: float = 1.0) -> Growth | None:
    """The long run of x' = `matrix` x from `start`; None if the start is zero or the matrix has no value.

    A map's `step` is the time that it stands for.
    """
    if not any(start) or not np.isfinite(matrix).all():
        return None
    present = _reached(matrix != 0, start)
    values, vectors = np.linalg.eig(matrix[np.ix_(present, present)])
    with np.errstate(over="ignore"):
        factors = np.abs(values) if kind == "map" else np.exp(values.real)
    first = int(factors.argmax())
    shares = np.zeros(len(matrix))
    shares[present] = vectors[:, first].real
    shares[np.abs(shares) < ROUNDING] = 0.0
    # With a second eigenvalue as large, as when only one age breeds, the shares cycle for ever.
    is_dominant = np.count_nonzero(factors >= factors[first] * (1 - 1e3 * ROUNDING)) == 1
    settles = is_dominant and (kind == "flow" or values[first].real > 0) and shares.min() * shares.max() >= 0
    with np.errstate(over="ignore"):
        factor = float(factors[first] ** (1 / step))
    return Growth(factor, tuple((shares_of(shares) + 0.0).tolist()) if settles else ())


def growth_factors(system: System, parameter: str, values: Floats, start: State) -> Floats:
    """A linear map's growth factor at each value of one parameter; NaN where its matrix has no value."""
    states = np.repeat(np.array(start)[:, None], len(values), axis=1)
    matrices = system.linearise(states, {parameter: values}).jacobian.transpose(2, 0, 1)
    valid, factors = np.isfinite(matrices).all(axis=(1, 2)), np.full(len(values), np.nan)
    present = _reached((matrices != 0).any(axis=0), start)
    factors[valid] = np.abs(np.linalg.eigvals(matrices[np.ix_(valid, present, present)])).max(axis=1)
    return factors


def shares_of(states: Floats) -> Floats:
    """Each variable's share of the total, for states whose last axis is the variable."""
    with np.errstate(all="ignore"):
        return states / states.sum(axis=-1, keepdims=True)


def _reached(feeds: Flags, start: State) -> Flags:
    """The classes that the start has or feeds. The others stay empty, and have no effect on the growth."""
    present = np.array(start) != 0
    for _ in range(len(feeds)):
        present |= feeds[:, present].any(axis=1)
    return present
