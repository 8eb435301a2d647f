"""What fitted rules do: in the long run without noise, and over the next steps with it."""

from functools import cache

import numpy as np

from kernels.counts.fits import Estimates, Fit
from kernels.counts.rules import GrowthRule
from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from kernels.jit import Floats
from kernels.maps import plane
from kernels.maps.state_space import state_space
from kernels.rule import Rule
from kernels.system import System

# What a replicate can do. An unregulated one grows or dies out.
BEHAVIOURS = ("equilibrium", "cycle", "chaos", "unregulated", "undecided")
# An orbit starts at this share of the capacity, since at the capacity itself it would stay.
START_SHARE = 0.9


@cache
def map_of(rule: GrowthRule) -> Rule:
    return state_space(interpreted_rule(parse(rule.equations, rule.parameters))).rule


def behaviours(estimates: Estimates) -> np.ndarray:
    """Each replicate's index in `BEHAVIOURS`. A closed curve counts as a cycle."""
    capacity, parameters = estimates.capacity, estimates.parameters
    found = np.full(len(capacity), BEHAVIOURS.index("unregulated"))
    regulated = np.flatnonzero((capacity > 0) & np.isfinite([capacity, *parameters.values()]).all(axis=0))
    if not regulated.size:
        return found
    system = System.of(map_of(estimates.rule), dict.fromkeys(parameters, 0.0))
    states = np.tile(capacity, (system.dimension, 1))

    def values(chosen: np.ndarray) -> dict[str, Floats]:
        return {name: each[chosen] for name, each in parameters.items()}

    jacobians = system.linearise(states[:, regulated], values(regulated)).jacobian.transpose(2, 0, 1)
    is_stable = np.abs(np.linalg.eigvals(np.nan_to_num(jacobians, nan=2.0))).max(axis=1) < 1
    found[regulated[is_stable]] = BEHAVIOURS.index("equilibrium")
    moving = regulated[~is_stable]
    periods, _ = plane.regimes_at(system, values(moving), START_SHARE * states[:, moving])
    kinds = {
        "equilibrium": periods == 1,
        "cycle": (periods > 1) | (periods == plane.LONG_CYCLE) | (periods == plane.QUASIPERIODIC),
        "chaos": periods == plane.CHAOS,
        "unregulated": (periods == plane.ESCAPED) | (periods == plane.EXTINCT),
    }
    found[moving] = np.select(
        list(kinds.values()), [*map(BEHAVIOURS.index, kinds)], BEHAVIOURS.index("undecided")
    )
    return found


def shares(replicates: Estimates) -> dict[str, float]:
    """The share of the replicates that has each behaviour."""
    found = np.bincount(behaviours(replicates), minlength=len(BEHAVIOURS))
    return dict(zip(BEHAVIOURS, (found / found.sum()).tolist(), strict=True))


def forecast(fitted: Fit, replicates: Estimates, now: float, before: float, steps: int) -> Floats:
    """Futures as [time, replicate], each under its own replicate's rule and with resampled residuals."""
    n, count = len(fitted.pairs), len(replicates.shape)
    errors = np.random.default_rng(1).choice(fitted.residuals, (steps, count))
    errors *= np.sqrt(n / fitted.degrees_of_freedom)
    futures = np.empty((steps + 2, count))
    futures[:2] = [[before], [now]]
    with np.errstate(over="ignore"):
        for step in range(steps):
            growth = replicates.growth(futures[step + 1], futures[step]) + errors[step]
            # The bounds keep a run that explodes or collapses from turning into NaN.
            futures[step + 2] = (futures[step + 1] * np.exp(growth)).clip(1e-12 * now, 1e12 * now)
    return futures[1:]
