"""A map as it was written, turned into one whose next state depends only on its present state.

Each earlier generation that a delay reaches back to becomes a variable. Time becomes the `ELAPSED`
parameter. A clock, which is a variable that only gains a constant and that another one reads, becomes its
start plus a multiple of that, and so is no dimension.
"""

from dataclasses import dataclass
from functools import lru_cache

from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import TIME, Call, Constant, Equation, Expression, Name, call, delays_in, names_in
from kernels.flows.forms import holds_time
from kernels.rule import ELAPSED, Rule
from kernels.system import State, System

# The whole Lyapunov spectrum costs the cube of this at every step.
MOST_COORDINATES = 24


@dataclass(frozen=True)
class Coordinate:
    variable: int  # its index among the variables as they were written
    lag: int = 0  # how many generations ago


@dataclass(frozen=True, eq=False)
class StateSpace:
    rule: Rule
    coordinates: tuple[Coordinate, ...]  # the variables that are no clocks, then their earlier values

    def system(self, written: System, start: State) -> System:
        """`written` and `start` are in the variables as they were written."""
        if self.rule is written.rule:
            return written
        clocks = {_start_of(name): value for name, value in zip(written.rule.variables, start, strict=True)}
        return System.of(self.rule, written.parameters | clocks | {ELAPSED: 0.0}, written.floor)

    def start(self, written: State) -> State:
        """With a constant past."""
        return tuple(written[coordinate.variable] for coordinate in self.coordinates)


@lru_cache(maxsize=256)
def coordinates_of(rule: Rule) -> tuple[Coordinate, ...]:
    clocks, longest = _clocks(rule), dict.fromkeys(rule.variables, 0)
    for delay in (delay for side in rule.sides for delay in delays_in(side)):
        name, lag = _delayed(delay)
        longest[name] = max(longest[name], lag)
    kept = [index for index, name in enumerate(rule.variables) if name not in clocks]
    # One more than the limit is enough for the caller to refuse.
    lags = [(i, range(1, min(longest[rule.variables[i]], MOST_COORDINATES) + 1)) for i in kept]
    return (*map(Coordinate, kept), *(Coordinate(index, lag) for index, each in lags for lag in each))


def is_first_order(rule: Rule) -> bool:
    """Whether it has no delay, clock or time, and so is its own state space."""
    return not holds_time(rule) and coordinates_of(rule) == tuple(map(Coordinate, range(len(rule.variables))))


@lru_cache(maxsize=256)
def state_space(rule: Rule) -> StateSpace:
    coordinates, clocks = coordinates_of(rule), _clocks(rule)
    if is_first_order(rule):
        return StateSpace(rule, coordinates)

    def value(name: str, lag: int) -> Expression:
        if name not in clocks:
            return Name(f"{name} lag {lag}" if lag else name)
        elapsed = call("-", Name(ELAPSED), Constant(float(lag))) if lag else Name(ELAPSED)
        return call("+", Name(_start_of(name)), call("*", clocks[name], elapsed))

    def rewritten(expression: Expression) -> Expression:
        match expression:
            case Call("delay", _):
                return value(*_delayed(expression))
            case Call(operation, operands):
                return call(operation, *map(rewritten, operands))
            case Name(name) if name in clocks:
                return value(name, 0)
        return Name(ELAPSED) if expression == TIME else expression

    equations = []
    for coordinate in coordinates:
        name, lag = rule.variables[coordinate.variable], coordinate.lag
        side = value(name, lag - 1) if lag else rewritten(rule.sides[coordinate.variable])
        equations.append(Equation("map", f"{name} lag {lag}" if lag else name, side))
    return StateSpace(interpreted_rule(tuple(equations)), coordinates)


def _clocks(rule: Rule) -> dict[str, Expression]:
    """What each clock gains in a generation."""
    gains: dict[str, Expression] = {}
    for name, side in zip(rule.variables, rule.sides, strict=False):
        if isinstance(side, Call) and side.operation == "+" and Name(name) in side.operands:
            gain = side.operands[side.operands[0] == Name(name)]
            is_read = any(name in names_in(other) for other in rule.sides if other is not side)
            if {*rule.variables, TIME.name}.isdisjoint(names_in(gain)) and is_read:
                gains[name] = gain
    return gains


def _delayed(delay: Call) -> tuple[str, int]:
    variable, lag = delay.operands
    assert isinstance(variable, Name) and isinstance(lag, Constant)
    return variable.name, int(lag.value)


def _start_of(clock: str) -> str:
    return f"{clock} at the start"
