"""A view of a map in the coordinates of its state space: delays add some, and a clock is none."""

from dataclasses import dataclass
from functools import lru_cache

from app.labs.axes import variable_label
from app.plots.words import symbol
from app.view.view import View
from kernels.maps.state_space import StateSpace, state_space
from kernels.system import Interval, State, System
from models.model import Model


@dataclass(frozen=True)
class Coordinate:
    name: str  # in links, where its start is `<name>_0`
    symbol: str
    label: str  # for legends
    axis_label: str
    starts: Interval
    window: Interval | None
    lag: int
    given: float | None = None  # an earlier value that the equations' text gives

    @property
    def start_field(self) -> str:
        return f"{self.name}_0"


@lru_cache(maxsize=256)
def space_of(model: Model) -> StateSpace:
    return state_space(model.system({p.name: p.default for p in model.parameters}).rule)


@lru_cache(maxsize=256)
def coordinates_of(model: Model) -> tuple[Coordinate, ...]:
    found = []
    for each in space_of(model).coordinates:
        variable = model.variables[each.variable]
        names = variable.name, symbol(variable.name), variable.label, variable_label(variable)
        if each.lag:
            earlier = f"{symbol(variable.name)}[t−{each.lag}]"
            names = f"{variable.name}_lag{each.lag}", earlier, earlier, earlier
        given = dict(variable.earlier).get(each.lag)
        found.append(Coordinate(*names, variable.starts, variable.window, each.lag, given))
    return tuple(found)


def present_of(model: Model) -> tuple[Coordinate, ...]:
    """The coordinates that are no earlier values. They come first."""
    return tuple(each for each in coordinates_of(model) if not each.lag)


def system_of(view: View, written: System | None = None) -> System:
    """`written` is the view's system with some parameters tied, if any are."""
    written = written or view.system
    return state_space(written.rule).system(written, view.start)


def start_of(view: View) -> State:
    """An earlier value that is not set equals the present one."""
    constant_past = space_of(view.model).start(view.start)
    chosen = (view[each.start_field] for each in coordinates_of(view.model))
    return tuple(
        usual if own is None else float(own) for own, usual in zip(chosen, constant_past, strict=True)
    )


def axes_of(view: View) -> tuple[int, int]:
    """The two coordinates that the orbit and the basins are drawn in."""
    if "x_axis" not in view.fields:
        return 0, min(1, len(coordinates_of(view.model)) - 1)
    names = [each.name for each in coordinates_of(view.model)]
    return names.index(view["x_axis"]), names.index(view["y_axis"])
