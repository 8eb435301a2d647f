"""The hybrid's orbit diagram against SciPy, and the individuals against a NumPy cell array.

The rivals run on one thread, so ours is held to one as well.
"""

import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.stats import ks_2samp

from benchmarks.measure import at_least, at_most, one_thread, peak_bytes, race, same_answer, show
from benchmarks.paint import one_species_slider_to_paint, slider_to_paint
from kernels.maps.orbits import images
from kernels.maps.sweep import Effort, Sweep, orbit_diagram
from kernels.seasons.individuals import Colony, censuses
from models.seasons import HYBRID
from tests.browser.driver import Visitor, boombust_server, chromium

COLUMNS, SEASONS = 1200, 400
FIG_1 = {"mu": 50, "tau": 10, "Gamma": 625, "m": 1, "step": 0}
COLONY = Colony(mu=10.0, tau=5, cells=2380, m=1.0, h=2, seed=1)  # every run lives, so none ends early


def scipy_season(census: float, mu: float) -> float:
    def rates(_: float, y: list[float]) -> list[float]:
        return [-y[1] * y[0] / 625, -(1 - y[0] / 625) * y[1]]

    return mu * solve_ivp(rates, (0, 10), [625, census], "DOP853", rtol=1e-9, atol=1e-12).y[1, -1]


def diagram() -> None:
    sweep = Sweep.over(HYBRID.system(FIG_1), "mu", (1, 100), (100,))
    mus = sweep.values(40)
    # Censuses on the attractors, where the diagram spends its seasons.
    sample = [(images(sweep.system.at({"mu": mu}), [100], 50 + n)[0, 0], mu) for mu in mus for n in (0, 1)]
    error = max(
        abs(images(sweep.system.at({"mu": mu}), [c])[0, 0] / scipy_season(c, mu) - 1) for c, mu in sample
    )
    same_answer("relative difference of the season maps", error, 1e-8)
    effort = Effort(SEASONS // 2, SEASONS // 2)
    times = race(
        {
            "ours, one thread": lambda: orbit_diagram(sweep, (0, 600), COLUMNS, 800, effort),
            f"solve_ivp, {len(sample)} seasons": lambda: [scipy_season(*case) for case in sample],
        }
    )
    ours, theirs = times.values()
    at_least("times faster", theirs * COLUMNS * SEASONS / len(sample) / ours, 1000)


def cell_array_run(random: np.random.Generator, seasons: int) -> list[int]:
    """Newborns search all at once; of several that pick one free cell, one gets it."""
    counts = [100]
    for _ in range(seasons):
        resource, consumers = np.ones(COLONY.cells, bool), counts[-1]
        for _ in range(COLONY.tau):
            cells = random.choice(COLONY.cells, consumers, replace=False)
            consumers = int(resource[cells].sum())
            resource[cells] = False
        taken, newborns = np.zeros(COLONY.cells, bool), int(COLONY.mu * consumers)
        for _ in range(COLONY.h):
            taken[random.integers(COLONY.cells, size=newborns - np.count_nonzero(taken))] = True
        counts.append(np.count_nonzero(taken))
    return counts


def ensemble() -> None:
    random, sampled = np.random.default_rng(0), 20
    # The two draw different random numbers, so only their distributions can agree. Ours search in turn
    # and not all at once, which NumPy could not do quickly, and that alone makes a distance of 0.02.
    runs = censuses(COLONY, 100, 5000)[0], cell_array_run(random, 5000)
    same_answer("Kolmogorov distance between the censuses", ks_2samp(*runs).statistic, 0.06)
    times = race(
        {
            "ours, 1,000 runs on one thread": lambda: censuses(COLONY, [100] * 1000, 200),
            f"NumPy, {sampled} runs": lambda: [cell_array_run(random, 200) for _ in range(sampled)],
        },
        3,
    )
    ours, theirs = times.values()
    at_least("times faster", theirs * 1000 / sampled / ours, 30)

    small, large = (
        peak_bytes(lambda n=n: censuses(COLONY._replace(cells=n), n // 24, 20)) for n in (10**5, 10**6)
    )
    at_most("memory at ten times the cells", large / small, 10.01)
    started = time.perf_counter()
    censuses(COLONY._replace(cells=10**6), 42_000, 200)
    show("one run of 200 seasons at Γ = 1e6", time.perf_counter() - started)


def sliders() -> None:
    with boombust_server() as server, chromium() as browser:
        server.wait_for("Every lab is ready")
        visitor = Visitor(browser, server.url)
        reference = one_species_slider_to_paint(visitor)
        show("one species", reference)
        for link, name, values in (
            ("model=hybrid", "mu", np.arange(20, 60, 3.0)),
            ("model=hybrid", "tau", np.arange(5, 15, 0.8)),
            ("model=hybrid&step=0", "mu", np.arange(20, 60, 3.0)),
            ("model=hybrid&step=0", "tau", np.arange(5, 15, 0.8)),
            ("model=individuals", "mu", np.arange(5, 15, 0.8)),
            ("model=individuals&mu=10&show=search", "h", np.arange(3, 16.0)),
        ):
            taken = slider_to_paint(visitor.open(link), name, values.tolist())
            at_most(f"{link}, {name} to paint, against one species", taken / reference, 2)


if __name__ == "__main__":
    for part in (diagram, ensemble, sliders):
        print(part.__name__)
        with one_thread():
            part()
