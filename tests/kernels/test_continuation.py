"""Branches, bifurcation points and their curves, against closed forms, mpmath and PyCont-Lite."""

import math

import mpmath
import numpy as np
import pycont
import pytest
from pytest import approx

from kernels.continuation.branches import branches_of
from kernels.continuation.curves import bifurcation_curves
from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from kernels.system import System

ANY = -math.inf
BUDWORM = "dx/dt = r x (1 - x/q) - x^2/(1 + x^2)"
PREDATOR = "dN/dt = 0.8 N (1 - N/K) - 2.5 N P/(N + 1); dP/dt = 1.25 N P/(N + 1) - m P"
LORENZ = "dx/dt = 10 (y - x); dy/dt = x (p - z) - y; dz/dt = x y - 8 z/3"
PATCHES = "a = r x (1 - x); b = r y (1 - y); x[t+1] = a + D (b - a); y[t+1] = b + D (a - b)"


def system_of(text, floor=0.0, **values):
    rule = interpreted_rule(parse(text))
    return System.of(rule, dict.fromkeys(rule.parameters, 1.0) | values, floor)


def kind_of(text):
    return "flow" if "/dt" in text else "map"


def follow(text, interval, parameter="p", floor=0.0, **values):
    return branches_of(system_of(text, floor, **values), kind_of(text), parameter, interval)


def points(*arguments, **options):
    return [(point.kind, point.at) for point in follow(*arguments, **options).bifurcations]


def exactly(*expected):
    return [(kind, approx(at, rel=1e-10, abs=1e-10)) for kind, at in expected]


def curves(text, sizes, floor=0.0, **ranges):
    """The finite points of the curves, by kind and period."""
    found = {}
    for curve in bifurcation_curves(system_of(text, floor), kind_of(text), ranges, sizes):
        found.setdefault((curve.kind, curve.period), []).append(curve.values[:, np.isfinite(curve.values[0])])
    return {key: np.hstack(parts) for key, parts in found.items()}


@pytest.mark.parametrize(
    ("text", "interval", "floor", "expected"),
    [
        ("dN/dt = N (1 - N/100) - p", (0, 40), 0, [("fold", 25)]),
        ("dN/dt = 0.01 N (1 - N/1e9) - p", (0, 1e7), 0, [("fold", 2.5e6)]),
        (LORENZ, (0, 120), ANY, [("pitchfork", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)]),
        ("x[t+1] = p x (1 - y); y[t+1] = x", (0, 2.27), 0, [("transcritical", 1), ("neimark-sacker", 2)]),
        ("x[t+1] = x exp(p - x)", (0, 4), 0, [("flip", 2)]),
        ("x[t+1] = p x (1 - x)", (0, 4), 0, [("transcritical", 1), ("flip", 3)]),
        ("x[t+1] = p x/(1 + x/1e9)", (0, 4), 0, [("transcritical", 1)]),
        ("x[t+1] = 1 - p x^2 + y; y[t+1] = 0.3 x", (-0.5, 1.4), ANY, [("fold", -0.1225), ("flip", 0.3675)]),
        ("dx/dt = p x + x^3 - x^5", (-1, 1), ANY, [("fold", -0.25), ("fold", -0.25), ("pitchfork", 0)]),
        ("dx/dt = p x - x^3", (-1, 1), 0, [("pitchfork", 0)]),
        ("dx/dt = (p - 1) x - x^1.5", (0, 3), 0, [("transcritical", 1)]),
        ("dx/dt = (x - p) (2 - p - x)", (0, 3), ANY, [("transcritical", 1)]),
        ("dx/dt = (p - 2) (x - p^2) - (x - p^2)^3", (0, 3), ANY, [("pitchfork", 2)]),
        ("dx/dt = 1e-6 + p x - x^3", (-1, 1), ANY, [("fold", 3 * (1e-6 / 2) ** (2 / 3))]),
        ("dx/dt = 1 - x^2 - p^2", (-2, 2), ANY, [("fold", -1), ("fold", 1)]),
        ("dS/dt = 0.02 (1 - S) - p S I; dI/dt = p S I - 26.02 I", (0, 500), 0, [("transcritical", 26.02)]),
        ("dx/dt = p x - y - x^3; dy/dt = x + p y", (-0.5, 0.5), ANY, [("hopf", 0)]),
        # A neutral saddle, a centre, a line of equilibria and a corner are no bifurcations.
        ("dx/dt = p x + y; dy/dt = x", (-1, 1), ANY, []),
        ("dx/dt = x (p - y); dy/dt = y (x - 1)", (0, 2), 0, []),
        ("dx/dt = p x (1 - x)", (-1, 1), 0, []),
        ("x[t+1] = p min(x, 1 - x)", (0, 2), 0, []),
        ("dx/dt = p + x^2 + 1", (0, 1), ANY, []),
    ],
)
def test_bifurcation_points_equal_their_closed_forms(text, interval, floor, expected):
    assert points(text, interval, floor=floor) == exactly(*expected)


