"""What a sequence of peaks says about an orbit: its period, and which peaks are mere ripples."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats

LONGEST_PERIOD = 64
RIPPLE = 0.15  # a peak in this lowest share of a variable's range is a ripple
_REPEATS = 1e-6  # of each variable's range


def period_of(states: Floats, ranges: Floats) -> int | None:
    """The number of peaks after which `states`, [variable, peak], repeat all the way through."""
    scaled = states[:, ::-1] / ranges[:, None]
    count = scaled.shape[1]
    misfits = {}
    for period in range(1, min(LONGEST_PERIOD, count // 3) + 1):
        misfit = misfits[period] = np.abs(scaled - scaled[:, np.arange(count) % period]).max()
        if misfit < _REPEATS:
            # Beside a doubling, a dying alternation repeats every second time long before it is gone.
            distinct = all(misfits[part] > 1e3 * misfit for part in misfits if part < period)
            return period if distinct else None
    return None


def fills_a_band(heights: Floats) -> bool:
    """Whether the peaks cover one and the same interval early and late, as they do on a torus."""
    if len(heights) < 200:
        return False
    early, late = (np.sort(half) for half in np.array_split(heights, 2))
    width = late[-1] - late[0]
    drift = max(abs(late[0] - early[0]), abs(late[-1] - early[-1]))
    return bool(drift < 0.02 * width and np.diff(late).max() < 0.1 * width)


def are_tall(heights: Floats, lowest: float) -> NDArray[np.bool_]:
    return heights - lowest >= RIPPLE * (heights.max(initial=lowest) - lowest)
