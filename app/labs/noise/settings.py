"""The settings for noise, and the run that they name."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from app.labs.maps.coordinates import present_of, start_of, system_of
from app.view.fields import Field, Flag, Number
from app.view.view import View
from kernels.maps.noise import Noise, noisy_runs
from kernels.maps.orbits import orbit
from models.model import Model

NOISE = Number(
    "noise",
    0.0,
    "noise",
    "Good and bad years: each generation is multiplied by a random factor. At 0.1 it is mostly within 10%.",
    limits=(0, 2),
    slider=(0, 0.5),
    symbol="σ",
)
SEED = Number(
    "seed",
    1,
    "run number",
    "Each number gives its own run of luck, the same every time.",
    limits=(0, 1_000_000_000),
    slider=(1, 100),
    whole=True,
)
WHOLE = Flag("whole", False, "whole individuals", "Births and deaths are by chance, so a few can all die.")
INDIVIDUALS = Number(
    "individuals",
    None,
    "individuals in a population of 1",
    "For whole individuals and extinction. On auto it is 1 if the model counts them, and otherwise 100.",
    limits=(1e-9, 1e12),
    slider=(1, 100_000),
    log=True,
)
# A model whose slider for the start reaches this far counts individuals. Any other gives a density.
_COUNTING_SIZE, _USUAL_INDIVIDUALS = 50, 100


@lru_cache(maxsize=1024)
def key_of(field: Field, model: Model) -> str:
    """The field's name in this model's links. A typed parameter keeps its own name, as `noise` or `seed`."""
    taken, key = {parameter.name.casefold() for parameter in model.parameters}, field.name
    while key in taken:
        key = f"run_{key}"
    return key


def noise_fields(model: Model) -> list[Field]:
    fields = (NOISE, WHOLE, INDIVIDUALS, SEED) if model.floor == 0 else ()
    return [replace(field, name=key_of(field, model)) for field in fields]


def noise_of(view: View) -> Noise | None:
    model = view.model
    if model.floor != 0 or not (view[key_of(NOISE, model)] or view[key_of(WHOLE, model)]):
        return None
    sigma, whole, individuals, seed = (view[field.name] for field in noise_fields(model))
    counts_individuals = max(variable.starts[1] for variable in model.variables) >= _COUNTING_SIZE
    individuals = individuals or (1 if counts_individuals else _USUAL_INDIVIDUALS)
    return Noise(sigma, seed, len(present_of(model)), whole, individuals)


def series_report(view: View) -> dict[str, Any]:
    """The run that the time series shows: a number for each generation, or a list if there are several."""
    system, start, steps = system_of(view), start_of(view), view["steps"]
    if noise := noise_of(view):
        states = noisy_runs(system, start, noise, steps, 1)[:, :, 0]
    else:
        states = orbit(system, start, steps)[:, : len(present_of(view.model))]
    return {"series": states[:, 0] if states.shape[1] == 1 else states}
