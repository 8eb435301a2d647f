"""Totals that a system conserves, such as the number of people in a closed epidemic.

Each value of a total has its own equilibria, so none is isolated and no branch can be followed. A term
that draws the total back to its starting value leaves only the equilibria that the start can reach. It
is zero there, and changes only the total's own eigenvalue, from neutral to stable.
"""

from functools import lru_cache

import numpy as np

from kernels.continuation.branches import depends_on_time
from kernels.continuation.family import has_delays
from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import Constant, Equation, Expression, Name, call
from kernels.equilibria import can_be_absent
from kernels.jit import Floats
from kernels.stability import ROUNDING, Kind
from kernels.system import Interval, State, System

_SAMPLES, _FEWEST_SAMPLES = 128, 32
_NO_WEIGHT = 1e-8


def with_totals_held(
    system: System, kind: Kind, parameter: str, interval: Interval, sizes: State, start: State
) -> System:
    """The system itself, unless it conserves a weighted sum of its variables all over the interval."""
    totals = _conserved(system, kind, parameter, interval, sizes)
    if not totals:
        return system
    names, sides = system.rule.variables, list(system.rule.sides)
    for index, weights in totals.items():
        excess: Expression = Name(f"total with {names[index]}")
        for name, weight in zip(names, weights.tolist(), strict=True):
            excess = call("-", excess, call("*", Constant(weight), Name(name))) if weight else excess
        sides[index] = call("+", sides[index], excess)
    rule = interpreted_rule(tuple(Equation(kind, *line) for line in zip(names, sides, strict=True)))
    values = {f"total with {names[index]}": float(weights @ start) for index, weights in totals.items()}
    return System.of(rule, system.parameters | values, system.floor)


@lru_cache(maxsize=64)
def _conserved(
    system: System, kind: Kind, parameter: str, interval: Interval, sizes: State
) -> dict[int, Floats]:
    """Each total's weights, by a variable that has the weight 1 in it and is in no other total."""
    n = system.dimension
    if n == 1 or not system.rule.sides or depends_on_time(system) or has_delays(system, kind):
        return {}
    random = np.random.default_rng(0)
    exponents = random.uniform(-3, 3, _SAMPLES) + random.uniform(-1, 1, (n, _SAMPLES))
    states = np.array(sizes)[:, None] * 10**exponents
    sides = system.linearise(states, {parameter: random.uniform(*interval, _SAMPLES)}).sides
    is_usable = np.isfinite(sides).all(axis=0) & sides.any(axis=0)
    if is_usable.sum() < _FEWEST_SAMPLES:
        return {}
    # Every sample, and then every variable, is scaled to count alike.
    sides, before = sides[:, is_usable], states[:, is_usable] * (kind == "map")
    changes = (sides - before) / np.maximum(np.abs(sides), before).max(axis=0)
    scales = np.abs(changes).max(axis=1)
    scales[scales == 0] = 1.0
    _, strengths, directions = np.linalg.svd(changes.T / scales, full_matrices=False)
    rows, pivots = directions[strengths < ROUNDING], list[int]()
    # The added term goes where it does not stop a species from staying absent.
    preference = np.where(can_be_absent(system.at({parameter: sum(interval) / 2})), 1e-3, 1.0)
    for row in rows:
        pivots.append(pivot := int((np.abs(row) * preference).argmax()))
        unit = row / row[pivot]
        rows -= rows[:, [pivot]] * unit
        row[:] = unit
    rows[np.abs(rows) < _NO_WEIGHT] = 0.0
    return {pivot: row / scales * scales[pivot] for pivot, row in zip(pivots, rows, strict=True)}
