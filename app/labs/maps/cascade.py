"""May's table of period doublings, and the unstable branches they leave behind."""

import numpy as np

from app.plots.colours import PINK
from app.plots.spec import Layer, Line, Message, Picture, Table
from app.plots.words import symbol
from kernels.maps.doublings import (
    FEIGENBAUM_DELTA,
    accumulation_point,
    doublings,
    gap_ratios,
    unstable_branch,
)
from kernels.maps.sweep import Sweep
from kernels.system import Interval
from runtime.cache import cached

solved_doublings = cached(doublings)

_BRANCH_SAMPLES = 60


def cascade_table(sweep: Sweep, value: float) -> Picture:
    """`value` is where the slider stands."""
    found, name = solved_doublings(sweep), symbol(sweep.parameter)
    if not found:
        return Message(f"No equilibrium doubles its period as {name} rises.")
    ratios = ["", *(f"{ratio:.4f}" for ratio in gap_ratios(found)), ""]
    rows = tuple((str(d.period), f"{d.value:.9f}", ratio) for d, ratio in zip(found, ratios, strict=False))
    if end := accumulation_point(found):
        rows += (("∞", f"{end:.7g}", f"δ = {FEIGENBAUM_DELTA:.3f}"),)
    passed = sum(doubling.value <= value for doubling in found)
    current = passed - 1 if 0 < passed < len(found) else None
    return Table(("period", f"born at {name}", "gap ratio"), rows, current=current)


@cached
def unstable_branches(sweep: Sweep, window: Interval) -> tuple[Layer, ...]:
    """Each cycle of the cascade beyond its doubling, down to those whose forks are too small to see."""
    low, high = window
    magnification = (sweep.interval[1] - sweep.interval[0]) / (high - low)
    longest = 2 ** int(np.clip(np.log(magnification) / np.log(FEIGENBAUM_DELTA) + 2.5, 3, 11))
    xs, ys = [], []
    for doubling in solved_doublings(sweep, longest):
        if doubling.value < high:
            values = np.linspace(max(low, doubling.value), high, _BRANCH_SAMPLES)
            for points in (unstable_branch(sweep, doubling, values) @ sweep.weights).T:
                xs.append(np.append(values, np.nan))
                ys.append(np.append(points, np.nan))
    if not xs:
        return ()
    return (Line(np.concatenate(xs), np.concatenate(ys), PINK, 1.8, dashed=True, label="unstable"),)
