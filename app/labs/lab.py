"""What a lab is: the settings of its views, and the tiles, verdict and report that each view gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from app.plots.spec import Picture
from app.plots.stage import Stage
from app.plots.words import symbol
from app.view.fields import Field, Number, Window
from app.view.view import View
from kernels.system import Interval
from models.model import Model, Parameter, Variable

Changes = Mapping[str, Any]


@dataclass(frozen=True)
class Tile:
    """One picture's place on the page.

    `main` tiles stand side by side, with the `under` tiles as strips beneath them, on the same
    horizontal axis. `beside` tiles fill a column or two to their right, and `below` tiles a row.
    """

    key: str
    title: str
    draw: Callable[[View, Stage], Picture | None]  # a draft may be None, to keep the last picture
    help: str = ""
    place: Literal["main", "under", "beside", "below"] = "below"
    zoom: tuple[str | None, str | None] = (None, None)  # the `Window` field of each axis
    click: Callable[[View, float, float], Changes] | None = None  # given the point, in the axes' units
    drag: Callable[[View, float, float], Changes] | None = None  # given pixels moved right and down
    wide: bool = False  # beside the main plot, it has a line to itself even where there are two columns
    extent: str | None = None  # the `Window` field that fixes what it computes across, if it does not zoom
    slow: bool = False  # even its draft takes tens of milliseconds at each new value of a parameter


def is_above_strip(tile: Tile, tiles: Sequence[Tile]) -> bool:
    return tile.place == "main" and any(other.place == "under" for other in tiles)


@dataclass(frozen=True)
class Verdict:
    behaviour: str  # equilibrium, cycle, quasiperiodic, chaos, extinct, escaped, undecided or noisy
    sentence: str
    facts: tuple[str, ...] = ()  # the numbers behind it, each a few words


class Lab(ABC):
    id: str
    title: str
    rank: int  # place in the menu, which lists the labs that have a built-in model
    has_slow_verdict = False  # as `Tile.slow`

    def serving(self, model: Model) -> "Lab":
        """The lab to show this model, where one entry in the menu stands for several."""
        return self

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

    @abstractmethod
    def verdict(self, view: View, stage: Stage) -> Verdict: ...

    @abstractmethod
    def report(self, view: View) -> dict[str, Any]:
        """The page's numbers for `boombust report`. Arrays, complex numbers and infinities are fine."""


def parameter_field(parameter: Parameter) -> Number:
    return Number(
        parameter.name,
        parameter.default,
        parameter.label,
        parameter.meaning,
        "more" if parameter.folded else "matrix" if parameter.in_matrix else "top",
        limits=parameter.limits,
        slider=parameter.slider,
        whole=parameter.whole,
        play=not (parameter.folded or parameter.in_matrix),
        symbol=symbol(parameter.name),
    )


def start_field(variable: Variable, model: Model) -> Number:
    return Number(
        f"{variable.name}_0",
        variable.start,
        f"starting {variable.label}",
        "Where the run begins.",
        "top" if len(model.variables) == 1 else "more",
        limits=(max(model.floor, -1e15), 1e15),
        slider=variable.starts,
        symbol=f"{symbol(variable.name)}(0)",
    )


def narrowed(field: Field, window: Interval | None) -> Field:
    """The field with its slider covering just what a zoomed diagram shows of it."""
    if not window or not isinstance(field, Number):
        return field
    low, high = max(window[0], field.limits[0]), min(window[1], field.limits[1])
    return replace(field, slider=(low, high)) if low < high else field


def variable_label(variable: Variable) -> str:
    """For an axis."""
    return with_symbol(variable.label, variable.name)


def with_symbol(label: str, name: str) -> str:
    return symbol(name) if label == name else f"{label}{',' * label[-1:].isdigit()} {symbol(name)}"


def clicked_value(view: View, name: str, value: float, span: float) -> float:
    """A clicked coordinate for a number field: within its limits, with no more digits than a pixel has."""
    field = view.fields[name]
    assert isinstance(field, Number)
    digits = 0 if field.whole else 3 - int(f"{span:e}".partition("e")[2])
    return min(max(round(value, digits), field.limits[0]), field.limits[1])
