"""A rule together with its parameter values: what every tool takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats, kernel
from kernels.rule import ELAPSED, Program, Rule, first_parameter_row, linearise

State = tuple[float, ...]
Interval = tuple[float, float]


@dataclass(frozen=True)
class Linearisation:
    sides: Floats  # [variable, point]
    jacobian: Floats  # [side, variable, point]
    registers: Floats  # for whatever else a hand-written stepper leaves there


@dataclass(frozen=True)
class System:
    """Immutable and hashable, so results can be cached by it."""

    rule: Rule
    values: tuple[float, ...]  # in the order of `rule.parameters`
    floor: float = 0.0  # the least valid state: 0 for populations, -inf for anything else
    # The relative error of a map that is integrated, and so has no `program`. Others have only rounding.
    error: ClassVar[float] = 0.0

    @classmethod
    def of(cls, rule: Rule, parameters: Mapping[str, float], floor: float = 0.0) -> "System":
        return cls(rule, tuple(float(parameters[name]) for name in rule.parameters), floor)

    @property
    def dimension(self) -> int:
        return len(self.rule.variables)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.rule.parameters, self.values, strict=True))

    def at(self, changes: Mapping[str, float]) -> "System":
        """The same system at other parameter values."""
        return replace(self, values=tuple(float(changes.get(k, v)) for k, v in self.parameters.items()))

    @property
    def is_forced(self) -> bool:
        """Whether it is a map that depends on time."""
        return ELAPSED in self.rule.parameters

    def later(self, generations: int) -> "System":
        """A forced map with its clock moved on, to continue an orbit with. Any other is unchanged."""
        return self.at({ELAPSED: self.parameters[ELAPSED] + generations}) if self.is_forced else self

    @cached_property
    def program(self) -> Program:
        rule = self.rule
        return Program(
            rule.stepper().address,
            rule.code.ctypes.data,
            rule.value_count,
            len(rule.code),
            self.dimension,
            float(self.floor),
            self.row_of(ELAPSED) if self.is_forced else 0,
            rule.recorder().address if rule.recorder else 0,
        )

    @cached_property
    def _blank_lane(self) -> Floats:
        return np.array((0.0,) * first_parameter_row(self.dimension) + self.values + self.rule.scratch)[
            :, None
        ]

    def row_of(self, parameter: str) -> int:
        return first_parameter_row(self.dimension) + self.rule.parameters.index(parameter)

    def registers(self, lanes: int, state: ArrayLike, swept: Mapping[str, ArrayLike] | None = None) -> Floats:
        """Registers holding one state (or one per lane, as [variable, lane]) and the parameters.

        `swept` gives some parameters a value per lane.
        """
        shape = len(self._blank_lane), lanes
        registers = aligned(*shape) if lanes >= 32 else np.empty(shape)
        registers[:] = self._blank_lane
        registers[: self.dimension] = np.asarray(state).reshape(self.dimension, -1)
        for name, values in (swept or {}).items():
            registers[self.row_of(name)] = values
        return registers

    def linearise(self, states: ArrayLike, swept: Mapping[str, ArrayLike] | None = None) -> Linearisation:
        """The right-hand sides and their Jacobian at states given as [variable, point]."""
        n = self.dimension
        points = np.asarray(states).reshape(n, -1)
        registers = self.registers(points.shape[1], points, swept)
        _linearise_all(self.program, registers)
        jacobian = registers[2 * n : 2 * n + n * n].reshape(n, n, -1)
        return Linearisation(registers[n : 2 * n], jacobian, registers)

    def repeated(
        self, states: Floats, times: int, swept: Mapping[str, ArrayLike] | None = None
    ) -> tuple[list[Floats], Floats]:
        """The images of states under a map that is applied again and again, and the Jacobian of the last."""
        here = self.linearise(states, swept)
        images, jacobian = [here.sides], here.jacobian
        for _ in range(1, times):
            here = self.linearise(here.sides, swept)
            images.append(here.sides)
            jacobian = np.einsum("ijp,jkp->ikp", here.jacobian, jacobian)
        return images, jacobian


def aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line, which makes every vector load and store a single access."""
    size = math.prod(shape)
    memory = np.empty(size + 8)
    skipped = -memory.ctypes.data % 64 // 8
    return memory[skipped : skipped + size].reshape(shape)


@cache
def generic_basis(dimension: int) -> Floats:
    """Orthonormal rows along no axis or diagonal, which symmetric models leave invariant."""
    return np.linalg.qr(np.random.default_rng(1).normal(size=(dimension, dimension)))[0].T.copy()


@kernel
def _linearise_all(program: Program, registers: Floats) -> None:
    linearise(program, registers, registers.shape[1])
