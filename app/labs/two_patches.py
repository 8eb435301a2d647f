"""The lab for two patches joined by dispersal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.labs.axes import clicked_value
from app.labs.maps.diagram import surveyed
from app.labs.maps.lab import MapLab
from app.labs.maps.sweep_axis import SweepAxis
from app.plots.colours import BLUE, GREEN, INK, MARKER, PAPER
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Layer, Line, Message, Picture, Plot, level, padded, upright
from app.plots.words import figure
from app.view.fields import Field, Flag
from app.view.model_fields import parameter_field
from app.view.view import Changes, Tile, Verdict, View
from kernels.maps.sweep import Sweep
from kernels.planar.synchrony import (
    FULL_STEPS,
    PREVIEW_STEPS,
    synchronisation_threshold,
    synchronous_exponent,
    threshold_curve,
    transverse_exponent,
)
from kernels.system import Interval, State, System
from models.model import Model
from runtime.cache import cached

_synchronous_exponent = cached(synchronous_exponent)
_threshold_curve = cached(threshold_curve)


class TwoPatches(MapLab):
    id = "two-patches"
    title = "Two patches"
    rank = 3

    def fields(self, model: Model) -> Sequence[Field]:
        found = {field.name: field for field in super().fields(model)}
        both = replace(
            parameter_field(model.parameter("r1")),
            name="r",
            label="growth rate",
            symbol="r",
            sets=("r1", "r2"),
        )
        found |= {name: replace(found[name], place="more") for name in both.sets}
        found["x2_0"] = replace(found["x2_0"], resets=("equal",))
        equal = Flag("equal", False, "equal starts", "Patch 2 starts exactly as patch 1 does.", "top")
        return [both, *found.values(), equal]

    def controls(self, view: View) -> Sequence[Field]:
        """With two parameters to choose from, the map has no choice to offer."""
        unwanted = ("against", "sweep") if view["show"] == "plane" else ()
        return [field for field in super().controls(view) if field.name not in unwanted]

    def implied(self, view: View) -> Changes:
        return {**super().implied(view), **({"x2_0": view["x1_0"]} if view["equal"] else {})}

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        verdict = super().verdict(view, context)
        if view["r1"] != view["r2"] or view["x1_0"] != view["x2_0"] or verdict.behaviour == "escaped":
            return verdict
        repels = transverse_exponent(_along_diagonal(view, context), view["D"]) > 0
        fact = "in step only because they began exactly equal" if repels else "the patches stay in step"
        return replace(verdict, facts=(fact, *verdict.facts))

    def report(self, view: View) -> dict[str, Any]:
        along = _along_diagonal(view) if view["r1"] == view["r2"] else math.nan
        exists = not math.isnan(along)
        return super().report(view) | {
            "transverse_exponent": float(transverse_exponent(along, view["D"])) if exists else None,
            "synchronisation_threshold": float(synchronisation_threshold(along)) if exists else None,
        }

    def sweep_axes(self, model: Model) -> Sequence[SweepAxis]:
        growth = replace(SweepAxis.of(model, model.parameter("r1")), name="r", label="growth rate")
        return growth, SweepAxis.of(model, model.parameter("D"))

    def tied_system(self, view: View, swept: Sequence[str]) -> System:
        """A sweep of r keeps the gap between the two growth rates."""
        return view.model.system(view.parameters | {"gap": _gap(view)}, "r2 = r1 + gap")

    def changes_for(self, view: View, parameter: str, value: float) -> Changes:
        if parameter != "r1":
            return {parameter: value}
        return {
            "r1": value,
            "r2": clicked_value(view, "r2", value + _gap(view), 1e-9) if _gap(view) else value,
        }

    def quantities(self, model: Model) -> dict[str, tuple[str, State]]:
        return {
            "x1": ("patch 1, x₁", (1.0, 0.0)),
            "sum": ("total, x₁ + x₂", (1.0, 1.0)),
            "difference": ("difference, x₁ − x₂", (1.0, -1.0)),
        }

    def diagram_window(self, view: View, sweep: Sweep) -> Interval:
        if view["quantity"] != "difference":
            return super().diagram_window(view, sweep)
        top = view.model.variables[0].starts[1]
        reach = max(*map(abs, surveyed(sweep).extent or (top, top)), top / 100)
        return padded(-reach, reach)

    def overlays(self, view: View) -> tuple[Layer, ...]:
        if view["show"] != "plane" or _gap(view):
            return ()
        flipped = view["sweep"] == "D"
        rates = view["y_range" if flipped else "x_range"] or self.sweep_axes(view.model)[0].opening
        start = view.model.variables[0].start
        sweep = Sweep.over(self.tied_system(view, ()).at({"D": 0}), "r1", rates, (start, start))
        x, y = _threshold_curve(sweep)[:: -1 if flipped else 1]
        return (
            Line(x, y, PAPER, 3.5, alpha=0.8),
            Line(x, y, INK, 1.5, label="patches in step above this line"),
        )

    def companions(self, view: View) -> list[Tile]:
        synchrony = Tile(
            "synchrony",
            "Transverse exponent",
            _transverse_plot,
            "How fast a small difference between two patches in step grows (above zero) or fades (below). "
            "Click to choose the dispersal.",
            click=lambda view, x, _: {"D": clicked_value(view, "D", x, 0.5)},
        )
        return [*super().companions(view), synchrony]


def _gap(view: View) -> float:
    """Rounded, so that moving both rates leaves a diagram as it is."""
    return round(view["r2"] - view["r1"], 14)


def _along_diagonal(view: View, context: RenderContext | None = None) -> float:
    system, starts = view.system.at({"D": 0}), view.model.variables[0].starts

    def final() -> float:
        return _synchronous_exponent(system, starts, FULL_STEPS)

    return (
        context.best(lambda: _synchronous_exponent(system, starts, PREVIEW_STEPS), final)
        if context
        else final()
    )


def _transverse_plot(view: View, context: RenderContext) -> Picture:
    if _gap(view):
        return Message("Patches with different growth rates can never be exactly in step.")
    along = _along_diagonal(view, context)
    if not math.isfinite(along):
        return Message(
            "Equal patches escape here." if math.isnan(along) else "Any small difference vanishes."
        )
    x, y = Axis("dispersal D", (0, 0.5)), Axis("exponent", padded(min(along, 0) - 1.2, max(along, 0), 0.1))
    dispersal = np.linspace(0, 0.499, 120)
    threshold = float(synchronisation_threshold(along))
    label = f"in step above D = {threshold:.4f}" if threshold else "in step at any D"
    now = transverse_exponent(along, [view["D"]])
    layers = (
        level(0, x),
        upright(threshold, y, GREEN, dashed=True, label=label),
        Line(dispersal, transverse_exponent(along, dispersal), BLUE),
        Dots(
            [view["D"]],
            now,
            MARKER,
            10,
            outlined=True,
            label=f"now {figure(float(now[0]), 3)}",
            follows=("D", None),
        ),
    )
    return Plot(x, y, layers)


LAB = TwoPatches()
