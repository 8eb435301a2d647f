"""What to export, checked like any other input."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from app.export.animation import OPTIONS, Animation
from app.links import view_from
from app.plots.colours import Theme
from app.view.fields import BadInput, Choice, Field, Flag, Number, quoted
from app.view.view import Tile, View
from runtime.limits import limits

FORMATS = ("png", "svg", "pdf", "csv", "gif")
OMISSIONS = ("title", "verdict", "marker", "footer", "outcomes")
SIDE_LIMITS = (200, 8000)
GIF_SIZE = {"width": "960", "height": "540"}
MOST_FRAME_PIXELS = 1920 * 1200
MOST_GIF_PIXELS = 100_000_000  # over all its frames


@dataclass(frozen=True)
class ExportRequest:
    format: str = "png"
    width: int = 1920
    height: int = 1080
    plot: str = "all"  # or "main", or tiles' keys with commas between them
    theme: Theme = "light"
    animation: Animation | None = None  # of a GIF
    without: frozenset[str] = frozenset()  # some of `OMISSIONS`
    table: bool = False  # a CSV of one plot, with a column for each quantity
    pinned: str = ""  # the link of a view that stands on the left, for comparison

    @classmethod
    def parse(cls, options: Mapping[str, str], view: View) -> "ExportRequest":
        def choice(name: str, values: tuple[str, ...]) -> Field:
            return Choice(name, values[0], options=tuple((value, value) for value in values))

        fields = {
            "format": choice("format", FORMATS),
            "width": Number("width", cls.width, limits=SIDE_LIMITS, whole=True),
            "height": Number("height", cls.height, limits=SIDE_LIMITS, whole=True),
            "theme": choice("theme", ("light", "dark")),
            "table": Flag("table", False),
        }
        if unknown := options.keys() - fields.keys() - {"plot", "without", "pinned", *OPTIONS}:
            raise BadInput(f"An export has no option {quoted(min(unknown))}.")
        animation = None
        if fields["format"].parse(options.get("format", cls.format)) == "gif":
            options, animation = GIF_SIZE | dict(options), Animation.parse(options, view)
        elif misplaced := options.keys() & set(OPTIONS):
            raise BadInput(f"{min(misplaced)} is an option of a GIF only.")
        given = {name: fields[name].parse(text) for name, text in options.items() if name in fields}
        plots = choice("plot", ("all", "main", *view.tiles_by_key))
        omissions = choice("without", OMISSIONS)
        request = cls(
            **given,
            animation=animation,
            plot=",".join(_chosen(plots, options.get("plot", "all")) or ["all"]),
            without=frozenset(_chosen(omissions, options.get("without", ""))),
            pinned=view_from(options["pinned"]).link if "pinned" in options else "",
        )
        request._check_combination(view)
        request._check_size()
        return request

    def _check_combination(self, view: View) -> None:
        if "," in self.plot and (groups := {"all", "main"} & set(self.plot.split(","))):
            raise BadInput(f"plot cannot list {min(groups)} together with other plots.")
        if self.table and self.format != "csv":
            raise BadInput("A table is a CSV file, so its name must end in .csv.")
        if self.table and len(self.tiles(view)) > 1:
            raise BadInput(f"A table holds one plot. Choose one of {', '.join(view.tiles_by_key)}.")
        if self.pinned and (self.table or self.animation):
            raise BadInput(
                f"{'A table' if self.table else 'A GIF'} holds one view, so it cannot be a comparison."
            )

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
        series = [tile for tile in tiles if tile.key.startswith("series")]
        if self.plot == "all" and self.table:
            return [replace((series or tiles)[0], place="main")]
        if self.plot == "all" and self.pinned:
            keys = list(dict.fromkeys(tile.key for tile in (tiles[0], *series)))[:2]
        elif self.plot in ("all", "main"):
            return [tile for tile in tiles if self.plot == "all" or tile.place in ("main", "under")]
        else:
            keys = self.plot.split(",")
        # A pinned view may be of another lab, which has none of these plots.
        first, *others = [view.tiles_by_key[key] for key in keys if key in view.tiles_by_key] or tiles[:1]
        if first.place != "main" or self.pinned:
            others = [replace(tile, place="below") for tile in others]
        return [replace(first, place="main"), *others]

    def file_name(self, view: View) -> str:
        main = [f"{p.name}={view[p.name]:.6g}" for p in view.model.parameters if not p.folded][:3]
        if self.animation:
            main = [self.animation.setting, "sweep"]
        parts = [view.model.id, *main, *([] if self.plot == "all" else self.plot.split(","))]
        parts += ["table"] * self.table + ["comparison"] * bool(self.pinned)
        return re.sub(r"[^\w.=-]", "", "_".join(parts)) + f".{self.format}"


def _chosen(choice: Field, text: str) -> list[str]:
    """The options that a text lists, with commas between them."""
    return list(dict.fromkeys(choice.parse(word) for word in text.split(",") if word.strip()))
