"""What a flow can end in, all over a plane of two parameters.

Where there are stable equilibria, they are counted, so that alternative states show whatever the start.
Elsewhere, and for many variables or a forcing, one start is followed.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels.continuation.family import Family, has_delays
from kernels.equilibria import equilibrium_states
from kernels.flows.basins import Labels, Motion, features_of, refined_cells
from kernels.flows.forms import Swept, holds_time
from kernels.flows.solvers import picture_solver
from kernels.flows.span import natural_span
from kernels.flows.sweep import work_per_span
from kernels.jit import Floats
from kernels.system import Interval, State, System
from runtime.pool import blocks, checkpoint

# By the number of variables, how many cells share one search for equilibria, which takes some milliseconds.
_CELLS_A_SEARCH = {1: 128, 2: 64, 3: 32, 4: 16}
_MOST_SEARCHES, _MOST_CELLS_WITH_DELAYS = 120, 2500
_PREVIEW_WORK, _FULL_WORK = 2e5, 3e7  # as `Orbits.work`
_PREVIEW_SIDE, _FIRST_SIDE = 10, 40


@dataclass(frozen=True, order=True)
class Regime:
    motion: Motion | Literal["escape", ""]  # empty if it is undecided
    count: int = 1  # of stable equilibria, or of forcing periods in a cycle
    lost: tuple[int, ...] = ()  # the species that are missing, where there is one end


@dataclass(frozen=True, eq=False)
class ParameterMap:
    regimes: tuple[Regime, ...]
    labels: Labels  # [row, column]: an index among the regimes


def parameter_map(
    system: System,
    start: State,
    ranges: tuple[tuple[str, Interval], ...],
    span: float | None,
    sizes: State,
    effort: float = 1.0,
    preview: bool = False,
) -> ParameterMap | None:
    """As fine as the work allows; `effort` scales that. It may be too costly. `sizes` are typical values."""

    def values_at(shares: Floats) -> Swept:
        return {name: np.interp(row, (0, 1), ends) for (name, ends), row in zip(ranges, shares, strict=True)}

    probes = values_at(np.array([[0.2, 0.55, 0.8], [0.3, 0.8, 0.45]]))
    at_probes = (system.at({name: values[k] for name, values in probes.items()}) for k in range(3))
    usual_span = span or float(np.median([natural_span(each, start) for each in at_probes]))
    # A short trial can end before the costly part of a run, and a long one can be given up.
    trials = (
        work_per_span(system, start, probes, k * usual_span, picture_solver(system.rule)) / k for k in (1, 10)
    )
    work = 2 * max(trials)
    most = affordable = (_PREVIEW_WORK if preview else _FULL_WORK) / work
    is_searched = system.dimension in _CELLS_A_SEARCH and not holds_time(system.rule)
    if is_searched:
        most = min(most, _CELLS_A_SEARCH[system.dimension] * (2 if preview else _MOST_SEARCHES))
    if has_delays(system, "flow"):
        most = 0 if preview else min(most, _MOST_CELLS_WITH_DELAYS)
    if most < _PREVIEW_SIDE**2:
        return None
    looks_twice = _can_be_irregular(system) and not preview
    most = min(most, affordable / (1 + looks_twice)) * effort
    indices: dict[Regime, int] = {}

    def label(shares: Floats) -> Labels:
        swept = values_at(shares)
        found = _stable_states(system, dict(ranges), swept, sizes) if is_searched else {}
        cells = [cell for cell in range(shares.shape[1]) if cell not in found]
        for is_second_look in (False, True)[: 1 + looks_twice]:
            if cells:
                values = {name: row[cells] for name, row in swept.items()}
                found |= zip(cells, _ends(system, start, values, usual_span, is_second_look), strict=True)
            cells = [cell for cell in cells if found[cell].motion in ("irregular", "")]
        return np.array([indices.setdefault(found[cell], len(indices)) for cell in sorted(found)])

    side = _PREVIEW_SIDE if preview else int(np.clip((most / 3) ** 0.5, _PREVIEW_SIDE, _FIRST_SIDE))
    labels = refined_cells(label, side, 0 if preview else most)
    return ParameterMap(tuple(indices), labels)


def _stable_states(
    system: System, ranges: dict[str, Interval], swept: Swept, sizes: State
) -> dict[int, Regime]:
    """For each cell that has any."""
    values, found = np.array(list(swept.values())), dict[int, Regime]()
    for block in blocks(values.shape[1], _CELLS_A_SEARCH[system.dimension]):
        checkpoint()
        states, cells = equilibrium_states(system, "flow", sizes, {k: v[block] for k, v in swept.items()})
        family, cells = Family.around(states, system, "flow", ranges), cells + block.start
        stable = family.growth(family.eigenvalues(family.points(states, values[:, cells]))).max(axis=1) < 0
        for cell, state in zip(cells[stable].tolist(), states.T[stable].tolist(), strict=True):
            lost = tuple(index for index, value in enumerate(state) if value == 0 == system.floor)
            found[cell] = Regime("rest", found[cell].count + 1) if cell in found else Regime("rest", 1, lost)
    return found


def _can_be_irregular(system: System) -> bool:
    """In a plane, an orbit that keeps swinging can only be on its way to a cycle."""
    return holds_time(system.rule) or system.dimension > 2 or has_delays(system, "flow")


def _ends(system: System, start: State, swept: Swept, span: float, is_second_look: bool) -> list[Regime]:
    found, ends = features_of(system, np.array(start)[:, None], span, swept, is_second_look), []
    is_forced, can_be_irregular = holds_time(system.rule), _can_be_irregular(system)
    for motion, given_up, period, lost in zip(
        found.motions.tolist(), found.given_up, found.periods, found.lost.T, strict=True
    ):
        if given_up or (motion == "irregular" and not can_be_irregular):
            motion = "escape" if given_up else "cycle"
        count = int(period) if is_forced and motion == "cycle" else 1
        ends.append(
            Regime(motion, count, tuple(np.flatnonzero(lost).tolist()) if motion and not given_up else ())
        )
    return ends
