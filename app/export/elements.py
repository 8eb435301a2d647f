"""A plot's layers as HoloViews elements, for its Matplotlib backend.

They are placed in the unit square, since neither library keeps its digits in a deep zoom.
"""

from typing import Any

import holoviews as hv
import holoviews.plotting.mpl  # registers the backend
import numpy as np
from numpy.typing import ArrayLike

from app.plots.colours import PAPER, Theme
from app.plots.spec import Axis, Boxes, Dots, Labels, Layer, Line, Plot, flattened, span_of
from kernels.jit import Floats

POINTS_PER_PIXEL = 0.75
MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "x": "X"}


def draw_layers(plot: Plot, axes: Any, theme: Theme) -> None:
    renderer = hv.Store.renderers["matplotlib"]
    for order, layer in enumerate(plot.layers):
        element, style = _element(flattened(layer, plot), plot, theme)
        if len(element):
            styled = element.opts(backend="matplotlib", aspect="auto", show_title=False, **style)
            drawn = renderer.get_plot(styled, fig=axes.figure, axis=axes, zorder=0)
            for artist in np.ravel(drawn.handles["artist"]):
                artist.set_zorder(order + 1)
                artist.set_clip_on(True)
                if isinstance(layer, Labels):
                    artist.set_bbox({"facecolor": PAPER.on(theme), "alpha": 0.8, "linewidth": 0, "pad": 1})
            drawn.cleanup()


def in_unit_square(values: ArrayLike, axis: Axis) -> Floats:
    low, high = span_of(axis)
    return (np.asarray(values, dtype=float) - low) / (high - low)


def _element(layer: Layer, plot: Plot, theme: Theme) -> tuple[Any, dict[str, Any]]:
    if isinstance(layer, Boxes):
        left, right = in_unit_square(layer.left, plot.x), in_unit_square(layer.right, plot.x)
        bottom, top = in_unit_square(layer.bottom, plot.y), in_unit_square(layer.top, plot.y)
        style = {"facecolor": layer.colour.on(theme), "alpha": layer.alpha, "linewidth": 0}
        return hv.Rectangles((left, bottom, right, top)), style
    x, y = in_unit_square(layer.x, plot.x), in_unit_square(layer.y, plot.y)
    if isinstance(layer, Line):
        style = {
            "color": layer.colour.on(theme),
            "alpha": layer.alpha,
            "linewidth": layer.width * POINTS_PER_PIXEL,
        }
        return hv.Curve((x, y)), style | {"linestyle": (0, (3, 2)) if layer.dashed else "-"}
    if isinstance(layer, Dots):
        fill, edge = (PAPER, layer.colour) if layer.hollow else (layer.colour, PAPER)
        return hv.Scatter((x, y)), {
            "facecolors": fill.on(theme),
            "edgecolors": edge.on(theme),
            "linewidth": 1.1 if layer.hollow or layer.outlined else 0,
            "marker": MARKERS[layer.marker],
            "s": (layer.size * POINTS_PER_PIXEL) ** 2,
            "alpha": layer.alpha,
        }
    if isinstance(layer, Labels):
        inside = (x >= 0) & (x <= 1) & (y >= 0) & (y <= 1)
        return hv.Labels((x[inside], y[inside], np.array(layer.texts, dtype=object)[inside]), vdims="text"), {
            "color": layer.colour.on(theme),
            "size": 13 * POINTS_PER_PIXEL,
            "horizontalalignment": layer.align,
            "verticalalignment": "bottom",
        }
    pixels = layer.palette.on(theme)[layer.levels[::-1]]
    return hv.RGB(pixels, bounds=(x[0], y[0], x[1], y[1]), vdims=list("RGBA")), {"interpolation": "nearest"}
