"""Maps and flows whose end is easily misjudged: late pulses, symmetric starts, multiple roots and more."""

import json
import math
from urllib.parse import urlencode

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import lambertw

from app.links import view_from
from app.plots.context import RenderContext
from app.report import report
from app.verdict import verdict_of
from kernels.continuation.branches import branches_of
from kernels.flows.orbits import Orbits
from tests.flow_models import typed_system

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
    assert found["behaviour"] == "extinct" and found["equilibria"][0]["stability"] == "saddle"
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


def test_the_origin_of_a_ratio_is_drawn_unstable_where_the_prey_grows_alone():
    system = typed_system("dN/dt = N (1 - N) - a N P/(N + P); dP/dt = N P/(N + P) - 0.9 P", {"a": 2}, 0)
    (origin,) = (
        each for each in branches_of(system, "flow", "a", (0.5, 8)).branches if not each.states.any()
    )
    assert (origin.growth == 1).all()


@pytest.mark.parametrize(
    ("equations", "start", "end", "exponents"),
    [
        (
            "dx/dt = 10 (y - x); dy/dt = x (28 - z) - y; dz/dt = x y - 8 z/3",
            {"x_0": 0, "y_0": 0, "z_0": 5},
            [0, 0, 0],
            [(math.sqrt(1201) - 11) / 2, -8 / 3, (-math.sqrt(1201) - 11) / 2],
        ),
        (
            "dx/dt = x (1 - x - 2 y); dy/dt = y (1 - y - 2 x)",
            {"x_0": 0.1, "y_0": 0.1},
            [1 / 3] * 2,
            [1 / 3, -1],
        ),
        ("dx/dt = y; dy/dt = x", {"x_0": 1, "y_0": -1}, [0, 0], [1, -1]),
    ],
)
def test_a_symmetric_start_runs_into_a_saddle(equations, start, end, exponents):
    found = numbers(equations, **start)
    assert (found["points"], found["lyapunov"]) == ([approx(end)], approx(exponents))
    assert "saddle" in found["verdict"]


def test_a_start_beside_the_stable_manifold_leaves_the_saddle():
    rivals = numbers("dx/dt = x (1 - x - 2 y); dy/dt = y (1 - y - 2 x)", x_0=0.1, y_0=0.1000000001)
    assert rivals["points"] == [approx([0, 1])]
    # This start lies along the stable eigenvector, but the manifold curves away from it.
    assert numbers("dx/dt = x - 1 + (y - 1)^2; dy/dt = 1 - y", x_0=1, y_0=1.0001)["behaviour"] == "escaped"


@pytest.mark.parametrize(
    ("equations", "end"),
    [
        ("dx/dt = -t x + cos(t)", 0),
        ("dx/dt = 0.001/(1e-6 + (t - 30)^2)", 0.2 + math.pi / 2 + math.atan(30_000)),
        ("dx/dt = 1/(1 + t^2)", 0.2 + math.pi / 2),
        ("dx/dt = -x/(1 + t)^2", 0.2 / math.e),
        ("dx/dt = -exp(t) x", 0),
        ("dx/dt = x (sin(t) - 0.0001 - x)", 0),
        ("dx/dt = -x^2 (1 + 0.5 cos(t))", 0),
        ("x[t+1] = 1 + 0.5 x + 1/(t + 1)", 2),
        ("x[t+1] = x exp(1.5 - x) if(t < 50, 1, 0.5)", 1.5 - math.log(2)),
    ],
)
def test_a_rest_under_a_changing_force_is_found_and_listed(equations, end):
    found = numbers(equations, x_0=0.2)
    listed = [each["state"] for each in found["equilibria"] if each["stability"] != "unstable"]
    assert found["points"] == listed == [[approx(end, rel=2e-6)]]


@pytest.mark.parametrize("equations", ["dx/dt = cos(log(1 + t)) - x", "x[t+1] = x + 0.001/(t + 1)"])
def test_a_force_that_changes_ever_more_slowly_gives_no_rest(equations):
    assert numbers(equations, population=0)["behaviour"] in ("undecided", "escaped")