@pytest.mark.parametrize("interval", [(0, 3), (0, 16), (0, 1000), (0.47, 1.95)])
def test_the_range_does_not_change_a_point(interval):
    found = follow(PREDATOR, interval, "K", m=0.4).bifurcations
    assert [(p.kind, p.at) for p in found] == exactly(("transcritical", 8 / 17), ("hopf", 33 / 17))
    assert found[0].state == approx((8 / 17, 0), abs=1e-9)
    assert found[1].state == approx((8 / 17, 0.32 * (25 / 17) * (25 / 33)), abs=1e-9)


def test_the_budworms_folds_agree_with_mpmath_at_random_capacities_and_in_a_deep_zoom():
    for q in [10, *np.random.default_rng(3).uniform(5.3, 300, 12)]:
        states = sorted(float(x.real) for x in mpmath.polyroots([q, 0, -q, 2], asc=True) if x.real > 0)
        expected = sorted((2 * x**3 / (1 + x**2) ** 2, x) for x in states)
        found = follow(BUDWORM, (0, 1), "r", q=q).bifurcations
        assert [(p.kind, p.at, *p.state) for p in found] == [
            ("fold", approx(r, abs=1e-10), approx(x, rel=1e-8)) for r, x in expected
        ]
    assert points(BUDWORM, (0.559525012, 0.559525013), "r", q=10) == exactly(("fold", 0.5595250124456))


def test_a_predators_two_points_are_found_at_random_rates_in_any_units():
    text = "dN/dt = r N (1 - N/K) - a N P/(D + N); dP/dt = b N P/(D + N) - m P"
    random = np.random.default_rng(5)
    for _ in range(40):
        pace, half, ratio = 10 ** random.uniform((-3, -3, -3), (3, 7, 3))
        r, b, share = pace * random.uniform(0.1, 5), pace * random.uniform(0.1, 5), random.uniform(0.05, 0.9)
        prey = half * share / (1 - share)
        interval = 0, (half + 2 * prey) * random.uniform(1.05, 30)
        found = points(text, interval, "K", r=r, a=b * ratio, b=b, m=b * share, D=half)
        assert found == [
            ("transcritical", approx(prey, rel=1e-9)),
            ("hopf", approx(half + 2 * prey, rel=1e-9)),
        ]


def test_a_branch_goes_round_its_folds_and_changes_stability_exactly_there():
    (branch,) = (each for each in follow(BUDWORM, (0.1, 1), "r", q=10).branches if each.states.any())
    r, x = branch.values, branch.states[0]
    assert r * (1 - x / 10) == approx(x / (1 + x**2), abs=1e-12)
    middles = (x[1:] + x[:-1]) / 2
    assert (branch.growth == np.where((middles > 1.1378052) & (middles < 4.7812838), 1, -1)).all()
    assert sorted(x[1:-1][np.diff(branch.growth) != 0]) == approx([1.1378052, 4.7812838], abs=1e-7)


def test_a_branch_that_lies_between_the_seeds_is_reached_from_its_junctions():
    text = "dx/dt = x (p - x - 0.99 y); dy/dt = y (1 - y - 0.99 x)"
    found = follow(text, (0, 40))
    assert [(p.kind, p.at) for p in found.bifurcations] == exactly(
        ("transcritical", 0.99), ("transcritical", 1 / 0.99)
    )
    (both,) = (each for each in found.branches if (each.states > 0).all(axis=0).any())
    assert both.values[np.isfinite(both.states[0])][[0, -1]].tolist() in (
        approx([0.99, 1 / 0.99]),
        approx([1 / 0.99, 0.99]),
    )


def test_twelve_species_keep_their_stable_branch():
    text = "; ".join(
        f"dx{i}/dt = x{i} ({'p' if i == 1 else 1} - x{i} - 0.25 x{i % 12 + 1})" for i in range(1, 13)
    )
    found = follow(text, (0.05, 1))
    invasion = 0.25 * (1 + 0.25**11) / 1.25
    assert [p.at for p in found.bifurcations if p.changes_stability] == [approx(invasion, abs=1e-10)]
    assert not found.complete


