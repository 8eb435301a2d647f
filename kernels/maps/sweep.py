"""A map run at many values of one parameter: orbit diagrams and the exponents beneath them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats
from kernels.maps.histogram import Columns, Counts, count_visits, counter_type
from kernels.maps.lyapunov import Tangents
from kernels.maps.orbits import iterate, trajectories
from kernels.maps.slow_convergence import move_to_limits
from kernels.outcomes import has_escaped
from kernels.rule import LANES
from kernels.system import Interval, State, System
from runtime.cores import CORES
from runtime.pool import blocks, in_parallel

_PILOT_COLUMNS = 64
_SECOND_LOOK = 16  # how much longer than its first look a survey follows what seems to escape
_NEIGHBOURS = 16  # adjacent columns in one block, so that two cores seldom write to the same page
# The most steps, over all columns, that automatic effort spends on the transient and again on the picture.
_STEP_BUDGET = 6e8


@dataclass(frozen=True)
class Sweep:
    """Build it with `over`, so that equal pictures have equal sweeps wherever the slider stands."""

    system: System
    parameter: str
    interval: Interval
    start: State
    weights: State  # what is plotted is the sum of the variables times these

    @classmethod
    def over(
        cls, system: System, parameter: str, interval: Interval, start: State, weights: State = ()
    ) -> "Sweep":
        first_variable = (1.0,) + (0.0,) * (system.dimension - 1)
        return cls(system.at({parameter: 0.0}), parameter, interval, start, weights or first_variable)

    def values(self, columns: int) -> Floats:
        """The parameter at the centre of each column."""
        low, high = self.interval
        return low + (high - low) * ((np.arange(columns) + 0.5) / columns)

    def registers(self, values: Floats) -> Floats:
        """With a lane at the start for each of these values of the parameter."""
        return self.system.registers(len(values), self.start, {self.parameter: values})


@dataclass(frozen=True)
class Effort:
    transient: int  # generations discarded
    steps: int  # generations plotted
    longest_cycle: int = 0  # orbits converging slowly to a cycle up to this long are taken to their limit
    tolerance: float = 0.0  # unless they are this close to it already
    enough: bool = True  # False where the budget leaves the picture thinner than it should be

    @property
    def measured_steps(self) -> int:
        """For an exponent. A power of two spans whole turns of every cycle in the cascade."""
        return 2 ** math.ceil(math.log2(max(min(self.steps, 2048), self.transient / 4, 2)))


@dataclass(frozen=True, eq=False)
class Survey:
    extent: Interval | None  # of the plotted quantity after the transient; None if every orbit escapes
    escapes: NDArray[np.bool_]  # in each of some equal columns


def automatic_effort(
    sweep: Sweep, window: Interval, columns: int, rows: int, magnification: float, share: float = 1.0
) -> Effort:
    """Enough iterations for a picture as sharp and dense as the unzoomed one; `share` of that for a preview.

    The steps plotted grow as fewer of them hit the window, which a pilot run measures.
    """
    largest, scale = (
        largest_effort(sweep, window, columns, rows, magnification, share),
        _effort_scale(sweep, share),
    )
    pilot = Effort(min(largest.transient, 4000), max(64, min(int(8192 * scale), largest.steps)))
    hits = orbit_diagram(sweep, window, _PILOT_COLUMNS, 1, pilot)[0]
    visible = np.median(hits[hits > 0]) / pilot.steps if hits.any() else 1 / pilot.steps
    wanted = int(max(10 * rows * scale, 32) / visible)
    steps = min(max(wanted, 2 * largest.longest_cycle), largest.steps)
    return replace(largest, steps=steps, enough=wanted <= 20 * steps)


def largest_effort(
    sweep: Sweep, window: Interval, columns: int, rows: int, magnification: float, share: float
) -> Effort:
    """The transient that the picture needs, and all the steps that the budget allows.

    Narrowing the parameter's range by δ = 4.67 brings cycles twice as long into view, so the transient
    grows as the square root of the magnification.
    """
    most = max(100, int(_STEP_BUDGET * share**2 / sweep.system.rule.cost / columns))
    needed = int(1000 * _effort_scale(sweep, share) ** 0.5 * math.sqrt(max(magnification, 1.0)) / 2)
    transient = min(max(100, needed), most)
    longest = (
        min(4096, max(8, transient // 16))
        if sweep.system.dimension == 1 and not sweep.system.is_forced
        else 0
    )
    return Effort(transient, most, longest, (window[1] - window[0]) / rows / 4)


def _effort_scale(sweep: Sweep, share: float) -> float:
    return share / max(1.0, sweep.system.rule.cost / 4) ** 0.5


def orbit_diagram(sweep: Sweep, window: Interval, columns: int, rows: int, effort: Effort) -> Counts:
    """How often each pixel is visited, as [row, column] with row 0 at the bottom.

    Points are counted as they are made and never stored, so memory follows the pixels alone.
    """
    # The spare row takes whatever misses the window.
    counts = np.empty((columns, rows + 1), counter_type(effort.steps))
    values, weights = sweep.values(columns), np.array(sweep.weights, dtype=float)

    # A built-in map is so quick that the Python between its blocks would show.
    block_count = len(_lane_blocks(columns, 4 * LANES if sweep.system.rule.recorder else LANES))

    # Every block takes columns from all along the sweep, so that each has its share of the chaos.
    block_of = np.arange(columns) // _NEIGHBOURS % block_count
    shares = [(block_of == block).nonzero()[0] for block in range(block_count)]

    def count(mine: Columns, registers: Floats) -> None:
        _skip_transient(sweep.system, registers, effort)
        count_visits(sweep.system, registers, weights, window, effort.steps, mine, counts)

    # The blocks are prepared here, since workers that call NumPy would compete for the GIL.
    in_parallel(lambda block: count(*block), [(mine, sweep.registers(values[mine])) for mine in shares])
    return counts[:, :rows].T


def exponent_sweep(sweep: Sweep, columns: int, effort: Effort) -> Floats:
    """The largest Lyapunov exponent in each column; NaN where the orbit escapes, or underflows to zero."""
    values = sweep.values(columns)

    def measure(block: slice) -> Floats:
        registers = sweep.registers(values[block])
        _skip_transient(sweep.system, registers, effort)
        exponents = Tangents(sweep.system, registers).exponents(effort.measured_steps)
        is_at_zero = ~registers[: sweep.system.dimension].any(axis=0) & any(sweep.start)
        return np.where(is_at_zero & (exponents > 0), np.nan, exponents)

    return np.concatenate(in_parallel(measure, _lane_blocks(columns)))


def survey(sweep: Sweep) -> Survey:
    """A quick look along the sweep, to choose a window by."""
    system = sweep.system
    columns, steps = (LANES, 128) if system.rule.cost < 8 else (_PILOT_COLUMNS, 32)
    registers = sweep.registers(sweep.values(columns))
    iterate(system, registers, 2 * steps)

    def look() -> tuple[Floats, NDArray[np.bool_]]:
        """The next values, and the columns where they grow and are not even slowing down."""
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            seen = np.einsum("v,tvl->tl", sweep.weights, trajectories(system, registers, steps))
            growth = np.abs(seen[1:] / seen[:-1])
            speeding = (growth > 1 + 1e-9).all(axis=0) & (growth[-1] >= growth[0] * (1 - 1e-14))
        return seen, speeding & (np.abs(seen[-1]) > np.abs(sweep.start).max())

    seen, leaving = look()
    if leaving.any():
        # An orbit also speeds up as it leaves the slow passage beside a fold, but it then settles.
        iterate(system, registers, _SECOND_LOOK * steps)
        later, still_leaving = look()
        seen, leaving = np.where(leaving, later, seen), leaving & still_leaving
    escapes = leaving | has_escaped(seen).any(axis=0)
    bounded = seen[:, ~escapes]
    return Survey((float(bounded.min()), float(bounded.max())) if bounded.size else None, escapes)


def _lane_blocks(columns: int, most: int = LANES) -> list[slice]:
    """Equal blocks, as many as keeps every core busy to the end."""
    count = CORES * math.ceil(columns / most / CORES) if columns > _PILOT_COLUMNS else 1
    return blocks(columns, 16 * math.ceil(columns / count / 16))


def _skip_transient(system: System, registers: Floats, effort: Effort) -> None:
    iterate(system, registers, effort.transient)
    if effort.longest_cycle:
        move_to_limits(system, registers, effort.longest_cycle, effort.tolerance)
