"""A slice through the starts, coloured by who is left and on what attractor."""

import itertools
from dataclasses import replace

import numpy as np

from app.labs.axes import clicked_value, variable_label
from app.labs.flows.run import Community, community, preview_run
from app.labs.flows.verdict import counted, every, listed, state_text
from app.plots.colours import (
    BLUE,
    GOLD,
    GREEN,
    GRID,
    INK,
    MUTED,
    ORANGE,
    PAPER,
    PINK,
    SKY,
    Colour,
    blend,
    palette,
)
from app.plots.context import RenderContext
from app.plots.frame import Frame
from app.plots.spec import Axis, Dots, Key, Plot, Raster
from app.plots.words import figure, symbol
from app.view.view import Changes, View
from kernels.basins.slice import Slice
from kernels.flows.basins import GIVEN_UP, UNDECIDED, Attractor, Basins, basins_of
from kernels.outcomes import is_negligible
from kernels.planar.window import Window
from runtime.cache import cached

_basins = cached(basins_of)
_COLOURS = (SKY, GREEN, BLUE, PINK, GOLD, ORANGE, MUTED, INK)
_MORE_COLOURS = tuple(blend((colour, PAPER), 3)[1] for colour in _COLOURS)
_UNLABELLED = {
    UNDECIDED: ("undecided", GRID),
    GIVEN_UP: ("blows up or takes too many steps", Colour("#6b1d1d", "#8f3535")),
}


def slice_key(first: int, second: int) -> str:
    """A pair of variables as it stands in links: "12", or "1,10"."""
    return f"{first + 1}{',' * (second >= 9)}{second + 1}"


def slice_pair(view: View) -> tuple[int, int]:
    """Of the community's variables: the chosen two, unless one of them is left out."""
    known, present = view.model.variables, community(view).variables
    for first, second in itertools.combinations(present if "slice" in view.fields else (), 2):
        if slice_key(known.index(first), known.index(second)) == view["slice"]:
            return present.index(first), present.index(second)
    return 0, 1


def starts_plot(view: View, context: RenderContext) -> Plot | None:
    living, pair, (x, y) = community(view), slice_pair(view), _axes(view)
    arguments = living.system, Slice.through(living.start, pair), Window(x.range, y.range), living.given_span
    effort = min(1.0, context.width * context.pixel_ratio / 600) ** 2
    found = context.best(lambda: _basins(*arguments, preview=True), lambda: _basins(*arguments, effort))
    if found is None:
        return None
    raster, keys = _coloured(found, living, x, y)
    here = [[living.start[index]] for index in pair]
    names = [f"{living.variables[index].name}_0" for index in pair]
    start = Dots(
        here[0], here[1], INK, 13, "diamond", outlined=True, label="start", follows=(names[0], names[1])
    )
    if len(keys) > 1:
        return Plot(x, y, (raster, start), keys)
    # One colour alone would show nothing, so the run shows where all of these starts lead.
    (piece,) = preview_run(view).pieces()
    path = Frame.of(x, y, context).path(piece.values[list(pair)], INK, 1.2, "the run from this start")
    note = (
        "" if context.unfinished else "Every start here ends alike. Another parameter value may divide them."
    )
    return Plot(x, y, (raster, path, start), keys, note if found.attractors else "")


def choose_start(view: View, x: float, y: float) -> Changes:
    names = [f"{community(view).variables[index].name}_0" for index in slice_pair(view)]
    return {
        name: clicked_value(view, name, value, axis.range[1] - axis.range[0])
        for name, value, axis in zip(names, (x, y), _axes(view), strict=True)
    }


def _axes(view: View) -> tuple[Axis, Axis]:
    variables, axes = community(view).variables, []
    for index, name in zip(slice_pair(view), ("slice_x", "slice_y"), strict=True):
        variable = variables[index]
        axis = Axis(f"starting {variable_label(variable)}", variable.starts)
        if view[name] and view[name][1] > view.system.floor:
            axis = replace(axis, range=(max(view[name][0], view.system.floor), view[name][1]))
        axes.append(axis)
    return axes[0], axes[1]


def _coloured(found: Basins, living: Community, x: Axis, y: Axis) -> tuple[Raster, tuple[Key, ...]]:
    """Each set of lost species keeps its colour while a slider moves. Other attractors take what is left."""
    losses = [sum(1 << index for index in attractor.lost) for attractor in found.attractors]
    own = {
        index: _COLOURS[loss]
        for index, loss in enumerate(losses)
        if loss < len(_COLOURS) and loss not in losses[:index]
    }
    spare = itertools.cycle([colour for colour in (*_COLOURS, *_MORE_COLOURS) if colour not in own.values()])
    entries = {
        index: (_name(attractor, living, losses.count(losses[index]) > 1), own.get(index) or next(spare))
        for index, attractor in enumerate(found.attractors)
    } | _UNLABELLED
    labels, levels, counts = np.unique(found.labels, return_inverse=True, return_counts=True)
    keys = [
        Key(f"{entries[label][0]} ({100 * count / found.labels.size:.3g}%)", (entries[label][1],))
        for label, count in zip(labels.tolist(), counts, strict=True)
    ]
    # Negative labels count from the end of these lists.
    codes, meaning = (
        [*range(len(losses)), len(losses) + 1, len(losses)],
        "the attractor's place in the legend",
    )
    if len(set(losses)) == len(losses):
        beyond = 1 << max(len(living.variables), 3)
        codes, meaning = [*losses, beyond + 1, beyond], "1 + the sum of 2^(i-1) over lost species i"
    colours = palette([key.colours[0] for key in keys][:255])
    raster = Raster(
        (levels + 1).astype(np.uint8), colours, x.range, y.range, np.array(codes)[found.labels] + 1, meaning
    )
    return raster, tuple(
        key for _, key in sorted(zip(labels, keys, strict=True), key=lambda pair: (pair[0] < 0, abs(pair[0])))
    )


def _name(attractor: Attractor, living: Community, has_rivals: bool) -> str:
    """Who is lost, and the kind of attractor too if another has the same species."""
    names = [symbol(variable.name) for variable in living.variables]
    lost = listed([names[index] for index in attractor.lost])
    if attractor.motion == "exhausted":
        return f"{lost} used up"
    if living.system.floor >= 0 and not has_rivals:
        return f"{lost} lost" if lost else "all persist"
    name = {"rest": "many equilibria", "cycle": "cycles of many sizes"}.get(
        attractor.motion, "still swinging"
    )
    if attractor.low and attractor.motion == "rest":
        state = tuple(
            0.0 if is_negligible(value, max(map(abs, attractor.low))) else value for value in attractor.low
        )
        name = (
            f"rests at {state_text(state, 3)}"
            if len(names) <= 4
            else f"rests at a total of {figure(sum(state), 3)}"
        )
    elif attractor.low:
        shown = next(index for index in range(len(names)) if index not in attractor.lost)
        rhythm = (
            every(attractor.period, living)
            if living.period
            else f"cycle of {counted(attractor.period, 'peak')}"
        )
        swing = f"{names[shown]} {figure(attractor.low[shown], 2)} to {figure(attractor.high[shown], 2)}"
        name = f"{rhythm.removesuffix(' of the forcing') if attractor.motion == 'cycle' else name}, {swing}"
    return f"{lost} lost, {name}" if lost else name
