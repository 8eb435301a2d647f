"""Choosing a model: the labs in the masthead, and the models, equations and presets in the sidebar."""

from functools import cache, lru_cache
from typing import NamedTuple

from app.labs import labs
from app.links import example_views, opening_view, preset_view
from app.page.equations import Equations, notes_markup
from app.page.parts import button, column, fill, html, menu, paragraph, prose
from app.page.state import VisitorState
from app.plots.typeset import typeset
from app.plots.words import figure
from app.view.view import View
from kernels.equations.parse import parse
from kernels.equations.tree import Equation
from kernels.equations.value import value_of
from models import catalogue, typed
from models.counts import COUNTS
from models.model import GROUPS, Model, Preset

_UNGROUPED = "Other models"
_LONG_TITLE = 22  # letters; the menu shows a longer title in smaller type


class LabLink(NamedTuple):
    id: str
    title: str
    link: str


@cache
def lab_menu() -> list[LabLink]:
    """Each lab that has a built-in model, and then typed equations, with the link that each opens on.

    It runs no kernel, so that a server that has just started can load Numba while the browser loads the page.
    """
    built_in = [
        LabLink(lab.id, lab.title, f"?model={models[0].id}")
        for lab in labs().values()
        if (models := _models_of(lab.id))
    ]
    return [*built_in, LabLink(typed.ID, "Your own", f"?model={typed.ID}")]


class ModelMenu:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._model: Model | None = None
        self._shown_equations: tuple[Equation, ...] = ()
        self._models = menu("Model", state.open, "models unlabelled")
        self._presets = menu("Preset", lambda link: state.open(link) if link else None, "presets unlabelled")
        self._equations = Equations(css_classes=["equations"], margin=0)
        self._edit = button(
            "Edit these equations", lambda: state.param.update(dialog="editor"), "link edit-equations"
        )
        self._open_counts = button(
            "Open your counts", lambda: state.param.update(dialog="counts-dialog"), "primary open-counts"
        )
        self._summary, self._note = html(classes="summary"), html(classes="preset-note")
        self._reading_notes = html(classes="notes")
        self.layout = column(classes="model-menu")
        self.citation = html(classes="citation")
        state.watch(self._update, "view", "framing")

    def _update(self) -> None:
        view, framing = self._state.view, self._state.framing
        model = view.model
        if model is not self._model:
            self._show_model(model)
        if (equations := view.lab.equations(view)) != self._shown_equations:
            self._shown_equations, self._equations.lines = equations, typeset(equations)
        preset = _presets_by_link(model).get(view.link)
        self._presets.show(_preset_options(model), view.link if preset else "")
        if model.aside or self._equations.asides:
            self._equations.asides = _asides(view)
        if preset:
            self._note.object = prose(preset.note)
        is_shown = {
            self._models.widget: framing.embed != "1",
            self._equations: True,
            self._edit: not model.rule and model.lab != COUNTS.lab,
            self._reading_notes: model.notes,
            self._summary: model.summary and framing.embed != "1",
            self._open_counts: model is COUNTS,
            self._presets.widget: model.presets and not framing.is_withholding,  # Their names tell outcomes.
            self._note: preset and preset.note and not framing.is_withholding,
        }
        parts = [self._equations] if self._state.step else [part for part in is_shown if is_shown[part]]
        fill(self.layout, parts)

    def _show_model(self, model: Model) -> None:
        self._model = model
        views = example_views() if model.typed else {m.title: opening_view(m) for m in _models_of(model.lab)}
        views = views if model.title in views else {model.title: opening_view(model)} | views
        groups: dict[str, dict[str, str]] = {heading: {} for heading in GROUPS}
        for title, view in views.items():
            groups.setdefault(view.model.group or _UNGROUPED, {})[title] = view.link
        groups = {heading: links for heading, links in groups.items() if links}
        if len(groups) > 1:
            self._models.show_groups(groups, views[model.title].link)
        else:
            self._models.show(groups.popitem()[1], views[model.title].link)
        self._models.widget.css_classes = [
            "models",
            "unlabelled",
            *["long"] * (len(model.title) > _LONG_TITLE),
        ]
        self._summary.object = prose(model.summary)
        self._reading_notes.object = notes_markup(model.notes)
        source = f"After {model.citation}." if model.citation else "These equations cite no source."
        differences = "" if self._state.framing.is_withholding else model.differences
        self.citation.object = paragraph(source) + prose(differences)


def _models_of(lab_id: str) -> list[Model]:
    return [model for model in catalogue().values() if model.lab == lab_id]


@lru_cache(maxsize=64)
def _presets_by_link(model: Model) -> dict[str, Preset]:
    return {preset_view(model, preset).link: preset for preset in reversed(model.presets)}


@lru_cache(maxsize=64)
def _preset_options(model: Model) -> dict[str, str]:
    return {"Choose a preset…": ""} | {
        preset.name: preset_view(model, preset).link for preset in model.presets
    }


def _asides(view: View) -> list[str]:
    definitions = parse(view.model.aside)
    return [
        f"{equation} = {figure(value_of(definition.right, view.parameters))}"
        for definition, equation in zip(definitions, typeset(definitions), strict=True)
    ]
