"""What the equation editor holds between keystrokes, and how that reads."""

import contextlib
from dataclasses import dataclass

from app.links import typed_view
from app.plots.words import number_text, symbol
from app.view.fields import BadInput, Number, Window
from app.view.typed import POPULATION, model_settings
from app.view.view import View
from kernels.equations.check import Source, source_of
from kernels.equations.parse import EquationError, lines_of
from kernels.equations.population import could_be_population
from kernels.maps.viable import viable_values
from kernels.system import Interval
from models.typed import ANY


@dataclass(frozen=True)
class NameRow:
    """A parameter or a start, as the editor lists it."""

    key: str  # of its value
    slider_key: str
    symbol: str
    value: str
    ends: Interval


class Draft:
    """The settings of a typed model. It keeps the values of names that are out of the text for the moment."""

    def __init__(self, settings: dict[str, str]) -> None:
        self.settings = dict(settings)
        self._given = _needed_names(settings)
        self._first = self._last = self._source()
        self._was_population = self.settings.pop(POPULATION.name, None)

    @classmethod
    def of(cls, view: View) -> "Draft":
        values = {row.key: row.value for row in name_rows(view)}
        text = "\n".join(lines_of(view.model.equations))
        return cls(model_settings(view.model) | values | {"equations": text})

    @property
    def text(self) -> str:
        return self.settings["equations"]

    def set(self, key: str, text: str) -> None:
        self.settings[key] = text
        if key == "equations" and (source := self._source()):
            self._follow(source)
        elif key != "equations":
            self._make_room(key)

    def view(self, shown: View) -> View:
        """What Run would open. Raises `EquationError` or `BadInput`."""
        source = source_of(self.text, self._given)
        settings = self._population(source) | self.settings
        view = typed_view(settings, self._given)
        new = [
            name
            for name in view.parameters
            if name not in self.settings and name.rstrip("_") not in source.values
        ]
        if new and source.is_map:
            found = viable_values(view.system, view.start, new)
            view = typed_view(settings | {name: number_text(n) for name, n in found.items()}, self._given)
        return _on_the_same_tab(view, shown)

    def _source(self) -> Source | None:
        try:
            return source_of(self.text, self._given)
        except EquationError:
            return None

    def _population(self, source: Source) -> dict[str, str]:
        """The opening model's setting holds while it suits the text. After that it is guessed afresh."""
        if self._was_population is None:
            return {}
        first = self._first or source
        is_extended = first.is_map == source.is_map and {*first.variables} <= {*source.variables}
        is_possible = could_be_population(source.equations) and min(source.starts.values(), default=0) >= 0
        stays = first.equations == source.equations or (
            self._was_population == "1" and is_extended and is_possible
        )
        return {POPULATION.name: self._was_population} if stays else {}

    def _make_room(self, key: str) -> None:
        """A value past its slider's end gets a slider to suit."""
        is_start = self._last is not None and key.removesuffix("_0") in self._last.variables
        slider_key = f"{key.removesuffix('_0') if is_start else key}_slider"
        with contextlib.suppress(BadInput, KeyError):
            ends = Window(key).parse(self.settings[slider_key])
            value = Number(key, 0, limits=ANY).parse(self.settings[key])
            if ends and value is not None and not ends[0] <= value <= ends[1]:
                self._forget(slider_key)

    def _follow(self, source: Source) -> None:
        """A value that the text has just changed replaces the one in its box, and gets a slider to suit."""
        last, self._last = self._last, source
        for name, value in source.values.items():
            if not last or last.values.get(name) != value:
                self._forget(f"{name}_", f"{name}_slider", f"{name}__slider")
                if name.removesuffix("_0") not in source.variables:
                    self._forget(name)
        for name, start in source.starts.items():
            if not last or last.starts.get(name) != start:
                self._forget(f"{name}_0", f"{name}_slider")

    def _forget(self, *keys: str) -> None:
        for key in keys:
            self.settings.pop(key, None)


def name_rows(view: View) -> list[NameRow]:
    model = view.model
    rows = [(p.name, p.name, symbol(p.name), p.slider) for p in model.parameters]
    rows += [(f"{v.name}_0", v.name, f"{symbol(v.name)}(0)", v.starts) for v in model.variables]
    return [NameRow(key, f"{stem}_slider", label, view.text(key), ends) for key, stem, label, ends in rows]


def _needed_names(settings: dict[str, str]) -> frozenset[str]:
    """The names of a link, if its text reads otherwise without them. Else they must not sway a new text."""
    names = frozenset(key.rstrip("_") for key in settings)
    readings = []
    for given in (names, frozenset[str]()):
        try:
            readings.append(source_of(settings["equations"], given).equations)
        except EquationError:
            readings.append(())
    return names if readings[0] != readings[1] else frozenset()


def _on_the_same_tab(view: View, shown: View) -> View:
    for name in ("show", "sweep") if view.lab is shown.lab else ():
        options = dict(getattr(view.fields.get(name), "options", ()))
        if name in shown.fields and shown[name] in options:
            view = view.edited({name: shown[name]})
    return view
