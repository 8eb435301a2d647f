"""Every lab, a drag, a lesson and an export in Firefox. A console error fails the test."""

import pytest
from PIL import Image

from app.links import view_from
from app.page.model_menu import lab_menu
from app.plots.context import RenderContext
from tests.browser.firefox import firefox, wait_for

SENTENCE = "find('#sentence').textContent"
BLANK_PLOTS = """[...document.querySelectorAll(".tile[data-kind=plot] canvas")].filter((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return new Set(new Uint32Array(data.buffer)).size === 1;
}).length"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("firefox")


@pytest.fixture(scope="module")
def running(folder):
    with firefox(folder) as tab:
        yield tab


@pytest.fixture
def tab(running, server):
    logged = len(server.log)
    yield running
    faults, running.faults = running.faults, []
    assert faults == [] and "Traceback" not in server.log[logged:], server.log[logged:]


def test_every_lab_opens_with_its_verdict_and_plots_and_fits(server, tab):
    tab.open(server.url)
    for lab in lab_menu():
        view = view_from(lab.link)
        tab.click(f"#labs [data-lab={lab.id}]")
        assert tab.value(SENTENCE) == view.lab.verdict(view, RenderContext(0, 0)).sentence
        assert tab.value("document.querySelectorAll('.tile[data-kind]').length") == len(view.tiles)
        assert tab.value(BLANK_PLOTS) == 0 and tab.value("document.documentElement.scrollHeight") == 768


def test_the_plots_follow_a_drag(server, tab):
    tab.open(f"{server.url}?r=2.9").move(".setting-r", "[type=range]", across=0.71)
    tab.pointer({"type": "pointerDown", "button": 0})
    for across, words in ((0.78, "2-generation"), (0.94, "chaotic")):
        assert words in tab.move(".setting-r", "[type=range]", across=across).settle().value(SENTENCE)
    tab.pointer({"type": "pointerUp", "button": 0})


def test_the_arrow_keys_move_a_slider_that_is_zoomed_to_the_last_digits(server, tab):
    tab.open(f"{server.url}?r=3.6000000000005&x_range=3.6:3.600000000001").box(".setting-r", "[type=range]")
    tab.value("find('.setting-r', '[type=range]').focus()")
    assert (
        3.6000000000005
        < float(tab.press("ArrowRight").value("find('.setting-r', '#box').value"))
        < 3.6000000000006
    )


def test_a_lesson_is_tried_revealed_and_presented(server, tab):
    tab.open(f"{server.url}?lesson=doubling:1").click("#lesson", "a.view")
    assert "2-generation" in tab.value(SENTENCE)
    tab.click(".lesson-reveal", "button").box("#lesson-explanation")
    assert tab.press("ArrowRight").value("location.search").endswith("lesson=doubling:2")
    box = tab.open(f"{server.url}?present=1").box(".setting-r", "#box")
    assert box["right"] <= 1366 and box["bottom"] <= 768


def test_an_export_is_saved(server, tab, folder):
    tab.open(f"{server.url}?r=3.2").click(".export", "button").click(".download", "button")
    path = folder / "logistic_r=3.2.png"
    wait_for(lambda: path.exists() and path.read_bytes().endswith(b"IEND\xaeB`\x82"))
    assert Image.open(path).size == (1920, 1080)
