"""What must hold of every model and preset, whichever lab shows it."""

import json

import numpy as np
import pytest

from app.links import opening_view, preset_view, view_from
from app.page.rendering.encode import encode
from app.plots.context import RenderContext
from app.plots.spec import Plot
from app.report import report
from app.view.view import is_above_strip
from models import catalogue

BEHAVIOURS = {"equilibrium", "cycle", "quasiperiodic", "chaos", "extinct", "escaped", "undecided", "noisy"}
each_model = pytest.mark.parametrize("model", catalogue().values(), ids=list(catalogue()))


def draft(view):
    """Draw every tile as the page's quick pass does."""
    assert view.lab.verdict(view, RenderContext(0, 0, final=False)).behaviour in BEHAVIOURS
    tiles = view.lab.tiles(view)
    for tile in tiles:
        context = RenderContext(240, 180, final=False, above_strip=is_above_strip(tile, tiles))
        picture = tile.draw(view, context)
        assert picture or context.unfinished
        if isinstance(picture, Plot):
            encoded = encode(picture, context, "dark", None)
            for low, high in (encoded["x"]["range"], encoded["y"]["range"]):
                assert -np.inf < low < high < np.inf, (view.link, tile.key)


@each_model
def test_presets_are_distinct_views_that_survive_their_links(model):
    views = [preset_view(model, preset) for preset in model.presets]
    assert len(set(views)) == len({preset.name for preset in model.presets}) == len(views) > 0
    for view in views:
        assert view_from(view.link) == view
        draft(view)


@each_model
def test_every_control_is_explained(model):
    view = opening_view(model)
    for control in (field for field in view.lab.controls(view) if field.place != "hidden"):
        assert control.label and (control.help or control.place == "tabs"), control.name


@each_model
def test_the_ends_of_every_slider_can_be_drawn(model):
    sliders = {p.name: p.slider for p in model.parameters} | {
        f"{v.name}_0": v.starts for v in model.variables
    }
    for name, ends in sliders.items():
        for end in ends:
            draft(opening_view(model).edited({name: end}))


@each_model
def test_the_report_is_strict_json(model):
    numbers = json.loads(report(opening_view(model)), parse_constant=pytest.fail)
    assert numbers["behaviour"] in BEHAVIOURS


@each_model
def test_derivatives_agree_with_differences(model):
    view = opening_view(model)
    state = np.array([start or 0.1 for start in view.start]) * np.linspace(1.01, 1.1, len(view.start))
    jacobian = view.system.linearise(state).jacobian[:, :, 0]
    for column, nudge in enumerate(np.diag(1e-6 * state)):
        ahead, behind = (view.system.linearise(state + sign * nudge).sides[:, 0] for sign in (1, -1))
        assert jacobian[:, column] == pytest.approx(
            (ahead - behind) / (2 * nudge[column]), rel=1e-5, abs=1e-7
        )
