"""A widget for each of the view's fields, bound to the view in both directions."""

import math
from dataclasses import replace
from functools import lru_cache, partial
from html import escape
from typing import Any, NamedTuple

import panel as pn
from panel.viewable import Viewable
from panel.widgets import WidgetBase

from app.glossary import terms_in
from app.links import with_wider_slider
from app.page.checkbox import Checkbox
from app.page.framing import controls_on_show
from app.page.parts import column, fill, html, prose, row
from app.page.rendering.encode import Json
from app.page.slider import Slider, track_of
from app.page.state import VisitorState
from app.view.fields import Choice, Field, Flag, Number
from app.view.view import View

# With this many controls on top, or this many lines of controls and equations, a laptop hides their help.
_MANY_CONTROLS, _MANY_LINES = 6, 7
_MANY_SPECIES = 5  # A matrix with this many rows gets a wider sidebar and smaller sliders.


class Control(NamedTuple):
    widget: WidgetBase
    layout: Viewable  # The widget together with its help.
    identity: Field


class Controls:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._controls: dict[str, Control] = {}
        self._fields: list[Field] = []
        self._widened: dict[Number, Number] = {}  # Fields as the lab gives them, and as they are shown.
        self._jumps = 0
        self._is_updating = False
        self._dragged: Slider | None = None
        self.places = {
            "matrix": column(classes="matrix"),
            "top": column(classes="controls"),
            "more": column(classes="controls"),
            "tabs": row(classes="tab-groups"),
        }
        state.watch(self._update, "view", "framing", "all_plots", "problems", "dragging")
        state.watch(self._place, "more_settings")

    @property
    def widgets(self) -> dict[str, WidgetBase]:
        """By the names of their fields."""
        return {name: control.widget for name, control in self._controls.items()}

    def _update(self) -> None:
        """It also follows a refused value, which must give way to the last good one."""
        state = self._state
        if not state.dragging:
            self._dragged = None
        if self._jumps != state.jumps:
            self._jumps, self._widened = state.jumps, {}
        fields = [self._covering(field) for field in self._offered()]
        self._is_updating = True
        try:
            if fields != self._fields:
                self._arrange(fields)
            for name, control in self._controls.items():
                self._show(control.widget, state.view[name])
        finally:
            self._is_updating = False

    def _show(self, widget: WidgetBase, value: Any) -> None:
        if widget.value != value:
            widget.value = value
        if isinstance(widget, Slider) and widget is not self._dragged and widget.value_throttled != value:
            widget.value_throttled = value

    def _offered(self) -> list[Field]:
        state = self._state
        return controls_on_show(state.view, state.framing, state.step, state.all_plots)

    def _covering(self, field: Field, typed: float | None = None) -> Field:
        """A slider widens to cover its value, and stays so. A zoomed one does so for a typed value only."""
        if not isinstance(field, Number):
            return field
        view, shown = self._state.view, self._widened.get(field, field)
        is_zoomed = field.slider != getattr(view.fields[field.name], "slider", None)
        wider = shown.widened(view[field.name] if typed is None and not is_zoomed else typed)
        if wider is not shown:
            self._widened[field] = wider
        return wider

    def _arrange(self, fields: list[Field]) -> None:
        previous, self._controls, self._fields = self._controls, {}, fields
        for field in fields:
            control = previous.get(field.name)
            if control is None or control.identity != _identity(field):
                control = self._create(field)
            elif isinstance(field, Number):
                control.widget.param.update(**track_of(field))
            self._controls[field.name] = control
        self._place()

    def _place(self) -> None:
        """Widgets that are folded away are not sent to the browser, since most visits never show them."""
        fields = [field for field in self._fields if field.place != "more" or self._state.more_settings]
        for place, layout in self.places.items():
            fill(layout, [self._controls[field.name].layout for field in fields if field.place == place])
        top, matrix, tabs = (self.places[place] for place in ("top", "matrix", "tabs"))
        equations = min(3, self._state.view.model.equations.count("="))
        species = math.isqrt(len(matrix))
        is_crowded = len(top) >= _MANY_CONTROLS or len(top) + equations + species >= _MANY_LINES
        top.css_classes = ["column", "controls", *["crowded"] * is_crowded]
        has_more = any(field.place == "more" for field in self._fields)
        self.places["more"].css_classes = ["column", "controls", *["empty"] * (not has_more)]
        tabs.css_classes = ["row", "tab-groups", *["has-tabs"] * bool(len(tabs))]
        # A species has a row of its own rate and what each species does to it, so n rows have n + 1 columns.
        matrix.styles = {"--columns": str(species + 1)}
        matrix.css_classes = ["column", "matrix", *["large-matrix"] * (species >= _MANY_SPECIES)]

    def _create(self, field: Field) -> Control:
        widget = _widget_for(field, self._state.view[field.name])
        widget.css_classes = [*widget.css_classes, f"setting-{field.name}"]
        widget.param.watch(partial(self._edit, field.name), "value", onlychanged=False)
        layout = widget
        if isinstance(widget, Slider):
            self._state.listen_to(widget, {"enter": partial(self._enter, widget)})
        elif isinstance(widget, pn.widgets.Select) and isinstance(field, Choice):
            layout = _with_words(widget, field, self._state.view)
        return Control(widget, layout, _identity(field))

    def _edit(self, name: str, event: Any) -> None:
        if not self._is_updating:
            self._state.edit({name: event.new})

    def _enter(self, slider: Slider, request: Json) -> None:
        """The browser sends text, so that a box reads numbers just as a link does."""
        self._dragged = slider
        view, name = self._state.view, slider.setting
        value = view.parse(name, str(request["text"]))
        if wider := with_wider_slider(view, name, value):
            self._state.param.update(view=wider, problems=[])
            return
        if not self._state.dragging:  # A drag stays between the ends.
            offered = {field.name: field for field in self._offered()}
            self._covering(offered.get(name, view.fields[name]), value)
        slider.value = value


