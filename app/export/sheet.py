"""A view as one sheet: computed afresh at the size asked for, then drawn with Matplotlib."""

import io
import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from app.export.layout import Box, arrange
from app.export.panels import LEAST_SIZE, LETTER_WIDTH, LINE_HEIGHT, Page
from app.export.request import ExportRequest
from app.links import view_from
from app.plots.colours import MUTED, PAPER
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture, Plot, Table
from app.plots.typeset import TEX, typeset
from app.plots.withheld import without_outcomes
from app.verdict import with_series_remark
from app.view.view import Tile, Verdict, View, is_above_strip
from runtime.pool import checkpoint

_CSS_DPI = 96
_BORDER = 16
_HEADING_LINES = {"title": 57, "verdict": 22}  # their heights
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
    area: Box  # what the parts cover


def draw_sheets(view: View, request: ExportRequest) -> list[Sheet]:
    """The view's sheet, after the pinned view's if there is one."""
    if not request.pinned:
        return [draw_sheet(view, request)]
    pinned, current = draw_sheet(view_from(request.pinned), request), draw_sheet(view, request, column=1)
    return [_on_shared_scales(pinned, current), _on_shared_scales(current, pinned)]


def draw_sheet(view: View, request: ExportRequest, column: int = 0) -> Sheet:
    """Text keeps its size relative to the sheet, so a larger export is sharper, not emptier."""
    tiles = request.tiles(view)
    wide, high = (1280, 760) if len(tiles) > 2 or request.pinned else (900, 540)
    scale = min(math.sqrt(request.width * request.height / (wide * high)), request.width / (0.75 * wide))
    scale = min(scale, request.height / (0.75 * high))
    width, height = request.width / scale / (2 if request.pinned else 1), request.height / scale
    top = 13 + sum(room for name, room in _HEADING_LINES.items() if name not in request.without)
    bottom = 8 if "footer" in request.without else _FOOTING
    area = Box(column * width + _BORDER, top, width - 2 * _BORDER, height - top - bottom)
    boxes, parts = arrange(tiles, area), []
    for tile in tiles:
        box = boxes[tile.key]
        size = round(box.width), round(box.height - _title_height(tile))
        context = RenderContext(*size, scale, above_strip=is_above_strip(tile, tiles))
        parts.append(Part(tile, box, context, picture_for(tile, view, context, request)))
    context = RenderContext(0, 0)
    verdict = with_series_remark(view.lab.verdict(view, context), view, boxes, context)
    return Sheet(view, request, scale, verdict, parts, area)


def picture_for(tile: Tile, view: View, context: RenderContext, request: ExportRequest) -> Picture:
    picture = tile.draw(view, context) or Message("")
    if "outcomes" in request.without:
        picture = without_outcomes(picture)
    if "marker" in request.without and isinstance(picture, Plot):
        return picture.without_markers()
    if "marker" in request.without and isinstance(picture, Table):
        return replace(picture, current=None)
    return picture


def save(sheets: Sequence[Sheet], file_format: str, metadata: dict[str, str] | None = None) -> bytes:
    request, scale = sheets[0].request, sheets[0].scale
    content, dpi = io.BytesIO(), _CSS_DPI * scale
    # A letter that the font lacks is drawn as a box, which needs no warning besides.
    with _drawing, warnings.catch_warnings(action="ignore", category=UserWarning):
        # The hundredth keeps rounding from costing a row or a column.
        figure = Figure(((request.width + 0.01) / dpi, (request.height + 0.01) / dpi), dpi)
        FigureCanvasAgg(figure)
        page = Page(figure, request.width / scale, request.height / scale, request.theme)
        for sheet in sheets:
            _draw_heading(page, sheet)
            for part in sheet.parts:
                checkpoint()
                _draw_part(page, part, sheet)
        figure.savefig(
            content, format=file_format, dpi=dpi, facecolor=PAPER.on(request.theme), metadata=metadata
        )
    return content.getvalue()


