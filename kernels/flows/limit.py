"""What a flow ends up as, if it depends on time but not periodically."""

from functools import lru_cache

from numpy.typing import ArrayLike

from kernels.asymptote import FAR_AHEAD, final_rest, stops_changing
from kernels.equations.tree import TIME, Name, substitute
from kernels.flows.forcing import forcing_of, oscillates
from kernels.flows.forms import delays_of, holds_time, rewritten
from kernels.jit import Floats
from kernels.rule import Rule
from kernels.stability import Equilibrium
from kernels.system import System

_FROZEN_TIME = "(frozen time)"


def limiting_system(system: System, state: ArrayLike, since: float = FAR_AHEAD) -> System | None:
    """The flow without time that this one ends up as, if its rates at `state` stop changing by `since`."""
    if not holds_time(system.rule):
        return system
    frozen = _frozen(system)
    has_settled = _may_have_settled(system, since) and stops_changing(frozen, _FROZEN_TIME, state, since)
    return frozen if has_settled else None


def lasting_equilibrium(system: System, state: Floats, scales: Floats, since: float) -> Equilibrium | None:
    """Where `state` comes to rest for good although the rates keep changing, if it does."""
    if delays_of(system.rule) or not _may_have_settled(system, since):
        return None
    return final_rest(_frozen(system), "flow", _FROZEN_TIME, state, scales, since)


def _may_have_settled(system: System, since: float) -> bool:
    return not oscillates(system.rule) and since >= forcing_of(system).last_switch[0]


def _frozen(system: System) -> System:
    """With time standing still, far ahead."""
    return System.of(_frozen_rule(system.rule), system.parameters | {_FROZEN_TIME: FAR_AHEAD}, system.floor)


@lru_cache(maxsize=256)
def _frozen_rule(rule: Rule) -> Rule:
    return rewritten(rule, lambda side: substitute(side, {TIME.name: Name(_FROZEN_TIME)}))
