"""The choice of solver, and each method's preparation of a block."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from kernels.equations.population import can_cross_zero
from kernels.flows import forms
from kernels.flows.accept import Output
from kernels.flows.block import COMPILED_SPECIES, DENSE_TERMS, TAYLOR_ORDER, WIDTH, Settings
from kernels.flows.forcing import forcing_of
from kernels.flows.forms import Swept
from kernels.flows.history import constant_history, normalise_history
from kernels.flows.integrate import integrate_any, integrate_lotka_volterra
from kernels.flows.runge_kutta import load_pair
from kernels.flows.tape import Tape, expansion_of
from kernels.flows.taylor import series_registers
from kernels.outcomes import ESCAPE_SIZE, Flags
from kernels.rule import Rule
from kernels.system import System

Method = Literal["accurate", "rk45", "rk23"]

# The error in a smaller variable is measured against this size. A population's is relative however small.
_LEAST_SIZE, _LEAST_POPULATION = 1e-3, 1e-280
_STEPS_A_LAG = 3
# Far from any simple fraction, so that the steps' ends, which give each variable's range, fall on all phases.
_SERIES_STEPS_A_PERIOD = 3.382
_NO_TAPE = Tape(np.zeros((1, 4), np.intp), np.zeros((3, 3), np.intp), 0, 0)
_STEPS_BETWEEN_RESCALINGS = 400  # of a delay equation's tangent, which must not underflow meanwhile


@dataclass(frozen=True)
class Solver:
    """`accurate` is a Taylor method for smooth equations without delays, and otherwise a cautious `rk45`.

    Both give way to an implicit method where the equations are stiff. `rk45` and `rk23` are run as is
    conventional: the tolerance is both absolute and relative, nothing keeps a population from turning
    negative, and nothing takes over.
    """

    method: Method = "accurate"
    tolerance: float | None = None  # of one step; by default, enough for nine figures over a few cycles
    logarithmic: bool = True  # integrate ln x for each variable that is a factor of its own rate
    longest_step: float = math.inf
    ceiling: float = ESCAPE_SIZE
    most_steps: int = 300_000  # in one `advance`; an orbit that needs more is given up
    forced_peaks: bool = True  # a forced flow's peaks are wanted, so no step may be long enough to hold two


ACCURATE = Solver()


def has_own_method(rule: Rule) -> bool:
    """Whether the Lotka–Volterra method, which is the fastest, can solve it."""
    return len(rule.variables) <= COMPILED_SPECIES and forms.is_lotka_volterra(rule)


def picture_solver(rule: Rule) -> Solver:
    """For many orbits. A picture needs fewer digits than a verdict, and sees a forced flow once a period."""
    return ACCURATE if has_own_method(rule) else Solver(tolerance=1e-7, most_steps=60_000, forced_peaks=False)


class LotkaVolterraMethod:
    """`blocks` holds one block, with its state and its logarithms chosen."""

    def __init__(self, blocks: Any, settings: Settings, system: System, swept: Swept, solver: Solver) -> None:
        block, n, lanes = blocks[0], settings.dimension, settings.lanes
        tolerance = block["tolerance"] = solver.tolerance or 1e-11
        at_zero = forms.per_capita_system(system).linearise(np.zeros((n, lanes)), swept)
        used = slice(lanes if lanes > 1 else WIDTH)  # a lone orbit's tangents run in the other lanes
        block["rates"][:n, used], block["interactions"][:n, :n, used] = at_zero.sides, at_zero.jacobian
        block["unit"], self._blocks = 1.0, blocks
        self.settings = settings._replace(degree=TAYLOR_ORDER, prominence=_prominence(tolerance))
        self.step_cost = max(1.0, n / 3)  # in steps for three species, about 0.1 µs a lane

    def integrate(self, output: Output, steps: int) -> tuple[bool, int]:
        return integrate_lotka_volterra(self._blocks, self.settings, output, steps)


class GeneralMethod:
    """As `LotkaVolterraMethod`, for any flow."""

    def __init__(self, blocks: Any, settings: Settings, system: System, swept: Swept, solver: Solver) -> None:
        block, n, lanes = blocks[0], settings.dimension, settings.lanes
        cautious, tolerance = solver.method == "accurate", solver.tolerance or 1e-9
        logged = block["logged"][:n].astype(bool)
        block["absolute"] = block["relative"] = tolerance
        if cautious:
            # An absolute error in a logarithm is a relative one in the population.
            is_relative = forms.has_growth_rate(system.rule) & (not solver.logarithmic)
            is_relative |= _may_all_be_rare(system) & (block["state"][0, :n, :lanes] >= 0).all(axis=1)
            block["absolute"][:n][~logged] *= np.where(is_relative, _LEAST_POPULATION, _LEAST_SIZE)[~logged]
            block["relative"][:n][logged] = 0.0
            block["floors"][:n][~logged] = max(system.floor - tolerance, -solver.ceiling)

        forcing, lags = forcing_of(system, swept, lanes), forms.lags_of(system, swept, lanes)
        block["period"][:lanes], block["lags"][: len(lags), :lanes] = forcing.period, lags
        block["delayed"][: len(lags)] = forms.delayed_variables(system.rule)
        own = forms.solver_system(system, tuple(logged.tolist()))
        series = expansion_of(own.rule, tuple(logged.tolist())) if cautious and not len(lags) else None
        longest = forcing.longest_step
        if series and not solver.forced_peaks:
            longest = np.where(
                forcing.period < np.inf, forcing.shortest_period / _SERIES_STEPS_A_PERIOD, longest
            )
        longest = np.minimum(longest, lags.min(axis=0, initial=np.inf) / _STEPS_A_LAG)
        block["longest_step"][:lanes] = np.minimum(longest, solver.longest_step)
        block["next_step"] = solver.longest_step if math.isfinite(solver.longest_step) else 1e-3

        values = {name: np.resize(each, WIDTH) for name, each in forms.swept_in(own.rule, swept).items()}
        stages, order = (
            (0, TAYLOR_ORDER) if series else load_pair(block, "rk45" if cautious else solver.method)
        )
        self.settings = settings._replace(
            degree=TAYLOR_ORDER if series else DENSE_TERMS - 1,
            prominence=_prominence(tolerance),
            stages=stages,
            order=order,
            cautious=cautious,
            delays=len(lags),
            time_row=own.row_of(forms.SOLVER_TIME) if forms.holds_time(system.rule) else 0,
        )
        self._blocks, self._ring = blocks, constant_history(block, self.settings)
        if series:
            block["tolerance"] = tolerance / 100  # which costs a third more steps
            first_terms = replace(own, rule=series.whole).linearise(np.zeros((n, WIDTH)), values).registers
            varying, registers, tape = (
                replace(own, rule=series.varying),
                series_registers(first_terms),
                series.tape,
            )
            self.step_cost = 0.4 + 0.04 * float(tape.parts[0, 2])
        else:
            varying, registers, tape = own, own.registers(WIDTH, np.zeros(own.dimension), values), _NO_TAPE
            self.step_cost = stages * (
                0.1 + 0.04 * n + 0.15 * len(lags) + 0.004 * n * n + 0.006 * own.rule.cost
            )
        self._systems = own, varying  # which own the programs' code
        self._equations = own.program, registers, varying.program, tape, self._ring

    def integrate(self, output: Output, steps: int) -> tuple[bool, int]:
        settings = self.settings
        rescales = settings.delays and settings.tangents
        steps = min(steps, _STEPS_BETWEEN_RESCALINGS) if rescales else steps
        progress = integrate_any(self._blocks, settings, output, steps, *self._equations)
        if rescales:
            normalise_history(self._blocks, self._ring, settings)
        return progress


@lru_cache(maxsize=64)
def _may_all_be_rare(system: System) -> Flags:
    """The classes of a population that can come back from a deep trough, although none has a logarithm."""
    together = np.array(forms.vanish_together(system.rule))
    applies = together.any() and not forms.delays_of(system.rule) and not can_cross_zero(system, False)
    return together & applies


def _prominence(tolerance: float) -> float:
    return min(100 * tolerance, 1e-5)