@pytest.mark.parametrize(
    ("equations", "factor"),
    [
        ("dx/dt = x (0.1 + cos(t))", math.exp(0.1)),
        ("dx/dt = 0.5 x(t - 1)", math.exp(lambertw(0.5).real)),
        ("dx/dt = -x(t - 1)", math.exp(lambertw(-1).real)),
    ],
)
def test_a_linear_flow_with_a_force_or_a_delay_has_a_growth_factor(equations, factor):
    assert numbers(equations, population=0)["growth_factor"] == approx(factor)


def test_a_harvest_in_pulses_has_the_cycles_of_its_matrix():
    found = numbers("dx/dt = x (1 - x) - if(mod(t, 1) < 0.3, 0.5, 0)", x_0=0.8)
    # With x = u'/u the equation is linear, and each eigenvector of a period's matrix is a cycle.
    values, vectors = np.linalg.eig(expm([[0, 0.7], [0, 0.7]]) @ expm([[0, 0.3], [-0.15, 0.3]]))
    (low, high), ratio = sorted(vectors[1] / vectors[0]), values.min() / values.max()
    assert (found["points"], found["lyapunov"]) == ([[approx(high)]], [approx(math.log(ratio), rel=1e-5)])
    assert [(each["points"], each["multipliers"][0][0]) for each in found["cycles"]] == [
        ([[approx(low, rel=1e-5)]], approx(1 / ratio, rel=1e-5)),
        ([[approx(high)]], approx(ratio, rel=1e-5)),
    ]


def test_a_forced_rest_may_be_half_stable():
    found = numbers("dx/dt = -(x - 1)^2 (1 + 0.5 cos(t))", x_0=2)
    assert [(each["state"], each["stability"]) for each in found["equilibria"]] == [
        ([approx(1)], "half-stable")
    ]


def test_of_a_line_of_forced_cycles_only_the_one_reached_is_listed():
    (cycle,) = numbers("dx/dt = y - (2 + cos(t)) x; dy/dt = (2 + cos(t)) x - y", x_0=1, y_0=2)["cycles"]
    assert (sum(cycle["points"][0]), cycle["stability"]) == (approx(3), "neutral")


@pytest.mark.parametrize(
    ("equations", "stability"),
    [
        ("dx/dt = 1 - cos(x)", "half-stable"),
        ("dx/dt = exp(x) - 1 - x", "half-stable"),
        ("x[t+1] = exp(x) - 1", "half-stable"),
        ("x[t+1] = -log(1 - x)", "half-stable"),
        ("x[t+1] = x + x^4", "half-stable"),
        ("x[t+1] = sin(x)", "stable"),
        ("x[t+1] = x^3 - x", "stable"),
    ],
)
def test_a_multiple_root_at_zero_is_one_equilibrium(equations, stability):
    found = numbers(equations, x_0=-0.5)
    near = [(each["state"], each["stability"]) for each in found["equilibria"] if abs(each["state"][0]) < 1]
    assert (found["points"], near) == ([[0]], [([0], stability)])


@pytest.mark.parametrize("equations", ["dx/dt = x (1 - x/1e-8)", "x[t+1] = 1.00000001 x (1 - x)"])
def test_a_tiny_equilibrium_is_not_taken_for_zero(equations):
    assert [each["state"][0] for each in numbers(equations)["equilibria"]] == approx([0, 1e-8], abs=1e-14)


@pytest.mark.parametrize("equations", ["x[t+1] = r x (1 - x[t-1])", "x[t+1] = r x (1 - x)"])
def test_a_slow_decline_ends_at_exactly_zero(equations):
    for rate in np.linspace(0.95, 0.995, 10).round(3):
        view = view_from(urlencode({"equations": equations, "r": rate, "population": 1}))
        assert view.lab.verdict(view, RenderContext(0, 0)).behaviour == "extinct"


@pytest.mark.parametrize(("deaths", "behaviour"), [(1.0002, "extinct"), (1, "extinct"), (0.9998, "cycle")])
def test_a_seasonal_predator_persists_if_the_mean_of_its_prey_exceeds_its_deaths(deaths, behaviour):
    found = numbers("dN/dt = N (1 + 0.5 cos(t) - N) - N P; dP/dt = N P - m P", m=deaths)
    assert (found["behaviour"], found["points"][0][1] > 0) == (behaviour, behaviour == "cycle")


def test_an_encoded_arrow_shows_that_a_plus_is_a_space():
    assert numbers("x -> cos(x)", x_0=0)["points"] == [[approx(math.cos(0.7390851332))]]


