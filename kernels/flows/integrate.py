"""The loops that step a block of orbits forward, and the choice between explicit and implicit steps."""

from typing import Any

import numpy as np

from kernels.flows.accept import Output, accept_steps, examine_steps, flag_steps, sample_delays
from kernels.flows.block import REACH, Block, Settings
from kernels.flows.events import KINDS
from kernels.flows.history import remember
from kernels.flows.lotka_volterra import propose_lotka_volterra
from kernels.flows.radau import NODES, propose_radau
from kernels.flows.runge_kutta import propose_runge_kutta
from kernels.flows.tape import Tape
from kernels.flows.taylor import propose_taylor
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program

# Steps in units of the fastest time scale. An accurate explicit step that follows that scale is
# shorter than the first, so a long run of longer ones means stiffness. An implicit step costs
# several explicit ones, and pays only above the second.
_PAIR_STEPS, _SERIES_STEPS = (0.4, 4.0), (0.7 * REACH, 1.5 * REACH)
_STIFF_STREAK, _NONSTIFF_STREAK = 300, 20


@kernel
def integrate_lotka_volterra(blocks: Any, settings: Settings, output: Output, steps: int) -> tuple[bool, int]:
    """At most so many steps. Returns whether every lane is done, and the number of events written."""
    block, found = blocks[0], 0
    for _ in range(steps):
        propose_lotka_volterra(block, settings.lanes, settings.dimension, settings.tangents, block.logged[0])
        flagged = flag_steps(block, settings)
        if flagged:
            found = examine_steps(block, settings, flagged, output, found)
        moving = accept_steps(block, settings, output.until)
        if not moving or 0 < len(output.events) < found + KINDS * settings.lanes:
            return not moving, found
    return False, found


@kernel
def integrate_any(
    blocks: Any,
    settings: Settings,
    output: Output,
    steps: int,
    program: Program,
    registers: Floats,
    varying: Program,
    tape: Tape,
    ring: Floats,
) -> tuple[bool, int]:
    """As `integrate_lotka_volterra`, by a Runge–Kutta pair or, if the settings name none, by the `tape`.

    With cautious settings, each lane moves to and from the implicit method.
    """
    block, found, lanes = blocks[0], 0, settings.lanes
    at_nodes = np.empty((len(registers), len(NODES)))
    for _ in range(steps):
        explicit = False
        for lane in range(lanes):
            explicit |= not (block.implicit[lane] or block.status[lane])
        if explicit and settings.stages:
            propose_runge_kutta(block, settings, program, registers, ring)
        elif explicit:
            propose_taylor(block, settings, varying, registers, tape)
        for lane in range(lanes):
            if block.implicit[lane] and not block.status[lane]:
                propose_radau(block, lane, settings, program, registers, at_nodes, ring)
        flagged = flag_steps(block, settings)
        if flagged:
            found = examine_steps(block, settings, flagged, output, found)
        moving = accept_steps(block, settings, output.until)
        for lane in range(lanes):
            if output.samples.shape[1] > settings.dimension:
                sample_delays(block, lane, settings, ring, output.times, output.samples)
            if block.accepted[lane]:
                if settings.delays:
                    remember(block, ring, settings, lane)
                _choose_method(block, lane, settings)
        if not moving or 0 < len(output.events) < found + KINDS * lanes:
            return not moving, found
    return False, found


@inline
def _choose_method(block: Block, lane: int, settings: Settings) -> None:
    n, reach, implicit = settings.dimension, block.step[lane] * block.speed[lane], block.implicit[lane]
    stiff, worthwhile = _PAIR_STEPS if settings.stages else _SERIES_STEPS
    misplaced = reach < worthwhile if implicit else reach > stiff
    block.streak[lane] = block.streak[lane] + 1.0 if misplaced else 0.0
    if block.streak[lane] >= (_NONSTIFF_STREAK if implicit else _STIFF_STREAK):
        block.implicit[lane], block.streak[lane] = 1.0 - implicit, 0.0
        for vector in range(n):
            block.decay[vector, lane] = 0.0
    if block.implicit[lane]:
        block.implicit_steps[lane] += 1.0
        for i in range(n):
            block.slope[i, lane] = block.slope_ahead[i, lane]
