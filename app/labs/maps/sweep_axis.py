"""What a diagram or a plane can run over: one parameter, or one that drags another along."""

from dataclasses import dataclass

from app.labs.axes import with_symbol
from app.plots.spec import Axis
from kernels.system import Interval
from models.model import Model, Parameter


@dataclass(frozen=True)
class SweepAxis:
    name: str  # in links
    label: str
    parameter: str  # the one that is swept
    opening: Interval

    @classmethod
    def of(cls, model: Model, parameter: Parameter) -> "SweepAxis":
        opening = (parameter is model.parameters[0] and model.diagram) or parameter.slider
        return cls(parameter.name, parameter.label, parameter.name, opening)

    def axis(self, zoom: Interval | None) -> Axis:
        return Axis(with_symbol(self.label, self.name), zoom or self.opening)
