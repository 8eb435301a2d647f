"""Phase portraits: the orbit in two of its variables."""

from dataclasses import dataclass, replace

import numpy as np

from app.labs.axes import clicked_value
from app.labs.flows.run import Run, best_of, community, drawable
from app.labs.flows.scene import Scene, scene_of
from app.plots.context import RenderContext
from app.plots.spec import Axis, Plot
from app.view.view import Changes, View
from kernels.jit import Floats


@dataclass(frozen=True)
class _Flat:
    pair: tuple[int, int]
    axes: tuple[Axis, Axis]

    def place(self, states: Floats) -> Floats:
        return np.array([drawable(states[i], axis) for i, axis in zip(self.pair, self.axes, strict=True)])


def portrait_plot(view: View, context: RenderContext, pair: tuple[int, int]) -> Plot | None:
    def draw(run: Run) -> Plot:
        scene = scene_of(view, run)
        x, y = (_axis(view, scene, index) for index in pair)
        return Plot(x, y, scene.layers(_Flat(pair, (x, y)), context, labelled=len(scene.sides) == 2))

    return best_of(view, context, draw)


def choose_start_in(view: View, x: float, y: float) -> Changes:
    """For two variables. Rounding never gives zero, which would remove a species."""
    names = [f"{variable.name}_0" for variable in community(view).variables[:2]]
    clicked = zip(names, (x, y), strict=True)
    return {
        name: clicked_value(view, name, value, abs(value))
        for name, value in clicked
        if value > view.system.floor
    }


def _axis(view: View, scene: Scene, index: int) -> Axis:
    axis, zoom = scene.sides[index], view[f"window{index + 1}"]
    if len(scene.sides) > 2:  # three portraits have no room for words
        axis = replace(axis, label=scene.names[index])
    return replace(axis, range=zoom) if zoom and (zoom[0] > 0 or not axis.log) else axis
