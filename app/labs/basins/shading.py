"""Turning the ends of a grid of starts into colours."""

from functools import lru_cache
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from app.labs.basins.families import family_numbers
from app.plots.colours import Colour, Palette, blend, palette
from app.plots.spec import Key
from app.plots.words import figure, symbol
from kernels.basins.attractor import Attractor
from kernels.basins.basins import Basins
from kernels.basins.labels import ESCAPED, UNDECIDED

Ramp = tuple[Colour, ...]


def fixed_colours(*codes: str) -> Ramp:
    """Colours that are the same in both themes, as suits a picture that covers its whole plot."""
    return tuple(Colour(code, code) for code in codes)


# Dark, middle and light, by family number. Families that often meet differ along blue-yellow or in
# lightness, which every common kind of colour vision can see.
_RAMPS = (
    fixed_colours("#040d2b", "#1768bd", "#a6ecff"),
    fixed_colours("#611803", "#f58d1e", "#fff3c2"),
    fixed_colours("#021a22", "#077270", "#b4f2dc"),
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
_TIME_RAMP = fixed_colours("#0a0724", "#411273", "#9c2a7f", "#e8584f", "#fdb44e", "#fff6c9")
ESCAPED_COLOUR = Colour("#f1eee6", "#090c13")
UNDECIDED_COLOUR = Colour("#9ba1ac", "#6f7683")

_FIRST_LEVEL = 3  # after transparent, undecided and escaped
_LEVELS = 256 - _FIRST_LEVEL
_TIME_BINS = 256
_MOST_KEYS = 6


def ramps_of(picture: Basins) -> list[Ramp]:
    attractors = picture.known.attractors
    return [
        _EXTINCT_RAMP if attractor.behaviour == "extinct" else _RAMPS[number % len(_RAMPS)]
        for attractor, number in zip(attractors, family_numbers(attractors), strict=True)
    ]


def shaded(picture: Basins, mode: str) -> tuple[NDArray[np.uint8], Palette, tuple[Key, ...]]:
    """Levels, their palette and its explanation. `mode` is attractor, phase or time.

    The hue tells the outcome, and the lightness how soon it is reached.
    """
    ends, attractors = picture.ends, picture.known.attractors
    hues, ramps = _hues(picture, mode)
    lateness, span = _lateness(ends.times, ends.labels)
    each = _LEVELS // max(len(ramps), 1)
    # A lone chaotic set is all there is to see, so its basin stays pale beneath it.
    is_background = len(ramps) == 1 and attractors and attractors[0].behaviour == "chaos"
    lightest, darkest = (1.0, 0.0) if mode == "time" else (0.98, 0.72 if is_background else 0.16)
    table = np.empty((len(ramps) + 2, _TIME_BINS), np.uint8)
    table[:-2] = _FIRST_LEVEL + each * np.arange(len(ramps))[:, None]
    table[:-2] += np.rint((each - 1) * np.linspace(lightest, darkest, _TIME_BINS)).astype(np.uint8)
    table[UNDECIDED], table[ESCAPED] = 1, 2
    # This is table[hues[labels, phases], lateness], several times faster.
    rows = (hues * np.intp(_TIME_BINS)).take(ends.labels * np.intp(hues.shape[1]) + ends.phases)
    levels = table.take(rows + lateness)

    keys = []
    for index, attractor in enumerate(attractors if mode != "time" else ()):
        count = attractor.pieces if mode == "phase" else 1
        colours = tuple(ramps[hue][1] for hue in hues[index, :count])
        if count == 2 and len(attractors) == 1:
            first = picture.known.system.rule.variables[0]
            keys += [
                Key(f"{symbol(first)} peaks in even years", colours[:1]),
                Key("in odd years", colours[1:]),
            ]
        elif count > 1:
            keys.append(Key(f"{letter(index)}, phase", colours, "ramp", ("1", str(count))))
        else:
            keys.append(
                Key(
                    f"{letter(index)}: {_brief(attractor)}" if len(attractors) < 4 else letter(index), colours
                )
            )
    timing = [
        Key("generations to settle:", blend(ramp, 12)[::-1][: round(12 * (1 - darkest))], "ramp", span)
        for ramp in ramps[:1]
    ]
    return levels, _palette(tuple(ramps)), (*keys[:_MOST_KEYS], *timing)


def letter(index: int) -> str:
    """An attractor's name in legends."""
    return chr(ord("A") + index % 26) + "′" * (index // 26)


def _brief(attractor: Attractor) -> str:
    return {"cycle": f"{attractor.pieces}-cycle", "quasiperiodic": "closed curve"}.get(
        attractor.behaviour, attractor.behaviour
    )


def _hues(picture: Basins, mode: str) -> tuple[NDArray[np.int8], list[Ramp]]:
    """The ramps in use, and the index of each [label, phase]'s. Negative labels wrap round to themselves."""
    pieces = [attractor.pieces for attractor in picture.known.attractors]
    hues = np.zeros((len(pieces) + 2, max(pieces, default=1)), np.int8)
    hues[UNDECIDED], hues[ESCAPED] = UNDECIDED, ESCAPED
    if mode == "time":
        return hues, [_TIME_RAMP]
    own = ramps_of(picture)
    # Phase 0 has the attractor's own colour, and the other phases take turns at those left over.
    spare = cycle([ramp for ramp in _RAMPS if ramp not in own] or _RAMPS)
    used: dict[Ramp, int] = {}
    for index, count in enumerate(pieces):
        for phase in range(count):
            ramp = next(spare) if phase and mode == "phase" else own[index]
            hues[index, phase] = used.setdefault(ramp, len(used))
    return hues, list(used)


def _lateness(
    times: NDArray[np.float32], labels: NDArray[np.int8]
) -> tuple[NDArray[np.uint8], tuple[str, str]]:
    """Settling times on a scale that spans what is in the window, and that scale's ends."""
    sample = np.sort(times[::3, ::3][labels[::3, ::3] >= 0])
    ranks = [round(share * (sample.size - 1)) for share in (0.005, 0.5, 0.99)]
    soon, usual, late = sample[ranks].tolist() if sample.size else (0.0, 0.0, 1.0)
    late = max(late, soon + 4)
    # The scale flattens out, so that the long and erratic transients make a calm, dark ground.
    ease = max(0.5 * (usual - soon), 0.03 * (late - soon))
    waited = np.clip(times - np.float32(soon), 0, np.float32(late - soon))
    scaled = (
        waited / (waited + np.float32(ease)) * np.float32((_TIME_BINS - 0.5) * (1 + ease / (late - soon)))
    )
    return scaled.astype(np.uint8), (figure(round(soon)), figure(round(late)))


@lru_cache(maxsize=64)
def _palette(ramps: tuple[Ramp, ...]) -> Palette:
    shades = [colour for ramp in ramps for colour in blend(ramp, _LEVELS // len(ramps))]
    return palette([UNDECIDED_COLOUR, ESCAPED_COLOUR, *shades])
