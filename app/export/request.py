"""What to export, checked like any other input."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from app.export.animation import OPTIONS, Animation
from app.plots.colours import Theme
from app.view.fields import BadInput, Choice, Field, Number, quoted
from app.view.view import Tile, View
from runtime.limits import limits

FORMATS = ("png", "svg", "pdf", "csv", "gif")
SIDE_LIMITS = (200, 8000)
GIF_SIZE = {"width": "960", "height": "540"}
MOST_FRAME_PIXELS = 1920 * 1200
MOST_GIF_PIXELS = 100_000_000  # over all its frames


@dataclass(frozen=True)
class ExportRequest:
    format: str = "png"
    width: int = 1920
    height: int = 1080
    plot: str = "all"  # or a tile's key, or "main"
    theme: Theme = "light"
    animation: Animation | None = None  # of a GIF

    @classmethod
    def parse(cls, options: Mapping[str, str], view: View) -> "ExportRequest":
        def choice(name: str, values: tuple[str, ...]) -> Field:
            return Choice(name, values[0], options=tuple((value, value) for value in values))

        fields = {
            "format": choice("format", FORMATS),
            "width": Number("width", cls.width, limits=SIDE_LIMITS, whole=True),
            "height": Number("height", cls.height, limits=SIDE_LIMITS, whole=True),
            "plot": choice("plot", ("all", "main", *view.tiles_by_key)),
            "theme": choice("theme", ("light", "dark")),
        }
        if unknown := options.keys() - fields.keys() - set(OPTIONS):
            raise BadInput(f"An export has no option {quoted(min(unknown))}.")
        animation = None
        if fields["format"].parse(options.get("format", cls.format)) == "gif":
            options, animation = GIF_SIZE | dict(options), Animation.parse(options, view)
        elif misplaced := options.keys() & set(OPTIONS):
            raise BadInput(f"{min(misplaced)} is an option of a GIF only.")
        given = {name: fields[name].parse(text) for name, text in options.items() if name in fields}
        request = cls(**given, animation=animation)
        request._check_size()
        return request

    def _check_size(self) -> None:
        size, pixels = f"{self.width} × {self.height}", self.width * self.height
        what, most = "an export", limits.export_pixels
        if self.animation:
            what, most = "a GIF's frame", min(most, MOST_FRAME_PIXELS)
        if pixels > most:
            raise BadInput(f"{size} is too large: {what} may have {most:,} pixels at most.")
        if self.animation and len(self.animation.values) * pixels > MOST_GIF_PIXELS:
            raise BadInput(f"A GIF of {size} may have {MOST_GIF_PIXELS // pixels} frames at most.")

    def tiles(self, view: View) -> list[Tile]:
        tiles = view.tiles
        if self.plot in ("all", "main"):
            return [tile for tile in tiles if self.plot == "all" or tile.place in ("main", "under")]
        return [replace(tile, place="main") for key, tile in view.tiles_by_key.items() if key == self.plot]

    def file_name(self, view: View) -> str:
        main = [f"{p.name}={view[p.name]:.6g}" for p in view.model.parameters if not p.folded][:3]
        if self.animation:
            main = [self.animation.setting, "sweep"]
        parts = [view.model.id, *main, *([] if self.plot == "all" else [self.plot])]
        return re.sub(r"[^\w.=-]", "", "_".join(parts)) + f".{self.format}"
