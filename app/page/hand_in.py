"""The dialog in which a student hands their work in, opens it again or clears it."""

from functools import partial

import panel as pn

from app.export.workers import export_in_worker
from app.homework.documents import file_name, hand_in
from app.homework.work import NOTES, Homework
from app.page.answers import EntryForm
from app.page.download import Download, Order
from app.page.parts import button, column, html, menu, paragraph, row
from app.page.state import VisitorState
from app.view.fields import BadInput

_EVERYTHING = ""
_KEPT = "Your work is kept in this browser only. Hand in saves it as one file, to send to your teacher."
_NOT_KEPT = "This browser keeps nothing here, so a reload loses your work. Hand in saves it as one file."


class HandInForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._question, self._summary, self._storage = html(), html(), html(classes="hint")
        self.accept = button("", self._confirm, "primary")
        self._confirmation = column(
            self._question,
            row(self.accept, button("Keep my work", self._decline)),
            classes="form confirmation",
        )
        self.notes = notes = EntryForm(state, NOTES)
        self._notes = column(notes.notes, notes.figures, row(notes.attach), classes="form")
        self.name = pn.widgets.TextInput(label="Your name", max_length=200, css_classes=["student"], margin=0)
        self._choice = menu("What to hand in", lambda _: self._summarise(), "hand-in-part")
        self._clear = button("Clear it from this browser", self._ask_to_clear, "link")
        self._is_clearing = False
        self.download = Download("Hand in", self._order)
        self.parts = [
            *(self._confirmation, self._notes, self.name, self._choice.widget),
            *(row(self._summary, self._clear, classes="spread"), self._storage, *self.download.parts),
        ]
        self.name.param.watch(self._rename, "value_input")
        state.watch(self._update, "homework", "opened_homework")

    def prepare(self) -> None:
        state = self._state
        found, self._is_clearing = state.find_step(state.framing.lesson), False
        self._notes.visible = not found
        self._storage.object = paragraph(_KEPT if state.has_storage else _NOT_KEPT)
        self._update(found[0].id if found else _EVERYTHING)

    def _update(self, part: str | None = None) -> None:
        state = self._state
        if state.dialog != "homework-dialog":
            return
        self.notes.update()
        if self.name.value_input != state.homework.name:
            self.name.param.update(value=state.homework.name, value_input=state.homework.name)
        part = self._choice.widget.value if part is None else part
        options = {"All of my work": _EVERYTHING} | {
            self._title_of(each): each for each in (*state.homework.parts, part) if each
        }
        self._choice.show(options, part)
        self._summarise()

    def _summarise(self) -> None:
        state, work = self._state, self._chosen_work()
        questions = [
            f"{lesson.id}:{number}"
            for lesson in state.library.lessons
            if lesson.id in (*work.parts, self._choice.widget.value)
            for number, step in enumerate(lesson.steps, 1)
            if step.predict
        ]
        answered = sum(bool(work[key].answer.strip()) for key in questions)
        views = sum(len(entry.figures) for entry in work.entries.values())
        counts = [f"{answered} of {len(questions)} answered"] * bool(questions)
        self._summary.object = paragraph(", ".join([*counts, f"{views} view{'s' * (views != 1)}"]))
        self._clear.disabled = work == Homework()
        opened = state.opened_homework
        self._confirmation.visible = bool(opened or self._is_clearing)
        if opened:
            whose, titles = opened.name or "no name", ", ".join(map(self._title_of, opened.parts))
            self._ask(f"The file ({whose}) differs from the work here. Use it for {titles}?", "Use the file")
        elif self._is_clearing:
            self._ask("Once it is cleared, only a file that you have handed in brings it back.", "Clear it")

    def _ask(self, question: str, yes: str) -> None:
        self._question.object, self.accept.label = paragraph(question), yes

    def _ask_to_clear(self) -> None:
        self._is_clearing = True
        self._summarise()

    def _confirm(self) -> None:
        state, part = self._state, self._choice.widget.value
        with state.changing():
            if state.opened_homework:
                state.take_up(state.opened_homework)
            elif self._is_clearing:
                state.homework = (
                    state.homework.only(set(state.homework.parts) - {part}) if part else Homework()
                )
        self._decline()

    def _decline(self) -> None:
        self._is_clearing, self._state.opened_homework = False, None
        self._summarise()

    def _rename(self, _: object) -> None:
        with self._state.changing():
            self._state.homework = Homework(
                self.name.value_input or "", self._state.homework.entries
            ).checked()

    def _title_of(self, part: str) -> str:
        found = self._state.find_step(part)
        return "Notes outside the lessons" if part == NOTES else found[0].title if found else part

    def _chosen_work(self) -> Homework:
        part = self._choice.widget.value
        return self._state.homework.only([part]) if part else self._state.homework

    def _order(self) -> Order:
        state, work = self._state, self._chosen_work()
        if not work.entries:
            raise BadInput("There is nothing to hand in yet. Write an answer or a note, or attach a view.")
        if not work.name.strip():
            raise BadInput("Type your name first, so that your teacher knows whose work this is.")
        verdicts = not state.framing.is_withholding
        make = partial(hand_in, work, state.library.lessons, state.site, export_in_worker, verdicts)
        return file_name(work.name, self._choice.widget.value or "homework"), make
