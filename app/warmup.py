"""Runs every kernel once, so that no visitor waits for a compiler."""

import logging
from collections.abc import Iterator

from app.plots.stage import Stage
from app.view.fields import Choice
from app.view.links import opening_view
from app.view.view import View
from models import catalogue
from models.model import Model


def warm_up(model: Model) -> None:
    for view in _scenes(model):
        try:
            view.lab.verdict(view, Stage(0, 0))
            for tile in view.lab.tiles(view):
                for final in (False, True):  # a draft may have kernels of its own
                    tile.draw(view, Stage(160, 120, final=final))
        except Exception:
            logging.getLogger("boombust").exception("Could not prepare %s", view.link)


def warm_up_all() -> None:
    """For an image's build, which keeps the compiled kernels."""
    for model in catalogue().values():
        warm_up(model)


def _scenes(model: Model) -> Iterator[View]:
    """The model as it opens, and under each of its other tabs."""
    view = opening_view(model)
    yield view
    for field in view.lab.controls(view):
        if field.place == "tabs" and isinstance(field, Choice):
            yield from (view.edited({field.name: tab}) for tab, _ in field.options if tab != field.default)
