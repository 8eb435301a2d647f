"""Finding the equilibria of a map or a flow of any dimension.

A variable that stays at zero once it is there is a species that can be absent. For each choice of
absent species, Newton's method solves for zero growth per head of the others, from many guesses. For
Lotka–Volterra and Ricker models those equations are linear, so no equilibrium is missed.
"""

import itertools
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.jit import Floats, kernel_with_gil
from kernels.newton import Equations, newton
from kernels.outcomes import APPROACH_DISTANCE, Flags
from kernels.rule import Program, linearise
from kernels.stability import (
    DOUBLE_ROOT_ERROR,
    ROUNDING,
    Equilibrium,
    Kind,
    equilibria_at,
    equilibrium_at,
    motion,
)
from kernels.system import System

MOST_EQUILIBRIA = 64  # beyond this, the one that was reached and the stable ones are kept first
_MOST_EXAMINED = 4 * MOST_EQUILIBRIA
# Guesses for each choice of absent species, and for all choices together.
_GUESSES, _GUESS_BUDGET = 32, 4096
_LARGEST_UNIT = 1e3  # No variable is measured against more, so that a share can be seen beside a head count.
_FAR_OFF = 100  # A guess this many times larger than its root says nothing of the root's scale.
_LARGEST_SIZE = 1e20  # A larger number in a model is no population, but a time far ahead or the like.
# A root's error in every variable, as a share of its largest one.
SOLVED_TO = 1e3 * ROUNDING
# Where the equations have no value at zero, as N ln(K/N) has none, they are evaluated here instead.
NEARLY_ZERO = 1e-100


def equilibria(
    system: System, kind: Kind, sizes: ArrayLike | None = None, is_linear: bool = False
) -> list[Equilibrium]:
    """The isolated equilibria in the valid range, those with the fewest species first.

    `sizes` are typical values of the variables, near which half of the guesses are put. Where growth per
    head `is_linear` in the variables, two guesses are as good as many.
    """
    roots = equilibrium_states(system, kind, sizes, is_linear=is_linear)[0]
    found = equilibria_at(system, kind, roots) if roots.size else []
    isolated = [each for each in found if _is_isolated(system, kind, each)]
    isolated.sort(key=lambda each: each.stability != "stable")
    return sorted(isolated[:MOST_EQUILIBRIA], key=_table_order)


def with_reached(found: list[Equilibrium], reached: Equilibrium | None) -> list[Equilibrium]:
    """The one that an orbit reached is always listed, whether it is isolated and was found or not."""
    if reached is None:
        return found
    states = np.array([each.state for each in (reached, *found)], float)
    others = itertools.compress(found, _are_distinct(states)[1:])
    kept = sorted(others, key=lambda each: each.stability != "stable")[: MOST_EQUILIBRIA - 1]
    return sorted([reached, *kept], key=_table_order)


