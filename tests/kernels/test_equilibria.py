"""Newton's method, and the equilibria of maps and flows, against closed forms and NumPy."""

import itertools
import math

import numpy as np
import pytest

from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from kernels.equilibria import equilibria, with_reached
from kernels.newton import newton
from kernels.stability import equilibrium_at
from kernels.system import System


def table(text, floor=0.0, reached=None, **values):
    system = System.of(interpreted_rule(parse(text)), values, floor)
    kind = "flow" if "/dt" in text else "map"
    return with_reached(equilibria(system, kind), reached and equilibrium_at(system, kind, reached))


def test_newton_solves_each_lane_and_marks_those_without_a_root():
    targets = np.array([2.0, 1e12, -1.0])
    roots = newton(lambda x: (x * x - targets, 2 * x[None]), [[1.0, 3e5, 0.7]])
    assert roots[0, :2] == pytest.approx([math.sqrt(2), 1e6], rel=1e-15)
    assert np.isnan(roots[0, 2])


def test_newton_agrees_with_numpy_on_linear_systems_and_leaves_pinned_unknowns():
    random = np.random.default_rng(1)
    matrix, side = random.normal(size=(13, 13)), random.normal(size=(13, 1))

    def equations(x):
        return matrix @ x - side, matrix[:, :, None]

    assert newton(equations, np.ones(13)) == pytest.approx(np.linalg.solve(matrix, side)[:, 0])
    held = newton(equations, np.zeros(13), pinned=np.arange(13) == 0)
    assert held == pytest.approx([0, *np.linalg.solve(matrix[1:, 1:], side[1:, 0])])


def test_newton_steps_back_from_where_the_equations_have_no_value():
    assert newton(lambda x: (np.log(x), 1 / x[None]), [50.0]) == pytest.approx([1.0])
    assert np.isnan(newton(lambda x: (np.log(x), 1 / x[None]), [50.0], reach=0.1)).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dN/dt = N (1 - N/100) - 25", {50: "half-stable"}),
        ("dN/dt = 0.3 N (1 - N/7) - 0.525", {3.5: "half-stable"}),
        ("dN/dt = N (1 - N/100) - 30", {}),
        ("dN/dt = N (1 - N/1000000) - 160000", {2e5: "unstable", 8e5: "stable"}),
        ("dN/dt = 0.5 N log(40/N)", {0: "unstable", 40: "stable"}),
        ("dx/dt = x (1 - x) (x - 0.5)", {0: "stable", 0.5: "unstable", 1: "stable"}),
        ("dx/dt = -x^3", {0: "stable"}),
        ("x[t+1] = x + x (1 - x/100) - 25", {50: "half-stable"}),
        ("x[t+1] = 3 x (1 - x)", {0: "unstable", 2 / 3: "stable"}),
        ("x[t+1] = x (1 - x)", {0: "stable"}),
        ("x[t+1] = x exp(2.5 - x)", {0: "unstable", 2.5: "unstable"}),
        ("x[t+1] = x", {}),
    ],
)
def test_one_variable(text, expected):
    found = table(text)
    assert [each.state[0] for each in found] == pytest.approx(list(expected), rel=1e-7)
    assert [each.stability for each in found] == list(expected.values())


def test_three_double_wells_have_27_equilibria_of_which_8_are_stable():
    found = table("dx/dt = x - x^3; dy/dt = y - y^3; dz/dt = z - z^3", -math.inf)
    assert sorted(tuple(np.round(each.state, 12)) for each in found) == list(
        itertools.product((-1, 0, 1), repeat=3)
    )
    assert sum(each.stability == "stable" for each in found) == 8


def test_kinds_in_the_plane():
    assert [each.kind for each in table("dx/dt = x - x y; dy/dt = x y - y")] == ["saddle", "centre"]
    delayed = table("x[t+1] = 1.9 x (1 - y); y[t+1] = x")
    assert [each.kind for each in delayed] == ["saddle", "stable spiral"]
    assert abs(delayed[1].eigenvalues[0]) == pytest.approx(math.sqrt(0.9))


def test_of_a_line_of_equilibria_only_the_one_reached_is_listed():
    found = table("dS/dt = -2 S I; dI/dt = 2 S I - I", reached=(0.2, 0.0))
    assert [each.state for each in found] == [(0.2, 0.0)]


def test_every_equilibrium_of_six_ricker_competitors():
    matrix = np.eye(6) + np.random.default_rng(2).uniform(0, 0.7, (6, 6))
    crowding = [" - ".join(f"{a!r} x{j}" for j, a in enumerate(row)) for row in matrix.tolist()]
    found = table("; ".join(f"x{i}[t+1] = x{i} exp(1 - {terms})" for i, terms in enumerate(crowding)))
    expected = []
    for present in map(np.array, itertools.product((False, True), repeat=6)):
        state = np.zeros(6)
        state[present] = np.linalg.solve(matrix[present][:, present], np.ones(present.sum()))
        expected += [tuple(state)] * bool(state.min() >= 0)
    assert np.array(sorted(each.state for each in found)) == pytest.approx(np.array(sorted(expected)))
