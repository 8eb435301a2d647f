"""What ties a plot's axes to a view's fields: labels, clicked values and slider ranges."""

from dataclasses import replace

from app.plots.words import symbol
from app.view.fields import Field, Number
from app.view.view import View
from kernels.system import Interval
from models.model import Variable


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
    return within_limits(view, name, round(value, digits))


def within_limits(view: View, name: str, value: float) -> float:
    field = view.fields[name]
    assert isinstance(field, Number)
    return min(max(value, field.limits[0]), field.limits[1])
