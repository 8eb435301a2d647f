"""The part of a link that makes a typed model: its equations, its sliders' ranges and `population`."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from urllib.parse import parse_qsl

from app.view.fields import BadInput, Flag, Number, Window
from kernels.equations.check import Source, source_of, with_names_apart
from kernels.equations.population import looks_like_population
from kernels.equations.reader.tokens import plain_name
from kernels.system import Interval
from models.examples import Example
from models.model import Model
from models.typed import ANY, default_starts, default_values, slider_round, typed_model

POPULATION = Flag("population", None)
_USUAL_SLIDER, _USUAL_STARTS = (0.0, 4.0), (0.0, 1.0)


def example_settings(example: Example) -> dict[str, str]:
    return {"equations": example.equations, **dict(parse_qsl(example.settings))}


def take_model(
    settings: dict[str, str],
    problems: list[str],
    keys_of: Callable[[Model], Iterable[str]],
    given: Iterable[str] | None = None,
) -> Model:
    """Takes the model's keys out of `settings`. Raises `EquationError`; lesser faults go to `problems`.

    `keys_of` lists the keys of a model's links. The names in `given`, by default the keys of `settings`,
    are read as parameters wherever the text leaves a doubt.
    """
    text = settings.pop("equations")
    for key in list(settings):
        settings[re.sub(r"\(0\)$", "_(0)", plain_name(key))] = settings.pop(key)
    source = source_of(text, frozenset(name.rstrip("_") for name in (settings if given is None else given)))
    source = with_names_apart(source, _taken_names(source, keys_of))
    _respell_keys(settings, source)

    starts = {name: _number(settings, f"{name}_0", usual) for name, usual in default_starts(source).items()}
    values = {name: _number(settings, name, usual) for name, usual in default_values(source).items()}
    negative_past = [name for name, values in source.earlier.items() if min(values.values(), default=0) < 0]
    is_population = (
        looks_like_population(source.equations) and min(starts.values()) >= 0 and not negative_past
    )
    sliders = {name: slider_round(start, _USUAL_STARTS) for name, start in starts.items()}
    sliders |= {name: slider_round(value, _USUAL_SLIDER) for name, value in values.items()}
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
    negative = [name for name, start in source.starts.items() if start < 0] + negative_past
    if is_population and negative:
        problems.append(f"{negative[0]} starts below zero, so it cannot be a population.")
        is_population = False
    for name in source.variables if is_population else ():
        sliders[name] = _not_below_zero(sliders[name])
    return typed_model(source, tuple(sliders.items()), is_population)


@lru_cache(maxsize=64)
def model_settings(model: Model) -> dict[str, str]:
    """What `take_model` makes this model from. All of it is written, so a link never depends on a guess."""
    ranges = {variable.name: variable.window or variable.starts for variable in model.variables}
    ranges |= {parameter.name: parameter.slider for parameter in model.parameters}
    sliders = {f"{name}_slider": Window(name).format(ends) for name, ends in ranges.items()}
    return {"equations": model.equations, POPULATION.name: POPULATION.format(model.floor == 0), **sliders}


def slider_key(model: Model, name: str) -> str | None:
    """The key that holds the range of a field's slider; None if no link sets it."""
    stems = {f"{variable.name}_0": variable.name for variable in model.variables}
    stems |= {parameter.name: parameter.name for parameter in model.parameters}
    return f"{stems[name]}_slider" if model.typed and name in stems else None


def _taken_names(source: Source, keys_of: Callable[[Model], Iterable[str]]) -> frozenset[str]:
    """The parameters whose names are keys of the link already, such as v, steps or a start's S_0."""
    sliders = tuple((name, _USUAL_SLIDER) for name in (*source.variables, *source.parameters))
    model = typed_model(source, sliders, True)
    uses = Counter([*keys_of(model), *model_settings(model)])
    return frozenset(name for name in source.parameters if uses[name] > 1)


def _respell_keys(settings: dict[str, str], source: Source) -> None:
    """Gives the keys of a link written by hand, or by the first release, their present spelling."""
    for name in source.parameters:
        bare = name.rstrip("_")
        # A number under the bare name is the parameter's, unless the text or the link gives it another.
        is_number = not math.isnan(_number(settings, bare, math.nan))
        if (
            is_number
            and name not in settings
            and name not in source.values
            and bare not in ("embed", "population")
        ):
            settings[name] = settings.pop(bare)
        if f"{bare}_slider" in settings and bare not in source.variables:
            settings.setdefault(f"{name}_slider", settings.pop(f"{bare}_slider"))
    for name in source.variables:
        if f"{name}_(0)" in settings:
            settings[f"{name}_0"] = settings.pop(f"{name}_(0)")
    # The first release took an index, as in x_n or x(n), for a parameter and wrote it into its links.
    for name in {source.time, *(f"{variable}_{source.time}" for variable in source.variables)}:
        if name not in source.parameters and f"{name}_slider" in settings:
            del settings[f"{name}_slider"]
            settings.pop(name, "")


def _number(settings: dict[str, str], name: str, usual: float) -> float:
    with contextlib.suppress(BadInput, KeyError):  # the view's own field will complain
        return Number(name, usual, limits=ANY).parse(settings[name]) or 0.0
    return usual


def _not_below_zero(ends: Interval) -> Interval:
    return (max(ends[0], 0.0), ends[1]) if ends[1] > 0 else _USUAL_STARTS
