"""Which populations of a map die out, and whether float64 is to blame."""

from dataclasses import replace

import numpy as np

from kernels.jit import Floats
from kernels.maps.orbits import first_state, jacobians_along, orbit
from kernels.outcomes import COLLAPSE_SHARE, Outcome, is_negligible
from kernels.rule import TINY
from kernels.system import State, System

_DATED_STEPS = 20_000  # a later collapse is given this date


def with_losses(system: System, start: State, outcome: Outcome, tail: Floats) -> Outcome:
    """The outcome with its `lost` variables. `tail` is the end of the orbit, as [time, variable]."""
    sizes = np.abs(outcome.cycle.points if outcome.cycle else tail).max(axis=0)
    lost = np.flatnonzero((np.array(start) > 0) & is_negligible(sizes, start)).tolist()
    if system.floor != 0 or not lost:
        return outcome
    followed = int(outcome.time) + len(tail)
    later = system.later(followed)
    all_recover = not sizes.any() and outcome.reason in ("balanced", "rounding")
    for variable in lost:
        recovers = not tail[:, variable].any() and (all_recover or _grows_when_rare(later, tail, variable))
        if recovers and (generation := _underflow(system, start, variable, followed)):
            return Outcome("undecided", generation, reason="underflow", lost={variable: generation})
    if outcome.behaviour == "undecided":
        return outcome
    states = orbit(system, start, min(followed, _DATED_STEPS))
    present = states >= COLLAPSE_SHARE * states.max(axis=0)
    return replace(outcome, lost={v: float(np.flatnonzero(present[:, v]).max(initial=0)) for v in lost})


def _grows_when_rare(system: System, tail: Floats, variable: int) -> bool:
    """Whether its invasion exponent, the mean logarithm of its growth factor when rare, is positive."""
    factors = jacobians_along(system, tail[-2000:])[variable, variable]
    return bool(np.log(np.maximum(np.abs(factors), TINY)).mean() > 0)


def _underflow(system: System, start: State, variable: int, within: int) -> int | None:
    """The generation in which the variable underflowed; None if it landed on zero exactly."""
    crash = first_state(system, start, within, lambda states: states[:, variable] < TINY)
    if crash is None:
        return None
    # Smaller populations crash less deeply. The first to survive an underflow barely does.
    milder = system.linearise(crash.previous[:, None] * 0.9 ** np.arange(2000)).sides[variable]
    survivors = milder[milder > 0]
    return crash.generation if survivors.size and survivors[0] < TINY**0.5 else None
