import math

import numpy as np
import pytest

from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from kernels.maps.orbits import iterate
from kernels.maps.outcome import outcome_of
from kernels.maps.slow_convergence import move_to_limits
from kernels.system import System
from models import catalogue


def outcome(model_id, value, start=None):
    model = catalogue()[model_id]
    values = {parameter.name: parameter.default for parameter in model.parameters}
    system = model.system(values | {model.parameters[0].name: value})
    return outcome_of(system, (model.variables[0].start if start is None else start,))


def typed(text, floor=-math.inf):
    return System.of(interpreted_rule(parse(text)), {}, floor)


PERIODS = {
    "logistic": {
        **{1.001: 1, 2: 1, 2.9: 1, 2.99999999: 1, 3: 1, 3.00000001: 2, 3.05: 2, 3.2: 2, 3.3: 2},
        **{3.449489: 2, 3.44949: 4, 3.45: 4, 3.5: 4, 3.55: 8, 3.56: 8, 3.5687: 16, 3.5696: 32},
        **{3.5699454: 1024, 3.828428: 3, 3.84: 3, 3.8414: 3, 3.8416: 6},
        # Narrow windows, the last a ten-millionth wide.
        **{3.6275: 6, 3.7389: 5, 3.90571: 5, 3.96027: 4, 3.990267: 5, 3.99939706: 7},
    },
    "may-ricker": {0.4: 1, 1.9: 1, 1.99: 1, 1.999: 1, 2.001: 2, 2.01: 2, 2.4: 2, 2.6: 4, 2.67: 8, 2.69: 16},
    "ricker": {1.999: 1, 2.001: 2, 3.1025: 3, 3.1595: 3, 3.1596: 6},
    "may-logistic": {1.999: 1, 2.001: 2, 2.5: 4},
}


@pytest.mark.parametrize(
    ("model", "r", "period"), [(model, *case) for model, cases in PERIODS.items() for case in cases.items()]
)
def test_period(model, r, period):
    found = outcome(model, r)
    assert (found.behaviour, found.period) == ("cycle" if period > 1 else "equilibrium", period)


@pytest.mark.parametrize("r", [3.57, 3.6, 3.65, 3.8, 3.828427, 3.99, 4])
def test_chaos(r):
    assert outcome("logistic", r).behaviour == "chaos"


@pytest.mark.parametrize(
    ("model", "r", "exponent", "tolerance"),
    [
        ("logistic", 2.5, -math.log(2), 1e-12),
        ("logistic", 3.2, math.log(0.16) / 2, 1e-12),
        ("logistic", 3.8, 0.432, 0.003),
        ("logistic", 4, math.log(2), 0.001),
        ("ricker", 3.8, 0.547, 0.005),
        ("geometric", 1.05, math.log(1.05), 1e-9),
    ],
)
def test_exponent(model, r, exponent, tolerance):
    assert outcome(model, r).exponents == pytest.approx((exponent,), abs=tolerance)


@pytest.mark.parametrize(
    ("model", "r", "period"), [("logistic", 2, 1), ("logistic", 1 + 5**0.5, 2), ("ricker", 1, 1)]
)
@pytest.mark.parametrize("start", [0.2, 0.5])
def test_superstable(model, r, period, start):
    found = outcome(model, r, start)
    assert (found.period, found.exponents) == (period, (-math.inf,))


@pytest.mark.parametrize(
    ("model", "value", "start", "behaviour", "reason"),
    [
        ("logistic", 0, 0.2, "extinct", ""),
        ("logistic", 0.9, 0.2, "extinct", ""),
        ("logistic", 1, 0.2, "extinct", ""),
        ("logistic", 3.5, 0, "extinct", "balanced"),
        ("logistic", 4, 0.5, "extinct", "balanced"),
        ("logistic", 4, 0.75, "equilibrium", "balanced"),
        ("logistic", 4.0001, 0.2, "escaped", "negative"),
        ("logistic", 2.5, 1.2, "escaped", "negative"),
        ("may-logistic", 2.5, 1500, "escaped", "negative"),
        ("ricker", 0, 0.5, "extinct", ""),
        ("ricker", 3.8, 3.8, "equilibrium", "balanced"),
        ("geometric", 0.999999, 10, "extinct", ""),
        ("geometric", 1, 10, "equilibrium", ""),
        ("geometric", 1.000001, 10, "escaped", "unbounded"),
        ("geometric", 100, 10, "escaped", "unbounded"),
    ],
)
def test_edges(model, value, start, behaviour, reason):
    found = outcome(model, value, start)
    assert (found.behaviour, found.reason) == (behaviour, reason)


