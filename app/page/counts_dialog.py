"""The dialog for a visitor's counts. It shows what was read, and nothing changes until they are fitted."""

from collections.abc import Callable
from functools import partial
from html import escape

import panel as pn
import param
from panel.custom import JSComponent

from app.counts.census import Census
from app.counts.choices import Choice, Choices, Question
from app.counts.reader import Reading, read_file
from app.counts.typed_table import TypedTable
from app.labs.counts.fields import has_own_counts, settings_of, study_of
from app.links import opening_view
from app.page.browser_tab import BrowserTab
from app.page.parts import Menu, button, column, fill, html, menu, module, paragraph, row
from app.page.rendering.encode import Json
from app.page.state import VisitorState
from app.view.fields import BadInput, quoted
from app.view.view import View
from models.counts import COUNTS
from runtime.background import run_in_thread
from runtime.limits import limits

DIALOG = "counts-dialog"
_SHOWN_ROWS = 500
_TOO_LONG = "They are too many for a link. To keep or share this view, export a PNG."


class CountsTable(JSComponent):
    """A table of text boxes. Panel's own tables would double the size of the page."""

    content = param.Dict(doc="The `rows`, with the headings first, and whether they `can_grow`.")

    _esm = module("counts_table")


class CountsDialog:
    """Its form is built when it is first opened."""

    def __init__(self, state: VisitorState, tab: BrowserTab) -> None:
        self._state = state
        self.form: CountsForm | None = None
        self.layout = column(classes="form")
        self._was_open = False
        state.watch(self._update, "dialog")
        tab.counts_handlers.append(self._open_file)

    def _built(self) -> "CountsForm":
        self.form = self.form or CountsForm(self._state)
        fill(self.layout, self.form.parts)
        return self.form

    def _update(self) -> None:
        if self._state.dialog == DIALOG and not self._was_open:
            self._built().follow(self._state.view)
        self._was_open = self._state.dialog == DIALOG

    def _open_file(self, name: str, content: bytes) -> None:
        self._built().open_file(name, content)
        self._state.param.update(dialog=DIALOG, problems=[])


class CountsForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._file: tuple[str, bytes] | None = None  # It is dropped at the first edit of the table.
        self._table, self._choices = TypedTable(), Choices()
        self._view: View | None = None  # The counts in the table, if they can be fitted.
        self._followed: Census | None = None  # The counts that were on the page when the form was last used.
        self._loads = 0
        self.menus: dict[str, Menu] = {}
        self.table = CountsTable(css_classes=["counts-table"], margin=0)
        self.problem, self.summary = html(classes="editor-problem"), html(classes="counts-summary")
        self._questions = column(classes="form")
        self._fit = button("Fit these counts", self.fit, "primary run fit-counts")
        clear = button("Start an empty table", partial(self._start, None), "link")
        sides = (
            column(self.table, clear, classes="form"),
            column(self._questions, self.problem, self.summary, classes="form"),
        )
        self.parts = [row(*sides, classes="editor-columns"), self._fit]
        state.listen_to(self.table, {"fill": self._edit})
        self._start(None)

    def follow(self, view: View) -> None:
        """Counts that came by a link or a PNG replace those in the table."""
        census = _own_census(view)
        if census and census is not self._followed:
            self._start(census)
        self._followed = census

    def open_file(self, name: str, content: bytes) -> None:
        self._file, self._followed = (name, content), _own_census(self._state.view)
        self._read({})

    def fit(self) -> None:
        with self._state.changing():
            if self._view:
                self._followed = _own_census(self._view)
                self._state.jump(self._view)
                self._state.dialog = ""

    def _start(self, census: Census | None) -> None:
        self._file = None
        self._show_table(census)
        self._read({})

    def _edit(self, request: Json) -> None:
        answers = {} if self._file else self._choices.answers
        self._file = None
        self._table.fill(
            int(request["row"]), int(request["column"]), [str(text) for text in request["texts"]]
        )
        self._read(answers)

    def _answer(self, key: str, answer: str) -> None:
        """The answers to later questions are dropped, since they may no longer apply."""
        earlier = list(self._choices.made)[: list(self._choices.made).index(key)]
        kept = {name: text for name, text in self._choices.answers.items() if name in earlier}
        with self._state.changing():
            self._read(kept | {key: answer} if answer else kept)

    def _read(self, answers: dict[str, str]) -> None:
        self._choices = choices = Choices(answers)
        self._view = None
        if self._file:
            self._fit.disabled = True
            pn.state.execute(partial(self._read_file, self._file[1], choices))
        else:
            self._show(_attempt(lambda: self._table.read(choices)) if len(self._table) else None)

    async def _read_file(self, content: bytes, choices: Choices) -> None:
        """A large workbook takes seconds, which other visitors must not wait for."""
        outcome = await run_in_thread(lambda: _attempt(lambda: read_file(content, choices)))
        if choices is self._choices:
            with self._state.changing():
                if isinstance(outcome, Reading):  # A file that cannot be read replaces nothing.
                    self._show_table(outcome.census)
                self._show(outcome)

    def _show_table(self, census: Census | None) -> None:
        self._table, self._loads = TypedTable(census), self._loads + 1
        rows = [self._table.headings[:], *self._table.texts(_SHOWN_ROWS)]
        self.table.content = {"rows": rows, "can_grow": len(self._table) <= _SHOWN_ROWS, "load": self._loads}

    def _show(self, outcome: Reading | BadInput | None) -> None:
        problem = outcome if isinstance(outcome, BadInput) and not isinstance(outcome, Question) else None
        lines = [f"From {quoted(self._file[0])}."] if self._file else []
        if isinstance(outcome, Reading):
            census = outcome.census
            lines += [f"{len(census.counts):,} rows make {census.summary}.", *outcome.notes]
            lines += [f"The table shows the first {_SHOWN_ROWS}."] * (
                len(self.table.content["rows"]) <= len(census.counts) > _SHOWN_ROWS
            )
            try:
                census.check()
                self._view = opening_view(COUNTS).edited(settings_of(census))
                lines += [_TOO_LONG] * (len(self._view.link) > limits.link_length)
            except BadInput as error:
                problem = error
        self._fit.disabled = self._view is None
        self.problem.object = f'<p role="alert">{escape(str(problem))}</p>' if problem else ""
        self.summary.object = "".join(map(paragraph, lines))
        asked = [choice for choice in self._choices.made.values() if len(choice.options) > 1]
        fill(self._questions, [self._menu_for(choice).widget for choice in asked])

    def _menu_for(self, choice: Choice) -> Menu:
        if choice.key not in self.menus:
            self.menus[choice.key] = menu("", partial(self._answer, choice.key), f"choose-{choice.key}")
        shown = self.menus[choice.key]
        options = {label: answer for answer, label in choice.options.items()}
        shown.widget.label = choice.question
        shown.show(options if choice.answer else {"Choose…": ""} | options, choice.answer or "")
        return shown


def _attempt(read: Callable[[], Reading]) -> Reading | BadInput:
    try:
        return read()
    except BadInput as error:
        return error


def _own_census(view: View) -> Census | None:
    return study_of(view).census if view.model is COUNTS and has_own_counts(view) else None
