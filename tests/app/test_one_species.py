import numpy as np
import pytest

from app.links import view_from
from app.plots.context import RenderContext
from app.plots.spec import Boxes, Labels, Line


def picture(link, key):
    view = view_from(link)
    return next(tile for tile in view.lab.tiles(view) if tile.key == key).draw(view, RenderContext(500, 300))


def layer(plot, label):
    return next(found for found in plot.layers if found.label == label)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("model=may-ricker&r=1.999", "Settles at an equilibrium. at 1000 multiplier −0.999"),
        ("model=may-ricker&r=2.001", "Settles into a 2-generation cycle."),
        ("r=3.55", "Settles into an 8-generation cycle."),
        ("r=2", "multiplier 0 (superstable) Lyapunov exponent −∞"),
        ("r=2.9999999", "multiplier −0.9999999"),
        ("r=4&x_0=0.5", "Lands exactly on zero in generation 2"),
        ("r=4.5&x_0=0.5", "Falls below zero in generation 2"),
        ("r=0.5", "Dies out."),
        ("model=geometric", "Grows without bound."),
    ],
)
def test_the_verdict_in_words(link, words):
    view = view_from(link)
    verdict = view.lab.verdict(view, RenderContext(0, 0))
    assert words in " ".join([verdict.sentence, *verdict.facts])


def test_the_cobweb_steps_between_curve_and_diagonal():
    web = picture("r=3&x_0=0.1&cobweb=2", "cobweb").layers[2]
    assert web.x == pytest.approx([0.1, 0.1, 0.27, 0.27, 0.5913])
    assert web.y == pytest.approx([0, 0.27, 0.27, 0.5913, 0.5913])


def test_the_two_step_map_shows_the_cycle_as_stable_points():
    plot = picture("r=3.2&iterate=2", "cobweb")
    assert sorted(layer(plot, "stable").x) == pytest.approx([0.5130445, 0.7994555])
    assert sorted(layer(plot, "unstable").x) == pytest.approx([0, 0.6875])
    [labels] = [found for found in plot.layers if isinstance(found, Labels)]
    assert set(labels.texts) == {"multiplier 0.16", "multiplier 3.2", "multiplier −1.2"}


def test_twins_part():
    first, twin = (
        f.y for f in picture("r=3.8&x_0=0.5&twin=1&steps=80", "series").layers if isinstance(f, Line)
    )
    assert np.abs(first - twin)[:10].max() < 1e-4 and np.abs(first - twin).max() > 0.3


def test_the_distribution_at_four_is_the_arcsine_law():
    [bars] = picture("r=4", "distribution").layers
    exact = np.diff(2 / np.pi * np.arcsin(np.sqrt(np.clip([bars.left, bars.right], 0, 1))), axis=0)[0]
    assert bars.top / 100 == pytest.approx(exact, abs=0.006)


def test_a_short_transient_puts_the_fork_too_early():
    def fork(settings):
        raster = layer(picture(f"model=may-ricker&x_range=1.5:2.3&{settings}", "diagram"), "visits")
        spread = np.array([np.ptp(np.flatnonzero(column)) for column in raster.data.T])
        return 1.5 + 0.8 * (spread > 3).argmax() / len(spread)

    assert fork("") == pytest.approx(2, abs=0.003)
    assert fork("transient=20") < 1.9


def test_escape_is_shaded():
    shaded = layer(picture("x_range=3:5", "diagram"), "escapes")
    assert isinstance(shaded, Boxes) and [*shaded.left, *shaded.right] == pytest.approx([4, 5])


def test_the_diagram_says_when_float64_runs_out():
    assert picture("x_range=3.2:3.2000001&y_range=0.5:0.6", "diagram").note == ""
    assert "float64" in picture("x_range=3.2:3.2000000000002", "diagram").note
    assert "float64" in picture("x_range=2.5:2.6&y_range=0.6:0.6000000000001", "diagram").note


@pytest.mark.parametrize("r", [2.2, 2.6, 2.68, 3.12])
def test_the_cobwebs_multipliers_do_not_overlap_near_zero(r):
    plot = picture(f"model=ricker&r={r}", "cobweb")
    heights = np.sort(plot.layers[-1].y)
    assert len(heights) >= 2 and np.diff(heights).min() > 0.07 * np.ptp(plot.y.range)
