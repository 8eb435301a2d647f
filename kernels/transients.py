"""When a run first looks like its outcome, to someone who reads its time series."""

import numpy as np

from kernels.jit import Floats

# As shares of the range that a plot covers: a difference that can be seen, and one that cannot be missed.
_VISIBLE, _PLAIN = 0.03, 0.15
_LONGEST_APPARENT_PERIOD = 16
_LEAST_TURNS = 2


def arrival(states: Floats, cycle: Floats) -> int | None:
    """The time from which `states`, [time, variable], look like the cycle's points. None if they never do."""
    phase = int(np.abs(cycle - states[-1]).max(axis=1).argmin())
    expected = cycle[(np.arange(1 - len(states), 1) + phase) % len(cycle)]
    is_off = np.abs(states - expected).max(axis=1) > _VISIBLE * _extent(states)
    time = int(np.flatnonzero(is_off).max(initial=-1)) + 1
    # A run can pass by a cycle without having settled on it.
    return time if time <= len(states) // 2 else None


def apparent_period(states: Floats) -> int | None:
    """The shortest period with which the second half of a run seems to repeat."""
    late = states[len(states) // 2 :]
    periods = range(1, min(_LONGEST_APPARENT_PERIOD, len(late) // (_LEAST_TURNS + 1)) + 1)
    return next((period for period in periods if departure(late, period, _VISIBLE) is None), None)


def departure(states: Floats, period: int, share: float = _PLAIN) -> int | None:
    """The first time at which a run differs from its first turn of this period."""
    expected = states[np.arange(len(states)) % period]
    times = np.flatnonzero(np.abs(states - expected).max(axis=1) > share * _extent(states))
    return int(times[0]) if times.size else None


def envelope(values: Floats, samples: int) -> Floats:
    """Each variable's least and greatest value in each turn of so many samples, from [variable, time]."""
    turns = values[:, : values.shape[1] // samples * samples].reshape(len(values), -1, samples)
    return np.vstack([turns.min(axis=2), turns.max(axis=2)]).T


def _extent(states: Floats) -> float:
    """A time series' axis takes in zero."""
    return float(max(states.max(), 0.0) - min(states.min(), 0.0))
