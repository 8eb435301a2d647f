"""The equation editor. The text is read back as it is typed, and nothing changes until Run."""

import contextlib
from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

import panel as pn

from app.draft import Draft, NameRow, name_rows
from app.page.browser_tab import BrowserTab
from app.page.checkbox import Checkbox
from app.page.equations import Equations, notes_markup
from app.page.parts import button, column, fill, html, paragraph, row
from app.page.state import VisitorState
from app.plots.typeset import typeset
from app.plots.words import number_text
from app.view.fields import BadInput
from app.view.view import View
from kernels.equations.parse import EquationError
from models.model import Model
from models.typed import is_map

_HINT = """<p><code>x[t+1] = r x (1 - x) - H</code> for generations, or <code>dx/dt = …</code>
for continuous time. Any other name becomes a slider, and lines such as <code>r = 3.9</code> and
<code>x(0) = 0.7</code> give values. You can paste from LaTeX, R, Python, MATLAB, Maple or XPPAUT.</p>"""
_FEWEST_ROWS, _MOST_ROWS = 5, 9
_COLUMN_TITLES = "<span>name</span><span>value</span><span>slider from</span><span>to</span>"


class EditorDialog:
    """Its form is built when it is first opened. Closing it keeps a text that has not been run."""

    def __init__(self, state: VisitorState, tab: BrowserTab) -> None:
        self._state = state
        self.form: EditorForm | None = None
        self.layout = column(classes="form")
        state.watch(self._update, "dialog", "unread")
        tab.key_handlers.append(self._press)

    def _update(self) -> None:
        state = self._state
        if state.unread:  # A link with a mistake, or a file, opens here.
            state.dialog = "editor"
        if state.dialog != "editor":
            return
        self.form = self.form or EditorForm(state)
        if settings := state.unread:
            self.form.load(Draft(settings))
            self.form.unfinished_model, state.unread = state.view.model, None
        elif self.form.unfinished_model is not state.view.model:
            self.form.load(Draft.of(state.view))
        fill(self.layout, self.form.parts)

    def _press(self, key: str) -> None:
        if key == "Run" and self.form and self._state.dialog == "editor":
            self.form.run()


class EditorForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._draft = Draft({"equations": ""})
        self._rows: dict[str, NameBoxes] = {}
        self._is_updating = False
        self.unfinished_model: Model | None = None  # The model on show when the form was last changed.
        self.text = pn.widgets.TextAreaInput(
            label="One equation a line", rows=_FEWEST_ROWS, css_classes=["code"], margin=0
        )
        self._population = Checkbox(label="These are populations: never below zero", margin=0)
        self._problem, self._kind = html(classes="editor-problem"), html(classes="hint")
        self._reading = Equations(label="How it reads", css_classes=["reading"], margin=0)
        self._answers, self._notes = row(classes="answers"), html(classes="notes")
        self._names = column(classes="names")
        feedback = self._problem, self._answers, self._kind, self._reading, self._notes
        left = column(self.text, html(_HINT, "hint"), *feedback, classes="form")
        right = column(html(_COLUMN_TITLES, "name-titles"), self._names, self._population, classes="form")
        self.parts = [row(left, right, classes="editor-columns"), button("Run", self.run, "primary run")]
        self.text.param.watch(lambda event: self._change("equations", event.new), "value_input")
        self._population.param.watch(lambda event: self._change("population", str(int(event.new))), "value")

    def load(self, draft: Draft) -> None:
        self._draft, self._rows = draft, {}
        fill(self._names, [])
        self._show_text()
        self._read()

    def run(self) -> None:
        with self._state.changing():
            if view := self._read():
                self.unfinished_model = None
                self._state.jump(view)
                self._state.dialog = ""

    def _change(self, key: str, text: str) -> None:
        if not self._is_updating:
            with self._state.changing():
                self._draft.set(key, text)
                self.unfinished_model = self._state.view.model
                self._read()

    def _answer(self, text: str) -> None:
        with self._state.changing():
            self._change("equations", text)
            self._show_text()

    def _show_text(self) -> None:
        text = self._draft.text
        with self._updating():
            self.text.param.update(value=text, value_input=text)

    def _read(self) -> View | None:
        self.text.rows = min(max(self._draft.text.count("\n") + 1, _FEWEST_ROWS), _MOST_ROWS)
        try:
            view = self._draft.view(self._state.view)
        except (EquationError, BadInput) as error:
            self._show_problem(error)
            return None
        model = view.model
        self._show_problem(None)
        self._kind.object = paragraph("Generations" if is_map(model) else "Continuous time")
        self._reading.lines = typeset(model.parsed)
        self._notes.object = notes_markup(model.notes)
        with self._updating():
            self._population.value = model.floor == 0
            self._show_names(name_rows(view))
        return view

    def _show_problem(self, error: Exception | None) -> None:
        rewrites = error.rewrites if isinstance(error, EquationError) else ()
        self._problem.object = _problem_markup(error) if error else ""
        fill(self._answers, [button(each.label, partial(self._answer, each.text)) for each in rewrites])
        self._answers.visible, self._reading.visible = bool(rewrites), not error
        if error:
            self._kind.object, self._reading.lines, self._notes.object = "", [], ""

    def _show_names(self, rows: Sequence[NameRow]) -> None:
        self._rows = {name.key: self._rows.get(name.key) or NameBoxes(name, self._change) for name in rows}
        for name in rows:
            self._rows[name.key].show(name, self._draft.settings)
        fill(self._names, [each.layout for each in self._rows.values()])

    @contextlib.contextmanager
    def _updating(self) -> Iterator[None]:
        """The form's own changes to its widgets are not the visitor's."""
        self._is_updating = True
        try:
            yield
        finally:
            self._is_updating = False


class NameBoxes:
    """The boxes for one name's value and its slider's ends."""

    def __init__(self, name: NameRow, change: Callable[[str, str], None]) -> None:
        self._boxes = [
            pn.widgets.TextInput(label=f"{name.symbol} {part}", css_classes=["unlabelled"], margin=0)
            for part in ("value", "from", "to")
        ]
        self._shown = ["", "", ""]
        self.layout = row(html(escape(name.symbol), "symbol"), *self._boxes, classes="even")
        value, low, high = self._boxes
        value.param.watch(lambda event: change(name.key, event.new), "value_input")
        for end in (low, high):
            end.param.watch(partial(self._change_ends, partial(change, name.slider_key)), "value_input")

    def show(self, name: NameRow, settings: Container[str]) -> None:
        """A box that the visitor has typed in keeps their spelling, for as long as its setting stands."""
        keys = (name.key, name.slider_key, name.slider_key)
        for index, text in enumerate((name.value, *map(number_text, name.ends))):
            box = self._boxes[index]
            if box.value_input == self._shown[index] or keys[index] not in settings:
                self._shown[index] = text
                box.param.update(value=text, value_input=text)

    def _change_ends(self, change: Callable[[str], None], _: Any) -> None:
        change(":".join(box.value_input for box in self._boxes[1:]))


def _problem_markup(error: Exception) -> str:
    """The problem, and beneath it the line with the place marked."""
    if not isinstance(error, EquationError):
        return f'<p role="alert">{escape(str(error))}</p>'
    line, start, end = error.line, error.start, error.end
    marked = f"<mark>{escape(line[start:end]) or ' '}</mark>" if end > 0 else ""
    place = f'<pre id="editor-place">{escape(line[:start])}{marked}{escape(line[end:])}</pre>' if line else ""
    # Buttons give the answers to a question, so its advice on what to write is left out.
    question, mark, _ = error.problem.partition("? ")
    if error.rewrites and mark:
        return f'<p role="alert" class="question">{escape(question)}?</p>{place}'
    return f'<p role="alert">{escape(error.problem)}.</p>{place}'
