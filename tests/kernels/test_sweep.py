import datashader
import numpy as np
import pandas as pd
import pytest

from kernels.maps.orbits import orbit
from kernels.maps.sweep import Effort, Sweep, automatic_effort, exponent_sweep, orbit_diagram, survey
from models import catalogue


def sweep(model, interval):
    return Sweep.over(catalogue()[model].system({"r": 0}), "r", interval, (0.2,))


def automatic(swept, window, columns, rows):
    effort = automatic_effort(swept, window, columns, rows, 1.2 / (swept.interval[1] - swept.interval[0]))
    return orbit_diagram(swept, window, columns, rows, effort)


@pytest.mark.parametrize(
    ("model", "interval", "window"), [("logistic", (2.5, 4), (0.1, 0.9)), ("ricker", (1.5, 4), (0, 12))]
)
def test_counts_equal_datashaders(model, interval, window):
    swept = sweep(model, interval)
    values = swept.values(301)
    states = [orbit(swept.system.at({"r": r}), swept.start, 700, discard=100)[1:, 0] for r in values]
    points = pd.DataFrame({"r": values.repeat(700), "x": np.concatenate(states)})
    expected = datashader.Canvas(301, 97, interval, window).points(points, "r", "x").to_numpy()
    np.testing.assert_array_equal(orbit_diagram(swept, window, 301, 97, Effort(100, 700)), expected)


@pytest.mark.parametrize("half_width", [1e-2, 1e-5, 1e-7])
def test_the_first_fork_does_not_smear_at_any_zoom(half_width):
    swept = sweep("logistic", (3 - half_width, 3 + half_width))
    reach = half_width**0.5
    lit = automatic(swept, (2 / 3 - reach, 2 / 3 + reach * 1.01), 200, 300) > 0
    assert (lit[1:] & ~lit[:-1]).sum(axis=0).tolist() == [1] * 100 + [2] * 100
    assert lit.sum(axis=0).max() == 2  # a branch may straddle two rows, never more


def test_the_cascade_is_sharp_at_period_1024():
    swept = sweep("logistic", (3.5699425, 3.5699456))
    counts = automatic(swept, (0.4997, 0.5009), 400, 600)
    r = swept.values(400)
    # Of each cycle, one point in 256 lies in this window. The doublings are at …32, …51 and …56.
    for low, high, branches in [(0, 3.56994316, 1), (3.56994320, 3.56994512, 2), (3.56994515, 3.56994555, 4)]:
        assert set((counts[:, (low < r) & (r < high)] > 0).sum(axis=0)) == {branches}


def test_zooming_into_chaos_keeps_the_density():
    wide = automatic(sweep("logistic", (3.9, 4)), (0, 1), 100, 200)
    narrow = automatic(sweep("logistic", (3.98, 3.981)), (0.5, 0.505), 100, 200)
    assert np.median(narrow.sum(axis=0)) == pytest.approx(np.median(wide.sum(axis=0)), rel=0.3)


def test_exponents_match_closed_forms_and_vanish_on_escape():
    swept = sweep("logistic", (1.2, 4.4))
    r = swept.values(64)
    found = exponent_sweep(swept, 64, Effort(5000, 1000))
    assert found[r < 3] == pytest.approx(np.log(np.abs(2 - r[r < 3])), abs=1e-9)
    two = (r > 3) & (r < 3.44)
    assert found[two] == pytest.approx(np.log(np.abs(4 + 2 * r[two] - r[two] ** 2)) / 2, abs=1e-9)
    assert np.isnan(found[r > 4]).all()


def test_extent_is_the_height_of_the_hump():
    assert survey(sweep("ricker", (1.5, 4))).extent == pytest.approx((0, np.exp(3)), abs=0.2)
    assert survey(sweep("logistic", (4.5, 5))).extent is None
    assert survey(sweep("logistic", (3, 5))).escapes.tolist() == [False] * 128 + [True] * 128


def test_no_chaotic_column_is_taken_for_one_converging_to_zero():
    swept = sweep("ricker", (3.6, 5))
    exponents = exponent_sweep(swept, 20_000, Effort(200, 64, longest_cycle=31, tolerance=1e-4))
    assert exponents.max() < 1.5  # at zero it would be r


@pytest.mark.parametrize("steps", [2**16 - 1, 2**16])
def test_no_counter_overflows_when_every_generation_lands_on_one_pixel(steps):
    counts = orbit_diagram(sweep("logistic", (2, 2.5)), (0, 1), 8, 10, Effort(200, steps))
    assert counts.max(axis=0).tolist() == [steps] * 8


def test_an_orbit_that_underflows_is_not_given_the_exponent_of_zero():
    assert np.isnan(exponent_sweep(sweep("ricker", (20, 30)), 8, Effort(100, 64))).all()
