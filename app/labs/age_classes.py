"""The lab for age and stage classes, and for any map with three variables or more, a delay or a force."""

from collections.abc import Sequence
from dataclasses import replace

from app.labs.maps.coordinates import Coordinate, coordinates_of, present_of, space_of
from app.labs.maps.equilibria import EQUILIBRIA, SPECTRUM
from app.labs.maps.growth import SHARES, growth_plot
from app.labs.maps.lab import MapLab
from app.labs.maps.orbit import MULTIPLIERS, ORBIT, ORBIT_ZOOM, series_tile
from app.labs.maps.sweeps import ZOOM
from app.plots.context import RenderContext
from app.plots.spec import Picture
from app.plots.words import symbol
from app.view.fields import Choice, Field, Number
from app.view.view import Offer, Tile, Verdict, View
from kernels.flows.forms import is_linear
from kernels.rule import ELAPSED
from kernels.system import State
from models.model import Model

_THROUGH_TIME = ("series", "Through time")


class AgeClasses(MapLab):
    id = "age-classes"
    title = "Age classes"
    rank = 6
    unit = "step"

    def fields(self, model: Model) -> Sequence[Field]:
        coordinates = coordinates_of(model)
        found = [*super().fields(model), *(_earlier_start(each, model) for each in coordinates if each.lag)]
        if len(coordinates) > 2:
            options, resets = (
                tuple((each.name, each.axis_label) for each in coordinates),
                (*ZOOM, *ORBIT_ZOOM),
            )
            meaning = "A variable to draw the orbit and the basins in. The others keep their starting values."
            found += [
                Choice("x_axis", options[0][0], "variable across", meaning, resets=resets, options=options),
                Choice("y_axis", options[-1][0], "variable up", meaning, resets=resets, options=options),
            ]
        if clocks := _clocks(model):  # The first release took a clock for a variable like any other.
            retired = {"show": ("basins", "diagram", "plane"), "quantity": clocks}
            found = [
                replace(field, retired=retired.get(field.name, ())) if isinstance(field, Choice) else field
                for field in found
            ]
        if _only_grows(model):  # a longer run would flatten the waves of the first steps
            found = [replace(field, default=20) if field.name == "steps" else field for field in found]
        return [replace(field, label=field.label.replace("generation", self.unit)) for field in found]

    def controls(self, view: View) -> Sequence[Field]:
        shown = {field.name: field for field in super().controls(view)}
        on_top = {"basins": ("x_axis", "y_axis"), "series": ("log",)}.get(view["show"], ())
        if _only_grows(view.model):
            del shown["show"]
            shown |= {name: field for name, field in view.fields.items() if name == "sweep"}
        return [replace(field, place="top") if name in on_top else field for name, field in shown.items()]

    def verdict(self, view: View, context: RenderContext) -> Verdict:
        verdict = super().verdict(view, context)
        notes = (
            Offer(f"{symbol(clock)} only counts the steps. It is read as time, so it is not judged or drawn.")
            for clock in _clocks(view.model)
        )
        return replace(verdict, offers=(*verdict.offers, *notes))

    def tabs(self, model: Model) -> tuple[tuple[str, str], ...]:
        if _only_grows(model):
            return (_THROUGH_TIME,)
        basins, *sweeps = super().tabs(model)
        tabs = [_THROUGH_TIME, *sweeps[:1], *[basins] * (len(coordinates_of(model)) > 1), *sweeps[1:]]
        return tuple(sorted(tabs, key=lambda tab: not (model.diagram and tab[0] == "diagram")))

    def quantities(self, model: Model) -> dict[str, tuple[str, State]]:
        """A population's total comes first."""
        found = super().quantities(model)
        return {name: found[name] for name in ["total"] * ("total" in found and model.floor == 0)} | found

    def tiles(self, view: View) -> Sequence[Tile]:
        if view["show"] != "series":
            return super().tiles(view)
        beside = [ORBIT, *[SPECTRUM] * (len(coordinates_of(view.model)) > 1), EQUILIBRIA]
        beside.append(replace(MULTIPLIERS, wide=len(beside) > 2))
        if _only_grows(view.model):
            beside = [SHARES] * (len(present_of(view.model)) > 1) + [self._growth_tile()] * (
                "sweep" in view.fields
            )
            beside.append(replace(MULTIPLIERS, title="Eigenvalues"))
        return [
            replace(series_tile(self.unit), place="main"),
            *(replace(tile, place="beside") for tile in beside),
        ]

    def companions(self, view: View) -> list[Tile]:
        return [series_tile(self.unit), ORBIT, EQUILIBRIA]

    def _growth_tile(self) -> Tile:
        def draw(view: View, context: RenderContext) -> Picture:
            swept = self.sweep_axis(view, "sweep")
            return growth_plot(view, swept.parameter, swept.axis(None), context)

        meaning = "The factor by which every class is multiplied in the long run. Click to choose a value."
        return Tile("growth", "Growth factor", draw, meaning, click=self.choose_parameter)


def _clocks(model: Model) -> tuple[str, ...]:
    present = {each.name for each in present_of(model)}
    return tuple(variable.name for variable in model.variables if variable.name not in present)


def _only_grows(model: Model) -> bool:
    """A linear model grows or shrinks from every start alike, so it has no diagram or basins to show."""
    rule = space_of(model).rule
    return is_linear(rule) and ELAPSED not in rule.parameters


def _earlier_start(coordinate: Coordinate, model: Model) -> Number:
    return Number(
        coordinate.start_field,
        coordinate.given,
        "earlier value",
        "The value before the run begins."
        + " Left to auto, it equals the starting value." * (coordinate.given is None),
        limits=(max(model.floor, -1e15), 1e15),
        slider=coordinate.starts,
        symbol=coordinate.symbol.replace("[t", "(").replace("]", ")"),
    )


LAB = AgeClasses()
