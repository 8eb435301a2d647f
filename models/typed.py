"""A model made from a visitor's equations. Every default here is part of the link format."""

import math
from functools import lru_cache

from kernels.equations.assemble import interpreted_rule
from kernels.equations.check import LARGEST_VALUE, Source
from kernels.equations.parse import EquationError, is_plain, lines_of
from kernels.equations.tree import delays_in, right_hand_sides
from kernels.flows.block import MOST_DELAYS
from kernels.maps.state_space import MOST_COORDINATES, coordinates_of, is_first_order
from kernels.rule import Rule
from kernels.system import Interval
from models.examples import EXAMPLES
from models.model import Model, Parameter, Variable

ID = "custom"
USUAL_VALUE = 1.0
# Unequal, and off the points that simple maps single out.
USUAL_STARTS = (0.2, 0.3, 0.4, 0.15, 0.35, 0.45, 0.12, 0.22, 0.32, 0.42, 0.18, 0.28)
ANY = (-LARGEST_VALUE, LARGEST_VALUE)


def _check_delays(source: Source) -> None:
    sides = right_hand_sides(source.equations).values()
    if source.is_map and len(coordinates_of(interpreted_rule(source.equations))) > MOST_COORDINATES:
        raise EquationError(
            f"The delays are too long: the variables and their earlier values may number {MOST_COORDINATES}"
        )
    if not source.is_map and len({delay for side in sides for delay in delays_in(side)}) > MOST_DELAYS:
        raise EquationError(
            f"There are too many delays: a flow may have {MOST_DELAYS} terms such as x(t - 1)"
        )


def is_map(model: Model) -> bool:
    return any(equation.kind == "map" for equation in model.parsed)


def default_values(source: Source) -> dict[str, float]:
    """Until it is given a value, a parameter named e has the constant's."""
    usual = {name: math.e if name == "e" else USUAL_VALUE for name in source.parameters}
    return usual | dict(source.values)


def default_starts(source: Source) -> dict[str, float]:
    return dict(zip(source.variables, USUAL_STARTS, strict=False)) | dict(source.starts)


def slider_round(value: float, usual: Interval) -> Interval:
    """`usual` if the value sits well in it, or else from zero to a round number two to five times as far."""
    if value == 0 or usual[1] / 20 <= value <= usual[1]:
        return usual
    reach = min(abs(round_reach(value)), ANY[1])
    return (-reach if value < 0 else 0.0, reach)


def round_reach(value: float) -> float:
    """A round number two to five times the value."""
    size = max(abs(value), 1e-100)
    decade = 10.0 ** math.floor(math.log10(2 * size))
    reach = float(f"{next(k * decade for k in (1, 2, 5, 10) if k * decade >= 2 * size):.1g}")
    return math.copysign(reach, value)


def _group_for(rule: Rule) -> str:
    return "Maps of one variable" if len(rule.variables) == 1 else "Maps of several variables"


def _lab_for(rule: Rule) -> str:
    if len(rule.variables) > 2 or not is_first_order(rule):
        return "age-classes"
    return "two-variables" if len(rule.variables) == 2 else "one-species" if rule.parameters else "fixed-map"


@lru_cache(maxsize=128)
def typed_model(source: Source, sliders: tuple[tuple[str, Interval], ...], is_population: bool) -> Model:
    """`sliders` has the range of every variable's start and of every parameter."""
    _check_delays(source)
    rule, ranges, lines = interpreted_rule(source.equations), dict(sliders), lines_of(source.text)
    example = next((example for example in EXAMPLES if lines_of(example.equations) == lines), None)
    labels = example.labels if example else {}
    if is_population and len(rule.variables) == 1:
        labels = {rule.variables[0]: "population"} | labels
    return Model(
        id=ID,
        title=example.title if example else "Your equations",
        lab=_lab_for(rule) if source.is_map else "continuous-time",
        group=_group_for(rule) if source.is_map else "Continuous time",
        equations=("; " if is_plain(source.text) else "\n").join(lines),
        variables=tuple(
            Variable(
                name,
                start,
                labels.get(name, name),
                ranges[name],
                earlier=tuple(source.earlier.get(name, {}).items()),
            )
            for name, start in default_starts(source).items()
        ),
        parameters=tuple(
            Parameter(
                name,
                value,
                labels.get(name, "parameter"),
                "Set its range in the editor.",
                ranges[name],
                ANY,
            )
            for name, value in default_values(source).items()
        ),
        summary=example.summary if example else "",
        citation=example.citation if example else "",
        floor=0.0 if is_population else -math.inf,
        typed=True,
        notes=source.notes,
    )
