"""One visitor's state. Widgets change it through these methods, and everything on the page watches it."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from app.homework.work import Homework
from app.lessons.lesson import Lesson, Step
from app.lessons.library import Library, library
from app.links import read_link, settings_in
from app.page.framing import Framing, tiles_on_show
from app.page.rendering.encode import Json
from app.view.fields import BadInput, quoted
from app.view.view import Changes, Tile, View
from runtime.lazy import cached_property
from runtime.limits import limits
from runtime.log import log

Handlers = Mapping[str, Callable[[Json], None]]


class VisitorState(param.Parameterized):
    view = param.ClassSelector(class_=View, doc="It is None until the browser has sent its address.")
    framing = param.ClassSelector(class_=Framing, default=Framing())
    jumps = param.Integer(0, doc="It counts the changes that are steps in the browser's history.")
    problems = param.List(doc="Messages about bad input.")
    unread = param.Dict(doc="Settings for the editor: a link with a mistake in its equations, or a file.")
    dialog = param.String(doc="The id of the open dialog, if there is one.")
    all_plots = param.Boolean(False, doc="Whether to show the plots that a lesson's step leaves out.")
    more_settings = param.Boolean(False, doc="Whether “More settings” has been opened.")
    revealed = param.Boolean(False, doc="Whether the step's explanation is on show.")
    enlarged = param.String(doc="The key of the tile that fills the board, if one does.")
    tabulated = param.ClassSelector(
        class_=frozenset, default=frozenset(), doc="Keys of plots shown as tables."
    )
    homework = param.ClassSelector(class_=Homework, default=Homework(), instantiate=False)
    opened_homework = param.ClassSelector(class_=Homework, doc="From a file, until the student accepts it.")
    site = param.String(doc="The page's address without its query, as the browser sees it.")
    has_storage = param.Boolean(True, doc="Whether the browser keeps the homework.")
    theme = param.Selector(objects=["light", "dark"], doc="The browser chooses it, and reports it here.")
    request_number = param.Integer(0, doc="The number of the browser's latest request.")
    dragging = param.Boolean(False, doc="Whether more requests of the same gesture are likely to follow.")

    def __init__(self) -> None:
        super().__init__()
        self._is_changing = False

    @cached_property
    def library(self) -> Library:
        return library()

    def listen_to(self, component: JSComponent, handlers: Handlers) -> None:
        """Act on a component's requests, by their type. The next frame carries the request's number back."""

        def receive(event: Any) -> None:
            request = event.data
            with self.changing():
                self.request_number, self.dragging = request["number"], bool(request.get("dragging"))
                handlers[request["type"]](request)

        component.on_msg(receive)

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """Watchers see the changes in this block together. An error becomes a message on the page."""
        if self._is_changing:
            yield
            return
        with pn.io.hold(), param.parameterized.batch_call_watchers(self):
            self._is_changing = True
            try:
                yield
            except BadInput as error:
                self.problems = [str(error)]
            except Exception:
                log.exception("Could not act on a request at %s", self.view and self.view.link_without_data)
                self.problems = ["That did not work. The fault has been logged, and your view is unchanged."]
            finally:
                self._is_changing = False

    def edit(self, changes: Changes) -> None:
        with self.changing():
            self.view, self.problems = self.view.edited(changes), []

    def jump(self, view: View, problems: tuple[str, ...] = (), **framing: str) -> None:
        """Go to another view, as a step in the browser's history."""
        with self.changing():
            self.param.update(view=view, problems=list(problems), jumps=self.jumps + 1)
            self.reframe(**framing)

    def open(self, link: str, **framing: str) -> None:
        """Jump to the view in a link, keeping as much of it as can be read."""
        reading = read_link(link)
        if pin := settings_in(link).get("pin"):  # An exported or attached comparison.
            framing = {**framing, "pin": pin}
        with self.changing():
            self.jump(reading.view, reading.problems, **framing)
            self.unread = reading.unread

    def restore(self, address: str) -> None:
        """Show what an address holds, after a page load or the Back button."""
        framing = Framing.of(address) if len(address) <= limits.link_length else Framing()
        found = self.find_step(framing.lesson)
        if found and "model" not in settings_in(address):
            lesson, index = found
            address = f"{lesson.steps[index].view.link}&{address.lstrip('?')}"
        reading = read_link(address)
        problems = list(reading.problems)
        if framing.lesson and not found:
            problems.append(
                f"There is no lesson step {quoted(framing.lesson)} here. Choose one under Lessons."
            )
            framing = replace(framing, lesson="")
        with self.changing():
            self.param.update(view=reading.view, problems=problems, unread=reading.unread)
            self.reframe(**vars(framing))

    def reframe(self, **changes: str) -> None:
        """Set some of the framing's keys. An empty text removes one."""
        with self.changing():
            if changes.get("lesson", self.framing.lesson) != self.framing.lesson:
                self.param.update(revealed=False, all_plots=False)
            self.framing = replace(self.framing, **changes)

    def go_to_step(self, lesson: Lesson, index: int) -> None:
        if 0 <= index < len(lesson.steps):
            self.jump(lesson.steps[index].view, lesson=f"{lesson.id}:{index + 1}", plot="")

    def take_up(self, work: Homework) -> None:
        """Go on with the work in a file, at the last step that it has an entry for."""
        with self.changing():
            self.param.update(homework=self.homework.updated_from(work), opened_homework=None, dialog="")
            if steps := [found for key in work.entries if (found := self.find_step(key))]:
                self.go_to_step(*steps[-1])
            else:
                self.reframe(lesson="")
                self.dialog = "homework-dialog"

    def find_step(self, key: str) -> tuple[Lesson, int] | None:
        """The lesson and the index of the step that `id:number` names."""
        name, _, number = key.strip().lower().partition(":")
        for lesson in (*self.library.built_in, *self.library.own) if name else ():
            numbers = [str(index + 1) for index in range(len(lesson.steps))]
            if lesson.id == name and (number or "1") in numbers:
                return lesson, numbers.index(number or "1")
        return None

    @property
    def step(self) -> Step | None:
        found = self.find_step(self.framing.lesson)
        return found[0].steps[found[1]] if found else None

    @property
    def tiles(self) -> list[Tile]:
        return tiles_on_show(self.view, self.framing, self.step, self.all_plots)

    @property
    def is_predicting(self) -> bool:
        """The verdict would often answer a step's question, so it waits until something has been tried."""
        step, framing = self.step, self.framing
        is_asking = step and step.predict and step.explanation and not self.revealed
        return bool(step and is_asking and self.view == step.view and not framing.plot and not framing.pin)

    def watch(self, callback: Callable[[], None], *names: str) -> None:
        """Call back once after each change to any of these parameters, from the first view on."""

        def notify(*_: Any) -> None:
            if self.view is not None:
                callback()

        self.param.watch(notify, list(names))
