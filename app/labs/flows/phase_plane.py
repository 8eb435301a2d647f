"""A flow of two variables: nullclines, a direction field, equilibria, separatrices and orbits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.labs.axes import variable_label
from app.labs.flows.opening import before_running_away
from app.labs.flows.portraits import choose_start_in
from app.labs.flows.run import Run, best_of, community, drawable, preview_run, usual_sizes, value_axis
from app.labs.flows.series import SPECIES_COLOURS
from app.labs.flows.stability import searched_equilibria
from app.labs.flows.verdict import outcome_for
from app.plots.colours import FAINT, GOLD, INK, MARKER, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.frame import Frame, Named
from app.plots.spec import Axis, Dots, Layer, Line, Plot
from app.plots.words import symbol
from app.view.fields import Field, Flag, Points
from app.view.view import Changes, Tile, View
from kernels.flows.phase_space import (
    direction_field,
    equilibria_on_grid,
    limit_cycle,
    separatrices,
)
from kernels.jit import Floats
from kernels.nullclines import SAMPLES, nullclines
from kernels.stability import Equilibrium
from kernels.system import Interval, State, System
from models.model import Model
from runtime.cache import cached

MOST_EARLIER_STARTS = 12
_ARROW_SPACING, _ARROW_LENGTH, _HEAD_SPACING = 36, 17, 150  # CSS pixels
_SMALL = 360  # a narrower plot has smaller marks and a shorter legend
_ROOM_FOR_NAMES = 270  # as on a phone
_HEADROOM = 0.15  # beyond an equilibrium, as a share of the axis
# When there are this few equilibria, all matter that are not hundreds of times as far as the orbit goes.
# A pendulum has endlessly many, and only the near ones matter.
_FEW, _FAR, _NEAR = 9, 300.0, 0.6

_cycle = cached(limit_cycle)


def plane_fields(model: Model) -> list[Field]:
    explanation = "Each clicked start leaves its orbit in the phase plane. Switch this off to clear them."
    return [
        Flag("keep", True, "keep earlier orbits", explanation, "top", ("starts",)),
        Points("starts", limits=(max(model.floor, -1e15), 1e15), most=MOST_EARLIER_STARTS),
    ]


def phase_plane_plot(view: View, context: RenderContext) -> Plot | None:
    living, (x, y) = community(view), phase_axes(view, view["log"])
    frame, system = Frame.of(x, y, context), living.plane
    assert system
    own = best_of(view, context, lambda run: _orbits(run, frame, False), twin=view["twin"])
    earlier = _earlier_run(view)
    colours = tuple(view.model.variables.index(each) % len(SPECIES_COLOURS) for each in living.variables[:2])
    background, marks = _skeleton(system, frame, colours)
    start = np.array(living.start[:2])[:, None]
    first, second = (f"{variable.name}_0" for variable in living.variables[:2])
    layers = (
        *background,
        *(_orbits(earlier, frame, True) if earlier else ()),
        *(own or ()),
        *_limit_cycle(view, frame, context),
        Dots(
            start[0], start[1], MARKER, 17, "diamond", outlined=True, label="start", follows=(first, second)
        ),
        *marks,  # last, so that nothing hides the first letters of “unstable”
    )
    return Plot(x, y, layers)


def add_start(view: View, x: float, y: float) -> Changes:
    """The start moves to the click, and its old orbit stays."""
    start = community(view).start[:2]
    kept = (*(each for each in view["starts"] if each != start), start)[-MOST_EARLIER_STARTS:]
    return {**choose_start_in(view, x, y), "starts": kept if view["keep"] else ()}


def phase_axes(view: View, log: bool, zoomed: bool = True) -> list[Axis]:
    """One or two. They hold every orbit, short of a runaway, and the equilibria that matter."""
    living, axes = community(view), []
    system = living.plane or living.system
    runs = (preview_run(view), *filter(None, [_earlier_run(view)]))
    held = _extent(system, runs, tuple(usual_sizes(view)[: system.dimension]))
    for index, (variable, values) in enumerate(zip(living.variables, held, strict=False)):
        axis = value_axis(
            variable_label(variable), values[values > 0] if log else values, variable, log, system.floor
        )
        zoom = view[f"window{index + 1}"] if zoomed else None
        axes.append(replace(axis, range=zoom) if zoom and (zoom[0] > 0 or not axis.log) else axis)
    return axes


def equilibrium_marks(
    frame: Frame, found: Sequence[Equilibrium], places: Sequence[State], lines: Sequence[Line]
) -> list[Layer]:
    """A dot if it is stable, a ring if it is unstable, and a dot in a ring if neither. Each is named."""
    size, (x, y) = 10 if frame.width < _SMALL else 13, np.reshape(places, (-1, 2)).T
    is_stable = np.array([each.stability == "stable" for each in found], bool)
    is_neither = np.array([each.stability in ("neutral", "half-stable") for each in found], bool)
    named = [
        Named(x[index], y[index], _kind(found[index])) for index in np.argsort(~is_stable, kind="stable")
    ]
    return [
        Dots(x[~is_stable], y[~is_stable], INK, size - 1, hollow=True),
        Dots(x[is_neither], y[is_neither], INK, size - 7),
        Dots(x[is_stable], y[is_stable], INK, size + 1, outlined=True),
        *frame.names(named if frame.width >= _ROOM_FOR_NAMES else [], lines),
    ]


def _kind(found: Equilibrium) -> str:
    return found.kind + " node" * (len(found.state) == 2 and found.kind in ("stable", "unstable"))


def _earlier_run(view: View) -> Run | None:
    plane = community(view).plane
    if not plane or not view["starts"]:
        return None
    own = preview_run(view)
    return replace(own, system=plane, starts=view["starts"], count=own.count // 2 + 1, span=None)


def _paths(run: Run) -> tuple[Floats, Floats]:
    """The times, and the first two variables as [variable, orbit, time]."""
    parts = [(piece.times, piece.values[:2]) for piece in run.filled()]
    times, values = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return times, values


_kept_paths = cached(_paths)


@cached
def _extent(system: System, runs: tuple[Run, ...], usual: State) -> np.ndarray:
    """States that the axes should hold, as [variable, state]."""
    n, corners = system.dimension, []
    for run in runs:
        (piece,) = run.pieces()
        times, paths = _kept_paths(run)
        for index, start in enumerate(run.starts):
            end = piece.times[max(before_running_away(piece.values[:n, index], np.array(usual)) - 1, 0)]
            path = paths[:n, index, : np.searchsorted(times, end, "right")]
            corners += [pick.reduce([start[:n], pick.reduce(path, axis=1)]) for pick in (np.fmin, np.fmax)]
    orbits = np.transpose(corners)
    near = [(min(*row, 0), max(*row, size)) for row, size in zip(orbits, usual, strict=True)]
    rests = _equilibria_that_matter(searched_equilibria(system), near)
    held = np.hstack([orbits, rests])
    room = _HEADROOM * np.maximum(np.ptp(held, axis=1), 0.2 * np.abs(held).max(axis=1))[:, None]
    return np.hstack([held, rests + room * (rests != system.floor), rests - room * (system.floor < 0)])


def _equilibria_that_matter(found: Sequence[Equilibrium], ranges: Sequence[Interval]) -> Floats:
    """Their states, as [variable, equilibrium]. `ranges` hold the orbit and the usual starts."""
    low, high = np.array(ranges).T[:, :, None]
    states = np.reshape([each.state for each in found], (-1, len(ranges))).T
    distances = (np.abs(states - (low + high) / 2) / (high - low)).max(axis=0)
    return states[:, distances < (_FAR if len(found) <= _FEW else _NEAR)]


@cached
def _skeleton(system: System, frame: Frame, colours: tuple[int, ...]) -> tuple[list[Line], list[Layer]]:
    """What does not depend on the starts: the layers beneath the orbits, and those above them."""
    spacing = _ARROW_SPACING * (0.8 if frame.width < _SMALL else 1)
    grid = frame.grid(max(round(frame.width / spacing), 2), max(round(frame.height / spacing), 2), inset=0.75)
    layers = [frame.arrows(*direction_field(system, *grid), _ARROW_LENGTH / _ARROW_SPACING * spacing, FAINT)]
    xs, ys = frame.grid(SAMPLES, SAMPLES)
    for index, (found, name) in enumerate(
        zip(nullclines(system, "flow", xs, ys), system.rule.variables, strict=True)
    ):
        along = np.maximum((ys, xs)[index][[0, -1]], system.floor)
        axis = np.array([[np.nan, 0, 0], [np.nan, *along]])[:: -1 if index else 1]
        points = np.hstack([found.points, axis]) if found.includes_zero else found.points
        label = f"{symbol(name)} nullcline" * bool(points.size)
        layers.append(Line(points[0], points[1], SPECIES_COLOURS[colours[index]], 2.5, label=label))
    equilibria = equilibria_on_grid(system, searched_equilibria(system), xs, ys)
    curves = separatrices(system, equilibria, (frame.x.range, frame.y.range))
    leaving = frame.path(
        curves.unstable, GOLD, 1.8, "leaving a saddle" * (frame.width >= _SMALL), dashed=True
    )
    for path in (leaving, frame.path(curves.stable, GOLD, 3, "separatrix")):
        layers += [path, frame.heads_along(path, _HEAD_SPACING, 1)]
    return layers, equilibrium_marks(frame, equilibria, [each.state for each in equilibria], layers[1:])


@cached
def _orbits(run: Run, frame: Frame, are_earlier: bool) -> tuple[Layer, ...]:
    values = (_kept_paths if run.is_preview else _paths)(run)[1]
    values = np.array([drawable(row, axis) for row, axis in zip(values, (frame.x, frame.y), strict=True)])
    if are_earlier:
        path = frame.path(values, MUTED, 1.6, "earlier orbits" * (frame.width >= _SMALL))
        return (
            path,
            frame.heads_along(path, _HEAD_SPACING, 3),
            Dots(values[0, :, 0], values[1, :, 0], MUTED, 6),
        )
    path = frame.path(values[:, :1], INK, 2, "orbit")
    return (
        frame.path(values[:, 1:], MARKER, 1.6, "twin"),
        path,
        frame.heads_along(path, _HEAD_SPACING, scale=1.15),
    )


def _limit_cycle(view: View, frame: Frame, context: RenderContext) -> list[Layer]:
    living, outcome = community(view), outcome_for(view, context)
    if not (living.plane and outcome and outcome.cycle and outcome.cycle_time):
        return []
    states = _cycle(living.plane, tuple(outcome.cycle.points[0, :2].tolist()), outcome.cycle_time)
    path = frame.path(states[:, None], PINK, 3.5, "limit cycle")
    return [path, frame.heads_along(path, 2 * _HEAD_SPACING, scale=1.5)]


PHASE_PLANE = Tile(
    "portrait",
    "Phase plane",
    phase_plane_plot,
    "On a variable's nullcline it stands still, so equilibria lie where two cross: dots are stable and "
    "rings unstable. A separatrix ends on a saddle, and parts different fates. Click to add a start.",
    zoom=("window1", "window2"),
    click=add_start,
)
