"""What a model is: equations, the meaning and range of each name in them, presets and a source."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from kernels.equations.assemble import compiled_rule, interpreted_rule
from kernels.equations.parse import parse
from kernels.equations.tree import Equation
from kernels.rule import Rule
from kernels.system import Interval, System

# The headings of the menus of models, in the order of a course. Any other heading follows them.
GROUPS = ("One population", "Two species", "Epidemics", "Communities", "Delays")


@dataclass(frozen=True)
class Parameter:
    name: str  # as in the equations and in links
    default: float  # part of the link format: never change it after a release
    label: str  # a few words: "growth rate"
    meaning: str  # a sentence for a biologist
    slider: Interval
    allowed: Interval | None = None  # what may be typed or linked, where that is more than the slider covers
    whole: bool = False
    folded: bool = False  # kept under "More settings"
    in_matrix: bool = False  # a cell in a compact table: row by row, each a rate and then its interactions

    @property
    def limits(self) -> Interval:
        return self.allowed or self.slider


@dataclass(frozen=True)
class Variable:
    name: str  # its start is `<name>_0` in links
    start: float
    label: str  # for axes: "population"
    starts: Interval  # what the slider for its start covers
    window: Interval | None = None  # for axes, where the model has a natural one; otherwise it is found
    ending: str = ""  # how a flow's verdict begins if this variable dies out: "The epidemic is over"
    earlier: tuple[tuple[int, float], ...] = ()  # a map's values before the start, by generations ago


@dataclass(frozen=True)
class Preset:
    name: str
    settings: str  # a query string without the model: "r=3.2&iterate=2"
    note: str = ""  # what to look for, shown while the preset is on screen


@dataclass(frozen=True, eq=False)
class Model:
    id: str
    title: str
    lab: str  # the id of the lab that shows it
    equations: str
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]  # diagrams run over the first unless the view says otherwise
    summary: str  # one sentence on the biology
    citation: str
    presets: tuple[Preset, ...] = ()
    diagram: Interval | None = None  # the stretch of the first parameter that a diagram opens on
    differences: str = ""  # where the results differ from those in the source that it cites
    span: float | None = None  # the time in which a flow shows what it does; otherwise it is found
    time_unit: str = ""  # of a flow, in the singular: "year"
    aside: str = ""  # definitions shown beside the equations with their values: "r = ln(lambda)"
    group: str = ""  # the heading that it stands under in its lab's menu
    rank: int = 100  # lower comes first in menus; a lab opens on its first model
    floor: float = 0.0  # the least valid state
    # For a model that is no formula: its rule at given parameter values. `equations` is then only displayed.
    rule: Callable[[Mapping[str, float]], Rule] | None = None
    typed: bool = False  # the equations came from a visitor
    notes: tuple[str, ...] = ()  # on how a visitor's text was read, and on its lines that are not used

    @property
    def parsed(self) -> tuple[Equation, ...]:
        return parse(self.equations, tuple(parameter.name for parameter in self.parameters))

    def system(self, values: Mapping[str, float], ties: str = "") -> System:
        """The model at these parameter values, for the kernels.

        `ties` defines some parameters by others, as in "r1 = r; r2 = r" or "r2 = 2 r1", so that a
        sweep of one moves them all. Each distinct text is compiled: never put a visitor's number in it.
        """
        return System.of(self.rule(values) if self.rule else _rule_of(self, ties), values, self.floor)

    def parameter(self, name: str) -> Parameter:
        return next(parameter for parameter in self.parameters if parameter.name == name)


@lru_cache(maxsize=128)  # Finding a rule by its equations means hashing every node of them.
def _rule_of(model: Model, ties: str) -> Rule:
    return (interpreted_rule if model.typed else compiled_rule)(parse(ties) + model.parsed)
