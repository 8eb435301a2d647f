"""What lies at the place that a visitor points at, where the browser cannot read it off the picture."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from app.page.rendering.drawing import error_message
from app.page.rendering.encode import Json
from app.plots.context import RenderContext
from app.plots.spec import Picture, Plot
from app.plots.words import setting_symbol
from app.view.fields import BadInput, Number
from app.view.view import Tile, View
from runtime.background import TimedOut, run_with_timeout
from runtime.pool import Cancelled, Job
from runtime.scheduler import Priority


@dataclass(frozen=True)
class Place:
    view: View
    tile: Tile
    picture: Picture | None
    x: float
    y: float
    hides_verdict: bool = False

    def lines(self, context: RenderContext) -> list[str]:
        """The settings that a click here would choose, and the verdict on them."""
        if isinstance(self.picture, Plot) and self.picture.describe:
            return [self.picture.describe(self.x, self.y)]
        if not self.tile.click or self.hides_verdict:
            return []
        changes = self.tile.click(self.view, self.x, self.y)
        view = self.view.edited(changes)
        settings = [
            f"{field.symbol or setting_symbol(name)} = {view.text(name)}"
            for name in changes
            if isinstance(field := view.fields[name], Number) and field.place != "hidden"
        ]
        verdict = view.lab.verdict(view, context)
        sentence = (
            "Following it…" if context.unfinished and verdict.behaviour == "undecided" else verdict.sentence
        )
        return [f"With {', '.join(settings)}:", sentence, *verdict.facts[:1]] if settings else []


class PlaceDescriber:
    """It answers with a preview and then in full. A newer place stops the work on an older one."""

    def __init__(self, send: Callable[[Json], None]) -> None:
        self._send = send
        self._job = Job()

    def stop(self) -> None:
        self._job.cancelled = True

    async def describe(self, place: Place, number: int) -> None:
        self.stop()
        job = self._job = Job(Priority.LATER)
        for final in (False, True):
            context = RenderContext(0, 0, final=final)
            try:
                lines = await run_with_timeout(partial(_lines, place, context, job), job, lambda: None)
            except (Cancelled, TimedOut):
                return
            if not job.cancelled:
                self._send({"place": {"tile": place.tile.key, "number": number, "lines": lines}})
            if job.cancelled or not context.unfinished:
                return


def _lines(place: Place, context: RenderContext, job: Job) -> list[str]:
    try:
        with job.active():
            return place.lines(context)
    except BadInput:  # No view has those values.
        return []
    except Cancelled:
        raise
    except Exception as error:
        return [error_message(error, f"place in {place.tile.key}", place.view)]
