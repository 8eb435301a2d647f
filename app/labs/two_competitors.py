"""The lab for two competing species."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.labs.maps.criterion import criterion_report, criterion_table, phase_plane, threshold_table
from app.labs.maps.lab import MapLab
from app.labs.maps.orbit import MULTIPLIERS, series_tile
from app.labs.maps.sweep_axis import SweepAxis
from app.labs.maps.sweeps import ZOOM
from app.plots.colours import INK
from app.plots.context import RenderContext
from app.plots.spec import Layer, Line, Picture, padded
from app.view.fields import Field, Flag
from app.view.view import Changes, Tile, Verdict, View
from kernels.maps.sweep import Sweep
from kernels.system import Interval, System
from models.model import Model

# In carrying capacities. Outbreaks can be a hundred times higher, and would flatten all else.
_PLANE_REACH, _DIAGRAM_REACH = 2.5, 4.0


class TwoCompetitors(MapLab):
    id = "two-competitors"
    title = "Two competitors"
    rank = 2
    basins_title = "Phase plane and basins"
    zoom_fields = (*ZOOM, "y2_range")

    def fields(self, model: Model) -> Sequence[Field]:
        tie = Flag("tie", True, "hold r₂ = 2 r₁", "Species 2 always grows twice as fast as species 1.", "top")
        return [*(field for field in super().fields(model) if field.name != "quantity"), tie]

    def accompanying(self, view: View, changes: Changes) -> Changes:
        """Choosing r2 for itself lets go of the tie."""
        return (
            {"tie": False}
            if changes.get("r2", 0) != 2 * changes.get("r1", view["r1"]) and "r2" in changes
            else {}
        )

    def implied(self, view: View) -> Changes:
        return {**super().implied(view), **({"r2": 2 * view["r1"]} if view["tie"] else {})}

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        verdict = super().verdict(view, context)
        if view.start.count(0) == 1 and (cycle := self.outcome(view, context).cycle):
            absent, ending = (
                view.start.index(0) + 1,
                "could invade" if cycle.repelling else "could not invade",
            )
            if verdict.behaviour != "extinct":
                doing = "is steady" if cycle.period == 1 else f"has a {cycle.period}-generation cycle"
                return replace(
                    verdict, sentence=f"Species {3 - absent} {doing} alone. Species {absent} {ending}."
                )
        lost = self.outcome(view, context).lost
        if not lost or verdict.behaviour in ("undecided", "escaped", "extinct"):
            return verdict
        loser, rest = min(lost), verdict.sentence[0].lower() + verdict.sentence[1:]
        return replace(verdict, sentence=f"Species {loser + 1} dies out. Species {2 - loser} {rest}")

    def report(self, view: View) -> dict[str, Any]:
        return super().report(view) | criterion_report(view)

    def tied_system(self, view: View, swept: Sequence[str]) -> System:
        return (
            view.model.system(view.parameters, "r2 = 2 r1")
            if view["tie"] and "r2" not in swept
            else view.system
        )

    def sweep_axes(self, model: Model) -> Sequence[SweepAxis]:
        return [replace(d, opening=(0.8, 4)) if d.name == "r2" else d for d in super().sweep_axes(model)]

    def home(self, view: View) -> tuple[Interval, ...]:
        return (0, _PLANE_REACH * view["K1"]), (0, _PLANE_REACH * view["K2"])

    def diagram_window(self, view: View, sweep: Sweep) -> Interval:
        top = _DIAGRAM_REACH * (view["K1"] * sweep.weights[0] + view["K2"] * sweep.weights[1])
        # Species 1 has one scale whether it has company or not, so that the two can be compared.
        starts = (view.start, (view.start[0], 0.0)) if sweep.weights[0] else (view.start,)
        window_of = super().diagram_window
        return padded(
            0, min(top, max(window_of(view, replace(sweep, start=start))[1] for start in starts)), 0.02
        )

    def overlays(self, view: View) -> tuple[Layer, ...]:
        if view["show"] == "basins":
            return phase_plane(view.system, self.window(view))
        if (view["sweep"], view["against"]) == ("r1", "r2"):
            return (Line((0, 5), (0, 10), INK, 1.5, dashed=True, label="r₂ = 2 r₁"),)
        return ()

    def basin_tiles(self, view: View) -> list[Tile]:
        main, *beside = super().basin_tiles(view)
        wanted = (tile for tile in beside if tile.key in ("attractors", "series", "orbit"))
        return [main, replace(_CRITERION, place="beside", wide=True), *wanted]

    def diagram_tiles(self, view: View) -> list[Tile]:
        return [
            self.diagram_tile("diagram", "Species 1", lambda view: self.diagram(view, "N1")),
            self.diagram_tile(
                "second", "Species 2", lambda v: self.diagram(v, "N2", (), "y2_range"), "y2_range"
            ),
            self.diagram_tile("alone", "Species 1 alone", lambda v: self.diagram(v, "N1", (v.start[0], 0.0))),
        ]

    def companions(self, view: View) -> list[Tile]:
        thresholds = Tile(
            "thresholds",
            "Thresholds",
            lambda view, context: context.best(lambda: None, lambda: self._thresholds(view)),
            "Where each cycle is born as the parameter rises: for the two together, and for species 1 alone.",
        )
        return [_CRITERION, thresholds, series_tile(self.unit), MULTIPLIERS]

    def _thresholds(self, view: View) -> Picture:
        together = self.cascade_sweep(view)
        # Out of reach of a rival that is itself steady, species 1 follows the one-species map.
        alone = Sweep.over(
            view.system.at({"alpha": 0, "beta": 0, "r2": 1}), "r1", together.interval, view.start
        )
        return threshold_table(
            together, alone if together.parameter == "r1" else None, view[together.parameter]
        )


_CRITERION = Tile(
    "criterion",
    "Stability criterion",
    lambda view, _: criterion_table(view),
    "With D = 1 − αβ, A = K₂/(r₂N₂*) + K₁/(r₁N₁*) and p = r₁r₂N₁*N₂*/(K₁K₂), coexistence is stable "
    "exactly when D > 0 and A > D > 2A − 4/p. In continuous time D > 0 is enough.",
)

LAB = TwoCompetitors()
