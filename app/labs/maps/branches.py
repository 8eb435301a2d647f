"""A map's orbit diagram with its branches of equilibria, and with a sweep up and back down."""

import itertools
from dataclasses import replace

import numpy as np

from app.labs.bifurcations.branches import Subject, with_branches
from app.labs.bifurcations.hysteresis import trip_of, with_trip
from app.labs.maps.coordinates import coordinates_of
from app.labs.maps.diagram import Diagram, diagram_plot
from app.labs.noise.diagram import noisy_diagram
from app.plots.context import RenderContext
from app.plots.spec import Layer, Plot
from app.view.view import View
from kernels.equilibria import can_be_absent
from kernels.flows.forms import without
from kernels.hysteresis import USUAL_GENERATIONS
from kernels.maps.sweep import Sweep
from kernels.system import State, System


def typical_sizes(view: View) -> State:
    return tuple(max(map(abs, each.starts)) for each in coordinates_of(view.model))


def subject_of(view: View, sweep: Sweep) -> Subject:
    where = sweep.parameter, sweep.interval
    return Subject(
        sweep.system, "map", *where, sweep.weights, typical_sizes(view), view["sweep"], sweep.start
    )


def annotated_diagram(
    view: View, diagram: Diagram, context: RenderContext, overlays: tuple[Layer, ...] = ()
) -> Plot:
    subject, value = subject_of(view, diagram.sweep), view[diagram.sweep.parameter]
    plot = diagram_plot(noisy_diagram(view, diagram), value, context, overlays)
    if view["branches"] and (present := _without_absent(subject, diagram.sweep.start)):
        plot = with_branches(plot, view, present, context)
    if view["hysteresis"]:
        trip = trip_of(view, subject, diagram.sweep.start, USUAL_GENERATIONS, context)
        plot = with_trip(plot, subject, trip, view["progress"], context)
    return plot


def _without_absent(subject: Subject, start: State) -> Subject | None:
    """A species that starts at zero takes no part in the diagram, and so none in its branches."""
    if all(start):
        return subject
    system = subject.system
    is_absent = can_be_absent(system.at({subject.parameter: sum(subject.interval) / 2})) & ~np.array(
        start, bool
    )
    if not is_absent.any() or is_absent.all() or not system.rule.sides:
        return subject
    rule = without(system.rule, frozenset(itertools.compress(system.rule.variables, is_absent)))
    if subject.parameter not in rule.parameters:
        return None
    weights, sizes, start = (
        tuple(itertools.compress(each, ~is_absent)) for each in (subject.weights, subject.sizes, start)
    )
    return replace(
        subject,
        system=System.of(rule, system.parameters, system.floor),
        weights=weights,
        sizes=sizes,
        start=start,
    )
