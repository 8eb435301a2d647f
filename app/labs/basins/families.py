"""A colour number for each attractor that stays the same through zooms and as parameters move.

It is read off the attractor itself and not from a history, so a link or an export shows the colours
that the page did. What it reads (who is present, the period's factors of two, the phase relation)
lasts as long as a cycle does, and carries on to the curves and bands that grow out of it.
"""

from collections.abc import Sequence
from itertools import count

from kernels.basins.attractor import Attractor

_PERIOD_FOUR, _OUT_OF_PHASE, _TOGETHER, _ODD_PERIOD, _FIRST_ALONE, _SECOND_ALONE = range(6)
# Where the further members of a family go: mirror images, most often.
_FIRST_SPARE = 6


def family_numbers(attractors: Sequence[Attractor]) -> list[int]:
    """All different. Earlier attractors choose first, so adding one never changes the others."""
    numbers: list[int] = []
    for attractor in attractors:
        family = _family(attractor)
        spares = count(_FIRST_SPARE + family)
        numbers.append(family if family not in numbers else next(n for n in spares if n not in numbers))
    return numbers


def _family(attractor: Attractor) -> int:
    if attractor.absent and attractor.behaviour != "extinct":
        return _SECOND_ALONE if 0 in attractor.absent else _FIRST_ALONE
    if attractor.synchronous or attractor.pieces == 1:
        return _TOGETHER
    if attractor.out_of_phase:
        return _OUT_OF_PHASE
    if attractor.pieces % 2:
        return _ODD_PERIOD
    return _TOGETHER if attractor.pieces % 4 else _PERIOD_FOUR
