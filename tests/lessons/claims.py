"""How a step's prose is tied to the computation.

Each step has a function here. It is given a `Run` for the step's view and one for each of its links, in
order. It asserts what the step says happens, and yields phrases built from computed numbers. The test
finds each phrase in the step's text, and fails on a number there that no phrase or link accounts for.
"""

import json
from functools import cached_property

import numpy as np

from app.plots.context import RenderContext
from app.report import report
from kernels.maps.orbits import orbit

CLAIMS = {}


def step(title):
    def register(claims):
        assert title not in CLAIMS
        CLAIMS[title] = claims
        return claims

    return register


def cited(*phrases):
    """Numbers that are no result: dates, definitions, and what a source printed."""
    return phrases


class Run:
    """What the page and `boombust report` say of one view."""

    def __init__(self, view):
        self.view = view

    def __getitem__(self, name):
        return self.view[name]

    def at(self, **changes):
        return Run(self.view.edited(changes))

    @cached_property
    def report(self):
        return json.loads(report(self.view))

    @cached_property
    def verdict(self):
        return self.view.lab.verdict(self.view, RenderContext(0, 0))

    @property
    def behaviour(self):
        return self.verdict.behaviour

    @property
    def period(self):
        assert self.behaviour == "cycle", self.verdict
        return self.report["period"]

    @property
    def equilibrium(self):
        assert self.behaviour == "equilibrium", self.verdict
        return self.report["points"][0]

    @property
    def values(self):
        """Of the first variable round a cycle, smallest first."""
        return sorted(point[0] for point in self.report["points"])

    @property
    def multiplier(self):
        return self.report["multipliers"][0][0]

    @property
    def exponent(self):
        return self.report["lyapunov"][0]

    def states(self, steps=None):
        return orbit(self.view.system, self.view.start, steps or self["steps"])

    def series(self, steps=None):
        return self.states(steps)[:, 0]

    def picture(self, key):
        tile = self.view.tiles_by_key[key]
        return tile.draw(self.view, RenderContext(400, 300))

    def layer(self, key, label):
        return next(layer for layer in self.picture(key).layers if layer.label == label)

    def heights(self, key="diagram", x=None):
        """The values at which a diagram is inked: anywhere, or above `x`."""
        raster = next(layer for layer in self.picture(key).layers if hasattr(layer, "levels"))
        rows, columns = raster.data.shape
        column = slice(None) if x is None else [int(np.interp(x, raster.x, (0, columns)))]
        inked = np.flatnonzero(np.nan_to_num(raster.data[:, column]).any(axis=1))
        return np.interp(inked + 0.5, (0, rows), raster.y)


def all_are(behaviour, *runs):
    return [run.behaviour for run in runs] == [behaviour] * len(runs)
