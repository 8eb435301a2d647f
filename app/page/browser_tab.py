"""The browser's tab as a component: its address, title, dialogs, keys, links and dropped files.

Panel's own `Location` will not do. It drops every parameter after a bad one, and floods the history.
"""

from collections.abc import Callable
from functools import cache

import param
from panel.custom import JSComponent

from app.export.files import link_in_png
from app.homework.reading import homework_in
from app.homework.work import Homework
from app.links import opening_view, settings_in
from app.ode_file import ode_text
from app.page.framing import Framing
from app.page.parts import module
from app.page.rendering.encode import Json
from app.page.state import VisitorState
from app.page.uploads import Upload
from models import typed


class BrowserTab(JSComponent):
    address = param.Dict(doc="The `query` for the address bar, and the number of `jumps` so far.")
    title = param.String()
    lab = param.String(doc="The id of the current lab's link.")
    modes = param.List(doc="Classes for the page's root element, by which the style sheets rearrange it.")
    dialog = param.String(doc="The id of the open dialog.")

    _esm = module("browser_tab")

    def __init__(self, state: VisitorState) -> None:
        super().__init__(margin=0)
        self._state = state
        self.key_handlers: list[Callable[[str], None]] = []
        self.counts_handlers: list[Callable[[str, bytes], None]] = []  # They take a file's name and content.
        self._upload = Upload()
        handlers = {
            "restore": lambda request: state.restore(str(request["address"])),
            "follow": self._follow,
            "upload": self._receive,
            "key": self._press,
            "close-dialog": lambda _: state.param.update(dialog="", opened_homework=None),
            "more-settings": lambda _: state.param.update(more_settings=True),
            "sync": lambda _: None,
        }
        state.listen_to(self, handlers)
        state.watch(self._update, "view", "framing", "revealed", "dialog", "dragging")

    def scroll_to(self, element_id: str, focus: bool = False) -> None:
        """Bring an element of `page.html` into view, and with `focus` give it the keyboard."""
        self._send_msg({"element": element_id, "focus": focus})

    def _update(self) -> None:
        state = self._state
        view, framing, step = state.view, state.framing, state.step
        modes = {
            "in-lesson": step,
            "presenting": framing.is_presenting,
            "comparing": framing.pin,
            "predicting": state.is_predicting and not framing.is_withholding,
            "welcoming": not state.jumps and framing == Framing() and view.link == _opening_link(),
        }
        wanted = {
            "title": f"{view.model.title} · Boom & Bust",
            "lab": typed.ID if view.model.typed else view.model.lab,
            "modes": [mode for mode, is_on in modes.items() if is_on],
            "dialog": state.dialog,
        }
        if not state.dragging:  # The browser sends a `sync` when a drag pauses.
            wanted["address"] = {"query": framing.address(view), "jumps": state.jumps}
        if changes := {name: value for name, value in wanted.items() if getattr(self, name) != value}:
            self.param.update(**changes)

    def _follow(self, request: Json) -> None:
        """A click on a link to a lesson's step, to a lab, or to a view."""
        state, link = self._state, str(request["link"])
        state.dialog = ""
        if found := state.find_step(settings_in(link).get("lesson", "")):
            state.go_to_step(*found)
            self.scroll_to("lesson-start", focus=True)
        elif state.step:
            state.open(
                link, plot=str(request.get("plot", "")), **({"lesson": ""} if "lab" in request else {})
            )
        else:
            state.open(link)

    def _receive(self, request: Json) -> None:
        state, upload = self._state, self._upload
        self._upload = Upload()  # Nothing is kept of a file that is complete, or refused.
        state.dialog = ""  # It would hide a message about the file.
        upload.add(request)
        if upload.needs_more:
            self._upload = upload
            self._send_msg({"offset": len(upload.content)})
            return
        name, content = upload.name, bytes(upload.content)
        if upload.kind == "ode":
            state.param.update(unread={"equations": ode_text(content, name)}, dialog="editor", problems=[])
        elif upload.kind == "hand-in":
            self._open_homework(homework_in(content, name))
        elif upload.kind == "png":
            state.open(link_in_png(content, name))
        else:
            for handler in self.counts_handlers:
                handler(name, content)

    def _open_homework(self, work: Homework) -> None:
        if self._state.homework.would_lose_to(work):
            self._state.param.update(opened_homework=work, dialog="homework-dialog")
        else:
            self._state.take_up(work)

    def _press(self, request: Json) -> None:
        for handler in self.key_handlers:
            handler(str(request["key"]))


@cache
def _opening_link() -> str:
    return opening_view().link
