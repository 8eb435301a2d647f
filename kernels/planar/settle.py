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
from kernels.pool import CORES, blocks, in_parallel
from kernels.rule import Program, advance
from kernels.system import System

UNDECIDED, ESCAPED = -1, -2

_LANES = 128
_ROUND = 16  # generations between look-ups
# A curve or chaotic set has no trap: an orbit has reached it after this many look-ups in a row beside it.
_STREAK = 10
_HUGE = 1e100
_CHUNK_STEPS = 4e7  # bounds the wait for a cancellation, even if no orbit of a chunk ever settles
# Rows of the lanes' records.
_START, _AGE, _CANDIDATES, _RUN = range(4)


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


@inline
def _size(traps: Floats, row: int, x: float, y: float) -> float:
    u, v = x - traps[row, 0], y - traps[row, 1]
    return (traps[row, 2] * u + traps[row, 3] * v) * u + traps[row, 4] * v * v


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
    near, traps, pieces, first_trap = atlas.near, atlas.traps, atlas.pieces, atlas.first_trap
    cells = np.empty(_LANES, np.int32)
    column, row = (first % len(xs), first // len(xs)) if on_grid else (first, first)
    lanes, begun = _LANES, 0
    for lane in range(lanes):
        records[_START, lane] = -1

    while True:
        # Give each free lane the next start. With none left, close the gap with the last lane.
        for lane in range(lanes - 1, -1, -1):
            if records[_START, lane] >= 0:
                continue
            if begun < len(labels):
                x, y = xs[column], ys[row]
                registers[0, lane], registers[1, lane] = x if min(x, y) >= program.floor else np.nan, y
                records[_START, lane], records[_AGE, lane], records[_CANDIDATES, lane] = begun, 0, 0
                begun, column = begun + 1, column + 1
                if not on_grid or column == len(xs):
                    column, row = 0 if on_grid else column, row + 1
            else:
                lanes -= 1
                registers[0, lane], registers[1, lane] = registers[0, lanes], registers[1, lanes]
                for field in range(4):
                    records[field, lane] = records[field, lanes]
        if lanes == 0:
            return

        for step in range(_ROUND + 1):
            if step:
                advance(program, registers, lanes)
            for variable in range(2):
                for lane in range(lanes):
                    trail[2 * step + variable, lane] = registers[variable, lane]
        for lane in range(lanes):
            x, y = registers[0, lane], registers[1, lane]
            across, up = (x - atlas.left) * atlas.columns_per_unit, (y - atlas.bottom) * atlas.rows_per_unit
            inside = (across > 0) & (across < CELLS) & (up > 0) & (up < CELLS)
            cell = np.int32(up if inside else 0.0) * np.int32(CELLS) + np.int32(across if inside else 0.0)
            cells[lane] = cell if abs(x) + abs(y) < _HUGE else -1
            records[_AGE, lane] += _ROUND

        for lane in range(lanes):
            cell, age = cells[lane], records[_AGE, lane]
            nearby = np.int64(near[np.uintp(cell)]) if cell >= 0 else 0
            if nearby == 0 and cell >= 0 and age < steps:
                records[_CANDIDATES, lane] = 0
                continue
            label, phase, time = UNDECIDED, 0, float(age)

            if cell < 0:
                step = 0
                while abs(trail[2 * step, lane]) + abs(trail[2 * step + 1, lane]) < _HUGE:
                    step += 1
                label, time = ESCAPED, float(age - _ROUND + step)

            index = 0
            while label == UNDECIDED and (nearby & atlas.cycles) >> index:
                period, base = pieces[index], first_trap[index]
                for point in range(period if (nearby & atlas.cycles) >> index & 1 else 0):
                    size = _size(traps, base + point, registers[0, lane], registers[1, lane])
                    if size < 1.0:
                        label, phase = (
                            index,
                            np.int64(np.uint32(point + age * (period - 1)) % np.uint32(period)),
                        )
                        # Walk back to where it entered the traps, to a fraction of a generation.
                        for step in range(_ROUND - 1, -1, -1):
                            point = point - 1 if point else period - 1
                            before = _size(
                                traps, base + point, trail[2 * step, lane], trail[2 * step + 1, lane]
                            )
                            if before >= 1.0:
                                inner, outer = math.sqrt(size), math.sqrt(before)
                                time -= (1.0 - inner) / (outer - inner)
                                break
                            size, time = before, time - 1.0
                        break
                index += 1

            sets = nearby & ~atlas.cycles
            kept = sets & records[_CANDIDATES, lane]
            records[_CANDIDATES, lane] = kept if kept else sets
            records[_RUN, lane] = records[_RUN, lane] + 1 if kept else 1
            # Between overlapping sets, wait longer; then the first, which is the smaller, has it.
            if label == UNDECIDED and records[_RUN, lane] >= (4 * _STREAK if kept & (kept - 1) else _STREAK):
                label = 0
                while not kept >> label & 1:
                    label += 1
                phase = (atlas.piece[cell] - age) % pieces[label]
                time = _arrival(age, records[_RUN, lane])

            if label != UNDECIDED or age >= steps:
                start, records[_START, lane] = records[_START, lane], -1
                labels[start], phases[start], times[start] = label, phase, time


@inline
def _arrival(age: int, run: int) -> float:
    """When an unbroken run of look-ups began."""
    return float(age - _ROUND * (run - 1))
