"""A view that a visitor has pinned, to compare with their current one.

It has a painter of its own, so moving a slider does not draw it again.
"""

from collections.abc import Callable

from app.links import view_from
from app.page.describe import describe
from app.page.drawing import Request, Screen
from app.page.encode import Json
from app.page.painter import Painter
from app.view.fields import BadInput
from app.view.view import View


class Pinned:
    def __init__(self, send: Callable[[Json], None]) -> None:
        self._send = send
        self._painter: Painter | None = None

    def show(self, link: str, screen_for: Callable[[View], Screen], serial: int) -> None:
        """Every answer carries `serial`, by which the browser knows those to its newest request."""

        def send(message: Json) -> None:
            self._send({"pinned": message | {"serial": serial}})

        try:
            view = view_from(link)
        except BadInput as error:
            send({"problem": f"The pinned view was dropped. {error}"})
            return
        self._painter = Painter(send)
        self._painter.paint(Request(view, screen_for(view)), lambda: describe(view))

    def close(self) -> None:
        if self._painter:
            self._painter.close()
