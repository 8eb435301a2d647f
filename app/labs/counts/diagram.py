"""A fit placed on its rule's orbit diagram."""

import math
from dataclasses import replace

from app.labs.counts.study import Study
from app.labs.counts.words import shares_text
from app.labs.maps.diagram import Diagram, diagram_plot, value_window
from app.plots.colours import INK, MARKER
from app.plots.context import RenderContext
from app.plots.spec import Axis, Boxes, Layer, Line, Plot, padded
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.counts.dynamics import START_SHARE, map_of
from kernels.counts.fits import Fit
from kernels.counts.rules import GOMPERTZ, RICKER, THETA_RICKER, GrowthRule
from kernels.maps.sweep import Sweep
from kernels.system import Interval, System
from models.typed import round_reach

_AXES = {"r": "growth rate", "lambda": "growth factor", "b": "strength of density dependence"}
_RICKER_RANGE = (0.0, 4.0)
_TALLEST = 10  # capacities; higher outbreaks would flatten the rest of the diagram


def placed_plot(
    view: View, study: Study, rule: str, context: RenderContext, truth: float | None = None
) -> Plot:
    """`truth` is the r of simulated counts."""
    fitted = study.fits[rule]
    diagram = _diagram(view, fitted)
    plot = diagram_plot(diagram, truth or 0.0, context)
    *layers, marker = plot.layers
    if fitted.capacity is None:
        note = "This fit has no carrying capacity, so it has no place on an orbit diagram such as Ricker's."
        plot = replace(plot, note=note)
    else:
        name = fitted.rule.parameters[0]
        estimate, (low, high) = fitted.parameters[name], study.intervals(rule)[name]
        band: list[Layer] = [
            Boxes(low, high, *diagram.y.range, MARKER, 0.22, "95% interval"),
            Line(
                (estimate, estimate),
                diagram.y.range,
                MARKER,
                2.5,
                label=f"fitted {symbol(name)} = {figure(estimate, 3)}",
            ),
        ]
        layers += band
        note = f"Fits: {shares_text(study.shares(rule))}."
        if fitted.boundary or fitted.is_on_ridge:
            note += " The counts do not pin this rule's shape down, so the band is only a rough guide."
        plot = replace(plot, note=note)
    if truth is not None and isinstance(marker, Line):
        layers.append(replace(marker, colour=INK, dashed=True, label="true r"))
    return replace(plot, layers=tuple(layers), keys=())


def _diagram(view: View, fitted: Fit) -> Diagram:
    """Over the rule's first parameter, with the others as fitted.

    Populations are in units of the capacity, so that all Ricker fits share one picture.
    """
    rule, values = RICKER, {"r": 1.0, "K": 1.0}
    if fitted.capacity:
        scaled = replace(fitted.estimates, scale=fitted.estimates.scale / fitted.capacity)
        rule, values = (
            fitted.rule,
            {name: float(f"{each[0]:.6g}") for name, each in scaled.parameters.items()},
        )
    name, opening = rule.parameters[0], _opening_range(rule, values)
    x = Axis(f"{_AXES[name]} {symbol(name)} of the {rule.title} rule", view["x_range"] or opening)
    system = System.of(map_of(rule), values)
    sweep = Sweep.over(system, name, x.range, (START_SHARE,) * system.dimension)
    window = padded(0, min(value_window(sweep, (0, 2))[1], _TALLEST), 0.02)
    y = Axis("population / K", view["y_range"] or window)
    return Diagram(sweep, x, y, (opening[1] - opening[0]) / (x.range[1] - x.range[0]))


def _opening_range(rule: GrowthRule, values: dict[str, float]) -> Interval:
    value = min(values[rule.parameters[0]], 1e100)
    if rule is RICKER:
        return _RICKER_RANGE[0], max(_RICKER_RANGE[1], math.ceil(value - 0.05))
    if rule is THETA_RICKER:  # Its equilibrium is stable while rθ < 2.
        return 0.0, max(_RICKER_RANGE[1] / values["theta"], 1.2 * value)
    if rule is GOMPERTZ:
        return min(-2.2, 1.1 * value), 0.0
    return (0.0, max(1.5, 1.5 * value)) if rule.has_delay else (1.0, max(10.0, round_reach(value)))
