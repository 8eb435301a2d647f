"""Branches of equilibria and their bifurcation points, drawn over a diagram."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.labs.axes import clicked_value, within_limits
from app.labs.bifurcations.words import NAMES, explanation
from app.plots.colours import GOLD, INK, MUTED, PAPER
from app.plots.context import RenderContext
from app.plots.frame import Frame, Named
from app.plots.spec import Dots, Layer, Line, Plot
from app.view.fields import Flag
from app.view.view import View
from kernels.continuation.bifurcations import Bifurcation
from kernels.continuation.branches import MOST_BRANCHES, Branches, branches_of, is_quick, is_stroboscopic
from kernels.continuation.totals import with_totals_held
from kernels.jit import Floats
from kernels.stability import Kind
from kernels.system import Interval, State, System
from runtime.cache import cached

BRANCHES = Flag(
    "branches",
    True,
    "equilibria and bifurcations",
    "Draws the equilibria on the diagram, solid where stable. Click a marked point to have it explained.",
)
# A click on a bifurcation sets it. The sentence shows while the slider stays on the point.
EXPLAIN = Flag("explain", False, place="hidden")

_branches = cached(branches_of)
# A click this near a point, as a share of the axis, chooses it.
_REACH = 0.012
_SLIDER_DECIMALS = 12
_NARROW = 340  # CSS pixels; a narrower diagram has a shorter legend


@dataclass(frozen=True)
class Subject:
    """What a diagram varies and shows. The swept parameter's own value in `system` must be a fixed one."""

    system: System
    kind: Kind
    parameter: str
    interval: Interval
    weights: State  # of each variable in what is drawn
    sizes: State  # typical values of the variables
    setting: str  # the parameter's name on the page
    start: State = field(compare=False)  # it matters only through the totals that the system conserves
    held: System = field(init=False)  # the system with those totals held at their starting values

    def __post_init__(self) -> None:
        held = with_totals_held(self.system, self.kind, self.parameter, self.interval, self.sizes, self.start)
        object.__setattr__(self, "held", held)

    @property
    def is_forced(self) -> bool:
        return is_stroboscopic(self.system, self.kind)

    def branches(self) -> Branches:
        return _branches(self.held, self.kind, self.parameter, self.interval, self.sizes)

    def ready_branches(self, context: RenderContext) -> Branches | None:
        """They follow a drag if they take only milliseconds, and otherwise come first when it ends."""
        if is_quick(self.system, self.kind):
            return self.branches()
        return context.soon(self.branches)


def with_branches(plot: Plot, view: View, subject: Subject, context: RenderContext) -> Plot:
    """The plot's last layer, which marks where the slider stands, stays above the lines."""
    found = subject.ready_branches(context)
    if not found:
        return plot
    lines, marks = _layers(subject, Frame.of(plot.x, plot.y, context))
    notes = [
        explanation(point, subject.setting, subject.is_forced)
        for point in (_by_importance(found) if view["explain"] else ())
        if abs(point.at - view[subject.parameter]) < 1e3 * _resolution(subject)
    ]
    if not found.complete:
        notes.append(f"At most {MOST_BRANCHES} branches are drawn, the stable ones first.")
    note = plot.note or next(iter(notes), "")
    return replace(plot, layers=(*plot.layers[:-1], *lines, plot.layers[-1], *marks), note=note)


def changes_at_click(view: View, subject: Subject, x: float) -> dict[str, float]:
    """A click near a marked bifurcation sets the parameter exactly to it, and has it explained."""
    found = subject.ready_branches(RenderContext(0, 0, final=False)) if view["branches"] else None
    name, span = subject.parameter, subject.interval[1] - subject.interval[0]
    near = [point for point in (found.bifurcations if found else ()) if abs(point.at - x) < _REACH * span]
    if not near:
        return {name: clicked_value(view, name, x, span)} | ({"explain": False} if view["explain"] else {})
    point = min(near, key=lambda point: (not point.changes_stability, abs(point.at - x)))
    # Rounding puts a point at 2 at exactly 2.
    value = round(point.at, -round(np.log10(_resolution(subject)))) + 0.0
    return {name: within_limits(view, name, value), "explain": True}


