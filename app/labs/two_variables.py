"""The lab for any map of two variables. The labs for patches and competitors add to it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from app.labs.axes import clicked_value, narrowed, variable_label
from app.labs.maps.cascade import solved_doublings
from app.labs.maps.diagram import TRANSIENT, Diagram, diagram_plot, exponent_plot, value_window
from app.labs.maps.series import SERIES_FIELDS
from app.labs.maps.verdict import fate_of, report_on, verdict_on
from app.labs.planar.basins import attractor_report, attractor_table, basin_plot
from app.labs.planar.dials import Dial
from app.labs.planar.orbit import MULTIPLIERS, ORBIT, ORBIT_ZOOM, SERIES
from app.labs.planar.plane import plane_plot
from app.labs.planar.predictability import fit_plot, predictability_report, predictability_table
from app.labs.planar.region import COLOUR, PATIENCE, Region
from app.plots.context import RenderContext
from app.plots.spec import Axis, Layer, Plot
from app.plots.words import symbol
from app.view import fields
from app.view.fields import BadInput, Choice, Field
from app.view.view import Changes, Lab, Tile, Verdict, View
from kernels.maps.sweep import Sweep
from kernels.planar.long_run import Loss, loss_in, window_round
from kernels.planar.plane import Plane
from kernels.planar.window import Window
from kernels.system import State, System
from models.model import Model
from runtime.cache import cached

ZOOM = ("x_range", "y_range")
# The tabs on which a setting matters, for those that do not matter on all.
_TABS_OF = {
    "colour": ("basins",),
    "patience": ("basins",),
    "quantity": ("diagram",),
    "transient": ("diagram",),
    "sweep": ("diagram", "plane"),
    "against": ("plane",),
}

_window_round = cached(window_round)
_loss_in = cached(loss_in)
_DRAFT_WATCH = 4000


def loss_of(view: View, context: RenderContext | None = None) -> Loss | None:
    system, start = view.system, view.start
    cycle = fate_of(system, start, context).cycle
    if cycle and cycle.points.any(axis=0).all():
        return None
    final = partial(_loss_in, system, start)
    return context.best(partial(final, _DRAFT_WATCH), final) if context else final()


class TwoVariables(Lab):
    id = "two-variables"
    title = "Two variables"
    rank = 90
    basins_title = "Basins of attraction"
    zoom_fields: tuple[str, ...] = ZOOM

    def fields(self, model: Model) -> Sequence[Field]:
        dials = tuple((dial.name, f"{symbol(dial.name)}, {dial.label}") for dial in self.dials(model))
        tabs = (("basins", self.basins_title), ("diagram", "Orbit diagram"), ("plane", "Parameter map"))
        quantities = tuple((name, label) for name, (label, _) in self.quantities(model).items())
        zoom = self.zoom_fields
        choices = [
            Choice("show", "basins", "show", "", "tabs", zoom, options=tabs[: 1 + len(dials)]),
            Choice("sweep", dials[0][0], "across", "The horizontal axis.", "top", zoom, options=dials)
            if dials
            else None,
            Choice("against", dials[1][0], "up", "The vertical axis.", "top", zoom, options=dials)
            if len(dials) > 1
            else None,
            Choice(
                "quantity",
                quantities[0][0],
                "plot",
                "What the diagram shows.",
                "top",
                zoom[1:],
                options=quantities,
            ),
        ]
        return [
            *super().fields(model),
            *filter(None, choices),
            COLOUR,
            PATIENCE,
            TRANSIENT,
            *(replace(field, default=40) for field in SERIES_FIELDS if field.name == "steps"),
            fields.Flag("log", False, "logarithmic axes", "Shows the depth of crashes.", resets=ORBIT_ZOOM),
            *map(fields.Window, (*zoom, *ORBIT_ZOOM)),
        ]

    def controls(self, view: View) -> Sequence[Field]:
        """Only what matters on this tab. A zoomed diagram narrows the slider of its parameter."""
        shown = {
            name: f for name, f in view.fields.items() if view["show"] in _TABS_OF.get(name, view["show"])
        }
        if view["show"] == "diagram":
            shown[view["sweep"]] = narrowed(shown[view["sweep"]], view["x_range"])
        return list(shown.values())

    def implied(self, view: View) -> Changes:
        """The plane needs two different parameters."""
        if "against" not in view.fields or view["against"] != view["sweep"]:
            return {}
        return {"against": next(dial.name for dial in self.dials(view.model) if dial.name != view["sweep"])}

    def check(self, view: View) -> None:
        for name in ORBIT_ZOOM:
            if view["log"] and view[name] and view[name][0] <= 0:
                raise BadInput(f"{name} cannot be {view.text(name)}: logarithmic axes must begin above 0.")

    def tiles(self, view: View) -> Sequence[Tile]:
        if view["show"] == "basins":
            return self.basin_tiles(view)
        main = self.diagram_tiles(view) if view["show"] == "diagram" else [self._plane_tile()]
        return [*main, *self.companions(view)]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        if (lost := loss_of(view, context)) and lost.by_rounding:
            name = symbol(view.model.variables[lost.variable].name)
            sentence = f"Undecided: in generation {lost.step:,}, {name} crashes too low for float64 to hold."
            return Verdict(
                "undecided", sentence, ("it is zero from then on, but in exact arithmetic it recovers",)
            )
        return verdict_on(fate_of(view.system, view.start, context))

    def report(self, view: View) -> dict[str, Any]:
        region, outcome = self.region(view), report_on(fate_of(view.system, view.start))
        if (lost := loss_of(view)) and lost.by_rounding:
            outcome = {key: [] for key in outcome} | {"behaviour": "undecided", "period": None}
        found = solved_doublings(self.cascade_sweep(view)) if "sweep" in view.fields else []
        return outcome | {
            "doublings": [doubling.value for doubling in found],
            "attractors": attractor_report(region.census()),
            **predictability_report(region),
        }

    # What the labs built on this one change.

    def dials(self, model: Model) -> Sequence[Dial]:
        return [Dial.of(model, parameter) for parameter in model.parameters]

    def dial(self, view: View, field: str) -> Dial:
        return next(dial for dial in self.dials(view.model) if dial.name == view[field])

    def tied_system(self, view: View, swept: Sequence[str]) -> System:
        """The system in which sweeping these parameters moves whatever is tied to them."""
        return view.system

    def turned(self, view: View, parameter: str, value: float) -> Changes:
        """The changes that set a swept parameter."""
        return {parameter: value}

    def quantities(self, model: Model) -> dict[str, tuple[str, State]]:
        """What a diagram can show, by its name in links: its label and each variable's weight."""
        first, second = model.variables
        return {
            first.name: (variable_label(first), (1.0, 0.0)),
            second.name: (variable_label(second), (0.0, 1.0)),
        }

    def home(self, view: View) -> Window:
        """The window that the basins open on, and in which attractors are looked for."""
        first, second = view.model.variables
        if first.window and second.window:
            return Window(first.window, second.window)
        found = _window_round(view.system, Window(first.starts, second.starts))
        return Window(first.window or found.x, second.window or found.y)

    def overlays(self, view: View) -> tuple[Layer, ...]:
        """Drawn over the basins or the parameter map, whichever is showing."""
        return ()

    def basin_tiles(self, view: View) -> list[Tile]:
        """The main plot, its legend, the two measures of predictability, and the start's two plots."""
        by_phase = view["colour"] == "phase"
        first, second = (variable.label for variable in view.model.variables)
        main = Tile(
            "basins",
            self.basins_title,
            self._draw_basins,
            "Each point is a start. Its hue tells where it ends, and the lighter it is the sooner it gets "
            "there. Rings mark cycles. Click a start to follow it, or drag a box to zoom.",
            "main",
            ZOOM,
            self._choose_start,
            slow=True,
        )
        beside = (
            Tile(
                "attractors",
                "Attractors",
                lambda view, context: attractor_table(self.region(view).census(context), (first, second)),
                "The ends that starts reach, their Lyapunov exponents, and each one's share of the window.",
                wide=True,
                slow=True,
            ),
            Tile(
                "predictability",
                "Predictability",
                lambda view, context: predictability_table(self.region(view), by_phase, context),
                "The uncertainty exponent α is 1 for a smooth boundary between basins, and near 0 for one "
                "that is everywhere. The basin entropy says how mixed the ends are in small boxes of starts.",
            ),
            Tile(
                "uncertainty",
                "Wrong forecasts",
                lambda view, context: fit_plot(self.region(view), by_phase, context),
                "How often an error in the start changes the outcome. The slope is the uncertainty exponent; "
                "hollow points are left out of the fit.",
            ),
            SERIES,
            ORBIT,
        )
        return [main, *(replace(tile, place="beside") for tile in beside)]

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
                self._choose_parameter,
            ),
        ]

    def companions(self, view: View) -> list[Tile]:
        """The tiles that go with a diagram or the parameter map."""
        return [SERIES, ORBIT, MULTIPLIERS]

    # What they build with.

    def region(self, view: View) -> Region:
        home = self.home(view)
        zoom = [view[name] if view["show"] == "basins" else None for name in ZOOM]
        return Region(view.system, home, Window(zoom[0] or home.x, zoom[1] or home.y), view["patience"])

    def diagram(self, view: View, quantity: str = "", start: State = (), y_field: str = "y_range") -> Diagram:
        dial = self.dial(view, "sweep")
        x = dial.axis(view["x_range"])
        label, weights = self.quantities(view.model)[quantity or view["quantity"]]
        system = self.tied_system(view, [dial.parameter])
        sweep = Sweep.over(system, dial.parameter, x.range, start or view.start, weights)
        y = Axis(label, view[y_field] or self.diagram_window(view, sweep))
        magnification = (dial.opening[1] - dial.opening[0]) / (x.range[1] - x.range[0])
        return Diagram(sweep, x, y, magnification, view["transient"])

    def diagram_window(self, view: View, sweep: Sweep) -> tuple[float, float]:
        return value_window(sweep, view.model.variables[0].starts)

    def diagram_tile(
        self, key: str, title: str, diagram: Callable[[View], Diagram], y_field: str = "y_range"
    ) -> Tile:
        return Tile(
            key,
            title,
            lambda view, context: diagram_plot(diagram(view), self._marker(view), context),
            "Where the start ends up, for each value of the parameter. Click to choose a value.",
            "main",
            ("x_range", y_field),
            self._choose_parameter,
        )

    def cascade_sweep(self, view: View) -> Sweep:
        swept = view.model.parameter(self.dial(view, "sweep").parameter)
        return Sweep.over(self.tied_system(view, [swept.name]), swept.name, swept.slider, view.start)

    def _plane_tile(self) -> Tile:
        return Tile(
            "plane",
            "Parameter map",
            self._draw_plane,
            "What the start ends in, for each pair of values. A cycle's colour deepens with its stability. "
            "Click to choose a pair.",
            "main",
            ZOOM,
            lambda view, x, y: {**self._choose_parameter(view, x, y), **self._choose(view, "against", y)},
        )

    def _draw_basins(self, view: View, context: RenderContext) -> Plot:
        region, (first, second) = self.region(view), view.model.variables
        axes = Axis(variable_label(first), region.window.x), Axis(variable_label(second), region.window.y)
        return basin_plot(region, axes, view["colour"], view.start, context, self.overlays(view))

    def _draw_plane(self, view: View, context: RenderContext) -> Plot:
        across, up = self.dial(view, "sweep"), self.dial(view, "against")
        x, y, names = across.axis(view["x_range"]), up.axis(view["y_range"]), (across.parameter, up.parameter)
        plane = Plane.over(self.tied_system(view, names), names, Window(x.range, y.range), view.start)
        return plane_plot(plane, (x, y), (view[names[0]], view[names[1]]), context, self.overlays(view))

    def _marker(self, view: View) -> float:
        return view[self.dial(view, "sweep").parameter]

    def _choose_parameter(self, view: View, x: float, y: float) -> Changes:
        return self._choose(view, "sweep", x)

    def _choose(self, view: View, field: str, value: float) -> Changes:
        dial = self.dial(view, field)
        low, high = view["x_range" if field == "sweep" else "y_range"] or dial.opening
        return self.turned(view, dial.parameter, clicked_value(view, dial.parameter, value, high - low))

    def _choose_start(self, view: View, x: float, y: float) -> Changes:
        names = [f"{variable.name}_0" for variable in view.model.variables]
        size = self.region(view).window.size
        return {
            n: clicked_value(view, n, at, span / 10) for n, at, span in zip(names, (x, y), size, strict=True)
        }


LAB = TwoVariables()
