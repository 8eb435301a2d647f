"""The deterministic season maps: the one-species lab, with what happens inside a season added."""

from collections.abc import Sequence
from dataclasses import replace

from app.labs.maps.cobweb import cobweb_plot, return_map_plot
from app.labs.one_species import OneSpecies
from app.labs.seasons.formulas import OVERLAY_FIELDS, with_formulas
from app.labs.seasons.individuals import Individuals
from app.labs.seasons.within import SEASON, sawtooth_plot, threshold_plot, within_season_plot
from app.plots.context import RenderContext
from app.plots.words import number_text
from app.view.fields import BadInput, Choice, Field
from app.view.model_fields import parameter_field
from app.view.view import Lab, Tile, Verdict, View
from models.model import Model, Parameter
from models.seasons import HANDLING_SHORT, HYBRID, INDIVIDUALS

_SMALLEST_STEP = 0.01
_SCENES = (("seasons", "Season by season"), ("map", "The emergent map"), ("threshold", "First doubling"))


class Seasons(OneSpecies):
    id = "seasons"
    title = "Seasons"
    rank = 5
    unit = "season"
    _individuals = Individuals()

    def serving(self, model: Model) -> Lab:
        return self._individuals if model is INDIVIDUALS else self

    def fields(self, model: Model) -> Sequence[Field]:
        # The overlays need values for the parameters that this model lacks.
        own = {parameter.name for parameter in model.parameters}
        lacking = [parameter_field(p) for p in HANDLING_SHORT.parameters if p.name not in own]
        fields = [*super().fields(model), *OVERLAY_FIELDS, *lacking]
        if model is HYBRID:
            fields += [SEASON, Choice("show", "seasons", "Show", place="tabs", options=_SCENES)]
        return [replace(field, label=field.label.replace("generation", "season")) for field in fields]

    def sweepable(self, model: Model) -> Sequence[Parameter]:
        return [parameter for parameter in model.parameters if parameter.name in ("mu", "tau", "h")]

    def controls(self, view: View) -> Sequence[Field]:
        fields = {field.name: field for field in super().controls(view)}
        scene = view["show"] if view.model is HYBRID else "formula"
        on_top = {"map": [field.name for field in OVERLAY_FIELDS], "seasons": ["season"]}.get(scene, [])
        for name in (
            "C_0",
            "cobweb",
            "twin",
            "unstable",
            "sweep",
            "season",
            *(f.name for f in OVERLAY_FIELDS),
        ):
            if name in fields and fields[name].place != "hidden":
                fields[name] = replace(fields[name], place="top" if name in (*on_top, "sweep") else "more")
        needed = {
            "h": view["eq12"] or view["eq13"],
            "tau": view["eq6"] or view["eq13"],
            **dict.fromkeys(view.parameters, True),
        }
        if view.model is HYBRID:
            del fields["step"]
            fields["step"] = _step_control(view["step"])
        return [field for name, field in fields.items() if needed.get(name, True)]

    def check(self, view: View) -> None:
        if view.model is HYBRID and 0 < view["step"] < _SMALLEST_STEP:
            raise BadInput(
                f"step cannot be {view.text('step')}: it must be 0 (exact) or at least {_SMALLEST_STEP}."
            )

    def tiles(self, view: View) -> Sequence[Tile]:
        shared = {tile.key: tile for tile in super().tiles(view)}
        shared["cobweb"] = replace(
            shared["cobweb"],
            title="Emergent map" if view.model is HYBRID else "Cobweb",
            draw=lambda view, context: with_formulas(
                cobweb_plot(view, self.outcome(view, context), context), view
            ),
        )
        shared["return-map"] = replace(
            shared["return-map"],
            draw=lambda view, _: replace(with_formulas(return_map_plot(view), view), note=""),
        )
        shared["series"] = replace(shared["series"], title="Census")
        if view.model is not HYBRID:
            return list(shared.values())
        if view["show"] == "seasons":
            first = [shared[key] for key in ("diagram", "exponent", "cobweb")]
            return [*first, _WITHIN, _SAWTOOTH, shared["series"], shared["doublings"]]
        if view["show"] == "map":
            beside = [
                replace(shared[key], place="beside") for key in ("return-map", "series", "distribution")
            ]
            return [replace(shared["cobweb"], place="main"), *beside]
        return [_THRESHOLD, *(replace(shared[key], place="beside") for key in ("cobweb", "series"))]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        verdict, outcome = super().verdict(view, context), self.outcome(view, context)
        leaves = f"Leaves its valid range in season {outcome.time:,.0f}"
        if view.model is HYBRID and outcome.reason == "undefined":
            return replace(verdict, sentence=f"{leaves}: one step overshoots below zero.")
        if "h" in view.parameters and outcome.reason == "negative":
            return replace(verdict, sentence=f"{leaves}: the formula for settlers gives a negative number.")
        return verdict


def _step_control(step: float) -> Choice:
    """The two ways to solve a season as one switch, with a third position for any other step."""
    other = number_text(step if step not in (0, 1) else 0.1)
    options = (("1", "Steps of 1"), (other, f"Steps of {other}"), ("0", "Exact seasons"))
    return Choice("step", "1", "How each season is solved", place="tabs", options=options)


_WITHIN = Tile(
    "within",
    "Within a season",
    lambda view, _: within_season_plot(view),
    "Consumers eat the resource down, then starve. With none at all they would follow the dashed line.",
)
_SAWTOOTH = Tile(
    "sawtooth",
    "Season after season",
    lambda view, _: sawtooth_plot(view),
    "At each season's end the survivors breed and the resource grows back.",
)
_THRESHOLD = Tile(
    "threshold",
    "First doubling",
    threshold_plot,
    "The fecundity at which the equilibrium gives way to a cycle, for each season length. The "
    "formulas for short and long seasons give e² and e⁴. Click to choose τ and μ.",
    "main",
    click=lambda view, x, y: {"tau": round(min(max(x, 1), 50), 1), "mu": round(min(y, 2000), 1)},
)
