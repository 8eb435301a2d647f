"""A Taylor method of order 16 for any smooth flow. It interprets a tape, so no flow needs compiling.

Each instruction works on a whole block of lanes, which shares the cost of choosing it. The series lie in
registers that are as wide as `TERMS` blocks: the first block of a row is its value, and the others are its
later terms, in powers of (time since the step began) / `unit`.
"""

import math
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kernels.flows.block import REACH, TAYLOR_ORDER, WIDTH, Block, Settings
from kernels.flows.runge_kutta import measure_speed
from kernels.flows.simd import choose, fused, lanes_where, larger, load, rough_power, smaller, spread, store
from kernels.flows.tape import ADD, INTEGRAL, INTEGRAL_OF_PRODUCT, PRODUCT, QUOTIENT, SCALE, Tape
from kernels.flows.vectors import SIZE, Lanes, Vector, align_stack, convolution
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program, evaluate, linearise
from kernels.system import aligned

TERMS = TAYLOR_ORDER + 1
_ORBIT, _SHARED, _TANGENT = range(3)
_MOST_GROWTH = 10.0  # from one step to the next
# Of a logarithm in one step. Out of a deep trough, the series of the population itself would stay tiny.
_MOST_RISE = 2 * REACH
_SHARE_AFTER_OVERFLOW = 1e-9


def series_registers(values: Floats) -> Floats:
    """Series that have these first terms, [row, lane], and no others."""
    series = aligned(len(values), TERMS * WIDTH)
    series[:, WIDTH:], series[:, :WIDTH] = 0.0, values
    return series


