"""The value of a single expression."""

from collections.abc import Mapping

from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import Equation, Expression
from kernels.system import System


def value_of(expression: Expression, parameters: Mapping[str, float]) -> float:
    rule = interpreted_rule((Equation("map", "", expression),))
    return float(System.of(rule, parameters).linearise([0.0]).sides[0, 0])
