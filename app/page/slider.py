"""The widget for a number: a slider, a box to type in, and buttons that step and sweep it."""

import math
from functools import lru_cache
from typing import Any, ClassVar

import param
from panel.custom import JSComponent
from panel.widgets import WidgetBase

from app.page.parts import module
from app.view.fields import Number

_LEAST_STEPS = 400


class Slider(JSComponent, WidgetBase):
    """A stock slider sends every movement, and Panel then waits 50 ms for more.

    This one moves its own number at once, and sends its newest value whenever the last has been answered.
    """

    value = param.Number(None, allow_None=True, doc="None stands for “auto”.")
    value_throttled = param.Number(
        None, allow_None=True, doc="The value as of the last pause in its own drag."
    )
    label = param.String()
    setting = param.String(doc="The field's name in links.")
    symbol = param.String()
    help = param.String()
    start = param.Number(0.0, doc="This, `end` and `step` are powers of ten if `log` is set.")
    end = param.Number(1.0)
    step = param.Number(0.01)
    log = param.Boolean(False)
    whole = param.Boolean(False)
    play = param.Boolean(False, doc="Whether it has a button that sweeps it.")

    _esm = module("slider")
    # Sending each value of a drag back to the browser that chose it would cost a fifth of the server's time.
    _rename: ClassVar = {"value": None}

    @classmethod
    def of(cls, field: Number, value: float | None) -> "Slider":
        shared = {name: getattr(field, name) for name in ("label", "symbol", "help", "log", "whole", "play")}
        return cls(
            value=value, value_throttled=value, setting=field.name, margin=0, **shared, **track_of(field)
        )


@lru_cache(maxsize=1024)
def track_of(field: Number) -> dict[str, Any]:
    """The slider's ends and step. The step is a power of ten, so that values have few digits."""
    low, high = field.slider or field.limits
    if field.log:
        low, high = math.log10(low), math.log10(high)
    is_counted = field.whole and not field.log
    finest = max((high - low) / _LEAST_STEPS, 10 * math.ulp(max(abs(low), abs(high))))
    power = 0 if is_counted else math.floor(math.log10(finest))
    first, last = math.ceil(low / 10.0**power - 1e-6), math.floor(high / 10.0**power + 1e-6)
    return {name: float(f"{count}e{power}") for name, count in (("start", first), ("end", last), ("step", 1))}