def equilibrium_states(
    system: System,
    kind: Kind,
    sizes: ArrayLike | None = None,
    swept: Mapping[str, Floats] | None = None,
    is_linear: bool = False,
) -> tuple[Floats, NDArray[np.intp]]:
    """The distinct roots in the valid range, as [variable, root], whether they are isolated or not.

    `swept` gives some parameters several values. Each root comes with the index of its own among them.
    """
    n, swept = system.dimension, swept or {}
    cases = max(map(len, swept.values()), default=1)
    system = system.at({name: values[-1] for name, values in swept.items()}) if swept else system
    species = can_be_absent(system)
    choices = np.array(list(itertools.product(*[(True, False) if can else (False,) for can in species]))).T
    count = min(max(_GUESS_BUDGET // (choices.shape[1] * cases), 1), 2 if is_linear else _GUESSES * n)
    absent = np.repeat(choices, count, axis=1)
    guesses = np.where(absent, 0.0, _guesses(system, absent.shape[1], sizes))
    lanes = {name: np.repeat(values, absent.shape[1]) for name, values in swept.items()}
    roots = _solve(system, kind, np.tile(guesses, cases), np.tile(absent, cases), species, lanes)
    at_zero = system.linearise(np.full((n, cases), NEARLY_ZERO), swept).sides
    found = []
    by_case, moving = roots.reshape(n, cases, -1).swapaxes(0, 1), np.abs(at_zero.T) > NEARLY_ZERO**0.2
    for each, moves in zip(by_case, moving, strict=True):
        origin = np.zeros((n, 0 if moves.any() else 1))
        valid = _valid(np.concatenate([origin, each], axis=1), system.floor)
        found.append(valid[:, _are_distinct(valid.T.copy())])
    return np.hstack(found), np.repeat(np.arange(cases), [each.shape[1] for each in found])


def equilibrium_near(system: System, kind: Kind, guess: ArrayLike, size: float = 0.0) -> Equilibrium | None:
    """The one that Newton's method finds from a guess, if any. `size` is as for `root_near`."""
    start = np.array(guess, dtype=float).reshape(-1)
    root = root_near(lambda states: motion(system, kind, states), start, size, iterations=100)
    root[np.abs(root) < ROUNDING * np.abs(start).max()] = 0.0
    root = with_double_zeros(system, kind, root[:, None])[:, 0]
    return equilibrium_at(system, kind, root) if np.isfinite(root).all() else None


def root_near(equations: Equations, guess: Floats, size: float, iterations: int = 50) -> Floats:
    """Beside a double root at zero, steps stay as large as the state. So a typical `size` is tried too."""
    root = newton(equations, guess, iterations=iterations)
    if np.isnan(root[0]) and np.abs(guess).max() < APPROACH_DISTANCE * size:
        return newton(equations, guess, size, iterations=iterations)
    return root


def can_be_absent(system: System) -> Flags:
    """Which variables stay at zero once they are there, whatever the others are."""
    n = system.dimension
    states = np.where(np.eye(n, dtype=bool), NEARLY_ZERO, 0.3 + 0.1 * np.sqrt(np.arange(2, n + 2))[:, None])
    return np.abs(system.linearise(states).sides.diagonal()) < NEARLY_ZERO**0.2


def _guesses(system: System, count: int, sizes: ArrayLike | None) -> Floats:
    """Spread over the orders of magnitude that the model's numbers suggest, and near `sizes`."""
    common, own, signs = _random_numbers(system.dimension, count)
    numbers = np.abs([1.0, *system.values, *system.rule.scratch])
    highest = np.log10(min(numbers[numbers < _LARGEST_SIZE].max(), 1e15)) + 0.5
    guesses = 10 ** (-2 + (highest + 2) * common + 2 * own - 1)
    near = 1.0 if sizes is None else np.abs(np.asarray(sizes, dtype=float)).reshape(-1, 1)
    guesses[:, ::2] = np.where(near, near, 1.0) * 1.5 * own[:, ::2]
    return guesses * signs if system.floor < 0 else guesses


@lru_cache(maxsize=16)
def _random_numbers(dimension: int, count: int) -> tuple[Floats, Floats, Floats]:
    random, shape = np.random.default_rng(0), (dimension, count)
    return random.random(count), random.random(shape), random.choice([-1.0, 1.0], shape)


def _solve(
    system: System, kind: Kind, guesses: Floats, absent: Flags, species: Flags, swept: Mapping[str, Floats]
) -> Floats:
    """Newton's method first measures every step against the guess's largest variable.

    A root with a far smaller variable is then solved for again, with each variable's own size as its unit.
    """
    sizes = np.abs(guesses).max(axis=0)
    growth = _growth_of(system, kind, species, swept, guesses)
    roots = _with_zeros(newton(growth, guesses, pinned=absent, iterations=60), sizes)
    largest, least = np.abs(roots).max(axis=0), np.where(roots, np.abs(roots), np.inf).min(axis=0)
    if (again := _FAR_OFF * np.minimum(least, largest) < np.maximum(sizes, largest)).any():
        closer, own = roots[:, again], {name: values[again] for name, values in swept.items()}
        sizes = np.minimum(np.maximum(largest[again], np.minimum(sizes[again], 1.0)), _LARGEST_UNIT)
        units, absent = np.maximum(np.abs(closer), sizes / _LARGEST_UNIT), species[:, None] & (closer == 0)
        growth = _growth_of(system, kind, species, own, closer)
        roots[:, again] = _with_zeros(newton(growth, closer, units, pinned=absent, iterations=60), sizes)
    return with_double_zeros(system, kind, roots, swept)


def _growth_of(
    system: System, kind: Kind, species: Flags, swept: Mapping[str, Floats], states: Floats
) -> Equations:
    n, lanes = states.shape
    registers = system.registers(lanes, states, swept)
    residuals, jacobians = registers[n : 2 * n], registers[2 * n : 2 * n + n * n].reshape(n, n, lanes)

    def growth(points: Floats) -> tuple[Floats, Floats]:
        _growth(system.program, registers, points, species, kind == "map")
        return residuals, jacobians

    return growth


def _with_zeros(roots: Floats, sizes: Floats) -> Floats:
    """A value that is only rounding, beside its lane's size, is zero."""
    return np.where(np.abs(roots) < 10 * ROUNDING * np.minimum(sizes, _LARGEST_UNIT), 0.0, roots)


def with_double_zeros(
    system: System, kind: Kind, roots: Floats, swept: Mapping[str, Floats] | None = None, period: int = 1
) -> Floats:
    """Rounding makes 1 - cos(x) vanish all round zero. So a tiny root is zero if half of it is a root too,
    and the Jacobian at zero is singular.
    """
    is_tiny = (np.abs(roots) < DOUBLE_ROOT_ERROR) & (roots != 0)
    if not is_tiny.any():
        return roots
    trials = (np.where(is_tiny, share * roots, roots) for share in (1, 0.5, 0))
    (here, _), (halfway, _), (_, slopes) = (motion(system, kind, each, swept, period) for each in trials)
    is_flat = (np.abs(halfway) <= np.abs(here) + 2 * np.finfo(float).eps).all(axis=0)
    is_flat &= is_tiny.any(axis=0) & np.isfinite(slopes).all(axis=(0, 1))
    strengths = np.linalg.svd(slopes.transpose(2, 0, 1)[is_flat], compute_uv=False)
    is_flat[is_flat] = strengths[:, -1] <= ROUNDING * np.maximum(strengths[:, 0], kind == "map")
    return np.where(is_tiny & is_flat, 0.0, roots)


@kernel_with_gil
def _growth(program: Program, registers: Floats, points: Floats, species: Flags, is_map: bool) -> None:
    """Leave in the registers each species' growth rate per head, each other variable's change, and slopes."""
    n, lanes = points.shape
    for i in range(n):
        for lane in range(lanes):
            is_absent = species[i] and points[i, lane] == 0.0
            registers[i, lane] = NEARLY_ZERO if is_absent else points[i, lane]
    linearise(program, registers, lanes)
    for i in range(n):
        slopes = 2 * n + i * n
        for lane in range(lanes):
            x, side = registers[i, lane], registers[n + i, lane]
            if not species[i]:
                residual, factor, own = side - x * is_map, 1.0, 1.0 * is_map
            elif is_map:
                residual, factor, own = np.log(side / x), 1 / side, 1 / x
            else:
                residual, factor, own = side / x, 1 / x, side / x / x
            registers[n + i, lane] = residual
            for j in range(n):
                registers[slopes + j, lane] *= factor
            registers[slopes + i, lane] -= own


def _valid(roots: Floats, floor: float) -> Floats:
    """Those in the valid range, the smallest first."""
    roots = roots[:, (roots >= floor).all(axis=0)]
    roots = np.where(np.abs(roots) < 1e-40, 0.0, roots)
    return roots[:, np.argsort(np.abs(roots).max(axis=0), kind="stable")]


@kernel_with_gil
def _are_distinct(roots: Floats) -> Flags:
    """Which of the roots, [root, variable], differ from all before them."""
    count, n = roots.shape
    distinct, kept, allowed = np.zeros(count, np.bool_), 0, np.empty((_MOST_EXAMINED, n))
    known = np.empty_like(allowed)
    for root in range(count):
        distinct[root] = kept < _MOST_EXAMINED
        for other in range(kept if distinct[root] else 0):
            differs = False
            for i in range(n):
                differs |= abs(roots[root, i] - known[other, i]) > allowed[other, i]
            distinct[root] &= differs
        if distinct[root]:
            largest = 0.0
            for i in range(n):
                largest = max(largest, abs(roots[root, i]))
            for i in range(n):
                known[kept, i] = roots[root, i]
                allowed[kept, i] = DOUBLE_ROOT_ERROR * abs(roots[root, i]) + SOLVED_TO * min(
                    largest, _LARGEST_UNIT
                )
            kept += 1
    return distinct


def _is_isolated(system: System, kind: Kind, found: Equilibrium) -> bool:
    """A neutral eigenvalue may mean a whole line of equilibria. Then there is no drift along it."""
    if not any(abs(value - (kind == "map")) < ROUNDING for value in found.eigenvalues):
        return True
    state = np.array(found.state)[:, None]
    jacobian = motion(system, kind, state)[1][:, :, 0]
    if not np.isfinite(jacobian).all():
        return True
    along = np.linalg.svd(jacobian)[2][-1][:, None]
    stride = 1e-3 * (np.abs(state).max() or 1.0)

    def on_a_crossing_plane(points: Floats) -> tuple[Floats, Floats]:
        # Least squares, since there is one equation more than there are unknowns.
        change, slopes = (part[..., 0] for part in motion(system, kind, points))
        offset = along.T @ (points - state) - stride
        return slopes.T @ change[:, None] + along * offset, (slopes.T @ slopes + along @ along.T)[:, :, None]

    beside = newton(on_a_crossing_plane, state + stride * along, iterations=8)
    beside = beside if np.isfinite(beside).all() else state + stride * along
    noise = 1e-14 * np.abs(beside).max() * max(np.abs(jacobian).max(), kind == "map")
    on_plane = (along.T @ (beside - state)).item() > stride / 2
    return not (on_plane and np.abs(motion(system, kind, beside)[0]).max() <= noise)


def _table_order(found: Equilibrium) -> tuple[float, ...]:
    zero = [value == 0 for value in found.state]
    return (-sum(zero), *zero, *found.state)
