"""The widget for a flag. Bokeh's own checkbox has no label that a screen reader can find."""

import param
from panel.custom import JSComponent
from panel.widgets import WidgetBase

from app.page.parts import module


class Checkbox(JSComponent, WidgetBase):
    value = param.Boolean(False)
    label = param.String()
    help = param.String()

    _esm = module("checkbox")
