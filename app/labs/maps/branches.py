"""A map's orbit diagram with its branches of equilibria, and with a sweep up and back down."""

from app.labs.bifurcations.branches import Subject, with_branches
from app.labs.bifurcations.hysteresis import trip_of, with_trip
from app.labs.maps.coordinates import coordinates_of
from app.labs.maps.diagram import Diagram, diagram_plot
from app.labs.noise.diagram import noisy_diagram
from app.plots.context import RenderContext
from app.plots.spec import Layer, Plot
from app.view.view import View
from kernels.hysteresis import USUAL_GENERATIONS
from kernels.maps.sweep import Sweep
from kernels.system import State


def typical_sizes(view: View) -> State:
    return tuple(max(map(abs, each.starts)) for each in coordinates_of(view.model))


def subject_of(view: View, sweep: Sweep) -> Subject:
    where = sweep.parameter, sweep.interval
    return Subject(sweep.system, "map", *where, sweep.weights, typical_sizes(view), view["sweep"])


def annotated_diagram(
    view: View, diagram: Diagram, context: RenderContext, overlays: tuple[Layer, ...] = ()
) -> Plot:
    subject, value = subject_of(view, diagram.sweep), view[diagram.sweep.parameter]
    plot = diagram_plot(noisy_diagram(view, diagram), value, context, overlays)
    if view["branches"]:
        plot = with_branches(plot, view, subject, context)
    if view["hysteresis"]:
        trip = trip_of(view, subject, diagram.sweep.start, USUAL_GENERATIONS, context)
        plot = with_trip(plot, subject, trip, view["progress"], context)
    return plot
