"""The integrators, against closed forms, SciPy, mpmath and the reference values."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kernels.flows.audit import audit
from kernels.flows.block import TAYLOR_ORDER, Status
from kernels.flows.events import PEAK
from kernels.flows.forms import has_growth_rate, is_lotka_volterra, without
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import ACCURATE, Solver
from kernels.flows.traces import PIECE, outline, trace
from models.gilpin import GILPIN
from models.lotka_volterra import LOTKA_VOLTERRA
from tests.flow_models import FOOD_CHAIN, LORENZ, LORENZ_VALUES, typed_system

START = (100, 100, 100)
AT_ONE = GILPIN.system({"k": 1})
PREDATOR_PREY = typed_system("dx/dt = x (1 - y); dy/dt = y (x - 1)", floor=0)
BOTH_FORMS = pytest.mark.parametrize("logarithmic", [False, True])


def states(system, start, times, solver=ACCURATE):
    orbits = Orbits(system, start, solver=solver)
    return orbits.plain(orbits.advance(times[-1], times).samples)[:, 0]


def by_scipy(system, start, end, **options):
    def rates(_, state):
        return system.linearise(state).sides[:, 0]

    return solve_ivp(rates, (0, end), start, **({"method": "DOP853", "rtol": 1e-13, "atol": 1e-30} | options))


@BOTH_FORMS
def test_gilpin_at_t_100_matches_the_reference(logarithmic):
    found = states(AT_ONE, START, [100], Solver(logarithmic=logarithmic))[:, 0]
    assert found == pytest.approx(
        [55.67624463614863, 918.6949491510851, 3.775798570079266e-05], rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("system", "start", "end", "accuracy"),
    [
        (GILPIN.system({"k": 0.99}), START, 200, 1e-8),
        (typed_system(LORENZ, LORENZ_VALUES), (1, 1, 1), 5, 1e-5),
        (typed_system(FOOD_CHAIN, {"m": 0.01}, 0), (0.8, 0.2, 8), 100, 1e-6),
        (typed_system("dx/dt = y; dy/dt = -max(x, 3 x) - 0.1 abs(y) y"), (2, 0), 20, 1e-5),
    ],
)
def test_dense_output_agrees_with_scipy(system, start, end, accuracy):
    times = np.linspace(0, end, 137)
    expected = by_scipy(system, start, end, t_eval=times).y
    floor = accuracy if system.floor < 0 else 0
    assert states(system, start, times) == pytest.approx(expected, rel=accuracy, abs=floor)


@BOTH_FORMS
def test_one_taylor_step_errs_as_the_power_after_its_order(logarithmic):
    with mpmath.workdps(30):
        exact = mpmath.odefun(lambda _, x: [x[0] * (1 - x[0])], 0, [mpmath.mpf(9)])
        errors = []
        for step in (0.03, 0.04):
            solver = Solver(tolerance=0.1, logarithmic=logarithmic, longest_step=step)
            found = states(typed_system("dx/dt = x (1 - x)"), (9,), [step], solver)[0, 0]
            errors.append(abs(float(found - exact(step)[0])))
    assert math.log(errors[1] / errors[0]) / math.log(4 / 3) == pytest.approx(TAYLOR_ORDER + 1, abs=0.5)


@pytest.mark.parametrize(("method", "order"), [("rk23", 3), ("rk45", 5)])
def test_runge_kutta_pairs_converge_at_their_order(method, order):
    errors = []
    for step in (1 / 16, 1 / 32):
        found = states(typed_system("dx/dt = y; dy/dt = -x"), (1, 0), [4], Solver(method, 0.1, False, step))
        errors.append(np.hypot(found[0, 0] - math.cos(4), found[1, 0] + math.sin(4)))
    assert math.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(
    ("solver", "drift"), [(ACCURATE, 1e-8), (Solver(logarithmic=False), 1e-8), (Solver("rk45"), 1e-5)]
)
def test_predator_and_prey_conserve_their_quantity(solver, drift):
    x, y = states(PREDATOR_PREY, (4, 0.5), np.linspace(0, 1000, 5000), solver)
    assert np.ptp(x - np.log(x) + y - np.log(y)) < drift


def test_peaks_lie_where_the_rate_vanishes():
    peak = lambda t, x: AT_ONE.linearise(x).sides[0, 0]  # noqa: E731
    peak.direction = -1
    expected = by_scipy(AT_ONE, START, 300, events=peak)
    orbits = Orbits(AT_ONE, START)
    found = orbits.advance(300, record=True).of_kind(PEAK)
    assert found.times == pytest.approx(expected.t_events[0], rel=1e-8)
    assert orbits.plain(found.states) == pytest.approx(expected.y_events[0].T, rel=1e-7)


@pytest.mark.parametrize("solver", [ACCURATE, Solver("rk45", 1e-7)])
def test_a_chaotic_orbit_is_the_same_however_it_is_run(solver):
    alone = states(AT_ONE, START, [8000], solver)[:, 0]
    crowd = Orbits(AT_ONE, START, {"k": np.linspace(0.99, 1, 11)}, solver, tangents=3)
    for until in (17.3, 2000, 2000.001):
        crowd.advance(until, record=True)
    assert crowd.plain(crowd.advance(8000, [8000]).samples)[:, -1, 0].tolist() == alone.tolist()


def test_a_lone_orbit_has_the_spectrum_that_it_has_among_others():
    alone, crowd = (Orbits(AT_ONE, START, swept, tangents=3) for swept in ({}, {"k": np.array([0.99, 1])}))
    assert alone.advance(3000).exponents[:, 0].tolist() == crowd.advance(3000).exponents[:, 1].tolist()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(-2, 2), min_size=12, max_size=12),
    st.lists(st.sampled_from([0, 1e-40, 0.3, 5]), min_size=3, max_size=3),
    st.booleans(),
    st.sampled_from([1e-2, 1e-6, 1e-11]),
)
def test_populations_never_go_negative_or_come_back_from_zero(values, start, logarithmic, tolerance):
    system = LOTKA_VOLTERRA.system(
        dict(zip((p.name for p in LOTKA_VOLTERRA.parameters), values, strict=True))
    )
    found = states(system, start, np.linspace(0, 200, 400), Solver("accurate", tolerance, logarithmic))
    assert not (found < 0).any()
    assert not (found[np.array(start) == 0] > 0).any()


def test_a_species_rarer_than_any_float_still_returns_on_time():
    system = typed_system("dx/dt = x (1 - x); dy/dt = y (2 x - 1 - y)", floor=0)
    # While y is rare, ln y = 2 ln(1 + x(0) (e^t - 1)) - t, and x takes 690 time units to arrive.
    orbits = Orbits(system, (1e-300, 1e-200))
    dip, back = orbits.advance(1800, [600, 1800]).samples[1, 0]
    assert (dip, back) == pytest.approx(
        np.log(1e-200) + np.array([-600, 1800 + 2 * np.log(1e-300)]), rel=1e-9
    )


@pytest.mark.parametrize(
    ("equations", "status", "time"),
    [
        ("dx/dt = x^2", Status.SINGULAR, 1),
        ("dx/dt = x x", Status.SINGULAR, 1),
        ("dx/dt = 1 + x^2", Status.SINGULAR, math.pi / 4),
        ("dx/dt = -sqrt(x)", Status.SINGULAR, 2),
        ("dx/dt = 1/(x - 1)", Status.SINGULAR, 0),
        ("dx/dt = 10 x", Status.UNBOUNDED, 23.03),
        ("dx/dt = 1e7 y; dy/dt = -1e7 x", Status.STEP_LIMIT, 0),
    ],
)
def test_an_orbit_that_cannot_go_on_ends_with_a_reason(equations, status, time):
    system = typed_system(equations)
    orbits = Orbits(system, (1,) * system.dimension)
    assert np.isnan(orbits.advance(100, [99]).samples).all()
    assert (orbits.status[0], orbits.time[0]) == (status, pytest.approx(time, rel=0.04, abs=0.01))


def test_a_sloppy_solver_blows_up_on_the_plain_form_only():
    plain, logs = (
        audit(AT_ONE, START, 5000, Solver("rk23", 1e-5, log, ceiling=1e12)) for log in (False, True)
    )
    assert plain.status and plain.negative[0] == 2 and plain.negative[1] < plain.time < 300
    assert not logs.status and not logs.negative and logs.error < plain.error
    # SciPy's solver of the same name goes wrong too.
    theirs = by_scipy(AT_ONE, START, 1000, method="RK23", rtol=1e-5, atol=1e-5)
    assert theirs.y[2].min() < 0


@pytest.mark.parametrize(
    ("equations", "factors", "lotka_volterra"),
    [
        ("dx/dt = r x - x^2/K - a x y; dy/dt = -y + y x/2", [True, True], True),
        ("dx/dt = x (1 - x) - H", [False], False),
        ("dx/dt = x (1 - x^2)", [True], False),
        ("dx/dt = x/(1 + x)", [True], False),
        (FOOD_CHAIN, [True] * 3, False),
        (LORENZ, [False] * 3, False),
    ],
)
def test_forms_are_read_from_the_equations(equations, factors, lotka_volterra):
    rule = typed_system(equations, dict.fromkeys(("r", "K", "a", "H", "m", *LORENZ_VALUES), 1)).rule
    assert (has_growth_rate(rule).tolist(), is_lotka_volterra(rule)) == (factors, lotka_volterra)


def test_an_absent_species_takes_its_parameters_with_it():
    rule = LOTKA_VOLTERRA.system({p.name: 1 for p in LOTKA_VOLTERRA.parameters}).rule
    assert set(without(rule, frozenset({"x2"})).parameters) == {"r1", "a11", "a13", "r3", "a31", "a33"}


def test_a_streamed_outline_keeps_every_extreme():
    count = 3 * PIECE + 1
    whole = states(AT_ONE, START, np.linspace(0, 3000, count))
    found = outline(trace(AT_ONE, START, (0, 3000), count), 256)
    assert found.values.shape[-1] < count / 100 and (np.diff(found.times) >= 0).all()
    for extreme in (np.min, np.max):
        assert extreme(found.values[:, 0], axis=1) == pytest.approx(extreme(whole, axis=1), rel=1e-12, abs=0)
