"""The buttons in the masthead, and the bar above a presentation or a comparison."""

from app.page.browser_tab import BrowserTab
from app.page.controls import title_of
from app.page.framing import presented_setting, sidebar_fields
from app.page.parts import button, fill, menu, row
from app.page.pinned import PinnedView
from app.page.state import VisitorState


class Toolbar:
    def __init__(self, state: VisitorState, tab: BrowserTab, pinned: PinnedView) -> None:
        self._state, self._tab = state, tab
        self._pin = button("Pin", pinned.toggle, "icon pin", "Pin this view, to compare it with another")
        self.actions = row(
            button("Lessons", lambda: state.param.update(dialog="lessons-dialog"), "open-lessons"),
            button("Your work", self._open_work, "icon homework", "Your notes and answers, to hand in"),
            self._pin,
            button("Present", self._present, "icon present", "Present: large type, one plot and its slider"),
        )
        self.export = button("Export", lambda: state.param.update(dialog="export-dialog"), "primary export")
        self.bar = row(classes="focus-bar")
        self._plots = menu("Plot", lambda key: state.reframe(plot=key), "inline focus-plot")
        self._settings = menu("Control", lambda name: state.reframe(present=name), "inline focus-control")
        self._when_pinned = [button("Swap", pinned.swap, "swap"), button("Unpin", pinned.toggle, "unpin")]
        self._pin_here = button("Pin", pinned.toggle)
        self._exit = button("Exit", self._stop_presenting)
        state.watch(self._update, "view", "framing")
        tab.key_handlers.append(self._press)

    def _update(self) -> None:
        view, framing, step = self._state.view, self._state.framing, self._state.step
        if bool(framing.pin) != ("pressed" in self._pin.css_classes):
            self._pin.css_classes = ["icon", "pin", *["pressed"] * bool(framing.pin)]
        if not (framing.is_presenting or framing.pin):
            return
        shown = self._state.tiles[0]
        self._plots.show({tile.title: tile.key for tile in (*view.tiles, shown)}, shown.key)
        parts = self._when_pinned if framing.pin else [self._pin_here]
        if framing.is_presenting:
            settings = {title_of(field): field.name for field in sidebar_fields(view)}
            self._settings.show(settings, presented_setting(view, framing, step))
            parts = [self._settings.widget, *parts, self._exit]
        fill(self.bar, [self._plots.widget, *parts])

    def _open_work(self) -> None:
        self._state.dialog = "homework-dialog"

    def _present(self) -> None:
        self._state.reframe(present="1")
        self._tab.scroll_to("results", focus=True)

    def _stop_presenting(self) -> None:
        framing = self._state.framing
        self._state.reframe(present="", plot=framing.plot if framing.pin else "")
        self._tab.scroll_to("results", focus=True)

    def _press(self, key: str) -> None:
        if key == "Escape" and self._state.enlarged:
            self._state.enlarged = ""
        elif key == "Escape" and self._state.framing.is_presenting:
            self._stop_presenting()
