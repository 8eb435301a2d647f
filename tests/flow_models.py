"""Flows written as a visitor would type them."""

import math

from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from models.model import Model, Parameter, Variable

LORENZ = "dx/dt = sigma (y - x); dy/dt = x (rho - z) - y; dz/dt = x y - beta z"
LORENZ_VALUES = {"rho": 28, "sigma": 10, "beta": 8 / 3}
FOOD_CHAIN = """
    dx/dt = x (1 - x) - 5 x y/(1 + 3 x)
    dy/dt = 5 x y/(1 + 3 x) - 0.1 y z/(1 + 2 y) - 0.4 y
    dz/dt = 0.1 y z/(1 + 2 y) - m z
"""


def typed_model(equations, start, values=None, floor=-math.inf):
    names = interpreted_rule(parse(equations)).variables
    return Model(
        id="typed",
        title="Typed",
        lab="continuous-time",
        equations=equations,
        variables=tuple(Variable(n, x, "", (max(floor, -10), 10)) for n, x in zip(names, start, strict=True)),
        parameters=tuple(Parameter(n, x, "", "", (0, 2 * x)) for n, x in (values or {}).items()),
        summary="",
        citation="",
        floor=floor,
        typed=True,
    )


def typed_system(equations, values=None, floor=-math.inf):
    start = (1,) * len(interpreted_rule(parse(equations)).variables)
    return typed_model(equations, start, values, floor).system(values or {})
