"""The basin picture, with the attractors on top, and its legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.labs.basins.region import Region
from app.labs.basins.shading import (
    ESCAPED_COLOUR,
    UNDECIDED_COLOUR,
    Ramp,
    fixed_colours,
    letter,
    ramps_of,
    shaded,
)
from app.plots.colours import BLUE, INK, shades_of
from app.plots.context import RenderContext
from app.plots.density import count_few_points, thickened
from app.plots.spec import Axis, Dots, Key, Layer, Plot, Raster, Table
from app.plots.words import figure
from kernels.basins.attractor import Attractor
from kernels.basins.basins import Basins, orbits_through
from kernels.basins.labels import ESCAPED, UNDECIDED
from runtime.cache import cached

WHITE, BLACK = fixed_colours("#ffffff", "#10131c")

_MOST_PIXELS = 6_000_000  # beyond this an export's basins are enlarged, not computed
_LISTED, _LISTED_EXPONENTS = 6, 2


def basin_plot(
    region: Region,
    axes: tuple[Axis, Axis],
    mode: str,
    here: dict[str, float],
    context: RenderContext,
    overlays: tuple[Layer, ...],
) -> Plot | None:
    columns, rows = context.pixels(*axes)
    shrink = min(1.0, _MOST_PIXELS / (columns * rows)) ** 0.5
    size = round(columns * shrink), round(rows * shrink)

    def preview() -> Plot | None:
        coarse = region.preview()
        return _painted(coarse, axes, mode, (context.width // 2, context.height // 2)) if coarse else None

    drawn = context.best(preview, lambda: _final(region, axes, mode, size))
    if drawn is None:
        return None
    keys = (*drawn.keys, position_key("start"))
    note = "" if context.unfinished else drawn.note
    return Plot(*axes, (*drawn.layers[:1], *overlays, *drawn.layers[1:], *position_marker(here)), keys, note)


def orbits_plot(
    region: Region, axes: tuple[Axis, Axis], here: dict[str, float], context: RenderContext
) -> Plot:
    """For a map that has no basins because it keeps area."""
    pixels = context.pixels(*axes)
    raster = context.best(
        lambda: _orbits(region, axes, pixels, True), lambda: _orbits(region, axes, pixels, False)
    )
    keys = (Key("orbits from many starts", (BLUE,)), position_key("start"))
    return Plot(*axes, (raster, *position_marker(here)), keys)


def position_marker(here: dict[str, float]) -> tuple[Dots, ...]:
    """A diamond that follows two settings, given with their values."""
    (across, x), (up, y) = here.items()
    return tuple(
        Dots([x], [y], colour, size, "diamond", follows=(across, up))
        for colour, size in ((BLACK, 16), (WHITE, 10))
    )


def position_key(label: str) -> Key:
    return Key(label, (INK,), "diamond", marker=True)


def attractor_table(sample: Basins, names: Sequence[str], period: int) -> Table:
    """`names` are the variables' labels, and `period` is that of the force on the map, or 1."""
    attractors, shares, ramps = sample.known.attractors, sample.shares, ramps_of(sample)
    listed = sorted(sorted(range(len(attractors)), key=lambda index: -shares[index])[:_LISTED])
    rows = [
        (
            f"{letter(index)}: {_kind(attractors[index])}{_detail(attractors[index], names)}",
            ", ".join(
                figure(round(exponent, 3), 3) for exponent in attractors[index].exponents[:_LISTED_EXPONENTS]
            ),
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
    if period > 1:
        footer = f"Seen once in each period of the force, which is {period} steps. {footer}".strip()
    return Table(("ends in", "exponents", "share"), tuple(rows), footer, tuple(swatches))


def attractor_report(sample: Basins) -> list[dict[str, Any]]:
    """What the window's starts end in. The fractions add up to 1."""
    entries: list[dict[str, Any]] = [
        {
            "behaviour": attractor.behaviour,
            "period": attractor.period,
            "fraction": sample.shares[index],
            "lyapunov": attractor.exponents,
            "points": attractor.points if attractor.cycle else [],
        }
        for index, attractor in enumerate(sample.known.attractors)
    ]
    entries += [{"behaviour": n, "period": None, "fraction": sample.shares[k]} for k, n, _ in _NO_ATTRACTOR]
    return [entry for entry in entries if entry["fraction"]]


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


_NO_ATTRACTOR = ((ESCAPED, "escaped", ESCAPED_COLOUR), (UNDECIDED, "undecided", UNDECIDED_COLOUR))


@cached
def _orbits(region: Region, axes: tuple[Axis, Axis], pixels: tuple[int, int], preview: bool) -> Raster:
    x, y = orbits_through(region.system, region.plane, region.window, preview)
    counts = count_few_points(x, y, axes, pixels)
    levels = np.minimum(counts * 90, 255).astype(np.uint8)
    return Raster(levels, shades_of(BLUE), axes[0].range, axes[1].range, counts, "visits")


@cached
def _final(region: Region, axes: tuple[Axis, Axis], mode: str, size: tuple[int, int]) -> Plot:
    return _painted(region.grid(*size), axes, mode, size)


def _painted(picture: Basins, axes: tuple[Axis, Axis], mode: str, size: tuple[int, int]) -> Plot:
    levels, colours, shade_keys = shaded(picture, mode)
    data, meaning = _numbers(picture, mode)
    layers: list[Layer] = [Raster(levels, colours, axes[0].range, axes[1].range, data, meaning)]
    attractors = picture.known.attractors
    for attractor, ramp in zip(attractors, ramps_of(picture), strict=True):
        layers += _marks(attractor, picture.known.plane.axes, ramp, axes, size)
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


def _marks(
    attractor: Attractor, shown: tuple[int, int], ramp: Ramp, axes: tuple[Axis, Axis], size: tuple[int, int]
) -> list[Layer]:
    x, y = (attractor.points[:, index] for index in shown)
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


def _detail(attractor: Attractor, names: Sequence[str]) -> str:
    absent = [names[index] for index in attractor.absent]
    present = [name for index, name in enumerate(names) if index not in attractor.absent]
    if absent and present:
        return f", {', '.join(present)} only" if len(present) <= len(absent) else f", no {', '.join(absent)}"
    if attractor.synchronous and attractor.behaviour not in ("equilibrium", "extinct"):
        return ", in step"
    return ", out of phase" if attractor.out_of_phase else ""
