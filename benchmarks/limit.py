"""What the processor allows: the cost of a step in a bare vector loop, which checks and keeps nothing."""

import time
from collections.abc import Callable

import numba
import numpy as np

from kernels.system import aligned
from runtime.cores import CORES

_LANES, _STEPS = 256, 20_000


def bare_step_seconds(step: Callable, lane: tuple[float, ...]) -> float:
    """With every core at work. `step(rows, lane)` advances one lane in place; each begins as `lane`."""

    @numba.njit(parallel=True, error_model="numpy")
    def run(blocks):
        for core in numba.prange(len(blocks)):
            rows = blocks[core]
            for _ in range(_STEPS):
                for each in range(_LANES):
                    step(rows, each)

    blocks, times = aligned(CORES, len(lane), _LANES), []
    blocks[:] = np.array(lane)[:, None]
    for _ in range(12):
        started = time.perf_counter()
        run(blocks)
        times.append(time.perf_counter() - started)
    return min(times) / (CORES * _LANES * _STEPS)


def show_limit(steps: float, step_seconds: float, seconds: float) -> None:
    limit = steps * step_seconds
    print(
        f"  limit: {steps / 1e6:.1f} million steps at {step_seconds * 1e9:.3f} ns are {limit * 1000:.2f} ms; "
        f"we reach {limit / seconds:.0%} of that speed",
        flush=True,
    )
