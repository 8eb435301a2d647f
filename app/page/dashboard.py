"""Assembles one visitor's page: their state, the parts that are bound to it, and the template round them."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import panel as pn
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import EMPTY_LAYOUT
from bokeh.document import Document
from bokeh.events import ConnectionLost
from panel.viewable import Viewable

from app.glossary import pattern, terms
from app.page.answers import HomeworkStorage
from app.page.board import Board
from app.page.browser_tab import BrowserTab
from app.page.controls import Controls
from app.page.counts_dialog import CountsDialog
from app.page.editor_dialog import EditorDialog
from app.page.export_dialog import ExportForm
from app.page.file_dialog import FileDialog
from app.page.hand_in import HandInForm
from app.page.handouts import HandoutForm
from app.page.lessons import LessonPanel
from app.page.library_hooks import BROWSER_FILES, keep_panel_files_local, serve_browser_files
from app.page.model_menu import ModelMenu, lab_menu
from app.page.parts import button, html, paragraph, row
from app.page.pinned import PinnedView
from app.page.state import VisitorState
from app.page.toolbar import Toolbar

TITLE = "Boom & Bust"
_MODULES = sorted(path.name for path in BROWSER_FILES.glob("*.js"))


class Dashboard:
    """It shows and computes nothing until `state` has a view."""

    def __init__(self) -> None:
        self.state = state = VisitorState()
        self.tab = BrowserTab(state)
        self.controls = Controls(state)
        self.pinned = PinnedView(state)
        self.model_menu = ModelMenu(state)
        self.toolbar = Toolbar(state, self.tab, self.pinned)
        self.lesson = LessonPanel(state, self.tab)
        self.editor = EditorDialog(state, self.tab)
        self.counts = CountsDialog(state, self.tab)
        self.export = FileDialog(state, "export-dialog", ExportForm)
        self.hand_in = FileDialog(state, "homework-dialog", HandInForm)
        self.handouts = FileDialog(state, "lessons-dialog", HandoutForm)
        self.storage = HomeworkStorage(state)
        self.board = Board(state)
        self._problem_list = html(classes="problem-list")
        dismiss = button("Dismiss", lambda: state.param.update(problems=[]), "icon close")
        self.problems = row(self._problem_list, dismiss, classes="problems")
        self.problems.visible = False
        state.watch(self._show_problems, "problems")
        causes = ("view", "framing", "all_plots", "revealed", "enlarged", "tabulated", "request_number")
        state.watch(lambda: self.board.show(state.view), *causes)

    def roots(self) -> dict[str, Viewable]:
        """By the names that `page.html` embeds them under."""
        return {
            "tab": self.tab,
            "board": self.board,
            **self.controls.places,
            "model_menu": self.model_menu.layout,
            "citation": self.model_menu.citation,
            "actions": self.toolbar.actions,
            "export_button": self.toolbar.export,
            "focus_bar": self.toolbar.bar,
            "pinned_board": self.pinned.board,
            "pinned_caption": self.pinned.caption,
            "current_caption": self.pinned.current_caption,
            "lesson_header": self.lesson.header,
            "lesson_text": self.lesson.text,
            "lesson_footer": self.lesson.footer,
            "lesson_list": self.lesson.list,
            "editor": self.editor.layout,
            "counts": self.counts.layout,
            "export": self.export.layout,
            "hand_in": self.hand_in.layout,
            "handouts": self.handouts.layout,
            "storage": self.storage,
            "problems": self.problems,
        }

    def close(self) -> None:
        """Stop all of this visitor's work."""
        self.board.close()
        self.pinned.board.close()
        for dialog in (self.export, self.hand_in, self.handouts):
            dialog.stop()

    def _show_problems(self) -> None:
        self._problem_list.object = "".join(map(paragraph, self.state.problems))
        self.problems.visible = bool(self.state.problems)


class PageTemplate(pn.Template):
    """Left alone, Panel describes and Bokeh walks the whole page once for each root: half of a page load."""

    def __repr__(self) -> str:
        return "PageTemplate()"

    def server_doc(self, doc: Document | None = None, *args: Any, **kwargs: Any) -> Document:
        with (doc or pn.state.curdoc).models.freeze():
            return super().server_doc(doc, *args, **kwargs)


def create_page(has_admission: bool = False) -> pn.Template:
    """`has_admission` says that the server is ours, which answers the page's questions about admission."""
    silence(EMPTY_LAYOUT)  # The layouts are filled once the browser has sent its address.
    assets = serve_browser_files()
    keep_panel_files_local()
    pn.config.css_files = [f"{assets}/widgets.css"]
    dashboard = Dashboard()
    # A session lingers for a while after its tab has closed, but its work must not.
    pn.state.curdoc.on_event(ConnectionLost, lambda _: dashboard.close())
    page = PageTemplate(_template(), items=dashboard.roots(), location=False)
    page.add_variable("has_admission", has_admission)
    page.add_variable("assets", assets)
    page.add_variable("modules", _MODULES)
    page.add_variable("labs", lab_menu())
    page.add_variable("glossary", _glossary_json())
    return page


@cache
def _glossary_json() -> str:
    return json.dumps({"pattern": pattern().pattern, "terms": terms()}).replace("<", "\\u003c")


@cache
def _template() -> jinja2.Template:
    source = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")
    return jinja2.Environment().from_string(source)
