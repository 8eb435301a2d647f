"""The least that a Panel application can be, whose start `waiting.py` times: `python -m … PORT`."""

import sys

import panel as pn

pn.serve(lambda: pn.widgets.FloatSlider(), port=int(sys.argv[1]), show=False)
