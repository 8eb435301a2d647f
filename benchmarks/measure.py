"""Timing rivals side by side, and printing how they compare with a target."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from unittest import mock

# Numba's threads spin for a while after a `prange` loop, and would take a core from the next rival.
_REST_SECONDS = 0.05


def race(rivals: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Each rival's median seconds. They take turns, so drift in the machine's speed hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, run in rivals.items():
            time.sleep(_REST_SECONDS)
            started = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - started)
    # The first round compiles and fills caches.
    medians = {name: statistics.median(taken[1:]) for name, taken in times.items()}
    for name, seconds in medians.items():
        show(name, seconds)
    return medians


def peak_bytes(run: Callable[[], object]) -> int:
    """The most that Python and NumPy hold at once during a call. Our kernels allocate through NumPy."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def show(name: str, seconds: float) -> None:
    print(f"  {name}: {seconds * 1000:,.1f} ms", flush=True)


def same_answer(measure: str, difference: float, allowed: float) -> None:
    """Stops the benchmark unless the rivals agree, since their times would then mean nothing."""
    if not difference <= allowed:
        raise SystemExit(f"DIFFERENT ANSWERS {measure}: {difference:.3g} (allowed: {allowed:g})")
    print(f"same   {measure}: {difference:.3g} (allowed: {allowed:g})", flush=True)


def at_least(claim: str, ratio: float, target: float) -> None:
    _judge(claim, ratio, f"at least {target:g}", ratio >= target)


def at_most(claim: str, ratio: float, target: float) -> None:
    _judge(claim, ratio, f"at most {target:g}", ratio <= target)


def _judge(claim: str, ratio: float, target: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'} {claim}: {ratio:,.4g} (target: {target})", flush=True)


def one_thread() -> AbstractContextManager[object]:
    """Within it, our drivers run all their chunks on the calling thread."""
    return mock.patch("runtime.scheduler.CORES", 1)
