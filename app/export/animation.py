"""What an animated export sweeps: one setting, from one value to another, in so many frames."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.labs.axes import clicked_value
from app.view.fields import BadInput, Choice, Number
from app.view.view import View
from kernels.system import Interval

OPTIONS = ("sweep", "from", "to", "frames", "fps")
FRAMES = Number("frames", 40, limits=(2, 200), whole=True)
FPS = Number("fps", 8, limits=(0.2, 50))


@dataclass(frozen=True)
class Animation:
    setting: str
    values: tuple[float, ...]  # one for each frame
    fps: float

    @classmethod
    def parse(cls, options: Mapping[str, str], view: View) -> "Animation":
        numbers = {field.name: field for field in view.lab.controls(view) if isinstance(field, Number)}
        usual = view["sweep"] if "sweep" in view.fields and view["sweep"] in numbers else next(iter(numbers))
        choice = Choice("sweep", usual, options=tuple((name, name) for name in numbers))
        swept = numbers[choice.parse(options.get("sweep", usual))]
        ends = []
        for name, usual_end in zip(("from", "to"), _usual_range(swept, view), strict=True):
            end = Number(name, None, limits=swept.limits, whole=swept.whole).parse(options.get(name, ""))
            ends.append(usual_end if end is None else end)
        if ends[0] == ends[1]:
            raise BadInput(f"from and to are both {swept.format(ends[0])}: a sweep needs two different ends.")
        frames, fps = (f.parse(options.get(f.name, str(f.default))) for f in (FRAMES, FPS))
        animation = cls(swept.name, _values(view, swept, (ends[0], ends[1]), int(frames or 0)), fps or 0)
        animation.views(view)  # a frame that is not allowed is refused before any is drawn
        return animation

    def views(self, view: View) -> list[View]:
        return [view.edited({self.setting: value}) for value in self.values]


def _usual_range(swept: Number, view: View) -> Interval:
    """What a diagram of this setting shows, or else its slider."""
    first = [parameter.name for parameter in view.model.parameters[:1]]
    is_zoomed = swept.slider != getattr(view.fields[swept.name], "slider", None)
    if view.model.diagram and not is_zoomed and first == [(swept.sets or (swept.name,))[0]]:
        return view.model.diagram
    return swept.slider or swept.limits


def _values(view: View, swept: Number, ends: Interval, frames: int) -> tuple[float, ...]:
    """Spaced as on the slider, with few enough digits to read as they go by."""
    if swept.log:
        between = [float(f"{value:.3g}") for value in np.geomspace(*ends, frames)[1:-1]]
    else:
        between = np.linspace(*ends, frames)[1:-1].tolist()
    if swept.whole or not swept.log:
        between = [clicked_value(view, swept.name, value, abs(ends[1] - ends[0])) for value in between]
    return tuple(dict.fromkeys([ends[0], *between, ends[1]]))
