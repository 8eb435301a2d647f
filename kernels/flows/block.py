"""The memory that the solvers share: a block of orbits, each in a lane with its own clock.

A solver *proposes* a step for every lane: its length, the state it leads to and a polynomial through
it (the dense output). Accepting steps, finding events and taking samples are the same for all solvers.

Small tables live in the block too. Numba counts the references to every array that a kernel passes on,
which would cost more than a lone orbit's arithmetic.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from kernels.exp import multiply_add
from kernels.jit import inline

WIDTH = 16  # lanes to a block. The rows that a small model uses then fit the L1 cache
MOST_VARIABLES = 12
MOST_DELAYS = 12  # a delay is one variable at one lag
TAYLOR_ORDER = 16
COMPILED_SPECIES = 4  # the most that the Lotka–Volterra method is written out for
# The longest Taylor step, in units of the fastest time scale. The last terms say nothing of a direction
# that the orbit does not excite, nor of a species too rare to matter yet.
REACH = 4.0
STAGES = 7  # in the longest Runge–Kutta pair
DENSE_TERMS = 5  # in the longest polynomial of a Runge–Kutta method

Block = Any  # one record of `LAYOUT`


class Status(IntEnum):
    """Why an orbit was given up."""

    RUNNING = 0
    UNBOUNDED = 1  # passed the ceiling
    SINGULAR = 2  # the steps shrank to nothing: a blow-up in finite time, or undefined equations
    BELOW_FLOOR = 3  # its time and state are those at which it reached the floor
    STEP_LIMIT = 4  # would take more steps than allowed


class Settings(NamedTuple):
    """The numbers that all lanes share."""

    lanes: int
    dimension: int
    tangents: int
    orthonormal: bool  # keep the tangent vectors so, and their growth in `stretch`
    degree: int = 0  # of the dense output
    watched: int = 0  # the variable whose events are found
    troughs: bool = False  # whether they are events too
    prominence: float = 0.0  # a turn smaller than this share of the value is the solver's noise
    # For the Runge–Kutta solvers.
    stages: int = 0
    order: int = 0
    cautious: bool = False  # also keep each step within the fastest time scale, excited by the orbit or not
    delays: int = 0
    time_row: int = 0  # in the rule's registers; 0 if the equations do not hold time


def _rows(*shape: int, kind: type = np.float64) -> tuple[type, tuple[int, ...]]:
    return kind, (*shape, WIDTH)


_N = MOST_VARIABLES
LAYOUT = np.dtype(
    [
        ("time", *_rows()),
        ("state", *_rows(1 + _N, _N)),  # the orbit in the solver's own variables, then tangent vectors
        ("status", *_rows()),
        ("steps", *_rows()),
        ("sampled", *_rows(kind=np.int64)),
        ("next_sample", *_rows()),  # its time; infinite if there is none
        ("lowest", *_rows(_N)),
        ("highest", *_rows(_N)),
        ("stretch", *_rows(_N)),  # of each tangent vector: this factor times e to the `log_stretch`
        ("log_stretch", *_rows(_N)),
        ("longest_step", *_rows()),
        # For events. The first two are of the watched quantity, at the end of the last step.
        ("watched", *_rows()),
        ("watched_slope", *_rows()),
        ("watched_ahead", *_rows()),  # and the same at the end of the proposed one
        ("watched_slope_ahead", *_rows()),
        ("turns", *_rows()),  # whether it does so on that step
        ("crosses", *_rows()),
        ("due", *_rows()),  # how long after the step begins the next period does
        ("eventful", *_rows()),
        ("valley", *_rows()),  # its least value since the last peak
        ("crest", *_rows()),  # its greatest value since the last trough
        ("level", *_rows()),  # rising through this is a crossing of the section; NaN for none
        ("period", *_rows()),  # so is every multiple of this time; infinite for none
        ("periods", *_rows()),  # how many of them have passed
        # The proposal.
        ("step", *_rows()),
        ("rejected", *_rows()),
        ("ending", *_rows()),  # the status that the step leads to
        ("accepted", *_rows()),  # a step that passes the end of the run is neither this nor rejected
        ("ahead", *_rows(1 + _N, _N)),
        ("slope_ahead", *_rows(_N)),
        ("unit", *_rows()),  # the polynomial is in powers of (time since the step began) / unit
        ("polynomial", *_rows(_N, TAYLOR_ORDER + 1)),
        ("tolerance", *_rows()),  # of a Taylor step
        # For the Lotka–Volterra method.
        ("rates", *_rows(COMPILED_SPECIES)),
        ("interactions", *_rows(COMPILED_SPECIES, COMPILED_SPECIES)),  # d(per-capita rate i)/d(population j)
        ("populations", *_rows(TAYLOR_ORDER, COMPILED_SPECIES)),  # their Taylor coefficients
        # For the Runge–Kutta solvers.
        ("stages", *_rows(1 + _N, _N, STAGES)),
        ("stage_time", *_rows()),
        ("past", *_rows(2, MOST_DELAYS)),  # the delayed values at that time, and the tangent's
        ("error", *_rows()),
        ("next_step", *_rows()),
        ("advised_step", *_rows()),  # becomes `next_step` once the proposal is accepted or rejected
        ("speed", *_rows()),  # a bound on the fastest rate in the Jacobian
        ("tangent_polynomial", *_rows(_N, TAYLOR_ORDER + 1)),  # of the first tangent vector, for its past
        # For the implicit solver.
        ("implicit", *_rows()),  # whether it has taken this lane over
        ("implicit_steps", *_rows()),
        ("streak", *_rows()),  # steps in a row that would have suited the other solver
        ("slope", *_rows(_N)),  # at the end of the last step
        ("decay", *_rows(_N)),  # ln of a tangent vector's shrinking, where the step is too long to follow it
        # For delays. Steps are numbered from 1, and step 0 is the constant past.
        ("recalled", *_rows(kind=np.int64)),  # how many samples have their delayed values
        ("lags", *_rows(MOST_DELAYS)),
        ("newest", *_rows(kind=np.int64)),  # the last step
        ("cursors", *_rows(MOST_DELAYS, kind=np.int64)),  # the step that each delay last read
        # The same for every lane.
        ("events", np.float64, 3),  # where on the step being accepted each kind of event lies, or NaN
        ("delayed", np.int64, MOST_DELAYS),  # each delay's variable
        ("logged", np.int64, _N),  # whether the solver follows a variable's logarithm
        ("floors", np.float64, _N),  # in the solver's own variables
        ("ceilings", np.float64, _N),
        ("absolute", np.float64, _N),  # a variable may err by absolute + relative × |value| in a step
        ("relative", np.float64, _N),
        # A Runge–Kutta pair whose last stage lies at the end of the step.
        ("nodes", np.float64, STAGES),
        ("weights", np.float64, (STAGES, STAGES)),  # [stage, earlier stage]
        ("error_weights", np.float64, (1, STAGES)),
        ("dense_weights", np.float64, (DENSE_TERMS - 1, STAGES)),  # [power - 1, stage]
        # The implicit solver's room for one lane at a time, by stage and variable.
        ("increments", np.float64, 3 * _N),  # each stage's state minus the step's first
        ("right", np.float64, 3 * _N),
        ("matrix", np.float64, (3 * _N, 3 * _N)),
        ("pivots", np.int64, 3 * _N),
    ]
)


def new_block() -> Any:
    """An array of one zeroed block that starts on a cache line."""
    memory = np.zeros(LAYOUT.itemsize + 64, np.uint8)
    return np.frombuffer(memory.data, LAYOUT, 1, -memory.ctypes.data % 64)


@inline
def dense_value(block: Block, lane: int, degree: int, i: int, at: float) -> float:
    """Variable i on the proposed step, `at` units after its beginning."""
    value = block.polynomial[i, degree, lane]
    for power in range(degree - 1, -1, -1):
        value = multiply_add(value, at, block.polynomial[i, power, lane])
    return value
