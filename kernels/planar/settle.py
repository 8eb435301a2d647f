"""Following many starts until each reaches a known attractor.

Orbits run side by side in lanes. Every few generations each lane is looked up in the atlas, and one
that has arrived hands its lane to the next start, so no step is spent on an orbit whose end is known.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, inline, kernel
from kernels.planar.atlas import CELLS, Atlas
from kernels.rule import Program, accepted, evaluate
from kernels.system import System
from runtime.cores import CORES
from runtime.pool import blocks, in_parallel

UNDECIDED, ESCAPED = -1, -2

_LANES = 256
_ROUND = 16  # generations between look-ups
# A curve or chaotic set has no trap: an orbit has reached it once it has stayed beside it this long.
_STAY = 144
_HUGE = 1e100
_BEYOND = 1  # a cell of the atlas's empty margin, which stands for an orbit that has escaped
_CHUNK_STEPS = 1e7  # bounds others' wait for a core, even if no orbit of a chunk ever settles
# Rows of the lanes' records.
_START, _BORN, _CANDIDATES, _ARRIVED = range(4)


@dataclass(frozen=True, eq=False)
class Destinies:
    """Where each start ends. All three arrays have the shape of the starts."""

    labels: NDArray[np.int8]  # an attractor's index, UNDECIDED or ESCAPED
    phases: NDArray[np.uint16]  # the piece it is on in generations that are multiples of the piece count
    times: NDArray[np.float32]  # generations until it arrived or escaped


def settle_points(system: System, atlas: Atlas, starts: Floats, steps: int) -> Destinies:
    """For starts given as [variable, point]."""
    xs, ys = np.array(starts, dtype=float, order="C")
    return _settle_all(system, atlas, xs, ys, (len(xs),), steps)


def settle_grid(system: System, atlas: Atlas, xs: Floats, ys: Floats, steps: int) -> Destinies:
    """For every pair of an x and a y, as [row, column]. The starts are never stored."""
    return _settle_all(system, atlas, xs, ys, (len(ys), len(xs)), steps)


def _settle_all(
    system: System, atlas: Atlas, xs: Floats, ys: Floats, shape: tuple[int, ...], steps: int
) -> Destinies:
    count = math.prod(shape)
    labels, phases, times = np.empty(count, np.int8), np.zeros(count, np.uint16), np.empty(count, np.float32)

    def settle(block: slice) -> None:
        registers = system.registers(_LANES, (0.0, 0.0))
        trail, records = np.empty((2 * _ROUND + 2, _LANES)), np.zeros((4, _LANES), np.int64)
        starts = xs, ys, len(shape) == 2, block.start
        ends = labels[block], phases[block], times[block]
        _settle(system.program, registers, trail, records, atlas, *starts, steps, *ends)

    size = min(_CHUNK_STEPS / steps / math.sqrt(system.rule.cost), count / (2 * CORES))
    in_parallel(settle, blocks(count, max(int(size), 4 * _LANES)))
    return Destinies(labels.reshape(shape), phases.reshape(shape), times.reshape(shape))


@kernel
def _size(traps: Floats, row: int, x: float, y: float) -> float:
    """Below 1 inside the trap."""
    u, v = x - traps[row, 0], y - traps[row, 1]
    return (traps[row, 2] * u + traps[row, 3] * v) * u + traps[row, 4] * v * v


@inline
def _cell(across: float, up: float) -> int:
    inside = (across > 0) & (across < CELLS) & (up > 1) & (up < CELLS)
    return int(np.int32(up if inside else 0.0) * np.int32(CELLS) + np.int32(across if inside else 0.0))


@kernel
def _time_trapped(traps: Floats, base: int, period: int, point: int, trail: Floats, lane: int) -> float:
    """How long ago, to a fraction of a generation, an orbit now at `point` entered its cycle's traps."""
    size = _size(traps, base + point, trail[2 * _ROUND, lane], trail[2 * _ROUND + 1, lane])
    time = 0.0
    for step in range(_ROUND - 1, -1, -1):
        point = point - 1 if point else period - 1
        before = _size(traps, base + point, trail[2 * step, lane], trail[2 * step + 1, lane])
        if before >= 1.0:
            inner, outer = math.sqrt(size), math.sqrt(before)
            time += (1.0 - inner) / (outer - inner)
            break
        size, time = before, time + 1.0
    return time


@kernel
def _run_round(program: Program, registers: Floats, lanes: int, trail: Floats) -> None:
    """`trail` gets the state before the round and after each generation, x and y in alternate rows."""
    floor = program.floor
    for row in range(2):
        for lane in range(lanes):
            trail[row, lane] = registers[row, lane]
    for step in range(1, _ROUND + 1):
        evaluate(program, registers, lanes)
        for row in range(2):
            for lane in range(lanes):
                registers[row, lane] = trail[2 * step + row, lane] = accepted(registers[2 + row, lane], floor)


