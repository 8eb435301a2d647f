"""The page's Panel objects in Python, with no browser: widgets and the view are bound both ways."""

import asyncio
import itertools

import panel as pn
import pytest
from panel.models.esm import DataEvent
from panel.widgets import WidgetBase

from app.links import opening_view
from app.page.checkbox import Checkbox
from app.page.dashboard import Dashboard
from app.page.slider import Slider
from app.warmup import scenes
from models import catalogue

NUMBERS = itertools.count(1)


def request(component, **message):
    """As the browser's `send_msg`."""
    component._process_event(DataEvent(None, data=message | {"number": next(NUMBERS)}))


def with_dashboard(link, scenario):
    async def run():
        dashboard = Dashboard()
        dashboard.state.restore(link)
        sizes = {tile.key: [300, 200] for tile in dashboard.state.view.tiles}
        request(dashboard.board, type="screen", layout=1, sizes=sizes, pixel_ratio=1, theme="light")
        try:
            await scenario(dashboard, dashboard.controls.widgets, dashboard.board.scheduler.sent)
        finally:
            dashboard.close()

    asyncio.run(asyncio.wait_for(run(), 600))


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


def test_setting_a_widgets_value_changes_the_plots():
    async def scenario(dashboard, widgets, sent):
        await until(lambda: "series" in sent.pictures)
        assert sent.pictures["series"].layers[0].y[1] == pytest.approx(3.2 * 0.2 * 0.8)
        widgets["r"].value = 2.5
        await until(lambda: sent.verdict.behaviour == "equilibrium")
        assert sent.pictures["series"].layers[0].y[1] == pytest.approx(2.5 * 0.2 * 0.8)
        assert dashboard.tab.address["query"] == "?v=1&model=logistic&r=2.5"
        widgets["twin"].value = True
        await until(lambda: any("twin" in key.label for key in sent.pictures["series"].legend()))

    with_dashboard("r=3.2", scenario)


def test_terms_in_a_menus_label_and_options_open_their_definitions():
    async def scenario(dashboard, *_):
        markup = "".join(pane.object for pane in dashboard.controls.places["top"].select(pn.pane.HTML))
        assert 'data-term="fit">fit</dfn></p>' in markup and 'data-term="density dependence"' in markup

    with_dashboard("model=counts", scenario)


def test_a_withheld_link_shows_no_preset_that_names_the_outcome():
    async def scenario(dashboard, *_):
        menus = dashboard.model_menu.layout.select(pn.widgets.Select)
        assert [menu.label for menu in menus] == ["Model"]

    with_dashboard("r=3.56&withhold=1", scenario)


def test_a_click_on_the_diagram_moves_the_widget():
    async def scenario(dashboard, widgets, _):
        request(dashboard.board, type="click", tile="diagram", x=3.84, y=0.5)
        assert widgets["r"].value == dashboard.state.view["r"] == 3.84

    with_dashboard("r=3.2", scenario)


def test_a_refused_value_is_named_and_the_widget_goes_back():
    async def scenario(dashboard, widgets, _):
        widgets["r"].value = 11
        assert "from 0 to 10" in dashboard.state.problems[0]
        assert widgets["r"].value == dashboard.state.view["r"] == 3.2

    with_dashboard("r=3.2", scenario)


def test_a_tied_widget_follows_without_being_untied():
    async def scenario(dashboard, widgets, _):
        widgets["r1"].value = 1.1
        assert (widgets["r2"].value, widgets["tie"].value) == (2.2, True)
        widgets["r2"].value = 1
        assert (widgets["r1"].value, widgets["tie"].value) == (1.1, False)

    with_dashboard("model=competition", scenario)


def test_every_setting_of_every_model_has_a_panel_widget_with_its_value():
    async def scenario(dashboard, *_):
        dashboard.close()  # Nothing need be computed.
        for view in itertools.chain(*(scenes(opening_view(model)) for model in catalogue().values())):
            dashboard.state.jump(view)
            widgets = dashboard.controls.widgets
            shown = {
                field.name: view[field.name] for field in view.lab.controls(view) if field.place != "hidden"
            }
            assert {name: widget.value for name, widget in widgets.items()} == shown
            assert dashboard.state.view == view and not dashboard.state.problems
            stock = (pn.widgets.Select, pn.widgets.RadioBoxGroup)
            assert all(
                isinstance(w, (Slider, Checkbox, *stock)) and isinstance(w, WidgetBase)
                for w in widgets.values()
            )

    with_dashboard("", scenario)


def test_folded_settings_join_the_page_when_they_are_asked_for():
    async def scenario(dashboard, widgets, _):
        more = dashboard.controls.places["more"]
        assert not more.objects
        request(dashboard.tab, type="more-settings")
        assert widgets["transient"] in more.objects

    with_dashboard("r=3.2", scenario)
