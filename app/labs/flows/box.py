"""The orbit of three variables, in a box that can be turned."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from app.labs.flows.run import Run, best_of, drawable, preview_run, round_ends, run_columns
from app.labs.flows.scene import Scene, scene_of
from app.plots.colours import GRID, INK, MUTED
from app.plots.context import RenderContext
from app.plots.spec import Axis, Labels, Layer, Line, Plot, on_scale, span_of
from app.plots.words import figure
from app.view.view import Changes, View
from kernels.jit import Floats
from runtime.lazy import cached_property

_DEGREES_A_PIXEL = 0.5
# The most that the cube spans either way from its centre, whichever way it is turned.
_ACROSS, _UP = math.sqrt(2), math.sqrt(3)
_LABEL_ROOM = (46, 20)  # CSS pixels
_MOST_STRETCH = 1.45
_GAP = np.full((3, 1), np.nan)


@dataclass(frozen=True)
class _Turned:
    """The three variables scaled to a cube from -1 to 1, and seen from afar."""

    sides: tuple[Axis, ...]
    turn: float
    tilt: float
    axes: tuple[Axis, Axis]

    @cached_property
    def camera(self) -> Floats:
        """Its rows point right, up and towards the eye."""
        turn, tilt = math.radians(self.turn), math.radians(self.tilt)
        right = (math.cos(turn), -math.sin(turn), 0.0)
        eye = (-math.sin(turn) * math.cos(tilt), -math.cos(turn) * math.cos(tilt), math.sin(tilt))
        up = (math.sin(turn) * math.sin(tilt), math.cos(turn) * math.sin(tilt), math.cos(tilt))
        return np.array([right, up, eye])

    def place(self, states: Floats) -> Floats:
        rows, is_log = zip(self.sides, states, strict=True), any(side.log for side in self.sides)
        scaled = [on_scale(drawable(row, side), side) for side, row in rows] if is_log else states
        matrix, origin = self._affine
        return matrix @ scaled + origin

    @cached_property
    def _affine(self) -> tuple[Floats, Floats]:
        low, high = np.transpose([span_of(side) for side in self.sides])
        matrix = self.camera[:2] * (2 / (high - low))
        return matrix, -matrix @ (low + high)[:, None] / 2


def box_plot(view: View, context: RenderContext) -> Plot | None:
    def draw(run: Run) -> Plot:
        scene, axes = scene_of(view, run), _axes(context)
        projection = _Turned(scene.sides, view["turn"], view["tilt"], axes)
        pixel = 2 * axes[0].range[1] / context.width, 2 * axes[1].range[1] / context.height
        return Plot(
            *axes,
            (*_frame(projection, scene.names, pixel), *scene.layers(projection, context, labelled=True)),
            columns=lambda: run_columns(view, range(len(scene.living.variables)), run.window),
            describe=partial(_state_near, preview_run(view), scene, projection),
        )

    return best_of(view, context, draw)


def _state_near(run: Run, scene: Scene, projection: _Turned, x: float, y: float) -> str:
    """The point of the run that is drawn nearest to a place."""
    (piece,) = run.pieces()
    states = piece.values[list(scene.shown), 0]
    distances = np.hypot(*(projection.place(states) - [[x], [y]]))
    if not np.isfinite(distances).any():
        return ""
    nearest = np.nanargmin(distances)
    values = (
        f"{name} = {figure(value)}" for name, value in zip(scene.names, states[:, nearest], strict=True)
    )
    return f"The path is nearest at t = {figure(piece.times[nearest])}: {', '.join(values)}"


def turned_by(view: View, right: float, down: float) -> Changes:
    turn = (view["turn"] + _DEGREES_A_PIXEL * right + 180) % 360 - 180
    tilt = min(max(view["tilt"] + _DEGREES_A_PIXEL * down, -90), 90)
    return {"turn": round(turn, 1), "tilt": round(tilt, 1)}


def _axes(context: RenderContext) -> tuple[Axis, Axis]:
    """The cube fills the tile, stretched within reason. Its size does not change as it turns."""
    across = max(context.width / 2 - _LABEL_ROOM[0], 10) / _ACROSS
    up = max(context.height / 2 - _LABEL_ROOM[1], 10) / _UP
    across, up = min(across, _MOST_STRETCH * up), min(up, _MOST_STRETCH * across)
    x, y = context.width / 2 / across, context.height / 2 / up
    return Axis("", (-x, x), visible=False), Axis("", (-y, y), visible=False)


@lru_cache(maxsize=32)
def _frame(projection: _Turned, names: tuple[str, ...], pixel: tuple[float, float]) -> tuple[Layer, ...]:
    """The cube's three far walls, with each variable's name and ends beside an outer edge."""
    screen = projection.camera[:2]
    far = np.where(projection.camera[2] > 0, -1.0, 1.0)
    grid = []
    for (wall, along, across), at in itertools.product(
        itertools.permutations(range(3)), np.linspace(-1, 1, 5)
    ):
        line = np.zeros((3, 2))
        line[wall], line[along], line[across] = far[wall], (-1, 1), at
        grid += [line, _GAP]

    edges, spots, texts = [], [], []
    for axis, (side, name) in enumerate(zip(projection.sides, names, strict=True)):
        middle, direction = _outer_edge(axis, far, screen), np.eye(3)[axis]
        edges += [np.column_stack([middle - direction, middle + direction]), _GAP]
        outward = screen @ middle / np.hypot(*screen @ middle)
        low, high = (figure(end).removeprefix("1×") for end in round_ends(side))
        marks = [(0.0, name), (-0.92, low), (0.92, high)]
        for at, text in marks if np.hypot(*screen @ direction) > 0.3 else marks[:1]:  # else it is end-on
            push = outward * (10 + 4.5 * len(text), 15) - (0, 9)  # a label stands above its point
            spots.append(screen @ (middle + at * direction) + push * pixel)
            texts.append(text)
    (grid_x, grid_y), (edge_x, edge_y) = screen @ np.hstack(grid), screen @ np.hstack(edges)
    x, y = np.transpose(spots)
    return (
        Line(grid_x, grid_y, GRID, 1.2),
        Line(edge_x, edge_y, MUTED, 1.5),
        Labels(x, y, tuple(texts), INK, "center"),
    )


def _outer_edge(axis: int, far: Floats, screen: Floats) -> Floats:
    """The middle of the lower of the two outer edges along an axis; for the upright axis, the left one."""
    a, b = (other for other in range(3) if other != axis)
    middles = np.zeros((3, 2))
    middles[a], middles[b] = (far[a], -far[a]), (-far[b], far[b])
    return middles[:, np.argmin(screen[0 if axis == 2 else 1] @ middles)]