@kernel
def _settle(
    program: Program,
    registers: Floats,
    trail: Floats,
    records: NDArray[np.int64],
    atlas: Atlas,
    xs: Floats,
    ys: Floats,
    on_grid: bool,
    first: int,
    steps: int,
    labels: NDArray[np.int8],
    phases: NDArray[np.uint16],
    times: NDArray[np.float32],
) -> None:
    near, piece, left, bottom, columns_per_unit, rows_per_unit, cycles, pieces, first_trap, traps = atlas
    cells, due = np.empty(_LANES, np.int32), np.empty(_LANES, np.intp)
    column, row = (first % len(xs), first // len(xs)) if on_grid else (first, first)
    lanes, begun, now, due_count = _LANES, 0, 0, _LANES
    for lane in range(lanes):
        records[_START, lane], due[lane] = -1, lane

    while True:
        # Give each free lane the next start. With none left, close the gap with the last lane.
        for turn in range(due_count - 1, -1, -1):
            lane = due[turn]
            if records[_START, lane] >= 0:
                continue
            if begun < len(labels):
                x, y = xs[column], ys[row]
                registers[0, lane], registers[1, lane] = x if min(x, y) >= program.floor else np.nan, y
                records[_START, lane], records[_BORN, lane], records[_CANDIDATES, lane] = begun, now, 0
                begun, column = begun + 1, column + 1
                if not on_grid or column == len(xs):
                    column, row = 0 if on_grid else column, row + 1
            else:
                lanes -= 1
                registers[0, lane], registers[1, lane] = registers[0, lanes], registers[1, lanes]
                for field in range(len(records)):
                    records[field, lane] = records[field, lanes]
        if lanes == 0:
            return

        _run_round(program, registers, lanes, trail)
        now += _ROUND
        for lane in range(lanes):
            x, y = registers[0, lane], registers[1, lane]
            cell = _cell((x - left) * columns_per_unit, (y - bottom) * rows_per_unit)
            cells[lane] = cell if abs(x) + abs(y) < _HUGE else _BEYOND
        # Listing the lanes that need a closer look, without a branch, spares many mispredictions.
        due_count = 0
        for lane in range(lanes):
            due[np.uintp(due_count)] = lane
            is_near = (near[np.uintp(cells[lane])] | records[_CANDIDATES, lane]) != 0
            due_count += is_near | (cells[lane] == _BEYOND) | (now - records[_BORN, lane] >= steps)

        for turn in range(due_count):
            lane = due[turn]
            cell, age = cells[lane], now - records[_BORN, lane]
            nearby = np.int64(near[cell])
            label, phase, time = UNDECIDED, 0, float(age)

            if cell == _BEYOND:
                step = 0
                while abs(trail[2 * step, lane]) + abs(trail[2 * step + 1, lane]) < _HUGE:
                    step += 1
                label, time = ESCAPED, float(age - _ROUND + step)

            index = 0
            while label == UNDECIDED and (nearby & cycles) >> index:
                period, base = pieces[index], first_trap[index]
                for point in range(period if (nearby & cycles) >> index & 1 else 0):
                    if _size(traps, base + point, registers[0, lane], registers[1, lane]) < 1.0:
                        label, phase = index, _phase(point, age, period)
                        time -= _time_trapped(traps, base, period, point, trail, lane)
                        break
                index += 1

            sets = nearby & ~cycles
            kept = sets & records[_CANDIDATES, lane]
            records[_CANDIDATES, lane] = kept if kept else sets
            if sets and not kept:
                step = _ROUND
                while step > 0:
                    x, y = trail[2 * step - 2, lane], trail[2 * step - 1, lane]
                    if not near[_cell((x - left) * columns_per_unit, (y - bottom) * rows_per_unit)] & sets:
                        break
                    step -= 1
                records[_ARRIVED, lane] = age - _ROUND + step
            # Between sets that overlap, wait longer; then the first has it.
            stay = 4 * _STAY if kept & (kept - 1) else _STAY
            if label == UNDECIDED and kept and age - records[_ARRIVED, lane] >= stay:
                label = 0
                while not kept >> label & 1:
                    label += 1
                phase, time = _phase(piece[cell], age, pieces[label]), float(records[_ARRIVED, lane])

            if label != UNDECIDED or age >= steps:
                start, records[_START, lane] = records[_START, lane], -1
                labels[start], phases[start], times[start] = label, phase, time


@inline
def _phase(piece: int, age: int, pieces: int) -> int:
    """(piece - age) mod pieces, by the processor's fastest division."""
    return int(np.uint32(piece + age * (pieces - 1)) % np.uint32(pieces))
