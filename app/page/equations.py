"""Typeset equations. Browsers set MathML themselves, where Panel's LaTeX pane would download KaTeX."""

from collections.abc import Sequence
from html import escape

import param
from panel.custom import JSComponent

from app.page.parts import module

_MOST_OPEN_NOTES = 3


class Equations(JSComponent):
    """The type shrinks until the longest line fits."""

    lines = param.List(doc="MathML from `app.plots.typeset`, which escapes every name.")
    asides = param.List(doc="Smaller lines beneath.")
    label = param.String("Equations", doc="What a screen reader calls them.")

    _esm = module("equations")


def notes_markup(notes: Sequence[str]) -> str:
    """The notes on how a typed text was read. More than a few are folded away."""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    if len(notes) <= _MOST_OPEN_NOTES:
        return items and f"<ul>{items}</ul>"
    return f"<details><summary>{len(notes)} notes on how this was read</summary><ul>{items}</ul></details>"
