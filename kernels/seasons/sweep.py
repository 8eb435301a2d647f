"""The individual-based model run at many values of one parameter."""

import numpy as np
from numpy.typing import NDArray

from kernels.seasons.individuals import Colony, Wholes, censuses
from kernels.system import Interval
from runtime.pool import in_parallel

_SEASONS, _TRANSIENT = 120, 20
_MOST_COLUMNS, _MOST_RUNS = 400, 40


def swept_values(colony: Colony, interval: Interval, whole: bool, work: int) -> tuple[NDArray, Interval]:
    """As many values as `work`, in cells times seasons, allows, and the stretch that they stand for."""
    (low, high), columns = interval, min(work // (colony.cells * _SEASONS), _MOST_COLUMNS)
    if not columns or low > high or (low == high and not whole):
        return np.empty(0), interval
    if not whole:
        return low + (high - low) * (np.arange(columns) + 0.5) / columns, interval
    first, last = int(np.ceil(low)), int(high)
    stride = 1 + max(last - first, 0) // columns
    values = np.arange(first, last + 1, stride)
    return values, (first - stride / 2, first + (len(values) - 0.5) * stride)


def swept_censuses(colony: Colony, start: int, name: str, values: NDArray, work: int) -> Wholes:
    """[value, census]: every census after the transient, of as many runs as `work` allows."""
    runs = min(max(1, work // (colony.cells * _SEASONS) // len(values)), _MOST_RUNS)

    def sample(column: int) -> Wholes:
        here = colony._replace(**{name: values[column].item()})
        return censuses(here, [start] * runs, _SEASONS, first_run=column * runs)[:, _TRANSIENT:].ravel()

    return np.array(in_parallel(sample, range(len(values))))