def test_a_branch_with_two_folds_agrees_with_pycont_and_mpmath():
    """Bazykin's predators, which compete with each other."""
    text = "dx/dt = x (1 - 0.01 x) - x y/(1 + 0.3 x); dy/dt = x y/(1 + 0.3 x) - y - p y^2"
    system = system_of(text)

    def rates(state, p):
        x, y = state
        return np.array([1 - 0.01 * x - y / (1 + 0.3 * x), x / (1 + 0.3 * x) - 1 - p * y]) * state

    ours = branches_of(system, "flow", "p", (0.02, 0.6))
    (branch,) = (each for each in ours.branches if (each.states > 0).all())
    first = branch.values.argmin()
    options = {"tolerance": 1e-11, "param_min": 0.02, "param_max": 0.6, "initial_directions": "increase_p"}
    options |= {"bifurcation_detection": False, "analyze_stability": False}
    theirs = pycont.arclengthContinuation(
        rates, branch.states[:, first], branch.values[first], 1e-6, 0.25, 0.01, 2000, options, "off"
    )
    folds = [(p.at, p.state[0]) for p in ours.bifurcations if p.kind == "fold"]
    # PyCont puts a fold on a chord of the branch, so its parameter has only four digits.
    expected = sorted((event.p, event.u[0]) for event in theirs.events if event.kind == "LP")
    assert len(folds) == 2 and folds == [(approx(p, abs=3e-4), approx(x, rel=1e-5)) for p, x in expected]

    def competition(x):
        return (x / (1 + 0.3 * x) - 1) / ((1 - 0.01 * x) * (1 + 0.3 * x))

    for at, x in folds:
        turn = mpmath.findroot(lambda x: mpmath.diff(competition, x), x)
        assert at == approx(float(competition(turn)), abs=1e-12)
    order = np.argsort(branch.states[0])
    for each in theirs.branches:
        drawn = np.interp(each.u_path[:-1, 0], branch.states[0, order], branch.values[order])
        assert drawn == approx(each.p_path[:-1], abs=2e-4)


def test_the_budworms_folds_meet_in_its_cusp():
    ranges = {"r": (0, 1), "q": (0, 30)}
    (curve,) = bifurcation_curves(system_of(BUDWORM), "flow", ranges, (10,))
    r, q = curve.values
    # A fold is a double root of the cubic r (1 - x/q) (1 + x²) = x, so its discriminant vanishes.
    b, c, d = -q, 1 + q / r, -q
    terms = np.array([18 * b * c * d, -4 * b**3 * d, b**2 * c**2, -4 * c**3, -27 * d**2])
    assert terms.sum(axis=0) / np.abs(terms).max(axis=0) == approx(0, abs=1e-8)
    assert curve.kind == "fold" and q[[0, -1]] == approx(30, abs=1e-3)
    assert curve.cusps.T.tolist() == [approx([3 * math.sqrt(3) / 8, 3 * math.sqrt(3)], rel=1e-4)]


def test_a_predators_invasion_and_hopf_curves_equal_their_closed_forms():
    found = curves(PREDATOR, (1, 1), K=(0, 6), m=(0, 1.2))
    assert set(found) == {("transcritical", 1), ("hopf", 1)}
    (capacity, m), (enriched, deaths) = found["transcritical", 1], found["hopf", 1]
    assert capacity == approx(m / (1.25 - m), abs=1e-6) and np.ptp(capacity) > 5.9
    assert enriched == approx(1 + 2 * deaths / (1.25 - deaths), abs=1e-7) and np.ptp(enriched) > 4.9


def test_two_patches_have_flip_and_neimark_sacker_curves():
    found = curves(PATCHES, (1, 1), r=(2.8, 4), D=(0, 0.5))
    assert found["flip", 1][0] == approx(3, abs=1e-8)
    assert found["flip", 2][0] == approx(1 + math.sqrt(6), abs=1e-8)
    r, dispersal = found["neimark-sacker", 2]
    assert np.ptp(r) > 0.5
    for rate, share in zip(r[::10], dispersal[::10], strict=True):

        def swapped(x, y, rate=rate, share=share):
            a, b = rate * x * (1 - x), rate * y * (1 - y)
            return a + share * (b - a) - y, b + share * (a - b) - x

        x, y = mpmath.findroot(swapped, (0.45, 0.85))
        # The multipliers are complex, so their squared modulus is the Jacobian's determinant.
        assert float((1 - 2 * share) * rate**2 * (1 - 2 * x) * (1 - 2 * y)) == approx(-1, abs=1e-7)
