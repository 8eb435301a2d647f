"""Exact derivatives of expression trees."""

from collections.abc import Mapping

from kernels.equations.tree import Call, Constant, Expression, Name, call

ZERO, ONE = Constant(0.0), Constant(1.0)


def derivative(expression: Expression, variable: str) -> Expression:
    """d(expression)/d(variable). At a corner of abs, min or max it is the slope of one side."""
    return derivative_along(expression, {variable: ONE})


def derivative_along(expression: Expression, rates: Mapping[str, Expression]) -> Expression:
    """Its rate of change while some names change at these rates."""
    if isinstance(expression, Constant):
        return ZERO
    if isinstance(expression, Name):
        return rates.get(expression.name, ZERO)
    if expression.operation in ("when", "unless"):
        condition, chosen = expression.operands
        slope = derivative_along(chosen, rates)
        return ZERO if slope == ZERO else call(expression.operation, condition, slope)
    total: Expression = ZERO
    for operand, partial in zip(expression.operands, _partials(expression), strict=True):
        total = _plus(total, _times(partial, derivative_along(operand, rates)))
    return total


def _partials(whole: Call) -> tuple[Expression, ...]:
    """The derivative of an operation with respect to each of its operands."""
    a, b = whole.operands[0], whole.operands[-1]
    match whole.operation:
        case "+":
            return ONE, ONE
        case "-":
            return ONE, Constant(-1.0)
        case "*":
            return b, a
        case "/":
            return call("/", ONE, b), call("neg", call("/", whole, b))
        case "^":
            lowered = Constant(b.value - 1) if isinstance(b, Constant) else call("-", b, ONE)
            return _times(b, call("^", a, lowered)), _times(whole, call("log", a))
        case "neg":
            return (Constant(-1.0),)
        case "exp":
            return (whole,)
        case "log":
            return (call("/", ONE, a),)
        case "sqrt":
            return (call("/", Constant(0.5), whole),)
        case "abs":
            return (call("-", _times(Constant(2.0), call("<=", ZERO, a)), ONE),)
        case "sin":
            return (call("cos", a),)
        case "cos":
            return (call("neg", call("sin", a)),)
        case "tan":
            return (call("+", ONE, call("*", whole, whole)),)
        case "atan":
            return (call("/", ONE, call("+", ONE, call("*", a, a))),)
        case "sinh":
            return (call("cosh", a),)
        case "cosh":
            return (call("sinh", a),)
        case "tanh":
            return (call("-", ONE, call("*", whole, whole)),)
        case "min":
            return call("<=", a, b), call("-", ONE, call("<=", a, b))
        case "max":
            return call("<=", b, a), call("-", ONE, call("<=", b, a))
        case "mod":
            return ONE, call("neg", call("floor", call("/", a, b)))
        case "floor" | "<=" | "<":
            return (ZERO,) * len(whole.operands)
    raise ValueError(f"No derivative is known for {whole.operation}")


def _plus(a: Expression, b: Expression) -> Expression:
    if ZERO in (a, b):
        return b if a == ZERO else a
    return call("+", a, b)


def _times(a: Expression, b: Expression) -> Expression:
    if ZERO in (a, b):
        return ZERO
    if ONE in (a, b):
        return b if a == ONE else a
    return call("*", a, b)
