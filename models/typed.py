"""A model made from a visitor's equations. Every default here is part of the link format."""

import math
from functools import lru_cache

from kernels.equations.assemble import interpreted_rule
from kernels.equations.check import checked, definitions_first
from kernels.equations.parse import EquationError, lines_of
from kernels.equations.tree import TIME, delays_in, names_in, right_hand_sides
from kernels.flows.forms import has_growth_rate
from kernels.rule import Rule
from kernels.system import Interval, System
from models.examples import EXAMPLES
from models.model import Model, Parameter, Variable

ID = "custom"
USUAL_VALUE = 1.0
# Unequal, and off the points that simple maps single out.
USUAL_STARTS = (0.2, 0.3, 0.4, 0.15, 0.35, 0.45, 0.12, 0.22, 0.32, 0.42, 0.18, 0.28)
ANY = (-1e15, 1e15)


@lru_cache(maxsize=128)
def rule_of(text: str) -> Rule:
    """Raises `EquationError`."""
    _refuse_what_no_lab_runs(text)
    return interpreted_rule(checked(text))


def _refuse_what_no_lab_runs(text: str) -> None:
    sides = right_hand_sides(checked(text)).values()
    has_time = any(TIME.name in names_in(side) for side in sides)
    has_delay = any(any(delays_in(side)) for side in sides)
    if is_map(text) and (has_time or has_delay or len(sides) > 2):
        raise EquationError("A map cannot yet have time itself, a delay or more than two variables")

    if not is_map(text) and (has_time or has_delay or len(sides) > 3):
        raise EquationError("A flow cannot yet have time itself, a delay or more than three variables")


def is_map(text: str) -> bool:
    return checked(text)[-1].kind == "map"


def looks_like_population(text: str) -> bool:
    """Whether the rules are numbers times a rate per head, and so keep zero at zero."""
    rule = rule_of(text)
    if not is_map(text):
        return bool(has_growth_rate(rule).all())
    rare = System(rule, (USUAL_VALUE,) * len(rule.parameters)).linearise([1e-3] * len(rule.variables))
    return bool(has_growth_rate(rule).any() and not (rare.sides < 0).any())


def slider_round(value: float, usual: Interval) -> Interval:
    """`usual` if the value sits well in it, or else from zero to a round number two to five times as far."""
    if value == 0 or usual[1] / 20 <= value <= usual[1]:
        return usual
    size = max(abs(value), 1e-100)
    decade = 10.0 ** math.floor(math.log10(2 * size))
    reach = min(float(f"{next(k * decade for k in (1, 2, 5, 10) if k * decade >= 2 * size):.1g}"), ANY[1])
    return (-reach if value < 0 else 0.0, reach)


def _lab_for(rule: Rule) -> str:
    return "two-variables" if len(rule.variables) == 2 else "one-species" if rule.parameters else "fixed-map"


@lru_cache(maxsize=128)
def typed_model(text: str, sliders: tuple[tuple[str, Interval], ...], is_population: bool) -> Model:
    """`sliders` has the range of every variable's start and of every parameter."""
    rule, ranges, lines = rule_of(text), dict(sliders), [line for _, line in definitions_first(text)]
    example = next((example for example in EXAMPLES if lines_of(example.equations) == lines), None)
    labels = example.labels if example else {}
    if is_population and len(rule.variables) == 1:
        labels = {rule.variables[0]: "population"} | labels
    return Model(
        id=ID,
        title=example.title if example else "Your equations",
        lab=_lab_for(rule) if is_map(text) else "continuous-time",
        equations="; ".join(lines),
        variables=tuple(
            Variable(name, start, labels.get(name, name), ranges[name])
            for name, start in zip(rule.variables, USUAL_STARTS, strict=False)
        ),
        parameters=tuple(
            Parameter(
                name,
                USUAL_VALUE,
                labels.get(name, "parameter"),
                "Set its range in the editor.",
                ranges[name],
                ANY,
            )
            for name in rule.parameters
        ),
        summary=example.summary if example else "",
        citation=example.citation if example else "",
        floor=0.0 if is_population else -math.inf,
        typed=True,
    )
