"""What flows do in the long run, against the reference values and closed forms."""

import math

import numpy as np
import pytest

from kernels.basins.slice import Slice
from kernels.flows.basins import features_of, label_slice
from kernels.flows.diagram import peak_diagram
from kernels.flows.equilibria import flow_equilibria
from kernels.flows.outcome import outcome_of
from kernels.flows.solvers import Solver
from kernels.flows.span import natural_span
from kernels.flows.traces import trace
from kernels.planar.window import Window
from models.gilpin import GILPIN
from tests.flow_models import FOOD_CHAIN, LORENZ, LORENZ_VALUES, typed_system

START = (100, 100, 100)
PEAKS = {
    0.98: ([644.6554], []),
    0.99: ([799.7673, 516.8438], [34.1055]),
    0.995: ([883.6744, 540.3315, 280.0960], [59.9631]),
}
RING = "dx/dt = x (1 - x - a y - b z); dy/dt = y (1 - y - a z - b x); dz/dt = z (1 - z - a x - b y)"


def gilpin(k, start=START):
    return outcome_of(GILPIN.system({"k": k}), start, 5000)


def typed(equations, start, values=None, floor=-math.inf):
    system = typed_system(equations, values, floor)
    return outcome_of(system, start, natural_span(system, start))


@pytest.mark.parametrize("k", PEAKS)
def test_cycles_have_the_reference_peaks(k):
    found, (tall, ripples) = gilpin(k), PEAKS[k]
    assert found.behaviour == "cycle"
    assert [point[0] for point in found.points] == pytest.approx(tall + ripples, abs=1e-4)
    assert found.peaks.tall == (True,) * len(tall) + (False,) * len(ripples)
    assert abs(found.exponents[0]) < 2e-4 < -found.exponents[1]


def test_the_spectrum_of_spiral_chaos():
    found = gilpin(1)
    assert found.exponents[:2] == pytest.approx((0.0066, 0), abs=0.0005)
    # The exponents sum to the mean divergence, which in logarithms is -0.001 (x1 + x2).
    piece = next(trace(GILPIN.system({"k": 1}), START, (10_000, 100_000), 60_000))
    assert sum(found.exponents) == pytest.approx(-0.001 * piece.values[:2].sum(axis=0).mean(), abs=1e-3)


@pytest.mark.parametrize(("k", "dip"), [(1, -16), (1.0025, -20), (1.005, -27), (1.0075, -51)])
def test_a_deep_dip_is_chaos_and_no_extinction(k, dip):
    found = gilpin(k)
    assert (found.behaviour, found.lost, found.dips[2]) == ("chaos", {}, pytest.approx(dip, abs=1))


def test_collapse_comes_with_its_time():
    found = gilpin(1.01)
    assert (found.behaviour, set(found.lost), found.points.tolist()) == ("extinct", {0, 2}, [[0, 1000, 0]])
    piece = next(trace(GILPIN.system({"k": 1.01}), START, (0, 5000), 50_000))
    x1 = piece.values[0, 0]
    assert found.lost[0] == pytest.approx(piece.times[x1 > x1.max() / 1000][-1], abs=5)


@pytest.mark.parametrize(
    ("k", "collapses"),
    [(1.0082, False), (1.0084, True), (1.0088, True), (1.0089, False), (1.009, False), (1.0092, True)],
)
def test_there_is_no_single_threshold_of_collapse(k, collapses):
    assert (gilpin(k).behaviour == "extinct") == collapses


def test_a_slow_passage_by_a_saddle_is_no_extinction():
    # Just below k = 1 the favourite prey needs 200,000 time units to come back, and its rival
    # then sinks to 1e-4774 while the other two rest at a saddle.
    assert gilpin(0.9999, (1e-10, 1000, 1)).lost == {}
    assert gilpin(1, (1e-4, 1000, 1)).behaviour == "undecided"
    ring = typed(RING, (0.5, 0.3, 0.1), {"a": 0.8, "b": 1.3}, 0)
    assert (ring.behaviour, ring.lost, ring.equilibrium.stability) == ("undecided", {}, "saddle")


@pytest.mark.parametrize("k", np.linspace(0.9845, 0.9855, 11))
def test_slow_convergence_beside_the_doubling_is_no_longer_period(k):
    found = gilpin(k)
    assert found.behaviour in ("cycle", "undecided")
    if found.period == 2:
        assert found.points[0][0] - found.points[1][0] > 1


def test_gilpins_equilibria():
    found = flow_equilibria(GILPIN.system({"k": 1.01}))
    interactions = np.array([[1, 1.01, 10], [1.515, 1, 1], [-5, -0.5, 0]]) / 1000
    inner = np.linalg.solve(interactions, [1, 1, -1])
    assert found[-1].state == pytest.approx(inner)
    expected = np.sort_complex(np.linalg.eigvals(-inner[:, None] * interactions))
    assert np.sort_complex(found[-1].eigenvalues) == pytest.approx(expected)
    assert len(found) == 6
    assert [each.state for each in found if each.stability == "stable"] == [
        pytest.approx((0, 1000, 0), rel=2e-16, abs=0)
    ]


def test_lorenz():
    found = typed(LORENZ, (1, 1, 1), LORENZ_VALUES)
    assert (found.behaviour, found.exponents) == ("chaos", pytest.approx((0.906, 0, -14.572), abs=0.03))
    assert sum(found.exponents) == pytest.approx(-41 / 3, abs=1e-4)
    wing = math.sqrt(72)
    states = [each.state for each in flow_equilibria(typed_system(LORENZ, LORENZ_VALUES))]
    assert np.array(states) == pytest.approx(np.array([(0, 0, 0), (-wing, -wing, 27), (wing, wing, 27)]))


