"""The tables of equilibria and of Lyapunov exponents."""

from app.labs.flows.run import community
from app.labs.flows.verdict import exponent_text, fate_of, state_text
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture, Table
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.flows.equilibria import Equilibrium, equilibria
from kernels.flows.forms import is_lotka_volterra
from runtime.cache import cached

equilibria_of = cached(equilibria)


def equilibria_table(view: View) -> Picture:
    living = community(view)
    found = equilibria_of(living.system)
    if not found:
        return Message("No isolated equilibrium was found in the valid range.")
    names = ", ".join(symbol(variable.name) for variable in living.variables)
    rows = tuple((state_text(each.state), _eigenvalues_text(each), each.kind) for each in found)
    footer = "" if is_lotka_volterra(living.system.rule) else "Found by a search, which may miss some."
    return Table((f"({names})" if "," in names else names, "eigenvalues", "kind"), rows, footer)


def spectrum_table(view: View, context: RenderContext) -> Picture | None:
    outcome = fate_of(view, context)
    if context.unfinished and not (outcome and outcome.exponents):
        return None
    if not outcome or not outcome.exponents:
        return Message("The run ends early, so it has no exponents.")
    rows = []
    for index, value in enumerate(outcome.exponents):
        noise = 4 * outcome.errors[index] + 3 / outcome.time if outcome.errors else 0.0
        effect = "grows" if value > noise else "fades" if value < -noise else "stays"
        rows.append((symbol(f"lambda{index + 1}"), exponent_text(outcome, index), effect))
    if len(rows) > 1:
        total = sum(outcome.exponents)
        rows.append(("sum", figure(round(total, 6) if outcome.errors else total), ""))
    return Table(("", "per unit of time", "a nudge"), tuple(rows))


def _eigenvalues_text(found: Equilibrium) -> str:
    return ", ".join(
        figure(value.real, 3) + (f" ± {figure(value.imag, 3)}i" if value.imag else "")
        for value in found.eigenvalues
        if not value.imag < 0
    )
