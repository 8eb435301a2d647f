"""A dialog that makes a file. Closing it stops the work that is under way."""

from collections.abc import Callable, Sequence
from typing import Protocol

from panel.viewable import Viewable

from app.page.download import Download
from app.page.parts import column, fill
from app.page.state import VisitorState


class Form(Protocol):
    download: Download

    @property
    def parts(self) -> Sequence[Viewable]: ...

    def prepare(self) -> None:
        """Bring the form up to date, as its dialog opens."""


class FileDialog:
    """Its form is built when it is first opened, and then keeps what the visitor has chosen."""

    def __init__(self, state: VisitorState, dialog: str, create: Callable[[VisitorState], Form]) -> None:
        self._state, self._dialog, self._create = state, dialog, create
        self.form: Form | None = None
        self.layout = column(classes="form")
        state.watch(self._update, "dialog")

    def stop(self) -> None:
        if self.form:
            self.form.download.stop()

    def _update(self) -> None:
        self.stop()
        if self._state.dialog == self._dialog:
            self.form = self.form or self._create(self._state)
            self.form.prepare()
            fill(self.layout, self.form.parts)
