"""How much of a run a plot opens on: a few swings, its settling or its end, but no runaway."""

import numpy as np

from kernels.flows.span import rounded_up
from kernels.jit import Floats
from kernels.outcomes import STILL_SHARE

# A swing counts if it covers this share of its variable's whole range.
_SWING = 0.15
# A variable has settled once it stays within this share of its range from where it ends.
_SETTLED = 0.01
# A run has run away if it ends this many times as large as is usual, and at least doubled in its last
# quarter. It is shown until it is the second multiple.
_RUNAWAY, _SHOWN = 100.0, 10.0
# The time is a round number, so that its axis stands still while a slider moves.
ROUND_DIGITS = (1, 1.5, 2, 3, 4, 5, 6, 8)


def before_running_away(values: Floats, usual: Floats) -> int:
    """How many samples of [variable, time] an axis should hold. `usual` is each variable's usual size."""
    if (np.abs(values).max(axis=1) <= _RUNAWAY * usual).all():
        return values.shape[1]
    count = int(np.isfinite(values).all(axis=0).sum())
    sizes = (np.abs(values[:, :count]) / np.maximum(usual[:, None], np.abs(values[:, :1]))).max(axis=0)
    if count > 1 and sizes.max() > max(_RUNAWAY, 2 * sizes[: 3 * count // 4].max()):
        return max(int((sizes > _SHOWN).argmax()), 2)
    return count


def opening_time(times: Floats, values: Floats, usual: Floats, swings: int) -> float:
    """The time that holds so many `swings` up or down of evenly sampled values, [variable, time]."""
    count = before_running_away(values, usual)
    if count < 2:
        return float(times[-1])
    if count < len(times) and np.isfinite(values[:, count]).all():
        return float(times[count - 1])
    values = values[:, :count]
    low, high = values.min(axis=1), values.max(axis=1)
    moving = np.flatnonzero(high - low > STILL_SHARE * np.maximum(-low, high))
    if not moving.size:
        return float(times[-1])
    first, ranges = values[moving[0]], (high - low)[moving]
    rises = first[1:] > first[:-1]
    turns = np.flatnonzero(rises[1:] != rises[:-1]) + 1
    large = turns[1:][np.abs(np.diff(first[turns])) > _SWING * ranges[0]]
    if len(large) > swings:
        end = times[large[swings]]
    else:
        is_unsettled = np.abs(values[moving] - values[moving, -1:]) > _SETTLED * ranges[:, None]
        end = 1.1 * times[np.flatnonzero(is_unsettled.any(axis=0))[-1] + 1]
    return min(rounded_up(float(end), ROUND_DIGITS), float(times[-1]))
