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
from app.view.view import View
from kernels.jit import Floats
from kernels.sketch import sketch_line
from runtime.cache import cached

_SETTLING = 0.3  # the share of a span left out as the transient
_SPARSE = 0.025  # the share of all pixels that a few lines cross
_SHEET = 0.6  # lines have merged once this share of their pixels is surrounded by others
_HOLDING = ("stable", "stable spiral", "centre")
_DRAFT_LEVELS = np.array([0, 150, 180, 200, 215, 230, 240, 255], np.uint8)


class Lens(Protocol):
    """Puts states, [variable, point], on a plot's two axes. Hashable."""

    @property
    def axes(self) -> tuple[Axis, Axis]: ...

    def place(self, states: Floats) -> Floats: ...


@dataclass(frozen=True)
class Scene:
    living: Community
    run: Run
    transient: float
    sides: tuple[Axis, ...]  # one for each variable

    def layers(self, lens: Lens, context: RenderContext, labelled: bool) -> tuple[Layer, ...]:
        pixels = context.pixels(*lens.axes)
        if self.run.is_draft:
            columns, rows = (max(16, round(size / context.pixel_ratio)) for size in pixels)
            raster = _sketch(self, lens, columns, rows)
        else:
            raster = _raster(self, lens, pixels, context.pixel_ratio)
        return raster, *self._marks(lens, labelled)

    def _marks(self, lens: Lens, labelled: bool) -> list[Layer]:
        """The equilibria inside the box, and the start if the transient is shown."""
        inside = [
            found
            for found in equilibria_of(self.living.system)
            if all(
                s.range[0] <= value <= s.range[1] for value, s in zip(found.state, self.sides, strict=True)
            )
        ]
        size, layers = 9 if labelled else 7, list[Layer]()
        for holds, label in ((True, "stable state"), (False, "unstable state")):
            states = [found.state for found in inside if (found.kind in _HOLDING) == holds]
            x, y = lens.place(np.reshape(states, (-1, len(self.sides))).T)
            layers.append(Dots(x, y, INK, size, hollow=not holds, label=label * bool(states and labelled)))
        if not self.transient:
            x, y = lens.place(np.array(self.living.start)[:, None])
            layers.append(Dots(x, y, MARKER, size + 4, "diamond", outlined=True, label="start" * labelled))
        return layers


def scene_of(view: View, run: Run) -> Scene:
    return _scene(community(view), run, view["transient"], view["log"])


@cached
def _scene(living: Community, run: Run, transient: float | None, log: bool) -> Scene:
    """An orbit that keeps swinging is shown without its transient. For any other, that is all there is."""
    found, end = outline_of(run, 256), run.window[1]
    times, values = found.times[:, 0], found.values[:, 0]
    if transient is None:
        transient = _SETTLING * min(living.span, end)
        late = values[0, times[0] >= (transient + end) / 2]
        swings = np.ptp(late) > 0.25 * np.ptp(values[0]) and end >= 0.5 * living.span
        transient = transient if swings else 0.0
    transient = transient if transient < end else 0.0
    sides = tuple(
        value_axis(variable_label(variable), row[when >= transient], variable, log, living.system.floor)
        for variable, when, row in zip(living.variables, times, values, strict=True)
    )
    return Scene(living, run, transient, sides)


def _paths(scene: Scene, lens: Lens) -> Iterator[Floats]:
    for piece in scene.run.pieces():
        states = piece.values[:, 0, np.searchsorted(piece.times, scene.transient) :]
        if states.shape[1] > 1:
            yield lens.place(states)


def _sketch(scene: Scene, lens: Lens, columns: int, rows: int) -> Raster:
    counts = np.zeros((rows, columns), np.uint32)
    for path in _paths(scene, lens):
        x, y = (share_along(axis, values) for axis, values in zip(lens.axes, path, strict=True))
        counts += sketch_line(x, y, columns, rows)
    if np.count_nonzero(counts) < _SPARSE * counts.size:
        levels = thickened((counts > 0) * np.uint8(255), 1)
    else:
        levels = _DRAFT_LEVELS.take(counts, mode="clip")
    return Raster(levels, DENSITY, lens.axes[0].range, lens.axes[1].range)


@cached
def _raster(scene: Scene, lens: Lens, pixels: tuple[int, int], pixel_ratio: float) -> Raster:
    fine = 2 if pixel_ratio < 1.75 else 1  # samples along a pixel's side, to smooth the lines
    counts = np.zeros((fine * pixels[1], fine * pixels[0]), np.uint32)
    for x, y in _paths(scene, lens):
        counts += count_line(x, y, lens.axes, (fine * pixels[0], fine * pixels[1]))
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
    return Raster(levels, DENSITY, lens.axes[0].range, lens.axes[1].range, counts, "crossings")
