"""A sweep as an animated GIF. All frames share their axes and their colours, so only the data moves."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image, ImageColor

from app.export.request import ExportRequest
from app.export.sheet import Part, Sheet, draw_sheet, picture_for, save
from app.plots.colours import PAPER
from app.plots.spec import Axis, Layer, Line, Plot, Raster
from app.view.fields import BadInput
from app.view.view import View
from runtime.pool import report_progress

_COMPUTING, _DRAWING = 0.3, 0.67  # their usual shares of the time
_PALETTE_SAMPLES = 5

_Axes = dict[tuple[str, bool, bool], tuple[Axis, Axis]]


def gif_of(view: View, request: ExportRequest) -> bytes:
    assert request.animation
    views, sheets = request.animation.views(view), []
    for done, each in enumerate(views):
        report_progress(_COMPUTING * done / len(views))
        sheets.append(_without_data(draw_sheet(each, request)))
    first, *rest = _frames(steadied(sheets), ImageColor.getrgb(PAPER.on(request.theme))[:3])
    content, duration = io.BytesIO(), 10 * round(100 / request.animation.fps)  # GIF counts in hundredths
    options = {"duration": duration, "loop": 0, "optimize": False, "comment": view.link}
    first.save(content, "GIF", save_all=True, append_images=rest, **options)
    report_progress(1.0)
    return content.getvalue()


def steadied(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets, with each plot on axes that hold it in every one of them."""
    axes = _common_axes(sheets)
    sheets = [replace(sheet, parts=[_redrawn(part, sheet, axes) for part in sheet.parts]) for sheet in sheets]
    axes = _common_axes(sheets)
    return [replace(sheet, parts=[_on_axes(part, axes) for part in sheet.parts]) for sheet in sheets]


def _common_axes(sheets: Sequence[Sheet]) -> _Axes:
    escaped = [sheet for sheet in sheets if sheet.verdict.behaviour == "escaped"]
    # A population that runs away would flatten the frames in which it does not.
    return _widest(escaped) | _widest([sheet for sheet in sheets if sheet.verdict.behaviour != "escaped"])


def _redrawn(part: Part, sheet: Sheet, axes: _Axes) -> Part:
    """A curve or a histogram is computed again across the common axis, or it would stop short."""
    if not part.tile.extent or not isinstance(plot := part.picture, Plot):
        return part
    try:
        view = sheet.view.edited({part.tile.extent: axes[part.tile.key, plot.x.log, plot.y.log][0].range})
    except BadInput:  # runaway growth can be wider than any window
        return part
    return replace(part, picture=picture_for(part.tile, view, part.context, sheet.request))


def _widest(sheets: Sequence[Sheet]) -> _Axes:
    def joined(one: Axis, other: Axis) -> Axis:
        return replace(one, range=(min(one.range[0], other.range[0]), max(one.range[1], other.range[1])))

    axes: _Axes = {}
    for part in (part for sheet in sheets for part in sheet.parts):
        if isinstance(plot := part.picture, Plot):
            x, y = axes.get(key := (part.tile.key, plot.x.log, plot.y.log), (plot.x, plot.y))
            axes[key] = joined(x, plot.x), joined(y, plot.y)
    return axes


def _on_axes(part: Part, axes: _Axes) -> Part:
    if not isinstance(plot := part.picture, Plot):
        return part
    x, y = axes[part.tile.key, plot.x.log, plot.y.log]

    def stretched(layer: Layer) -> Layer:
        """A marker or a diagonal that ran from edge to edge still does."""
        if isinstance(layer, Line) and np.array_equal(layer.x, plot.x.range):
            layer = replace(layer, x=x.range)
        if isinstance(layer, Line) and np.array_equal(layer.y, plot.y.range):
            layer = replace(layer, y=y.range)
        return layer

    return replace(part, picture=replace(plot, x=x, y=y, layers=tuple(map(stretched, plot.layers))))


def _without_data(sheet: Sheet) -> Sheet:
    """The numbers behind a raster are for the CSV, and several times its size."""

    def lean(part: Part) -> Part:
        if not isinstance(plot := part.picture, Plot):
            return part
        layers = (replace(layer, data=None) if isinstance(layer, Raster) else layer for layer in plot.layers)
        return replace(part, picture=replace(plot, layers=tuple(layers)))

    return replace(sheet, parts=[lean(part) for part in sheet.parts])


def _frames(sheets: Sequence[Sheet], paper: tuple[int, ...]) -> list[Image.Image]:
    size, drawn = (sheets[0].request.width, sheets[0].request.height), 0

    def pixels(index: int) -> Image.Image:
        nonlocal drawn
        report_progress(_COMPUTING + _DRAWING * drawn / len(sheets))
        drawn += 1
        return Image.frombytes("RGBA", size, save([sheets[index]], "rgba")).convert("RGB")

    sampled = np.unique(np.linspace(0, len(sheets) - 1, _PALETTE_SAMPLES).round().astype(int)).tolist()
    samples = {index: pixels(index) for index in sampled}
    palette = _palette(list(samples.values()), paper)
    frames = []
    for index in range(len(sheets)):
        image = samples.pop(index, None) or pixels(index)
        frame = image.quantize(palette=palette, dither=Image.Dither.NONE)
        # Pillow matches colours only to within four levels, which would tint the paper against the slide.
        frame.paste(0, mask=Image.fromarray((np.asarray(image) == paper).all(axis=2)))
        frames.append(frame)
    return frames


def _palette(images: Sequence[Image.Image], paper: tuple[int, ...]) -> Image.Image:
    """The paper first, then colours that leave no small mark far from its own."""
    together = Image.fromarray(np.concatenate([np.asarray(image) for image in images]))
    palette = together.quantize(255, Image.Quantize.FASTOCTREE)
    palette.putpalette([*paper, *(palette.getpalette() or [])[: 3 * 255]])
    return palette
