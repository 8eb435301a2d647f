"""What the hybrid model does inside its seasons, and how their length moves the first doubling."""

import math
from functools import partial

import numpy as np

from app.labs.maps.series import value_range
from app.plots.colours import BLUE, GREEN, MARKER, MUTED, PINK
from app.plots.context import RenderContext
from app.plots.spec import Axis, Dots, Labels, Layer, Line, Message, Picture, Plot, level, padded
from app.view.fields import Number
from app.view.view import View
from kernels.jit import Floats
from kernels.maps.orbits import orbit
from kernels.seasons.season import first_doubling, season_ends, unfed_decay
from models.seasons import HYBRID
from runtime.cache import cached

SEASON = Number(
    "season",
    1,
    "season shown",
    "Which season to look inside.",
    "top",
    limits=(1, 2000),
    slider=(1, 30),
    whole=True,
)

_SAWTOOTH_SEASONS = 6


def within_season_plot(view: View) -> Picture:
    census = orbit(view.system, view.start, 0, discard=view["season"] - 1)[0, 0]
    if not math.isfinite(census):
        return Message("The run left its valid range before this season.")
    time = np.linspace(0, view["tau"], 81)
    course = season_ends(view.system, census, time)
    unfed = census * unfed_decay(view["m"], view["step"], time)
    layers = (
        Line(time, course.resource, GREEN, label="R"),
        Line(time, unfed, MUTED, 1.5, dashed=True, label="C, unfed"),
        Line(time, course.survivors, BLUE, label="C"),
    )
    y = Axis("number", value_range(np.append(course.resource, course.survivors), view["log"]), view["log"])
    return Plot(Axis(f"time in season {view['season']}", padded(0, view["tau"], 0.01)), y, layers)


def sawtooth_plot(view: View) -> Plot:
    first = view["season"] - 1
    censuses = orbit(view.system, view.start, _SAWTOOTH_SEASONS - 1, discard=first)
    share = np.linspace(0, 1, 31)
    course = season_ends(view.system, censuses, share * view["tau"])
    time = (first + np.arange(_SAWTOOTH_SEASONS)[:, None] + share).ravel()
    layers = (
        Line(time, course.resource.ravel(), GREEN, 1.5, label="resource R"),
        Line(time, course.survivors.ravel(), BLUE, 1.5, label="consumers C"),
    )
    y = Axis("number", value_range(np.append(course.resource, course.survivors), view["log"]), view["log"])
    return Plot(Axis("seasons", padded(time[0], time[-1], 0.01), whole=True), y, layers)


def threshold_plot(view: View, context: RenderContext) -> Plot:
    longest, step = max(30, math.ceil(view["tau"] / 10) * 10), view["step"] or 1.0
    x, y = Axis("season length τ", (0, longest)), Axis("fecundity μ", (0, max(100, 1.1 * view["mu"])))
    layers: list[Layer] = [level(math.e**2, x, dashed=True), level(math.e**4, x, dashed=True)]
    limits = ("e², by the formula for short seasons", "e⁴, by the formula for long seasons")
    layers.append(Labels([0.99 * longest] * 2, np.exp([2, 4]) + 0.5, limits, MUTED, "right"))
    for size, colour, label in ((0.0, BLUE, "exact seasons"), (step, PINK, f"steps of {step:g}")):
        tau, mu = context.best(lambda: ((), ()), partial(_threshold, view["m"], size, longest))
        layers.append(Line(tau, mu, colour, 2.5, label=label))
    layers.append(
        Dots(view["tau"], view["mu"], MARKER, 11, outlined=True, label="now", follows=("tau", "mu"))
    )
    return Plot(x, y, tuple(layers))


@cached
def _threshold(m: float, step: float, longest: int) -> tuple[Floats, Floats]:
    """Γ only scales the census, so it does not enter."""
    tau = np.linspace(0, longest, 4 * longest + 1)[1:]
    if step:  # whole numbers of steps
        tau = np.unique(np.ceil(tau / step)) * step
    return tau, first_doubling(HYBRID.system({"mu": 1, "tau": 1, "Gamma": 1, "m": m, "step": step}), tau)
