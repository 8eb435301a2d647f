"""Every colour in a plot, for the light theme and the dark. The hues follow Okabe and Ito's safe set."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Theme = Literal["light", "dark"]


class Colour(NamedTuple):
    light: str  # #rrggbb
    dark: str

    def on(self, theme: Theme) -> str:
        return self.light if theme == "light" else self.dark


PAPER = Colour("#ffffff", "#141a26")
INK = Colour("#18202f", "#e8ecf4")
MUTED = Colour("#5d687c", "#9aa6bc")
FAINT = Colour("#a3adbf", "#56637c")
GRID = Colour("#e6e9f0", "#273044")

BLUE = Colour("#0065a8", "#56b4e9")
ORANGE = Colour("#d55e00", "#ff9a4d")
GREEN = Colour("#00875f", "#2fcf9f")
PINK = Colour("#b8508d", "#e89bc6")
GOLD = Colour("#b98300", "#f0e442")
SKY = Colour("#3aa0dc", "#a9dcfa")
SERIES = (BLUE, ORANGE, GREEN, PINK, GOLD, SKY)
# Marks where the sliders stand, in every lab.
MARKER = ORANGE


@dataclass(frozen=True, eq=False)
class Palette:
    """The colour of each of a raster's 256 levels, as RGBA bytes."""

    light: NDArray[np.uint8]
    dark: NDArray[np.uint8]

    def on(self, theme: Theme) -> NDArray[np.uint8]:
        return self.light if theme == "light" else self.dark


@lru_cache(maxsize=256)
def blend(stops: tuple[Colour, ...], count: int) -> tuple[Colour, ...]:
    """`count` colours running evenly through the stops."""
    themes = []
    for side in zip(*stops, strict=True):
        channels = np.array([list(bytes.fromhex(colour[1:])) for colour in side]).T
        at = np.linspace(0, len(stops) - 1, count)
        mixed = np.array([np.interp(at, range(len(stops)), channel) for channel in channels]).T
        themes.append(["#" + row.tobytes().hex() for row in mixed.round().astype(np.uint8)])
    return tuple(Colour(*pair) for pair in zip(*themes, strict=True))


def palette(colours: Sequence[Colour]) -> Palette:
    """Level 0 is transparent, and level i is `colours[i - 1]`."""
    tables = np.zeros((2, 256, 4), np.uint8)
    for table, side in zip(tables, zip(*colours, strict=True), strict=True):
        table[1 : len(side) + 1] = [list(bytes.fromhex(colour[1:] + "ff")) for colour in side]
    return Palette(*tables)


@lru_cache(maxsize=64)
def shades_of(colour: Colour) -> Palette:
    """One hue from faint to full, for a density drawn over something else."""
    tinted = palette([colour] * 255)
    for table in (tinted.light, tinted.dark):
        table[1:, 3] = np.linspace(50, 255, 255)
    return tinted


DENSITY_STOPS = (
    Colour("#dff3ee", "#1a2547"),
    Colour("#7fcdc9", "#25509b"),
    Colour("#2b8cbe", "#2f97c9"),
    Colour("#23479c", "#86dbd8"),
    Colour("#0b1547", "#f6ffe6"),
)
DENSITY = palette(blend(DENSITY_STOPS, 255))
