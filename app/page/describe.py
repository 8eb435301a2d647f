"""Everything on the page but the pictures, as the browser takes it."""

import math
from functools import lru_cache

from app.labs import labs
from app.links import example_views, opening_view, preset_view
from app.page.editor import editable
from app.page.encode import Json
from app.plots.typeset import typeset
from app.plots.words import figure
from app.view.fields import Choice, Field, Flag, Number
from app.view.view import View
from kernels.equations.parse import parse
from kernels.equations.value import value_of
from models import catalogue, typed
from models.model import Model, Preset


def describe(view: View) -> Json:
    """By part, so that a part that has not changed need not be sent again."""
    controls = [field for field in view.lab.controls(view) if field.place != "hidden"]
    shown = _presets_by_link(view.model).get(view.link)
    return {
        "link": view.link,
        "model": _model(view.model),
        "editable": editable(view),
        "aside": _aside(view),
        "preset": {"link": view.link if shown else "", "note": shown.note if shown else ""},
        "controls": [_control(field) for field in controls],
        "values": {name: view.text(name) for name in view.fields},
        "tiles": [
            {
                "key": tile.key,
                "title": tile.title,
                "help": tile.help,
                "place": tile.place,
                "wide": tile.wide,
                "zoom": list(tile.zoom),
                "click": tile.click is not None,
                "drag": tile.drag is not None,
            }
            for tile in view.tiles
        ],
    }


def lab_menu() -> list[Json]:
    """Each lab that has a built-in model, and then typed equations, with the link that each opens on."""
    own = {"id": typed.ID, "title": "Your own", "link": next(iter(example_views().values())).link}
    built_in = [
        {"id": lab.id, "title": lab.title, "link": opening_view(models[0]).link}
        for lab in labs().values()
        if (models := _models_of(lab.id))
    ]
    return [*built_in, own]


def _models_of(lab_id: str) -> list[Model]:
    return [model for model in catalogue().values() if model.lab == lab_id]


@lru_cache(maxsize=64)
def _presets_by_link(model: Model) -> dict[str, Preset]:
    return {preset_view(model, preset).link: preset for preset in reversed(model.presets)}


@lru_cache(maxsize=64)
def _model(model: Model) -> Json:
    others = example_views() if model.typed else {m.title: opening_view(m) for m in _models_of(model.lab)}
    others = others if model.title in others else {model.title: opening_view(model)} | others
    return {
        "id": model.id,
        "title": model.title,
        "lab": typed.ID if model.typed else model.lab,
        "summary": model.summary,
        "citation": model.citation,
        "equations": typeset(model.parsed),
        "link": others[model.title].link,
        "others": [{"title": title, "link": view.link} for title, view in others.items()],
        "presets": [
            {"title": preset.name, "link": preset_view(model, preset).link} for preset in model.presets
        ],
    }


def _aside(view: View) -> list[Json]:
    definitions = parse(view.model.aside)
    return [
        {"equation": equation, "value": figure(value_of(definition.right, view.parameters))}
        for definition, equation in zip(definitions, typeset(definitions), strict=True)
    ]


@lru_cache(maxsize=1024)
def _control(field: Field) -> Json:
    common: Json = {"name": field.name, "label": field.label, "help": field.help, "place": field.place}
    if isinstance(field, Number):
        low, high = field.slider or field.limits
        if field.log:
            low, high = math.log10(low), math.log10(high)
        step = 1.0 if field.whole and not field.log else 10.0 ** math.floor(math.log10((high - low) / 400))
        return common | {
            "kind": "number",
            "symbol": field.symbol,
            "min": f"{math.ceil(low / step - 1e-6) * step:.15g}",
            "max": f"{math.floor(high / step + 1e-6) * step:.15g}",
            "step": f"{step:g}",
            "log": field.log,
            "whole": field.whole,
            "play": field.play,
        }
    if isinstance(field, Choice):
        return common | {"kind": "choice", "options": [list(option) for option in field.options]}
    return common | {"kind": "flag" if isinstance(field, Flag) else "text"}
