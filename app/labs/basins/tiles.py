"""The tiles of the basins tab, and their numbers for a report."""

from collections.abc import Callable
from typing import Any

from app.labs.basins.picture import attractor_report, attractor_table, basin_plot, orbits_plot
from app.labs.basins.predictability import fit_plot, predictability_report, predictability_table
from app.labs.basins.region import Region
from app.labs.maps.coordinates import coordinates_of, start_of
from app.labs.maps.sweeps import ZOOM
from app.plots.context import RenderContext
from app.plots.spec import Axis, Layer, Message, Picture
from app.view.view import Tile, View
from kernels.basins.basins import LONGEST_FORCING

Draw = Callable[[View, Region, RenderContext], Picture | None]

_NOT_PERIODIC = f"Basins need a force that repeats within {LONGEST_FORCING} steps, and this one does not."
_CONSERVATIVE = "This map keeps area, so it has no attractors."


def basin_tiles(
    title: str, region_of: Callable[[View], Region | None], overlays_of: Callable[[View], tuple[Layer, ...]]
) -> list[Tile]:
    """The main plot first."""

    def basins(view: View, context: RenderContext) -> Picture | None:
        region, coordinates = region_of(view), coordinates_of(view.model)
        if region is None:
            return Message(_NOT_PERIODIC)
        (i, j), start = region.plane.axes, start_of(view)
        axes = (
            Axis(coordinates[i].axis_label, region.window.x),
            Axis(coordinates[j].axis_label, region.window.y),
        )
        here = {coordinates[i].start_field: start[i], coordinates[j].start_field: start[j]}
        if region.is_conservative:
            return orbits_plot(region, axes, here, context)
        return basin_plot(region, axes, view["colour"], here, context, overlays_of(view))

    def given_attractors(draw: Draw) -> Callable[[View, RenderContext], Picture | None]:
        def drawn(view: View, context: RenderContext) -> Picture | None:
            region = region_of(view)
            if region is None or region.is_conservative:
                return Message(_CONSERVATIVE if region else _NOT_PERIODIC)
            return draw(view, region, context)

        return drawn

    return [
        Tile(
            "basins",
            title,
            basins,
            "Each point is a start. Its hue tells where it ends, and the lighter it is the sooner it gets "
            "there. Rings mark cycles. Click a start to follow it, or drag a box to zoom.",
            "main",
            ZOOM,
        ),
        Tile(
            "attractors",
            "Attractors",
            given_attractors(_attractors),
            "The ends that starts reach, their Lyapunov exponents, and each one's share of the window.",
            wide=True,
        ),
        Tile(
            "predictability",
            "Predictability",
            given_attractors(
                lambda view, region, context: predictability_table(region, _by_phase(view), context)
            ),
            "The uncertainty exponent α is 1 for a smooth boundary between basins, and near 0 for one "
            "that is everywhere. The basin entropy says how mixed the ends are in small boxes of starts.",
        ),
        Tile(
            "uncertainty",
            "Wrong forecasts",
            given_attractors(lambda view, region, context: fit_plot(region, _by_phase(view), context)),
            "How often an error in the start changes the outcome. The slope is the uncertainty exponent; "
            "hollow points are left out of the fit.",
        ),
    ]


def basin_report(region: Region | None) -> dict[str, Any]:
    is_conservative = bool(region and region.is_conservative)
    region = None if is_conservative else region
    return {
        "attractors": attractor_report(region.sample()) if region else [],
        "conservative": is_conservative,
        **predictability_report(region),
    }


def _attractors(view: View, region: Region, context: RenderContext) -> Picture | None:
    sample = context.best(region.preview, region.sample)
    names = [each.label for each in coordinates_of(view.model)]
    return attractor_table(sample, names, region.period) if sample else None


def _by_phase(view: View) -> bool:
    return bool(view["colour"] == "phase")
