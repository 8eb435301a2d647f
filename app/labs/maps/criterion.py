"""Two competitors' stability criterion, their thresholds, and their isoclines and equilibria."""

from typing import Any

import numpy as np

from app.labs.basins.picture import BLACK, WHITE
from app.labs.maps.cascade import solved_doublings
from app.plots.colours import BLUE, INK, ORANGE, Colour
from app.plots.spec import Dots, Layer, Line, Message, Picture, Table
from app.plots.words import complex_figure, figure, symbol
from app.view.view import View
from kernels.equilibria import equilibria
from kernels.jit import Floats
from kernels.maps.doublings import accumulation_point
from kernels.maps.sweep import Sweep
from kernels.nullclines import SAMPLES, nullclines
from kernels.planar.competition import Criterion, continuous_outcome, criterion
from kernels.planar.window import Window
from kernels.stability import equilibria_at
from kernels.system import System
from runtime.cache import cached

_IN_CONTINUOUS_TIME = {
    "coexist": "stable",
    "first wins": "species 1 wins",
    "second wins": "species 2 wins",
    "start decides": "the start decides",
    "neutral": "neutral",
}


def criterion_table(view: View) -> Table:
    found = criterion(**view.parameters)
    continuous = ("in continuous time", _IN_CONTINUOUS_TIME[_continuous(view)])
    if found is None:
        footer = "There is no isolated equilibrium with both species, so the criterion does not apply."
        return Table(("coexistence", ""), (continuous,), footer)
    rows = (
        ("D, A, p", ", ".join(figure(value, 3) for value in (found.D, found.A, found.p))),
        ("eigenvalues", ", ".join(complex_figure(value, 3) for value in found.eigenvalues)),
        ("in generations", "stable" if found.stable else "unstable"),
        continuous,
    )
    at = ", ".join(map(figure, found.equilibrium))
    return Table(("coexistence at", f"({at})"), rows, _reasoning(found))


def criterion_report(view: View) -> dict[str, Any]:
    found = criterion(**view.parameters)
    names = ("equilibrium", "D", "A", "p", "eigenvalues", "stable", "stable_as_printed")
    return {
        "criterion": found and {name: getattr(found, name) for name in names},
        "continuous_time": _continuous(view),
    }


def threshold_table(together: Sweep, alone: Sweep | None, value: float) -> Picture:
    """`value` is where the slider stands."""
    cascades = [solved_doublings(sweep) for sweep in (together, alone) if sweep]
    if not any(cascades):
        return Message(f"No equilibrium doubles its period as {symbol(together.parameter)} rises.")
    rows = [
        (str(2 ** (index + 1)), *(f"{c[index].value:.6f}" if index < len(c) else "–" for c in cascades))
        for index in range(min(5, max(map(len, cascades))))
    ]
    if any(ends := [accumulation_point(cascade) for cascade in cascades]):
        rows.append(("chaos", *(f"{end:.6f}" if end else "–" for end in ends)))
    passed = sum(doubling.value <= value for doubling in cascades[0])
    current = passed - 1 if 0 < passed < min(len(cascades[0]), 6) else None
    footer = "–: no such doubling."
    has_gaps = any("–" in row for row in rows)
    header = ("period", f"born at {symbol(together.parameter)}", "species 1 alone")[: 1 + len(cascades)]
    return Table(header, tuple(rows), footer * has_gaps, current=current)


def phase_plane(system: System, window: Window) -> tuple[Layer, ...]:
    """The isoclines and the unstable equilibria; the stable ones are drawn as attractors."""
    # How fast a species grows moves neither its isocline nor an equilibrium.
    growing = {rate: 1.0 for rate in ("r1", "r2") if system.parameters[rate]}
    layers, states = _isoclines_and_equilibria(system.at(growing), window)
    found = equilibria_at(system, "map", states)
    x, y = np.reshape([each.state for each in found if each.stability != "stable"], (-1, 2)).T
    return (
        *layers,
        Dots(x, y, BLACK, 14),
        Dots(x, y, WHITE, 9),
        Dots(x[:0], y[:0], INK, hollow=True, label="unstable"),
    )


@cached
def _isoclines_and_equilibria(system: System, window: Window) -> tuple[list[Layer], Floats]:
    layers: list[Layer] = []
    isoclines = nullclines(system, "map", *(np.linspace(*ends, SAMPLES) for ends in (window.x, window.y)))
    for isocline, colour, name in zip(isoclines, (BLUE, ORANGE), system.rule.variables, strict=True):
        x, y = isocline.points
        line = Line(x, y, Colour(colour.light, colour.light), 2.5, label=f"{symbol(name)} steady")
        layers += [Line(x, y, WHITE, 5.5), line]
    found = equilibria(system, "map", sizes=(window.x[1], window.y[1]))
    return layers, np.reshape([each.state for each in found], (-1, 2)).T


def _continuous(view: View) -> str:
    return continuous_outcome(view["K1"], view["K2"], view["alpha"], view["beta"])


def _reasoning(found: Criterion) -> str:
    if found.D <= 0:
        return "Stability needs D = 1 − αβ above 0."
    numbers = "\N{NO-BREAK SPACE}>\N{NO-BREAK SPACE}".join(
        figure(value, 3) for value in (found.A, found.D, found.flip_bound)
    )
    return (
        f"It is stable if A > D > 2A − 4/p. Here that reads {numbers}: {'true' if found.stable else 'false'}."
    )
