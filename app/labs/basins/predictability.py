"""How predictable the outcome is: the uncertainty exponent with its fit, and the basin entropy."""

import math
from typing import Any

from app.labs.basins.region import Region, attractors_of
from app.plots.colours import BLUE, ORANGE
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Layer, Line, Message, Picture, Plot, Table
from app.plots.words import figure, superscript
from kernels.basins.basins import forecasts
from kernels.basins.predictability import Entropy, Uncertainty, basin_entropy, uncertainty
from runtime.cache import cached


@cached
def _uncertainty(region: Region, by_phase: bool) -> Uncertainty:
    known = attractors_of(region)
    return uncertainty(known, region.window, by_phase, region.steps)


@cached
def _entropy(region: Region, by_phase: bool) -> Entropy:
    return basin_entropy(forecasts(region.sample().ends, by_phase))


def fit_plot(region: Region, by_phase: bool, context: RenderContext) -> Picture | None:
    measured = context.best(lambda: None, lambda: _uncertainty(region, by_phase))
    if measured is None:
        return None
    seen = measured.wrong > 0
    if not seen.any():
        has_phases = not by_phase and any(a.pieces > 1 for a in attractors_of(region).attractors)
        return Message("No error in the start changed a forecast." + " Try colouring by phase." * has_phases)
    wrong, errors, fitted = 100 * measured.wrong, measured.errors, measured.fitted
    layers: list[Layer] = [
        Dots(errors[seen & ~fitted], wrong[seen & ~fitted], BLUE, 7, hollow=True),
        Dots(errors[fitted], wrong[fitted], BLUE, 7),
    ]
    if measured.exponent is not None:
        slope = f"slope {measured.exponent:.3f} ± {measured.standard_error:.3f}".replace("-", "−")
        layers.insert(0, Line(errors[fitted], 100 * measured.line, ORANGE, label=slope))
    x = Axis("error / view's width", (errors[seen].min() / 3, 0.1), log=True)
    y = Axis("% wrong", (min(wrong[seen].min() / 2, 0.8), 120), log=True)
    return Plot(x, y, tuple(layers))


def predictability_table(region: Region, by_phase: bool, context: RenderContext) -> Picture | None:
    both = context.best(lambda: None, lambda: (_uncertainty(region, by_phase), _entropy(region, by_phase)))
    if both is None:
        return None
    measured, entropy = both
    exponent = "none" if measured.exponent is None else figure(round(measured.exponent, 3), 3)
    rows = (("uncertainty exponent", exponent), ("basin entropy", f"{entropy.basin:.3f}"))
    header = ("of the " + ("phase" if by_phase else "attractor"), "")
    return Table(header, rows, f"{_about_exponent(measured)} {_about_entropy(entropy)}")


def predictability_report(region: Region | None) -> dict[str, Any]:
    """Every value is None for a map that has no basins."""
    return {
        "uncertainty_exponent": region and _uncertainty(region, False).exponent,
        "basin_entropy": region and _entropy(region, False).basin,
        "boundary_entropy": region and _entropy(region, False).boundary,
        "phase_uncertainty_exponent": region and _uncertainty(region, True).exponent,
        "phase_basin_entropy": region and _entropy(region, True).basin,
    }


def _about_exponent(measured: Uncertainty) -> str:
    if measured.exponent is None:
        return "Too few forecasts go wrong here to measure the exponent."
    if not measured.is_significant:
        return "Knowing the start better brings no measurable gain."
    powers = math.log10(2) / measured.exponent
    times = f"10{superscript(round(powers))}" if powers >= 4 else figure(10**powers, 2)
    return f"To err half as often, know the start {times} times better."


def _about_entropy(entropy: Entropy) -> str:
    if not entropy.basin:
        return "Entropy 0 means that neighbours always end alike."
    return "Entropy: 0 if neighbours end alike, 0.69 if by coin toss."
