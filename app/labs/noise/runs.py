"""Many noisy runs from one start: their fan, their chance of extinction, and one run's return map."""

import numpy as np

from app.labs.axes import variable_label
from app.labs.maps.coordinates import present_of, start_of, system_of
from app.labs.maps.orbit import series_lines
from app.labs.maps.series import value_range
from app.labs.noise.settings import noise_of
from app.plots.colours import BLUE, INK, MUTED, ORANGE, SERIES, SKY
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Layer, Line, Plot, padded
from app.view.view import View
from kernels.equilibria import can_be_absent
from kernels.jit import Floats
from kernels.maps.noise import Ensemble, ensemble, noisy_runs
from kernels.maps.orbits import images, orbit
from runtime.cache import cached

_ensemble = cached(ensemble)
_MOST_LINES, _MOST_POINTS = 40, 6000


def ensemble_of(view: View, context: RenderContext) -> Ensemble:
    noise = noise_of(view)
    assert noise
    what = system_of(view), start_of(view), noise, view["steps"]
    return context.best(lambda: _ensemble(*what, True), lambda: _ensemble(*what, False))


def fan_lines(time: Floats, runs: Floats) -> tuple[Floats, Floats]:
    """Runs given as [time, run], as one broken line."""
    return np.tile(np.append(time, np.nan), runs.shape[1]), np.pad(
        runs.T, ((0, 0), (0, 1)), constant_values=np.nan
    ).ravel()


def fan_plot(view: View, context: RenderContext, unit: str) -> Plot:
    states = ensemble_of(view, context).states
    steps, populations = len(states) - 1, states.shape[1]
    shown = states[:, :, : 1 + min(_MOST_LINES // populations, _MOST_POINTS // populations // steps)]
    time, colours = np.arange(steps + 1.0), SERIES if populations > 1 else (SKY,)
    layers: list[Layer] = [
        Line(
            *fan_lines(time, shown[:, index, 1:]),
            colours[index % len(colours)],
            1,
            alpha=0.25,
            decorative=True,
            label="other runs" * (not index),
        )
        for index in range(populations)
    ]
    if populations > 1:
        layers += series_lines(view, states[:, :, 0])
    else:
        layers.append(Line(time, states[:, 0, 0], INK, 1.8, label="this run"))
        if "twin" in view.fields and view["twin"] and (noise := noise_of(view)):
            twin = noisy_runs(view.system, (view.start[0] + view["twin_gap"],), noise, steps, 1)
            layers.append(Line(time, twin[:, 0, 0], ORANGE, 1.5, label="twin, with the same luck"))
    name = "population" if populations > 1 else variable_label(view.model.variables[0])
    y = Axis(name, value_range(shown, view["log"]), view["log"])
    names = (variable.name for variable in view.model.variables)
    columns = [(unit, time), *zip(names, states[:, :, 0].T, strict=False)]
    return Plot(Axis(unit, padded(0, steps, 0.02), whole=True), y, tuple(layers), columns=lambda: columns)


def extinction_plot(view: View, context: RenderContext, unit: str) -> Plot:
    runs, present = ensemble_of(view, context), present_of(view.model)
    time = np.arange(len(runs.extinct))
    # An empty age class fills again, so only a species that stays away has a line of its own.
    species = np.flatnonzero(can_be_absent(system_of(view))[: len(present)] & (len(present) > 1))
    layers = [
        Line(time, 100 * runs.absent[:, i], SERIES[i % len(SERIES)], label=present[i].label) for i in species
    ]
    label = "all" if layers else f"of {runs.states.shape[2]:,} runs"
    layers.append(Line(time, 100 * runs.extinct, INK if layers else BLUE, label=label))
    return Plot(
        Axis(unit, padded(0, time[-1], 0.02), whole=True), Axis("% extinct", padded(0, 100)), tuple(layers)
    )


def scatter_plot(view: View, context: RenderContext) -> Plot:
    """For a map of one variable: each generation against the one before, about the rule."""
    states = ensemble_of(view, context).states[:600, 0]
    shown = states[:, : max(1, 600 // len(states))]
    window = value_range(np.append(shown, orbit(view.system, view.start, 2)), False)
    grid = np.linspace(0, window[1], 200)
    layers = (
        Line(window, window, MUTED, 1),
        Dots(shown[:-1].ravel(), shown[1:].ravel(), BLUE, 3.5, alpha=0.5, label="visited"),
        Line(grid, images(view.system, grid)[0], INK, 1.5, dashed=True, label="the rule"),
    )
    name = present_of(view.model)[0].symbol
    return Plot(Axis(f"{name} now", window), Axis(f"{name} next", window), layers)
