"""Gilpin's model at 256 values of k over 5,000 time units, on one thread, against SciPy and heyoka.

Each rival gets the loosest tolerance that keeps its relative error at t = 100 within 1e-9 for every
k it runs, and whichever form of the equations (and batch size) is fastest for it. Ours is the call that
the peak diagram makes, at the page's tolerance; it also locates every peak, which the rivals need not.
"""

import math
import time
from collections.abc import Callable
from functools import partial

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measure import at_least, at_most, race
from kernels.flows.block import WIDTH
from kernels.flows.orbits import Orbits
from kernels.flows.sweep import run_many
from models.gilpin import GILPIN

KS = np.linspace(0.97, 1.01, 256)
SCIPY_EVERY = 128  # SciPy runs a sample of the values, and its time is scaled up
START, SPAN, CHECKED_AT, ACCURACY = (100.0, 100.0, 100.0), 5000.0, 100.0, 1e-9
TOLERANCES = [10 ** (-half / 2) for half in range(16, 31)]
SYSTEM = GILPIN.system({"k": 1})

Rival = Callable[[float], np.ndarray]  # from an end time to the states then, as [variable, k]


def brackets(x1, x2, x3, k):
    return (
        1 - 0.001 * x1 - 0.001 * k * x2 - 0.01 * x3,
        1 - 0.0015 * k * x1 - 0.001 * x2 - 0.001 * x3,
        -1 + 0.005 * x1 + 0.0005 * x2,
    )


def ours() -> None:
    for ks in KS.reshape(-1, WIDTH):  # a single block runs on the calling thread
        run_many(SYSTEM, START, {"k": ks}, 0.0, SPAN)


def our_states() -> np.ndarray:
    blocks = (Orbits(SYSTEM, START, {"k": ks}) for ks in KS.reshape(-1, WIDTH))
    return np.hstack([each.plain(each.advance(CHECKED_AT, [CHECKED_AT]).samples)[..., 0] for each in blocks])


def scipy_rival(logarithmic: bool, tolerance: float) -> Rival:
    def plain(_, state, k):
        x1, x2, x3 = state.tolist()
        g1, g2, g3 = brackets(x1, x2, x3, k)
        return x1 * g1, x2 * g2, x3 * g3

    def logs(_, state, k):
        return brackets(*(math.exp(min(y, 700)) for y in state.tolist()), k)

    rates, start = (logs, np.log(START)) if logarithmic else (plain, START)
    limits = (
        {"rtol": 3e-14, "atol": tolerance} if logarithmic else {"rtol": max(tolerance, 3e-14), "atol": 1e-30}
    )

    def run(end: float) -> np.ndarray:
        ends = [
            solve_ivp(rates, (0, end), start, "DOP853", args=(k,), **limits).y[:, -1]
            for k in KS[::SCIPY_EVERY]
        ]
        return np.exp(ends).T if logarithmic else np.transpose(ends)

    return run


def heyoka_rival(logarithmic: bool, batch: int, tolerance: float) -> Rival:
    names = heyoka.make_vars("a", "b", "c")
    rates = brackets(*(map(heyoka.exp, names) if logarithmic else names), heyoka.par[0])
    equations = [(x, g if logarithmic else x * g) for x, g in zip(names, rates, strict=True)]
    start = np.repeat((np.log(START) if logarithmic else np.array(START))[:, None], batch, axis=1)
    solver = heyoka.taylor_adaptive_batch(equations, start, tol=tolerance, fast_math=True)

    def run(end: float) -> np.ndarray:
        ends = []
        for ks in KS.reshape(-1, batch):
            solver.state[:], solver.pars[0] = start, ks
            solver.set_time(0.0)
            solver.propagate_until(end)
            ends.append(solver.state.copy())
        return np.exp(np.hstack(ends)) if logarithmic else np.hstack(ends)

    return run


def error_of(states: np.ndarray, truth: np.ndarray) -> float:
    return float(np.abs(states / truth[:, :: len(KS) // states.shape[1]] - 1).max())


def loosest(make: Callable[[float], Rival], truth: np.ndarray) -> float:
    return next(each for each in TOLERANCES if error_of(make(each)(CHECKED_AT), truth) <= ACCURACY)


def fastest(rivals: dict[str, Rival], end: float) -> tuple[str, Rival]:
    def seconds(name: str) -> float:
        started = time.process_time()
        rivals[name](end)
        return time.process_time() - started

    name = min(rivals, key=seconds)
    return name, rivals[name]


def main() -> None:
    simd = heyoka.recommended_simd_size()
    truth = heyoka_rival(True, simd, 1e-18)(CHECKED_AT)
    at_most(
        "our worst relative error at t = 100, in units of 1e-9", error_of(our_states(), truth) / ACCURACY, 1
    )

    scipys, heyokas = {}, {}
    for logarithmic, form in ((False, "plain"), (True, "logarithmic")):
        tolerance = loosest(partial(scipy_rival, logarithmic), truth)
        scipys[f"DOP853, {form}, tolerance {tolerance:.0e}"] = scipy_rival(logarithmic, tolerance)
        tolerance = loosest(partial(heyoka_rival, logarithmic, simd), truth)
        for batch in (simd, 2 * simd, 4 * simd):
            name = f"heyoka, {form}, batch {batch}, tolerance {tolerance:.0e}"
            heyokas[name] = heyoka_rival(logarithmic, batch, tolerance)
    (scipy_name, scipy), (heyoka_name, batched) = fastest(scipys, SPAN / 5), fastest(heyokas, SPAN)
    scipy_name += f", every {SCIPY_EVERY}th k"

    times = race(
        {"ours": ours, heyoka_name: partial(batched, SPAN), scipy_name: partial(scipy, SPAN)}, rounds=5
    )
    at_least("times as fast as SciPy's DOP853", SCIPY_EVERY * times[scipy_name] / times["ours"], 1000)
    at_most("time against heyoka's batch mode", times["ours"] / times[heyoka_name], 2)


if __name__ == "__main__":
    main()
