"""Fits to a visitor's own counts, or to an example."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from app.labs import lab_of
from app.labs.counts import plots
from app.labs.counts.diagram import placed_plot
from app.labs.counts.fields import COUNT_FIELDS, ZOOM, has_own_counts, study_of
from app.labs.counts.simulated import SimulatedCounts
from app.labs.counts.study import Study
from app.labs.counts.tiles import counts_tile, diagram_tile, estimates_tile, return_map_tile
from app.labs.counts.words import better_rule, estimate_table, ranking_table, report_on, verdict_on
from app.labs.noise.settings import NOISE
from app.plots.context import RenderContext
from app.plots.spec import Picture
from app.view.fields import BadInput, Choice, Field, Flag, Window
from app.view.model_fields import start_field
from app.view.typed import take_model
from app.view.view import Lab, Offer, Tile, Verdict, View
from kernels.counts.dynamics import START_SHARE
from kernels.counts.fits import Fit, can_fit
from kernels.counts.rules import RICKER, RULES
from kernels.equations.parse import parse
from kernels.equations.tree import Equation
from models.counts import COULD_I_TELL, EXAMPLES
from models.may import MAY_RICKER
from models.model import Model
from models.typed import round_reach
from runtime.limits import limits

_LOG = Flag("log", False, "logarithmic axes", "Equal factors take equal steps, so low counts show.", "top")
# Up to this many counts are fitted in a preview's time.
_QUICK_COUNTS = 300


class Counts(Lab):
    id = "counts"
    title = "Counts"
    rank = 8
    _simulated = SimulatedCounts()

    def serving(self, model: Model) -> Lab:
        return self._simulated if model is COULD_I_TELL else self

    def fields(self, model: Model) -> Sequence[Field]:
        unused_start = replace(start_field(model.variables[0], model), place="hidden")
        return [unused_start, *COUNT_FIELDS[:2], _LOG, *map(Window, ZOOM), *COUNT_FIELDS[2:]]

    def controls(self, view: View) -> Sequence[Field]:
        """The menu has only the rules that these counts suffice for."""
        rule, pairs = view.fields["rule"], study_of(view).census.pairs
        assert isinstance(rule, Choice)
        options = tuple(option for option in rule.options if can_fit(RULES[option[0]], pairs))
        return [replace(rule, options=options), *[view.fields["ahead"]] * pairs.is_series, _LOG]

    def check(self, view: View) -> None:
        census = study_of(view).census
        census.check()
        if not has_own_counts(view) and (view["times"].text or view["stock"].text):
            raise BadInput("times and stock need counts to go with them.")
        if not can_fit(rule := RULES[view["rule"]], census.pairs):
            raise BadInput(f"These counts have too few adjacent ones for the {rule.title} rule.")

    def equations(self, view: View) -> tuple[Equation, ...]:
        rule = RULES[view["rule"]]
        return parse(rule.equations, rule.parameters)

    def caption(self, view: View) -> list[str]:
        return [
            study_of(view).census.count_name if has_own_counts(view) else EXAMPLES[view["example"]].source
        ]

    def tiles(self, view: View) -> Sequence[Tile]:
        return [
            diagram_tile(
                _drawing(lambda view, study, context: placed_plot(view, study, view["rule"], context))
            ),
            Tile(
                "rules",
                "Which rule fits best?",
                _drawing(lambda view, study, _: ranking_table(study, view["rule"])),
                "AICc weighs how well a rule fits against its number of parameters. Within 2 of the best, "
                "the counts cannot choose. A fit at a boundary or on a ridge has unreliable parameters.",
                "beside",
            ),
            counts_tile(lambda view, _: plots.counts_plot(study_of(view).census, view["log"])),
            return_map_tile(
                _drawing(lambda view, study, _: plots.return_map_plot(study, view["rule"], view["log"]))
            ),
            Tile(
                "residuals",
                "Residuals",
                _drawing(lambda view, study, _: plots.residual_plot(study, view["rule"])),
                "What the rule leaves unexplained. Waves or a trend here mean that it misses something.",
            ),
            Tile(
                "forecast",
                "Forecast",
                _drawing(
                    lambda view, study, _: plots.forecast_plot(
                        study, view["rule"], view["ahead"], view["log"]
                    )
                ),
                "Where the next counts should fall if the rule is right, given noise and an uncertain fit.",
            ),
        ]

    def spare_tiles(self, view: View) -> Sequence[Tile]:
        return [estimates_tile(_drawing(lambda view, study, _: estimate_table(study, view["rule"])))]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        study = study_of(view)
        if len(study.census.counts) <= _QUICK_COUNTS:
            return _verdict(view, study)
        waiting = Verdict("undecided", "Fitting the counts…", (study.census.summary,))
        return context.best(lambda: waiting, lambda: _verdict(view, study))

    def report(self, view: View) -> dict[str, Any]:
        source = {} if has_own_counts(view) else {"source": EXAMPLES[view["example"]].source}
        return source | report_on(study_of(view), view["rule"])


def _drawing(
    draw: Callable[[View, Study, RenderContext], Picture],
) -> Callable[[View, RenderContext], Picture | None]:
    """A long series has no preview."""

    def drawn(view: View, context: RenderContext) -> Picture | None:
        study = study_of(view)
        if len(study.census.counts) <= _QUICK_COUNTS:
            return draw(view, study, context)
        return context.best(lambda: None, lambda: draw(view, study, context))

    return drawn


def _verdict(view: View, study: Study) -> Verdict:
    rule, offers = view["rule"], []
    # Where the counts are too many for a link, the menu of rules must do.
    if (better := better_rule(study, rule)) and len(view.link) < limits.link_length:
        offers.append(Offer("", f"Switch to {RULES[better].title}", view.edited({"rule": better}).link))
    with contextlib.suppress(BadInput):  # A fit at a boundary can have values that no lab takes.
        offers.append(Offer("", "Open the fitted model", fitted_view(study.fits[rule]).link))
    return replace(verdict_on(study, rule), offers=tuple(offers))


def fitted_view(fitted: Fit) -> View:
    """The fitted rule with its noise, in the lab for its kind of map. Raises `BadInput`."""
    start = START_SHARE * fitted.capacity if fitted.capacity else float(fitted.pairs.next[-1])
    values = {name: f"{value:.6g}" for name, value in fitted.parameters.items()} | {"N_0": f"{start:.3g}"}
    values[NOISE.name] = f"{min(fitted.sigma, NOISE.limits[1]):.3f}"
    if fitted.rule is RICKER and fitted.capacity:
        with contextlib.suppress(BadInput):
            window = {"x_range": "0:4"} if fitted.parameters["r"] < 4 else {}
            return View.opening(lab_of(MAY_RICKER), MAY_RICKER).edited(values | window)
    reach = round_reach(float(fitted.pairs.now.max()))
    settings = {"equations": fitted.rule.equations, "population": "1", "N_slider": f"0:{reach:g}"}
    model = take_model(settings | values, problems=[], keys_of=lambda _: ())
    return View.opening(lab_of(model), model).edited(values)


LAB = Counts()
