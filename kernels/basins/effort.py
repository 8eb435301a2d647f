"""How much work the search for attractors gets, in a preview and in the final picture."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchEffort:
    seeds: int  # starts that are followed
    sample: int  # points kept of a curve or chaotic set
    cells: int  # along a side of the look-up grid; fewer points need larger cells, or they leave holes
    halvings: tuple[int, ...]  # of the largest radius of a cycle's traps, one for each radius tried


FULL = SearchEffort(256, 40_000, 320, tuple(range(24)))
PREVIEW = SearchEffort(32, 10_000, 160, (0, 1, 2, 3, 4, 5, 6, 8, 11, 16, 23))
