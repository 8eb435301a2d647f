"""Units that keep a map's large variables from hiding its small ones, as 1e10 fish would hide a share."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import Equation, Name, call, substitute
from kernels.jit import Floats
from kernels.maps.orbits import orbit
from kernels.outcomes import Outcome, has_escaped
from kernels.rule import Rule
from kernels.system import State, System

_WIDEST_RATIO = 1e4  # between two variables that are measured in one unit
_TRIAL_STEPS = 2000


def units_for(sizes: Floats) -> Floats:
    """For sizes as [variable, …]. A unit is a power of two, so that a change to it rounds nothing.

    None is below 1, since a variable that is dying out must not be magnified.
    """
    sizes = np.maximum(np.where(has_escaped(sizes), 1.0, sizes), 1.0)
    is_wide = sizes.max(axis=0) > _WIDEST_RATIO * sizes.min(axis=0)
    return np.where(is_wide, np.ldexp(0.5, np.frexp(sizes)[1]), 1.0)


def units_of(system: System, start: State) -> Floats | None:
    """For the orbit from `start`. None if its own will do."""
    if system.dimension == 1 or not system.rule.sides:
        return None
    states = np.abs(orbit(system, start, _TRIAL_STEPS)).T.copy()
    units = units_for(states.max(axis=1))
    return units if units.max() > 1 and not has_escaped(states[:, -1]).any() else None


def in_units(system: System, units: Floats) -> System:
    named = dict(zip(map(_unit_of, system.rule.variables), units.tolist(), strict=True))
    return System.of(_rule(system.rule), system.parameters | named, system.floor)


def in_own_units(found: Outcome, units: Floats) -> Outcome:
    """From the outcome of a map `in_units`. Multipliers and exponents have no unit."""
    cycle, rest = found.cycle, found.equilibrium
    return replace(
        found,
        cycle=cycle and replace(cycle, points=cycle.points * units),
        equilibrium=rest and replace(rest, state=tuple((units * rest.state).tolist())),
    )


@lru_cache(maxsize=256)
def _rule(rule: Rule) -> Rule:
    values = {name: call("*", Name(name), Name(_unit_of(name))) for name in rule.variables}
    sides = zip(rule.variables, (substitute(side, values) for side in rule.sides), strict=True)
    return interpreted_rule(
        tuple(Equation("map", name, call("/", side, Name(_unit_of(name)))) for name, side in sides)
    )


def _unit_of(variable: str) -> str:
    return f"unit of {variable}"
