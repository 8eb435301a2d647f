"""A Taylor method of order 16 for Lotka–Volterra systems, dx/dt = x g with g = r + B x.

Writing [k] for the coefficient of t^k, the series of x and of y = ln x follow from one recurrence:

    g[k] = B x[k] (+ r if k = 0)      y[k+1] = g[k] / (k+1)      x[k+1] = Σ x[j] g[k-j] / (k+1)

The logarithmic form sums the series of y, the plain form that of x. The step is the longest at which
the last two terms stay below the tolerance (Jorba and Zou 2005), relative to each population's own size,
so no step is ever rejected and a predator at 1e-50 is as accurate as its prey.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from numba import types
from numba.extending import intrinsic

from kernels.exp import vector_exp
from kernels.flows.block import COMPILED_SPECIES, REACH, TAYLOR_ORDER, Block
from kernels.flows.simd import spread, store
from kernels.flows.vectors import SIZE, Lanes, Vector, align_stack, convolution, dot
from kernels.jit import inline

_FEW = 3  # the code is written out for this many species and for `COMPILED_SPECIES`; any spare ones are zero
# Below e to this a population has no effect on the others, and its series would turn subnormal.
_NEGLIGIBLE_LOG = -500.0

Series = list[list[Vector]]  # [power][species]


def _per_capita(lanes: Lanes, populations: list[Vector], with_rates: bool = False) -> list[Vector]:
    species = range(len(populations))
    return [
        dot(
            (lanes["interactions", i, j] for j in species),
            populations,
            lanes["rates", i] if with_rates else None,
        )
        for i in species
    ]


def _product(a: Series, b: Series) -> list[Vector]:
    return [convolution(*pair) for pair in zip(zip(*a, strict=True), zip(*b, strict=True), strict=True)]


def _sum_at(terms: list[Vector], step: Vector) -> tuple[Vector, Vector]:
    """Value and slope, by Horner's rule."""
    slope = terms[-1]
    value = slope.times_plus(step, terms[-2])
    for term in reversed(terms[:-2]):
        slope, value = slope.times_plus(step, value), value.times_plus(step, term)
    return value, slope


def _longest_step(lanes: Lanes, series: Series, x: list[Vector], growth: Series, plain: bool) -> Vector:
    species, g = range(len(x)), growth[0]
    # A negligible population may fall as fast as it likes.
    rates = [g[i].at_least(abs(g[i]) * (x[i] * 1e300).at_most(1.0)) for i in species]
    speed_squared = dot(rates, rates) * 0.25
    for i in species:
        for j in range(i + 1):
            loop = abs(lanes["interactions", i, j] * lanes["interactions", j, i]) * (1 if i == j else 2)
            speed_squared = loop.times_plus(x[i] * x[j], speed_squared)
    # At the bottom of a trough a rare species' growth rate is zero, but its rise soon is not.
    speed_squared = speed_squared.at_least(reduce(Vector.at_least, growth[1]) * 0.5)
    step = (speed_squared.rough_power(-0.5) * REACH).at_most(lanes["longest_step",])
    # An error in ln x is a relative one in x. Far below negligible, it is relative in ln x.
    scales = [
        x[i].at_least(1e-290) if plain else (series[0][i] * (1 / _NEGLIGIBLE_LOG)).at_least(1.0)
        for i in species
    ]
    weights = [(scale * lanes["tolerance",]).reciprocal() for scale in scales]
    for power in (TAYLOR_ORDER - 1, TAYLOR_ORDER):
        excess = reduce(Vector.at_least, (abs(series[power][i]) * weights[i] for i in species))
        step = excess.rough_power(-1 / power).at_most(step)
    return step


def _emit_orbit(species: range, lanes: Lanes, _: Any, plain: bool) -> None:
    x: Series = [[lanes["populations", 0, i] for i in species]]
    y: Series = [[lanes["state", 0, i] for i in species]]
    g: Series = []
    for power in range(TAYLOR_ORDER):
        g.append(_per_capita(lanes, x[power], with_rates=power == 0))
        y.append([rate * (1 / (power + 1)) for rate in g[power]])
        x.append([term * (1 / (power + 1)) for term in _product(x, g)])
        for i in species:
            lanes["populations", power, i] = x[power][i]
            lanes["polynomial", i, power + 1] = (x if plain else y)[power + 1][i]
    series = x if plain else y
    lanes["step",] = step = _longest_step(lanes, series, x[0], g, plain)
    for i in species:
        value, lanes["slope_ahead", i] = _sum_at([terms[i] for terms in series], step)
        lanes["ahead", 0, i] = value
        lanes["polynomial", i, 0] = series[0][i]


def _emit_tangent(species: range, lanes: Lanes, vector: Any) -> None:
    """A small change v in y obeys dv/dt = B (x v)."""
    x: Series = []
    v: Series = [[lanes["state", vector, i] for i in species]]
    for power in range(TAYLOR_ORDER):
        x.append([lanes["populations", power, i] for i in species])
        v.append([rate * (1 / (power + 1)) for rate in _per_capita(lanes, _product(x, v))])
    for i in species:
        lanes["ahead", vector, i] = _sum_at([terms[i] for terms in v], lanes["step",])[0]


def _on_a_vector(emit: Callable[[range, Lanes, Any], None]) -> Any:
    @intrinsic
    def run(_: Any, block: Any, first: Any, vector: Any, few: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            align_stack(builder)
            with builder.if_else(arguments[3]) as branches:
                for branch, count in zip(branches, (_FEW, COMPILED_SPECIES), strict=True):
                    with branch:
                        emit(range(count), Lanes(builder, arguments[0], arguments[1]), arguments[2])
            return context.get_dummy_value()

        return types.void(block, types.intp, types.intp, types.boolean), generate

    return run


_plain_orbit = _on_a_vector(partial(_emit_orbit, plain=True))
_logarithmic_orbit = _on_a_vector(partial(_emit_orbit, plain=False))
_tangent = _on_a_vector(_emit_tangent)


@inline
def propose_lotka_volterra(
    block: Block, lanes: int, dimension: int, tangents: int, logarithmic: bool
) -> None:
    """A lone orbit is copied to the idle lanes of its vector, so that each lane can carry one tangent."""
    few = dimension <= _FEW
    for i in range(_FEW if few else COMPILED_SPECIES):
        if logarithmic:
            for lane in range(lanes):
                y = block.state[0, i, lane]
                x = vector_exp(max(y, _NEGLIGIBLE_LOG))
                block.populations[0, i, lane] = x if y > _NEGLIGIBLE_LOG else 0.0
        else:
            for lane in range(lanes):
                x = block.state[0, i, lane]
                block.populations[0, i, lane] = x if x > 1e-300 else 0.0
        if lanes == 1:
            store(block.populations, (0, i, 0), spread(block.populations[0, i, 0]))
    for first in range(0, lanes, SIZE):
        if logarithmic:
            _logarithmic_orbit(block, first, 0, few)
        else:
            _plain_orbit(block, first, 0, few)
    carried = tangents if lanes == 1 else 1  # by one pass
    for lane in range(1, carried):
        block.step[lane] = block.step[0]
        for i in range(dimension):
            block.state[1, i, lane] = block.state[1 + lane, i, 0]
    for vector in range(1, 1 + (min(tangents, 1) if lanes == 1 else tangents)):
        for first in range(0, lanes, SIZE):
            _tangent(block, first, vector, few)
    for lane in range(1, carried):
        for i in range(dimension):
            block.ahead[1 + lane, i, 0] = block.ahead[1, i, lane]
