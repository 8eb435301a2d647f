"""The orbit in the space of states: flat portraits, and a box that can be turned."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.cache import shared
from app.labs.flows.run import Run, best_of, community, drawable, outline_of, value_axis
from app.labs.flows.stability import equilibria_of
from app.labs.lab import Changes, variable_label
from app.plots.colours import DENSITY, GRID, INK, MARKER, MUTED
from app.plots.density import averaged, count_line, shade, thickened
from app.plots.spec import Axis, Dots, Labels, Layer, Line, Plot, Raster, on_scale, span_of
from app.plots.stage import Stage
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.jit import Floats
from kernels.system import Interval

_SETTLING = 0.3  # the share of a span left out as the transient
_DEGREES_A_PIXEL = 0.5


@dataclass(frozen=True)
class Flat:
    """Two of the variables, as they are."""

    pair: tuple[int, int]
    axes: tuple[Axis, Axis]

    def place(self, states: Floats) -> Floats:
        return np.array([drawable(states[i], axis) for i, axis in zip(self.pair, self.axes, strict=True)])


@dataclass(frozen=True)
class Turned:
    """All three, scaled to a cube from -1 to 1 and seen from afar."""

    sides: tuple[Axis, ...]
    turn: float
    tilt: float
    axes: tuple[Axis, Axis]

    @property
    def camera(self) -> Floats:
        """Its rows point right, up and towards the eye."""
        turn, tilt = math.radians(self.turn), math.radians(self.tilt)
        right = (math.cos(turn), -math.sin(turn), 0.0)
        eye = (-math.sin(turn) * math.cos(tilt), -math.cos(turn) * math.cos(tilt), math.sin(tilt))
        return np.array([right, np.cross(eye, right), eye])

    def place(self, states: Floats) -> Floats:
        placed = np.zeros((2, states.shape[1]))
        for values, side, direction in zip(states, self.sides, self.camera[:2].T, strict=True):
            low, high = span_of(side)
            placed += direction[:, None] * (
                2 * (on_scale(drawable(values, side), side) - low) / (high - low) - 1
            )
        return placed


@dataclass(frozen=True)
class _Scene:
    run: Run
    transient: float
    sides: tuple[Axis, ...]


def portrait_plot(view: View, stage: Stage, pair: tuple[int, int], labelled: bool = False) -> Plot | None:
    def draw(run: Run) -> Plot:
        scene = _scene(view, run)
        x, y = (
            replace(
                side := scene.sides[i],
                label=side.label if labelled else symbol(community(view).variables[i].name),
                range=zoom
                if (zoom := view[f"window{i + 1}"]) and (zoom[0] > 0 or not side.log)
                else side.range,
            )
            for i in pair
        )
        lens = Flat(pair, (x, y))
        marks = _marks(view, scene, lens, labelled)
        return Plot(x, y, (_orbit(scene, lens, stage), *marks))

    return best_of(view, stage, draw)


def box_plot(view: View, stage: Stage) -> Plot | None:
    def draw(run: Run) -> Plot:
        scene = _scene(view, run)
        width, height = stage.pixels(*[Axis("", (0, 1), visible=False)] * 2)
        # The box is drawn up to a third wider than it is tall, where the tile has the room.
        up = 1.72 * max(1.0, 0.95 * height / width)
        across = max(1.72, up * width / height / 1.3)
        axes = Axis("", (-across, across), visible=False), Axis("", (-up, up), visible=False)
        lens = Turned(scene.sides, view["turn"], view["tilt"], axes)
        layers = (
            *_box(lens, community(view).variables),
            _orbit(scene, lens, stage),
            *_marks(view, scene, lens, True),
        )
        return Plot(*axes, layers)

    return best_of(view, stage, draw)


def turned_by(view: View, right: float, down: float) -> Changes:
    turn = (view["turn"] + _DEGREES_A_PIXEL * right + 180) % 360 - 180
    return {
        "turn": round(turn, 1),
        "tilt": round(min(max(view["tilt"] + _DEGREES_A_PIXEL * down, -90), 90), 1),
    }


def _scene(view: View, run: Run) -> _Scene:
    """An orbit that keeps swinging is shown without its transient. For any other, that is all there is."""
    living, found = community(view), outline_of(run, 256)
    times, values = found.times[:, 0], found.values[:, 0]
    transient = view["transient"]
    if transient is None:
        transient = _SETTLING * min(living.span, run.window[1])
        late = values[0, times[0] >= (transient + run.window[1]) / 2]
        swings = np.ptp(late) > 0.25 * np.ptp(values[0]) and run.window[1] >= 0.5 * living.span
        transient = transient if swings else 0.0
    transient = transient if transient < run.window[1] else 0.0
    sides = tuple(
        value_axis(variable_label(variable), row[when >= transient], variable, view["log"], view.system.floor)
        for variable, when, row in zip(living.variables, times, values, strict=True)
    )
    return _Scene(run, transient, sides)


def _orbit(scene: _Scene, lens: Flat | Turned, stage: Stage) -> Raster:
    columns, rows = stage.pixels(*lens.axes)
    is_draft = scene.run.count < 1 << 15
    if is_draft:
        columns, rows = (max(16, round(size / stage.pixel_ratio)) for size in (columns, rows))
    fine = 1 if is_draft or stage.pixel_ratio >= 1.75 else 2
    return _raster(
        scene.run, scene.transient, lens, (columns, rows), fine, 1 if is_draft else fine * stage.pixel_ratio
    )


@shared
def _raster(
    run: Run, transient: float, lens: Flat | Turned, pixels: tuple[int, int], fine: int, scale: float
) -> Raster:
    """`fine` samples go along a pixel's side, and `scale` along a CSS pixel's."""
    counts = np.zeros((fine * pixels[1], fine * pixels[0]), np.uint32)
    for piece in run.pieces():
        states = piece.values[:, 0, np.searchsorted(piece.times, transient) :]
        if states.shape[1] > 1:
            counts += count_line(*lens.place(states), lens.axes, counts.shape[::-1])
    levels = shade(counts)
    # A few lines are drawn thick enough to project; a tangle would clot.
    crowding = np.count_nonzero(counts) * scale / counts.size
    thickness = round(scale * (2.0 if crowding < 0.025 else 1.0 if crowding < 0.2 else 0.5)) - 1
    levels = np.where(levels, 255 if crowding < 0.025 else 130 + levels // 2 - 2, 0).astype(np.uint8)
    levels = averaged(thickened(levels, max(thickness, 0)), fine)
    return Raster(levels, DENSITY, lens.axes[0].range, lens.axes[1].range, counts, "crossings")


def _marks(view: View, scene: _Scene, lens: Flat | Turned, labelled: bool) -> list[Layer]:
    """The equilibria inside the box, and the start if the transient is shown."""
    living, layers = community(view), []
    size = 9 if labelled else 7
    for stable, label in ((True, "stable equilibrium"), (False, "unstable equilibrium")):
        states = [
            found.state
            for found in equilibria_of(living.system)
            if (found.stability in ("stable", "neutral")) == stable
            and not (found.stability == "neutral" and not found.spirals)
            and all(_within(value, side.range) for value, side in zip(found.state, scene.sides, strict=True))
        ]
        x, y = lens.place(np.reshape(states, (-1, len(living.start))).T)
        layers.append(Dots(x, y, INK, size, hollow=not stable, label=label if states and labelled else ""))
    if not scene.transient:
        x, y = lens.place(np.array(living.start)[:, None])
        layers.append(
            Dots(x, y, MARKER, size + 2, "diamond", outlined=True, label="start" if labelled else "")
        )
    return list(layers)


def _within(value: float, interval: Interval) -> bool:
    return interval[0] <= value <= interval[1]


def _box(lens: Turned, variables: tuple) -> list[Layer]:
    """The cube's three far walls, with each variable's name and greatest value on an outer edge."""
    camera = lens.camera
    far = np.where(camera[2] > 0, -1.0, 1.0)
    walls, edges, spots, texts = [], [], [], []
    gap = np.full((3, 1), np.nan)
    for axis in range(3):
        a, b = (other for other in range(3) if other != axis)
        for along, across in ((a, b), (b, a)):
            for at in np.linspace(-1, 1, 5):
                line = np.zeros((3, 2))
                line[axis], line[along], line[across] = far[axis], (-1, 1), at
                walls += [line, gap]
        # Of the two outer edges along this axis, the lower one, or for the upright axis the left one.
        middles = np.zeros((3, 2))
        middles[a], middles[b] = (far[a], -far[a]), (-far[b], far[b])
        middle = middles[:, np.argmin(camera[0 if axis == 2 else 1] @ middles)]
        edge = middle[:, None] + np.outer(np.eye(3)[axis], (-1, 1))
        edges += [edge, gap]
        side = lens.sides[axis]
        low, high = span_of(side)
        room = 0.02 / 1.04 if side.log else 0.03 / 1.06  # the padding, inside which the ends are round
        ends = (low + room * (high - low), high - room * (high - low))
        names = [
            figure(10 ** round(end) if side.log else round(end / (high - low), 9) * (high - low), 4)
            for end in ends
        ]
        for at, text, push in (
            (-0.94, names[0], 1.17),
            (0, symbol(variables[axis].name), 1.24),
            (0.94, names[1], 1.17),
        ):
            spots.append(push * middle + at * np.eye(3)[axis])
            texts.append(text.removeprefix("1×"))
    x, y = camera[:2] @ np.transpose(spots)
    return [
        Line(*camera[:2] @ np.hstack(walls), GRID, 1.2),
        Line(*camera[:2] @ np.hstack(edges), MUTED, 1.5),
        Labels(x, y - 0.08, tuple(texts), INK, "center"),
    ]