def bifurcation_report(subject: Subject, variables: int | None = None) -> list[dict[str, Any]]:
    """A state has the first so many `variables`, which leaves out a map's earlier generations."""
    points = subject.branches().bifurcations
    return [{"kind": point.kind, "at": point.at, "state": point.state[:variables]} for point in points]


@cached
def heights_to_show(subject: Subject) -> Floats:
    """What a vertical axis should hold: the points, and the branches unless they run off to infinity."""
    found, weights = subject.branches(), subject.weights
    heights = [np.array([np.dot(point.state, weights) for point in found.bifurcations])]
    for branch in found.branches:
        shares = (branch.values - branch.values.min()) / (np.ptp(branch.values) or 1.0)
        row = np.asarray(weights) @ branch.states
        usual = np.nanmax(np.abs(row[(shares > 0.15) & (shares < 0.85)]), initial=0.0)
        heights.append(row[np.abs(row) <= 1.5 * usual])
    return np.concatenate(heights)


def _resolution(subject: Subject) -> float:
    return 10 ** (np.floor(np.log10(max(map(abs, subject.interval)))) - _SLIDER_DECIMALS)


def _by_importance(found: Branches) -> list[Bifurcation]:
    return sorted(found.bifurcations, key=lambda point: not point.changes_stability)


@cached
def _layers(subject: Subject, frame: Frame) -> tuple[list[Line], list[Layer]]:
    found, lines, y = subject.branches(), list[Line](), frame.y
    is_wide, noun = frame.width >= _NARROW, " cycle" if subject.is_forced else " state"
    for growth, colour, pen, label in (
        (1, MUTED, 1.6, "unstable"),
        (0, MUTED, 1.6, "neutral"),
        (-1, INK, 2.6, "stable"),
    ):
        values, heights = _stretches(found, subject.weights, growth)
        is_seen = ((heights >= y.range[0]) & (heights <= y.range[1])).any()
        if growth > 0 and subject.kind == "map":  # it has to stand out on the chaos around it
            lines.append(Line(values, heights, PAPER, 3.5, alpha=0.75))
        lines.append(
            Line(values, heights, colour, pen, growth > 0, label=(label + noun * is_wide) * bool(is_seen))
        )
    points = [
        (point, height)
        for point in _by_importance(found)
        if y.range[0] <= (height := float(np.dot(point.state, subject.weights))) <= y.range[1]
    ]
    marks: list[Layer] = []
    for is_main in (False, True):
        chosen = [(point.at, height) for point, height in points if point.changes_stability == is_main]
        at, heights = np.reshape(chosen, (-1, 2)).T
        size, label = (13, "bifurcation") if is_main else (8, "")
        marks.append(Dots(at, heights, GOLD, size, outlined=True, label=label * bool(chosen and is_wide)))
    return lines, [*marks, *frame.names([_named(point, height) for point, height in points], lines)]


def _named(point: Bifurcation, height: float) -> Named:
    """A fold's name goes outside its bend, and any other on the side where the equilibrium is stable."""
    side = 1 if point.unstable_above == (point.kind == "fold") else -1
    return Named(point.at, height, NAMES[point.kind], INK if point.changes_stability else MUTED, side)


def _stretches(found: Branches, weights: State, growth: int) -> Floats:
    """The parts of all branches that have this stability, as [x or y, point] with NaN between them."""
    parts = [np.empty((2, 0))]
    for branch in found.branches:
        line = np.array([branch.values, np.asarray(weights) @ branch.states])
        ends = np.flatnonzero(np.diff(branch.growth == growth, prepend=False, append=False))
        for first, last in ends.reshape(-1, 2):
            part = line[:, first : last + 1]
            # Dashes that lay over one another in opposite directions would look solid.
            parts += [part if part[0, 0] <= part[0, -1] else part[:, ::-1], np.full((2, 1), np.nan)]
    return np.hstack(parts)
