"""What a flow ends up as, if it depends on time but not periodically."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import (
    TIME,
    Equation,
    Expression,
    Name,
    substitute,
)
from kernels.equilibria import equilibrium_near
from kernels.flows.forcing import forcing_of, oscillates
from kernels.flows.forms import delays_of, holds_time
from kernels.jit import Floats
from kernels.outcomes import RETURN_DISTANCE, STILL_SHARE, is_negligible
from kernels.rule import Rule
from kernels.stability import ROUNDING, Equilibrium
from kernels.system import Linearisation, System

_FROZEN_TIME, _FAR_AHEAD = "(frozen time)", 1e30


def limiting_system(system: System, state: ArrayLike, since: float = _FAR_AHEAD) -> System | None:
    """The flow without time that this one ends up as, if its rates at `state` stop changing by `since`."""
    if not holds_time(system.rule):
        return system
    if oscillates(system.rule) or since < forcing_of(system).last_switch[0]:
        return None
    frozen, found = _from_then_on(system, state, since)
    with np.errstate(all="ignore"):
        change, slopes = np.ptp(found.sides, axis=1), found.jacobian[:, :, -1]
        size = np.abs(slopes).sum(axis=1) * np.abs(state).max() + np.abs(found.sides[:, -1])
        return frozen if (change <= STILL_SHARE * size).all() else None


def lasting_equilibrium(system: System, state: Floats, scales: Floats, since: float) -> Equilibrium | None:
    """Where `state` has come to rest for good although the rates keep changing, as 0 for dx/dt = -t x.

    From `since` on, the rates there must vanish, and every small distance from it must shrink.
    """
    if oscillates(system.rule) or delays_of(system.rule) or not holds_time(system.rule):
        return None
    if since < forcing_of(system).last_switch[0]:
        return None
    near = equilibrium_near(_frozen(system, since), "flow", state)
    if not near or (np.abs(near.state - state) > RETURN_DISTANCE * scales).any():
        return None
    rest = np.where(is_negligible(near.state, scales), 0.0, near.state)
    found = _from_then_on(system, rest, since)[1]
    slopes = found.jacobian.transpose(2, 0, 1)
    if not (np.abs(found.sides.T) <= ROUNDING * np.abs(slopes) @ np.abs(rest)).all():
        return None
    rates = np.linalg.eigvalsh(np.nan_to_num(slopes + slopes.swapaxes(1, 2)) / 2)[:, ::-1]
    # A rate that is still changing so late has no limit but zero or infinity.
    change = np.abs(rates[-1]) / (np.abs(rates[len(rates) // 2]) + 1e-300)
    limits = tuple(np.select([change > 1e3, change < 1e-3], [-np.inf, 0.0], rates[-1]).tolist())
    return Equilibrium(tuple(rest.tolist()), limits, limits, "stable") if (rates < 0).all() else None


def _frozen(system: System, time: float) -> System:
    return System.of(_frozen_rule(system.rule), system.parameters | {_FROZEN_TIME: time}, system.floor)


def _from_then_on(system: System, state: ArrayLike, since: float) -> tuple[System, Linearisation]:
    """The flow with time standing still far ahead, and its rates at one state at ever later times."""
    frozen, times = _frozen(system, _FAR_AHEAD), np.geomspace(since, 1e3 * _FAR_AHEAD, 200)
    states = np.repeat(np.reshape(state, (-1, 1)), len(times), axis=1)
    return frozen, frozen.linearise(states, {_FROZEN_TIME: times})


@lru_cache(maxsize=256)
def _frozen_rule(rule: Rule) -> Rule:
    rows = zip(rule.variables, rule.sides, strict=True)
    at_one_time: dict[str, Expression] = {TIME.name: Name(_FROZEN_TIME)}
    return interpreted_rule(
        tuple(Equation("flow", name, substitute(side, at_one_time)) for name, side in rows)
    )
