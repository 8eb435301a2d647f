"""The lab for the individual-based model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.labs.axes import clicked_value, narrowed
from app.labs.seasons.ensembles import cloud_plot, diagram_plot, survival_plot, swept_range
from app.labs.seasons.formulas import OVERLAY_FIELDS
from app.labs.seasons.one_run import census_plot, grid_plot, rounds_plot, run_of
from app.labs.seasons.settling import chance_plot, settlers_plot
from app.labs.seasons.within import SEASON
from app.plots.context import RenderContext
from app.plots.words import figure
from app.view.fields import BadInput, Choice, Field, Number
from app.view.model_fields import start_field
from app.view.view import Changes, Lab, Tile, Verdict, View
from models.model import Model

MOST_CELL_SEASONS = 1e9  # Γ times the seasons of one run: a few seconds


def _choose_parameter(view: View, x: float, y: float) -> Changes:
    low, high = swept_range(view)
    return {view["sweep"]: clicked_value(view, view["sweep"], x, high - low)}


def _cloud(key: str, setting: str, view: View, place: Any) -> Tile:
    return Tile(
        key,
        f"Return map, h = {view[setting]}",
        lambda view, context: cloud_plot(view, context, view[setting]),
        "Each census against the one before: single seasons from every census, and this run's own. The lines "
        "are the mean of many runs, and what would happen if every newborn found a cell.",
        place,
    )


_GRID = Tile(
    "grid",
    "The cells",
    grid_plot,
    "One round of this run. Consumers on resource eat it; those without starve. Then all move at random.",
    "main",
)
_ROUNDS = Tile("rounds", "Within the season", rounds_plot, "The counts as each round opens.", "beside")
_CENSUS = Tile("series", "Census", census_plot, "Consumers as each season opens.", "beside")
_CHANCE = Tile(
    "chance",
    "Chance of finding a cell",
    chance_plot,
    "For each newborn in turn, in h tries, if all before it found one.",
)
_SETTLERS = Tile(
    "settlers",
    "Settlers",
    settlers_plot,
    "How many newborns find a cell. The sum and its smooth formula assume that every earlier one did.",
)
_SURVIVAL = Tile(
    "survival", "Runs still alive", survival_plot, "Many runs from the same start, by chance alone."
)
_DIAGRAM = Tile(
    "diagram",
    "Orbit diagram",
    diagram_plot,
    "The censuses of runs that are still alive, for each value of the parameter. Click to choose a value.",
    "main",
    ("x_range", "y_range"),
    _choose_parameter,
)
# Each scene's title, and the settings beyond μ, τ and h that it keeps in view.
_SCENES = {
    "grid": ("The grid", ("season", "round")),
    "search": ("Short and long search", ("h_other",)),
    "settling": ("Settling", ("h_other",)),
    "diagram": ("Orbit diagram", ("sweep",)),
    "survival": ("Survival", ("h_other",)),
}


class Individuals(Lab):
    id = "seasons"

    def fields(self, model: Model) -> Sequence[Field]:
        search = model.parameter("h")
        sweeps = (("mu", "μ, fecundity"), ("tau", "τ, season length"), ("h", "h, search tries"))
        return [
            *super().fields(model),
            replace(start_field(model.variables[0], model), place="more", limits=(0, 1e6), whole=True),
            replace(SEASON, default=2),
            Number(
                "round", 2, "round shown", "Step through the season.", limits=(1, 50), whole=True, play=True
            ),
            Number(
                "h_other",
                40,
                "tries to compare",
                "A second search length, shown beside the first.",
                limits=search.limits,
                slider=search.slider,
                whole=True,
            ),
            Number(
                "steps",
                200,
                "seasons",
                "How long a run lasts.",
                limits=(1, 5000),
                slider=(10, 500),
                whole=True,
            ),
            Choice(
                "sweep",
                "mu",
                "diagram over",
                "Its horizontal axis.",
                resets=("x_range", "y_range"),
                options=sweeps,
            ),
            *OVERLAY_FIELDS,
            Choice(
                "show", "grid", "Show", place="tabs", options=tuple((k, v[0]) for k, v in _SCENES.items())
            ),
        ]

    def controls(self, view: View) -> Sequence[Field]:
        fields = dict(view.fields)
        fields["round"] = narrowed(fields["round"], (1, max(view["tau"], 2)))
        fields[view["sweep"]] = narrowed(fields[view["sweep"]], view["x_range"])
        for name in {name for _, names in _SCENES.values() for name in names}:
            fields[name] = replace(
                fields[name], place="top" if name in _SCENES[view["show"]][1] else "hidden"
            )
        return list(fields.values())

    def check(self, view: View) -> None:
        if view["C_0"] > view["Gamma"]:
            raise BadInput(
                f"C_0 cannot be {view['C_0']}: Gamma = {view['Gamma']} cells hold one consumer each."
            )
        if view["Gamma"] * max(view["steps"], view["season"]) > MOST_CELL_SEASONS:
            most = int(MOST_CELL_SEASONS / view["Gamma"])
            raise BadInput(f"With Gamma = {view['Gamma']} cells, steps and season can be {most} at most.")

    def tiles(self, view: View) -> Sequence[Tile]:
        cloud, survival = _cloud("cloud", "h", view, "beside"), replace(_SURVIVAL, place="beside")
        moment = f"Season {view['season']}, round {min(view['round'], view['tau'])}"
        return {
            "grid": [replace(_GRID, title=moment), _ROUNDS, _CENSUS, cloud],
            "search": [
                replace(cloud, place="main"),
                _cloud("other-cloud", "h_other", view, "main"),
                replace(_CENSUS, place="below"),
                _CHANCE,
                _SURVIVAL,
            ],
            "settling": [replace(_SETTLERS, place="main"), replace(_CHANCE, place="beside"), cloud],
            "diagram": [_DIAGRAM, _CENSUS, cloud],
            "survival": [replace(survival, place="main"), _CENSUS, cloud],
        }[view["show"]]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        series = run_of(view, context)
        if not series[-1]:
            season = int(np.argmin(series > 0))
            sentence = f"Dies out in season {season}." if season else "Starts with no consumers."
            return Verdict(
                "extinct", sentence, (f"run number {view['seed']}", f"peak census {series.max():,}")
            )
        if context.unfinished:
            return Verdict("undecided", "Still running…")
        later = series[len(series) // 5 :]
        facts = (
            f"run number {view['seed']}",
            f"between {later.min():,} and {later.max():,}",
            f"mean {figure(later.mean())}",
        )
        return Verdict("noisy", f"Fluctuates, and is still alive after {view['steps']:,} seasons.", facts)

    def report(self, view: View) -> dict[str, Any]:
        series = run_of(view, RenderContext(0, 0))
        return {"behaviour": "noisy" if series[-1] else "extinct", "period": None, "series": series}
