"""Attractors and basins, against reference values and against plain NumPy iteration."""

import math

import numpy as np
import pytest

from app.labs.basins.families import family_numbers
from kernels.basins.basins import AttractorSet, basins, extended, forecasts, preview_basins, survey
from kernels.basins.effort import PREVIEW
from kernels.basins.labels import ESCAPED, STAY, UNDECIDED
from kernels.basins.predictability import basin_entropy, uncertainty
from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from kernels.planar.window import Window
from kernels.system import System
from models.patches import COUPLED_LOGISTIC, COUPLED_RICKER

UNIT, WIDE = Window((0, 1), (0, 1)), Window((0, 18), (0, 18))


def logistic(r, D):
    return survey(COUPLED_LOGISTIC.system({"r1": r, "r2": r, "D": D}), UNIT)


def ricker(r, D):
    return survey(COUPLED_RICKER.system({"r1": r, "r2": r, "D": D}), WIDE)


def typed(equations, floor=-math.inf):
    return System.of(interpreted_rule(parse(equations)), {}, floor)


def kinds(known):
    return [(attractor.behaviour, attractor.pieces) for attractor in known.attractors]


def iterate(states, r, D, steps):
    x1, x2 = states
    for _ in range(steps):
        y1, y2 = r * x1 * (1 - x1), r * x2 * (1 - x2)
        x1, x2 = y1 + D * (y2 - y1), y2 + D * (y1 - y2)
    return np.array([x1, x2])


def test_hastings_case_has_two_cycles_and_no_diagonal():
    known = extended(logistic(3.8, 0.15), UNIT)
    assert kinds(known) == [("cycle", 2), ("cycle", 4)]
    references = [((0.87133456, 0.50460529), -0.591), ((0.82246012, 0.92717172), -0.198)]
    for attractor, (point, exponent) in zip(known.attractors, references, strict=True):
        assert np.abs(attractor.points - point).max(axis=1).min() < 1e-8
        assert attractor.exponents[0] == pytest.approx(exponent, abs=1e-3)
    shares = basins(known, UNIT, 400, 400).shares
    assert shares == pytest.approx({0: 0.277, 1: 0.723, ESCAPED: 0, UNDECIDED: 0}, abs=0.004)
    assert shares[UNDECIDED] < 1e-4, "no sample may lie on a diagonal"
    assert basins(known, UNIT, 100, 100, steps=200).shares[UNDECIDED] == pytest.approx(0.23, abs=0.05)


@pytest.mark.parametrize(("r", "D"), [(3.8, 0.15), (3.5, 0.01), (3.2, 0.01), (3.84, 0.01)])
def test_every_pixel_ends_where_and_when_plain_iteration_does(r, D):
    picture = basins(logistic(r, D), UNIT, 61, 47, steps=4000)
    ends = iterate(np.meshgrid(*UNIT.axes(61, 47)), r, D, 4800)  # a multiple of every period here
    assert (picture.ends.labels >= 0).all()
    for index, attractor in enumerate(picture.known.attractors):
        mine = picture.ends.labels == index
        assert pytest.approx(attractor.points[picture.ends.phases[mine]], abs=1e-6) == ends[:, mine].T


def test_settling_time_falls_by_one_each_generation():
    known, starts = logistic(3.8, 0.15), UNIT.scatter(500)
    now, later = (known.label(iterate(starts, 3.8, 0.15, steps)).times for steps in (0, 5))
    slow = now > 6
    assert slow.sum() > 400
    assert np.mean(np.abs(now - later - 5)[slow] < 1e-3) > 0.98


def test_starts_on_a_repelling_diagonal_get_no_attractor():
    assert logistic(3.8, 0.15).label(np.array([[0.3], [0.3]])).labels[0] == UNDECIDED
    system = logistic(3.8, 0.15).system
    on_diagonal = Window((0.3, 0.3), (0.3, 0.3))
    assert all(a.cycle for a in extended(AttractorSet(system, UNIT.size, ()), on_diagonal).attractors)


