"""How many of N newborns find a cell in h tries: by the paper's equations, and by its rules."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kernels.jit import Floats


def chance_of_a_cell(order: ArrayLike, cells: float, h: int) -> Floats:
    """Eq. 7, for the newborn that comes `order`-th. It assumes that all before it settled."""
    return 1 - ((np.asarray(order) - 1) / cells) ** h


def summed_settlers(newborns: ArrayLike, cells: float, h: int) -> Floats:
    """Eq. 8: the sum of eq. 7. Past Γ newborns its terms are negative."""
    totals = np.cumsum(chance_of_a_cell(np.arange(1, np.max(newborns) + 1), cells, h))
    return np.append(0.0, totals)[np.asarray(newborns, dtype=int)]


def integrated_settlers(newborns: ArrayLike, cells: float, h: int) -> Floats:
    """Eq. 11: eq. 8 as an integral."""
    n = np.asarray(newborns, dtype=float)
    return n - (n - 1) * ((n - 1) / cells) ** h / (h + 1)


def mean_settlers(newborns: ArrayLike, cells: float, h: int) -> Floats:
    """The rules' mean for large Γ: the solution of dC/dN = 1 - (C/Γ)^h.

    With C/Γ = 1 - e^(-y), N/Γ is the integral over y of 1/(1 + C/Γ + … + (C/Γ)^(h-1)), which is smooth.
    """
    y = np.linspace(0, 30, 6001)
    filled = -np.expm1(-y)
    needed = scipy.integrate.cumulative_simpson(np.exp(-y) / (1 - filled**h), x=y, initial=0)
    return -cells * np.expm1(-np.interp(np.asarray(newborns) / cells, needed, y))
