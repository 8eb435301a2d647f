"""A view's verdict, with remarks where it rests on a guess, or where the time series does not yet show it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from app.links import relinked
from app.plots.context import RenderContext
from app.view.typed import POPULATION
from app.view.view import Offer, Verdict, View
from kernels.equations.population import can_cross_zero, is_unlike_populations
from kernels.flows.forms import has_growth_rate
from models.typed import is_map
from runtime.cache import cached

_ENDINGS = ("escaped", "extinct")


def verdict_of(view: View, context: RenderContext) -> Verdict:
    verdict = view.lab.verdict(view, context)
    offer = _population_offer(view, verdict, context)
    return replace(verdict, offers=(*verdict.offers, offer)) if offer else verdict


def with_series_remark(verdict: Verdict, view: View, keys: Iterable[str], context: RenderContext) -> Verdict:
    """`keys` are those of the tiles on show. A preview leaves the remark out, so that it slows no drag."""
    has_data = any(field.is_data for field in view.fields.values())  # They must stay out of the shared cache.
    if has_data or not any(key.startswith("series") for key in keys):
        return verdict
    remark = context.best(lambda: None, lambda: _series_remark(view))
    return replace(verdict, offers=(*verdict.offers, remark)) if remark else verdict


@cached
def _series_remark(view: View) -> Offer | None:
    return view.lab.series_remark(view)


def _population_offer(view: View, verdict: Verdict, context: RenderContext) -> Offer | None:
    model, is_population = view.model, view.model.floor == 0
    # An example has a citation, and a variable with a second derivative is a position.
    is_guessed = (
        model.typed and not model.citation and not any(v.name.endswith("_dot") for v in model.variables)
    )
    if not is_guessed or min(view.start) < 0 or (is_population and verdict.behaviour not in _ENDINGS):
        return None
    if crosses_zero := can_cross_zero(view.system, is_map(model)):
        if not is_population and is_unlike_populations(view.system.rule):
            return None
    elif verdict.behaviour != "equilibrium" or is_map(model) or has_growth_rate(view.system.rule).any():
        return None  # Otherwise it may be the classes of one population, whose rest at zero is an extinction.
    other = _with_population(view, not is_population)
    # A fall below zero is seen early, so a preview will do for that.
    otherwise = other.lab.verdict(other, RenderContext(0, 0, final=False) if crosses_zero else context)
    if otherwise.sentence == verdict.sentence or (not is_population and otherwise.behaviour not in _ENDINGS):
        return None
    if {verdict.behaviour, otherwise.behaviour} == {"extinct", "equilibrium"} and is_map(model):
        return None  # two names for an orbit that tends to zero
    if is_population:
        return Offer(
            "This rests on a guess: that these are populations.", "Allow negative values", other.link
        )
    return Offer("This rests on a guess: that these are not populations.", "Treat as populations", other.link)


@lru_cache(maxsize=64)
def _with_population(view: View, is_population: bool) -> View:
    return relinked(view, {POPULATION.name: POPULATION.format(is_population)})
