"""May's table of period doublings, and the unstable branches they leave behind."""

from app.plots.colours import PINK
from app.plots.spec import Layer, Line, Message, Picture, Table
from app.plots.words import symbol
from kernels.maps.doublings import (
    FEIGENBAUM_DELTA,
    accumulation_point,
    doublings,
    gap_ratios,
    unstable_cycles,
)
from kernels.maps.sweep import Sweep
from kernels.system import Interval
from runtime.cache import cached

solved_doublings = cached(doublings)


def cascade_table(sweep: Sweep, value: float) -> Picture:
    """`value` is where the slider stands."""
    found, name = solved_doublings(sweep), symbol(sweep.parameter)
    if not found:
        return Message(f"No equilibrium doubles its period as {name} rises.")
    passed = sum(doubling.value <= value for doubling in found)
    current = passed - 1 if 0 < passed < len(found) else None
    return Table(("period", f"born at {name}", "gap ratio"), _cascade_rows(sweep), current=current)


@cached
def _cascade_rows(sweep: Sweep) -> tuple[tuple[str, str, str], ...]:
    found = solved_doublings(sweep)
    ratios = ["", *(f"{ratio:.4f}" for ratio in gap_ratios(found)), ""]
    rows = tuple((str(d.period), f"{d.value:.9f}", ratio) for d, ratio in zip(found, ratios, strict=False))
    end = accumulation_point(found)
    return (*rows, ("∞", f"{end:.7g}", f"δ = {FEIGENBAUM_DELTA:.3f}")) if end else rows


@cached
def unstable_branches(sweep: Sweep, window: Interval) -> tuple[Layer, ...]:
    x, y = unstable_cycles(sweep, window)
    return (Line(x, y, PINK, 1.8, dashed=True, label="unstable"),) if x.size else ()
