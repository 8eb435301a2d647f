"""The tools for a map of any dimension. The labs for patches, competitors and age classes add to it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.labs.axes import clicked_value, narrowed
from app.labs.basins.region import COLOUR, PATIENCE, Region
from app.labs.basins.tiles import basin_report, basin_tiles
from app.labs.bifurcations.branches import BRANCHES, EXPLAIN, bifurcation_report
from app.labs.bifurcations.hysteresis import HYSTERESIS_FIELDS, with_sweep_controls
from app.labs.maps.cascade import solved_doublings
from app.labs.maps.coordinates import axes_of, coordinates_of, present_of, start_of, system_of
from app.labs.maps.diagram import TRANSIENT
from app.labs.maps.equilibria import equilibria_report
from app.labs.maps.evidence import series_remark
from app.labs.maps.orbit import MULTIPLIERS, ORBIT, ORBIT_ZOOM, series_tile
from app.labs.maps.series import SERIES_FIELDS
from app.labs.maps.sweeps import ZOOM, SweepingLab
from app.labs.maps.verdict import outcome_for, report_on, verdict_on
from app.labs.noise.lab import lab_for
from app.labs.noise.settings import noise_fields, series_report
from app.plots.context import RenderContext
from app.plots.words import symbol
from app.view import fields
from app.view.fields import BadInput, Choice, Field
from app.view.view import Changes, Lab, Offer, Tile, Verdict, View
from kernels.basins.slice import Slice
from kernels.maps.long_run import ranges_reached
from kernels.outcomes import Outcome
from kernels.planar.window import Window
from kernels.system import Interval
from models.model import Model
from runtime.cache import cached

# The tabs on which a setting matters, for those that do not matter on all.
_TABS_OF = {
    "colour": ("basins",),
    "patience": ("basins",),
    "quantity": ("diagram",),
    "transient": ("diagram",),
    "sweep": ("diagram", "plane"),
    "against": ("plane",),
    "branches": ("diagram", "plane"),
    **{field.name: ("diagram",) for field in HYSTERESIS_FIELDS},
}

_ranges_reached = cached(ranges_reached)


class MapLab(SweepingLab):
    unit = "generation"
    basins_title = "Basins of attraction"
    zoom_fields: tuple[str, ...] = ZOOM

    def variant(self, view: View) -> Lab:
        return lab_for(self, view)

    def fields(self, model: Model) -> Sequence[Field]:
        axes = tuple((axis.name, f"{symbol(axis.name)}, {axis.label}") for axis in self.sweep_axes(model))
        tabs, zoom = self.tabs(model), self.zoom_fields
        quantities = tuple((name, label) for name, (label, _) in self.quantities(model).items())
        sweeps = ("sweep", "across", "The horizontal axis."), ("against", "up", "The vertical axis.")
        return [
            *super().fields(model),
            Choice("show", tabs[0][0], "show", "", "tabs", zoom, options=tabs),
            *(
                Choice(name, default, label, meaning, "top", zoom, options=axes)
                for (name, label, meaning), (default, _) in zip(sweeps, axes, strict=False)
            ),
            Choice(
                "quantity",
                quantities[0][0],
                "plot",
                "What the diagram shows.",
                "top",
                zoom[1:],
                options=quantities,
            ),
            *noise_fields(model),
            COLOUR,
            PATIENCE,
            BRANCHES,
            EXPLAIN,
            *HYSTERESIS_FIELDS,
            TRANSIENT,
            *(replace(field, default=40) for field in SERIES_FIELDS if field.name == "steps"),
            fields.Flag("log", False, "logarithmic axes", "Shows the depth of crashes.", resets=ORBIT_ZOOM),
            *map(fields.Window, (*zoom, *ORBIT_ZOOM)),
        ]

    def controls(self, view: View) -> Sequence[Field]:
        """Only what matters on this tab. A zoomed diagram narrows the slider of its parameter."""
        shown = {
            name: f for name, f in view.fields.items() if view["show"] in _TABS_OF.get(name, view["show"])
        }
        if view["show"] == "diagram":
            shown[view["sweep"]] = narrowed(shown[view["sweep"]], view["x_range"])
        return with_sweep_controls(list(shown.values()), view)

    def implied(self, view: View) -> Changes:
        """A plane needs two different axes."""
        changes = {}
        for across, up in (("sweep", "against"), ("x_axis", "y_axis")):
            if isinstance(field := view.fields.get(up), Choice) and view[up] == view[across]:
                changes[up] = next(name for name, _ in field.options if name != view[across])
        return changes

    def check(self, view: View) -> None:
        for name in ORBIT_ZOOM:
            if view["log"] and view[name] and view[name][0] <= 0:
                raise BadInput(f"{name} cannot be {view.text(name)}: logarithmic axes must begin above 0.")

    def tiles(self, view: View) -> Sequence[Tile]:
        if view["show"] == "basins":
            return self.basin_tiles(view)
        main = self.diagram_tiles(view) if view["show"] == "diagram" else [self.plane_tile()]
        return [*main, *self.companions(view)]

    def outcome(self, view: View, context: RenderContext | None = None) -> Outcome:
        return outcome_for(system_of(view), start_of(view), context)

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        names = [each.symbol for each in present_of(view.model)]
        return verdict_on(self.outcome(view, context), names, self.unit, view.model.floor >= 0)

    def series_remark(self, view: View) -> Offer | None:
        return series_remark(view, system_of(view), start_of(view), self.outcome(view), self.unit)

    def report(self, view: View) -> dict[str, Any]:
        outcome = self.outcome(view)
        found = solved_doublings(self.cascade_sweep(view)) if "sweep" in view.fields else []
        has_basins, present = "basins" in dict(self.tabs(view.model)), len(present_of(view.model))
        return (
            report_on(outcome, present)
            | series_report(view)
            | {"doublings": [doubling.value for doubling in found], "equilibria": equilibria_report(view)}
            | {
                "bifurcations": bifurcation_report(self.subject(view), present)
                if "sweep" in view.fields
                else []
            }
            | (basin_report(self.region(view)) if has_basins else {})
        )

    def region(self, view: View) -> Region | None:
        ranges, (across, up) = self.home(view), axes_of(view)
        home, plane = Window(ranges[across], ranges[up]), Slice.through(start_of(view), (across, up))
        sizes = tuple(high - low for low, high in ranges)
        return Region.of(system_of(view), home, self.window(view), view["patience"], plane, sizes)

    def window(self, view: View) -> Window:
        """Of the starts whose basins are shown."""
        zooms = (view[name] if view["show"] == "basins" else None for name in ZOOM)
        return Window(
            *(zoom or self.home(view)[axis] for zoom, axis in zip(zooms, axes_of(view), strict=True))
        )

    # What the labs built on this one change.

    def tabs(self, model: Model) -> tuple[tuple[str, str], ...]:
        """Each one's name in links and its title. The lab opens on the first."""
        tabs = (("basins", self.basins_title), ("diagram", "Orbit diagram"), ("plane", "Parameter map"))
        return tabs[: 1 + len(self.sweep_axes(model))]

    def home(self, view: View) -> tuple[Interval, ...]:
        """Each coordinate's usual range. The basins open on it, and attractors are looked for in it."""
        coordinates = coordinates_of(view.model)
        found = tuple(each.starts for each in coordinates)
        is_open = not all(each.window for each in coordinates)
        if is_open and (reached := _ranges_reached(system_of(view), found)):
            found = tuple(_widened(*pair, view.model.floor) for pair in zip(found, reached, strict=True))
        return tuple(each.window or reached for each, reached in zip(coordinates, found, strict=True))

    def basin_tiles(self, view: View) -> list[Tile]:
        """The main plot, its legend, the two measures of predictability, and the start's two plots."""
        main, *beside = basin_tiles(self.basins_title, self.region, self.overlays)
        beside = [replace(tile, place="beside") for tile in (*beside, series_tile(self.unit), ORBIT)]
        return [replace(main, click=self._choose_start), *beside]

    def companions(self, view: View) -> list[Tile]:
        """The tiles that go with a diagram or the parameter map."""
        return [series_tile(self.unit), ORBIT, MULTIPLIERS]

    def _choose_start(self, view: View, x: float, y: float) -> Changes:
        coordinates, size = coordinates_of(view.model), self.window(view).size
        # Earlier values that are left to auto would follow the click, and move the slice.
        starts = zip(coordinates, start_of(view), strict=True)
        changes = {each.start_field: value for each, value in starts if each.lag}
        for axis, at, span in zip(axes_of(view), (x, y), size, strict=True):
            name = coordinates[axis].start_field
            changes[name] = clicked_value(view, name, at, span / 10)
        return changes


def _widened(starts: Interval, reached: Interval, floor: float) -> Interval:
    """A range with round ends that holds both. Coarse steps keep the window still while a slider moves."""
    room = 0.15 * (reached[1] - reached[0])
    low, high = max(min(starts[0], reached[0] - room), floor), max(starts[1], reached[1] + room)
    step = 10.0 ** math.floor(math.log10(high - low)) / 2
    return step * math.floor(low / step), step * math.ceil(high / step)
