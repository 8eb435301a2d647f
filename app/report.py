"""A view's numbers as strict JSON."""

import json
import math
from typing import Any

import numpy as np

from app.plots.context import RenderContext
from app.view.view import View


def report(view: View) -> str:
    numbers = {
        "link": view.link,
        "model": view.model.id,
        "parameters": {name.rstrip("_"): value for name, value in view.parameters.items()},
        "start": view.start,
        "verdict": view.lab.verdict(view, RenderContext(0, 0)).sentence,
        **({"notes": view.model.notes} if view.model.notes else {}),
        **view.lab.report(view),
    }
    return json.dumps(_strict(numbers), indent=2, allow_nan=False)


def _strict(value: Any) -> Any:
    """JSON has no infinities, NaN or complex numbers: they become "inf" or "-inf", null, and [re, im]."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(part) for part in value]
    if isinstance(value, complex):
        return _strict([value.real, value.imag])
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
