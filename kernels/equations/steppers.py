"""Two ways to run the same instructions, with identical results.

The interpreter is compiled once and runs any equations at once: it chooses each operation once
for a whole block of orbits. Built-in equations, which are few and known in advance, get a stepper
of their own with all operations in one loop, cached on disk like any kernel.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from kernels.equations.operations import OPERATIONS, Instruction, emit_loop
from kernels.rule import Stepper, stepper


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


@intrinsic(prefer_literal=True)
def _execute_all(_: Any, listing: Any, memory: Any, width: Any, lanes: Any) -> Any:
    """`listing` is a constant: the first row that is not an output, then the instructions, as text."""
    limit, *numbers = map(int, listing.literal_value.split())
    code = list(zip(*[iter(numbers)] * 4, strict=True))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, memory, width, lanes = arguments

        def row(index: int) -> Any:
            return builder.gep(memory, [builder.mul(width, width.type(index))])

        emit_loop(context, builder, code, [out for _, out, _, _ in code if out < limit], row, lanes)
        return context.get_dummy_value()

    return types.void(listing, memory, types.intp, types.intp), generate


def specialised(instructions: list[Instruction], value_count: int, output_limit: int) -> Stepper:
    # Numba keys its disk cache on what a function closes over, and text is constant to its compiler.
    values_only, with_slopes = (
        " ".join(str(number) for row in [(output_limit,), *part] for number in row)
        for part in (instructions[:value_count], instructions)
    )

    @stepper
    def step(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
        if slopes:
            _execute_all(with_slopes, memory, width, lanes)
        else:
            _execute_all(values_only, memory, width, lanes)

    return step
