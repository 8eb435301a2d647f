"""The map of a plane of two parameters, coloured by period and exponent."""

import numpy as np

from app.labs.basins.picture import position_key, position_marker
from app.labs.basins.shading import ESCAPED_COLOUR, UNDECIDED_COLOUR, fixed_colours
from app.labs.maps.diagram import late_change_note
from app.plots.colours import blend, palette
from app.plots.context import RenderContext
from app.plots.spec import Axis, Key, Layer, Plot, Raster
from app.plots.words import figure
from kernels.maps import plane as kinds
from kernels.maps.plane import Plane, affordable_pixels, regimes
from runtime.cache import cached

# Each regime's name, what its pixels hold, and its colours from an exponent of zero to a large one.
_REGIMES = (
    ("steady", (1,), fixed_colours("#dbe9f4", "#9dbfdc")),
    ("2-cycle", (2,), fixed_colours("#8fd0f2", "#1f78c1")),
    ("3-cycle", (3,), fixed_colours("#fff3a3", "#e3c414")),
    ("4-cycle", (4,), fixed_colours("#8fe3c4", "#0b8f6e")),
    ("8-cycle", (8,), fixed_colours("#c9bdf7", "#6c55c9")),
    (
        "other cycle",
        (5, 6, 7, *range(9, kinds.LONGEST_PERIOD + 1), kinds.LONG_CYCLE),
        fixed_colours("#ffd9ea", "#ef8fbd"),
    ),
    ("quasiperiodic", (kinds.QUASIPERIODIC,), fixed_colours("#c2d96b", "#c2d96b")),
    ("chaos", (kinds.CHAOS,), fixed_colours("#120a24", "#6b1a4a", "#d1452f", "#fb9b3a")),
    ("extinct", (kinds.EXTINCT,), fixed_colours("#57504a", "#57504a")),
    ("escaped", (kinds.ESCAPED,), (ESCAPED_COLOUR,) * 2),
    ("undecided", (kinds.UNDECIDED,), (UNDECIDED_COLOUR,) * 2),
)
_SHADES = 255 // len(_REGIMES)
_PALETTE = palette([colour for _, _, stops in _REGIMES for colour in blend(stops, _SHADES)])
_LARGE_EXPONENT = 0.7


def plane_plot(
    plane: Plane,
    axes: tuple[Axis, Axis],
    here: dict[str, float],
    context: RenderContext,
    overlays: tuple[Layer, ...],
) -> Plot:
    columns, rows = context.pixels(*axes)

    def draw(thorough: bool) -> Plot:
        shrink = min(1.0, affordable_pixels(plane, thorough) / (columns * rows)) ** 0.5
        return _draw(plane, axes, max(8, round(columns * shrink)), max(8, round(rows * shrink)), thorough)

    drawn = context.best(lambda: draw(False), lambda: draw(True))
    layers, keys = (*drawn.layers, *overlays, *position_marker(here)), (*drawn.keys, position_key("now"))
    return Plot(*axes, layers, keys, late_change_note(plane.system.at(here)))


@cached
def _draw(plane: Plane, axes: tuple[Axis, Axis], columns: int, rows: int, thorough: bool) -> Plot:
    found = regimes(plane, columns, rows, thorough)
    strength = np.minimum(np.abs(np.nan_to_num(found.exponents)), _LARGE_EXPONENT) / _LARGE_EXPONENT
    levels = (1 + np.rint(strength * (_SHADES - 1))).astype(np.uint8)
    keys = []
    for index, (name, codes, stops) in enumerate(_REGIMES):
        members = np.isin(found.periods, codes)
        levels[members] += index * _SHADES
        if members.any() and name == "chaos":
            keys.append(Key("chaos, exponent", stops, "ramp", ("0", figure(_LARGE_EXPONENT))))
        elif members.any():
            keys.append(Key(name, (blend(stops, 3)[1],)))
    raster = Raster(levels, _PALETTE, axes[0].range, axes[1].range, found.exponents, "largest exponent")
    return Plot(*axes, (raster,), tuple(keys))
