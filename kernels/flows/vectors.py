"""Arithmetic on a vector of lanes, written as Python and emitted as straight-line LLVM."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from llvmlite.binding import get_host_cpu_features
from numba.core import cgutils

from kernels.flows.block import LAYOUT

# Lanes to a vector: as many as fit the processor's registers. No lane's result depends on it.
SIZE = 8 if get_host_cpu_features().get("avx512f") and not numba.config.CPU_NAME else 4
DOUBLES = ir.VectorType(ir.DoubleType(), SIZE)
_UPPER_HALF_OF_ONE = float(np.float64(1).view(np.int64) >> 32)


@dataclass(frozen=True)
class Vector:
    builder: Any
    value: Any

    def __mul__(self, other: "Vector | float") -> "Vector":
        return self.like(self.builder.fmul(self.value, self.like(other).value))

    def __abs__(self) -> "Vector":
        return self._intrinsic("fabs")

    def times_plus(self, factor: "Vector | float", term: "Vector | float") -> "Vector":
        return self._intrinsic("fmuladd", factor, term)

    def root(self) -> "Vector":
        return self._intrinsic("sqrt")

    def reciprocal(self) -> "Vector":
        return self.like(self.builder.fdiv(self.like(1.0).value, self.value))

    def at_least(self, other: "Vector | float") -> "Vector":
        """The larger of the two; `other` if either is NaN."""
        return self._choose(">", other)

    def at_most(self, other: "Vector | float") -> "Vector":
        return self._choose("<", other)

    def rough_power(self, power: "Vector | float") -> "Vector":
        """To within 7% for |power| <= 1/2: a positive float's bits are nearly its logarithm."""
        build, doubles = self.builder, self.value.type
        longs, ints = (ir.VectorType(ir.IntType(bits), doubles.count) for bits in (64, 32))
        shift = ir.Constant(longs, [32] * doubles.count)
        upper = build.trunc(build.lshr(build.bitcast(self.value, longs), shift), ints)
        offset = self.like(power).times_plus(-1.0, 1.0) * _UPPER_HALF_OF_ONE
        scaled = self.like(build.sitofp(upper, doubles)).times_plus(power, offset)
        bits = build.shl(build.zext(build.fptosi(scaled.value, ints), longs), shift)
        return self.like(build.bitcast(bits, doubles))

    def _choose(self, comparison: str, other: "Vector | float") -> "Vector":
        pair = self.value, self.like(other).value
        return self.like(self.builder.select(self.builder.fcmp_ordered(comparison, *pair), *pair))

    def _intrinsic(self, name: str, *others: "Vector | float") -> "Vector":
        operands = [self.value, *(self.like(other).value for other in others)]
        size, shape = (
            self.value.type.count,
            ir.FunctionType(self.value.type, [self.value.type] * len(operands)),
        )
        function = cgutils.get_or_insert_function(self.builder.module, shape, f"llvm.{name}.v{size}f64")
        return self.like(self.builder.call(function, operands))

    def like(self, value: Any) -> "Vector":
        """A number, or an LLVM value, as a vector of the same code."""
        if isinstance(value, Vector):
            return value
        if isinstance(value, int | float):
            value = ir.Constant(self.value.type, [float(value)] * self.value.type.count)
        return Vector(self.builder, value)


def dot(left: Iterable[Vector], right: Iterable[Vector], start: Vector | None = None) -> Vector:
    total = start
    for a, b in zip(left, right, strict=True):
        total = a * b if total is None else a.times_plus(b, total)
    assert total is not None
    return total


def convolution(a: Sequence[Vector], b: Sequence[Vector]) -> Vector:
    """The newest coefficient of the product of two series of equal length."""
    # The newest factors come last, so that the sum can begin before they are known.
    last = len(a) - 1
    order = sorted(range(last + 1), key=lambda j: max(j, last - j))
    return dot((a[j] for j in order), (b[last - j] for j in order))


def align_stack(builder: Any) -> None:
    """Vectors that the function keeps on its stack then lie within cache lines, which saves a tenth."""
    builder.function.attributes.alignstack = 64
    builder.function.attributes.add("noinline")


@dataclass(frozen=True)
class Lanes:
    """`size` neighbouring lanes of a block, read and written as `lanes["field", row, …]`."""

    builder: Any
    block: Any
    first: Any
    size: int = SIZE

    def __getitem__(self, place: tuple[Any, ...]) -> Vector:
        return Vector(self.builder, self.builder.load(self._pointer(*place), align=8))

    def __setitem__(self, place: tuple[Any, ...], vector: Vector) -> None:
        self.builder.store(vector.value, self._pointer(*place), align=8)

    def _pointer(self, field: str, *rows: Any) -> Any:
        kind, offset = LAYOUT.fields[field][:2]  # type: ignore[index]
        build, whole = self.builder, self.first.type
        index = build.add(self.first, whole(offset // 8))
        for row, stride in zip(rows, np.empty(kind.shape).strides[:-1], strict=True):
            row = whole(row) if isinstance(row, int) else row
            index = build.add(index, build.mul(row, whole(stride // 8)))
        doubles = build.bitcast(self.block, ir.DoubleType().as_pointer())
        return build.bitcast(
            build.gep(doubles, [index]), ir.VectorType(ir.DoubleType(), self.size).as_pointer()
        )
