"""Real or artefact? One run, by the chosen solver in both forms of the equations and by the accurate one."""

from typing import Any

import numpy as np

from app.labs.flows.run import community
from app.plots.colours import BLUE, MUTED, ORANGE, PINK
from app.plots.context import RenderContext
from app.plots.spec import Axis, Line, Plot, Table
from app.plots.words import figure, symbol
from app.view.view import View
from kernels.flows.audit import Audit, audit, audited_solver
from kernels.flows.block import Status
from kernels.flows.solvers import ACCURATE, Solver
from runtime.cache import cached

SOLVERS = (
    ("rk23", "conventional, order 3 (ode23)"),
    ("rk45", "conventional, order 5 (ode45)"),
    ("accurate", "accurate, relative control"),
)
_FORMS = ("plain", "logarithmic")
_audit = cached(audit)


def chosen_solver(view: View, logarithmic: bool) -> Solver:
    return audited_solver(view["solver"], view["tolerance"], logarithmic, view.start)


def audits(view: View, context: RenderContext) -> list[Audit] | None:
    """Of the plain form, the logarithmic form and the reference."""
    living = community(view)
    arguments = living.system, living.start, living.span
    solvers = chosen_solver(view, False), chosen_solver(view, True), ACCURATE

    def run() -> list[Audit]:
        return [_audit(*arguments, solver) for solver in solvers]

    return context.best(
        lambda: run() if view["tolerance"] >= 1e-6 or view["solver"] == "accurate" else None, run
    )


def failure(found: Audit, view: View) -> str:
    """What went wrong in a run, if anything did."""
    events = []
    if found.negative:
        index, time = found.negative
        events.append(f"{symbol(community(view).variables[index].name)} below zero at t = {figure(time, 3)}")
    if found.status:
        end = {Status.STEP_LIMIT: "takes too many steps", Status.BELOW_FLOOR: "runs out"}.get(
            found.status, "blows up"
        )
        events.append(f"{end} at t = {figure(found.time, 3)}")
    return ", ".join(events)


def audit_table(view: View, context: RenderContext) -> Table | None:
    if (found := audits(view, context)) is None:
        return None
    plain, logarithmic = found[:2]
    rows = (
        (f"error at t = {figure(plain.checked_at)}", figure(plain.error, 2), figure(logarithmic.error, 2)),
        ("below zero", *(f"at t = {figure(f.negative[1], 3)}" if f.negative else "never" for f in found[:2])),
        ("ends early", *(f"at t = {figure(f.time, 3)}" if f.status else "never" for f in found[:2])),
    )
    return Table(("", *_FORMS), rows)


def rarest_plot(view: View, context: RenderContext) -> Plot | None:
    """Where a conventional solver goes wrong: in the species that falls below its tolerance."""
    if (found := audits(view, context)) is None:
        return None
    plain, _, reference = found
    index = int(np.nan_to_num(reference.values, nan=np.inf).min(axis=1).argmin())
    ended = plain.time if plain.status else plain.negative[1] if plain.negative else 0.0
    end = min(reference.times[-1], max(0.2 * reference.times[-1], 1.2 * ended))
    shown = reference.times <= end
    times, true, got = reference.times[shown], reference.values[index, shown], plain.values[index, shown]
    sizes = np.append(true[true > 0], view["tolerance"])
    y = Axis(
        symbol(community(view).variables[index].name),
        (max(sizes.min(), 1e-290) / 100, 100 * sizes.max()),
        True,
    )
    layers = (
        Line((0, end), (view["tolerance"],) * 2, MUTED, 1, dashed=True, label="tolerance"),
        Line(times, true, BLUE, 1.5, label="true"),
        Line(times, got, ORANGE, 1.5, label="plain"),
        Line(times, -got, PINK, 2.5, label="below 0" * bool((got < 0).any())),
    )
    return Plot(Axis("time", (0, end)), y, layers)


def audit_report(view: View) -> dict[str, Any]:
    found = audits(view, RenderContext(0, 0)) or []
    return {
        form: {
            "error": each.error,
            "below_zero_at": each.negative and each.negative[1],
            "ended_early_at": each.time if each.status else None,
        }
        for form, each in zip(_FORMS, found, strict=False)
    }
