"""A view as one sheet: computed afresh at the size asked for, then drawn with Matplotlib."""

import io
import math
import threading
import warnings
from dataclasses import dataclass

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from app.export.layout import Box, arrange
from app.export.panels import LETTER_WIDTH, LINE_HEIGHT, Page
from app.export.request import ExportRequest
from app.plots.colours import MUTED, PAPER
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture, Plot, Table
from app.plots.typeset import TEX, typeset
from app.plots.words import symbol
from app.view.view import Tile, Verdict, View, is_above_strip
from runtime.pool import checkpoint

_CSS_DPI = 96
_BORDER = 16
_HEADING = 92
_FOOTING = 24
# Matplotlib's mathtext and HoloViews' options are shared by all threads.
_drawing = threading.Lock()


@dataclass(frozen=True)
class Part:
    tile: Tile
    box: Box
    context: RenderContext
    picture: Picture


@dataclass(frozen=True)
class Sheet:
    view: View
    request: ExportRequest
    scale: float  # real pixels to a CSS pixel
    verdict: Verdict
    parts: list[Part]


def draw_sheet(view: View, request: ExportRequest) -> Sheet:
    """Text keeps its size relative to the sheet, so a larger export is sharper, not emptier."""
    tiles = request.tiles(view)
    wide, high = (1280, 760) if len(tiles) > 2 else (900, 540)
    scale = min(math.sqrt(request.width * request.height / (wide * high)), request.width / (0.75 * wide))
    scale = min(scale, request.height / (0.75 * high))
    width, height = request.width / scale, request.height / scale
    boxes = arrange(tiles, Box(_BORDER, _HEADING, width - 2 * _BORDER, height - _HEADING - _FOOTING))
    parts = []
    for tile in tiles:
        box = boxes[tile.key]
        size = round(box.width), round(box.height - _title_height(tile))
        context = RenderContext(*size, scale, above_strip=is_above_strip(tile, tiles))
        parts.append(Part(tile, box, context, tile.draw(view, context) or Message("")))
    return Sheet(view, request, scale, view.lab.verdict(view, RenderContext(0, 0)), parts)


def save(sheet: Sheet, file_format: str, metadata: dict[str, str] | None = None) -> bytes:
    request, dpi = sheet.request, _CSS_DPI * sheet.scale
    content = io.BytesIO()
    # A letter that the font lacks is drawn as a box, which needs no warning besides.
    with _drawing, warnings.catch_warnings(action="ignore", category=UserWarning):
        # The hundredth keeps rounding from costing a row or a column.
        figure = Figure(((request.width + 0.01) / dpi, (request.height + 0.01) / dpi), dpi)
        FigureCanvasAgg(figure)
        page = Page(figure, request.width / sheet.scale, request.height / sheet.scale, request.theme)
        _draw_heading(page, sheet)
        for part in sheet.parts:
            checkpoint()
            _draw_part(page, part, sheet)
        figure.savefig(
            content, format=file_format, dpi=dpi, facecolor=PAPER.on(request.theme), metadata=metadata
        )
    return content.getvalue()


def _title_height(tile: Tile) -> int:
    return LINE_HEIGHT if tile.place in ("main", "under") else 2 * LINE_HEIGHT - 4


def _draw_heading(page: Page, sheet: Sheet) -> None:
    view, model, room = sheet.view, sheet.view.model, page.width - 2 * _BORDER

    def line(baseline: float, text: str, size: float, left: float = _BORDER, **style: object) -> float:
        """Write one line, smaller if it would not fit, and say where it ends."""
        drawn = page.text(left, baseline, text, size, va="baseline", **style)  # type: ignore[arg-type]
        width, free = drawn.get_window_extent().width / sheet.scale, room + _BORDER - left
        drawn.set_fontsize(drawn.get_fontsize() * min(1.0, max(free, 1) / max(width, 1)))
        return left + min(width, free)

    title_end = line(32, model.title, 20, weight="bold")
    equations = "      ".join(typeset(model.parsed, TEX))
    line(31, equations, 16, title_end + 28, parse_math=True, math_fontfamily="stix")
    settings = [f"{symbol(p.name)} = {view.text(p.name)}" for p in model.parameters]
    settings += [f"{symbol(v.name)}(0) = {view.text(f'{v.name}_0')}" for v in model.variables]
    line(57, ",   ".join(settings), 14)
    sentence_end = line(79, sheet.verdict.sentence, 14, weight="bold")
    facts = list(sheet.verdict.facts)
    while facts and len("  ·  ".join(facts)) * 11 * LETTER_WIDTH > room - sentence_end:
        facts.pop()  # fewer facts are better than unreadable ones
    line(79, "  ·  ".join(facts), 12, sentence_end + 14, colour=MUTED)
    line(page.height - 9, f"Boom & Bust   {view.link[:400]}", 10, colour=MUTED)


def _draw_part(page: Page, part: Part, sheet: Sheet) -> None:
    box, picture, head = part.box, part.picture, _title_height(part.tile)
    size = min(14.0, box.width / len(part.tile.title or " ") / (1.15 * LETTER_WIDTH))
    title = page.text(box.left, box.top + 2, part.tile.title, size, weight="bold")
    if isinstance(picture, Plot):
        if keys := picture.legend():
            indent = title.get_window_extent().width / sheet.scale + 16 if head == LINE_HEIGHT else 0
            page.legend(box.left + indent, box.top + head - 17, box.width - indent, keys)
        margins = part.context.margins(picture.x, picture.y)
        if part.tile.place == "under" or part.context.above_strip:
            margins = margins._replace(left=_common_left_margin(sheet))
        body = box._replace(top=box.top + head, height=box.height - head)
        page.plot(body, picture, margins, part.context.x_label(picture.x))
    elif isinstance(picture, Table):
        page.table(box._replace(top=box.top + LINE_HEIGHT, height=box.height - LINE_HEIGHT), picture)
    else:
        page.paragraph(box._replace(top=box.top + 2 * LINE_HEIGHT), picture.text, 13)


def _common_left_margin(sheet: Sheet) -> int:
    stacked = [part for part in sheet.parts if part.tile.place in ("main", "under")]
    return max(
        p.context.margins(p.picture.x, p.picture.y).left for p in stacked if isinstance(p.picture, Plot)
    )
