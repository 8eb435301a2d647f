"""The fields for a model's parameters and starting values."""

from app.plots.words import symbol
from app.view.fields import Number
from models.model import Model, Parameter, Variable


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
