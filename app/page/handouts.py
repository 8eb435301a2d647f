"""What a teacher gives out: a link with the answers held back, and a lesson as a worksheet."""

from dataclasses import replace
from functools import partial
from html import escape
from urllib.parse import quote

from app.export.workers import export_in_worker
from app.homework.documents import file_name, worksheet
from app.page.checkbox import Checkbox
from app.page.download import Download, Order
from app.page.parts import column, html, menu
from app.page.state import VisitorState

_THIS_VIEW = ""


class HandoutForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self.choice = menu("What to give out", lambda _: self._update(), "handout")
        self.link = html(classes="handout-link")
        self.answers = Checkbox(label="with its answers", margin=0)
        self.download = Download("Download a worksheet to print", self._order)
        self._worksheet = column(self.answers, *self.download.parts, classes="form")
        self.parts = [self.choice.widget, self.link, self._worksheet]

    def prepare(self) -> None:
        state = self._state
        lessons, found = (*state.library.own, *state.library.built_in), state.find_step(state.framing.lesson)
        titles = [lesson.title for lesson in lessons]
        options = {
            f"{each.title}{f' ({each.id})' * (titles.count(each.title) > 1)}": each.id for each in lessons
        }
        self.choice.show(
            options | {"The view on the page": _THIS_VIEW}, (found[0] if found else lessons[0]).id
        )
        self.answers.visible = not state.framing.is_withholding
        self.answers.value &= not state.framing.is_withholding
        self._update()

    def _update(self) -> None:
        state, lesson = self._state, self.choice.widget.value
        own = replace(state.framing, withhold="1").address(state.view)
        address = escape(state.site + (f"?lesson={quote(lesson)}&withhold=1" if lesson else own))
        self.link.object = (
            f"<p>This link holds the explanations and verdicts back:</p><code>{address}</code>"
            f'<button data-copy="{address}">Copy the link<span role="status"></span></button>'
        )
        self._worksheet.visible = bool(lesson)

    def _order(self) -> Order:
        state, answers = self._state, self.answers.value
        lesson = next(each for each in state.library.lessons if each.id == self.choice.widget.value)
        make = partial(worksheet, lesson, state.site, export_in_worker, answers)
        return file_name(lesson.id, "answers" if answers else "worksheet"), make
