"""Which pictures each tab shows, and where."""

import itertools
from dataclasses import replace
from functools import partial
from typing import Literal

from app.labs.flows.artefact import audit_table, chosen_solver, rarest_plot
from app.labs.flows.box import box_plot, turned_by
from app.labs.flows.peaks import choose_parameter, diagram_of, diagram_plot, exponent_plot, return_map_plot
from app.labs.flows.portraits import choose_start_in, portrait_plot
from app.labs.flows.run import community
from app.labs.flows.series import separation_plot, series_plot
from app.labs.flows.stability import equilibria_table, spectrum_table
from app.labs.flows.starts import choose_start, starts_plot
from app.plots.words import symbol
from app.view.view import Tile, View

_DIAGRAM = Tile(
    "diagram",
    "Peak diagram",
    lambda view, context: diagram_plot(view, context, diagram_of(view)),
    "The height of every peak of the first species after the transient, or its level at an equilibrium. "
    "Low branches are ripples between the tall peaks. Click to choose a value.",
    "main",
    ("x_range", "y_range"),
    choose_parameter,
)
_EXPONENT = Tile(
    "exponent",
    "Largest Lyapunov exponent",
    exponent_plot,
    "How fast two nearly equal communities drift apart. On a cycle they keep their distance, so it is zero.",
    "under",
    ("x_range", None),
    choose_parameter,
)
_RETURN_MAP = Tile(
    "return-map",
    "Return map",
    return_map_plot,
    "Each tall peak against the one before. In chaos they lie on a humped curve: a map like the logistic "
    "one, hidden in the flow. Gold dots are the steps to and from the ripples between them.",
    slow=True,
)
_BOX = Tile(
    "attractor",
    "Attractor in 3-D",
    box_plot,
    "Each point is one state of the whole community; darker lines are travelled more often. "
    "Drag it, or use the arrow keys, to turn it.",
    drag=turned_by,
    slow=True,
)
_EQUILIBRIA = Tile(
    "equilibria",
    "Equilibria",
    lambda view, _: equilibria_table(view),
    "The states at which nothing changes. A nudge grows along an eigenvalue with a positive real part, "
    "and spirals where there is an imaginary one.",
)
_SPECTRUM = Tile(
    "spectrum",
    "Lyapunov spectrum",
    spectrum_table,
    "The rates at which nudges in each direction grow or fade, with their standard errors. "
    "A nudge along the orbit does neither, which gives an exponent of zero.",
    slow=True,
)
_SEPARATION = Tile(
    "separation",
    "Distance between twins",
    separation_plot,
    "Two communities that start almost the same. In chaos their gap grows at the largest exponent's rate.",
    "main",
    ("t_range", None),
)
_TWINS = Tile(
    "twins",
    "The twins",
    partial(series_plot, index=0, twin=True),
    "The first species in each of the two communities.",
    "under",
    ("t_range", None),
)
_STARTS = Tile(
    "starts",
    "Who is left",
    starts_plot,
    "Each cell is a start, followed for twice the usual run. A species counts as lost only once the "
    "community is caught by a stable state without it. Click to follow a start.",
    "main",
    ("slice_x", "slice_y"),
    choose_start,
    slow=True,
)
_RAREST = Tile(
    "rarest",
    "The rarest species",
    rarest_plot,
    "Once it falls below the tolerance, a conventional solver on the plain form no longer controls it.",
)
_AUDIT = Tile(
    "audit",
    "This run, checked",
    audit_table,
    "The chosen solver at the slider's value. The error is relative, in the worst species.",
)


def tiles_of(view: View, tab: str) -> list[Tile]:
    series, portraits = _series(view), _portraits(view)
    space = {3: [_BOX], 2: portraits, 1: []}[len(series)]
    match tab:
        case "peaks":
            return [_DIAGRAM, _EXPONENT, *_at("beside", space), *series, _RETURN_MAP]
        case "stability":
            return [_SEPARATION, _TWINS, *_at("beside", [_EQUILIBRIA, _SPECTRUM])]
        case "starts":
            return [_STARTS, *_at("beside", space), *series]
        case "artefact":
            forms = [
                _form("plain", "Plain form, in x", False),
                _form("logarithmic", "Logarithmic form, in ln x", True),
            ]
            return [*forms, replace(_DIAGRAM, title="Accurate reference", place="below"), _RAREST, _AUDIT]
    if len(series) == 3:
        return [*_at("main", space), *_at("beside", [*portraits, _RETURN_MAP]), *series]
    if len(series) == 2:
        return [*_at("main", space), *_at("beside", series), _EQUILIBRIA, _SPECTRUM]
    return [*_at("main", series), *_at("beside", [_EQUILIBRIA, _SPECTRUM])]


def _at(place: Literal["main", "beside"], tiles: list[Tile]) -> list[Tile]:
    return [replace(tile, place=place) for tile in tiles]


def _series(view: View) -> list[Tile]:
    return [
        Tile(
            f"series-{variable.name}",
            f"{symbol(variable.name)} over time",
            partial(series_plot, index=index),
            "The whole run, from its start.",
            zoom=("t_range", None),
        )
        for index, variable in enumerate(community(view).variables)
    ]


def _portraits(view: View) -> list[Tile]:
    variables = community(view).variables
    return [
        Tile(
            f"portrait-{a.name}-{b.name}",
            f"{symbol(b.name)} against {symbol(a.name)}",
            partial(portrait_plot, pair=(i, j)),
            "A phase portrait: the path that two populations trace together. Dots are stable equilibria "
            "and rings unstable ones." + " Click to choose the start." * (len(variables) == 2),
            zoom=(f"window{i + 1}", f"window{j + 1}"),
            click=choose_start_in if len(variables) == 2 else None,
        )
        for (i, a), (j, b) in itertools.combinations(enumerate(variables), 2)
    ]


def _form(key: str, title: str, logarithmic: bool) -> Tile:
    return replace(
        _DIAGRAM,
        key=key,
        title=title,
        draw=lambda view, context: diagram_plot(
            view, context, diagram_of(view, chosen_solver(view, logarithmic))
        ),
        help="The two forms are the same equations, so any difference between them is the solver's.",
    )
