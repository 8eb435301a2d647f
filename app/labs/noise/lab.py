"""A map's lab while its noise is on. With no noise, none of this takes part."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from app.labs.maps.coordinates import start_of, system_of
from app.labs.maps.verdict import outcome_for
from app.labs.noise.diagram import exponents_plot
from app.labs.noise.runs import ensemble_of, extinction_plot, fan_plot, scatter_plot
from app.labs.noise.settings import NOISE, WHOLE, key_of, noise_of
from app.plots.context import RenderContext
from app.plots.words import figure
from app.view.fields import Field
from app.view.view import Changes, Lab, Offer, Tile, Verdict, View
from kernels.maps.noise import noisy_exponent
from models.model import Model
from runtime.cache import cached

if TYPE_CHECKING:
    from app.labs.maps.lab import MapLab
    from app.labs.one_species import OneSpecies

_exponent = cached(noisy_exponent)
# The keys of the orbit diagrams, which draw their own noise.
_DIAGRAMS = ("diagram", "second", "alone")


def lab_for(plain: OneSpecies | MapLab, view: View) -> Lab:
    return _noisy_lab(plain) if noise_of(view) else plain


class NoisyLab(Lab):
    """It has the plain lab's settings. Whatever it shows of the map without noise is titled so."""

    def __init__(self, plain: OneSpecies | MapLab) -> None:
        self._plain = plain
        self.id = plain.id

    def variant(self, view: View) -> Lab:
        return lab_for(self._plain, view)

    def fields(self, model: Model) -> Sequence[Field]:
        return self._plain.fields(model)

    def controls(self, view: View) -> Sequence[Field]:
        return self._plain.controls(view)

    def accompanying(self, view: View, changes: Changes) -> Changes:
        return self._plain.accompanying(view, changes)

    def implied(self, view: View) -> Changes:
        return self._plain.implied(view)

    def check(self, view: View) -> None:
        self._plain.check(view)

    def caption(self, view: View) -> list[str]:
        noise = noise_of(view)
        assert noise
        luck = [f"noise σ = {noise.sigma:g}", *["whole individuals"] * noise.whole, f"run {noise.seed}"]
        return [*self._plain.caption(view), *luck]

    def tiles(self, view: View) -> Sequence[Tile]:
        plain, noisy = self._plain.tiles(view), {tile.key: tile for tile in self._run_tiles(view)}
        kept = [tile for tile in plain if tile.place in ("main", "under") or tile.key == "cobweb"]
        tiles = [
            replace(noisy.pop(t.key), place=t.place) if t.key in noisy else self._adapted(t) for t in kept
        ]
        has_row_below = any(tile.place == "below" for tile in plain)
        return [
            *tiles,
            *(tile if has_row_below else replace(tile, place="beside") for tile in noisy.values()),
        ]

    def spare_tiles(self, view: View) -> Sequence[Tile]:
        return [self._adapted(tile) for tile in (*self._plain.tiles(view), *self._plain.spare_tiles(view))]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        plain, runs, unit = self._plain.verdict(view, context), ensemble_of(view, context), self._plain.unit
        totals = runs.states[:, :, 0].sum(axis=1)
        behaviour, opening = "noisy", "Fluctuates by chance."
        if totals[-1] == 0:
            behaviour, opening = "extinct", f"This run dies out in {unit} {(totals > 0).sum():,}."
        elif math.isnan(totals[-1]):
            behaviour, opening = "escaped", "This run leaves the model's valid range."
        without = outcome_for(system_of(view), start_of(view), context).exponents
        facts = [f"{runs.extinct[-1]:.0%} of runs die out within {view['steps']:,} {unit}s"]
        if not math.isnan(exponent := _exponent_of(view, context)):
            apart = f", {figure(without[0], 3)} without" if without else ""
            facts.insert(0, f"Lyapunov exponent {exponent:+.2f} with noise{apart}".replace("-", "−"))
        quiet = view.edited({key_of(NOISE, view.model): 0, key_of(WHOLE, view.model): False})
        sentence = f"{opening} Without noise: {plain.sentence[0].lower()}{plain.sentence[1:]}"
        return Verdict(behaviour, sentence, tuple(facts), (Offer("", "Remove the noise", quiet.link),))

    def report(self, view: View) -> dict[str, Any]:
        plain, context = self._plain.report(view), RenderContext(0, 0)
        return plain | {
            "behaviour": self.verdict(view, context).behaviour,
            "period": None,
            "without_noise": {key: plain[key] for key in ("behaviour", "period")},
            "lyapunov_with_noise": _exponent_of(view, context),
            "extinction_chance": ensemble_of(view, context).extinct,
        }

    def _adapted(self, tile: Tile) -> Tile:
        if tile.key == "exponent":
            return replace(
                tile, draw=lambda view, context: exponents_plot(view, self._plain.diagram(view), context)
            )
        return tile if tile.key in _DIAGRAMS else replace(tile, title=f"{tile.title}, without noise")

    def _run_tiles(self, view: View) -> list[Tile]:
        unit, system = self._plain.unit, system_of(view)
        fan = Tile(
            "series",
            "Many runs",
            partial(fan_plot, unit=unit),
            "Runs with the same start and rule, each with its own luck. The bold one has this run number.",
        )
        scatter = Tile(
            "return-map",
            "Return map",
            scatter_plot,
            "Each census against the one before. Noise scatters them about the rule, where chaos would not.",
        )
        extinction = Tile(
            "extinction",
            "Chance of extinction",
            partial(extinction_plot, unit=unit),
            "The share of runs that have fallen below one individual by each time.",
        )
        return [fan, *[scatter] * (system is view.system and system.dimension == 1), extinction]


_noisy_lab = cache(NoisyLab)


def _exponent_of(view: View, context: RenderContext) -> float:
    noise = noise_of(view)
    assert noise
    what = system_of(view), start_of(view), noise
    return context.best(lambda: _exponent(*what, True), lambda: _exponent(*what, False))
