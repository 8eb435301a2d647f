"""Diagrams of 256 values on one thread: seasonal SIR against SciPy, and Mackey–Glass against jitcdde.

Ours is the sweep that the page makes, at its tolerance, with the points of the diagram. Each rival gets
the loosest tolerance at which it is as accurate, at a time before chaos has magnified the errors. SciPy
gets its fastest method and form of the equations. jitcdde is compiled beforehand and finds no peaks.
Rivals run a sample of the values, and their time is scaled up. The SIR is run both built in and typed.
"""

import contextlib
import math
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from urllib.parse import urlencode

import numpy as np
import symengine
from jitcdde import jitcdde, t, y
from scipy.integrate import solve_ivp

from app.links import opening_view, view_from
from app.view.view import View
from benchmarks.measure import at_least, one_thread, race, same_answer
from kernels.equations.assemble import interpreted_rule
from kernels.equations.parse import parse
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import picture_solver
from kernels.flows.sweep import run_many
from kernels.system import System
from models.delays import MACKEY_GLASS
from models.measles import MEASLES
from models.model import Model

SAMPLE = slice(16, None, 32)
TYPED_SIR = {
    "equations": "beta = 450 (1 + b cos(2 pi t)); "
    "dS/dt = 0.02 - beta S I - 0.02 S; dI/dt = beta S I - 26.02 I",
    "S_0": 0.06,
    "I_0": 0.001,
}
TOLERANCES = [10 ** (-quarter / 4) for quarter in range(16, 52)]
Rival = Callable[
    [float], np.ndarray
]  # from an end time to the sampled values' states then, as [variable, value]


def values_of(model: Model) -> np.ndarray:
    return np.linspace(*model.diagram, 256)


def ours(model: Model, view: View) -> None:
    name = model.parameters[0].name
    solver = picture_solver(view.system.rule)
    with one_thread():
        run_many(view.system, view.start, {name: values_of(model)}, model.span, model.span, solver)


def our_states(model: Model, view: View, end: float) -> np.ndarray:
    swept = {model.parameters[0].name: values_of(model)[SAMPLE]}
    orbits = Orbits(view.system, view.start, swept, picture_solver(view.system.rule))
    return orbits.plain(orbits.advance(end, [end]).samples)[..., 0]


