"""Runs every kernel once, so that no visitor waits for a compiler."""

from collections.abc import Iterator

from app.links import example_views, opening_view
from app.plots.context import RenderContext
from app.view.fields import Choice
from app.view.view import View
from models import catalogue
from runtime.log import log


def openings() -> list[View]:
    """Every built-in model, and typed equations of each kind."""
    typed = {view.lab: view for view in example_views().values()}
    return [*map(opening_view, catalogue().values()), *typed.values()]


def warm_up(opening: View) -> None:
    for view in scenes(opening):
        try:
            view.lab.verdict(view, RenderContext(0, 0))
            for tile in view.tiles:
                for final in (False, True):  # a draft may have kernels of its own
                    tile.draw(view, RenderContext(160, 120, final=final))
        except Exception:
            log.exception("Could not prepare %s", view.link)


def warm_up_all() -> None:
    """For an image's build, which keeps the compiled kernels."""
    for view in openings():
        warm_up(view)


def scenes(view: View) -> Iterator[View]:
    """The model as it opens, and under each of its other tabs."""
    yield view
    for field in view.lab.controls(view):
        if field.place == "tabs" and isinstance(field, Choice):
            yield from (
                view.edited({field.name: tab}) for tab, _ in field.options if tab != view.text(field.name)
            )
