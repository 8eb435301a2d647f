"""One variable over time, and the distribution of the values it visits."""

from functools import lru_cache

import numpy as np

from app.labs.axes import variable_label
from app.plots.colours import BLUE, ORANGE
from app.plots.spec import Axis, Boxes, Dots, Layer, Line, Message, Picture, Plot, padded
from app.plots.words import figure
from app.view.fields import Flag, Number
from app.view.view import View
from kernels.jit import Floats
from kernels.maps.long_run import visited_values
from kernels.maps.orbits import orbit
from kernels.sketch import sketch_points
from kernels.system import Interval

MOST_STEPS = 20_000
SERIES_FIELDS = (
    Flag("twin", False, "twin start", "A second population that begins almost the same.", "top"),
    Number(
        "twin_gap",
        0.0001,
        "gap between the twins",
        "How much larger the twin is at the start.",
        limits=(1e-15, 1e6),
        slider=(1e-12, 0.1),
        log=True,
    ),
    Number(
        "steps",
        50,
        "generations shown",
        "The length of the time series.",
        limits=(1, MOST_STEPS),
        slider=(10, 500),
        whole=True,
    ),
    Flag(
        "log",
        False,
        "logarithmic time series",
        "Equal factors take equal steps, so crashes show their depth.",
    ),
)

# It is quick, and large: in the shared cache each move of a slider would take fresh memory.
long_run = lru_cache(maxsize=8)(visited_values)

_BINS = 80
_MOST_DOTS = 120


def series_plot(view: View, unit: str = "generation") -> Plot:
    steps, variable = view["steps"], view.model.variables[0]
    runs = [(view.start, BLUE, f"from {figure(view.start[0], 8)}")]
    if view["twin"]:
        runs.append(((view.start[0] + view["twin_gap"],), ORANGE, f"twin, +{figure(view['twin_gap'], 3)}"))
    time = np.arange(steps + 1)
    series = [orbit(view.system, start, steps)[:, 0] for start, _, _ in runs]
    layers: list[Layer] = []
    for values, (_, colour, label) in zip(series, runs, strict=True):
        layers.append(Line(time, values, colour, 1.5 if steps <= _MOST_DOTS else 1, label=label))
        if steps <= _MOST_DOTS:
            layers.append(Dots(time, values, colour, 4))
    y = Axis(
        variable_label(variable), value_range(np.array(series), view["log"], variable.window), view["log"]
    )
    columns = [(unit, time), *zip((variable.name, f"twin {variable.name}"), series, strict=False)]
    return Plot(Axis(unit, padded(0, steps, 0.02), whole=True), y, tuple(layers), columns=lambda: columns)


def value_range(values: Floats, log: bool, natural: Interval | None = None) -> Interval:
    """A vertical range for a time series. It takes in zero, and the model's natural range if it has one."""
    drawn = values[np.abs(values) < 1e300]
    if log:
        drawn = drawn[drawn > 0]
        low, high = padded(np.log10(drawn.min()), np.log10(drawn.max())) if drawn.size else (-1, 1)
        return 10 ** max(low, -307), 10 ** min(high, 307)
    drawn = np.append(drawn, natural or 0.0)
    return padded(float(drawn.min()), float(drawn.max()))


def distribution_plot(view: View, window: Interval, unit: str = "generation") -> Picture:
    states = long_run(view.system, view.start)
    if not states.size:
        return Message("The population escapes, so it has no long run to show.")
    across = (states - window[0]) / (window[1] - window[0])
    counts, edges = sketch_points(across, np.zeros_like(across), _BINS, 1)[0], np.linspace(*window, _BINS + 1)
    shares = 100 * counts / len(states)
    x = Axis(variable_label(view.model.variables[0]), window)
    bars = Boxes(edges[:-1], edges[1:], 0, shares, BLUE, label=f"{len(states):,} {unit}s")
    return Plot(x, Axis("% of time", (0, 1.08 * max(shares.max(), 1))), (bars,))
