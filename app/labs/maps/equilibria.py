"""The table of a map's equilibria, and the spectrum of its Lyapunov exponents."""

import math
from typing import Any

import numpy as np

from app.labs.maps.coordinates import present_of, start_of, system_of
from app.labs.maps.verdict import outcome_for
from app.plots.colours import BLUE, PINK
from app.plots.context import RenderContext
from app.plots.spec import Axis, Boxes, Labels, Message, Picture, Plot, Table, level, padded
from app.plots.words import figure
from app.view.view import Tile, View
from kernels.equilibria import with_reached
from kernels.maps.long_run import equilibria_of
from kernels.maps.stroboscopic import stroboscopic_map
from kernels.stability import Equilibrium
from kernels.system import State
from runtime.cache import cached

_LISTED_ROWS, _LISTED_VALUES = 5, 4
# With more variables the search takes too long to follow a slider.
_MOST_IN_PREVIEW = 4

_equilibria = cached(equilibria_of)


def equilibria_report(view: View) -> list[dict[str, Any]]:
    count = len(present_of(view.model))
    return [
        {"state": each.state[:count], "eigenvalues": each.eigenvalues, "stability": each.stability}
        for each in _found(view, None)[0]
    ]


def _found(view: View, context: RenderContext | None) -> tuple[list[Equilibrium], Equilibrium | None]:
    """All of them, and the one that the orbit reached."""
    system, start = system_of(view), start_of(view)
    reached = outcome_for(system, start, context).equilibrium
    return with_reached(_equilibria(system, start), reached), reached


def _equilibria_table(view: View, context: RenderContext) -> Picture | None:
    if system_of(view).dimension <= _MOST_IN_PREVIEW:
        found, reached = _found(view, context)
    elif both := context.best(lambda: None, lambda: _found(view, None)):
        found, reached = both
    else:
        return None
    if not found:
        return Message("No isolated equilibrium was found in the valid range.")
    first = sorted(found, key=lambda each: (each != reached, each.stability != "stable"))[:_LISTED_ROWS]
    listed, present = [each for each in found if each in first], present_of(view.model)
    rows = tuple(
        (_listing(each.state[: len(present)]), figure(abs(each.eigenvalues[0]), 4), each.stability)
        for each in listed
    )
    footer = f"{len(found) - len(listed)} more are in the report." if len(found) > len(listed) else ""
    if system_of(view).is_forced and stroboscopic_map(system_of(view)):
        footer = f"These states recur once in each period of the force. {footer}".strip()
    names = [each.symbol for each in present]
    header = ", ".join(names if len(names) <= _LISTED_VALUES else [*names[: _LISTED_VALUES - 1], "…"])
    return Table(
        (header, "largest eigenvalue", "kind"),
        rows,
        footer,
        current=listed.index(reached) if reached in listed else None,
    )


def _listing(state: State) -> str:
    values = [figure(value, 3 if len(state) > 1 else 5) for value in state]
    return ", ".join(values if len(values) <= _LISTED_VALUES else [*values[: _LISTED_VALUES - 1], "…"])


def _spectrum_plot(view: View, context: RenderContext) -> Picture | None:
    system = system_of(view)
    outcome = outcome_for(system, start_of(view), context)
    exponents = np.array(outcome.exponents)
    if context.unfinished and len(exponents) < system.dimension:
        return None
    if not exponents.size or np.isnan(exponents).any():
        return Message("The run ends early, so it has no exponents.")
    finite = np.append(exponents[np.isfinite(exponents)], 0.0)
    y = Axis("exponent", padded(finite.min(), finite.max(), 0.35))
    x, ranks = Axis("direction", (0.4, len(exponents) + 0.6), whole=True), np.arange(1, len(exponents) + 1)
    heights, grows = np.clip(exponents, *y.range), np.array(outcome.signs) > 0
    bars = (
        Boxes(ranks[which] - 0.3, ranks[which] + 0.3, 0, heights[which], colour, label=label)
        for which, colour, label in ((grows, PINK, "grows"), (~grows, BLUE, "fades or stays"))
        if which.any()
    )
    count = len(exponents) if len(exponents) <= _LISTED_VALUES else 1
    texts = tuple(
        figure(round(value, 3) if math.isfinite(value) else value, 3) for value in exponents[:count]
    )
    labels = Labels(
        ranks[:count], np.maximum(heights[:count], 0) + 0.04 * np.ptp(y.range), texts, align="center"
    )
    return Plot(x, y, (level(0, x), *bars, labels))


EQUILIBRIA = Tile(
    "equilibria",
    "Equilibria",
    _equilibria_table,
    "The states that repeat at once. One is stable when every eigenvalue is smaller than 1 in size. "
    "They are found by a search, which may miss some, but never the one that the orbit reached.",
    wide=True,
)
SPECTRUM = Tile(
    "spectrum",
    "Lyapunov spectrum",
    _spectrum_plot,
    "The rate at which a small nudge grows or fades in each direction. One above zero means chaos.",
)
