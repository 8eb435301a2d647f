"""The equation editor. The text is read back as it is typed, and nothing changes until Run."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any

import panel as pn

from app.page.browser_tab import BrowserTab
from app.page.checkbox import Checkbox
from app.page.editor import editable, read_back
from app.page.equations import Equations
from app.page.parts import button, column, fill, html, paragraph, row
from app.page.rendering.encode import Json
from app.page.state import VisitorState
from app.view.view import View
from models.model import Model

_HINT = """<p><code>x[t+1] = r x (1 - x) - H</code> for generations, or <code>dx/dt = …</code>
for continuous time. Any other name becomes a slider. You can use ^, Greek letters, e, pi, and
exp, ln, sqrt, abs, min, max, mod, sin, cos and tanh.</p>"""
_COLUMN_TITLES = "<span>name</span><span>value</span><span>slider from</span><span>to</span>"


class EditorDialog:
    """Its form is built when it is first opened. Closing it keeps a text that has not been run."""

    def __init__(self, state: VisitorState, tab: BrowserTab) -> None:
        self._state = state
        self.form: EditorForm | None = None
        self.layout = column(classes="form")
        state.watch(self._update, "dialog")
        state.watch(self._open_on_mistake, "unread")
        tab.key_handlers.append(self._press)

    def _update(self) -> None:
        state = self._state
        if state.dialog != "editor":
            return
        self.form = self.form or EditorForm(state)
        if state.unread or self.form.unfinished_model is not state.view.model:
            self.form.load(state.unread or editable(state.view) or {})
        state.unread = None
        fill(self.layout, self.form.parts)

    def _open_on_mistake(self) -> None:
        """A link whose equations cannot be read opens them here, to be mended."""
        if self._state.unread:
            self._state.dialog = "editor"

    def _press(self, key: str) -> None:
        if key == "Run" and self.form and self._state.dialog == "editor":
            self.form.run()


class EditorForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._settings: dict[str, str] = {}  # They are kept even while their names are not in the text.
        self._rows: dict[str, NameRow] = {}
        self._is_updating = False
        self.unfinished_model: Model | None = None  # The model on show when the form was last changed.
        self.text = pn.widgets.TextAreaInput(
            label="One equation a line", rows=5, css_classes=["code"], margin=0
        )
        self._population = Checkbox(label="These are populations: never below zero", margin=0)
        self._problem, self._kind = html(classes="editor-problem"), html(classes="hint")
        self._reading = Equations(label="How it reads", css_classes=["reading"], margin=0)
        self._names = column(classes="names")
        left = column(
            self.text, html(_HINT, "hint"), self._problem, self._kind, self._reading, classes="form"
        )
        right = column(html(_COLUMN_TITLES, "name-titles"), self._names, self._population, classes="form")
        self.parts = [row(left, right, classes="editor-columns"), button("Run", self.run, "primary run")]
        self.text.param.watch(lambda event: self._change("equations", event.new), "value_input")
        self._population.param.watch(lambda event: self._change("population", str(int(event.new))), "value")

    def load(self, settings: dict[str, str]) -> None:
        self._settings, self._rows = dict(settings), {}
        self._is_updating = True
        self.text.param.update(value=settings["equations"], value_input=settings["equations"])
        self._is_updating = False
        self._read()

    def run(self) -> None:
        with self._state.changing():
            if view := self._read():
                self.unfinished_model = None
                self._state.jump(view)
                self._state.dialog = ""

    def _change(self, name: str, text: str) -> None:
        if not self._is_updating:
            self._settings[name], self.unfinished_model = text, self._state.view.model
            with self._state.changing():
                self._read()

    def _read(self) -> View | None:
        reading, view = read_back(self._settings, self._state.view)
        self._problem.object = _mistake(reading) if view is None else ""
        self._kind.object = paragraph(reading.get("kind", ""))
        self._reading.lines = reading.get("equations", [])
        if view is not None:
            self._is_updating = True
            try:
                self._population.value = reading["population"]
                self._show_names(reading["rows"])
            finally:
                self._is_updating = False
        return view

    def _show_names(self, rows: Sequence[Json]) -> None:
        self._rows = {
            spec["name"]: self._rows.get(spec["name"]) or NameRow(spec, self._change) for spec in rows
        }
        for spec in rows:
            self._rows[spec["name"]].show(spec)
        fill(self._names, [each.layout for each in self._rows.values()])


class NameRow:
    """The boxes for one name's value and its slider's ends."""

    def __init__(self, spec: Json, change: Callable[[str, str], None]) -> None:
        self._boxes = [
            pn.widgets.TextInput(label=f"{spec['symbol']} {part}", css_classes=["unlabelled"], margin=0)
            for part in ("value", "from", "to")
        ]
        self._shown = ["", "", ""]
        self.layout = row(html(escape(spec["symbol"]), "symbol"), *self._boxes, classes="even")
        value, low, high = self._boxes
        value.param.watch(lambda event: change(spec["name"], event.new), "value_input")
        for end in (low, high):
            end.param.watch(partial(self._change_ends, partial(change, spec["slider"])), "value_input")

    def show(self, spec: Json) -> None:
        """A box that the visitor has typed in keeps their spelling."""
        for index, (box, text) in enumerate(zip(self._boxes, (spec["value"], *spec["ends"]), strict=True)):
            if box.value_input == self._shown[index]:
                self._shown[index] = text
                box.param.update(value=text, value_input=text)

    def _change_ends(self, change: Callable[[str], None], _: Any) -> None:
        change(":".join(box.value_input for box in self._boxes[1:]))


def _mistake(reading: Json) -> str:
    """The problem, and beneath it the line with the place marked."""
    line, start, end = reading.get("line", ""), reading.get("start", 0), reading.get("end", 0)
    marked = f"<mark>{escape(line[start:end]) or ' '}</mark>" if end > 0 else ""
    place = f'<pre id="editor-place">{escape(line[:start])}{marked}{escape(line[end:])}</pre>' if line else ""
    return f'<p role="alert">{escape(reading["problem"])}</p>{place}'
