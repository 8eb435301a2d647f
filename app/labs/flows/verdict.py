"""A flow's outcome in words and in a report."""

import math
from typing import Any

from app.labs.flows.run import Community, community, preview_run, previewed
from app.plots.context import RenderContext
from app.plots.words import chaos_sentence, figure, superscript, symbol
from app.view.view import Verdict, View
from kernels.flows.outcome import outcome_of
from kernels.outcomes import Outcome
from kernels.system import State
from runtime.cache import cached

_outcome = cached(outcome_of)
_LISTED_PEAKS, _LISTED_VARIABLES = 5, 6
_MENTIONED_DIP = -6  # as a power of ten


def outcome_for(view: View, context: RenderContext) -> Outcome | None:
    """None, for now, if a preview does not decide it."""
    living = community(view)
    arguments = living.system, living.start, living.span, view["duration"] or 0.0
    return context.best(lambda: previewed(preview_run(view))[0], lambda: _outcome(*arguments))


def verdict_on(outcome: Outcome | None, living: Community) -> Verdict:
    if outcome is None:
        return Verdict("undecided", "Not settled yet; following it further…")
    return Verdict(outcome.behaviour, _sentence(outcome, living), tuple(_facts(outcome, living)))


def whole_state(state: State, view: View) -> list[float]:
    """A community's state with the model's other variables, absent or clocks, at their starts."""
    values = dict(zip((variable.name for variable in community(view).variables), state, strict=True))
    return [values.get(variable.name, view[f"{variable.name}_0"]) for variable in view.model.variables]


def report_on(outcome: Outcome, view: View) -> dict[str, Any]:
    living, peaks = community(view), outcome.peaks
    first = next(
        each for each in view.model.variables if each in living.variables or not view[f"{each.name}_0"]
    )
    heights = peaks.turn if peaks and living.variables[peaks.variable] == first else ()
    numbers = {
        "behaviour": outcome.behaviour,
        "period": outcome.period,
        "points": [whole_state(point, view) for point in outcome.points.tolist()],
        "peaks": heights,
        "tall_peaks": [
            peak for peak, tall in zip(heights, peaks.tall if peaks else (), strict=False) if tall
        ],
        "cycle_time": outcome.cycle_time,
        "forcing_period": living.period,
        "multipliers": outcome.cycle.multipliers if outcome.cycle else [],
        "lyapunov": outcome.exponents,
        "lyapunov_errors": outcome.errors,
        "collapse_times": {living.variables[index].name: time for index, time in outcome.lost.items()},
        "followed_until": outcome.time,
    }
    if growth := outcome.growth:
        numbers |= {"growth_factor": growth.factor, "stable_structure": growth.shares or None}
    return numbers


