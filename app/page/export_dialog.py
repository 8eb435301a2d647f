"""The dialog that exports the view. Closing it stops an export that is under way."""

import asyncio
import io
from functools import partial
from typing import Any

import panel as pn

from app.export.animation import FPS, FRAMES
from app.export.request import GIF_SIZE, ExportRequest
from app.export.workers import export_in_worker
from app.page.controls import title_of
from app.page.parts import column, html, menu, paragraph, row
from app.page.state import VisitorState
from app.view.fields import BadInput, Number
from app.view.view import View
from runtime.background import TimedOut, run_with_timeout
from runtime.counters import counters
from runtime.limits import EXPORTS_AT_ONCE
from runtime.log import log
from runtime.pool import Cancelled, Job
from runtime.scheduler import Priority

_FORMATS = {
    "PNG picture (can be opened here again)": "png",
    "SVG drawing": "svg",
    "PDF page": "pdf",
    "CSV data": "csv",
    "GIF animation of a sweep": "gif",
}
_STILL_SIZE = {"width": str(ExportRequest.width), "height": str(ExportRequest.height)}
_QUEUE_SECONDS = 0.2


class ExportDialog:
    """Its form is built when it is first opened, and then keeps what the visitor has chosen."""

    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._form: ExportForm | None = None
        self.layout = column(classes="form")
        state.watch(self._update, "dialog")

    def stop(self) -> None:
        if self._form:
            self._form.stop()

    def _update(self) -> None:
        self.stop()
        if self._state.dialog != "export-dialog":
            return
        if self._form is None:
            self._form = ExportForm(self._state)
        self._form.prepare()
        if not self.layout.objects:
            self.layout.objects = self._form.parts


class ExportForm:
    def __init__(self, state: VisitorState) -> None:
        self._state = state
        self._job = Job(cancelled=True)
        self._plots, self._sweep = menu("Plots"), menu("Sweep")
        self._options = {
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
        for name, widget in (self._options | self._gif_options).items():
            widget.css_classes = [f"option-{name}"]
        sweep, *numbers = self._gif_options.values()
        self._animation = column(sweep, row(*numbers, classes="even"), classes="form")
        self._animation.visible = False
        self._progress = pn.indicators.Progress(
            max=100, visible=False, css_classes=["export-progress"], margin=0
        )
        self._status = html(classes="status")
        self._download = pn.widgets.FileDownload(
            callback=self._make_file,
            filename="export",
            label="Download",
            css_classes=["primary", "download"],
            margin=0,
        )
        plot, file_format, width, height, theme = self._options.values()
        size = row(width, height, classes="even")
        self.parts = [
            plot,
            file_format,
            self._animation,
            size,
            theme,
            self._progress,
            self._status,
            self._download,
        ]
        file_format.param.watch(self._change_format, "value")
        sweep.param.watch(self._clear_ends, "value")

    def prepare(self) -> None:
        """Offer the current view's plots and settings."""
        view = self._state.view
        plots = {"All plots": "all"}
        if sum(tile.place in ("main", "under") for tile in view.tiles) > 1:
            plots["The main plots"] = "main"
        plots |= {tile.title: tile.key for tile in view.tiles}
        numbers = {
            title_of(f): f.name
            for f in view.lab.controls(view)
            if isinstance(f, Number) and f.place != "hidden"
        }
        for choice, options in ((self._plots, plots), (self._sweep, numbers)):
            kept = choice.widget.value
            choice.show(options, kept if kept in options.values() else next(iter(options.values())))
        self._options["theme"].value = self._state.theme
        self._show_status("")

    def stop(self) -> None:
        self._job.cancelled = True
        self._download.data = ""  # The last file may be large.

    def _change_format(self, event: Any) -> None:
        """A size that the visitor has not changed follows the format."""
        old, new = (GIF_SIZE if choice == "gif" else _STILL_SIZE for choice in (event.old, event.new))
        if all(self._options[side].value == text for side, text in old.items()):
            for side, text in new.items():
                self._options[side].value = text
        self._animation.visible = event.new == "gif"

    def _clear_ends(self, _: Any) -> None:
        self._gif_options["from"].value = self._gif_options["to"].value = ""

    async def _make_file(self) -> io.BytesIO:
        """`FileDownload` has no way to report a failure, so that is shown here and its task is cancelled."""
        if not self._job.cancelled:
            raise asyncio.CancelledError  # A second click must not start a second export.
        job = self._job = Job(Priority.LATER)
        view, problem = self._state.view, ""
        widgets = self._options | (self._gif_options if self._animation.visible else {})
        try:
            request = ExportRequest.parse({name: widget.value for name, widget in widgets.items()}, view)
            self._show_status("Computing the view at this size…", is_working=True)
            content = await self._export(view, request, job)
            if not job.cancelled:
                self._download.filename = request.file_name(view)
                return io.BytesIO(content)
        except Cancelled:
            pass
        except (BadInput, TimedOut) as error:
            problem = str(error)
        except Exception:
            log.exception("Could not export %s", view.link)
            problem = "The export failed. The fault has been logged."
        finally:
            job.cancelled = True
            if job is self._job:
                self._show_status(problem)
        raise asyncio.CancelledError

    async def _export(self, view: View, request: ExportRequest, job: Job) -> bytes:
        def make() -> bytes:
            with job.active():
                return export_in_worker(view, request)

        while not counters.take("exports", EXPORTS_AT_ONCE):
            await asyncio.sleep(_QUEUE_SECONDS)
            if job.cancelled:
                raise Cancelled
        try:
            return await run_with_timeout(make, job, partial(self._show_progress, job))
        finally:
            counters.give_back("exports")

    def _show_progress(self, job: Job) -> None:
        if job.reports_itself and not job.cancelled:
            self._progress.value = round(100 * job.progress)

    def _show_status(self, text: str, is_working: bool = False) -> None:
        self._status.object = paragraph(text)
        self._progress.param.update(visible=is_working, value=-1)


def _box(label: str, value: str = "", placeholder: str = "") -> pn.widgets.TextInput:
    return pn.widgets.TextInput(label=label, value=value, placeholder=placeholder, margin=0)
