"""Seeded, so they cannot flicker. Means must agree within 4 standard errors, distributions at p > 0.001."""

import random

import numpy as np
import pytest
from scipy import stats

from app.links import view_from
from app.view.fields import BadInput
from kernels.chance import hypergeometric
from kernels.seasons import individuals
from kernels.seasons.grid import grid_in_round
from kernels.seasons.individuals import Colony, censuses, replay, settlers_of
from kernels.seasons.settling import integrated_settlers, mean_settlers, summed_settlers

FIG_2 = Colony(mu=40.0, tau=5, cells=2380, m=1.0, h=2, seed=1)


def literal_season(colony, consumers, rng):
    """The rules, one cell and one individual at a time."""
    resource = [True] * colony.cells
    for _ in range(colony.tau):
        for cell in rng.sample(range(colony.cells), consumers):
            if resource[cell]:
                resource[cell] = False
            elif rng.random() < colony.m:
                consumers -= 1
    taken = set()
    for _ in range(consumers):
        for _ in range(int(colony.mu) + (rng.random() < colony.mu % 1)):
            for _ in range(colony.h):
                if (cell := rng.randrange(colony.cells)) not in taken:
                    taken.add(cell)
                    break
    return len(taken)


def agrees(sample, mean, rounding=0.0):
    return abs(np.mean(sample) - mean) <= 4 * stats.sem(sample) + rounding


@pytest.mark.parametrize(
    ("colony", "start"),
    [
        (Colony(4.0, 3, 60, 1.0, 2, 1), 20),
        (Colony(2.5, 4, 50, 0.4, 1, 2), 45),
        (Colony(12.0, 2, 40, 1.0, 1, 3), 12),  # crowded: most searches fail
        (Colony(9.0, 3, 80, 0.9, 7, 4), 30),
    ],
)
def test_counts_have_the_distribution_of_the_literal_rules(colony, start):
    rng = random.Random(0)
    literal = [literal_season(colony, start, rng) for _ in range(3000)]
    ours = censuses(colony, [start] * 30_000, 1)[:, 1]
    assert stats.ks_2samp(literal, ours, method="asymp").pvalue > 0.001
    assert agrees(literal, ours.mean(), 4 * stats.sem(ours))


@pytest.mark.parametrize("case", [(20, 7, 12), (2380, 1500, 800), (10, 9, 9), (10**6, 3, 10**5)])
def test_hypergeometric_draws(case):
    found = np.bincount([hypergeometric(draw, *case) for draw in (np.arange(20_000) + 0.5) / 20_000]) / 20_000
    assert found == pytest.approx(stats.hypergeom(*case).pmf(range(len(found))), abs=1e-4)


@pytest.mark.parametrize(("start", "mean"), [(50, 40.5), (200, 86.2), (400, 73.7), (800, 24.7)])
def test_mean_survivors(start, mean):
    one_each_all_settling = FIG_2._replace(mu=1.0, h=1000)
    assert agrees(censuses(one_each_all_settling, [start] * 4000, 1)[:, 1], mean, 0.1)


@pytest.mark.parametrize("newborns", [1000, 2380, 4000, 20_000])
def test_mean_settlers(newborns):
    for h, mean in ((1, 2380 * (1 - (1 - 1 / 2380) ** newborns)), (2, 2380 * np.tanh(newborns / 2380))):
        assert agrees(settlers_of(FIG_2._replace(h=h), [newborns] * 500), mean, 0.5 * (h - 1))
        assert mean_settlers(newborns, 2380, h) == pytest.approx(mean, abs=0.2)
    assert agrees(settlers_of(FIG_2._replace(h=40), [newborns] * 500), mean_settlers(newborns, 2380, 40), 0.5)


def test_the_papers_sum_and_its_integral():
    newborns = [1000, 2380, 4000]
    assert summed_settlers(newborns, 2380, 2) == pytest.approx([941, 1587, 235], abs=0.6)
    assert integrated_settlers(newborns, 2380, 2) == pytest.approx([941, 1587, 235], abs=2)


def test_fig_2_dies_out():
    lifetimes = (censuses(FIG_2, [100] * 300, 200) > 0).sum(axis=1)
    assert lifetimes.max() < 200 and np.median(lifetimes) == 2


@pytest.mark.parametrize(("mu", "h", "share"), [(10, 40, 1), (15, 1, 1), (15, 2, 0.67), (15, 40, 0.06)])
def test_runs_alive_after_200_seasons(mu, h, share):
    alive = (censuses(FIG_2._replace(mu=float(mu), h=h), [100] * 600, 200)[:, -1] > 0).mean()
    # The shares at h = 2 and 40 are those of 7,000 and 2,000 runs of the literal rules.
    assert alive == pytest.approx(
        share, abs=3 * (max(share * (1 - share), 0.01) * (1 / 2000 + 1 / 600)) ** 0.5
    )


def test_a_run_depends_on_its_seed_alone(monkeypatch):
    colony = FIG_2._replace(mu=10.0)
    usual = censuses(colony, [100] * 20, 50)
    monkeypatch.setattr(individuals, "_CHUNK", 10_000)
    np.testing.assert_array_equal(censuses(colony, [100] * 20, 50), usual)
    assert (censuses(colony._replace(seed=2), 100, 50) != usual[0]).any()
    assert usual[0, :5].tolist() == [100, 587, 428, 699, 308]  # stored links depend on these


def test_the_grid_shows_the_run_itself():
    colony = FIG_2._replace(mu=10.0, m=0.8)
    run = censuses(colony, 100, 3)[0]
    season = replay(colony, int(run[2]), 2)
    assert season.settlers == run[3]
    before, grid = (grid_in_round(colony, season, 2, number) for number in (1, 2))
    assert (grid.resource.sum(), len(grid.eating), len(grid.dying)) == (
        season.rounds[2].resource,
        *season.rounds[2][2:],
    )
    assert grid.resource[grid.eating].all() and not grid.resource[[*grid.dying, *grid.hungry]].any()
    assert set(np.flatnonzero(before.resource & ~grid.resource)) == set(before.eating)


def test_a_million_cells_work_and_more_are_refused():
    view = view_from("model=individuals&Gamma=1e6&C_0=40000&mu=4&steps=30")
    assert view.lab.report(view)["series"][-5:].min() > 50_000
    for link, words in (
        ("Gamma=1000001", "to 1000000"),
        ("Gamma=50", "one consumer"),
        ("Gamma=1e6&steps=5000", "at most"),
    ):
        with pytest.raises(BadInput, match=words):
            view_from(f"model=individuals&{link}")
