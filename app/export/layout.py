"""Where each tile goes on an exported sheet: the page's arrangement, in CSS pixels from the top left."""

from collections.abc import Sequence
from typing import NamedTuple

from app.view.view import Tile

_GAP = 10


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def columns(self, shares: Sequence[float]) -> list["Box"]:
        return [self._replace(left=at, width=size) for at, size in _split(self.left, self.width, shares)]

    def rows(self, shares: Sequence[float]) -> list["Box"]:
        return [self._replace(top=at, height=size) for at, size in _split(self.top, self.height, shares)]


def arrange(tiles: Sequence[Tile], area: Box) -> dict[str, Box]:
    main, under, beside, below = (
        [tile.key for tile in tiles if tile.place == place] for place in ("main", "under", "beside", "below")
    )
    boxes: dict[str, Box] = {}
    if below:
        area, row = area.rows([2, 1])
        boxes |= zip(below, row.columns([1] * len(below)), strict=True)
    if beside:
        across = 2 if len(beside) > (2 if below else 3) else 1
        area, side = area.columns([1.25 if across == 2 else 2.2 if below else 1.7, 1])
        lines = _lines([tile for tile in tiles if tile.place == "beside"], across)
        for keys, row in zip(lines, side.rows([1] * len(lines)), strict=True):
            boxes |= zip(keys, row.columns([1] * len(keys)), strict=True)
    area, *strips = area.rows([2.2, *[1] * len(under)])
    return boxes | dict(zip([*main, *under], [*area.columns([1] * len(main)), *strips], strict=True))


def _lines(tiles: Sequence[Tile], across: int) -> list[list[str]]:
    lines: list[list[str]] = []
    room = 0
    for tile in tiles:
        needed = across if tile.wide else 1
        if needed > room:
            lines.append([])
            room = across
        lines[-1].append(tile.key)
        room -= needed
    return lines


def _split(start: float, length: float, shares: Sequence[float]) -> list[tuple[float, float]]:
    unit = (length - _GAP * (len(shares) - 1)) / sum(shares)
    return [(start + unit * sum(shares[:i]) + _GAP * i, unit * share) for i, share in enumerate(shares)]