def scipy_rival(method: str, logarithmic: bool, tolerance: float) -> Rival:
    def plain(now, state, b):
        s, i = state.tolist()
        infections = 450 * (1 + b * math.cos(2 * math.pi * now)) * s * i
        return 0.02 - infections - 0.02 * s, infections - 26.02 * i

    def logs(now, state, b):
        s, log_i = state.tolist()
        force = 450 * (1 + b * math.cos(2 * math.pi * now)) * s
        return 0.02 - force * math.exp(min(log_i, 700)) - 0.02 * s, force - 26.02

    rates, start = (logs, (0.06, math.log(0.001))) if logarithmic else (plain, (0.06, 0.001))

    def run(end: float) -> np.ndarray:
        years = np.arange(end // 2, end + 1)
        options = {"t_eval": years, "rtol": tolerance, "atol": 1e-30}
        ends = np.transpose(
            [
                solve_ivp(rates, (0, end), start, method, args=(b,), **options).y[:, -1]
                for b in values_of(MEASLES)[SAMPLE].tolist()
            ]
        )
        return np.array([ends[0], np.exp(ends[1])]) if logarithmic else ends

    return run


def compiled_mackey_glass() -> jitcdde:
    lag = symengine.Symbol("tau")
    rate = 0.2 * y(0, t - lag) / (1 + y(0, t - lag) ** 10) - 0.1 * y(0)
    solver = jitcdde([rate], control_pars=[lag], max_delay=MACKEY_GLASS.diagram[1], verbose=False)
    # It builds with setuptools, which would read our pyproject.toml.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        solver.compile_C(simplify=False)
    return solver


def jitcdde_rival(solver: jitcdde, tolerance: float) -> Rival:
    def run(end: float) -> np.ndarray:
        ends = []
        for lag in values_of(MACKEY_GLASS)[SAMPLE].tolist():
            solver.purge_past()
            solver.max_delay = lag
            solver.constant_past([0.5])
            solver.set_parameters(lag)
            solver.set_integration_parameters(
                rtol=tolerance, atol=1e-3 * tolerance, first_step=1e-3, min_step=1e-13
            )
            solver.adjust_diff(1e-9)
            ends.append(solver.integrate(end))
        return np.transpose(ends)

    return run


def error_of(states: np.ndarray, truth: np.ndarray) -> float:
    return float(np.abs(states / truth - 1).max())


def compare(
    model: Model,
    views: dict[str, View],
    makers: dict[str, Callable[[float], Rival]],
    truth: Rival,
    checked_at: float,
) -> dict[str, float]:
    """How many times as fast each of our views is as the fastest rival that is as accurate as the worst."""
    exact = truth(checked_at)
    accuracy = max(error_of(our_states(model, view, checked_at), exact) for view in views.values())
    same_answer(f"{model.title}, our worst relative error at t = {checked_at:g}", accuracy, 1e-5)
    rivals, seconds = {}, {}
    for name, make in makers.items():
        tolerance = next(each for each in TOLERANCES if error_of(make(each)(checked_at), exact) <= accuracy)
        name = f"{name}, tolerance {tolerance:.1e}, every {SAMPLE.step}nd value"
        rivals[name], started = make(tolerance), time.process_time()
        rivals[name](model.span / 2)
        seconds[name] = time.process_time() - started
    best = min(seconds, key=seconds.get)
    own = {name: partial(ours, model, view) for name, view in views.items()}
    times = race(own | {best: partial(rivals[best], 2 * model.span)}, rounds=5)
    return {name: SAMPLE.step * times[best] / times[name] for name in views}


def stiff() -> None:
    """Ten turns of van der Pol's oscillator at μ = 1000, against SciPy's stiff solvers."""
    system = System.of(interpreted_rule(parse("dx/dt = y; dy/dt = 1000 (1 - x^2) y - x")), {}, -math.inf)

    def rates(_, state):
        x, speed = state.tolist()
        return speed, 1000 * (1 - x * x) * speed - x

    def theirs(method: str, tolerance: float) -> float:
        return solve_ivp(
            rates, (0, 16_500), (2, 0), method, [16_500], rtol=tolerance, atol=1e-3 * tolerance
        ).y[0, 0]

    def own() -> float:
        return Orbits(system, (2, 0)).advance(16_500, [16_500]).samples[0, 0, 0]

    exact = theirs("LSODA", 1e-13)
    their_error = abs(theirs("LSODA", 1e-9) - exact)
    same_answer("van der Pol, our error, which may not exceed LSODA's", abs(own() - exact), their_error)
    times = race({"ours": own, "LSODA, tolerance 1e-9": partial(theirs, "LSODA", 1e-9)}, rounds=3)
    at_least("times as fast as SciPy's LSODA", times["LSODA, tolerance 1e-9"] / times["ours"], 1)


def main() -> None:
    warnings.simplefilter("ignore")  # jitcdde warns of every new past
    methods = {
        f"{method}, {form}": partial(scipy_rival, method, form == "logarithmic")
        for method in ("DOP853", "RK45", "LSODA")
        for form in ("plain", "logarithmic")
    }
    views = {"built in": opening_view(MEASLES), "typed": view_from(urlencode(TYPED_SIR))}
    for name, ratio in compare(MEASLES, views, methods, scipy_rival("DOP853", True, 1e-13), 10).items():
        at_least(f"{name}, times as fast as solve_ivp", ratio, 300)
    make, views = partial(jitcdde_rival, compiled_mackey_glass()), {"ours": opening_view(MACKEY_GLASS)}
    ratios = compare(MACKEY_GLASS, views, {"jitcdde": make}, make(1e-12), 300)
    at_least("times as fast as jitcdde", ratios["ours"], 10)
    stiff()


if __name__ == "__main__":
    main()
