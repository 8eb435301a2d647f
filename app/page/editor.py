"""The server's half of the equation editor: how the text reads, and what each name in it starts at."""

from app.links import typed_view
from app.page.rendering.encode import Json
from app.plots.typeset import typeset
from app.plots.words import number_text, symbol
from app.view.fields import BadInput
from app.view.typed import model_settings
from app.view.view import View
from kernels.equations.parse import EquationError, lines_of
from kernels.maps.viable import viable_values
from models.typed import is_map

_KINDS = {True: "Generations", False: "Continuous time"}


def editable(view: View) -> Json | None:
    """What the editor opens with; None for a model that is no formula."""
    model = view.model
    if model.rule:
        return None
    names = [*view.parameters, *(f"{variable.name}_0" for variable in model.variables)]
    return (
        model_settings(model)
        | {name: view.text(name) for name in names}
        | {"equations": "\n".join(lines_of(model.equations))}
    )


def read_back(settings: dict[str, str], shown: View) -> tuple[Json, View | None]:
    """`settings` may hold values for names that the equations no longer have, or lack some that they do."""
    try:
        view = _with_first_values(settings)
    except EquationError as error:
        return {
            "problem": f"{error.problem}.",
            "line": error.line,
            "start": error.start,
            "end": error.end,
        }, None
    except BadInput as error:
        return {"problem": str(error)}, None
    model = view.model
    rows = [(p.name, p.name, symbol(p.name), p.slider) for p in model.parameters]
    rows += [(f"{v.name}_0", v.name, f"{symbol(v.name)}(0)", v.starts) for v in model.variables]
    reading = {
        "equations": typeset(model.parsed),
        "kind": _KINDS[is_map(model)],
        "population": model.floor == 0,
        "rows": [
            {"name": name, "slider": f"{stem}_slider", "symbol": label, "value": view.text(name)}
            | {"ends": [number_text(end) for end in ends]}
            for name, stem, label, ends in rows
        ],
    }
    return reading, _on_the_same_tab(view, shown)


def _with_first_values(settings: dict[str, str]) -> View:
    view = typed_view(settings)
    new = [name for name in view.parameters if name not in settings]
    if not new or not is_map(view.model):
        return view
    found = viable_values(view.system, view.start, new)
    return typed_view(settings | {name: number_text(value) for name, value in found.items()})


def _on_the_same_tab(view: View, shown: View) -> View:
    for name in ("show", "sweep") if view.lab is shown.lab else ():
        if (
            name in shown.fields
            and name in view.fields
            and shown[name] in dict(getattr(view.fields[name], "options", ()))
        ):
            view = view.edited({name: shown[name]})
    return view
