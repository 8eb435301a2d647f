"""A view that a visitor has pinned beside their current one. The address's `pin` holds its link.

It has a board of its own, so moving a slider does not compute it again.
"""

from html import escape

from app.links import view_from
from app.page.board import Board
from app.page.framing import sidebar_fields
from app.page.parts import html
from app.page.state import VisitorState
from app.view.fields import BadInput, Field, Flag
from app.view.view import View

_MOST_DIFFERENCES = 4


class PinnedView:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._link = ""
        self._view: View | None = None
        self.board = Board(state, pinned=True)
        self.caption, self.current_caption = (
            html(classes="caption pinned-settings"),
            html(classes="caption now-settings"),
        )
        state.watch(self._update, "framing", "view", "enlarged", "tabulated")

    def toggle(self) -> None:
        framing = self._state.framing
        if framing.pin:
            self._state.reframe(pin="", plot=framing.plot if framing.is_presenting else "")
        else:
            self._state.reframe(pin=self._state.view.link)

    def swap(self) -> None:
        if self._view:
            self._state.jump(self._view, pin=self._state.view.link)

    def _update(self) -> None:
        state = self._state
        if state.framing.pin != self._link:
            self.board.clear()
            self._read(state.framing.pin)
        if self._view:
            self.board.show(self._view)
            unchanged = "change something to compare" if self._view == state.view else "another window"
            self.caption.object = escape(_differences(self._view, state.view) or self._view.model.title)
            self.current_caption.object = escape(_differences(state.view, self._view) or unchanged)

    def _read(self, link: str) -> None:
        self._link, self._view = link, None
        try:
            self._view = view_from(link) if link else None
        except BadInput as error:
            self._state.problems = [*self._state.problems, f"The pinned view was dropped. {error}"]
            self._state.reframe(pin="")


def _differences(view: View, other: View) -> str:
    """The model, and the first few settings, in which the view differs from the other."""
    settings = [
        _setting(field, view)
        for field in sidebar_fields(view)
        if field.name not in other.fields or view[field.name] != other[field.name]
    ]
    return ", ".join([view.model.title] * (view.model.id != other.model.id) + settings[:_MOST_DIFFERENCES])


def _setting(field: Field, view: View) -> str:
    if isinstance(field, Flag):
        return f"{field.label} {'on' if view[field.name] else 'off'}"
    return f"{getattr(field, 'symbol', '') or field.label} = {view.text(field.name)}"
