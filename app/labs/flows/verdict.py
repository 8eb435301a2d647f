"""A flow's fate in words and in a report."""

import math
from typing import Any

from app.labs.flows.run import Community, community
from app.plots.context import RenderContext
from app.plots.words import figure, superscript, symbol
from app.view.view import Verdict, View
from kernels.flows.block import Status
from kernels.flows.fate import Fate, fate, glance
from kernels.system import State
from runtime.cache import cached

_fate, _glance = cached(fate), cached(glance)
_LISTED_PEAKS = 5
_NOTABLE_DIP = -6


def fate_of(view: View, context: RenderContext) -> Fate | None:
    """None, for now, if a glance does not decide it."""
    living = community(view)
    arguments = living.system, living.start, living.span
    horizon = view["duration"] or 0.0
    return context.best(lambda: _glance(*arguments), lambda: _fate(*arguments, horizon))


def verdict_on(outcome: Fate | None, living: Community) -> Verdict:
    if outcome is None:
        return Verdict("undecided", "Not settled yet; following it further…")
    return Verdict(outcome.behaviour, _sentence(outcome, living), tuple(_facts(outcome, living)))


def report_on(outcome: Fate, view: View) -> dict[str, Any]:
    present = [variable.name for variable in community(view).variables]

    def whole(state: State) -> list[float]:
        values = dict(zip(present, state, strict=True))
        return [values.get(variable.name, 0.0) for variable in view.model.variables]

    of_first = outcome.cycle_time and present[outcome.watched] == view.model.variables[0].name
    peaks = [point[0] for point in outcome.points] if of_first else []
    return {
        "behaviour": outcome.behaviour,
        "period": outcome.period,
        "points": [whole(point) for point in outcome.points],
        "peaks": peaks,
        "tall_peaks": [peak for peak, tall in zip(peaks, outcome.tall, strict=False) if tall],
        "cycle_time": outcome.cycle_time,
        "lyapunov": outcome.exponents,
        "lyapunov_errors": outcome.errors,
        "collapse_times": {present[index]: time for index, time in outcome.lost.items()},
        "followed_until": outcome.time,
    }


def state_text(state: State, digits: int = 4) -> str:
    text = ", ".join(figure(value, digits) for value in state)
    return f"({text})" if len(state) > 1 else text


def _sentence(outcome: Fate, living: Community) -> str:
    when = f"t = {figure(outcome.time)}"
    match outcome.status:
        case Status.UNBOUNDED:
            return f"Grows without bound: it passes 10¹⁰⁰ by {when}."
        case Status.SINGULAR:
            return f"Blows up, or reaches a state where the equations have no value, at {when}."
        case Status.BELOW_FLOOR:
            return f"Falls below {figure(living.system.floor)} by {when}, which is outside the valid range."
        case Status.STIFF:
            return f"Undecided: the equations are too stiff to follow beyond {when}."
    end = outcome.equilibrium
    match outcome.behaviour:
        case "extinct":
            return _losses(outcome, living)
        case "equilibrium" if end and end.stability in ("saddle", "unstable"):
            return "Sits exactly on an unstable equilibrium; the least nudge would send it away."
        case "equilibrium":
            return (
                "Settles at an equilibrium." if outcome.time else "Starts at an equilibrium and stays there."
            )
        case "cycle":
            return f"Repeats a cycle {_peaks_in_words(outcome, living)}."
        case "quasiperiodic":
            return "Winds round a torus for ever without repeating."
        case "chaos":
            return "Booms and busts chaotically, and never repeats."
    if end and end.stability == "saddle":
        return f"Undecided: at {when} it lingers by a saddle, which is no extinction."
    return f"Undecided: it has not settled by {when}."


def _losses(outcome: Fate, living: Community) -> str:
    names = [symbol(living.variables[index].name) for index in outcome.lost]
    if not names:
        return "Nothing is there to begin with."
    who = " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
    rest = ", and the rest go on cycling" if outcome.cycle_time else ""
    dies = "dies" if len(names) == 1 else "die"
    return f"Collapses by t = {figure(max(outcome.lost.values()))}: {who} {dies} out{rest}."


def _peaks_in_words(outcome: Fate, living: Community) -> str:
    name, tall = symbol(living.variables[outcome.watched].name), sum(outcome.tall)
    ripples = len(outcome.tall) - tall
    if not ripples:
        return f"with {_counted(tall, 'peak')} of {name}"
    return f"with {_counted(tall, 'tall peak')} of {name} (“period {tall}”) and {_counted(ripples, 'ripple')}"


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _facts(outcome: Fate, living: Community) -> list[str]:
    facts = []
    if end := outcome.equilibrium:
        facts.append(f"{'beside' if outcome.behaviour == 'undecided' else 'at'} {state_text(end.state, 5)}")
    for index, time in outcome.lost.items():
        facts.append(f"{symbol(living.variables[index].name)} below 0.1% of its peak from t = {figure(time)}")
    if outcome.cycle_time:
        for wanted, name in ((True, "peak"), (False, "ripple")):
            pairs = zip(outcome.points, outcome.tall, strict=True)
            heights = [figure(point[outcome.watched], 5) for point, tall in pairs if tall == wanted]
            if 0 < len(heights) <= _LISTED_PEAKS:
                facts.append(f"{name}{'s' * (len(heights) > 1)} {', '.join(heights)}")
        if not all(outcome.tall):
            return [*facts, f"a ripple is a low bump between booms; all told, {outcome.period} peaks"]
        facts.append(f"every {figure(outcome.cycle_time)} time units")
    if outcome.behaviour == "chaos":
        facts.append(f"largest Lyapunov exponent {exponent_text(outcome, 0)}")
        facts.append(f"an error doubles every {figure(math.log(2) / outcome.exponents[0], 3)} time units")
    recovery = " and recovers" * (outcome.behaviour != "undecided")
    for index, dip in enumerate(outcome.dips if living.system.floor >= 0 else ()):
        if -math.inf < dip == min(outcome.dips) < _NOTABLE_DIP and index not in outcome.lost:
            facts.append(
                f"{symbol(living.variables[index].name)} dips to 10{superscript(round(dip))}{recovery}"
            )
    return facts


def exponent_text(outcome: Fate, index: int) -> str:
    """To the digit that its error reaches."""
    value = outcome.exponents[index]
    if not outcome.errors or not 0 < outcome.errors[index] < math.inf:
        return figure(value)
    decimals = min(max(0, -math.floor(math.log10(outcome.errors[index]))), 6)
    error = max(outcome.errors[index], 10.0**-decimals)
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")