@pytest.mark.parametrize("rate", ["0.5 N log(100/N)", "-0.5 N log(N/100)"])
def test_gompertz_growth_recovers_from_any_rarity(rate):
    found = numbers(f"dN/dt = {rate}", N_0=1e-200)
    assert (found["points"], found["lyapunov"]) == ([[approx(100)]], [approx(-0.5)])


@pytest.mark.parametrize("rate", ["1e-10 x (1 - x)(1 + 0.5 cos(6 t))", "cos(1e6 t) - 1e-6 x"])
def test_a_forced_flow_that_hardly_changes_in_a_period_is_not_at_rest(rate):
    assert numbers(f"dx/dt = {rate}")["behaviour"] == "undecided"


@pytest.mark.parametrize(
    ("equations", "states"),
    [
        ("dN/dt = N (1 - N/100) - 30 step(t - 20)", []),
        ("dN/dt = N (1 - N/100) - 30 step(a - 20); a=1e15", []),
        ("dN/dt = 5 step(t - 10) - 0.1 N", [50]),
        ("dN/dt = N (N/30 - 1)(1 - N/100) - if(t > 10, 0.5, 0) N", [0]),
        ("dN/dt = 0.5 N (N/30 - 1)(1 - N/K) + 5; K=1e12", [1e12]),
        ("N[t+1] = if(t < 50, 2, 2.8) N (1 - N)", [0, 1 - 1 / 2.8]),
    ],
)
def test_a_switch_or_a_huge_number_brings_no_false_equilibria(equations, states):
    found = numbers(equations, population=1, N_0=0.5)["equilibria"]
    assert [each["state"][0] for each in found] == approx(states)


@pytest.mark.parametrize(
    ("rule", "behaviour", "multiplier"),
    [
        ("if(t < 50, 3.2, 2.9) N (1 - N)", "equilibrium", 2 - 2.9),
        ("if(t < 50, 1.5, 1.8) N (1 - N[t-1])", "equilibrium", complex(0.5, math.sqrt(0.55))),
        ("if(t < 50, 2.5, 3.2) N (1 - N)", "cycle", 4 + 2 * 3.2 - 3.2**2),
        ("if(t < 50000, 2.5, 3.2) N (1 - N)", "cycle", 4 + 2 * 3.2 - 3.2**2),
        ("if(t < 50, 2, 0.8) N (1 - N)", "extinct", 0.8),
        ("N exp((1 + 0.3 sin(t))(1 - N))", "equilibrium", 0.15),  # The mean of ln|sin| is -ln 2.
    ],
)
def test_a_map_under_changing_conditions_is_judged_by_its_last_ones(rule, behaviour, multiplier):
    found = numbers(f"N[t+1] = {rule}", N_0=0.5)
    assert found["behaviour"] == behaviour
    assert complex(*found["multipliers"][0]) == approx(multiplier, abs=1e-3)
    assert found["lyapunov"][0] == approx(math.log(abs(multiplier)) / len(found["points"]), abs=1e-2)


@pytest.mark.parametrize("rate", ["if(t < 1e8, 2.5, 3.2)", "if(t < 5000, 0.5, 2)"])
def test_a_change_after_the_run_or_after_an_underflow_leaves_a_map_undecided(rate):
    assert numbers(f"N[t+1] = {rate} N (1 - N)")["behaviour"] == "undecided"


@pytest.mark.parametrize(("births", "offers"), [(0.5, ["Treat as populations"]), (3, [])])
def test_a_flow_that_rests_at_zero_offers_to_be_read_as_populations(births, offers):
    view = view_from(urlencode({"equations": f"dJ/dt = {births} A - 1.5 J; dA/dt = J - A - A^2"}))
    assert [offer.label for offer in verdict_of(view, RenderContext(0, 0)).offers] == offers


@pytest.mark.parametrize(
    ("equations", "end"),
    [
        *(
            (
                f"dS/dt = m - {b} S I - m S; dI/dt = {b} S I - (0.1 + m) I; m=4e-5; S(0)=0.999; I(0)=0.001",
                0.10004 / b,
            )
            for b in (0.2, 0.3, 0.35, 0.5)
        ),
        (
            "dS/dt = m - 3 S I - m S; dE/dt = 3 S I - (1 + m) E; dI/dt = E - (1 + m) I; "
            "dQ/dt = I - (0.5 + m) Q; dR/dt = 0.5 Q - m R; m=0.0003; "
            "S(0)=0.99; E(0)=0; I(0)=0.01; Q(0)=0; R(0)=0",
            1.0003**2 / 3,
        ),
    ],
)
def test_an_epidemic_comes_back_from_a_deep_trough(equations, end):
    found = numbers(equations)
    assert (found["behaviour"], found["points"][0][0]) == ("equilibrium", approx(end))