def _on_shared_scales(sheet: Sheet, other: Sheet) -> Sheet:
    """Two time series read as alike or unlike only on one scale."""
    theirs = {part.tile.key: part.picture for part in other.parts if part.tile.key.startswith("series")}

    def shared(part: Part) -> Part:
        plot, twin = part.picture, theirs.get(part.tile.key)
        if not (isinstance(plot, Plot) and isinstance(twin, Plot)):
            return part
        if (plot.y.label, plot.y.log) != (twin.y.label, twin.y.log):
            return part
        ends = (*plot.y.range, *twin.y.range)
        return replace(part, picture=replace(plot, y=replace(plot.y, range=(min(ends), max(ends)))))

    return replace(sheet, parts=[shared(part) for part in sheet.parts])


def _title_height(tile: Tile) -> int:
    return LINE_HEIGHT if tile.place in ("main", "under") else 2 * LINE_HEIGHT - 4


def _draw_heading(page: Page, sheet: Sheet) -> None:
    view, model, without = sheet.view, sheet.view.model, sheet.request.without
    right = sheet.area.left + sheet.area.width

    def line(baseline: float, text: str, size: float, left: float = sheet.area.left, **style: Any) -> float:
        """Write one line, smaller if it would not fit, and say where it ends."""
        drawn = page.text(left, baseline, text, size, va="baseline", **style)
        width, free = drawn.get_window_extent().width / sheet.scale, right - left
        drawn.set_fontsize(drawn.get_fontsize() * min(1.0, max(free, 1) / max(width, 1)))
        return left + min(width, free)

    def legible(parts: list[str], gap: str, left: float, **style: Any) -> str:
        """As many of the parts as fit on one line in text that can be read, and at least one."""
        count, free = len(parts), (right - left) * sheet.scale
        while True:
            drawn = page.text(
                left,
                0,
                text := gap.join(parts[:count] + ["…"] * (count < len(parts))),
                LEAST_SIZE - 1,
                **style,
            )
            width = drawn.get_window_extent().width
            drawn.remove()
            if width <= free or count <= 1:
                return text
            count = max(1, min(count - 1, int(count * free / width)))

    if "title" not in without:
        title_end = line(32, model.title, 20, weight="bold")
        mathematics: dict[str, Any] = {"parse_math": True, "math_fontfamily": "stix"}
        equations = legible(
            [*typeset(view.lab.equations(view), TEX)], "      ", title_end + 28, **mathematics
        )
        line(31, equations, 16, title_end + 28, **mathematics)
        line(57, legible(view.lab.caption(view), ",   ", sheet.area.left), 14)
    if "verdict" not in without:
        baseline = sheet.area.top - 13 + 3 * ("title" in without)
        sentence_end = line(baseline, sheet.verdict.sentence, 14, weight="bold")
        facts = [*(offer.note for offer in sheet.verdict.offers if offer.note), *sheet.verdict.facts]
        while facts and len("  ·  ".join(facts)) * 11 * LETTER_WIDTH > right - _BORDER - sentence_end:
            facts.pop()  # fewer facts are better than unreadable ones
        line(baseline, "  ·  ".join(facts), 12, sentence_end + 14, colour=MUTED)
    if "footer" not in without:
        link = legible([*f"Boom & Bust   {view.link[:400]}"], "", sheet.area.left)
        line(page.height - 9, link, LEAST_SIZE, colour=MUTED)


def _draw_part(page: Page, part: Part, sheet: Sheet) -> None:
    box, picture, head = part.box, part.picture, _title_height(part.tile)
    # Several plots need their names to be told apart.
    name = "" if "title" in sheet.request.without and len(sheet.parts) == 1 else part.tile.title
    size = min(14.0, box.width / len(name or " ") / (1.15 * LETTER_WIDTH))
    title = page.text(box.left, box.top + 2, name, size, weight="bold")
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
