"""Stock Panel widgets and layouts as this page uses them. `browser/widgets.css` styles them by class."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import panel as pn
from panel.viewable import Viewable

from app.glossary import with_terms


def module(name: str) -> str:
    """The `_esm` of a component whose `render` is in `browser/NAME.js`. `page.html` maps the name."""
    return f'export {{ render }} from "boombust/{name}.js"'


def button(label: str, action: Callable[[], object], classes: str = "", hint: str = "") -> pn.widgets.Button:
    """An icon shows its `hint` under the pointer. The stock tooltip would run off the page's edge."""
    styles = {"--hint": f'"{hint}"'} if hint else {}
    return pn.widgets.Button(
        label=label, on_click=lambda _: action(), styles=styles, css_classes=classes.split(), margin=0
    )


def menu(
    label: str, action: Callable[[str], object] | None = None, classes: str = "", **params: Any
) -> "Menu":
    return Menu(pn.widgets.Select(label=label, css_classes=classes.split(), margin=0, **params), action)


def html(markup: str = "", classes: str = "") -> pn.pane.HTML:
    """The markup must be safe: escape whatever a visitor or a file supplied."""
    return pn.pane.HTML(markup, disable_math=True, css_classes=classes.split(), margin=0)


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def prose(text: str) -> str:
    """A paragraph whose technical terms open their definitions."""
    return with_terms(paragraph(text))


def column(*objects: Viewable, classes: str = "") -> pn.Column:
    return pn.Column(*objects, css_classes=["column", *classes.split()])


def row(*objects: Viewable, classes: str = "") -> pn.Row:
    return pn.Row(*objects, css_classes=["row", *classes.split()])


def fill(layout: pn.layout.ListLike, objects: Sequence[Viewable]) -> None:
    """Leaves the layout alone if it holds these already, since a change makes the browser rebuild it."""
    if layout.objects != list(objects):
        layout.objects = list(objects)


class Menu:
    """A `Select` whose action runs when the visitor chooses, and not when the page changes its options."""

    def __init__(self, widget: pn.widgets.Select, action: Callable[[str], object] | None) -> None:
        self.widget, self._is_updating = widget, False
        if action:
            widget.param.watch(lambda event: self._is_updating or action(event.new), "value")

    def show(self, options: dict[str, str], value: str) -> None:
        self._update(options=options, groups=None, value=value)

    def show_groups(self, groups: dict[str, dict[str, str]], value: str) -> None:
        """Options under headings."""
        self._update(options={}, groups=groups, value=value)

    def _update(self, **wanted: Any) -> None:
        if all(getattr(self.widget, name) == each for name, each in wanted.items()):
            return
        self._is_updating = True
        try:
            self.widget.param.update(**wanted)
        finally:
            self._is_updating = False
