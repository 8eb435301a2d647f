"""A map's outcome in words and in a report."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from app.plots.context import RenderContext
from app.plots.words import chaos_sentence, complex_figure, figure
from app.view.view import Verdict
from kernels.linear import shares_of
from kernels.maps.outcome import FULL_STEPS, PREVIEW_STEPS, is_certain, outcome_of
from kernels.outcomes import Outcome
from kernels.system import State, System
from runtime.cache import cached

_outcome_of = cached(outcome_of)
_LISTED_VALUES = 4


def outcome_for(system: System, start: State, context: RenderContext | None = None) -> Outcome:
    """A cycle or an escape that a short run finds is certain. Anything else is then followed for longer."""
    preview = _outcome_of(system, start, PREVIEW_STEPS)
    if is_certain(system, preview):
        return preview
    if context is None:
        return _outcome_of(system, start, FULL_STEPS)
    return context.best(lambda: preview, lambda: _outcome_of(system, start, FULL_STEPS))


def verdict_on(outcome: Outcome, names: Sequence[str], unit: str, is_population: bool) -> Verdict:
    """`names` are the symbols of the variables, without their earlier values."""
    if outcome.reason == "underflow":
        name = names[min(outcome.lost)]
        sentence = f"Undecided: in {unit} {outcome.time:,.0f}, {name} crashes too low for float64 to hold."
        return Verdict(
            "undecided", sentence, ("it is zero from then on, but in exact arithmetic it recovers",)
        )
    sentence, facts = _sentence(outcome, unit, is_population), _facts(outcome, len(names), unit)
    if growth := outcome.growth:
        shares = _stable_shares(outcome, len(names))
        is_geometric = not math.isclose(growth.factor, 1)
        structure = ["stable structure " + " : ".join(f"{share:.1%}" for share in shares)] * (len(shares) > 1)
        if outcome.behaviour in ("escaped", "extinct") and len(outcome.exponents) > 1 and is_geometric:
            sentence += f" In the long run each {unit} multiplies it by {figure(growth.factor, 5)}."
            facts = structure or ["the shares never settle"] * (len(names) > 1)
        else:
            facts += [f"growth factor {figure(growth.factor, 7)}", *structure]
    return Verdict(outcome.behaviour, sentence, tuple(facts))


def report_on(outcome: Outcome, variables: int = 1) -> dict[str, Any]:
    """`variables` is how many there are, without their earlier values."""
    cycle = outcome.cycle if outcome.behaviour != "undecided" else None
    numbers: dict[str, Any] = {
        "behaviour": outcome.behaviour,
        "period": outcome.period if outcome.behaviour != "extinct" else None,
        "points": cycle.points[:, :variables] if cycle else [],
        "lyapunov": outcome.exponents,
        "multipliers": cycle.multipliers if cycle else [],
    }
    if outcome.growth:
        numbers["growth_factor"] = outcome.growth.factor
        numbers["stable_structure"] = _stable_shares(outcome, variables) or None
    return numbers


def _stable_shares(outcome: Outcome, variables: int) -> list[float]:
    return shares_of(np.array(outcome.growth.shares[:variables] if outcome.growth else ())).tolist()


def _sentence(outcome: Outcome, unit: str, is_population: bool) -> str:
    when = f"{unit} {outcome.time:,.0f}"
    period = outcome.period or 0
    cycle = f"{'an' if str(period)[0] == '8' or period in (11, 18) else 'a'} {period}-{unit} cycle"
    match outcome.behaviour, outcome.reason:
        case "extinct", "balanced":
            landing = f"Lands exactly on zero in {when}" if outcome.time else "Starts at zero"
            return f"{landing} and stays there; a start beside this one would not."
        case _, "balanced":
            where = "equilibrium" if period == 1 else f"{period}-{unit} cycle"
            return f"Sits exactly on an unstable {where}; the least nudge would send it away."
        case _, "rounding":
            return "Undecided: rounding in float64 collapsed this orbit, which exact arithmetic would not."
        case _, "negative":
            return f"Falls below zero in {when}, which is outside the model's valid range."
        case _, "unbounded" if outcome.sinks:
            return "Falls below zero, and goes on falling without bound."
        case _, "unbounded":
            return "Grows without bound."
        case _, "undefined":
            return f"Leaves the model's valid range in {when}: the equations have no finite value there."
        case "extinct", _:
            return "Dies out."
        case "equilibrium", _ if outcome.equilibrium and outcome.equilibrium.stability == "half-stable":
            return "Tends to an equilibrium that is half stable: it attracts from one side only."
        case "equilibrium", _:
            is_one_of_many = outcome.equilibrium and outcome.equilibrium.may_lie_on_a_line
            is_neutral = outcome.cycle and not outcome.cycle.stable and not is_one_of_many
            return (
                "Comes to rest, on the very edge of stability."
                if is_neutral
                else "Settles at an equilibrium."
            )
        case "cycle", _:
            return f"Settles into {cycle}."
        case "quasiperiodic", _ if len(outcome.exponents) == 1:
            return "Varies quasiperiodically: it never repeats, but small errors do not grow."
        case "quasiperiodic", _:
            return "Circles a closed curve for ever without repeating."
        case "chaos", _:
            return chaos_sentence(is_population)
    return f"Undecided: it has not settled after {outcome.time:,.0f} {unit}s."


def _facts(outcome: Outcome, variables: int, unit: str) -> list[str]:
    facts = []
    if outcome.behaviour in ("equilibrium", "cycle") and (cycle := outcome.cycle):
        points = np.roll(cycle.points[:, :variables], -cycle.points[:, 0].argmin(), axis=0)
        if points.size <= _LISTED_VALUES:
            states = [", ".join(figure(value, 5) for value in point) for point in points]
            facts.append("at " + " → ".join(f"({s})" if points.shape[1] > 1 else s for s in states))
        elif points.shape[1] == 1:
            facts.append(f"between {figure(points.min())} and {figure(points.max())}")
        multiplier = complex(cycle.multipliers[0])
        # Enough digits to show on which side of 1 it lies.
        digits = 4 + int(min(8, max(0, -3 - math.log10(abs(abs(multiplier) - 1) or 1) + 1)))
        facts.append(
            f"multiplier {complex_figure(multiplier, digits)}" + (" (superstable)" * (not multiplier))
        )
    if outcome.exponents:
        plural = "s" * (len(outcome.exponents) > 1)
        values = [figure(value, 3) for value in outcome.exponents]
        listed = values if len(values) <= _LISTED_VALUES else [*values[: _LISTED_VALUES - 1], "…"]
        facts.append(f"Lyapunov exponent{plural} " + ", ".join(listed))
    if outcome.behaviour == "chaos":
        facts.append(f"an error doubles every {math.log(2) / outcome.exponents[0]:,.1f} {unit}s")
    return facts
