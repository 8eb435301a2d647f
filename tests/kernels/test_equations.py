import math

import mpmath
import numpy as np
import pytest

from kernels.equations.assemble import compiled_rule, interpreted_rule
from kernels.equations.parse import parse
from kernels.system import System


def values(formula, x, build=interpreted_rule):
    return System.of(build(parse(f"x[t+1] = {formula}")), {}).linearise(x)


def test_exp_is_within_two_ulp_down_to_underflow():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-745, 709.7, 2000), rng.uniform(-2, 2, 2000)])
    with mpmath.workdps(40):
        exact = np.array([float(mpmath.exp(value)) for value in x])
    assert (np.abs(values("exp(x)", x).sides[0] - exact) <= 2 * np.spacing(exact)).all()


@pytest.mark.parametrize("lanes", [1, 64])
@pytest.mark.parametrize(
    ("x", "expected"),
    [(0, 1), (709.8, math.inf), (math.inf, math.inf), (-745.2, 0), (-math.inf, 0), (math.nan, math.nan)],
)
def test_exp_at_the_edges(x, expected, lanes):
    np.testing.assert_array_equal(values("exp(x)", [x] * lanes).sides[0], expected)


@pytest.mark.parametrize(
    ("formula", "reference"),
    [
        ("3 x (1 - x)", lambda x: 3 * x * (1 - x)),
        ("-x^2 + x^3/(1 + x)^2", lambda x: -(x**2) + x**3 / (1 + x) ** 2),
        ("x^2.5 + 2^x + x^x + x^-2", lambda x: x**2.5 + 2**x + x**x + x**-2),
        ("sqrt(x) ln(x) - e^(-x)", lambda x: mpmath.sqrt(x) * mpmath.log(x) - mpmath.exp(-x)),
        ("sin(pi x) cos(x) + tanh(x)", lambda x: mpmath.sinpi(x) * mpmath.cos(x) + mpmath.tanh(x)),
        ("abs(x - 1) + min(x, 1) * max(x^2, 2)", lambda x: abs(x - 1) + min(x, 1) * max(x**2, 2)),
        ("mod(3 x, 1) + mod(7, x)", lambda x: (3 * x) % 1 + 7 % x),
        ("x", lambda x: x),
    ],
)
def test_values_and_slopes_match_mpmath(formula, reference):
    x = np.random.default_rng(1).uniform(0.1, 3, 37)
    found = values(formula, x)
    assert found.sides[0] == pytest.approx([float(reference(mpmath.mpf(at))) for at in x], rel=1e-12)
    assert found.jacobian[0, 0] == pytest.approx([float(mpmath.diff(reference, at)) for at in x], rel=1e-10)


def test_compiled_and_interpreted_rules_agree_to_the_bit():
    x = np.random.default_rng(2).uniform(0, 9, 101)
    compiled, interpreted = (
        values("x e^(3.8 - x)/7", x, build) for build in (compiled_rule, interpreted_rule)
    )
    np.testing.assert_array_equal(compiled.sides, interpreted.sides)
    np.testing.assert_array_equal(compiled.jacobian, interpreted.jacobian)


def test_sine_and_cosine_are_within_two_ulp():
    x = np.append(
        np.random.default_rng(0).uniform(-1, 1, (3, 3000)) * [[1], [30], [1e6]], np.arange(9) * np.pi / 2
    )
    system = System.of(interpreted_rule(parse("x[t+1] = sin(x); y[t+1] = cos(x)")), {})
    assert system.linearise([x, x]).sides == pytest.approx(
        np.array([np.sin(x), np.cos(x)]), rel=4.5e-16, abs=0
    )
    wild = system.linearise([[1e300, np.inf, np.nan]] * 2).sides
    assert (np.abs(wild[:, 0]) <= 1).all() and np.isnan(wild[:, 1:]).all()
