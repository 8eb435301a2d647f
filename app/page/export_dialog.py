"""The dialog that exports the view."""

from functools import partial
from typing import Any

import panel as pn

from app.export.animation import FPS, FRAMES
from app.export.request import GIF_SIZE, OMISSIONS, ExportRequest
from app.export.workers import export_in_worker
from app.page.checkbox import Checkbox
from app.page.controls import title_of
from app.page.download import Download, Order
from app.page.parts import column, html, menu, paragraph, row
from app.page.state import VisitorState
from app.view.fields import Number

_TABLE = "table"
_FORMATS = {
    "PNG picture (can be opened here again)": "png",
    "SVG drawing": "svg",
    "PDF page": "pdf",
    "Table of one plot (CSV)": _TABLE,
    "CSV data of everything drawn": "csv",
    "GIF animation of a sweep": "gif",
}
_STILL_SIZE = {"width": str(ExportRequest.width), "height": str(ExportRequest.height)}


class ExportForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._plots, self._sweep = menu("Plots"), menu("Sweep")
        self.options = {
            "plot": self._plots.widget,
            "format": menu("Format", options=_FORMATS).widget,
            "width": _box("Width in pixels", _STILL_SIZE["width"]),
            "height": _box("Height in pixels", _STILL_SIZE["height"]),
            "theme": menu("Colours", options={"Light": "light", "Dark": "dark"}).widget,
        }
        self._gif_options = {
            "sweep": self._sweep.widget,
            "from": _box("From", placeholder="auto"),
            "to": _box("To", placeholder="auto"),
            "frames": _box("Frames", str(FRAMES.default)),
            "fps": _box("Per second", str(FPS.default)),
        }
        for name, widget in (self.options | self._gif_options).items():
            widget.css_classes = [f"option-{name}"]
        sweep, *numbers = self._gif_options.values()
        self._animation = column(sweep, row(*numbers, classes="even"), classes="form")
        self.included = {name: Checkbox(label=name, value=True, margin=0) for name in OMISSIONS}
        self.included["outcomes"].label = "outcomes named in legends and tables"
        self._inclusions = row(html(paragraph("With")), *self.included.values(), classes="spread")
        self._comparison = Checkbox(label="with the pinned view beside it", value=True, margin=0)
        self.download = Download("Download", self._order)
        plot, file_format, width, height, theme = self.options.values()
        self._size = row(width, height, classes="even")
        self.parts = [
            *(file_format, plot, self._comparison, self._animation),
            *(self._size, theme, self._inclusions, *self.download.parts),
        ]
        file_format.param.watch(self._change_format, "value")
        sweep.param.watch(self._clear_ends, "value")

    def prepare(self) -> None:
        """Offer the current view's plots and settings."""
        state = self._state
        numbers = {
            title_of(f): f.name
            for f in state.view.lab.controls(state.view)
            if isinstance(f, Number) and f.place != "hidden"
        }
        kept = self._sweep.widget.value
        self._sweep.show(numbers, kept if kept in numbers.values() else next(iter(numbers.values())))
        self.options["theme"].value = state.theme
        may_tell = not state.framing.is_withholding
        for box in (self.included["verdict"], self.included["outcomes"]):
            if box.visible != may_tell:
                box.param.update(visible=may_tell, value=may_tell)
        self._suit_format(state.enlarged or state.framing.plot or self._plots.widget.value)

    def _suit_format(self, plot: str) -> None:
        """Show only the options that the format has."""
        view, file_format = self._state.view, self.options["format"].value
        plots = {} if file_format == _TABLE else {"All plots": "all"}
        if plots and sum(tile.place in ("main", "under") for tile in view.tiles) > 1:
            plots["The main plots"] = "main"
        plots |= {tile.title: tile.key for tile in (*view.tiles, *self._state.tiles)}
        usual = ExportRequest(table=True).tiles(view)[0].key if file_format == _TABLE else "all"
        self._plots.show(plots, plot if plot in plots.values() else usual)
        self._animation.visible = file_format == "gif"
        self._comparison.visible = bool(self._state.framing.pin) and file_format not in (_TABLE, "gif")
        self._inclusions.visible = self.options["theme"].visible = file_format not in (_TABLE, "csv")
        self._size.visible = file_format != _TABLE

    def _change_format(self, event: Any) -> None:
        """A size that the visitor has not changed follows the format."""
        old, new = (GIF_SIZE if choice == "gif" else _STILL_SIZE for choice in (event.old, event.new))
        if all(self.options[side].value == text for side, text in old.items()):
            for side, text in new.items():
                self.options[side].value = text
        self._suit_format(self._plots.widget.value)

    def _clear_ends(self, _: Any) -> None:
        self._gif_options["from"].value = self._gif_options["to"].value = ""

    def _order(self) -> Order:
        view = self._state.view
        widgets = self.options | (self._gif_options if self._animation.visible else {})
        options = {name: widget.value for name, widget in widgets.items()}
        if options["format"] == _TABLE:
            options = {"format": "csv", "table": "1", "plot": options["plot"]}
        if self._inclusions.visible:
            options["without"] = ",".join(name for name, box in self.included.items() if not box.value)
        if self._comparison.visible and self._comparison.value:
            options["pinned"] = self._state.framing.pin
        request = ExportRequest.parse(options, view)
        return request.file_name(view), partial(export_in_worker, view, request)


def _box(label: str, value: str = "", placeholder: str = "") -> pn.widgets.TextInput:
    return pn.widgets.TextInput(label=label, value=value, placeholder=placeholder, margin=0)
