"""A map's fate in words and in a report."""

import math
from typing import Any

import numpy as np

from app.plots.context import RenderContext
from app.plots.words import complex_figure, figure
from app.view.view import Verdict
from kernels.maps.fate import GLANCE, PATIENT, Fate, fate
from kernels.system import State, System
from runtime.cache import cached

_fate = cached(fate)
_LISTED_POINTS = 4


def fate_of(system: System, start: State, context: RenderContext | None = None) -> Fate:
    """A cycle or an escape seen at a glance is certain. Anything else is then followed for longer."""
    glance = _fate(system, start, GLANCE)
    if glance.cycle or glance.behaviour == "escaped":
        return glance
    if context is None:
        return _fate(system, start, PATIENT)
    return context.best(lambda: glance, lambda: _fate(system, start, PATIENT))


def verdict_on(outcome: Fate, unit: str = "generation") -> Verdict:
    return Verdict(outcome.behaviour, _sentence(outcome, unit), tuple(_facts(outcome, unit)))


def report_on(outcome: Fate) -> dict[str, Any]:
    cycle = outcome.cycle if outcome.behaviour != "undecided" else None
    return {
        "behaviour": outcome.behaviour,
        "period": outcome.period,
        "points": cycle.points if cycle else [],
        "lyapunov": outcome.exponents,
        "multipliers": cycle.multipliers if cycle else [],
    }


def _sentence(outcome: Fate, unit: str) -> str:
    when = f"{unit} {outcome.steps:,}"
    period = outcome.period or 0
    cycle = f"{'an' if str(period)[0] == '8' or period in (11, 18) else 'a'} {period}-{unit} cycle"
    match outcome.behaviour, outcome.reason:
        case "extinct", "balanced":
            landing = f"Lands exactly on zero in {when}" if outcome.steps else "Starts at zero"
            return f"{landing} and stays there; a start beside this one would not."
        case _, "balanced":
            where = "equilibrium" if period == 1 else f"{period}-{unit} cycle"
            return f"Sits exactly on an unstable {where}; the least nudge would send it away."
        case _, "rounding":
            return "Undecided: rounding in float64 collapsed this orbit, which exact arithmetic would not."
        case _, "negative":
            return f"Falls below zero in {when}, which is outside the model's valid range."
        case _, "unbounded":
            return "Grows without bound."
        case _, "undefined":
            return f"Leaves the model's valid range in {when}: the equations have no finite value there."
        case "extinct", _:
            return "Dies out."
        case "equilibrium", _:
            is_neutral = outcome.cycle and not outcome.cycle.stable
            return (
                "Comes to rest, on the very edge of stability."
                if is_neutral
                else "Settles at an equilibrium."
            )
        case "cycle", _:
            return f"Settles into {cycle}."
        case "quasiperiodic", _:
            return "Circles a closed curve for ever without repeating."
        case "chaos", _:
            return "Booms and busts chaotically, and never repeats."
    return f"Undecided: it has not settled after {outcome.steps:,} {unit}s."


def _facts(outcome: Fate, unit: str) -> list[str]:
    facts = []
    if outcome.period and (cycle := outcome.cycle):
        points = np.roll(cycle.points, -cycle.points[:, 0].argmin(), axis=0)
        if points.size <= _LISTED_POINTS:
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
        facts.append(
            f"Lyapunov exponent{plural} " + ", ".join(figure(value, 3) for value in outcome.exponents)
        )
    if outcome.behaviour == "chaos":
        facts.append(f"an error doubles every {math.log(2) / outcome.exponents[0]:,.1f} {unit}s")
    return facts
