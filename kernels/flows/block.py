"""The memory that the solvers share: a block of orbits, each in a lane with its own clock.

A solver *proposes* a step for every lane: its length, the state it leads to and a polynomial through
it (the dense output). Accepting steps, finding peaks and taking samples are the same for all solvers.
"""

from enum import IntEnum
from typing import Any

import numpy as np

WIDTH = 16  # lanes to a block, which then fits the L1 cache
MOST_VARIABLES = 3
TAYLOR_ORDER = 16

Block = Any  # one record of `LAYOUT`


class Status(IntEnum):
    """Why an orbit was given up."""

    RUNNING = 0
    UNBOUNDED = 1  # passed the ceiling
    SINGULAR = 2  # the steps shrank to nothing: a blow-up in finite time, or undefined equations
    BELOW_FLOOR = 3
    STIFF = 4  # would take more steps than allowed


def _rows(*shape: int) -> tuple[type, tuple[int, ...]]:
    return np.float64, (*shape, WIDTH)


_N = MOST_VARIABLES
LAYOUT = np.dtype(
    [
        ("time", *_rows()),
        ("state", *_rows(1 + _N, _N)),  # the orbit in the solver's own variables, then tangent vectors
        ("status", *_rows()),
        ("steps", *_rows()),
        ("rising", *_rows()),  # the watched variable's slope at the end of the last step
        ("lowest", *_rows(_N)),
        ("highest", *_rows(_N)),
        ("stretch", *_rows(_N)),  # of each tangent vector: this factor times e to the `log_stretch`
        ("log_stretch", *_rows(_N)),
        # The proposal.
        ("step", *_rows()),
        ("rejected", *_rows()),
        ("ahead", *_rows(1 + _N, _N)),
        ("slope_ahead", *_rows(_N)),
        ("unit", *_rows()),  # the polynomial is in powers of (time since the step began) / unit
        ("polynomial", *_rows(TAYLOR_ORDER + 1, _N)),
        # For the Taylor solver.
        ("tolerance", *_rows()),
        ("longest_step", *_rows()),
        ("rates", *_rows(_N)),
        ("interactions", *_rows(_N, _N)),  # d(per-capita rate i)/d(population j)
        ("populations", *_rows(TAYLOR_ORDER, _N)),  # their Taylor coefficients
        # For the Runge–Kutta solvers.
        ("stages", *_rows(7, 1 + _N, _N)),
        ("next_step", *_rows()),
        ("advised_step", *_rows()),  # becomes `next_step` once the proposal is accepted or rejected
    ]
)


def new_block() -> Any:
    """An array of one zeroed block that starts on a cache line."""
    memory = np.zeros(LAYOUT.itemsize + 64, np.uint8)
    skipped = -memory.ctypes.data % 64
    return memory[skipped : skipped + LAYOUT.itemsize].view(LAYOUT)
