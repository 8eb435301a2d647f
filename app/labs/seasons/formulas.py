"""The formulas for a season, laid over another return map."""

from dataclasses import replace

import numpy as np

from app.plots.colours import GOLD, GREEN, PINK, SKY
from app.plots.spec import Line, Plot
from app.plots.words import figure
from app.view.fields import Flag
from app.view.view import View
from kernels.maps.orbits import images
from models.seasons import HANDLING_LONG, HANDLING_SHORT, HYBRID_LONG, HYBRID_SHORT

# By their numbers in Gamarra and Solé's paper, which are in links.
_FORMULAS = {
    5: (HYBRID_LONG, GREEN, "long seasons"),
    6: (HYBRID_SHORT, PINK, "short seasons"),
    12: (HANDLING_LONG, GOLD, "long seasons with a search"),
    13: (HANDLING_SHORT, SKY, "short seasons with a search"),
}
OVERLAY_FIELDS = tuple(
    Flag(f"eq{number}", False, f"formula for {case}", "Drawn over the map, to compare them.")
    for number, (_, _, case) in _FORMULAS.items()
)


def with_formulas(plot: Plot, view: View) -> Plot:
    """A formula is drawn as it is, below zero too, and a note says where it stops making sense."""
    census = np.linspace(0, plot.x.range[1], 400)[1:]
    lines, notes = [], []
    for number, (model, colour, case) in _FORMULAS.items():
        if view[f"eq{number}"]:
            system = model.system({parameter.name: view[parameter.name] for parameter in model.parameters})
            following = images(system, census)[0]
            lines.append(Line(census, following, colour, 2, dashed=True, label=case))
            if (invalid := ~(following >= 0)).any():
                notes.append(
                    f"the formula for {case} is negative from C ≈ {figure(census[invalid.argmax()], 3)}"
                )
    note = f"Out of range: {', '.join(notes)}." if notes else plot.note
    return replace(plot, layers=(*plot.layers, *lines), note=note)