def test_bursts_from_the_diagonal_are_an_attractor_even_where_rounding_ends_them():
    known = ricker(4.913, 0.177)
    assert kinds(known) == [("chaos", 1)] and not known.attractors[0].synchronous
    assert basins(known, WIDE, 20, 20).shares[0] > 0.99


@pytest.mark.parametrize(
    ("D", "behaviour", "pieces"),
    [
        *((D, "chaos", 1) for D in (0, 0.01, 0.014, 0.0148, 0.158, 0.3)),
        *((D, "cycle", 10) for D in (0.015, 0.018, 0.019)),
        (0.02, "quasiperiodic", 2),
        (0.06, "cycle", 2),
        (0.15, "cycle", 2),
    ],
)
def test_ricker_patches_have_one_attractor(D, behaviour, pieces):
    known = extended(ricker(3.8, D), WIDE)
    assert kinds(known) == [(behaviour, pieces)]
    assert known.attractors[0].synchronous == (D == 0.3)
    assert basins(known, WIDE, 40, 40).shares[0] > 0.995


def test_the_ricker_fractal_is_in_the_phase():
    known, window = ricker(3.8, 0.06), Window((0, 8), (0, 8))
    assert known.attractors[0].points[0] == pytest.approx((15.45660014, 0.98671683), abs=1e-8)
    assert basins(known, window, 200, 200).ends.phases.mean() == pytest.approx(0.5, abs=0.01)
    assert uncertainty(known, window).exponent is None
    assert 0.1 < uncertainty(known, window, by_phase=True).exponent < 0.3


def test_the_ricker_preset_has_coexisting_attractors_and_a_fractal_boundary():
    known = ricker(3.6, 0.16)
    assert kinds(known) == [("cycle", 2), ("cycle", 4)]
    assert 0 < uncertainty(known, WIDE).exponent < 0.1


@pytest.mark.parametrize(("r", "D"), [(3.5, 0.01), (3.6, 0.01), (3.8, 0.08)])
def test_mirror_twins_are_kept_apart_and_share_alike(r, D):
    known = extended(logistic(r, D), UNIT)
    own = np.array([attractor.points[0] for attractor in known.attractors]).T
    assert known.label(own).labels.tolist() == list(range(own.shape[1]))
    mirrors = known.label(own[::-1]).labels
    first, second = np.flatnonzero(mirrors != np.arange(len(mirrors)))
    assert (mirrors[first], mirrors[second]) == (second, first)
    shares = basins(known, UNIT, 150, 150).shares
    assert shares[first] == pytest.approx(shares[second], abs=0.02)


@pytest.mark.parametrize(("D", "is_short"), [(0.05, True), (0.07, True), (0.3, True), (0.18, False)])
def test_a_shorter_stay_beside_the_only_attractor_changes_no_end(D, is_short):
    patient = logistic(3.8, D)
    known = extended(patient, UNIT)
    assert (known.stay < STAY) == is_short  # At 0.18 orbits burst away from the diagonal for a long time.
    sooner, later = (basins(each, UNIT, 90, 90).ends for each in (known, patient))
    assert np.array_equal(forecasts(sooner, True), forecasts(later, True))


def test_starts_on_a_set_that_covers_an_area_settle_soon_despite_holes_in_its_sample():
    starts = iterate(UNIT.scatter(500), 3.8, 0.05, 300)
    assert extended(logistic(3.8, 0.05), UNIT).label(starts).times.mean() < 8


def test_the_phase_of_closed_curves_is_that_of_plain_iteration():
    picture = basins(extended(logistic(3.8, 0.09), UNIT), UNIT, 30, 30)
    assert kinds(picture.known) == [("quasiperiodic", 2)]
    x1, x2 = iterate(np.meshgrid(*UNIT.axes(30, 30)), 3.8, 0.09, 2000)
    assert ((x1 < x2) == picture.ends.phases).all()


def test_escape_and_extinction_have_labels_of_their_own():
    assert kinds(logistic(0.5, 0.1)) == [("extinct", 1)]
    assert basins(logistic(4.2, 0.01), UNIT, 20, 20).shares[ESCAPED] == 1
    assert basins(logistic(2.5, 0.5), Window((-0.01, 0), (0.4, 0.6)), 8, 8).shares[ESCAPED] == 1


