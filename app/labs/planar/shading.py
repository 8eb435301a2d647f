"""Turning the ends of a grid of starts into colours."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from app.plots.colours import Colour, Palette, blend, palette
from app.plots.spec import Key
from app.plots.words import figure
from kernels.planar.basins import Basins
from kernels.planar.families import family_numbers
from kernels.planar.settle import ESCAPED, UNDECIDED

Ramp = tuple[Colour, ...]


def fixed_colours(*codes: str) -> Ramp:
    """Colours that are the same in both themes, as suits a picture that covers its whole plot."""
    return tuple(Colour(code, code) for code in codes)


# Dark, middle and light, by family number. Families that often meet differ along blue-yellow or in
# lightness, which every common kind of colour vision can see.
_RAMPS = (
    fixed_colours("#061539", "#1660b0", "#8fd8f7"),
    fixed_colours("#8c2a08", "#f79a28", "#fff3c2"),
    fixed_colours("#03242b", "#0b8583", "#b4f2dc"),
    fixed_colours("#210b47", "#7448bd", "#dccbff"),
    fixed_colours("#0d3157", "#3f9fdc", "#d9f3ff"),
    fixed_colours("#4d0d0a", "#d9531e", "#ffd3a8"),
    fixed_colours("#5e1340", "#e07fb0", "#ffe6f1"),
    fixed_colours("#15124a", "#5b58c9", "#cfd2ff"),
    fixed_colours("#5c4a05", "#e6cf3c", "#fffbd6"),
    fixed_colours("#1f3307", "#7fae35", "#eaf7c4"),
    fixed_colours("#2e1c10", "#9a6b45", "#f0dcc4"),
)
_EXTINCT_RAMP = fixed_colours("#1c1917", "#57504a", "#a39a90")
_TIME_RAMP = fixed_colours("#fff6c9", "#fdb44e", "#e8584f", "#9c2a7f", "#411273", "#0a0724")
ESCAPED_COLOUR = Colour("#f1eee6", "#090c13")
UNDECIDED_COLOUR = Colour("#9ba1ac", "#6f7683")

_FIRST_LEVEL = 3  # after transparent, undecided and escaped
_LEVELS = 256 - _FIRST_LEVEL
_TIME_BINS = 256


def ramps_of(picture: Basins) -> list[Ramp]:
    attractors = picture.landscape.attractors
    return [
        _EXTINCT_RAMP if attractor.behaviour == "extinct" else _RAMPS[number % len(_RAMPS)]
        for attractor, number in zip(attractors, family_numbers(attractors), strict=True)
    ]


def shaded(picture: Basins, mode: str) -> tuple[NDArray[np.uint8], Palette, tuple[Key, ...]]:
    """Levels, their palette and its explanation. `mode` is attractor, phase or time."""
    ends, ramps = picture.ends, ramps_of(picture)
    lateness, span = _lateness(ends.times, ends.labels)
    # A table of levels by label and lateness; the negative labels wrap round to its last rows.
    table = np.zeros((len(ramps) + 2, _TIME_BINS), np.uint8)
    table[UNDECIDED], table[ESCAPED] = 1, 2
    late = np.linspace(0, 1, _TIME_BINS)
    if mode == "time":
        table[: len(ramps)] = _FIRST_LEVEL + late * (_LEVELS - 1)
        key = Key("generations to settle", _TIME_RAMP, "ramp", span)
        return table[ends.labels, lateness], _palette((_TIME_RAMP,)), (key,)

    each = _LEVELS // max(len(ramps), 1)
    firsts = _FIRST_LEVEL + each * np.arange(len(ramps))[:, None]
    if mode == "attractor":
        table[: len(ramps)] = firsts + (each - 1) * (0.92 - 0.72 * late)
        keys = [Key("generations to settle", ramp[::-1], "ramp", span) for ramp in ramps[:1]]
        return table[ends.labels, lateness], _palette(tuple(ramps)), tuple(keys)

    pieces = [attractor.pieces for attractor in picture.landscape.attractors]
    table = np.repeat(table[:, :1], max(pieces, default=1), axis=1)
    for index, count in enumerate(pieces):
        table[index, :count] = firsts[index] + (each - 1) * (
            np.linspace(0.88, 0.04, count) if count > 1 else 0.5
        )
    keys = [_phase_key(index, ramps[index], count) for index, count in enumerate(pieces[:2]) if count > 1]
    return table[ends.labels, ends.phases], _palette(tuple(ramps)), tuple(keys)


def letter(index: int) -> str:
    """An attractor's name in legends."""
    return chr(ord("A") + index % 26) + "′" * (index // 26)


def _phase_key(index: int, ramp: Ramp, count: int) -> Key:
    ends = ("peak in even generations", "in odd") if count == 2 else ("phase 0", str(count - 1))
    return Key(letter(index), ramp[::-1], "ramp", ends)


def _lateness(
    times: NDArray[np.float32], labels: NDArray[np.int8]
) -> tuple[NDArray[np.uint8], tuple[str, str]]:
    """Settling times on a logarithmic scale that spans what is in the window, and that scale's ends."""
    sample = times[::3, ::3][labels[::3, ::3] >= 0]
    soon, late = np.percentile(sample, [0.5, 99]).tolist() if sample.size else (0.0, 1.0)
    late = max(late, soon + 4)
    ease = 0.08 * (late - soon)
    scaled = np.log1p(np.clip(times - np.float32(soon), 0, np.float32(late - soon)) / np.float32(ease))
    scaled *= np.float32((_TIME_BINS - 0.5) / np.log1p((late - soon) / ease))
    return scaled.astype(np.uint8), (figure(round(soon)), figure(round(late)))


@lru_cache(maxsize=64)
def _palette(ramps: tuple[Ramp, ...]) -> Palette:
    shades = [colour for ramp in ramps for colour in blend(ramp, _LEVELS // len(ramps))]
    return palette([UNDECIDED_COLOUR, ESCAPED_COLOUR, *shades])
