"""Everything that determines the picture, as one value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from app.view.fields import BadInput, Field, Number, quoted
from app.view.typed import model_settings
from kernels.system import State, System
from models.model import Model

if TYPE_CHECKING:
    from app.labs.lab import Lab, Tile

LINK_VERSION = 1


@lru_cache(maxsize=256)
def _fields(lab: "Lab", model: Model) -> Mapping[str, Field]:
    return MappingProxyType({field.name: field for field in lab.fields(model)})


def _group(field: Field) -> tuple[str, ...]:
    return field.sets if isinstance(field, Number) else ()


@dataclass(frozen=True, eq=False)
class View:
    """Made by `opening` and `edited` only, so every view is valid. Views with equal links are equal."""

    lab: "Lab"
    model: Model
    _values: Mapping[str, Any]

    @classmethod
    def opening(cls, lab: "Lab", model: Model) -> "View":
        fields = _fields(lab, model).values()
        return cls(lab, model, {field.name: field.default for field in fields if not _group(field)})

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        return _fields(self.lab, self.model)

    def __getitem__(self, name: str) -> Any:
        return self._values[name if name in self._values else _group(self.fields[name])[0]]

    def text(self, name: str) -> str:
        return self.fields[name].format(self[name])

    def edited(self, changes: Mapping[str, Any]) -> "View":
        """This view with some values changed, each given as itself or as text. Raises `BadInput`."""
        parsed = {name: self.parse(name, value) for name, value in changes.items()}
        parsed = {**self.lab.accompanying(self, parsed), **parsed}
        values = dict(self._values)
        for name, value in parsed.items():
            if value != self[name]:
                values |= {reset: self.fields[reset].default for reset in self.fields[name].resets}
        for name, value in parsed.items():
            values |= dict.fromkeys(_group(self.fields[name]), value)
        values |= {name: value for name, value in parsed.items() if name in values}
        view = View(self.lab, self.model, values)
        if implied := self.lab.implied(view):
            view = View(self.lab, self.model, values | {k: self.parse(k, v) for k, v in implied.items()})
        self.lab.check(view)
        return view

    def parse(self, name: str, value: Any) -> Any:
        if name not in self.fields:
            known = ", ".join(self.fields)
            raise BadInput(f"{self.model.id} has no setting {quoted(name)}. Its settings are {known}.")
        field = self.fields[name]
        return field.parse(value if isinstance(value, str) else field.format(value))

    @property
    def parameters(self) -> dict[str, float]:
        return {parameter.name: self[parameter.name] for parameter in self.model.parameters}

    @property
    def start(self) -> State:
        return tuple(float(self[f"{variable.name}_0"]) for variable in self.model.variables)

    @cached_property
    def system(self) -> System:
        return self.model.system(self.parameters)

    @cached_property
    def tiles(self) -> Sequence["Tile"]:
        return self.lab.tiles(self)

    @cached_property
    def link(self) -> str:
        """The query string: the model, its main parameters, and whatever else differs from its default."""
        always = {parameter.name for parameter in self.model.parameters if not parameter.folded}
        written = {
            name: self.text(name)
            for name, value in self._values.items()
            if name in always or value != self.fields[name].default
        }
        for field in self.fields.values():
            group = _group(field)
            if any(name in written for name in group) and len({self[name] for name in group}) == 1:
                rest = {name: text for name, text in written.items() if name not in group}
                written = {field.name: self.text(field.name)} | rest
        pairs = {"v": str(LINK_VERSION), "model": self.model.id} | written
        if self.model.typed:
            own = model_settings(self.model)
            pairs = dict(list(pairs.items())[:2]) | {"equations": own["equations"]} | written | own
        return "?" + "&".join(f"{quote(name)}={quote(text, safe=':,')}" for name, text in pairs.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, View) and self.link == other.link

    def __hash__(self) -> int:
        return hash(self.link)
