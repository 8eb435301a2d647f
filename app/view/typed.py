"""The part of a link that makes a typed model: its equations, its sliders' ranges and `population`."""

import contextlib
from functools import lru_cache
from urllib.parse import parse_qsl

from app.view.fields import BadInput, Flag, Number, Window
from kernels.equations.tokens import plain_name
from kernels.system import Interval
from models.examples import Example
from models.model import Model
from models.typed import (
    ANY,
    USUAL_STARTS,
    USUAL_VALUE,
    looks_like_population,
    rule_of,
    slider_round,
    typed_model,
)

POPULATION = Flag("population", None)
_USUAL_SLIDER, _USUAL_STARTS = (0.0, 4.0), (0.0, 1.0)


def example_settings(example: Example) -> dict[str, str]:
    return {"equations": example.equations, **dict(parse_qsl(example.settings))}


def take_model(settings: dict[str, str], problems: list[str]) -> Model:
    """Takes the model's keys out of `settings`. Raises `EquationError`; lesser faults go to `problems`."""
    text = settings.pop("equations")
    rule = rule_of(text)
    for key in list(settings):
        settings[plain_name(key)] = settings.pop(key)

    starts = [
        _number(settings, f"{name}_0", usual)
        for name, usual in zip(rule.variables, USUAL_STARTS, strict=False)
    ]
    is_population = looks_like_population(text) and min(starts) >= 0
    sliders = {
        name: slider_round(start, _USUAL_STARTS) for name, start in zip(rule.variables, starts, strict=True)
    }
    sliders |= {
        name: slider_round(_number(settings, name, USUAL_VALUE), _USUAL_SLIDER) for name in rule.parameters
    }
    for field in (POPULATION, *(Window(f"{name}_slider", limits=ANY) for name in sliders)):
        try:
            value = field.parse(settings.pop(field.name)) if field.name in settings else None
        except BadInput as error:
            problems.append(str(error))
            continue
        if field is POPULATION:
            is_population = is_population if value is None else bool(value)
        elif isinstance(value, tuple):
            sliders[field.name.removesuffix("_slider")] = value
    for name in rule.variables if is_population else ():
        sliders[name] = _not_below_zero(sliders[name])
    return typed_model(text, tuple(sliders.items()), is_population)


@lru_cache(maxsize=64)
def model_settings(model: Model) -> dict[str, str]:
    """What `take_model` makes this model from. All of it is written, so a link never depends on a guess."""
    ranges = {variable.name: variable.window or variable.starts for variable in model.variables}
    ranges |= {parameter.name: parameter.slider for parameter in model.parameters}
    sliders = {f"{name}_slider": Window(name).format(ends) for name, ends in ranges.items()}
    return {"equations": model.equations, POPULATION.name: POPULATION.format(model.floor == 0), **sliders}


def _number(settings: dict[str, str], name: str, usual: float) -> float:
    with contextlib.suppress(BadInput, KeyError):  # the view's own field will complain
        return Number(name, usual, limits=ANY).parse(settings[name]) or 0.0
    return usual


def _not_below_zero(ends: Interval) -> Interval:
    return (max(ends[0], 0.0), ends[1]) if ends[1] > 0 else _USUAL_STARTS