def state_text(state: State, digits: int = 4) -> str:
    text = ", ".join(figure(value, digits) for value in state)
    return f"({text})" if len(state) > 1 else text


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def listed(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def every(count: int, living: Community) -> str:
    """So many periods of the forcing: "every 2 years", "every period of the forcing"."""
    if living.time_unit and living.period == 1:
        return f"every {counted(count, living.time_unit).removeprefix('1 ')}"
    return f"every {counted(count, 'period').removeprefix('1 ')} of the forcing"


def _duration(time: float, living: Community, digits: int = 4) -> str:
    return f"{figure(time, digits)} {living.time_unit or 'time unit'}{'s' * (time != 1)}"


def _sentence(outcome: Outcome, living: Community) -> str:
    when, end = f"t = {figure(outcome.time)}", outcome.equilibrium
    match outcome.behaviour, outcome.reason:
        case _, "unbounded" if outcome.sinks:
            return "Falls below zero, and goes on falling without bound."
        case _, "unbounded" if outcome.growth and outcome.growth.factor > 1:
            unit = living.time_unit or "unit of time"
            return f"Grows without bound, by a factor of {figure(outcome.growth.factor, 5)} in each {unit}."
        case _, "unbounded":
            return (
                f"Grows without bound: it passes 10¹⁰⁰ by {when}." if outcome.time else "Grows without bound."
            )
        case _, "undefined":
            return f"Blows up, or reaches a state where the equations have no value, at {when}."
        case _, "negative":
            return f"Falls below {figure(living.system.floor)} by {when}, which is outside the valid range."
        case _, "exhausted":
            return f"Runs out: {symbol(living.variables[min(outcome.lost)].name)} is gone at {when}."
        case _, "step limit":
            return f"Undecided: following it beyond {when} would take too many steps."
        case "extinct", _:
            return _losses(outcome, living)
        case "equilibrium", "balanced" if outcome.time and not living.is_forced:
            return "Runs exactly into a saddle; the least nudge, even a rounding error, would send it away."
        case "equilibrium", "balanced":
            return "Sits exactly on an unstable equilibrium; the least nudge would send it away."
        case "equilibrium", _ if end and end.stability == "half-stable" and outcome.time:
            return "Creeps towards a half-stable equilibrium; the least nudge past it would send it away."
        case "equilibrium", _ if end and end.kind == "centre" and outcome.time:
            return "Comes to rest ever more slowly, on the very edge of stability."
        case "equilibrium", _:
            return (
                "Settles at an equilibrium." if outcome.time else "Starts at an equilibrium and stays there."
            )
        case "cycle", _:
            return f"Repeats {_rhythm(outcome, living)}."
        case "quasiperiodic", _:
            return "Winds round a torus for ever without repeating."
        case "chaos", _:
            return chaos_sentence(living.system.floor >= 0)
    if end and end.stability == "saddle":
        return f"Undecided: at {when} it lingers by a saddle, which is no extinction."
    return f"Undecided: it has not settled by {when}."


def _losses(outcome: Outcome, living: Community) -> str:
    names = [symbol(living.variables[index].name) for index in outcome.lost]
    if not names:
        return "Nothing is there to begin with."
    when = f"by t = {figure(max(outcome.lost.values()))}"
    if ending := max(living.variables[index].ending for index in outcome.lost):
        return f"{ending} {when}."
    rest = (
        ", and the rest go on cycling"
        if outcome.cycle
        else ""
        if outcome.equilibrium
        else ", and the rest never settle"
    )
    loss = f"{listed(names)} {'dies' if len(names) == 1 else 'die'} out"
    is_collapse = 2 * len(names) > len(living.variables)
    return f"Collapses {when}: {loss}{rest}." if is_collapse else f"{loss} {when}{rest}."


def _rhythm(outcome: Outcome, living: Community) -> str:
    assert outcome.peaks and outcome.period
    if living.is_forced:
        return every(outcome.period, living)
    name, tall = symbol(living.variables[outcome.peaks.variable].name), sum(outcome.peaks.tall)
    ripples = len(outcome.peaks.tall) - tall
    booms = counted(tall, "tall peak" if ripples else "peak")
    if not ripples:
        return f"a cycle with {booms} of {name}"
    return f"a cycle with {booms} of {name} (“period {tall}”) and {counted(ripples, 'ripple')}"


def _facts(outcome: Outcome, living: Community) -> list[str]:
    facts, names = [], [symbol(variable.name) for variable in living.variables]
    if outcome.reason == "exhausted":
        return [
            "it is taken faster than it grows back",
            "the equations would go on below zero, so the run ends there",
        ]
    if outcome.growth and outcome.growth.shares and len(names) > 1:
        facts.append("stable structure " + " : ".join(f"{share:.1%}" for share in outcome.growth.shares))
    if (end := outcome.equilibrium) and len(names) <= _LISTED_VARIABLES:
        facts.append(f"{'beside' if outcome.behaviour == 'undecided' else 'at'} {state_text(end.state, 5)}")
    elif end:
        facts.append(
            f"{'beside' if outcome.behaviour == 'undecided' else 'at'} a total of {figure(sum(end.state), 5)}"
        )
    if len(outcome.lost) <= 3:
        facts += [
            f"{names[index]} below 0.1% of its peak from t = {figure(time)}"
            for index, time in outcome.lost.items()
        ]
    if outcome.cycle_time and (peaks := outcome.peaks):
        for wanted, kind in ((True, "peak"), (False, "ripple")):
            heights = [
                figure(height, 5)
                for height, tall in zip(peaks.turn, peaks.tall, strict=True)
                if tall == wanted
            ]
            if 0 < len(heights) <= _LISTED_PEAKS:
                whose = f"{names[peaks.variable]} " * (living.is_forced and len(names) > 1)
                facts.append(f"{whose}{kind}{'s' * (len(heights) > 1)} {', '.join(heights)}")
        if not all(peaks.tall) and not living.is_forced:
            return [*facts, f"a ripple is a low bump between tall peaks; all told, {outcome.period} peaks"]
        if not (living.is_forced and living.time_unit and living.period == 1):
            facts.append(f"every {_duration(outcome.cycle_time, living)}")
    if outcome.behaviour == "chaos":
        facts.append(f"largest Lyapunov exponent {exponent_text(outcome, 0)}")
        facts.append(f"an error doubles every {_duration(math.log(2) / outcome.exponents[0], living, 3)}")
    recovery = " and recovers" * (outcome.behaviour != "undecided")
    for index, dip in enumerate(outcome.dips if living.system.floor >= 0 else ()):
        if -math.inf < dip == min(outcome.dips) < _MENTIONED_DIP and index not in outcome.lost:
            facts.append(f"{names[index]} dips to 10{superscript(round(dip))}{recovery}")
    return facts


def exponent_text(outcome: Outcome, index: int) -> str:
    """To the digit that its error reaches."""
    value = outcome.exponents[index]
    if not outcome.errors or not 0 < outcome.errors[index] < math.inf:
        return figure(value)
    decimals = min(max(0, -math.floor(math.log10(outcome.errors[index]))), 6)
    error = max(outcome.errors[index], 10.0**-decimals)
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")