@pytest.mark.parametrize("slow", [0.0005, 0.001, 0.002, 0.003, 0.005])
@pytest.mark.parametrize("prey", ["{} x (1 - y)", "{} x (1 - y) + 0 x^3"])
def test_lotka_and_volterra_keep_their_constant_through_deep_troughs(slow, prey):
    system = typed_system(f"dx/dt = {prey.format(slow)}; dy/dt = y (x - 1)", floor=0)
    orbits = Orbits(system, (2, 1))
    x, y = orbits.advance(50 / slow, np.linspace(0, 50 / slow, 200)).samples[:, 0]  # They are logarithms.
    assert np.exp(x) - x + slow * (np.exp(y) - y) == approx(2 - math.log(2) + slow, rel=1e-7)


@pytest.mark.parametrize(
    ("rule", "period", "rate"),
    [
        ("step(t - 100) * 0.3 sin(2 pi t/4)", 4, lambda t: 0.3 * math.sin(2 * math.pi * t / 4)),
        ("0.3 sin(2 pi t/52)", 52, lambda t: 0.3 * math.sin(2 * math.pi * t / 52)),
    ],
)
def test_a_seasonal_map_has_the_cycle_of_plain_iteration(rule, period, rate):
    size, sizes, slopes = 0.2, [], []
    for time in range(100 * period):
        factor = math.exp(0.5 + rate(time) - size)
        size, sizes, slopes = size * factor, [*sizes, size], [*slopes, factor * (1 - size)]
    found = numbers(f"N[t+1] = N exp(0.5 + {rule} - N)")
    assert sorted(np.ravel(found["points"])) == approx(sorted(sizes[-period:]))
    assert found["multipliers"][0][0] == approx(math.prod(slopes[-period:]), rel=1e-6, abs=0)
    assert found["lyapunov"] == [approx(np.log(np.abs(slopes[-period:])).mean(), abs=1e-4)]


@pytest.mark.parametrize("capacity", [1e6, 1e10])
def test_a_head_count_does_not_hide_a_share(capacity):
    found = numbers(f"N[t+1] = N exp(0.5 (1 - N/{capacity})); p[t+1] = 3.2 p (1 - p)", N_0=1000, p_0=0.1)
    assert sorted(found["points"], key=min) == [approx([capacity, p]) for p in (0.5130445, 0.7994555)]
    states = [each["state"] for each in found["equilibria"]]
    assert sorted(states, key=sum) == [approx([N, p]) for N in (0, capacity) for p in (0, 0.6875)]
    found = numbers(f"dN/dt = N (1 - N/{capacity}); dp/dt = p (1 - p)(p - 0.3)", N_0=1000, p_0=0.5)
    states = [each["state"] for each in found["equilibria"]]
    assert sorted(states, key=sum) == [approx([N, p]) for N in (0, capacity) for p in (0, 0.3, 1)]


def test_a_rest_that_a_switch_makes_unstable_is_held_only_by_rounding():
    assert numbers("N[t+1] = N exp(if(t < 50, 1, 3) (1 - N/100))", N_0=10)["behaviour"] == "undecided"


def test_a_capacity_that_grows_for_ever_is_no_equilibrium():
    found = numbers("N[t+1] = N exp(0.5 (1 - N/(100 + t)))", N_0=50)
    assert [each["state"] for each in found["equilibria"]] == [[0]]


@pytest.mark.parametrize(("switch", "has_note"), [(50, False), (5000, True)])
def test_a_diagram_says_when_the_equations_change_after_its_transient(switch, has_note):
    view = view_from(
        urlencode({"equations": f"N[t+1] = if(t < {switch}, 2.5, r) N (1 - N)", "r": 3.2})
    ).edited({"show": "diagram"})
    assert (
        "change late" in view.tiles_by_key["diagram"].draw(view, RenderContext(300, 200)).note
    ) == has_note
