"""How newborns find cells: the paper's equations beside the simulation."""

import numpy as np

from app.labs.seasons.one_run import QUICK_WORK, colony_of
from app.plots.colours import BLUE, GOLD, GREEN, INK, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Line, Plot, level, padded
from app.view.view import View
from kernels.seasons.individuals import Colony, Wholes, settlers_of
from kernels.seasons.settling import chance_of_a_cell, integrated_settlers, mean_settlers, summed_settlers
from runtime.cache import cached


def chance_plot(view: View, context: RenderContext) -> Plot:
    cells = view["Gamma"]
    order = np.linspace(1, cells + 1, 300)
    searches = sorted({1: GREEN, view["h_other"]: PINK, view["h"]: BLUE}.items())
    lines = (
        Line(order, chance_of_a_cell(order, cells, h), colour, label=f"h = {h}") for h, colour in searches
    )
    return Plot(Axis("newborn number i", padded(0, cells, 0.02)), Axis("chance", padded(0, 1)), tuple(lines))


def settlers_plot(view: View, context: RenderContext) -> Plot:
    cells, h = view["Gamma"], view["h"]
    trials = 50 * cells <= QUICK_WORK
    settling = colony_of(view)._replace(mu=0.0, tau=1, m=0.0)  # only the cells, h and the seed matter
    simulated = (
        _simulated(settling)
        if trials
        else context.best(lambda: np.empty((2, 0)), lambda: _simulated(settling))
    )
    newborns = np.unique(np.linspace(0, 2 * cells, 400).round())
    with np.errstate(over="ignore"):
        summed, integrated = (
            formula(newborns, cells, h) for formula in (summed_settlers, integrated_settlers)
        )
    x, y = Axis("newborns N", padded(0, 2 * cells, 0.01)), Axis("settlers", (-0.25 * cells, 1.1 * cells))
    layers = (
        level(0, x),
        level(cells, x, MUTED, dashed=True, label="all cells"),
        Line(newborns, summed, GOLD, 5, alpha=0.6, label="sum of the chances"),
        Line(newborns, integrated, PINK, 2, dashed=True, label="smooth formula"),
        Line(newborns, mean_settlers(newborns, cells, h), INK, 1.5, label="true mean"),
        Dots(simulated[0], simulated[1], BLUE, 6, label="simulated"),
    )
    negative = newborns[summed < 0]
    return Plot(
        x, y, layers, note=f"The sum is negative from N ≈ {negative[0]:,.0f}." if negative.size else ""
    )


@cached
def _simulated(colony: Colony) -> Wholes:
    newborns = np.linspace(0, 2 * colony.cells, 41).round().astype(int)
    return np.array([newborns, settlers_of(colony, newborns)])
