"""The boxes in which a student answers and takes notes, and the browser's storage that keeps them."""

from functools import partial
from html import escape
from typing import Any

import panel as pn
from panel.custom import JSComponent

from app.homework.documents import caption_of, link_of
from app.homework.work import Figure, Homework
from app.page.parts import button, column, html, module, row
from app.page.rendering.encode import Json
from app.page.state import VisitorState
from app.view.fields import BadInput
from runtime.limits import limits

_LONGEST_TEXT = 10_000


class HomeworkStorage(JSComponent):
    """The work lives in the browser's local storage. The server holds it only while the tab is open."""

    _esm = module("storage")

    def __init__(self, state: VisitorState) -> None:
        super().__init__(margin=0)
        self._state = state
        self._stored = Homework()
        state.listen_to(self, {"load": self._load})
        state.watch(self._store, "homework")

    def _load(self, request: Json) -> None:
        """At the start, and whenever another tab has stored something."""
        state, text = self._state, str(request["text"])
        state.site, state.has_storage = str(request["site"]), bool(request["has_storage"])
        try:
            self._stored = state.homework = Homework.from_json(text) if text else Homework()
        except BadInput as error:
            raise BadInput(f"The work that this browser had kept cannot be read: {error}") from error

    def _store(self) -> None:
        if self._state.homework != self._stored:
            self._stored = self._state.homework
            self._send_msg(self._stored.json)


class EntryForm:
    """The widgets for one entry. Each entry has its own, so that a late keystroke cannot reach another."""

    def __init__(self, state: VisitorState, key: str) -> None:
        self._state, self.key = state, key
        self._shown = entry = state.homework[key]
        self.answer = self._box("answer", "Your answer", entry.answer, rows=2)
        self.notes = self._box("notes", "Your notes", entry.notes, rows=1)
        self.attach = button("Attach this view", self._attach, "attach")
        self.figures = column(classes="figures")
        self._list_figures()

    def update(self) -> None:
        """Follow a change that did not come from the boxes, such as an opened file."""
        entry, shown = self._state.homework[self.key], self._shown
        self._shown = entry
        for box, text in ((self.answer, entry.answer), (self.notes, entry.notes)):
            if entry != shown and box.value_input != text:
                box.param.update(value=text, value_input=text)
        if entry.figures != shown.figures:
            self._list_figures()

    def _box(self, name: str, label: str, text: str, rows: int) -> pn.widgets.TextAreaInput:
        box = pn.widgets.TextAreaInput(
            label=label,
            placeholder=label,
            value=text,
            value_input=text,
            rows=rows,
            max_length=_LONGEST_TEXT,
            resizable=False,
            css_classes=["writing", "unlabelled", f"your-{name}"],
            margin=0,
        )
        box.param.watch(lambda event: self._edit(**{name: event.new or ""}), "value_input")
        return box

    def _edit(self, **changes: Any) -> None:
        with self._state.changing():
            self._state.homework = self._state.homework.edited(self.key, **changes)

    def _attach(self) -> None:
        state = self._state
        if len(state.view.link) > limits.link_length:
            state.problems = ["This view has too many counts for a link. Export it as a PNG instead."]
            return
        keys = [tile.key for tile in state.tiles]
        is_all = keys == [tile.key for tile in state.view.tiles] and not state.framing.pin
        plot = state.enlarged or ("all" if is_all else ",".join(keys))
        figures = (*state.homework[self.key].figures, Figure(state.view.link, plot, state.framing.pin))
        self._edit(figures=tuple(dict.fromkeys(figures)))

    def _remove(self, figure: Figure) -> None:
        self._edit(figures=tuple(each for each in self._state.homework[self.key].figures if each != figure))

    def _list_figures(self) -> None:
        self.figures.objects = [
            row(
                html(f'<a href="{escape(link_of(figure))}">{escape(caption_of(figure))}</a>', "figure-link"),
                button("Remove this view", partial(self._remove, figure), "icon close"),
            )
            for figure in self._shown.figures
        ]
        self.figures.visible = bool(self._shown.figures)
