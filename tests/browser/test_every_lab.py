"""Every lab and each of its tabs, as a new user meets them."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from app.links import view_from
from app.page.model_menu import lab_menu
from tests.browser.driver import PHONE

LINKS = {lab.id: lab.link for lab in lab_menu()} | {"individuals": "model=individuals"}
CLIPPED = """() => [...document.querySelectorAll("html, #sidebar, .tile h2, .legend, .words, #sentence")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1
        || (innerWidth > 860 && box.scrollHeight > box.clientHeight + 2))
    .map((box) => [box.closest("[data-tile]")?.dataset.tile, box.id || box.className || box.tagName])"""


def serious_findings(visitor):
    found = Axe().run(visitor.page).response["violations"]
    return [
        (v["id"], node["target"])
        for v in found
        if v["impact"] in ("serious", "critical")
        for node in v["nodes"]
    ]


def tabs_of(visitor):
    yield "opening"
    others = visitor.page.locator("#tabs .tabs").first.locator("label:not(:has(:checked))")
    for tab in others.all_inner_texts():
        visitor.page.get_by_role("radio", name=tab, exact=True).press(" ")
        assert visitor.settle().page.get_by_role("radio", name=tab, exact=True).is_checked()
        yield tab


@pytest.mark.parametrize("link", LINKS.values(), ids=list(LINKS))
def test_on_a_projector_nothing_is_clipped_or_inaccessible(visit, link):
    visitor = visit(link)
    faults = {tab: visitor.page.evaluate(CLIPPED) + serious_findings(visitor) for tab in tabs_of(visitor)}
    assert {tab: found for tab, found in faults.items() if found} == {}


@pytest.mark.parametrize("link", LINKS.values(), ids=list(LINKS))
def test_on_a_dark_phone_too(visit, link):
    visitor = visit(link, color_scheme="dark", **PHONE)
    view = view_from(link)
    has_more = any(field.place == "more" for field in view.lab.controls(view))
    assert visitor.page.is_visible("#more summary") == has_more
    if has_more:
        visitor.show_more()
    assert visitor.page.evaluate(CLIPPED) + serious_findings(visitor) == []


@pytest.mark.parametrize("opener", ["export", "edit-equations", "open-lessons", "present", "pin"])
def test_dialogs_and_modes_are_accessible(visit, opener):
    visitor = visit()
    visitor.page.press(f".{opener} button", "Enter")
    assert serious_findings(visitor.settle()) == []


def test_the_settings_of_six_species_fit_a_projector(visit):
    assert visit("model=lotka-volterra-6").page.evaluate(CLIPPED) == []


def test_a_long_verdict_beside_a_lesson_is_not_cut_short(visit):
    visitor = visit("model=harvest&H=25&N_0=100&lesson=tipping-points:3")
    assert "half-stable" in visitor.sentence and visitor.page.evaluate(CLIPPED) == []


def test_a_lesson_is_accessible(visit):
    visitor = visit()
    visitor.page.click(".open-lessons button")
    visitor.page.locator("dialog[open] a").first.click()
    visitor.page.click(".lesson-reveal button")
    assert serious_findings(visitor.settle()) == []
