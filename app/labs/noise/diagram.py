"""The orbit diagram and its exponents under noise."""

from dataclasses import replace

import numpy as np

from app.labs.maps.diagram import Diagram, exponent_plot, value_window
from app.labs.noise.settings import noise_of
from app.plots.colours import FAINT, GREEN
from app.plots.context import RenderContext
from app.plots.spec import Line, Plot, level
from app.view.view import View
from kernels.maps.noise import with_noise

_MOST_GROWTH = 1.5


def noisy_diagram(view: View, diagram: Diagram) -> Diagram:
    """Each column has luck of its own. Unless it is zoomed, the diagram grows a little to hold the blur."""
    noise, sweep = noise_of(view), diagram.sweep
    if noise is None:
        return diagram
    sweep, y = replace(sweep, system=with_noise(sweep.system, noise, sweep.parameter)), diagram.y
    if not any(view[name] == y.range for name in view.fields):
        low, high = y.range
        reached = value_window(sweep, y.range)[1]
        y = replace(y, range=(low, min(max(high, reached), low + _MOST_GROWTH * (high - low))))
    return replace(diagram, sweep=sweep, y=y)


def exponents_plot(view: View, diagram: Diagram, context: RenderContext) -> Plot:
    """With noise and without, on the scale of the latter."""
    value = view[diagram.sweep.parameter]
    plain, noisy = (exponent_plot(each, value, context) for each in (diagram, noisy_diagram(view, diagram)))

    def curve(plot: Plot) -> Line:
        return next(layer for layer in plot.layers if isinstance(layer, Line) and np.size(layer.x) > 2)

    layers = (
        level(0, plain.x),
        replace(curve(plain), colour=FAINT, label="without noise"),
        replace(curve(noisy), colour=GREEN, label="with noise"),
        diagram.marker(value, plain.y),
    )
    return Plot(plain.x, plain.y, layers)