def test_an_attractor_keeps_its_number_as_the_dispersal_moves():
    for D in np.linspace(0.085, 0.16, 16):
        attractors = logistic(3.8, D).attractors
        numbers = dict(zip((a.pieces for a in attractors), family_numbers(attractors), strict=True))
        assert numbers.get(2, 1) == 1 and numbers.get(4, 0) == 0, D


def test_a_zoom_finds_an_attractor_that_the_survey_missed():
    # Fixed points at 0 and 1 attract, and the one at 0.001 repels.
    system = typed("x[t+1] = x + x (1 - x)(x - 0.001); y[t+1] = y/2")
    known = survey(system, Window((0.1, 1.2), (-1, 1)))
    closer = extended(known, Window((0, 0.002), (0, 1)), steps=20_000)
    assert closer.attractors[0] is known.attractors[0]
    assert [a.points[0, 0] for a in closer.attractors] == pytest.approx([1, 0])


def test_a_preview_finds_a_small_basin_that_its_few_seeds_missed():
    system = typed("x[t+1] = x + x (1 - x)(x - 0.1); y[t+1] = y/2")
    known = survey(system, Window((0.2, 1.2), (-1, 1)), effort=PREVIEW)
    picture = preview_basins(known, Window((0.05, 1.05), (-1, 1)), 2000)
    assert len(known.attractors) == 1
    assert sorted(picture.shares.values()) == pytest.approx([0, 0, 0.05, 0.95], abs=0.01)


def test_a_window_a_ten_billionth_wide_is_still_mixed():
    known, window = logistic(3.8, 0.15), Window((0.3, 0.3 + 1e-10), (0.31, 0.31 + 1e-10))
    picture = basins(known, window, 100, 100)
    assert min(picture.shares[0], picture.shares[1]) > 0.02
    assert all(len(set(axis)) == 2000 for axis in window.axes(2000, 2000))


def test_henon_has_a_strange_attractor_and_a_basin_of_infinity():
    window = Window((-2, 2), (-2, 2))
    picture = basins(survey(typed("x[t+1] = 1 - 1.4 x^2 + y; y[t+1] = 0.3 x"), window), window, 80, 80)
    assert kinds(picture.known) == [("chaos", 1)]
    assert picture.known.attractors[0].exponents == pytest.approx((0.419, -1.623), abs=0.015)
    x, y = np.meshgrid(*window.axes(80, 80))
    with np.errstate(all="ignore"):
        for _ in range(200):
            x, y = 1 - 1.4 * x * x + y, 0.3 * x
    assert (picture.ends.labels == np.where(np.isfinite(x), 0, ESCAPED)).all()


def test_uncertainty_exponent_of_the_hastings_case():
    measured = uncertainty(logistic(3.8, 0.15), UNIT)
    assert measured.exponent == pytest.approx(0.02, abs=0.005)
    wrong = dict(zip(np.log10(measured.errors).round(1), measured.wrong, strict=True))
    assert (wrong[-3], wrong[-10]) == pytest.approx((0.19, 0.14), abs=0.012)


def test_a_straight_boundary_has_exponent_one():
    window = Window((-1, 1.1), (-1, 1))
    known = survey(typed("x[t+1] = tanh(3 (x + y/3)); y[t+1] = y/2"), window)
    assert kinds(known) == [("equilibrium", 1)] * 2
    assert uncertainty(known, window).exponent == pytest.approx(1, abs=0.15)
    assert basin_entropy(forecasts(basins(known, window, 200, 200).ends, False)).basin < 0.03


def test_basin_entropy_of_known_grids():
    stripes = np.tile(np.arange(5, dtype=np.int32), (10, 2))
    assert basin_entropy(stripes).basin == pytest.approx(math.log(5))
    stripes[:, 5:] = 0
    assert basin_entropy(stripes).basin == pytest.approx(math.log(5) / 2)
    assert basin_entropy(stripes).boundary == pytest.approx(math.log(5))
    stripes[:, 2:5] = UNDECIDED
    assert basin_entropy(stripes).boundary == pytest.approx(math.log(2))
