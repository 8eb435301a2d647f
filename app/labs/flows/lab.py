"""The lab for continuous time."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.labs.axes import narrowed
from app.labs.bifurcations.branches import bifurcation_report
from app.labs.bifurcations.hysteresis import HYSTERESIS_FIELDS, with_sweep_controls
from app.labs.flows.artefact import audit_report, audits, failure
from app.labs.flows.evidence import series_remark
from app.labs.flows.fields import TABS, flow_fields
from app.labs.flows.parameter_map import second_parameter
from app.labs.flows.peaks import subject_of, swept_parameter
from app.labs.flows.run import Community, community
from app.labs.flows.scene import AXES
from app.labs.flows.stability import cycles_of, equilibria_of
from app.labs.flows.starts import slice_key
from app.labs.flows.tiles import spare_tiles_of, tiles_of
from app.labs.flows.verdict import outcome_for, report_on, verdict_on
from app.plots.context import RenderContext
from app.plots.words import figure
from app.view.fields import BadInput, Choice, Field
from app.view.view import Changes, Lab, Offer, Tile, Verdict, View
from kernels.flows.forms import has_growth_rate, lags_of
from models.model import Model

# Settings that act on some tabs only.
_TABS_OF = {
    "solver": ("artefact",),
    "tolerance": ("artefact",),
    "sweep": ("peaks", "artefact", "plane"),
    "quantity": ("peaks", "artefact"),
    "against": ("plane",),
    "branches": ("peaks", "plane"),
    "keep": ("attractor",),
    **{field.name: ("peaks",) for field in HYSTERESIS_FIELDS},
    "slice": ("starts",),
    **dict.fromkeys(("log", "duration", "twin_gap"), ("peaks", "attractor", "stability", "starts")),
    **dict.fromkeys(("twin", "turn", "tilt", *AXES), ("peaks", "attractor", "starts")),
}


class ContinuousTime(Lab):
    id = "continuous-time"
    title = "Continuous time"
    rank = 4

    def fields(self, model: Model) -> Sequence[Field]:
        return [*super().fields(model), *flow_fields(model)]

    def controls(self, view: View) -> Sequence[Field]:
        living, tab = community(view), _tab(view)
        idle = set(view.parameters) - set(living.system.rule.parameters)
        idle |= {name for name, tabs in _TABS_OF.items() if tab not in tabs}
        needs = {"quantity": 2, "slice": 3, **dict.fromkeys(AXES, 4)}
        idle |= {name for name, count in needs.items() if len(living.variables) < count}
        if len(living.coordinates) < 3 or living.plane:
            idle |= {"turn", "tilt", *AXES}
        idle |= set() if living.plane else {"keep"}
        idle |= {"twin"} if living.is_line else set()
        fields = {name: field for name, field in view.fields.items() if name not in idle}
        if living.plane or living.is_line:  # they have no chaos, and their sliders need the room
            folded = ("twin",) if tab == "attractor" else ("twin", "log")
            fields |= {name: replace(fields[name], place="more") for name in folded if name in fields}
        present = [variable.name for variable in living.variables]
        pairs = itertools.combinations(map(view.model.variables.index, living.variables), 2)
        offered = {
            "show": _tabs(view),
            "sweep": living.system.rule.parameters,
            "against": living.system.rule.parameters,
            "quantity": [*present, "total"],
            "slice": [slice_key(*pair) for pair in pairs],
            **dict.fromkeys(AXES, present),
        }
        for name, keep in offered.items():
            if isinstance(choice := fields.get(name), Choice):
                labels = dict(choice.options) | (_tab_titles(living) if name == "show" else {})
                fields[name] = replace(
                    choice, options=tuple(pair for pair in labels.items() if pair[0] in keep)
                )
        if has_growth_rate(view.system.rule).all() and len(view.start) > 1:
            for name in (f"{variable.name}_0" for variable in view.model.variables):
                fields[name] = replace(
                    fields[name], help="Where the run begins. Zero leaves the species out."
                )
        if "sweep" in fields:
            name = swept_parameter(view).name
            fields[name] = narrowed(fields[name], view["x_range"])
        return (
            with_sweep_controls(list(fields.values()), view)
            if "hysteresis" in fields
            else list(fields.values())
        )

    def implied(self, view: View) -> Changes:
        """The parameter map needs two different parameters."""
        if view["show"] != "plane" or _tab(view) != "plane":
            return {}
        return {"against": second_parameter(view).name}

    def check(self, view: View) -> None:
        for lag in lags_of(view.system)[:, 0]:
            if not 0 <= lag < math.inf:
                raise BadInput(
                    f"A delay cannot be {figure(lag)}: it must be 0 or more, since the future is unknown."
                )

    def tiles(self, view: View) -> Sequence[Tile]:
        return tiles_of(view, _tab(view))

    def spare_tiles(self, view: View) -> Sequence[Tile]:
        return spare_tiles_of(view)

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        verdict = verdict_on(outcome_for(view, context), community(view))
        if (
            _tab(view) == "artefact"
            and (found := audits(view, context))
            and (fault := failure(found[0], view))
        ):
            return replace(verdict, facts=(f"but this solver on the plain form: {fault}", *verdict.facts[:1]))
        return verdict

    def series_remark(self, view: View) -> Offer | None:
        outcome = outcome_for(view, RenderContext(0, 0))
        return series_remark(view, outcome) if outcome else None

    def report(self, view: View) -> dict[str, Any]:
        living, outcome = community(view), outcome_for(view, RenderContext(0, 0))
        assert outcome
        numbers = report_on(outcome, view)
        numbers["equilibria"] = [
            {"state": found.state, "eigenvalues": found.eigenvalues, "stability": found.stability}
            for found in equilibria_of(living, outcome)
        ]
        numbers["bifurcations"] = bifurcation_report(subject_of(view)) if "peaks" in _tabs(view) else []
        if living.period:
            numbers["cycles"] = [
                {"points": found.points, "multipliers": found.multipliers, "stability": found.stability}
                for found in cycles_of(living, outcome)
            ]
        return numbers | ({"solver": audit_report(view)} if _tab(view) == "artefact" else {})


def _tabs(view: View) -> list[str]:
    """Those that mean something for this model and these species."""
    system = community(view).system
    acting = set(view.parameters) & set(system.rule.parameters)
    suits = {
        "peaks": len(acting) > 0,
        "plane": len(acting) > 1,
        "starts": system.dimension > 1,
        "artefact": len(acting) > 0 and system.floor >= 0 and has_growth_rate(system.rule).any(),
    }
    return [tab for tab, _ in TABS if suits.get(tab, True)]


def _tab_titles(living: Community) -> dict[str, str]:
    """Those that depend on the kind of flow."""
    if living.plane or living.is_line:
        return {"peaks": "Bifurcation diagram", "attractor": "Phase plane" if living.plane else "Phase line"}
    return {"peaks": "Orbit diagram"} if living.period else {}


def _tab(view: View) -> str:
    return view["show"] if view["show"] in _tabs(view) else "attractor"