@kernel
def propose_taylor(block: Block, settings: Settings, program: Program, series: Floats, tape: Tape) -> None:
    """`program` is that of an expansion's `varying` rule."""
    n, lanes = settings.dimension, settings.lanes
    for first in range(0, lanes, SIZE):
        for i in range(n):
            store(series, (i, first), load(block.state, (0, i, first)))
        if settings.time_row:
            store(series, (settings.time_row, first), load(block.time, (first,)))
    whole_vectors = -(-lanes // SIZE) * SIZE if lanes > 1 else 1
    if settings.tangents:
        linearise(program, series, whole_vectors)
    else:
        evaluate(program, series, whole_vectors)
    measure_speed(block, settings, series)
    for first in range(0, lanes, SIZE):
        speed = larger(load(series, (tape.pace_row, first)), larger(load(block.speed, (first,)), 0.0))
        longest = smaller(load(block.next_step, (first,)), load(block.longest_step, (first,)))
        store(block.unit, (first,), smaller(REACH / speed, longest))

    _expand(block, tape, _ORBIT, series, lanes)
    for first in range(0, lanes, SIZE):
        _take_step(block, n, series, first)
    if settings.tangents:
        _expand(block, tape, _SHARED, series, lanes)
    for vector in range(1, settings.tangents + 1):
        for first in range(0, lanes, SIZE):
            for i in range(n):
                store(series, (tape.tangent_row + i, first), load(block.state, (vector, i, first)))
        _expand(block, tape, _TANGENT, series, lanes)
        for first in range(0, lanes, SIZE):
            share = load(block.step, (first,)) / load(block.unit, (first,))
            for i in range(n):
                store(block.ahead, (vector, i, first), _sum_at(series, tape.tangent_row + i, first, share)[0])


@inline
def _take_step(block: Block, n: int, series: Floats, first: int) -> None:
    """The longest, up to the `unit`, at which the last two terms stay below the tolerance."""
    before = last = spread(0.0)
    for i in range(n):
        # An error in ln x is a relative one in x.
        least = block.absolute[i] / block.relative[i]
        size = spread(1.0) if block.logged[i] else larger(abs(load(series, (i, first))), least)
        weight = 1.0 / (size * load(block.tolerance, (first,)))
        before = fused(abs(load(series, (i, first + (TAYLOR_ORDER - 1) * WIDTH))), weight, before)
        last = fused(abs(load(series, (i, first + TAYLOR_ORDER * WIDTH))), weight, last)
    share = smaller(rough_power(before, -1 / (TAYLOR_ORDER - 1)), rough_power(last, -1 / TAYLOR_ORDER))
    # A series that overflows is tried again in a smaller unit. If none will do, the steps shrink to nothing.
    is_finite, unit = before + last < math.inf, load(block.unit, (first,))
    share, rise = smaller(share, 1.0), spread(_MOST_RISE)
    for i in range(n):
        if block.logged[i]:
            rise = larger(_rise(series, i, first, share), rise)
    if lanes_where(rise > _MOST_RISE):  # This is rare, so the sums below need not wait for it.
        share = share * (_MOST_RISE / rise)
    share = choose(is_finite, share, spread(_SHARE_AFTER_OVERFLOW))
    store(block.step, (first,), share * unit)
    store(block.advised_step, (first,), _MOST_GROWTH * share * unit)
    store(block.rejected, (first,), 1.0 - is_finite)
    for i in range(n):
        value, slope = _sum_at(series, i, first, share)
        store(block.ahead, (0, i, first), value)
        store(block.slope_ahead, (i, first), slope / unit)
        for power in range(TERMS):
            store(block.polynomial, (i, power, first), load(series, (i, first + power * WIDTH)))


@inline
def _rise(series: Floats, row: int, first: int, at: Any) -> Any:
    """A bound on how far a row has risen by then. It is convex, so a shorter step has at most its share."""
    bound = spread(0.0)
    for power in range(TAYLOR_ORDER, 1, -1):
        bound = fused(bound, at, larger(load(series, (row, first + power * WIDTH)), 0.0))
    return fused(bound, at, load(series, (row, first + WIDTH))) * at


@inline
def _sum_at(series: Floats, row: int, first: int, at: Any) -> tuple[Any, Any]:
    """Value and slope, by Horner's rule."""
    value, slope = load(series, (row, first + TAYLOR_ORDER * WIDTH)), spread(0.0)
    for power in range(TAYLOR_ORDER - 1, -1, -1):
        slope, value = fused(slope, at, value), fused(value, at, load(series, (row, first + power * WIDTH)))
    return value, slope


@inline
def _expand(block: Block, tape: Tape, part: int, series: Floats, lanes: int) -> None:
    """Run one part of the tape at every order."""
    first, first_at_zero, end = tape.parts[part, 0], tape.parts[part, 1], tape.parts[part, 2]
    _run(block, tape.code.ctypes.data, first, first_at_zero, end, series.ctypes.data, lanes > SIZE)


@kernel
def _run(block: Block, code: int, first: int, first_at_zero: int, end: int, series: int, wide: bool) -> None:
    _every_order(block, code, first, first_at_zero, end, series, wide)


@intrinsic
def _every_order(
    _: Any, block: Any, code: Any, first: Any, first_at_zero: Any, end: Any, series: Any, wide: Any
) -> Any:
    """Each order has a loop of its own over the tape, so that its sums of products are written out."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block, code, first, first_at_zero, end, series, wide = arguments
        code = builder.inttoptr(code, end.type.as_pointer())
        series = builder.inttoptr(series, context.get_value_type(types.float64).as_pointer())
        align_stack(builder)
        with builder.if_else(wide) as branches:
            for branch, size in zip(branches, (WIDTH, SIZE), strict=True):
                with branch:
                    unit = Lanes(builder, block, end.type(0), size)["unit",]
                    total = cgutils.alloca_once_value(builder, unit.value)
                    for order in range(TAYLOR_ORDER):
                        factor, start = unit * (1 / (order + 1)), first if order else first_at_zero
                        with cgutils.for_range(builder, end, start) as loop:
                            _emit_instruction(code, loop.index, series, order, total, factor)
        return context.get_dummy_value()

    return types.void(block, types.uintp, *[types.intp] * 3, types.uintp, types.boolean), generate


def _emit_instruction(code: Any, index: Any, series: Any, order: int, total: Any, factor: Vector) -> None:
    """`total` points at the running sum, and `factor` is what integration multiplies this order by."""
    builder, whole = factor.builder, index.type
    operation, *rows = (
        builder.load(builder.gep(code, [builder.add(builder.mul(index, whole(4)), whole(k))]))
        for k in range(4)
    )
    out, a, b = (builder.gep(series, [builder.mul(row, whole(TERMS * WIDTH))]) for row in rows)

    def place(row: Any, power: int) -> Any:
        return builder.bitcast(builder.gep(row, [whole(power * WIDTH)]), total.type)

    def terms(row: Any, *powers: int) -> list[Vector]:
        return [factor.like(builder.load(place(row, power), align=8)) for power in powers]

    done, so_far, every = builder.append_basic_block(), factor.like(builder.load(total)), range(order + 1)
    switch = builder.switch(operation, done)
    for case in (SCALE, ADD, PRODUCT, QUOTIENT, INTEGRAL, INTEGRAL_OF_PRODUCT):
        builder.position_at_end(builder.append_basic_block())
        switch.add_case(case, builder.block)
        if case == INTEGRAL:
            (result,) = terms(a, order)
        elif case in (PRODUCT, INTEGRAL_OF_PRODUCT):
            result = convolution(terms(a, *every), terms(b, *every))
        elif case == QUOTIENT:
            known = convolution(terms(out, *every[:-1]), terms(b, *every[1:])) if order else factor.like(0.0)
            result = known.times_plus(-1.0, so_far) * terms(a, 0)[0]
        else:
            (constant,), (term,) = terms(a, 0), terms(b, order)
            result = constant.times_plus(term, so_far) if case == ADD else constant * term
        if case >= INTEGRAL:
            builder.store((result * factor).value, place(out, order + 1), align=8)
        else:
            builder.store(result.value, place(out, order), align=8)
            builder.store(result.value, total)
        builder.branch(done)
    builder.position_at_end(done)