def test_escape_is_dated():
    assert outcome("logistic", 4.5, 0.5).time == 2  # 0.5, 1.125, -0.63


def test_the_end_of_the_cascade_is_not_guessed():
    assert outcome("logistic", 3.569945671870944).behaviour == "undecided"


def test_logistic_agrees_with_closed_forms():
    for r in np.random.default_rng(1).uniform(1.01, 1 + 6**0.5, 60):
        root = math.sqrt(max((r - 3) * (r + 1), 0))
        expected = [1 - 1 / r] if r < 3 else [(r + 1 - root) / (2 * r), (r + 1 + root) / (2 * r)]
        cycle = outcome("logistic", r).cycle
        assert sorted(cycle.points[:, 0]) == pytest.approx(expected, abs=1e-11)
        assert cycle.multipliers[0].real == pytest.approx(2 - r if r < 3 else 4 + 2 * r - r * r, abs=1e-9)


def test_may_forms_are_the_plain_ones_rescaled():
    for r in np.random.default_rng(2).uniform(0.5, 2.68, 20):
        scaled = np.sort(outcome("may-ricker", r).cycle.points[:, 0]) * r / 1000
        assert scaled == pytest.approx(np.sort(outcome("ricker", r).cycle.points[:, 0]), rel=1e-9)


def test_collapse_by_rounding_is_not_extinction():
    found = outcome_of(typed("x[t+1] = 2 min(x, 1 - x)", floor=0), (0.3,))
    assert (found.behaviour, found.reason) == ("undecided", "rounding")


def test_chaos_above_an_allee_threshold_is_not_taken_to_converge_to_zero():
    # The lowest bust is 0.198, which is above the threshold.
    system = typed("x[t+1] = x exp(4.220904427323783 (1 - x) (x - 0.17204614201396534))", floor=0)
    assert outcome_of(system, (0.8,)).behaviour == "chaos"
    registers = system.registers(20_000, np.linspace(0.3, 1, 20_000))
    iterate(system, registers, 100)
    move_to_limits(system, registers, 64, 1e-4)
    assert registers[0].min() > 0.198


def test_henon_spectrum():
    found = outcome_of(typed("x[t+1] = 1 - 1.4 x^2 + y; y[t+1] = 0.3 x"), (0.1, 0.1))
    assert found.behaviour == "chaos"
    assert found.exponents == pytest.approx((0.419, -1.623), abs=0.004)
    assert sum(found.exponents) == pytest.approx(math.log(0.3), abs=1e-9)


@pytest.mark.parametrize(
    ("r", "behaviour"), [(1.99, "equilibrium"), (2.05, "quasiperiodic"), (2.19, "cycle")]
)
def test_delayed_logistic_passes_a_hopf_point_at_two(r, behaviour):
    assert outcome_of(typed(f"x[t+1] = {r} x (1 - y); y[t+1] = x"), (0.3, 0.3)).behaviour == behaviour


def test_a_rule_with_no_value_says_so():
    found = outcome_of(typed("x[t+1] = sqrt(x - 1)"), (3.0,))
    assert (found.behaviour, found.reason, found.time) == ("escaped", "undefined", 3)


@pytest.mark.parametrize(
    ("rule", "start", "behaviour"),
    [
        ("x + exp(-x^2)", 1.0, "undecided"),  # It grows without bound, ever more slowly.
        ("x + exp(-x^2)", 7.0, "undecided"),
        ("x + 1e-13 x (1 - x)", 0.2, "undecided"),
        ("x - (x - 1)^4", 1.5, "undecided"),
        ("x - x^5", 0.5, "undecided"),
        ("x + 1e-10 x (1 - x)", 0.2, "equilibrium"),
        ("x - (x - 1)^3", 1.5, "equilibrium"),
        ("x + 0 x^2", 0.2, "equilibrium"),
        ("max(x, 1)", 3.0, "equilibrium"),
    ],
)
def test_steps_that_rounding_swallows_are_no_rest(rule, start, behaviour):
    assert outcome_of(typed(f"x[t+1] = {rule}"), (start,)).behaviour == behaviour