def _widget_for(field: Field, value: Any) -> WidgetBase:
    if isinstance(field, Number):
        return Slider.of(field, value)
    common = {"label": field.label, "value": value, "margin": 0}
    if isinstance(field, Flag):
        return Checkbox(help=field.help, **common)
    if not isinstance(field, Choice):
        raise TypeError(f"There is no widget for {field.name}, a {type(field).__name__}.")
    options = {label: option for option, label in field.options}
    if field.place == "tabs":  # Radio boxes tell a screen reader which is chosen. Bokeh's buttons do not.
        return pn.widgets.RadioBoxGroup(options=options, inline=True, css_classes=["tabs"], **common)
    return pn.widgets.Select(options=options, **common)


def _with_words(menu: pn.widgets.Select, field: Choice, view: View) -> pn.Column:
    """A menu's own words cannot open definitions, so a label with terms is written again above it.

    Beside that stand the terms in its options, other than those that a setting's label has.
    """
    parts = [menu, html(prose(field.help), "help")]
    in_labels = terms_in(escape("; ".join(each.label for each in view.fields.values())))
    in_options = terms_in(escape("; ".join(label for _, label in field.options)))
    others = ", ".join(term.name for term in in_options if term not in in_labels)
    if others or terms_in(escape(field.label)):
        menu.css_classes = [*menu.css_classes, "unlabelled"]
        parts.insert(0, html(prose(field.label) + prose(others), "menu-label"))
    return column(*parts, classes="choice")


@lru_cache(maxsize=1024)
def _identity(field: Field) -> Field:
    """A widget survives a change of its range, so that it keeps the focus and a drag in progress."""
    return replace(field, slider=None, limits=(0, 0), default=None) if isinstance(field, Number) else field


def title_of(field: Field) -> str:
    """A field's symbol and label, for a menu."""
    return f"{getattr(field, 'symbol', '')} {field.label}".strip()
