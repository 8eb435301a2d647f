"""The tables of equilibria, of a forced flow's cycles and of Lyapunov exponents."""

from collections.abc import Iterable

import numpy as np

from app.labs.flows.run import Community, community
from app.labs.flows.verdict import every, exponent_text, outcome_for, state_text
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture, Table
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.equilibria import MOST_EQUILIBRIA, with_reached
from kernels.flows.equilibria import flow_equilibria
from kernels.flows.forms import holds_time, is_lotka_volterra, simplified
from kernels.flows.stroboscopic import forced_cycles
from kernels.outcomes import Outcome
from kernels.stability import Cycle, Equilibrium
from runtime.cache import cached

searched_equilibria, _forced_cycles = cached(flow_equilibria), cached(forced_cycles)
_SEARCHED = "Found by a search, which may miss some."
_FEW_VARIABLES = 3  # with more, a table has room for the first eigenvalue only
_EFFECTS = {1: "grows", 0: "stays", -1: "fades"}


def equilibria_of(living: Community, outcome: Outcome | None = None) -> list[Equilibrium]:
    """With an outcome, the one that its orbit reached is always among them."""
    return with_reached(searched_equilibria(living.system), outcome.equilibrium if outcome else None)


def cycles_of(living: Community, outcome: Outcome) -> list[Cycle]:
    """Of a forced flow."""
    assert living.period
    return _forced_cycles(living.system, living.start, living.period, outcome)


def equilibria_table(view: View, context: RenderContext) -> Picture | None:
    living, outcome = community(view), outcome_for(view, context)
    if len(living.variables) > _FEW_VARIABLES and context.unfinished:
        return None
    found = equilibria_of(living, outcome)
    if not found and holds_time(simplified(living.system).rule):
        return Message("The equations change with time, so nothing stays at rest.")
    if not found:
        return Message("No isolated equilibrium was found in the valid range.")
    is_few = len(living.variables) <= _FEW_VARIABLES
    if not is_few:  # the table scrolls, and the stable ones matter most
        found = sorted(found, key=lambda each: each.exponents[0])
    rows = tuple(
        (state_text(each.state, 4 if is_few else 3), _values_text(each.eigenvalues, is_few), each.kind)
        for each in found
    )
    heading = "rightmost roots" if living.delays else "eigenvalues" if is_few else "first eigenvalue"
    is_complete = is_lotka_volterra(living.system.rule) and len(found) < MOST_EQUILIBRIA
    return Table((_names(living), heading, "kind"), rows, "" if is_complete else _SEARCHED)


def cycles_table(view: View, context: RenderContext) -> Picture | None:
    living, outcome = community(view), outcome_for(view, context)
    found = (
        context.best(lambda: None, lambda: cycles_of(living, outcome))
        if outcome and not context.unfinished
        else None
    )
    if found is None:
        return None
    if not found:
        return Message("No cycle of one or two periods was found.")
    is_few = len(living.variables) <= _FEW_VARIABLES
    rows = tuple(
        (
            every(cycle.period, living).removesuffix(" of the forcing"),
            state_text(tuple(cycle.points[0]), 3),
            _values_text(cycle.multipliers, is_few),
            cycle.stability,
        )
        for cycle in found
    )
    return Table(("repeats", _names(living), "multipliers", "kind"), rows, _SEARCHED)


def spectrum_table(view: View, context: RenderContext) -> Picture | None:
    living, outcome = community(view), outcome_for(view, context)
    if context.unfinished and not (outcome and outcome.exponents):
        return None
    if not outcome or not outcome.exponents:
        return Message("The run ends early, so it has no exponents.")
    if np.isnan(outcome.exponents).all():
        return Message("The equations have no slope where it ends, so it has no exponents.")
    rows = [
        (symbol(f"lambda{index + 1}"), exponent_text(outcome, index), _EFFECTS[sign])
        for index, sign in enumerate(outcome.signs)
    ]
    if len(rows) > 1:
        total = sum(outcome.exponents)
        rows.append(("sum", figure(round(total, 6) if outcome.errors else total), ""))
    footer = "A delay gives endlessly many; this is the largest." if living.delays else ""
    return Table(("", f"per {living.time_unit or 'unit of time'}", "a nudge"), tuple(rows), footer)


def _names(living: Community) -> str:
    names = [symbol(variable.name) for variable in living.variables]
    return f"({', '.join(names)})" if len(names) > 1 else names[0]


def _values_text(values: Iterable[complex], every_one: bool) -> str:
    texts = [
        figure(value.real, 3) + (f" ± {figure(value.imag, 3)}i" if value.imag else "")
        for value in values
        if not value.imag < 0
    ]
    return ", ".join(texts if every_one else texts[:1])
