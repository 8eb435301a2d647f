"""A census and its fit: through time, on the return map, as residuals, and as a forecast."""

from collections.abc import Callable

import numpy as np

from app.counts.census import Census
from app.labs.counts.study import Study
from app.labs.maps.series import value_range
from app.labs.noise.runs import fan_lines
from app.plots.colours import BLUE, INK, MARKER, MUTED, PINK, Colour
from app.plots.spec import Axis, Boxes, Dots, Layer, Line, Message, Picture, Plot, level, padded
from kernels.counts.dynamics import forecast
from kernels.counts.pairs import are_adjacent, usual_interval
from kernels.jit import Floats

_MOST_DOTS = 150
_CURVES = 30  # replicates drawn about the fitted rule
_RECENT = 20  # counts shown before a forecast


def time_axis(census: Census, times: Floats) -> Axis:
    is_whole = bool((census.times == np.round(census.times)).all())
    return Axis(census.time_name or "time", padded(times.min(), times.max(), 0.02), whole=is_whole)


def _joined(times: Floats, values: Floats, label: str = "", colour: Colour = BLUE) -> list[Layer]:
    """A line joins adjacent counts only."""
    breaks = np.flatnonzero(~are_adjacent(times)) + 1
    line = Line(np.insert(times, breaks, np.nan), np.insert(values, breaks, np.nan), colour, 1.5, label=label)
    return [line, Dots(times, values, colour, 4 if len(times) <= _MOST_DOTS else 2)]


def counts_plot(census: Census, log: bool, beneath: tuple[Layer, ...] = ()) -> Plot:
    times, counts, name = census.times, census.counts, census.count_name or "count"
    layers = [*beneath, *_joined(times, counts, name)]
    if census.stock is not None:
        layers += _joined(times, census.stock, census.stock_name or "stock", PINK)
        counts = np.append(counts, census.stock)
    x, y = time_axis(census, times), Axis("count", value_range(counts, log), log)
    columns = [(x.label, times), (name, census.counts)]
    columns += [] if census.stock is None else [(census.stock_name or "stock", census.stock)]
    return Plot(x, y, tuple(layers), columns=lambda: columns)


def return_map_plot(
    study: Study, rule: str, log: bool, truth: Callable[[Floats], Floats] | None = None
) -> Plot:
    fitted, is_series = study.fits[rule], study.census.stock is None
    now, following = fitted.pairs.now, fitted.pairs.next
    x = Axis("count now" if is_series else "stock", value_range(now, log), log)
    y = Axis("next count" if is_series else "recruits", value_range(following, log), log)
    grid = np.geomspace(*x.range, 120) if log else np.linspace(0, x.range[1], 121)[1:]
    layers: list[Layer] = [Line(x.range, x.range, MUTED, 1)]
    with np.errstate(over="ignore"):
        if fitted.rule.has_delay:  # The next count depends on two counts, so the rule is no curve here.
            predicted = following / np.exp(fitted.residuals)
            layers.append(Dots(now, predicted, MARKER, 5, hollow=True, label="fitted"))
        else:
            points = grid[:, None]
            others = points * np.exp(study.replicates(rule).growth(points, points)[:, :_CURVES])
            layers.append(Line(*fan_lines(grid, others), MARKER, 1, alpha=0.15, decorative=True))
            layers.append(
                Line(
                    grid, grid * np.exp(fitted.estimates.growth(grid, grid)), MARKER, 2.5, label="fitted rule"
                )
            )
    if truth:
        layers.append(Line(grid, truth(grid), INK, 1.5, dashed=True, label="true rule"))
    return Plot(x, y, (*layers, Dots(now, following, BLUE, 5, alpha=0.75, label="counted")))


def residual_plot(study: Study, rule: str) -> Plot:
    fitted, census = study.fits[rule], study.census
    residuals = np.full(len(census.times), np.nan)
    residuals[fitted.pairs.rows] = fitted.residuals
    x, reach = time_axis(census, census.times), max(float(np.abs(fitted.residuals).max()), 0.01)
    layers = (level(0, x), *_joined(census.times, residuals, "ln(counted / fitted)"))
    return Plot(x, Axis("residual", padded(-reach, reach)), layers)


def forecast_plot(study: Study, rule: str, steps: int, log: bool) -> Picture:
    fitted, census = study.fits[rule], study.census
    if census.stock is not None:
        return Message("Recruits alone do not give the next stock, so there is no forecast.")
    last, interval = int(fitted.pairs.rows[-1]), usual_interval(census.times)
    if not fitted.rule.has_delay:
        last = int(np.flatnonzero(census.counts > 0)[-1])
    if census.counts[np.isfinite(census.counts)][-1] == 0:
        return Message("The last count is zero, from which none of these rules can grow.")
    futures = forecast(fitted, study.replicates(rule), census.counts[last], fitted.pairs.now[-1], steps)
    times = census.times[last] + interval * np.arange(steps + 1)
    low, lower, median, upper, high = np.quantile(futures, (0.025, 0.25, 0.5, 0.75, 0.975), axis=1)
    recent = slice(max(0, last - _RECENT), None)
    sides = times[1:] - interval / 2, times[1:] + interval / 2
    layers = (
        Boxes(*sides, low[1:], high[1:], MARKER, 0.2, "95%"),
        Boxes(*sides, lower[1:], upper[1:], MARKER, 0.4, "50%"),
        Line(times, median, MARKER, label="median"),
        *_joined(census.times[recent], census.counts[recent]),
    )
    # A few runaway futures must not flatten the counts.
    seen = np.concatenate(
        [census.counts[recent], low, np.minimum(high, 2 * max(median.max(), fitted.pairs.now.max()))]
    )
    x = time_axis(census, np.append(census.times[recent], sides[1]))
    return Plot(x, Axis("count", value_range(seen, log), log), layers)
