"""Two ways to run the same instructions, with identical results.

The interpreter is compiled once and runs any equations at once: it chooses each operation once
for a whole block of orbits. Built-in equations, which are few and known in advance, get a stepper
of their own with all operations in one loop, cached on disk like any kernel.
"""

from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kernels.equations.operations import OPERATIONS, Instruction, emit_loop
from kernels.rule import Stepper, accepted, recorder, stepper


@intrinsic
def _execute(_: Any, operation: Any, memory: Any, out: Any, a: Any, b: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operation, memory, *offsets, lanes = arguments
        pointers = [builder.gep(memory, [offset]) for offset in offsets]
        done = builder.append_basic_block()
        switch = builder.switch(operation, done)
        for number in range(len(OPERATIONS)):
            builder.position_at_end(builder.append_basic_block())
            switch.add_case(number, builder.block)
            emit_loop(context, builder, [(number, 0, 1, 2)], [0], pointers.__getitem__, lanes)
            builder.branch(done)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return types.void(types.intp, memory, *[types.intp] * 4), generate


@stepper
def interpreter(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    for at in range(0, 4 * count, 4):
        _execute(code[at], memory, code[at + 1] * width, code[at + 2] * width, code[at + 3] * width, lanes)


def _listing(number: int, code: list[Instruction]) -> str:
    """Numba keys its disk cache on what a function closes over, and text is constant to its compiler."""
    return " ".join(str(each) for row in [(number,), *code] for each in row)


def _read_listing(listing: Any) -> tuple[int, list[Any]]:
    number, *numbers = map(int, listing.literal_value.split())
    return number, list(zip(*[iter(numbers)] * 4, strict=True))


def _row(builder: Any, memory: Any, width: Any, index: int) -> Any:
    return builder.gep(memory, [builder.mul(width, width.type(index))])


@intrinsic(prefer_literal=True)
def _execute_all(_: Any, listing: Any, memory: Any, width: Any, lanes: Any) -> Any:
    """`listing` is a constant: the first row that is not an output, then the instructions."""
    limit, code = _read_listing(listing)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, memory, width, lanes = arguments
        outputs = [out for _, out, _, _ in code if out < limit]
        emit_loop(context, builder, code, outputs, partial(_row, builder, memory, width), lanes)
        return context.get_dummy_value()

    return types.void(listing, memory, types.intp, types.intp), generate


def specialised(instructions: list[Instruction], value_count: int, output_limit: int) -> Stepper:
    values_only, with_slopes = (
        _listing(output_limit, part) for part in (instructions[:value_count], instructions)
    )

    @stepper
    def step(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
        if slopes:
            _execute_all(with_slopes, memory, width, lanes)
        else:
            _execute_all(values_only, memory, width, lanes)

    return step


@intrinsic(prefer_literal=True)
def _advance_all(_: Any, listing: Any, memory: Any, width: Any, lanes: Any, now: Any, then: Any) -> Any:
    """Write the right-hand sides of the state at `now` to `then`. False if `accepted` may change one.

    `listing` is a constant: the number of variables, then the instructions for the right-hand sides.
    """
    n, code = _read_listing(listing)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, memory, width, lanes, now, then = arguments

        def row(index: int) -> Any:
            if n <= index < 2 * n:
                return _row(builder, then, width, index - n)
            return _row(builder, now if index < n else memory, width, index)

        return emit_loop(context, builder, code, range(n, 2 * n), row, lanes, watched=range(n, 2 * n))

    return types.boolean(listing, memory, types.intp, types.intp, now, then), generate


@intrinsic
def _moved(_: Any, pointer: Any, count: Any) -> Any:
    """The pointer, `count` numbers further on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.intp), generate


@intrinsic(prefer_literal=True)
def _local_numbers(_: Any, count: Any) -> Any:
    """A pointer to a constant `count` of numbers, which LLVM can keep in the processor's own registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), count.literal_value)

    return types.CPointer(types.float64)(count), generate


def specialised_recorder(values: list[Instruction], dimension: int) -> Stepper:
    """Applying `accepted` costs more than a logistic step, so it is done only where it may matter."""
    listing, rows = _listing(dimension, values), 1 + max(max(rows) for _, *rows in values)

    @recorder
    def record(
        memory: Any, width: int, lanes: int, steps: int, floor: float, states: Any, stride: int
    ) -> None:
        if width == 1:  # Each step of a lone orbit would wait longer for memory than for its arithmetic.
            own = _local_numbers(rows)
            for row in range(rows):
                own[row] = memory[row]
            then = _moved(own, dimension)
            for time in range(steps):
                if not _advance_all(listing, own, 1, 1, own, then):
                    for row in range(dimension):
                        then[row] = accepted(then[row], floor)
                for row in range(dimension):
                    own[row] = states[time * stride + row] = then[row]
            for row in range(dimension):
                memory[row] = own[row]
            return
        # Stores limit a cheap map's speed, so each state is written once. Unkept ones alternate in place.
        now = memory
        for time in range(steps):
            then = memory if stride == 0 and time % 2 else _moved(states, time * stride)
            if not _advance_all(listing, memory, width, lanes, now, then):
                for row in range(dimension):
                    for at in range(row * width, row * width + lanes):
                        then[at] = accepted(then[at], floor)
            now = then
        for row in range(dimension):
            for at in range(row * width, row * width + lanes):
                memory[at] = now[at]

    return record
