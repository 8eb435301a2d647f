"""A flow as a map: from one peak to the next or, if it is forced, from one period to the next."""

from dataclasses import replace

import numpy as np

from app.labs.flows.run import Community, community, drawable, value_axis
from app.labs.flows.scene import shown_coordinates
from app.labs.flows.verdict import outcome_for
from app.plots.colours import BLUE, GOLD, MUTED, Colour
from app.plots.context import RenderContext
from app.plots.density import share_along
from app.plots.spec import Axis, Dots, Layer, Line, Message, Picture, Plot
from app.plots.words import symbol
from app.view.view import View
from kernels.flows.traces import stroboscopic_attractor
from kernels.jit import Floats
from kernels.outcomes import are_tall
from runtime.cache import cached

_attractor = cached(stroboscopic_attractor)
_CELLS = 300  # along a side; thousands of dots in one cell would hide one another


def return_map_plot(view: View, context: RenderContext) -> Picture | None:
    outcome = outcome_for(view, context)
    if outcome is None:
        return None
    if not outcome.peaks or len(outcome.peaks.heights) < 3:
        return Message("There are no lasting peaks to pair up.")
    variable, heights = community(view).variables[outcome.peaks.variable], outcome.peaks.heights
    tall = are_tall(heights, outcome.peaks.trough)
    # A cycle of one peak is one point, and its axes show the whole swing.
    shown = np.append(heights, outcome.peaks.trough) if outcome.period == 1 else heights
    x = value_axis(f"peak of {symbol(variable.name)}", shown, variable, False, -np.inf)
    skipping = np.stack([heights[tall][:-1], heights[tall][1:]])
    with_ripple = np.stack([heights[:-1], heights[1:]])[:, ~(tall[:-1] & tall[1:])]
    dots = _dots(with_ripple, (x, x), GOLD, "with ripples"), _dots(skipping, (x, x), BLUE, "tall peaks only")
    return Plot(x, replace(x, label="next peak"), (Line(x.range, x.range, MUTED, 1), *dots))


def section_plot(view: View, context: RenderContext) -> Picture | None:
    """Two variables once a period, or one variable against itself a period earlier."""
    living = community(view)
    states = context.best(lambda: _states(living, True), lambda: _states(living, False))
    if not states.size:
        return None if context.unfinished else Message("The run ends before it has settled.")
    pair = [index for index in shown_coordinates(view) if index < len(living.variables)][:2]
    outcome = outcome_for(view, context)
    if outcome and outcome.cycle and living.is_forced:
        states = np.tile(outcome.cycle.points.T, 2)
    axes = [
        value_axis(
            symbol(living.variables[i].name),
            states[i],
            living.variables[i],
            view["log"],
            view.system.floor,
        )
        for i in pair
    ]
    layers: list[Layer] = []
    if len(pair) == 1:
        axes.append(replace(axes[0], label="one period later"))
        layers.append(Line(axes[0].range, axes[0].range, MUTED, 1))
    points = states[pair] if len(pair) == 2 else np.stack([states[pair[0], :-1], states[pair[0], 1:]])
    return Plot(axes[0], axes[1], (*layers, _dots(points, (axes[0], axes[1]), BLUE, "once a period")))


def _states(living: Community, preview: bool) -> Floats:
    assert living.period
    return _attractor(living.system, living.start, living.period, living.span, preview)


def _dots(points: Floats, axes: tuple[Axis, Axis], colour: Colour, label: str) -> Dots:
    points = np.array([drawable(row, axis) for row, axis in zip(points, axes, strict=True)])
    across, up = (np.round(_CELLS * share_along(axis, row)) for row, axis in zip(points, axes, strict=True))
    x, y = points[:, np.unique(4 * _CELLS * across + up, return_index=True)[1]]
    return Dots(
        x, y, colour, 8 if len(x) <= 32 else 3.5 if len(x) < 1500 else 2, label=label if len(x) else ""
    )