@pytest.mark.parametrize(
    ("equations", "start", "floor", "behaviour", "exponents"),
    [
        ("dx/dt = -x", (1,), -math.inf, "equilibrium", (-1,)),
        ("dx/dt = -x", (-1,), -math.inf, "equilibrium", (-1,)),
        ("dx/dt = -x", (1,), 0, "extinct", (-1,)),
        ("dx/dt = x (1 - x)", (1e-30,), 0, "equilibrium", (-1,)),
        ("dx/dt = 2 - min(x, 5)", (9,), 0, "equilibrium", (-1,)),
        ("dx/dt = x (1 - x) - 0.3", (1,), 0, "extinct", ()),
        ("dx/dt = x^2", (1,), 0, "escaped", ()),
        ("dx/dt = x; dy/dt = y (1 - y - x)", (1, 1), 0, "escaped", ()),
        ("dx/dt = x - 1", (1,), 0, "equilibrium", (1,)),
        ("dx/dt = x (1 - y); dy/dt = y (x - 1)", (2, 1), 0, "cycle", (0, 0)),
        ("dx/dt = x (1 - x^2 - y^2) - y; dy/dt = y (1 - x^2 - y^2) + x", (2, 0), -math.inf, "cycle", (0, -2)),
        ("dx/dt = y; dy/dt = -x - 0.02 y", (1, 0), -math.inf, "equilibrium", (-0.01, -0.01)),
        ("dx/dt = y; dy/dt = -x; dz/dt = -50 z + 0 x", (1, 0, 0), -math.inf, "cycle", (0, 0, -50)),
    ],
)
def test_small_flows_with_known_outcomes(equations, start, floor, behaviour, exponents):
    found = typed(equations, start, floor=floor)
    assert (found.behaviour, found.exponents) == (behaviour, pytest.approx(exponents, rel=2e-3, abs=3e-3))


def test_an_epidemic_ends_on_a_line_of_equilibria():
    found = typed("dS/dt = -3 S I; dI/dt = 3 S I - I", (0.99, 0.01), floor=0)
    left = found.points[0][0]
    assert (set(found.lost), math.log(left / 0.99)) == ({1}, pytest.approx(-3 * (1 - left)))


def test_a_top_predator_can_starve_while_the_rest_cycle():
    found, hungrier = (typed(FOOD_CHAIN, (0.8, 0.2, 8), {"m": m}, 0) for m in (0.05, 0.06))
    assert (found.behaviour, set(found.lost), found.period) == ("extinct", {2}, 1)
    assert found.exponents[1] - hungrier.exponents[1] == pytest.approx(0.01, abs=1e-4)


def test_a_torus_and_a_stiff_cycle_are_named():
    torus = "dx/dt = (z - 0.7) x - 3.5 y; dy/dt = 3.5 x + (z - 0.7) y\n"
    torus += "dz/dt = 0.6 + z - z^3/3 - (x^2 + y^2) (1 + 0.25 z)"
    assert typed(torus, (0.1, 0, 0)).behaviour == "quasiperiodic"
    stiff = typed("dx/dt = -1e7 (x - y); dy/dt = z; dz/dt = -y", (1, 1, 1))
    assert (stiff.behaviour, stiff.cycle_time) == ("cycle", pytest.approx(2 * math.pi))
    assert stiff.exponents == pytest.approx((0, 0, -1e7), rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("solver", [Solver(), Solver(logarithmic=False), Solver("rk45", 1e-10)])
def test_both_forms_give_the_reference_diagram(solver):
    values = np.array([*PEAKS, 1, 1.01, 0.9])
    found = peak_diagram(
        GILPIN.system({"k": 1}), START, "k", values, 10_000, 10_000, solver, solver.logarithmic
    )
    for column, (tall, ripples) in enumerate(PEAKS.values()):
        assert np.unique(found.heights[found.columns == column].round(2)) == pytest.approx(
            sorted(tall + ripples), abs=0.01
        )
    assert len(np.unique(found.heights[found.columns == 3].round(1))) > 100
    assert found.collapsed.tolist() == [False] * 4 + [True, False]
    assert found.chaotic.tolist() == [False] * 3 + [solver.logarithmic, False, False]
    assert found.exponents[4:] == pytest.approx([-0.01, -0.00503], abs=1e-5)


def test_a_slice_agrees_with_each_starts_own_outcome():
    system = GILPIN.system({"k": 1.008})
    starts = np.array([(100, 100, 100), (800, 800, 100), (100, 600, 100), (100, 700, 100)])
    expected = [sum(1 << i for i in gilpin(1.008, tuple(start)).lost) for start in starts]
    assert ((1, 2, 4) @ features_of(system, starts.T, 5000).lost).tolist() == expected == [0, 5, 0, 5]


def test_refining_a_slice_finds_a_known_boundary():
    # With equal rates, whichever competitor starts ahead wins.
    system = typed_system("dx/dt = x (1 - x - 2 y); dy/dt = y (1 - y - 2 x)", floor=0)
    found = label_slice(system, Slice(), Window((0, 1), (0.0137, 1.5)), 50, 10, 1e4)
    assert [each.lost for each in found.attractors] == [(0,), (1,)]
    centres = (np.arange(320) + 0.5) / 320
    assert (found.labels == (centres > 0.0137 + 1.4863 * centres[:, None])).all()
