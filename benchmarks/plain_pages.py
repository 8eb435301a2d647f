"""Pages built the usual way, to measure ours against. Run with a port."""

import sys

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure
from holoviews.operation.datashader import rasterize

from benchmarks.plain_orbits import plain_points
from benchmarks.stock_lab import stock_lab


def four_sources() -> pn.Column:
    """The least a linked page can do: one slider sets four small Bokeh sources, under one hold."""
    slider = pn.widgets.FloatSlider(start=0, end=4, step=0.04, value=3.0)
    x = np.linspace(0, 1, 100)
    sources = [ColumnDataSource({"x": x, "y": x}) for _ in range(4)]
    figures = [figure(width=260, height=220, x_range=(0, 1), y_range=(0, 1), tools="") for _ in sources]
    for plot, source in zip(figures, sources, strict=True):
        plot.line("x", "y", source=source)

    def update(event: object) -> None:
        with pn.io.hold():
            for source in sources:
                source.data = {"x": x, "y": slider.value * x * (1 - x)}

    slider.param.watch(update, "value")
    return pn.Column(slider, pn.Row(*figures))


def rasterized() -> pn.pane.HoloViews:
    """The link says how many columns and steps: as many as our page's sharp picture has."""
    columns, transient, steps = (
        int(pn.state.session_args[key][0]) for key in ("columns", "transient", "steps")
    )

    def points(x_range: tuple[float, float] | None, y_range: object) -> hv.Points:
        r = np.linspace(*(x_range or (2.8, 4)), columns)
        return hv.Points(plain_points("logistic", r, 0.2, transient, steps))

    picture = rasterize(hv.DynamicMap(points, streams=[hv.streams.RangeXY()]))
    options = {"frame_width": 635, "frame_height": 226, "ylim": (0, 1), "active_tools": ["box_zoom"]}
    return pn.pane.HoloViews(picture.opts(**options))


if __name__ == "__main__":
    hv.extension("bokeh")
    pn.serve(
        {"four": four_sources, "zoom": rasterized, "lab": stock_lab},
        port=int(sys.argv[1]),
        address="127.0.0.1",
        websocket_origin=f"localhost:{sys.argv[1]}",
        show=False,
    )
