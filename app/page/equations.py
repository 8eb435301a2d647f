"""Typeset equations. Browsers set MathML themselves, where Panel's LaTeX pane would download KaTeX."""

import param
from panel.custom import JSComponent

from app.page.parts import module


class Equations(JSComponent):
    """The type shrinks until the longest line fits."""

    lines = param.List(doc="MathML from `app.plots.typeset`, which escapes every name.")
    asides = param.List(doc="Smaller lines beneath.")
    label = param.String("Equations", doc="What a screen reader calls them.")

    _esm = module("equations")
