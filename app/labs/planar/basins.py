"""The basin picture, with the attractors on top, and its legend."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.labs.planar.region import Region
from app.labs.planar.shading import (
    ESCAPED_COLOUR,
    UNDECIDED_COLOUR,
    Ramp,
    fixed_colours,
    letter,
    ramps_of,
    shaded,
)
from app.plots.colours import INK, shades_of
from app.plots.context import RenderContext
from app.plots.density import count_few_points, thickened
from app.plots.spec import Axis, Dots, Key, Layer, Plot, Raster, Table
from app.plots.words import figure
from kernels.planar.attractor import Attractor
from kernels.planar.basins import Basins
from kernels.planar.settle import ESCAPED, UNDECIDED
from kernels.system import State
from runtime.cache import cached

WHITE, BLACK = fixed_colours("#ffffff", "#10131c")

_MOST_PIXELS = 6_000_000  # beyond this an export's basins are enlarged, not computed
_LISTED = 6


def basin_plot(
    region: Region,
    axes: tuple[Axis, Axis],
    mode: str,
    start: State,
    context: RenderContext,
    overlays: tuple[Layer, ...],
) -> Plot:
    columns, rows = context.pixels(*axes)
    shrink = min(1.0, _MOST_PIXELS / (columns * rows)) ** 0.5
    size = round(columns * shrink), round(rows * shrink)
    drawn = context.best(
        lambda: _painted(region.draft(), axes, mode, (context.width // 2, context.height // 2)),
        lambda: _final(region, axes, mode, size),
    )
    here = (
        Dots([start[0]], [start[1]], BLACK, 15, "diamond"),
        Dots([start[0]], [start[1]], WHITE, 9, "diamond"),
    )
    keys = (*drawn.keys, Key("start", (INK,), "diamond"))
    if overlays:  # they need the room, and the table of attractors has the full names
        keys = tuple(
            replace(key, label=key.label.partition(":")[0].removesuffix(" to settle")) for key in keys
        )
    note = "" if context.unfinished else drawn.note
    return Plot(*axes, (*drawn.layers[:1], *overlays, *drawn.layers[1:], *here), keys, note)


def attractor_table(census: Basins, names: tuple[str, str]) -> Table:
    """`names` are the two variables' labels."""
    attractors, shares, ramps = census.landscape.attractors, census.shares, ramps_of(census)
    listed = sorted(sorted(range(len(attractors)), key=lambda index: -shares[index])[:_LISTED])
    rows = [
        (
            f"{letter(index)}: {_kind(attractors[index])}{_detail(attractors[index], names)}",
            ", ".join(figure(round(exponent, 3), 3) for exponent in attractors[index].exponents),
            percent(shares[index]),
        )
        for index in listed
    ]
    swatches = [ramps[index][1] for index in listed]
    for label, name, colour in _NO_ATTRACTOR:
        if shares[label]:
            rows.append((name, "", percent(shares[label])))
            swatches.append(colour)
    rest = [shares[index] for index in range(len(attractors)) if index not in listed]
    footer = f"{len(rest)} more share {percent(sum(rest))}." if rest else ""
    return Table(("ends in", "exponents", "share"), tuple(rows), footer, tuple(swatches))


def attractor_report(census: Basins) -> list[dict[str, Any]]:
    """What the window's starts end in. The fractions add up to 1."""
    entries: list[dict[str, Any]] = [
        {
            "behaviour": attractor.behaviour,
            "period": attractor.period,
            "fraction": census.shares[index],
            "lyapunov": attractor.exponents,
            "points": attractor.points if attractor.cycle else [],
        }
        for index, attractor in enumerate(census.landscape.attractors)
    ]
    entries += [{"behaviour": n, "period": None, "fraction": census.shares[k]} for k, n, _ in _NO_ATTRACTOR]
    return [entry for entry in entries if entry["fraction"]]


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


_NO_ATTRACTOR = ((ESCAPED, "escaped", ESCAPED_COLOUR), (UNDECIDED, "undecided", UNDECIDED_COLOUR))


@cached
def _final(region: Region, axes: tuple[Axis, Axis], mode: str, size: tuple[int, int]) -> Plot:
    return _painted(region.grid(*size), axes, mode, size)


def _painted(picture: Basins, axes: tuple[Axis, Axis], mode: str, size: tuple[int, int]) -> Plot:
    levels, colours, shade_keys = shaded(picture, mode)
    data, meaning = _numbers(picture, mode)
    layers: list[Layer] = [Raster(levels, colours, axes[0].range, axes[1].range, data, meaning)]
    attractors = picture.landscape.attractors
    for attractor, ramp in zip(attractors, ramps_of(picture), strict=True):
        layers += _marks(attractor, ramp, axes, size)
    keys = [Key(name, (colour,)) for label, name, colour in _NO_ATTRACTOR if picture.shares[label] >= 5e-4]
    undecided = picture.shares[UNDECIDED]
    note = f"{undecided:.0%} of these starts have not settled. Allow more generations under More settings."
    return Plot(*axes, tuple(layers), (*shade_keys, *keys), note if undecided > 0.1 else "")


def _numbers(picture: Basins, mode: str) -> tuple[np.ndarray, str]:
    """For the CSV, which leaves zeros out."""
    ends = picture.ends
    if mode == "time":
        return np.where(ends.labels >= 0, np.maximum(ends.times, 1e-9), 0), "settling time"
    if mode == "phase":
        return np.where(ends.labels >= 0, ends.phases + 1, 0), "phase"
    return np.where(ends.labels >= 0, ends.labels + 1, ends.labels), "attractor"


def _marks(attractor: Attractor, ramp: Ramp, axes: tuple[Axis, Axis], size: tuple[int, int]) -> list[Layer]:
    x, y = attractor.points.T
    if attractor.cycle:
        across = 17 if attractor.pieces <= 8 else 11
        rings = ((BLACK, across), (WHITE, across - 3), (ramp[1], across - 8 + 2 * (across < 17)))
        return [Dots(x, y, colour, diameter) for colour, diameter in rings]
    counts = count_few_points(x, y, axes, size)
    levels = np.minimum(counts.astype(np.int32) * 150, 255).astype(np.uint8)
    # A thin set needs weight and a halo to show; one that covers an area would hide its own basin.
    if np.count_nonzero(counts) > 8 * max(size):
        return [Raster(levels, shades_of(ramp[0]), axes[0].range, axes[1].range)]
    weight = 2 * max(1, max(size) // 900)
    return [
        Raster(thickened(levels, pixels), shades_of(colour), axes[0].range, axes[1].range)
        for colour, pixels in ((WHITE, 2 * weight), (ramp[0], weight))
    ]


def _kind(attractor: Attractor) -> str:
    pieces = attractor.pieces
    match attractor.behaviour:
        case "cycle":
            return f"{pieces}-cycle"
        case "quasiperiodic":
            return f"{pieces} closed curves" if pieces > 1 else "closed curve"
        case "chaos" if pieces > 1:
            return f"chaos in {pieces} bands"
    return attractor.behaviour


def _detail(attractor: Attractor, names: tuple[str, str]) -> str:
    if len(attractor.absent) == 1:
        return f", {names[1 - attractor.absent[0]]} only"
    if attractor.synchronous and attractor.behaviour not in ("equilibrium", "extinct"):
        return ", in step"
    return ", out of phase" if attractor.out_of_phase else ""
