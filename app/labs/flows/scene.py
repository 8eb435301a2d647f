"""What every picture of the space of states shares: its axes, the orbit as a raster, and the marks on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from app.labs.axes import variable_label
from app.labs.flows.run import Community, Run, community, outline_of, value_axis
from app.labs.flows.stability import equilibria_of
from app.plots.colours import DENSITY, INK, MARKER
from app.plots.context import RenderContext
from app.plots.density import averaged, count_line, shade, share_along, thickened
from app.plots.spec import Axis, Dots, Layer, Raster
from app.plots.words import symbol
from app.view.view import View
from kernels.flows.traces import transient_of
from kernels.jit import Floats
from kernels.sketch import sketch_line
from kernels.system import State
from runtime.cache import cached

AXES = ("axis1", "axis2", "axis3")  # the fields that choose what a portrait of many variables shows
_SPARSE = 0.025  # the share of all pixels that a few lines cross
_SHEET = 0.6  # lines have merged once this share of their pixels is surrounded by others
_HOLDING = ("stable", "stable spiral", "centre")
_PREVIEW_LEVELS = np.array([0, 150, 180, 200, 215, 230, 240, 255], np.uint8)


class Projection(Protocol):
    """Puts states, [variable, point], on a plot's two axes. Hashable."""

    @property
    def axes(self) -> tuple[Axis, Axis]: ...

    def place(self, states: Floats) -> Floats: ...


@dataclass(frozen=True)
class Scene:
    living: Community
    run: Run
    transient: float
    shown: tuple[int, ...]  # up to three of the community's coordinates
    sides: tuple[Axis, ...]  # one for each of them

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(symbol(self.living.coordinates[index].name) for index in self.shown)

    def at_rest(self, state: State) -> Floats:
        """The shown coordinates of a state that has not changed for as long as any delay."""
        return np.array([*state, *(state[index] for index in self.living.delays)])[list(self.shown)]

    def layers(self, projection: Projection, context: RenderContext, labelled: bool) -> tuple[Layer, ...]:
        pixels = context.pixels(*projection.axes)
        if self.run.is_preview:
            columns, rows = (max(16, round(size / context.pixel_ratio)) for size in pixels)
            raster = _sketch(self, projection, columns, rows)
        else:
            raster = _raster(self, projection, pixels, context.pixel_ratio)
        return raster, *self._marks(projection, labelled)

    def _marks(self, projection: Projection, labelled: bool) -> list[Layer]:
        """The equilibria inside the box, and the start if the transient is shown."""
        low, high = np.transpose([side.range for side in self.sides])
        # In a projection, an equilibrium could seem to lie where the orbit is and be far from it.
        is_whole = set(range(len(self.living.variables))) <= set(self.shown)
        every = [
            (each.kind, self.at_rest(each.state)) for each in (equilibria_of(self.living) if is_whole else ())
        ]
        inside = [(kind, state) for kind, state in every if ((low <= state) & (state <= high)).all()]
        size, layers = 9 if labelled else 7, list[Layer]()
        for holds, label in ((True, "stable state"), (False, "unstable state")):
            states = [state for kind, state in inside if (kind in _HOLDING) == holds]
            x, y = projection.place(np.reshape(states, (-1, len(self.sides))).T)
            layers.append(Dots(x, y, INK, size, hollow=not holds, label=label * bool(states and labelled)))
        if not self.transient:
            x, y = projection.place(self.at_rest(self.living.start)[:, None])
            layers.append(Dots(x, y, MARKER, size + 4, "diamond", outlined=True, label="start" * labelled))
        return layers


def shown_coordinates(view: View) -> tuple[int, ...]:
    """The community's coordinates, or the three that are chosen, if those are present and distinct."""
    names = [coordinate.name for coordinate in community(view).coordinates]
    chosen = [view[field] for field in AXES if field in view.fields] if len(names) > len(AXES) else []
    indices = [names.index(name) for name in chosen if name in names]
    return tuple(dict.fromkeys([*indices, *range(len(names))]))[: len(AXES)]


def scene_of(view: View, run: Run) -> Scene:
    return _scene(community(view), run, shown_coordinates(view), view["transient"], view["log"])


@cached
def _scene(living: Community, run: Run, shown: tuple[int, ...], transient: float | None, log: bool) -> Scene:
    found, end = outline_of(run, 256), run.window[1]
    times, values = found.times[:, 0], found.values[:, 0]
    transient = transient_of(found, living.span) if transient is None else transient
    transient = transient if transient < end else 0.0
    sides = tuple(
        value_axis(variable_label(variable), row[when >= transient], variable, log, living.system.floor)
        for variable, when, row in ((living.coordinates[i], times[i], values[i]) for i in shown)
    )
    return Scene(living, run, transient, shown, sides)


def _paths(scene: Scene, projection: Projection) -> Iterator[Floats]:
    for piece in scene.run.drawn_pieces():
        states = piece.values[:, 0, piece.times.searchsorted(scene.transient) :][list(scene.shown)]
        if states.shape[1] > 1:
            yield projection.place(states)


def _sketch(scene: Scene, projection: Projection, columns: int, rows: int) -> Raster:
    path = next(_paths(scene, projection), np.empty((2, 0)))  # a preview is one piece
    x, y = (share_along(axis, values) for axis, values in zip(projection.axes, path, strict=True))
    levels = sketch_line(x, y, columns, rows)
    visited = np.flatnonzero(levels > 0)
    is_sparse = len(visited) < _SPARSE * levels.size
    levels.put(visited, 255 if is_sparse else _PREVIEW_LEVELS.take(levels.take(visited), mode="clip"))
    levels = thickened(levels, 1) if is_sparse else levels
    return Raster(levels, DENSITY, projection.axes[0].range, projection.axes[1].range)


@cached
def _raster(scene: Scene, projection: Projection, pixels: tuple[int, int], pixel_ratio: float) -> Raster:
    fine = 2 if pixel_ratio < 1.75 else 1  # samples along a pixel's side, to smooth the lines
    counts = np.zeros((fine * pixels[1], fine * pixels[0]), np.uint32)
    for x, y in _paths(scene, projection):
        counts += count_line(x, y, projection.axes, (fine * pixels[0], fine * pixels[1]))
    levels, scale = shade(counts), fine * pixel_ratio
    # Lines that stand apart are drawn dark and thick enough to project; a sheet of them shows its density.
    visited = counts > 0
    surrounded = (
        visited[1:-1, 1:-1] & visited[:-2, :-2] & visited[2:, 2:] & visited[2:, :-2] & visited[:-2, 2:]
    )
    if surrounded.sum() < _SHEET * visited.sum():
        is_sparse = visited.mean() * scale < _SPARSE
        levels[visited] = 255 if is_sparse else 128 + levels[visited] // 2
        levels = thickened(levels, round(scale * (2 if is_sparse else 1)) - 1)
    levels = averaged(levels, fine)
    return Raster(levels, DENSITY, projection.axes[0].range, projection.axes[1].range, counts, "crossings")
