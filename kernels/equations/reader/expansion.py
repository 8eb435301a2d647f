"""Solves each rule for its variable, and writes out indices, derivatives and the text's own functions."""

from collections.abc import Mapping
from dataclasses import dataclass

from kernels.equations.derivative import ONE, ZERO
from kernels.equations.reader.cursor import MOST_OPERATIONS, TOO_LONG
from kernels.equations.reader.errors import EquationError, error_at, error_in_line
from kernels.equations.reader.expressions import argument
from kernels.equations.reader.left_sides import Head
from kernels.equations.reader.scope import Scope
from kernels.equations.tree import TIME, Call, Constant, Expression, Name, call

DEEPEST_WRITTEN_OUT = 60


@dataclass(frozen=True)
class Formula:
    head: Head
    right: Expression


def solved(head: Head, left: Expression, right: Expression) -> Expression:
    """What the rule's highest derivative or latest value equals, as in m x'' + k x = 0."""
    name = Name(head.name)
    step = call("at", name, Constant(-head.order + 0.0)) if head.order else name
    unknown = call("rate", name) if head.role == "flow" else step
    while left != unknown:
        assert isinstance(left, Call)
        a, b = left.operands[0], left.operands[-1]
        holders = [part for part in left.operands if _holds(part, unknown)]
        is_first = holders == [a]
        match left.operation if len(holders) == 1 else "":
            case "+":
                left, right = (a, _minus(right, b)) if is_first else (b, _minus(right, a))
            case "-":
                left, right = (a, _plus(right, b)) if is_first else (b, _minus(a, right))
            case "*":
                left, right = (a, _over(right, b)) if is_first else (b, _over(right, a))
            case "/":
                left, right = (a, call("*", b, right)) if is_first else (b, _over(a, right))
            case "neg":
                left, right = a, call("neg", right)
            case "log":
                left, right = a, call("exp", right)
            case _:
                raise error_at(
                    head.token, f"Solve this line for the change in {head.name}, alone on the left"
                )
    return right


def _holds(whole: Expression, part: Expression) -> bool:
    if whole == part or not isinstance(whole, Call):
        return whole == part
    return whole.operation != "at" and any(_holds(operand, part) for operand in whole.operands)


def _plus(a: Expression, b: Expression) -> Expression:
    return b if a == ZERO else call("+", a, b)


def _minus(a: Expression, b: Expression) -> Expression:
    return call("neg", b) if a == ZERO else a if b == ZERO else call("-", a, b)


def _over(a: Expression, b: Expression) -> Expression:
    if isinstance(b, Call) and b.operation == "/" and b.operands[0] == ONE:
        return call("*", b.operands[1], a)
    return call("/", a, b)


class Expander:
    """Turns the parser's "at", "rate" and "apply" into the tree's own operations."""

    def __init__(self, scope: Scope, formulas: Mapping[str, Formula]) -> None:
        self._scope, self._formulas = scope, formulas
        self._under_way: list[Head] = []
        self._budget = 10 * MOST_OPERATIONS  # nodes, so that no text takes long to refuse
        self._depth = 0

    def right_side(self, name: str) -> Expression:
        """A definition, a flow's highest derivative, or a map's value at t + 1."""
        head = self._formulas[name].head
        return self._written_out(name, Constant(head.order - 1.0) if head.role == "map" else ZERO, {})

    def value(self, formula: Formula) -> Expression:
        """The right side of a line that no other refers to."""
        self._under_way = [formula.head]
        value = self._at(formula.right, ZERO, {})
        self._under_way = []
        return value

    def _written_out(self, name: str, lag: Expression, arguments: Mapping[Name, Expression]) -> Expression:
        formula = self._formulas[name]
        if formula.head in self._under_way:
            raise self._circular(formula.head)
        self._under_way.append(formula.head)
        result = self._at(formula.right, lag, arguments)
        self._under_way.pop()
        return result

    def _at(
        self, expression: Expression, lag: Expression, arguments: Mapping[Name, Expression]
    ) -> Expression:
        """The expression as it was `lag` before the present."""
        self._budget -= 1
        self._depth += 1
        if self._budget < 0 or self._depth > 2 * DEEPEST_WRITTEN_OUT:
            raise error_in_line(self._under_way[0].token, TOO_LONG)
        result = self._node_at(expression, lag, arguments)
        self._depth -= 1
        if isinstance(result, Call) and (result.size > MOST_OPERATIONS or result.depth > DEEPEST_WRITTEN_OUT):
            raise error_in_line(self._under_way[0].token, TOO_LONG)
        return result

    def _node_at(
        self, expression: Expression, lag: Expression, arguments: Mapping[Name, Expression]
    ) -> Expression:
        match expression:
            case Name() if expression in arguments:
                return arguments[expression]
            case Name(name):
                return self._name_at(name, lag)
            case Call("at", (inner, more)):
                if isinstance(inner, Name) and inner in arguments:
                    raise self._error(
                        "A function's argument cannot be delayed. Delay it where the function is used"
                    )
                return self._at(inner, _later(lag, self._at(more, ZERO, arguments)), arguments)
            case Call("rate", (Name(name),)):
                return self._written_out(name, lag, {})
            case Call("apply", (Name(name), *operands)):
                names = map(argument, self._formulas[name].head.arguments)
                values = [self._at(operand, lag, arguments) for operand in operands]
                return self._written_out(name, lag, dict(zip(names, values, strict=True)))
            case Call(operation, operands):
                return call(operation, *(self._at(operand, lag, arguments) for operand in operands))
        return expression

    def _name_at(self, name: str, lag: Expression) -> Expression:
        scope = self._scope
        if lag == ZERO:
            return Name(name)
        if name == TIME.name:
            if isinstance(lag, Constant) and lag.value < 0:
                return call("+", TIME, Constant(-lag.value))
            return call("-", TIME, lag)
        if name in scope.formulas:
            return self._written_out(name, lag, {})
        if name not in scope.state:
            return Name(name)
        if scope.kind == "map" and not (isinstance(lag, Constant) and lag.value.is_integer()):
            raise self._error(f"A delay in generations must be a whole number, as in {name}[{scope.time}-2]")
        if scope.kind == "map" and lag == Constant(-1.0):
            return self._written_out(name, Constant(self._formulas[name].head.order - 1.0), {})
        if _is_future(lag):
            raise self._error(f"Only the present and the past of {name} can be used here")
        return call("delay", Name(name), lag)

    def _circular(self, head: Head) -> EquationError:
        if head.role != "map":
            return self._error(f"{head.name} is needed to work out itself")
        time = self._scope.time
        before = f"{time}{head.order - 1:+}".removesuffix("+0")
        return self._error(
            f"The new value of {head.name} needs itself. The one before it is {head.name}[{before}]"
        )

    def _error(self, problem: str) -> EquationError:
        return error_at(self._under_way[-1].token, problem)


def _later(lag: Expression, more: Expression) -> Expression:
    if isinstance(lag, Constant) and isinstance(more, Constant):
        return Constant(lag.value + more.value)
    return lag if more == ZERO else _plus(lag, more)


def _is_future(lag: Expression) -> bool:
    return lag.value < 0 if isinstance(lag, Constant) else isinstance(lag, Call) and lag.operation == "neg"
