"""A linear model's age structure, and how its growth factor depends on a parameter."""

import numpy as np

from app.labs.maps.coordinates import present_of, start_of, system_of
from app.labs.maps.orbit import series_lines
from app.labs.maps.verdict import outcome_for
from app.plots.colours import BLUE, MARKER, MUTED
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Line, Message, Picture, Plot, level, padded
from app.plots.words import figure
from app.view.view import Tile, View
from kernels.linear import growth_factors, shares_of
from kernels.maps.orbits import orbit


def growth_plot(view: View, parameter: str, x: Axis, context: RenderContext) -> Picture:
    system = system_of(view)
    growth = outcome_for(system, start_of(view), context).growth
    if growth is None:
        return Message("There is nothing to grow from.")
    values = np.linspace(*x.range, 100)
    factors = growth_factors(system, parameter, values, start_of(view))
    seen = np.append(factors[np.isfinite(factors)], (1.0, growth.factor))
    layers = (
        level(1, x, dashed=True, label="replacement"),
        Line(values, factors, BLUE),
        Dots(
            [view[parameter]],
            [growth.factor],
            MARKER,
            10,
            outlined=True,
            label=f"now {figure(growth.factor)}",
            follows=(parameter, None),
        ),
    )
    return Plot(x, Axis("growth factor", padded(seen.min(), seen.max(), 0.1)), layers)


def _shares_plot(view: View, context: RenderContext) -> Picture:
    system, start, count = system_of(view), start_of(view), len(present_of(view.model))
    shares = 100 * shares_of(orbit(system, start, view["steps"])[:, :count])
    x, growth = (
        Axis("step", padded(0, view["steps"], 0.02), whole=True),
        outcome_for(system, start, context).growth,
    )
    stable = 100 * shares_of(np.array(growth.shares[:count])) if growth and growth.shares else ()
    limits = [level(share, x, MUTED, dashed=True, label="stable structure") for share in stable]
    return Plot(x, Axis("% of total", (-3, 103)), (*limits, *series_lines(view, shares, labelled=False)))


SHARES = Tile(
    "shares",
    "Age structure",
    _shares_plot,
    "Each class's share of the total. From almost any start the shares settle to one stable structure, "
    "unless only one age breeds.",
    "beside",
    wide=True,
)
