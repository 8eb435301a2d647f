"""Two patches: synchrony, the ends of the out-of-phase cycle, and the map of the parameter plane."""

import numpy as np
import pytest

from kernels.maps import plane
from kernels.maps.cycles import solve_cycle
from kernels.maps.long_run import cycle_within
from kernels.maps.orbits import orbit
from kernels.maps.outcome import outcome_of
from kernels.maps.plane import Plane, regimes
from kernels.planar.synchrony import synchronisation_threshold, synchronous_exponent, transverse_exponent
from kernels.planar.window import Window
from models.patches import COUPLED_LOGISTIC, COUPLED_RICKER


def patches(model, D, r=3.8):
    return model.system({"r1": r, "r2": r, "D": D})


def plane_of(model, rates, dispersals, start):
    system = model.system({"r1": 0, "D": 0}, "r2 = r1")
    return Plane.over(system, ("r1", "D"), Window(rates, dispersals), start)


@pytest.mark.parametrize(("model", "threshold"), [(COUPLED_LOGISTIC, 0.1754), (COUPLED_RICKER, 0.2105)])
def test_synchronisation_threshold(model, threshold):
    along = synchronous_exponent(patches(model, 0), (0, 1), 65_536)
    assert synchronisation_threshold(along) == pytest.approx(threshold, abs=2e-4)
    # The closed form against a difference that is actually followed.
    for D in (threshold - 0.03, threshold + 0.03):
        x1, x2 = orbit(patches(model, D), (0.3, 0.3 + 1e-9), 1000, discard=200).T
        assert (np.abs(x1 - x2).max() > 1e-3) == (transverse_exponent(along, D) > 0) == (threshold > D)
        assert outcome_of(patches(model, D), (0.3, 0.3)).exponents[1] == pytest.approx(
            transverse_exponent(along, D), abs=0.005
        )


@pytest.mark.parametrize(
    ("inside", "outside", "end"), [(0.025, 0.024, 0.024350768), (0.156, 0.157, 0.156745298)]
)
def test_where_the_out_of_phase_ricker_cycle_ends(inside, outside, end):
    cycle = outcome_of(patches(COUPLED_RICKER, inside), (1, 2)).cycle
    for _ in range(25):
        middle = (inside + outside) / 2
        moved = solve_cycle(patches(COUPLED_RICKER, middle), cycle.points[0], 2)
        if moved and moved.stable:
            inside, cycle = middle, moved
        else:
            outside = middle
    assert inside == pytest.approx(end, abs=1e-8)  # Newton's method gives out just short of a fold
    assert abs(cycle.multipliers[0]) == pytest.approx(1, abs=1e-3)
    assert (cycle.multipliers[0].imag != 0) == (end < 0.1), "a Hopf bifurcation below, a fold above"


@pytest.mark.parametrize("D", [0.02, 0.022, 0.024, 0.0243])
def test_closed_curves_circle_the_cycle_they_came_from(D):
    cycle = cycle_within(patches(COUPLED_RICKER, D), (1, 2))
    assert cycle.period == 2 and cycle.repelling and cycle.multipliers[0].imag


def test_the_sources_hopf_point_is_the_end_of_the_ten_cycle():
    cycle = outcome_of(patches(COUPLED_RICKER, 0.01952967), (1, 2)).cycle
    assert cycle.period == 10 and cycle.multipliers[0] == pytest.approx(1, abs=0.01)
    assert outcome_of(patches(COUPLED_RICKER, 0.01954), (1, 2)).period != 10


def test_the_plane_agrees_with_the_outcome_of_each_pixel():
    chosen = plane_of(COUPLED_RICKER, (1.5, 4), (0, 0.2), (1.0, 2.0))
    found, (rates, dispersals) = regimes(chosen, 12, 10), chosen.window.axes(12, 10)
    names = {"chaos": plane.CHAOS, "quasiperiodic": plane.QUASIPERIODIC}
    agreeing = 0
    for (row, column), code in np.ndenumerate(found.periods):
        truth = outcome_of(patches(COUPLED_RICKER, dispersals[row], rates[column]), chosen.start, 20_000)
        if code == (truth.period or names.get(truth.behaviour)):
            agreeing += 1
            assert found.exponents[row, column] == pytest.approx(truth.exponents[0], abs=0.12)
        else:  # a long chaotic transient may pass for chaos, but a period is never wrong
            assert code <= 0
    assert agreeing >= 114


def test_a_fading_oscillation_is_never_taken_for_a_cycle():
    chosen = plane_of(COUPLED_LOGISTIC, (2.98, 3.02), (0.4, 0.5), (0.2, 0.45))
    periods, rates = regimes(chosen, 400, 1).periods[0], chosen.window.axes(400, 1)[0]
    assert set(periods[rates < 3]) == {1, plane.UNDECIDED}
    assert set(periods[rates > 3]) == {2, plane.UNDECIDED}


def test_the_plane_tells_extinction_from_escape():
    periods = regimes(plane_of(COUPLED_LOGISTIC, (0, 5), (0.4, 0.5), (0.2, 0.45)), 5, 1).periods[0]
    assert periods.tolist() == [plane.EXTINCT, 1, 1, 4, plane.ESCAPED]
