"""Which pictures each tab shows, and where."""

import itertools
from dataclasses import replace
from functools import partial
from typing import Literal

from app.labs.flows.artefact import audit_table, chosen_solver, rarest_plot
from app.labs.flows.box import box_plot, turned_by
from app.labs.flows.parameter_map import PARAMETER_MAP
from app.labs.flows.peaks import (
    annotated_diagram,
    choose_parameter,
    diagram_of,
    diagram_plot,
    exponent_plot,
    trip_plot,
)
from app.labs.flows.phase_line import FAN, PHASE_LINE
from app.labs.flows.phase_plane import PHASE_PLANE
from app.labs.flows.portraits import choose_start_in, portrait_plot
from app.labs.flows.run import community
from app.labs.flows.scene import shown_coordinates
from app.labs.flows.sections import return_map_plot, section_plot
from app.labs.flows.series import separation_plot, series_plot
from app.labs.flows.stability import cycles_table, equilibria_table, spectrum_table
from app.labs.flows.starts import choose_start, starts_plot
from app.plots.context import RenderContext
from app.plots.spec import Picture
from app.plots.words import symbol
from app.view.view import Tile, View

_MOST_TWINNED = 3

_DIAGRAM = Tile(
    "diagram",
    "Peak diagram",
    annotated_diagram,
    "Every peak and trough after the transient. Lines are equilibria: solid where stable, dashed where not. "
    "Click to choose a value, or a marked point to have it explained.",
    "main",
    ("x_range", "y_range"),
    choose_parameter,
)
_FORCED_DIAGRAM = replace(
    _DIAGRAM,
    title="Orbit diagram",
    help="The value once in each period of the forcing, after the transient. One branch repeats every "
    "period, two branches every second period, and a cloud never. Lines are the cycles of one period: "
    "solid where stable, dashed where not. "
    "Click to choose a value, or a marked point to have it explained.",
)
_EXPONENT = Tile(
    "exponent",
    "Largest Lyapunov exponent",
    exponent_plot,
    "How fast two nearly equal communities drift apart. On a cycle they keep their distance, so it is "
    "zero, unless a forcing pulls them into step.",
    "under",
    ("x_range", None),
    choose_parameter,
)
_TRIP = Tile(
    "sweep",
    "The sweep over time",
    trip_plot,
    "The parameter rises until the dashed line, and then falls. With hysteresis the two halves differ.",
)
_SERIES = Tile(
    "series",
    "Over time",
    lambda view, context: series_plot(view, context, range(len(community(view).variables)), opening=True),
    "The beginning of the run. To see more, set its length under “More settings”.",
    zoom=("t_range", None),
)
_RETURN_MAP = Tile(
    "return-map",
    "Return map",
    return_map_plot,
    "Each tall peak against the one before. In chaos they lie on a humped curve: a map like the logistic "
    "one, hidden in the flow. Gold dots are the steps to and from the ripples between them.",
)
_SECTION = Tile(
    "section",
    "Once a period",
    section_plot,
    "The stroboscopic map: the state at the start of each period of the forcing, after the transient. "
    "A cycle of two periods is two dots, and chaos is a folded band.",
)
_BOX = Tile(
    "attractor",
    "Attractor in 3-D",
    box_plot,
    "Each point is one state of the whole community; darker lines are travelled more often. "
    "Drag it, or use the arrow keys, to turn it.",
    drag=turned_by,
)
_EQUILIBRIA = Tile(
    "equilibria",
    "Equilibria",
    equilibria_table,
    "The states at which nothing changes. A nudge grows along an eigenvalue with a positive real part, "
    "and spirals where there is an imaginary one.",
)
_CYCLES = Tile(
    "cycles",
    "Cycles",
    cycles_table,
    "States that recur after whole periods of the forcing. Each turn multiplies a nudge by the multipliers, "
    "so a cycle is stable when all are smaller than 1 in size.",
)
_SPECTRUM = Tile(
    "spectrum",
    "Lyapunov spectrum",
    spectrum_table,
    "The rates at which nudges in each direction grow or fade, with their standard errors. "
    "A nudge along the orbit does neither, which gives an exponent of zero.",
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
    partial(series_plot, indices=[0], twin=True),
    "The first species in each of the two communities.",
    "under",
    ("t_range", None),
)
_STARTS = Tile(
    "starts",
    "Where each start ends",
    starts_plot,
    "Each cell is a start, followed for twice the usual run and coloured by who is left, and on what "
    "attractor. Being rare does not make a species lost. Click to follow a start.",
    "main",
    ("slice_x", "slice_y"),
    choose_start,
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
    living, series, portraits = community(view), _series(view), _portraits(view)
    space = (
        [_phase_tile(view)]
        if living.plane or living.is_line
        else [_BOX]
        if len(portraits) == 3
        else portraits
    )
    diagram, as_map, rests = (
        (_FORCED_DIAGRAM, _SECTION, _CYCLES) if living.period else (_DIAGRAM, _RETURN_MAP, _EQUILIBRIA)
    )
    match tab:
        case "peaks" if living.plane or living.is_line:
            over_time = [_TRIP] if view["hysteresis"] else series[:1]
            return [replace(diagram, title="Bifurcation diagram"), *_at("beside", [*space, *over_time])]
        case "peaks":
            return [
                diagram,
                _EXPONENT,
                *_at("beside", space),
                *series,
                _TRIP if view["hysteresis"] else as_map,
            ]
        case "plane":
            return [PARAMETER_MAP, *_at("beside", [*space, *series[:1]])]
        case "stability":
            return [_SEPARATION, _TWINS, *_at("beside", [rests, _SPECTRUM])]
        case "starts":
            return [_STARTS, *_at("beside", space), *series]
        case "artefact":
            forms = [
                _form(diagram, "plain", "Plain form, in x", False),
                _form(diagram, "logarithmic", "Logarithmic form, in ln x", True),
            ]
            reference = replace(diagram, title="Accurate reference", place="below", draw=_bare_diagram)
            return [*forms, reference, _RAREST, _AUDIT]
    if living.is_line:
        return [*_at("main", [*space, *series]), rests]
    if living.plane:
        return [*_at("main", space), *_at("beside", [*series[:2], rests])]
    # Without forcing or a delay, an orbit in a line or a plane has no map worth showing.
    maps = [as_map] if living.period or living.delays else []
    if len(portraits) == 3:
        return [*_at("main", space), *_at("beside", [*portraits, as_map]), *series]
    if portraits:
        return [*_at("main", space), *_at("beside", [*maps, _SPECTRUM, rests]), *series]
    return [*_at("main", series), *_at("beside", [*maps, _SPECTRUM, rests])]


def spare_tiles_of(view: View) -> list[Tile]:
    living = community(view)
    spare = [*_separate_series(view), *_portraits(view), _EQUILIBRIA, _SPECTRUM, _RETURN_MAP]
    return (
        spare + [_BOX] * (len(living.coordinates) >= 3) + [_EXPONENT] * bool(view.tiles[0].key == "diagram")
    )


def _at(place: Literal["main", "beside"], tiles: list[Tile]) -> list[Tile]:
    return [replace(tile, place=place) for tile in tiles]


def _series(view: View) -> list[Tile]:
    """One plot for all species. Twins need a plot for each."""
    if community(view).is_line:
        return [FAN]
    return _separate_series(view)[:_MOST_TWINNED] if view["twin"] else [_SERIES]


def _separate_series(view: View) -> list[Tile]:
    return [
        Tile(
            f"series-{variable.name}",
            f"{symbol(variable.name)} over time",
            partial(series_plot, indices=[index]),
            "The whole run, from its start.",
            zoom=("t_range", None),
        )
        for index, variable in enumerate(community(view).variables)
    ]


def _phase_tile(view: View) -> Tile:
    living = community(view)
    if living.is_line:
        return PHASE_LINE
    return replace(PHASE_PLANE, key="portrait-" + "-".join(each.name for each in living.variables[:2]))


def _bare_diagram(view: View, context: RenderContext) -> Picture | None:
    return diagram_plot(view, context, diagram_of(view))


def _portraits(view: View) -> list[Tile]:
    living = community(view)
    shown = [(index, living.coordinates[index]) for index in shown_coordinates(view)]
    is_plane = len(living.coordinates) == len(living.variables) == 2
    tiles = []
    for (i, (_, a)), (j, (index, b)) in itertools.combinations(enumerate(shown), 2):
        is_delayed = index >= len(living.variables)
        what = (
            "the present against the past that drives it"
            if is_delayed
            else "the path that two populations trace together"
        )
        tiles.append(
            Tile(
                f"portrait-{a.name}-{f'delay{index + 1 - len(living.variables)}' if is_delayed else b.name}",
                f"{symbol(b.name)} against {symbol(a.name)}",
                partial(portrait_plot, pair=(i, j)),
                f"A phase portrait: {what}. Dots are stable equilibria and rings unstable ones."
                + " Click to choose the start." * is_plane,
                zoom=(f"window{i + 1}", f"window{j + 1}"),
                click=choose_start_in if is_plane else None,
            )
        )
    return tiles


def _form(diagram: Tile, key: str, title: str, logarithmic: bool) -> Tile:
    return replace(
        diagram,
        key=key,
        title=title,
        draw=lambda view, context: diagram_plot(
            view, context, diagram_of(view, chosen_solver(view, logarithmic))
        ),
        help="The two forms are the same equations, so any difference between them is the solver's.",
    )
