"""The orbit diagram and the exponent beneath it, for any sweep of any map."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.plots.colours import BLUE, DENSITY, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, averaged, shade_columns
from app.plots.spec import Axis, Boxes, Layer, Line, Plot, Raster, level, marker_line, padded
from app.plots.words import figure, symbol
from app.view.fields import Number
from kernels.maps.diagram import DiagramPlan
from kernels.maps.stroboscopic import changes_late
from kernels.maps.sweep import Sweep, survey
from kernels.system import Interval, System
from runtime.cache import cached

TRANSIENT = Number(
    "transient",
    None,
    "generations discarded",
    "Thrown away before the diagram is drawn. Too few leave the approach in the picture.",
    limits=(0, 1_000_000),
    slider=(0, 500),
    whole=True,
)

surveyed = cached(survey)


@dataclass(frozen=True)
class Diagram:
    """Everything that an orbit diagram's pixels depend on, and so nothing that the marker does."""

    sweep: Sweep
    x: Axis
    y: Axis
    magnification: float = 1.0  # of the parameter's axis, against the diagram as it opens
    transient: int | None = None
    setting: str = ""  # the slider that the marker follows, where that is not the swept parameter's

    def plan(self, preview: bool) -> DiagramPlan:
        return DiagramPlan(self.sweep, self.y.range, self.magnification, self.transient, preview)

    def marker(self, value: float, across: Axis, label: str = "") -> Line:
        return marker_line(self.setting or self.sweep.parameter, value, across, label)


@dataclass(frozen=True)
class _Drawn:
    raster: Raster
    is_dense: bool


def value_window(sweep: Sweep, fallback: Interval) -> Interval:
    """A vertical range that holds the whole diagram, from zero for a population."""
    low, high = surveyed(sweep).extent or fallback
    if high - low < 1e-9 * abs(high) or max(-low, high) < 1e-3 * fallback[1]:
        low, high = min(low, fallback[0]), max(high, fallback[1])
    return padded(min(low, 0.0) if sweep.system.floor == 0 else low, high, 0.03)


def diagram_plot(
    diagram: Diagram, marker: float, context: RenderContext, overlays: tuple[Layer, ...] = ()
) -> Plot:
    """`marker` is where the swept parameter's slider stands."""
    columns, rows = context.pixels(diagram.x, diagram.y)
    ratio = context.pixel_ratio
    fine = 2 if ratio < 1.75 else 1  # samples along a pixel's side, to smooth the branches
    drawn = context.best(
        lambda: _draw(diagram, int(columns / 2 / ratio), int(rows / ratio), 1, 1, True),
        lambda: _draw(diagram, columns, rows, fine, round(1.2 * fine * ratio), False),
    )
    here = diagram.marker(marker, diagram.y, f"{symbol(diagram.setting or diagram.sweep.parameter)} now")
    layers = (*_escapes(diagram.sweep, diagram.y), drawn.raster, *overlays, here)
    note = _float64_note(diagram, columns, rows) or (
        "" if drawn.is_dense or context.unfinished else "So few generations land here that the picture thins."
    )
    return Plot(diagram.x, diagram.y, layers, (DENSITY_KEY,), note or late_change_note(diagram.sweep.system))


def late_change_note(system: System) -> str:
    return "The equations change late, so this may show earlier conditions." * changes_late(system)


def exponent_plot(diagram: Diagram, marker: float, context: RenderContext) -> Plot:
    """The largest exponent, on the diagram's horizontal axis."""
    columns = min(context.width, 1600)
    curve = context.best(
        lambda: _exponent_curve(diagram, columns // 4, True),
        lambda: _exponent_curve(diagram, columns, False),
    )
    return replace(curve, layers=(*curve.layers, diagram.marker(marker, curve.y)))


@cached
def _exponent_curve(diagram: Diagram, columns: int, preview: bool) -> Plot:
    curve = diagram.plan(preview).exponent_curve(columns, surveyed(diagram.sweep).escapes)
    x, values, exponents = diagram.x, curve.values, curve.exponents
    finite = exponents[np.isfinite(exponents)]
    top = max(float(finite.max()), 0.0) if finite.size else 1.0
    # The dips at superstable points have no bottom, so they must not set the scale.
    bottom = min(float(np.percentile(finite, 4)), -0.3 * top) if finite.size else -1.0
    y = Axis("", padded(max(bottom, -2.5 * top) if top > -0.1 * bottom else bottom, top, 0.12))
    shown = np.maximum(exponents, y.range[0] - (y.range[1] - y.range[0]))
    chaotic = np.where(curve.chaotic, shown, np.nan)
    layers = (
        level(0, x),
        Line(values, shown, BLUE, 1.5, label="below 0: regular"),
        Line(values, chaotic, PINK, 1.8, label="above 0: chaos"),
    )
    return Plot(x, y, layers, columns=lambda: [(x.label, values), ("Lyapunov exponent", exponents)])


@cached
def _draw(diagram: Diagram, columns: int, rows: int, fine: int, thickness: int, preview: bool) -> _Drawn:
    plan = diagram.plan(preview)
    if not plan.can_oversample:
        fine, thickness = 1, round(thickness / fine)
    visits = plan.visits(fine * plan.affordable(columns), fine * rows)
    counts = visits.counts
    levels = averaged(shade_columns(counts, thickness), fine)
    if diagram.transient is not None:  # a transient passes each point once, which its density would hide
        levels[counts > 0] = np.maximum(levels[counts > 0], 110)
    return _Drawn(
        Raster(levels, DENSITY, diagram.x.range, diagram.y.range, counts, "visits"), visits.is_dense
    )


@cached
def _escapes(sweep: Sweep, y: Axis) -> tuple[Layer, ...]:
    escapes = surveyed(sweep).escapes
    if not escapes.any():
        return ()
    edges = np.linspace(*sweep.interval, len(escapes) + 1)
    turns = edges[np.flatnonzero(np.diff(escapes, prepend=False, append=False))]
    return (Boxes(turns[::2], turns[1::2], *y.range, MUTED, 0.2, "escapes"),)


def _float64_note(diagram: Diagram, columns: int, rows: int) -> str:
    # An orbit gathers rounding errors of some tens of ulp, where a parameter has only its own.
    for axis, pixels, ulps in ((diagram.x, columns, 4), (diagram.y, rows, 64)):
        low, high = axis.range
        spacing = math.ulp(max(abs(low), abs(high)))
        if (high - low) / pixels < ulps * spacing:
            return (
                f"float64 has run out: its numbers are {figure(spacing, 2)} apart here, so you see rounding."
            )
    return ""
