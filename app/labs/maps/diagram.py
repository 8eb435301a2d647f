"""The orbit diagram and the exponent beneath it, for any sweep of any map."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.plots.colours import BLUE, DENSITY, MARKER, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.density import DENSITY_KEY, averaged, shade_columns
from app.plots.spec import Axis, Boxes, Layer, Line, Plot, Raster, level, padded, upright
from app.plots.words import figure, symbol
from app.view.fields import Number
from kernels.jit import Floats
from kernels.maps.sweep import (
    Effort,
    Sweep,
    automatic_effort,
    exponent_sweep,
    orbit_diagram,
    survey,
    utmost_effort,
)
from kernels.system import Interval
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

_DRAFT_SHARE = 0.25
_DRAFT_EXPONENT_STEPS = 256
_DEAR = 8  # a rule that costs more gets one orbit to a pixel
# A rule that costs more still gets a draft of few columns, whose effort is not even worth a pilot run.
_VERY_DEAR, _HASTY, _HASTY_COLUMNS = 100, Effort(40, 48), 96
# The most steps, over all columns, that a transient set by hand may cost before columns are dropped.
_TRANSIENT_BUDGET = 4e9


@dataclass(frozen=True)
class Diagram:
    """Everything that an orbit diagram's pixels depend on, and so nothing that the marker does."""

    sweep: Sweep
    x: Axis
    y: Axis
    magnification: float = 1.0  # of the parameter's axis, against the diagram as it opens
    transient: int | None = None


@dataclass(frozen=True)
class _Drawn:
    raster: Raster
    effort: Effort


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
        lambda: _draw(diagram, int(columns / 2 / ratio), int(rows / ratio), 1, 1, _DRAFT_SHARE),
        lambda: _draw(diagram, columns, rows, fine, round(1.2 * fine * ratio), 1.0),
    )
    here = upright(marker, diagram.y, MARKER, label=f"{symbol(diagram.sweep.parameter)} now")
    layers = (*_escapes(diagram.sweep, diagram.y), drawn.raster, *overlays, here)
    note = _float64_note(diagram, columns, rows) or (
        ""
        if drawn.effort.enough or context.unfinished
        else "So few generations land here that the picture thins."
    )
    return Plot(diagram.x, diagram.y, layers, (DENSITY_KEY,), note)


def exponent_plot(diagram: Diagram, marker: float, context: RenderContext) -> Plot:
    """The largest exponent, on the diagram's horizontal axis."""
    columns = min(context.width, 1600)
    curve = context.best(
        lambda: _exponent_curve(diagram, columns // 4, _DRAFT_SHARE),
        lambda: _exponent_curve(diagram, columns, 1.0),
    )
    return replace(curve, layers=(*curve.layers, upright(marker, curve.y, MARKER)))


@cached
def _exponent_curve(diagram: Diagram, columns: int, share: float) -> Plot:
    x, exponents = diagram.x, _exponents(diagram, columns, share)
    finite = exponents[np.isfinite(exponents)]
    top = max(float(finite.max()), 0.0) if finite.size else 1.0
    # The dips at superstable points have no bottom, so they must not set the scale.
    bottom = min(float(np.percentile(finite, 4)), -0.3 * top) if finite.size else -1.0
    y = Axis("", padded(max(bottom, -2.5 * top) if top > -0.1 * bottom else bottom, top, 0.12))
    values = diagram.sweep.values(len(exponents))
    shown = np.maximum(exponents, y.range[0] - (y.range[1] - y.range[0]))
    # On a closed curve the exponent is zero, and a finite run measures it a little to either side.
    chaotic = np.where(exponents > (2e-3 if diagram.sweep.system.dimension > 1 else 0), shown, np.nan)
    layers = (
        level(0, x),
        Line(values, shown, BLUE, 1.5, label="below 0: regular"),
        Line(values, chaotic, PINK, 1.8, label="above 0: chaos"),
    )
    return Plot(x, y, layers)


@cached
def _effort(diagram: Diagram, columns: int, rows: int, share: float, steps: int | None = None) -> Effort:
    """Without a number of `steps`, a pilot run finds one."""
    if _is_hasty(diagram, share):
        return _HASTY
    choose = utmost_effort if steps else automatic_effort
    effort = choose(diagram.sweep, diagram.y.range, columns, rows, diagram.magnification, share)
    effort = replace(effort, steps=min(effort.steps, steps or effort.steps))
    if diagram.transient is None:
        return effort
    # Few enough generations follow a short transient for its remains to show.
    steps = min(effort.steps, max(200, 10 * diagram.transient))
    transient = diagram.transient if share == 1 else min(diagram.transient, effort.transient)
    return replace(effort, transient=transient, steps=steps, longest_cycle=0)


def _is_hasty(diagram: Diagram, share: float) -> bool:
    return share < 1 and diagram.sweep.system.rule.cost > _VERY_DEAR


def _affordable(diagram: Diagram, columns: int, share: float) -> int:
    if _is_hasty(diagram, share):
        return min(columns, _HASTY_COLUMNS)
    cost = diagram.sweep.system.rule.cost * max(diagram.transient or 0, 1)
    return max(8, min(columns, int(_TRANSIENT_BUDGET / cost)))


@cached
def _draw(diagram: Diagram, columns: int, rows: int, fine: int, thickness: int, share: float) -> _Drawn:
    if diagram.sweep.system.rule.cost > _DEAR or diagram.transient is not None:
        fine, thickness = 1, round(thickness / fine)
    columns, rows = fine * _affordable(diagram, columns, share), fine * rows
    effort = _effort(diagram, columns, rows, share)
    counts = orbit_diagram(diagram.sweep, diagram.y.range, columns, rows, effort)
    levels = averaged(shade_columns(counts, thickness), fine)
    if diagram.transient is not None:  # a transient passes each point once, which its density would hide
        levels[counts > 0] = np.maximum(levels[counts > 0], 110)
    return _Drawn(Raster(levels, DENSITY, diagram.x.range, diagram.y.range, counts, "visits"), effort)


def _exponents(diagram: Diagram, columns: int, share: float) -> Floats:
    columns = _affordable(diagram, columns, share)
    effort = _effort(diagram, columns, 400, share, _DRAFT_EXPONENT_STEPS if share < 1 else None)
    exponents = exponent_sweep(diagram.sweep, columns, effort)[0]
    escapes = surveyed(diagram.sweep).escapes
    return np.where(escapes[np.arange(columns) * len(escapes) // columns], np.nan, exponents)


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
