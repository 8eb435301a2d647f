"""Flows whose end is easily misjudged: late pulses, long drifts and ratios of vanishing species."""

import json
import math
from urllib.parse import urlencode

import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from app.links import view_from
from app.report import report

ALLEE = "dx/dt = x (1 - x)(x - 0.3)"


def numbers(equations, **settings):
    return json.loads(report(view_from(urlencode({"equations": equations, **settings}))))


@pytest.mark.parametrize(
    ("pulse", "start", "end"),
    [
        ("+ 2 exp(-(t - 200)^2)", 0.1, 1),
        ("+ 2 exp(-(t - 200)^2)", 0, 1),
        ("+ if(t > 200, 1, 0) if(t < 201, 1, 0)", 0.1, 1),
        ("- 2 x exp(-(t - 500)^2)", 0.9, 0),
        ("- 2 x exp(-4 (t - 40)^4)", 1, 0),
    ],
)
def test_the_verdict_waits_for_a_late_pulse(pulse, start, end):
    assert numbers(f"{ALLEE} {pulse}", x_0=start)["points"] == [[approx(end)]]


@pytest.mark.parametrize("coupling", ["0.6 sin(y - x)", "0.6 (y - x)", "(y - 5 x)"])
def test_two_variables_that_rise_in_step_are_not_at_rest(coupling):
    found = numbers(f"dx/dt = 1 + {coupling}; dy/dt = 2 - {coupling}", x_0=0, y_0=0)
    assert (found["behaviour"], found["equilibria"]) == ("escaped", [])


def test_a_ratio_dependent_predator_dies_out_with_its_prey():
    found = numbers("dN/dt = N (1 - N) - 2 N P/(N + P); dP/dt = N P/(N + P) - 0.3 P", N_0=0.5, P_0=0.5)
    assert found["behaviour"] == "extinct" and found["equilibria"][0]["stability"] == "neutral"
    assert found["verdict"].endswith("N and P die out.")

    def rates(_, state):
        prey, predators = state
        eaten = prey * predators / (prey + predators)
        return prey * (1 - prey) - 2 * eaten, eaten - 0.3 * predators

    orbit = solve_ivp(rates, (0, 99), (0.5, 0.5), rtol=1e-9, atol=0, events=lambda _, state: state[0] - 5e-4)
    assert found["collapse_times"]["N"] == approx(orbit.t_events[0][0], rel=0.05)


def test_a_ratio_has_no_bifurcation_at_the_origin():
    equations = "dN/dt = N (1 - N) - a N P/(N + P); dP/dt = N P/(N + P) - 0.3 P"
    found = numbers(equations, a=2, x_range="0.5:4")["bifurcations"]
    assert [(each["kind"], each["at"]) for each in found] == [("hopf", approx(1.21 / 0.91))]


def test_an_encoded_arrow_shows_that_a_plus_is_a_space():
    assert numbers("x -> cos(x)", x_0=0)["points"] == [[approx(math.cos(0.7390851332))]]


@pytest.mark.parametrize("rate", ["0.5 N log(100/N)", "-0.5 N log(N/100)"])
def test_gompertz_growth_recovers_from_any_rarity(rate):
    found = numbers(f"dN/dt = {rate}", N_0=1e-200)
    assert (found["points"], found["lyapunov"]) == ([[approx(100)]], [approx(-0.5)])
