"""The part of a map's lab that varies parameters: orbit diagrams and the parameter map."""

from collections.abc import Callable, Sequence

from app.labs.axes import clicked_value
from app.labs.bifurcations.branches import Subject, changes_at_click
from app.labs.bifurcations.curves import curve_layers
from app.labs.maps.branches import annotated_diagram, subject_of, typical_sizes
from app.labs.maps.coordinates import coordinates_of, present_of, space_of, start_of, system_of
from app.labs.maps.diagram import Diagram, exponent_plot, value_window
from app.labs.maps.plane import plane_plot
from app.labs.maps.sweep_axis import SweepAxis
from app.plots.context import RenderContext
from app.plots.spec import Axis, Layer, Plot
from app.view.view import Changes, Lab, Tile, View
from kernels.maps.plane import Plane
from kernels.maps.sweep import Sweep
from kernels.planar.window import Window
from kernels.system import Interval, State, System
from models.model import Model

ZOOM = ("x_range", "y_range")


class SweepingLab(Lab):
    # What the labs built on this one change.

    def sweep_axes(self, model: Model) -> Sequence[SweepAxis]:
        used = space_of(model).rule.parameters
        return [SweepAxis.of(model, parameter) for parameter in model.parameters if parameter.name in used]

    def tied_system(self, view: View, swept: Sequence[str]) -> System:
        """The system in which sweeping these parameters moves whatever is tied to them."""
        return system_of(view)

    def changes_for(self, view: View, parameter: str, value: float) -> Changes:
        """The changes that set a swept parameter."""
        return {parameter: value}

    def quantities(self, model: Model) -> dict[str, tuple[str, State]]:
        """What a diagram can show, by its name in links: its label and each coordinate's weight."""
        present, every = present_of(model), coordinates_of(model)
        found = {one.name: (one.axis_label, tuple(float(each is one) for each in every)) for one in present}
        if len(present) > 1:
            found.setdefault("total", ("total", tuple(float(not each.lag) for each in every)))
        return found

    def diagram_window(self, view: View, sweep: Sweep) -> Interval:
        return value_window(sweep, coordinates_of(view.model)[sweep.weights.index(1.0)].starts)

    def overlays(self, view: View) -> tuple[Layer, ...]:
        """Drawn over the basins or the parameter map, whichever is showing."""
        return ()

    def diagram_tiles(self, view: View) -> list[Tile]:
        return [
            self.diagram_tile("diagram", "Orbit diagram", self.diagram),
            Tile(
                "exponent",
                "Lyapunov exponent",
                lambda view, context: exponent_plot(self.diagram(view), self._marker(view), context),
                "How fast two nearly equal starts drift apart (above zero) or together (below).",
                "under",
                ("x_range", None),
                self.choose_parameter,
            ),
        ]

    # What they build with.

    def sweep_axis(self, view: View, field: str) -> SweepAxis:
        return next(axis for axis in self.sweep_axes(view.model) if axis.name == view[field])

    def diagram(self, view: View, quantity: str = "", start: State = (), y_field: str = "y_range") -> Diagram:
        swept = self.sweep_axis(view, "sweep")
        x = swept.axis(view["x_range"])
        label, weights = self.quantities(view.model)[quantity or view["quantity"]]
        system = self.tied_system(view, [swept.parameter])
        sweep = Sweep.over(system, swept.parameter, x.range, start or start_of(view), weights)
        y = Axis(label, view[y_field] or self.diagram_window(view, sweep))
        magnification = (swept.opening[1] - swept.opening[0]) / (x.range[1] - x.range[0])
        return Diagram(sweep, x, y, magnification, view["transient"], swept.name)

    def diagram_tile(
        self, key: str, title: str, diagram: Callable[[View], Diagram], y_field: str = "y_range"
    ) -> Tile:
        return Tile(
            key,
            title,
            lambda view, context: annotated_diagram(view, diagram(view), context),
            "Where the start ends up, for each value of the parameter. Click to choose a value.",
            "main",
            ("x_range", y_field),
            self.choose_parameter,
        )

    def plane_tile(self) -> Tile:
        return Tile(
            "plane",
            "Parameter map",
            self._draw_plane,
            "What the start ends in, for each pair of values. A cycle's colour deepens with its stability. "
            "Click to choose a pair.",
            "main",
            ZOOM,
            lambda view, x, y: {**self._choose(view, "sweep", x), **self._choose(view, "against", y)},
        )

    def cascade_sweep(self, view: View) -> Sweep:
        swept = view.model.parameter(self.sweep_axis(view, "sweep").parameter)
        return Sweep.over(self.tied_system(view, [swept.name]), swept.name, swept.slider, start_of(view))

    def choose_parameter(self, view: View, x: float, y: float) -> Changes:
        subject = self.subject(view)
        changes = changes_at_click(view, subject, x)
        return {**changes, **self.changes_for(view, subject.parameter, changes[subject.parameter])}

    def subject(self, view: View) -> Subject:
        """For the bifurcations along the diagram's horizontal axis, whatever the diagram shows."""
        swept = self.sweep_axis(view, "sweep")
        interval = view["x_range"] or swept.opening
        system = self.tied_system(view, [swept.parameter])
        return subject_of(view, Sweep.over(system, swept.parameter, interval, start_of(view)))

    def _choose(self, view: View, field: str, value: float) -> Changes:
        swept = self.sweep_axis(view, field)
        low, high = view["x_range" if field == "sweep" else "y_range"] or swept.opening
        return self.changes_for(
            view, swept.parameter, clicked_value(view, swept.parameter, value, high - low)
        )

    def _draw_plane(self, view: View, context: RenderContext) -> Plot:
        across, up = self.sweep_axis(view, "sweep"), self.sweep_axis(view, "against")
        x, y, names = across.axis(view["x_range"]), up.axis(view["y_range"]), (across.parameter, up.parameter)
        plane = Plane.over(self.tied_system(view, names), names, Window(x.range, y.range), start_of(view))
        here = {across.name: view[names[0]], up.name: view[names[1]]}
        ranges = (names[0], x.range), (names[1], y.range)
        curves = (
            curve_layers(plane.system, "map", ranges, typical_sizes(view), context)
            if view["branches"]
            else ()
        )
        return plane_plot(plane, (x, y), here, context, (*self.overlays(view), *curves))

    def _marker(self, view: View) -> float:
        return view[self.sweep_axis(view, "sweep").parameter]
