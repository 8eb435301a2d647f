"""The lab for continuous time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.labs.axes import narrowed
from app.labs.flows.artefact import audit_report, audits, failure
from app.labs.flows.fields import TABS, flow_fields
from app.labs.flows.peaks import swept_parameter
from app.labs.flows.run import community
from app.labs.flows.stability import equilibria_of
from app.labs.flows.tiles import tiles_of
from app.labs.flows.verdict import fate_of, report_on, verdict_on
from app.plots.context import RenderContext
from app.view.fields import Choice, Field
from app.view.view import Lab, Tile, Verdict, View
from kernels.flows.forms import has_growth_rate
from models.model import Model

# Settings that act on some tabs only.
_TABS_OF = {
    "solver": ("artefact",),
    "tolerance": ("artefact",),
    "sweep": ("peaks", "artefact"),
    "slice": ("starts",),
    **dict.fromkeys(("log", "duration", "twin_gap"), ("peaks", "attractor", "stability", "starts")),
    **dict.fromkeys(("twin", "turn", "tilt"), ("peaks", "attractor", "starts")),
}


class ContinuousTime(Lab):
    id = "continuous-time"
    title = "Continuous time"
    has_slow_verdict = True
    rank = 4

    def fields(self, model: Model) -> Sequence[Field]:
        return [*super().fields(model), *flow_fields(model)]

    def controls(self, view: View) -> Sequence[Field]:
        living, tab = community(view), _tab(view)
        idle = set(view.parameters) - set(living.system.rule.parameters)
        idle |= {name for name, tabs in _TABS_OF.items() if tab not in tabs}
        if len(living.variables) < 3:
            idle |= {"turn", "tilt", "slice"}
        fields = {name: field for name, field in view.fields.items() if name not in idle}
        for name, keep in (("show", _tabs(view)), ("sweep", living.system.rule.parameters)):
            if isinstance(choice := fields.get(name), Choice):
                fields[name] = replace(choice, options=tuple(o for o in choice.options if o[0] in keep))
        if has_growth_rate(view.system.rule).all() and len(view.start) > 1:
            for name in (f"{variable.name}_0" for variable in view.model.variables):
                fields[name] = replace(
                    fields[name], help="Where the run begins. Zero leaves the species out."
                )
        if "sweep" in fields:
            name = swept_parameter(view).name
            fields[name] = narrowed(fields[name], view["x_range"])
        return list(fields.values())

    def tiles(self, view: View) -> Sequence[Tile]:
        return tiles_of(view, _tab(view))

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        verdict = verdict_on(fate_of(view, context), community(view))
        if (
            _tab(view) == "artefact"
            and (found := audits(view, context))
            and (fault := failure(found[0], view))
        ):
            return replace(verdict, facts=(f"but this solver on the plain form: {fault}", *verdict.facts[:1]))
        return verdict

    def report(self, view: View) -> dict[str, Any]:
        outcome = fate_of(view, RenderContext(0, 0))
        assert outcome
        numbers = report_on(outcome, view)
        numbers["equilibria"] = [
            {"state": found.state, "eigenvalues": found.eigenvalues, "stability": found.stability}
            for found in equilibria_of(community(view).system)
        ]
        return numbers | ({"solver": audit_report(view)} if _tab(view) == "artefact" else {})


def _tabs(view: View) -> list[str]:
    """Those that mean something for this model and these species."""
    system = community(view).system
    has_populations = system.floor >= 0
    suits = {
        "peaks": bool(system.values),
        "starts": system.dimension > 1 and has_populations,
        "artefact": bool(system.values) and has_populations and has_growth_rate(system.rule).any(),
    }
    return [tab for tab, _ in TABS if suits.get(tab, True)]


def _tab(view: View) -> str:
    return view["show"] if view["show"] in _tabs(view) else "attractor"
