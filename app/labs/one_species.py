"""The lab for any map of one variable."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.labs.axes import clicked_value, narrowed, variable_label
from app.labs.bifurcations.branches import BRANCHES, EXPLAIN, bifurcation_report, changes_at_click
from app.labs.bifurcations.hysteresis import HYSTERESIS_FIELDS, with_sweep_controls
from app.labs.maps.branches import annotated_diagram, subject_of
from app.labs.maps.cascade import cascade_table, solved_doublings, unstable_branches
from app.labs.maps.cobweb import COBWEB_FIELDS, cobweb_plot, graph_window, return_map_plot
from app.labs.maps.diagram import TRANSIENT, Diagram, exponent_plot, value_window
from app.labs.maps.equilibria import equilibria_report
from app.labs.maps.evidence import series_remark
from app.labs.maps.series import SERIES_FIELDS, distribution_plot, series_plot
from app.labs.maps.verdict import outcome_for, report_on, verdict_on
from app.labs.noise.lab import lab_for
from app.labs.noise.settings import noise_fields, series_report
from app.plots.context import RenderContext
from app.plots.spec import Axis, Picture, Plot, padded
from app.plots.words import symbol
from app.view.fields import Choice, Field, Flag
from app.view.view import Changes, Lab, Offer, Tile, Verdict, View
from kernels.maps.doublings import accumulation_point, gap_ratios
from kernels.maps.sweep import Sweep
from kernels.outcomes import Outcome
from kernels.system import Interval
from models.logistic import LOGISTIC
from models.model import Model, Parameter


class OneSpecies(Lab):
    id = "one-species"
    title = "One species"
    rank = 1
    unit = "generation"

    def variant(self, view: View) -> Lab:
        return lab_for(self, view)

    def fields(self, model: Model) -> Sequence[Field]:
        sweepable = tuple((p.name, f"{symbol(p.name)}, {p.label}") for p in self.sweepable(model))
        return [
            *super().fields(model),
            *noise_fields(model),
            *COBWEB_FIELDS,
            *SERIES_FIELDS,
            Flag("unstable", False, "unstable branches", "Cycles that still exist, but now repel.", "top"),
            # The picture that the product opens on is the bare diagram.
            replace(BRANCHES, default=model is not LOGISTIC),
            EXPLAIN,
            *HYSTERESIS_FIELDS,
            TRANSIENT,
            Choice(
                "sweep",
                sweepable[0][0],
                "diagram over",
                "The parameter along the diagram's horizontal axis.",
                "more" if len(sweepable) > 1 else "hidden",
                resets=("x_range", "y_range"),
                options=sweepable,
            ),
        ]

    def sweepable(self, model: Model) -> Sequence[Parameter]:
        return model.parameters

    def controls(self, view: View) -> Sequence[Field]:
        """Once the diagram is zoomed, the swept parameter's slider covers just what is on screen."""
        swept = narrowed(view.fields[view["sweep"]], view["x_range"])
        return with_sweep_controls(list({**view.fields, swept.name: swept}.values()), view)

    def tiles(self, view: View) -> Sequence[Tile]:
        return [
            Tile(
                "diagram",
                "Orbit diagram",
                self._draw_diagram,
                "Where the population ends up, for each value of the parameter. Click to choose a value.",
                "main",
                ("x_range", "y_range"),
                self._choose_parameter,
            ),
            Tile(
                "exponent",
                "Lyapunov exponent",
                self._draw_exponent,
                "How fast two nearly equal populations drift apart (above zero) or together (below).",
                "under",
                ("x_range", None),
                self._choose_parameter,
            ),
            Tile(
                "cobweb",
                "Cobweb",
                lambda view, context: cobweb_plot(view, self.outcome(view, context), context),
                "The curve gives the next population from this one. A multiplier is what one "
                "turn does to a small nudge. Between −1 and 1 the nudge fades. Click to choose the start.",
                "beside",
                click=self._choose_start,
                extent="graph_range",
            ),
            Tile(
                "series",
                "Time series",
                lambda view, _: series_plot(view, self.unit),
                f"The population, {self.unit} by {self.unit}.",
            ),
            Tile(
                "return-map",
                "Return map",
                lambda view, _: return_map_plot(view),
                "Each census against the one before, after the transient. Even in chaos they lie on a curve.",
                click=self._choose_start,
                extent="graph_range",
            ),
            Tile(
                "distribution",
                "Values visited",
                lambda view, _: distribution_plot(view, graph_window(view), self.unit),
                "How much of the long run the population spends at each size.",
                extent="graph_range",
            ),
            Tile(
                "doublings",
                "Period doublings",
                self._draw_doublings,
                "Where each cycle gives way to one twice as long. Each gap between "
                "doublings is shorter than the last by a ratio that tends to Feigenbaum's constant δ.",
            ),
        ]

    def outcome(self, view: View, context: RenderContext | None = None) -> Outcome:
        return outcome_for(view.system, view.start, context)

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        names = [symbol(view.model.variables[0].name)]
        return verdict_on(self.outcome(view, context), names, self.unit, view.model.floor >= 0)

    def series_remark(self, view: View) -> Offer | None:
        return series_remark(view, view.system, view.start, self.outcome(view), self.unit)

    def report(self, view: View) -> dict[str, Any]:
        found = solved_doublings(self.cascade_sweep(view))
        return report_on(self.outcome(view)) | {
            **series_report(view),
            "equilibria": equilibria_report(view),
            "bifurcations": bifurcation_report(subject_of(view, self.sweep(view))),
            "doublings": [doubling.value for doubling in found],
            "doubling_ratios": gap_ratios(found),
            "accumulation": accumulation_point(found),
        }

    def opening_range(self, view: View) -> Interval:
        swept = view.model.parameter(view["sweep"])
        return (swept is view.model.parameters[0] and view.model.diagram) or swept.slider

    def sweep(self, view: View) -> Sweep:
        return Sweep.over(view.system, view["sweep"], view["x_range"] or self.opening_range(view), view.start)

    def diagram(self, view: View) -> Diagram:
        variable, opening, sweep = view.model.variables[0], self.opening_range(view), self.sweep(view)
        low, high = sweep.interval
        window = view["y_range"] or (
            padded(*variable.window, 0.02) if variable.window else value_window(sweep, variable.starts)
        )
        swept = view.model.parameter(view["sweep"])
        x, y = (
            Axis(f"{swept.label} {symbol(swept.name)}", (low, high)),
            Axis(variable_label(variable), window),
        )
        return Diagram(sweep, x, y, (opening[1] - opening[0]) / (high - low), view["transient"])

    def cascade_sweep(self, view: View) -> Sweep:
        """From the model's own start, since the cascade is the same from any start that survives."""
        swept = view.model.parameter(view["sweep"])
        return Sweep.over(view.system, swept.name, swept.slider, (view.model.variables[0].start,))

    def _draw_diagram(self, view: View, context: RenderContext) -> Plot:
        diagram = self.diagram(view)
        branches = view["unstable"] and context.best(
            tuple, lambda: unstable_branches(self.cascade_sweep(view), diagram.x.range)
        )
        return annotated_diagram(view, diagram, context, branches or ())

    def _draw_exponent(self, view: View, context: RenderContext) -> Plot:
        return exponent_plot(self.diagram(view), view[view["sweep"]], context)

    def _draw_doublings(self, view: View, context: RenderContext) -> Picture | None:
        return context.best(
            lambda: None, lambda: cascade_table(self.cascade_sweep(view), view[view["sweep"]])
        )

    def _choose_parameter(self, view: View, x: float, y: float) -> Changes:
        return changes_at_click(view, subject_of(view, self.sweep(view)), x)

    def _choose_start(self, view: View, x: float, y: float) -> Changes:
        variable = view.model.variables[0]
        name = f"{variable.name}_0"
        return {name: clicked_value(view, name, x, (variable.starts[1] - variable.starts[0]) / 2)}


LAB = OneSpecies()
