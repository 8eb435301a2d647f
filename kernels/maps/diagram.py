"""How much work an orbit diagram and its exponents get, in a preview and in the final picture."""

from dataclasses import dataclass, replace

import numpy as np

from kernels.jit import Floats
from kernels.maps.histogram import Counts
from kernels.maps.sweep import Effort, Sweep, automatic_effort, exponent_sweep, largest_effort, orbit_diagram
from kernels.outcomes import NEUTRAL_STRETCHING, Flags
from kernels.system import Interval

_PREVIEW_SHARE = 0.25
_PREVIEW_EXPONENT_STEPS = 256
_COSTLY = 8  # a rule that costs more gets one orbit to a pixel
# A rule that costs more still gets a preview of few columns and a fixed effort, without a pilot run.
_VERY_COSTLY, _LEAST_EFFORT, _LEAST_COLUMNS = 100, Effort(40, 48), 96
# The most steps, over all columns, that a transient set by hand may cost before columns are dropped.
_TRANSIENT_BUDGET = 4e9


@dataclass(frozen=True, eq=False)
class Visits:
    counts: Counts  # [row, column]
    is_dense: bool  # False where the budget leaves the picture thinner than it should be


@dataclass(frozen=True, eq=False)
class ExponentCurve:
    values: Floats  # of the parameter
    exponents: Floats  # the largest; NaN where the orbit escapes
    chaotic: Flags  # a finite run measures a closed curve's exponent of zero a little to either side


@dataclass(frozen=True)
class DiagramPlan:
    sweep: Sweep
    window: Interval  # of the plotted quantity
    magnification: float  # of the parameter's axis, against the diagram as it opens
    transient: int | None  # generations to discard, where they are set by hand
    preview: bool

    @property
    def can_oversample(self) -> bool:
        return self.sweep.system.rule.cost <= _COSTLY and self.transient is None

    def affordable(self, columns: int) -> int:
        if self._is_minimal:
            return min(columns, _LEAST_COLUMNS)
        cost = self.sweep.system.rule.cost * max(self.transient or 0, 1)
        return max(8, min(columns, int(_TRANSIENT_BUDGET / cost)))

    def visits(self, columns: int, rows: int) -> Visits:
        effort = self._effort(columns, rows)
        return Visits(orbit_diagram(self.sweep, self.window, columns, rows, effort), effort.enough)

    def exponent_curve(self, columns: int, escapes: Flags) -> ExponentCurve:
        """`escapes` is the sweep's survey, which also sees orbits that grow too slowly to overflow."""
        columns = self.affordable(columns)
        effort = self._effort(columns, 400, _PREVIEW_EXPONENT_STEPS if self.preview else None)
        exponents = exponent_sweep(self.sweep, columns, effort)
        exponents[escapes[np.arange(columns) * len(escapes) // columns]] = np.nan
        chaotic = exponents * effort.measured_steps > NEUTRAL_STRETCHING
        return ExponentCurve(self.sweep.values(columns), exponents, chaotic)

    @property
    def _is_minimal(self) -> bool:
        return self.preview and self.sweep.system.rule.cost > _VERY_COSTLY

    def _effort(self, columns: int, rows: int, steps: int | None = None) -> Effort:
        """Without a number of `steps`, a pilot run finds one."""
        if self._is_minimal:
            return _LEAST_EFFORT
        choose, share = largest_effort if steps else automatic_effort, _PREVIEW_SHARE if self.preview else 1.0
        effort = choose(self.sweep, self.window, columns, rows, self.magnification, share)
        effort = replace(effort, steps=min(effort.steps, steps or effort.steps))
        if self.transient is None:
            return effort
        # Few enough generations follow a short transient for its remains to show.
        steps = min(effort.steps, max(200, 10 * self.transient))
        transient = min(self.transient, effort.transient) if self.preview else self.transient
        return replace(effort, transient=transient, steps=steps, longest_cycle=0)
