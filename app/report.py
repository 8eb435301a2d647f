"""A view's numbers as strict JSON."""

import json
import math
from typing import Any

import numpy as np

from app.plots.context import RenderContext
from app.verdict import verdict_of
from app.view.view import View


def report(view: View) -> str:
    verdict = verdict_of(view, RenderContext(0, 0))
    notes = [*view.model.notes, *(f"{offer.note} {offer.label}: {offer.link}" for offer in verdict.offers)]
    numbers = {
        "link": view.link,
        "model": view.model.id,
        "parameters": {name.rstrip("_"): value for name, value in view.parameters.items()},
        "start": view.start,
        "verdict": verdict.sentence,
        **({"notes": notes} if notes else {}),
        **view.lab.report(view),
    }
    return strict_json(numbers)


def strict_json(numbers: dict[str, Any]) -> str:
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
