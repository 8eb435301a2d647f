"""Sweeps of two flows on one thread, against heyoka and SciPy: Gilpin's, and Hastings and Powell's as typed.

Ours is the call that the peak diagram makes, at the page's tolerance; it also locates every peak, which
the rivals need not. Each rival gets the loosest tolerance at which its worst relative error at t = 100 is
within ours, or within 1e-9, and whichever form of the equations and size of batch is fastest for it.
heyoka's compilation is not timed. SciPy, being slow, races on every sixteenth value, and so do we.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

from app.links import example_views
from benchmarks.measure import at_least, at_most, one_thread, race, same_answer
from kernels.flows.block import WIDTH
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import picture_solver
from kernels.flows.sweep import run_many
from kernels.system import State, System
from models.gilpin import GILPIN

SPAN, CHECKED_AT, ACCURACY = 5000.0, 100.0, 1e-9
SCIPY_EVERY = 16
TOLERANCES = [10 ** (-quarter / 4) for quarter in range(16, 61)]
FORMS = {"plain": False, "logarithmic": True}

Rival = Callable[[float], np.ndarray]  # from an end time to the states then, as [variable, value]


class Case(NamedTuple):
    system: System
    parameter: str
    values: np.ndarray
    start: State
    per_head: Callable  # the growth rates per head, from the three variables and the parameter


def gilpin(x1, x2, x3, k):
    return (
        1 - 0.001 * x1 - 0.001 * k * x2 - 0.01 * x3,
        1 - 0.0015 * k * x1 - 0.001 * x2 - 0.001 * x3,
        -1 + 0.005 * x1 + 0.0005 * x2,
    )


def hastings_powell(x, y, z, b):
    grazing, hunting = 5 / (1 + b * x), 0.1 / (1 + 2 * y)
    return 1 - x - grazing * y, grazing * x - hunting * z - 0.4, hunting * y - 0.01


def ours(case: Case, span: float) -> None:
    solver = picture_solver(case.system.rule)
    with one_thread():
        run_many(case.system, case.start, {case.parameter: case.values}, 0.0, span, solver)


def our_states(case: Case) -> np.ndarray:
    solver = picture_solver(case.system.rule)
    parts = case.values.reshape(-1, WIDTH)
    blocks = (Orbits(case.system, case.start, {case.parameter: values}, solver) for values in parts)
    return np.hstack([each.plain(each.advance(CHECKED_AT, [CHECKED_AT]).samples)[..., 0] for each in blocks])


def scipy_rival(case: Case, logarithmic: bool, tolerance: float) -> Rival:
    def plain(_, state, value):
        x1, x2, x3 = state.tolist()
        g1, g2, g3 = case.per_head(x1, x2, x3, value)
        return x1 * g1, x2 * g2, x3 * g3

    def logs(_, state, value):
        return case.per_head(*(math.exp(min(y, 700)) for y in state.tolist()), value)

    rates, start = (logs, np.log(case.start)) if logarithmic else (plain, case.start)
    limits = (
        {"rtol": 3e-14, "atol": tolerance} if logarithmic else {"rtol": max(tolerance, 3e-14), "atol": 1e-30}
    )

    def run(end: float) -> np.ndarray:
        ends = [
            solve_ivp(rates, (0, end), start, "DOP853", args=(value,), **limits).y[:, -1]
            for value in case.values.tolist()
        ]
        return np.exp(ends).T if logarithmic else np.transpose(ends)

    return run


def heyoka_rival(case: Case, logarithmic: bool, batch: int, tolerance: float) -> Rival:
    names = heyoka.make_vars("a", "b", "c")
    rates = case.per_head(*(map(heyoka.exp, names) if logarithmic else names), heyoka.par[0])
    equations = [(x, g if logarithmic else x * g) for x, g in zip(names, rates, strict=True)]
    start = np.repeat((np.log if logarithmic else np.array)(case.start)[:, None], batch, axis=1)
    solver = heyoka.taylor_adaptive_batch(equations, start, tol=tolerance, fast_math=True)

    def run(end: float) -> np.ndarray:
        ends = []
        for values in case.values.reshape(-1, batch):
            solver.state[:], solver.pars[0] = start, values
            solver.set_time(0.0)
            solver.propagate_until(end)
            ends.append(solver.state.copy())
        return np.exp(np.hstack(ends)) if logarithmic else np.hstack(ends)

    return run


def accuracy_test(case: Case, allowed: float) -> Callable[[Rival], bool]:
    """Checks our error against a far tighter run of heyoka, and returns the test that a rival must pass."""
    truth = heyoka_rival(case, True, heyoka.recommended_simd_size(), 1e-18)(CHECKED_AT)
    our_error = np.abs(our_states(case) / truth - 1).max()
    same_answer(f"our worst relative error at t = {CHECKED_AT:g}", our_error, allowed)
    return lambda rival: bool(np.abs(rival(CHECKED_AT) / truth - 1).max() <= max(our_error, ACCURACY))


def loosest(make: Callable[[float], Rival], is_accurate: Callable[[Rival], bool]) -> float:
    """Whole decades first, since each trial of heyoka is a compilation."""
    decade = next(index for index in range(4, len(TOLERANCES), 4) if is_accurate(make(TOLERANCES[index])))
    return next(each for each in TOLERANCES[decade - 3 :] if is_accurate(make(each)))


def fastest(rivals: dict[str, Rival], end: float) -> str:
    """By the best of three turns."""

    def seconds(name: str) -> float:
        started = time.process_time()
        rivals[name](end)
        return time.process_time() - started

    return min([*rivals] * 3, key=seconds)


def against_heyoka(case: Case, allowed: float, target: float) -> None:
    simd, is_accurate, rivals = heyoka.recommended_simd_size(), accuracy_test(case, allowed), {}
    for form, logarithmic in FORMS.items():
        tolerance = loosest(partial(heyoka_rival, case, logarithmic, simd), is_accurate)
        for batch in (simd, 2 * simd, 4 * simd):
            name = f"heyoka, {form}, batch {batch}, tolerance {tolerance:.0e}"
            rivals[name] = heyoka_rival(case, logarithmic, batch, tolerance)
    name = fastest(rivals, SPAN)
    times = race({"ours": partial(ours, case, SPAN), name: partial(rivals[name], SPAN)})
    at_most("time against heyoka's batch mode", times["ours"] / times[name], target)


def against_scipy(case: Case) -> None:
    is_accurate, rivals = accuracy_test(case, ACCURACY), {}
    for form, logarithmic in FORMS.items():
        tolerance = loosest(partial(scipy_rival, case, logarithmic), is_accurate)
        rivals[f"DOP853, {form}, tolerance {tolerance:.0e}"] = scipy_rival(case, logarithmic, tolerance)
    name = fastest(rivals, CHECKED_AT)
    times = race({"ours": partial(ours, case, SPAN), name: partial(rivals[name], SPAN)}, 1)
    at_least("times as fast as SciPy's DOP853", times[name] / times["ours"], 1000)


def main() -> None:
    print(f"Gilpin, 256 values of k over {SPAN:g} time units")
    case = Case(GILPIN.system({"k": 1}), "k", np.linspace(0.97, 1.01, 256), (100.0,) * 3, gilpin)
    against_heyoka(case, ACCURACY, 0.8)

    case = case._replace(values=case.values[::SCIPY_EVERY])
    print(f"Gilpin, {len(case.values)} values over {SPAN:g} time units")
    against_scipy(case)

    print(f"Hastings–Powell, typed, 256 values of b1 over {SPAN:g} time units")
    typed = example_views()["Hastings–Powell"].system
    against_heyoka(Case(typed, "b1", np.linspace(2, 3.3, 256), (0.8, 0.2, 8.0), hastings_powell), 1e-7, 3)


if __name__ == "__main__":
    main()
