"""Curves of bifurcation points, drawn over a map of two parameters."""

import numpy as np

from app.labs.bifurcations.words import NAMES
from app.plots.colours import INK, PAPER
from app.plots.context import RenderContext
from app.plots.spec import Dots, Labels, Layer, Line
from kernels.continuation.curves import BifurcationCurve, bifurcation_curves
from kernels.jit import Floats
from kernels.stability import Kind
from kernels.system import Interval, State, System
from runtime.cache import cached

Ranges = tuple[tuple[str, Interval], tuple[str, Interval]]

_NARROWEST = 200  # CSS pixels; on a smaller map the curves and their names would hide it


def curve_layers(
    system: System, kind: Kind, ranges: Ranges, sizes: State, context: RenderContext
) -> tuple[Layer, ...]:
    """The two parameters' own values in `system` must be fixed ones. A preview has no curves."""
    if context.width < _NARROWEST:
        return ()
    return context.best(tuple, lambda: _layers(system, kind, ranges, sizes))


@cached
def _layers(system: System, kind: Kind, ranges: Ranges, sizes: State) -> tuple[Layer, ...]:
    curves = bifurcation_curves(system, kind, dict(ranges), sizes)
    low, high = np.array([interval for _, interval in ranges]).T[:, :, None]
    halos, lines, names = list[Layer](), list[Layer](), list[Layer]()
    taken = np.empty((2, 0))
    for name in dict.fromkeys(map(_name, curves)):
        alike = [curve for curve in curves if _name(curve) == name]
        x, y = np.hstack([np.pad(curve.values, ((0, 0), (0, 1)), constant_values=np.nan) for curve in alike])
        halos.append(Line(x, y, PAPER, 4.5, alpha=0.8))
        is_cycle = alike[0].period > 1
        lines.append(Line(x, y, INK, 2, is_cycle, label="bifurcation" + " of a 2-cycle" * is_cycle))
        named = max(alike, key=lambda curve: np.isfinite(curve.values).sum())
        others = [(curve.values - low) / (high - low) for curve in curves if curve is not named]
        spot = _roomiest((named.values - low) / (high - low), np.hstack([taken, *others]))
        if spot.size:
            taken = np.hstack([taken, spot])
            x, y = low + spot * (high - low)
            names.append(Labels(x, y, (name,), align="center"))
    x, y = np.hstack([np.empty((2, 0)), *(curve.cusps for curve in curves)])
    beside = x + 0.015 * (high - low)[0]
    return *halos, *lines, *names, Dots(x, y, INK, 9, outlined=True), Labels(beside, y, ("cusp",) * len(x))


def _name(curve: BifurcationCurve) -> str:
    return NAMES[curve.kind] + " of a 2-cycle" * (curve.period > 1 and curve.kind == "flip")


def _roomiest(points: Floats, avoided: Floats) -> Floats:
    """The point that is farthest from the avoided ones and from the edges, in the unit square."""
    points, avoided = (each[:, np.isfinite(each[0])] for each in (points[:, ::2], avoided))
    room = np.minimum(points, 1 - points).min(axis=0)
    gaps = np.abs(points[:, :, None] - avoided[:, None]).max(axis=0).min(axis=1, initial=1.0)
    return points[:, np.argsort(np.minimum(room, 1.5 * gaps) + 0.01 * room)[-1:]]
