"""A view holds everything that determines the picture. Its lab says which settings and tiles it has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from types import MappingProxyType
from typing import Any, Literal
from urllib.parse import quote

from app.plots.context import RenderContext
from app.plots.spec import Picture
from app.plots.words import symbol
from app.view.fields import OMITTED, BadInput, Field, Number, Window, quoted
from app.view.model_fields import parameter_field, start_field
from app.view.typed import model_settings
from kernels.equations.tree import Equation
from kernels.system import State, System
from models.model import Model
from runtime.lazy import cached_property

LINK_VERSION = 1


@lru_cache(maxsize=256)
def _fields(lab: Lab, model: Model) -> Mapping[str, Field]:
    return MappingProxyType({field.name: field for field in lab.fields(model)})


def _group(field: Field) -> tuple[str, ...]:
    return field.sets if isinstance(field, Number) else ()


@dataclass(frozen=True, eq=False)
class View:
    """Made by `opening` and `edited` only, so every view is valid. Views with equal links are equal."""

    lab: Lab
    model: Model
    _values: Mapping[str, Any]

    @classmethod
    def opening(cls, lab: Lab, model: Model) -> View:
        fields = _fields(lab, model).values()
        return cls(lab, model, {field.name: field.default for field in fields if not _group(field)})

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        return _fields(self.lab, self.model)

    def __getitem__(self, name: str) -> Any:
        return self._values[name if name in self._values else _group(self.fields[name])[0]]

    def text(self, name: str) -> str:
        return self.fields[name].format(self[name])

    def edited(self, changes: Mapping[str, Any]) -> View:
        """This view with some values changed, each given as itself or as text. Raises `BadInput`."""
        parsed = {name: self.parse(name, value) for name, value in changes.items()}
        parsed = {**self.lab.accompanying(self, parsed), **parsed}
        values = dict(self._values)
        for name, value in parsed.items():
            if value != self[name]:
                values |= {reset: self.fields[reset].default for reset in self.fields[name].resets}
        for name, value in parsed.items():
            values |= dict.fromkeys(_group(self.fields[name]), value)
        values |= {name: value for name, value in parsed.items() if name in values}
        view = View(self.lab, self.model, values)
        if implied := self.lab.implied(view):
            view = View(self.lab, self.model, values | {k: self.parse(k, v) for k, v in implied.items()})
        self.lab.check(view)
        variant = self.lab.variant(view)
        return view if variant is self.lab else replace(view, lab=variant)

    def parse(self, name: str, value: Any) -> Any:
        if name not in self.fields:
            known = ", ".join(self.fields)
            raise BadInput(f"{self.model.id} has no setting {quoted(name)}. Its settings are {known}.")
        field = self.fields[name]
        return field.parse(value if isinstance(value, str) else field.format(value))

    @property
    def parameters(self) -> dict[str, float]:
        return {parameter.name: self[parameter.name] for parameter in self.model.parameters}

    @cached_property
    def start(self) -> State:
        return tuple(float(self[f"{variable.name}_0"]) for variable in self.model.variables)

    @cached_property
    def system(self) -> System:
        return self.model.system(self.parameters)

    @cached_property
    def tiles(self) -> Sequence[Tile]:
        return self.lab.tiles(self)

    @cached_property
    def tiles_by_key(self) -> Mapping[str, Tile]:
        """Every tile that a link, a lesson or an export can name, those on the page first."""
        shown = {tile.key: tile for tile in self.tiles}
        return shown | {tile.key: tile for tile in self.lab.spare_tiles(self) if tile.key not in shown}

    @cached_property
    def link(self) -> str:
        """The query string: the model, its main parameters, and whatever else differs from its default."""
        return self._link(with_data=True)

    @property
    def link_without_data(self) -> str:
        """For logs, and for an address that the visitor's counts would make too long."""
        return self._link(with_data=False)

    def _link(self, with_data: bool) -> str:
        always = {parameter.name for parameter in self.model.parameters if not parameter.folded}
        written = {
            name: self.text(name) if with_data or not self.fields[name].is_data else OMITTED
            for name, value in self._values.items()
            if name in always or value != self.fields[name].default
        }
        for field in self.fields.values():
            group = _group(field)
            if group and any(name in written for name in group) and len({self[name] for name in group}) == 1:
                rest = {name: text for name, text in written.items() if name not in group}
                written = {field.name: self.text(field.name)} | rest
        pairs = {"v": str(LINK_VERSION), "model": self.model.id} | written
        if self.model.typed:
            own = model_settings(self.model)
            pairs = dict(list(pairs.items())[:2]) | {"equations": own["equations"]} | written | own
        return "?" + "&".join(f"{quote(name)}={quote(text, safe=':,')}" for name, text in pairs.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, View) and self.link == other.link

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Quicker than writing the link, which a preview does not need."""
        return hash(
            (self.model.id, *[each for each in self._values.values() if isinstance(each, int | float)])
        )


Changes = Mapping[str, Any]


@dataclass(frozen=True)
class Tile:
    """One picture's place on the page.

    `main` tiles stand side by side, with the `under` tiles as strips beneath them, on the same
    horizontal axis. `beside` tiles fill a column or two to their right, and `below` tiles a row.
    """

    key: str
    title: str
    draw: Callable[[View, RenderContext], Picture | None]  # a preview may be None, to keep the last picture
    help: str = ""
    place: Literal["main", "under", "beside", "below"] = "below"
    zoom: tuple[str | None, str | None] = (None, None)  # the `Window` field of each axis
    click: Callable[[View, float, float], Changes] | None = None  # given the point, in the axes' units
    drag: Callable[[View, float, float], Changes] | None = None  # given pixels moved right and down
    wide: bool = False  # beside the main plot, it has a line to itself even where there are two columns
    extent: str | None = None  # the `Window` field that fixes what it computes across, if it does not zoom


def is_above_strip(tile: Tile, tiles: Sequence[Tile]) -> bool:
    return tile.place == "main" and any(other.place == "under" for other in tiles)


@dataclass(frozen=True)
class Offer:
    """A remark beside the verdict, with a button that opens another view."""

    note: str
    label: str = ""  # of the button, if there is one
    link: str = ""


@dataclass(frozen=True)
class Verdict:
    behaviour: str  # equilibrium, cycle, quasiperiodic, chaos, extinct, escaped, undecided or noisy
    sentence: str
    facts: tuple[str, ...] = ()  # the numbers behind it, each a few words
    offers: tuple[Offer, ...] = ()


class Lab(ABC):
    """The interface that each lab in `app/labs/` implements."""

    id: str
    title: str
    rank: int  # place in the menu, which lists the labs that have a built-in model

    def serving(self, model: Model) -> Lab:
        """The lab to show this model, where one entry in the menu stands for several."""
        return self

    def variant(self, view: View) -> Lab:
        """The lab to show this view, where a setting such as noise changes the whole page."""
        return self

    def equations(self, view: View) -> tuple[Equation, ...]:
        """Those to display."""
        return view.model.parsed

    def caption(self, view: View) -> list[str]:
        """The values that an export prints under its title."""
        values = [f"{symbol(p.name)} = {view.text(p.name)}" for p in view.model.parameters]
        return values + [f"{symbol(v.name)}(0) = {view.text(f'{v.name}_0')}" for v in view.model.variables]

    def fields(self, model: Model) -> Sequence[Field]:
        """Every setting of the model's views. A later field replaces an earlier one of the same name."""
        return [
            *map(parameter_field, model.parameters),
            *(start_field(variable, model) for variable in model.variables),
            Window("x_range"),
            Window("y_range"),
        ]

    def controls(self, view: View) -> Sequence[Field]:
        """The fields to show now, in order. Leave some out, or `replace` their place or slider."""
        return list(view.fields.values())

    def accompanying(self, view: View, changes: Changes) -> Changes:
        """Further changes that an edit of `view` brings with it, unless it names those fields itself."""
        return {}

    def implied(self, view: View) -> Changes:
        """Values that follow from others, such as a tied parameter. Applied after every edit."""
        return {}

    def check(self, view: View) -> None:  # noqa: B027
        """Raise `BadInput` for values that are each allowed, but not together."""

    @abstractmethod
    def tiles(self, view: View) -> Sequence[Tile]:
        """What the page shows, main plot first. It must compute nothing."""

    def spare_tiles(self, view: View) -> Sequence[Tile]:
        """Further tiles, which are shown only when they are asked for by their keys."""
        return ()

    @abstractmethod
    def verdict(self, view: View, context: RenderContext) -> Verdict: ...

    def series_remark(self, view: View) -> Offer | None:
        """If the time series ends before it bears the verdict out, a remark that says when it does."""
        return None

    @abstractmethod
    def report(self, view: View) -> dict[str, Any]:
        """The page's numbers for `boombust report`. Arrays, complex numbers and infinities are fine."""
