"""Runs every kernel once, so that no visitor waits for a compiler."""

from collections.abc import Iterator

from app.links import example_views, opening_view
from app.plots.context import RenderContext
from app.view.fields import Choice
from app.view.view import Lab, View
from kernels.maps.sweep import Effort, Sweep, orbit_diagram
from models import catalogue
from runtime.log import log


def openings() -> Iterator[View]:
    """Every built-in model, and typed equations of each kind."""
    yield from map(opening_view, catalogue().values())
    yield from {view.lab: view for view in example_views().values()}.values()


def warm_up_each() -> Iterator[View]:
    """Yields each opening view when it is warm.

    Previews compile what is a model's own. A lab's final pictures need the same kernels for every
    model and take far longer, so each is drawn once.
    """
    sharpened: set[tuple[Lab, str]] = set()
    for opening in openings():
        for view in scenes(opening):
            try:
                _draw(view, sharpened)
            except Exception:
                log.exception("Could not prepare %s", view.link)
        yield opening
    _compile_deep_zooms()


def warm_up_all() -> None:
    """For an image's build, which keeps the compiled kernels."""
    for _ in warm_up_each():
        pass


def _draw(view: View, sharpened: set[tuple[Lab, str]]) -> None:
    for key, draw in {"verdict": view.lab.verdict, **{tile.key: tile.draw for tile in view.tiles}}.items():
        draw(view, RenderContext(160, 120, final=False))
        if (view.lab, key) not in sharpened:
            sharpened.add((view.lab, key))
            draw(view, RenderContext(160, 120))


def _compile_deep_zooms() -> None:
    """Their many generations need larger counters than any opening view."""
    view = opening_view()
    orbit_diagram(Sweep.over(view.system, "r", (3, 4), view.start), (0, 1), 1, 1, Effort(0, 2**16))


def scenes(view: View) -> Iterator[View]:
    """The model as it opens, and under each of its other tabs."""
    yield view
    for field in view.lab.controls(view):
        if field.place == "tabs" and isinstance(field, Choice):
            yield from (
                view.edited({field.name: tab}) for tab, _ in field.options if tab != view.text(field.name)
            )
