"""A plane of two parameters, coloured by what the flow can end in, with its curves of bifurcations."""

import numpy as np

from app.labs.axes import clicked_value
from app.labs.basins.picture import position_key, position_marker
from app.labs.bifurcations.curves import curve_layers
from app.labs.flows.peaks import parameter_axis, sweep_axis, swept_parameter
from app.labs.flows.run import Community, community, usual_sizes
from app.labs.flows.verdict import every, listed
from app.plots.colours import BLUE, GOLD, GREEN, GRID, MUTED, ORANGE, PAPER, PINK, SKY, Colour, blend, palette
from app.plots.context import RenderContext
from app.plots.spec import Axis, Key, Message, Picture, Plot, Raster
from app.plots.words import symbol
from app.view.view import Changes, Tile, View
from kernels.flows.parameter_map import ParameterMap, Regime, parameter_map
from models.model import Parameter
from runtime.cache import cached

_map = cached(parameter_map)


def _tint(colour: Colour, strength: int = 2) -> Colour:
    """From 1, which is faint, to 4. Curves and names must stay legible on it."""
    return blend((PAPER, colour), 6)[strength]


# What each regime's colour would best be. Any other takes one that is left.
_COLOURS = {
    Regime("rest"): _tint(SKY),
    Regime("rest", 2): _tint(GOLD, 3),
    Regime("cycle"): _tint(PINK),
    Regime("irregular"): _tint(ORANGE, 4),
    Regime("exhausted", 1, (0,)): _tint(MUTED),
    Regime("escape"): _tint(MUTED, 4),
    Regime(""): GRID,
}
_SPARE = (
    _tint(GREEN),
    _tint(BLUE, 4),
    _tint(GREEN, 4),
    _tint(PINK, 4),
    _tint(ORANGE),
    _tint(GOLD, 1),
    _tint(MUTED, 3),
)


def second_parameter(view: View) -> Parameter:
    """The chosen one, unless it is the first or belongs to a species that is left out."""
    acting, first = community(view).system.rule.parameters, swept_parameter(view)
    candidates = (view.model.parameter(view["against"]), *view.model.parameters)
    return next(each for each in candidates if each.name in acting and each is not first)


def parameter_map_plot(view: View, context: RenderContext) -> Picture | None:
    living, (x, y), names = community(view), _axes(view), _names(view)
    system, ranges = living.sweeping(*names), ((names[0], x.range), (names[1], y.range))
    arguments = system, living.start, ranges, living.given_span, usual_sizes(view)
    effort = min(1.0, context.width * context.pixel_ratio / 600) ** 2
    found = context.best(lambda: _map(*arguments, preview=True), lambda: _map(*arguments, effort))
    if found is None:
        return (
            None
            if context.unfinished
            else Message("This model is too costly to run for every pair of values.")
        )
    raster, keys = _coloured(found, tuple(_name(regime, living) for regime in found.regimes), x, y)
    curves = curve_layers(system, "flow", ranges, usual_sizes(view), context) if view["branches"] else ()
    return Plot(
        x,
        y,
        (raster, *curves, *position_marker({name: view[name] for name in names})),
        (*keys, position_key("now")),
    )


def choose_pair(view: View, x: float, y: float) -> Changes:
    clicked = zip(_names(view), (x, y), _axes(view), strict=True)
    return {
        name: clicked_value(view, name, value, float(np.ptp(axis.range))) for name, value, axis in clicked
    }


def _names(view: View) -> tuple[str, str]:
    return swept_parameter(view).name, second_parameter(view).name


def _axes(view: View) -> tuple[Axis, Axis]:
    return sweep_axis(view), parameter_axis(view, second_parameter(view), view["against_range"])


@cached
def _coloured(
    found: ParameterMap, names: tuple[str, ...], x: Axis, y: Axis
) -> tuple[Raster, tuple[Key, ...]]:
    shown = sorted(np.unique(found.labels).tolist(), key=lambda index: found.regimes[index], reverse=True)
    others = [found.regimes[index] for index in reversed(shown) if found.regimes[index] not in _COLOURS]
    colours = {regime: _SPARE[index % len(_SPARE)] for index, regime in enumerate(others)} | _COLOURS
    levels = np.zeros(len(found.regimes), np.uint8)
    levels[shown[:255]] = np.arange(1, len(shown[:255]) + 1)
    keys = tuple(Key(names[index], (colours[found.regimes[index]],)) for index in shown[:255])
    cells, meaning = levels[found.labels], "the outcome's place in the legend"
    return Raster(cells, palette([key.colours[0] for key in keys]), x.range, y.range, cells, meaning), keys


def _name(regime: Regime, living: Community) -> str:
    lost = listed([symbol(living.variables[index].name) for index in regime.lost])
    match regime.motion:
        case "exhausted":
            return f"{lost} used up"
        case "rest" if regime.count > 1:
            return f"{regime.count} stable states"
        case "rest":
            are_species = len(living.variables) > 1 and living.system.floor == 0
            return f"{lost} lost" if lost else "steady coexistence" if are_species else "one stable state"
        case "cycle" | "irregular":
            rhythm = (
                every(regime.count, living).removesuffix(" of the forcing") if living.period else "cycles"
            )
            motion = rhythm if regime.motion == "cycle" else "irregular swings"
            return f"{motion}, {lost} lost" if lost else motion
    return "blows up or takes too many steps" if regime.motion else "undecided"


PARAMETER_MAP = Tile(
    "plane",
    "Parameter map",
    parameter_map_plot,
    "For each pair of values, the stable equilibria or, where there are none, what the start ends in. "
    "Bifurcations lie along the curves. Click to choose a pair.",
    "main",
    ("x_range", "against_range"),
    choose_pair,
)
