"""The functions and comparisons that a text may use, each in terms of the tree's operations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

from kernels.equations.derivative import ONE, ZERO
from kernels.equations.tree import Constant, Expression, call

ANY_NUMBER = 99


@dataclass(frozen=True)
class Function:
    build: Callable[..., Expression]
    least: int = 1  # arguments
    most: int = 1
    usage: str = ""  # an example, for a function of several arguments


def choice(condition: Expression, *rest: Expression) -> Expression:
    """The value after the first condition that holds; otherwise a last value, or zero."""
    chosen = call("when", condition, rest[0])
    if len(rest) == 1:
        return chosen
    return call("+", chosen, call("unless", condition, rest[1] if len(rest) == 2 else choice(*rest[1:])))


def _equal(a: Expression, b: Expression) -> Expression:
    return call("*", call("<=", a, b), call("<=", b, a))


def _step(a: Expression, at_zero: Expression = ONE) -> Expression:
    return call("<=", ZERO, a) if at_zero == ONE else choice(_equal(a, ZERO), at_zero, call("<", ZERO, a))


def _log(a: Expression, base: Expression | None = None) -> Expression:
    return call("/", call("log", a), call("log", base)) if base else call("log", a)


def _extreme(operation: str) -> Function:
    return Function(
        lambda *parts: reduce(partial(call, operation), parts), 2, ANY_NUMBER, f"{operation}(a, b)"
    )


COMPARISONS: dict[str, Callable[[Expression, Expression], Expression]] = {
    "<": partial(call, "<"),
    "<=": partial(call, "<="),
    ">": lambda a, b: call("<", b, a),
    ">=": lambda a, b: call("<=", b, a),
    "==": _equal,
    "!=": lambda a, b: call("-", ONE, _equal(a, b)),
}

# These are functions wherever they stand. Most others are only before a bracket, and may name a parameter.
RESERVED = ("exp", "log", "ln", "sqrt", "abs", "sin", "cos", "tanh", "min", "max", "mod")
# These are functions too, unless the text or its link gives them a value.
RARELY_PARAMETERS = ("tan", "atan", "arctan", "sinh", "cosh", "log10", "log2")

_PLAIN = ("exp", "sqrt", "abs", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "floor")
FUNCTIONS = {name: Function(partial(call, name)) for name in _PLAIN} | {
    "log": Function(_log, 1, 2, "log(x, 10)"),
    "log10": Function(lambda a: _log(a, Constant(10.0))),
    "log2": Function(lambda a: _log(a, Constant(2.0))),
    "min": _extreme("min"),
    "max": _extreme("max"),
    "mod": Function(partial(call, "mod"), 2, 2, "mod(a, b)"),
    "pow": Function(partial(call, "^"), 2, 2, "pow(a, b)"),
    "ceil": Function(lambda a: call("neg", call("floor", call("neg", a)))),
    "sign": Function(lambda a: call("-", call("<", ZERO, a), call("<", a, ZERO))),
    "step": Function(_step, 1, 2, "step(x)"),
    "if": Function(choice, 3, 3, "if(x < 1, a, b)"),
    "piecewise": Function(choice, 2, ANY_NUMBER, "piecewise(x < 1, a, x < 2, b, c)"),
    "delay": Function(partial(call, "at"), 2, 2, "delay(x, tau)"),
}
_SYNONYMS = {
    "log": ("ln",),
    "abs": ("fabs", "absolute"),
    "atan": ("arctan",),
    "floor": ("flr",),
    "ceil": ("ceiling",),
    "min": ("minimum", "pmin", "fmin"),
    "max": ("maximum", "pmax", "fmax"),
    "pow": ("power",),
    "sign": ("sgn", "signum"),
    "step": ("heav", "heaviside"),
    "if": ("ifelse", "where"),
}
USUAL_FUNCTIONS = ", ".join(FUNCTIONS)
FUNCTIONS |= {other: FUNCTIONS[name] for name, others in _SYNONYMS.items() for other in others}
