"""What an orbit does after its transient: the states it visits, the cycle it circles and its range."""

from collections.abc import Iterator, Sequence

import numpy as np

from kernels.asymptote import FAR_AHEAD, stops_changing
from kernels.equilibria import equilibria
from kernels.jit import Floats
from kernels.maps.cycles import solve_cycle
from kernels.maps.orbits import iterate, orbit, trajectories
from kernels.maps.stroboscopic import stroboscopic_map
from kernels.outcomes import grows_steadily, has_escaped
from kernels.planar.window import scatter
from kernels.rule import ELAPSED, LANES
from kernels.stability import Cycle, Equilibrium
from kernels.system import Interval, State, System

APPROACH_STEPS = 200  # the start of an orbit, which pictures show as its approach or leave out
_LONGEST_CIRCLED = 16
_BATCH_POINTS, _BATCHES = 250_000, 8


def visited_values(system: System, start: State) -> Floats:
    """The first variable after the transient; empty if the orbit escapes."""
    thousands = max(1, round(24 / system.rule.cost**0.5))
    states = orbit(system, start, 1000 * thousands - 1, discard=250 * thousands)[:, 0]
    if not np.isfinite(states).all() or states.min() < system.floor:
        return np.empty(0)
    return np.empty(0) if grows_steadily(*np.array_split(states[:, None], 2)) else states


def visited_states(system: System, start: State) -> Iterator[Floats]:
    """Two million states after the transient, in batches of [time, variable]. A costly rule gives fewer."""
    size = int(_BATCH_POINTS / max(1.0, system.rule.cost / 16, system.dimension / 3))
    state, discard = np.array(start), 10 * APPROACH_STEPS
    for _ in range(_BATCHES):
        states = orbit(system, state, size, discard)[1:]
        yield states
        system, state, discard = system.later(discard + size), states[-1], 0


def cycle_within(system: System, start: State) -> Cycle | None:
    """The cycle that an unsettled orbit circles, such as the one whose Hopf bifurcation made its curves."""
    states = orbit(system, start, 2047, discard=1000)
    if system.is_forced or has_escaped(states).any():
        return None
    periods = range(1, _LONGEST_CIRCLED + 1)
    spreads = np.array(
        [states[::period].var(axis=0).sum() + states[1::period].var(axis=0).sum() for period in periods]
    )
    period = int(np.argmax(spreads <= 2 * spreads.min())) + 1
    for guess in (np.median(states[piece::period], axis=0) for piece in range(min(period, 2))):
        cycle = solve_cycle(system, guess, period)
        if cycle and cycle.period == period and cycle.points.min() >= system.floor and cycle.points.any():
            return cycle
    return None


def ranges_reached(system: System, starts: Sequence[Interval]) -> tuple[Interval, ...] | None:
    """For each variable, the range where starts in these ranges go. None if all escape."""
    registers = system.registers(LANES, scatter(starts, LANES))
    iterate(system, registers, 500)
    states = trajectories(system, registers, 64)
    states = states[:, :, (np.abs(states) < 1e6 * np.ptp(starts, axis=1).max()).all(axis=(0, 1))]
    if not states.size:
        return None
    lows, highs = np.percentile(states, [0.5, 99.5], axis=(0, 2))
    return tuple(zip(lows.tolist(), highs.tolist(), strict=True))


def equilibria_of(system: System, start: State) -> list[Equilibrium]:
    """The map's equilibria. A forced map's are those of a period, or those that it has in the end."""
    early = orbit(system, start, APPROACH_STEPS)
    sizes = np.abs(early[~has_escaped(early).any(axis=1)]).max(axis=0, initial=0.0)
    if strobe := stroboscopic_map(system):
        return equilibria(strobe[0], "map", sizes)
    has_limit = stops_changing(system, ELAPSED, sizes / 3 + (sizes == 0))
    found = equilibria(system.at({ELAPSED: FAR_AHEAD}), "map", sizes) if has_limit else []
    return [each for each in found if stops_changing(system, ELAPSED, each.state)]
