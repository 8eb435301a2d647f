"""Could I tell? Counts of a population whose growth rate is known, fitted as real ones would be."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from app.counts.census import Census
from app.labs.axes import clicked_value
from app.labs.counts import plots
from app.labs.counts.diagram import placed_plot
from app.labs.counts.study import Study
from app.labs.counts.tiles import counts_tile, diagram_tile, estimates_tile, return_map_tile
from app.labs.counts.words import estimate_table, interval_text, report_on, verdict_on
from app.labs.maps.verdict import outcome_for
from app.labs.noise.settings import NOISE, SEED
from app.plots.colours import BLUE, FAINT, INK, MARKER
from app.plots.context import RenderContext
from app.plots.spec import Axis, Boxes, Dots, Line, Plot, padded
from app.plots.words import figure
from app.view.fields import Field, Number
from app.view.view import Changes, Lab, Tile, Verdict, View
from kernels.counts.fits import REPLICATES
from kernels.counts.rules import RICKER
from kernels.counts.simulation import Survey, estimates_of_r, simulate
from kernels.jit import Floats
from kernels.maps.noise import Noise
from kernels.maps.orbits import images
from kernels.system import System
from models.model import Model
from runtime.cache import cached

Result = TypeVar("Result")

_FIELDS = (
    replace(NOISE, default=0.1, place="top", limits=(0, 0.5)),
    Number(
        "error",
        0.1,
        "counting error",
        "Each count is off by a random factor, which does not affect the population itself.",
        "top",
        limits=(0, 1),
        slider=(0, 0.6),
        play=True,
    ),
    Number(
        "length",
        30,
        "counts",
        "How many generations are counted.",
        "top",
        limits=(6, 500),
        slider=(6, 200),
        whole=True,
    ),
    replace(SEED, place="top"),
)
_TRUTHS = {"equilibrium": "comes to rest", "cycle": "cycles", "chaos": "is chaotic"}
_PREVIEW_REPLICATES = 100
_RATES = np.linspace(0.1, 4, 40)
_TRIES, _PREVIEW_COUNTS = 200, 1000  # at each rate

_estimates = cached(lambda system, survey, tries: estimates_of_r(system, survey, _RATES, tries))


class SimulatedCounts(Lab):
    id = "counts"

    def fields(self, model: Model) -> Sequence[Field]:
        fields = super().fields(model)
        return [
            *(replace(field, place="more") if field.name == "N_0" else field for field in fields),
            *_FIELDS,
        ]

    def check(self, view: View) -> None:
        _census(view.system, _survey(view)).check()

    def caption(self, view: View) -> list[str]:
        return [*super().caption(view), *(f"{field.label} {view.text(field.name)}" for field in _FIELDS)]

    def tiles(self, view: View) -> Sequence[Tile]:
        def drawing(
            draw: Callable[[View, Study, RenderContext], Result],
        ) -> Callable[[View, RenderContext], Result]:
            return lambda view, context: _with_study(view, context, lambda study: draw(view, study, context))

        return [
            diagram_tile(
                drawing(lambda view, study, context: placed_plot(view, study, RICKER.id, context, view["r"])),
                click=_choose_rate,
            ),
            Tile(
                "tries",
                "Many tries",
                drawing(_tries_plot),
                "What the fit gives for each true r, over many runs. On the dashed line it would be right.",
                "beside",
                click=_choose_rate,
            ),
            counts_tile(_series_plot),
            return_map_tile(drawing(_return_map_plot)),
            estimates_tile(drawing(lambda view, study, _: estimate_table(study, RICKER.id))),
        ]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        truth = _TRUTHS.get(outcome_for(view.system, view.start, context).behaviour, "is on the edge")

        def judged(study: Study) -> Verdict:
            found, (low, high) = verdict_on(study, RICKER.id), study.intervals(RICKER.id)["r"]
            estimate = figure(study.fits[RICKER.id].parameters["r"], 3)
            covers = "covers" if round(low, 6) <= view["r"] <= round(high, 6) else "misses"
            sentence = f"The true r = {figure(view['r'])} {truth}. The fit gives r = {estimate}."
            facts = f"its interval, {interval_text((low, high))}, {covers} the truth", found.sentence
            return Verdict(found.behaviour, sentence, facts)

        return _with_study(view, context, judged)

    def report(self, view: View) -> dict[str, Any]:
        study = _study(view.system, _survey(view), REPLICATES)
        return report_on(study, RICKER.id) | {"series": study.census.counts}


def _survey(view: View) -> Survey:
    return Survey(view["N_0"], Noise(view["noise"], view["seed"]), view["error"], view["length"])


def _census(system: System, survey: Survey) -> Census:
    counts = simulate(system, survey)[1][:, 0]
    return Census(np.arange(len(counts), dtype=float), counts, None, "generation", "simulated counts")


@cached
def _study(system: System, survey: Survey, replicates: int) -> Study:
    return Study(_census(system, survey), (RICKER,), replicates)


def _with_study(view: View, context: RenderContext, use: Callable[[Study], Result]) -> Result:
    what = view.system, _survey(view)
    return context.best(
        lambda: use(_study(*what, _PREVIEW_REPLICATES)), lambda: use(_study(*what, REPLICATES))
    )


def _choose_rate(view: View, x: float, y: float) -> Changes:
    return {"r": clicked_value(view, "r", x, 40)}


def _series_plot(view: View, context: RenderContext) -> Plot:
    census, true = _census(view.system, _survey(view)), simulate(view.system, _survey(view))[0][:, 0]
    return plots.counts_plot(census, False, (Line(census.times, true, FAINT, 3, label="true"),))


def _return_map_plot(view: View, study: Study, context: RenderContext) -> Plot:
    def true_rule(counts: Floats) -> Floats:
        return images(view.system, counts)[0]

    return plots.return_map_plot(study, RICKER.id, False, true_rule)


def _tries_plot(view: View, study: Study, context: RenderContext) -> Plot:
    what = view.system.at({"r": 0}), replace(_survey(view), noise=Noise(view["noise"], 0))
    low, median, high = context.best(
        lambda: _estimates(*what, max(2, _PREVIEW_COUNTS // view["length"])),
        lambda: _estimates(*what, _TRIES),
    )
    half, ends = (_RATES[1] - _RATES[0]) / 2, (0.0, float(_RATES[-1]))
    layers = (
        Boxes(_RATES - half, _RATES + half, low, high, BLUE, 0.2, "95% of tries"),
        Line(ends, ends, INK, 1, dashed=True),
        Line(_RATES, median, BLUE, label="median"),
        Dots(
            [view["r"]], [study.fits[RICKER.id].parameters["r"]], MARKER, 10, outlined=True, label="this try"
        ),
    )
    return Plot(Axis("true r", padded(*ends, 0.02)), Axis("fitted r", padded(*ends)), layers)
