"""Forcing, delays, stiffness and many variables in the solvers, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import lambertw

from kernels.basins.slice import Slice
from kernels.flows.basins import label_slice
from kernels.flows.block import Status
from kernels.flows.equilibria import flow_equilibrium_at
from kernels.flows.events import PEAK, TOTAL, TROUGH
from kernels.flows.forcing import forcing_period, without_clocks
from kernels.flows.orbits import Orbits
from kernels.flows.parameter_map import parameter_map
from kernels.flows.solvers import Solver
from kernels.flows.stroboscopic import forced_cycles
from kernels.flows.traces import trace
from kernels.outcomes import Outcome
from kernels.planar.window import Window
from tests.flow_models import FOOD_CHAIN, typed_system
from tests.kernels.test_flow_solvers import states

UNDECIDED = Outcome("undecided", 0)


@pytest.mark.parametrize(
    ("forcing", "period"),
    [
        ("cos(2 pi t)", 1),
        ("sin(w (t - 3)/2 + x)", 4 * math.pi / 3),
        ("sin(pi t)^2", 1),
        ("abs(cos(t))", math.pi),
        ("sin(2 t) + cos(3 t)", 2 * math.pi),
        ("if(mod(t, 12) < 3, 1, 0)", 12),
        ("t/7 - floor(t/7)", 7),
        ("mod(floor(t), 2)", 2),
        ("sin(t) + sin(sqrt(2) t)", None),
        ("t sin(t)", None),
        ("sin(t^2)", None),
        ("sin(x t)", None),
        ("sin(x)", None),
    ],
)
def test_the_period_of_a_forcing_is_read_from_the_equations(forcing, period):
    assert forcing_period(typed_system(f"dx/dt = {forcing} - w x", {"w": 3})) == pytest.approx(period)


@pytest.mark.parametrize(
    ("equations", "variables"),
    [
        ("dx/dt = s - x; ds/dt = 1", ("x",)),
        ("ds/dt = w; dx/dt = cos(s) - x", ("x",)),
        ("dx/dt = s - x; ds/dt = w", ("x", "s")),
        ("dx/dt = -x; ds/dt = 1", ("x", "s")),
        ("ds/dt = 1", ("s",)),
    ],
)
def test_clocks_are_recognised(equations, variables):
    assert without_clocks(typed_system(equations, {"w": 3}).rule).variables == variables


@pytest.mark.parametrize("rate", [1, 1e3, 1e8])
def test_a_forced_decay_follows_its_closed_form_however_stiff(rate):
    times = np.linspace(0, 30, 400)
    found = states(typed_system("dx/dt = a (cos(t) - x)", {"a": rate}), (2,), times)[0]
    cycle = (rate**2 * np.cos(times) + rate * np.sin(times)) / (rate**2 + 1)
    assert found == pytest.approx(cycle + (2 - cycle[0]) * np.exp(-rate * times), abs=3e-7)


@pytest.mark.parametrize(
    ("pulse", "total"), [("if(mod(t, 10) < 0.1, 1, 0)", 10), ("if(t > 900, 1, 0) if(t < 900.5, 1, 0)", 0.5)]
)
def test_no_step_passes_over_a_short_pulse(pulse, total):
    assert states(typed_system(f"dx/dt = {pulse}"), (0,), [999])[0, 0] == pytest.approx(total, rel=1e-5)


def test_the_taylor_method_has_the_recurrence_of_every_operation():
    equations = (
        "dx/dt = x (1 - y/(1 + x^2)) + 0.1 x sin(t y); dy/dt = log(1 + x) - y exp(-y) cos(x) - y/2 + t/9"
    )
    system, solvers = typed_system(equations), (Solver(), Solver("rk45", 1e-10))
    series, pair = (Orbits(system, (2, 0.3), None, each, tangents=2, orthonormal=False) for each in solvers)
    for orbits in (series, pair):
        orbits.finish_at(3)

    def rates(t, state):
        x, y = state
        return x * (1 - y / (1 + x * x)) + 0.1 * x * np.sin(t * y), np.log(1 + x) - y * np.exp(-y) * np.cos(
            x
        ) - y / 2 + t / 9

    expected = solve_ivp(rates, (0, 3), (2, 0.3), "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    assert series.plain(series.state)[:, 0] == pytest.approx(expected, rel=1e-10)
    assert series.jacobian == pytest.approx(pair.jacobian, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("exp(-100 (t - 20.3)^2)", math.sqrt(math.pi / 100)),
        ("exp(-(t - 900)^2)", math.sqrt(math.pi)),
        ("1/(1 + exp(50 (t - 40)))", 40),
        ("t^8/(1 + t^8) - 1", -math.pi / 8 / math.sin(math.pi / 8)),
        ("1e30/(1 + 1e30 t)^2", 1),
    ],
)
def test_no_step_passes_over_a_smooth_pulse_or_switch(rate, total):
    assert states(typed_system(f"dx/dt = {rate}"), (0,), [999])[0, 0] == pytest.approx(total, rel=1e-7)


def test_a_typed_orbit_is_the_same_however_it_is_run():
    system = typed_system(FOOD_CHAIN, {"m": 0.01}, 0)
    crowd = Orbits(system, (0.8, 0.2, 8), {"m": np.linspace(0.02, 0.01, 11)}, tangents=3)
    for until in (17.3, 2000, 2000.001):
        crowd.advance(until, record=True)
    alone = states(system, (0.8, 0.2, 8), [9000])[:, 0]
    assert crowd.plain(crowd.advance(9000, [9000]).samples)[:, -1, 0].tolist() == alone.tolist()


def test_a_delay_equation_follows_its_polynomials():
    # With a past of 1, x is the sum of (-1)^k (t - (k - 1) τ)^k / k! over the terms that have begun.
    def exact(time, lag):
        return sum(
            (-1) ** k * np.maximum(time - (k - 1) * lag, 0) ** k / math.factorial(k) for k in range(40)
        )

    lags, times = np.array([0.3, 1, 1.7]), np.linspace(0, 8, 81)
    orbits = Orbits(typed_system("dx/dt = -x(t - tau)", {"tau": 1}), (1,), {"tau": lags})
    now, earlier = orbits.advance(8, times, delays=True).samples
    assert now == pytest.approx(exact(times, lags[:, None]), abs=2e-8)
    assert earlier == pytest.approx(exact(times - lags[:, None], lags[:, None]), abs=2e-8)


@pytest.mark.parametrize(
    ("own", "delayed", "lag"), [(0, -1, 1), (-0.5, -2, 3), (-1, 0.5, 20), (-1e5, -9e4, 1)]
)
def test_a_delay_equations_exponent_is_its_rightmost_root(own, delayed, lag):
    system = typed_system("dx/dt = a x + b x(t - tau)", {"a": own, "b": delayed, "tau": lag})
    if own > -1e3:
        root = own + lambertw(delayed * lag * math.exp(-own * lag)) / lag
        assert flow_equilibrium_at(system, [0]).eigenvalues[0] == pytest.approx(root, rel=1e-8)
    else:  # x follows its past at once, so each lag multiplies it by b/a
        root = complex(math.log(delayed / own) / lag)
    orbits = Orbits(system, (1,), tangents=1)
    orbits.advance(10 * lag)
    assert orbits.advance(110 * lag).exponents[0, 0] == pytest.approx(root.real, rel=0.05, abs=0.01 / lag)


def test_hutchinsons_equilibrium_loses_its_stability_at_half_pi():
    found = flow_equilibrium_at(typed_system("dN/dt = r N (1 - N(t - 2))", {"r": math.pi / 4}), [1])
    assert found.eigenvalues == pytest.approx((math.pi / 4 * 1j, -math.pi / 4 * 1j), abs=1e-10)


def test_a_chaotic_delay_equation_is_the_same_however_it_is_run():
    system = typed_system("dx/dt = 0.2 x(t - tau)/(1 + x(t - tau)^10) - 0.1 x", {"tau": 17})
    crowd = Orbits(system, (0.5,), {"tau": np.linspace(7, 17, 11)}, tangents=1)
    for until in (3.3, 17, 2000):
        crowd.advance(until, record=True)
    assert crowd.advance(9000, [9000]).samples[0, -1, 0] == states(system, (0.5,), [9000])[0, 0]


def test_the_implicit_method_converges_at_order_five():
    system, errors = typed_system("dx/dt = y; dy/dt = -x; dz/dt = -1e6 z"), []
    for step in (0.4, 0.2):
        orbits = Orbits(system, (1, 0, 0), solver=Solver(tolerance=0.1, logarithmic=False, longest_step=step))
        ends = []
        for until in (100, 300):  # by then the step is the longest
            orbits.advance(until)
            ends.append(complex(*orbits.state[:2, 0]) * np.exp(1j * orbits.time[0]))
        assert orbits.is_stiff
        errors.append(abs(ends[1] / ends[0] - 1))
    assert math.log2(errors[0] / errors[1]) == pytest.approx(5, abs=0.1)


def test_robertsons_reactions_agree_with_scipy():
    system = typed_system("dx/dt = 1e4 y z - 0.04 x; dy/dt = 0.04 x - 1e4 y z - 3e7 y^2; dz/dt = 3e7 y^2")
    times = np.geomspace(1e-3, 1e6, 10)
    rates = lambda _, state: system.linearise(state).sides[:, 0]  # noqa: E731
    expected = solve_ivp(rates, (0, 1e6), (1, 0, 0), "LSODA", times, rtol=1e-11, atol=1e-18).y
    assert states(system, (1, 0, 0), times) == pytest.approx(expected, rel=1e-6, abs=1e-11)


def test_the_implicit_method_does_not_hold_an_orbit_on_a_saddle():
    system = typed_system("dx/dt = 0.01 sin(x); dy/dt = 1e6 (1 - y)")
    assert states(system, (1e-25, 0), [20_000])[:, 0] == pytest.approx((math.pi, 1))


def test_twelve_variables_have_the_spectrum_and_the_orbit_of_their_matrix():
    random = np.random.default_rng(0)
    basis = np.eye(12) + np.triu(random.uniform(-0.3, 0.3, (12, 12)), 1) * (random.random((12, 12)) < 0.4)
    rates = np.linspace(0.1, -2.1, 12)
    matrix = (basis @ np.diag(rates) @ np.linalg.inv(basis)).round(3)
    lines = (" + ".join(f"({value}) x{j}" for j, value in enumerate(row) if value) for row in matrix)
    orbits = Orbits(
        typed_system("; ".join(f"dx{i}/dt = {line}" for i, line in enumerate(lines))),
        np.ones(12),
        solver=Solver(logarithmic=False),
        tangents=12,
    )
    assert orbits.plain(orbits.advance(80, [5]).samples)[:, 0, 0] == pytest.approx(
        expm(5 * matrix).sum(axis=1)
    )
    assert orbits.advance(160).exponents[:, 0] == pytest.approx(rates, rel=2e-4)


def test_peaks_and_troughs_of_the_total():
    orbits = Orbits(typed_system("dx/dt = x cos(t); dy/dt = -y cos(t)", floor=0), (4, 1))
    orbits.watch(TOTAL, troughs=True)
    segment = orbits.advance(2 * math.pi, record=True)
    peaks, troughs = (orbits.plain(segment.of_kind(kind).states).sum(axis=0) for kind in (PEAK, TROUGH))
    assert peaks == pytest.approx([4 * math.e + 1 / math.e, 4 / math.e + math.e])
    assert troughs == pytest.approx([4, 4])


def test_a_forced_flows_cycles_have_their_closed_form_multipliers():
    system = typed_system("dx/dt = x (0.7 + cos(2 pi t) - x)", floor=0)
    absent, present = forced_cycles(system, (0.3,), 1, UNDECIDED)
    assert (absent.points.tolist(), absent.multipliers[0]) == ([[0]], pytest.approx(math.exp(0.7)))
    assert (present.period, present.multipliers[0]) == (1, pytest.approx(math.exp(-0.7)))


def test_a_state_that_the_force_does_not_move_has_its_exact_multiplier():
    system = typed_system("dx/dt = (1 + 0.6 cos(t)) x (1 - x)", floor=0)
    multipliers = [each.multipliers[0] for each in forced_cycles(system, (0.3,), 2 * math.pi, UNDECIDED)]
    assert multipliers == pytest.approx([math.exp(2 * math.pi), math.exp(-2 * math.pi)])


@pytest.mark.parametrize(
    ("forcing", "motion"), [("0", "rest"), ("0.2 cos(t)", "cycle"), ("0.1 (x(t - 1) - x)", "rest")]
)
def test_a_slice_tells_attractors_with_the_same_species_apart(forcing, motion):
    system = typed_system(f"dx/dt = x - x^3 + {forcing}; dy/dt = y - y^3")
    found = label_slice(system, Slice(), Window((-2, 2), (-2, 2)), 60, 8, 0)
    assert [(each.motion, round(each.low[0]), round(each.low[1])) for each in found.attractors] == [
        (motion, x, y) for x in (-1, 1) for y in (-1, 1)
    ]
    assert (found.labels == np.kron([[0, 2], [1, 3]], np.ones((4, 4)))).all()


def test_a_line_of_equilibria_is_one_family():
    system = typed_system("dS/dt = -3 S I; dI/dt = 3 S I - I", floor=0)
    found = label_slice(system, Slice(), Window((0.4, 1), (0.1, 1)), 100, 12, 0)
    assert [(each.lost, each.motion, each.low) for each in found.attractors] == [((1,), "rest", ())]


@pytest.mark.parametrize("equations", ["dx/dt = cos(1000 t) - x", "dx/dt = -x(t - 0.001)"])
def test_a_trace_that_would_take_too_long_is_given_up_near_its_beginning(equations):
    piece = next(trace(typed_system(equations), (1,), (0, 1e6), 1 << 23))
    assert piece.status[0] == Status.STEP_LIMIT and piece.time[0] < 20


def test_a_parameter_map_does_not_call_a_slow_transient_irregular():
    # The system is linear and damped, so every start ends on the cycle of the force.
    system = typed_system("dx/dt = y; dy/dt = F cos(t) - d y - 2 x", {"d": 1, "F": 1})
    ranges = ("d", (0.005, 0.05)), ("F", (1, 2))
    found = parameter_map(system, (1, 0), ranges, 200, (1, 1), effort=0.001)
    assert {found.regimes[label].motion for label in found.labels.flat} == {"cycle", ""}
