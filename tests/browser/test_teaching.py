"""Lessons, the presentation, a pinned view and the GIF, as a teacher uses them."""

import pytest
from PIL import Image

from app.lessons.library import library
from tests.browser.driver import PHONE, boombust_server

FITS = """[document.documentElement, document.querySelector("#sidebar")].every(
    (box) => box.scrollHeight <= box.clientHeight + 1 && box.scrollWidth <= box.clientWidth + 1)"""
SETTING_NAMES = "(all) => all.map(({ className }) => className.match(/setting-(\\S+)/)[1])"


def plots(visitor, board="#board"):
    return visitor.page.locator(f"{board} .tile").evaluate_all(
        "(all) => all.map((tile) => tile.dataset.tile)"
    )


def press(visitor, key):
    visitor.page.keyboard.press(key)
    return visitor.settle()


def click(visitor, selector):
    visitor.page.click(selector)
    return visitor.settle()


def reload(visitor):
    assert visitor.link
    visitor.page.reload()
    return visitor.settle()


@pytest.mark.parametrize("lesson", library().built_in, ids=lambda lesson: lesson.id)
def test_every_step_opens_on_its_plots_and_controls_and_fits_the_screen(visit, lesson):
    visitor = visit(f"lesson={lesson.id}")
    page = visitor.page
    for step in lesson.steps:
        assert page.inner_text("#step-title") == step.title and not visitor.problems
        assert plots(visitor)[0] in step.plots and set(plots(visitor)) <= set(step.plots)
        assert page.locator("#board .tile:not([data-kind])").count() == 0
        shown = page.locator("#top-controls [class*=setting-]").evaluate_all(SETTING_NAMES)
        offered = {field.name for field in step.view.lab.controls(step.view)}  # A link may bring the others.
        assert shown and sorted(shown) == sorted(offered & set(step.controls))
        assert not page.is_visible("#lesson-explanation") and page.evaluate(FITS)
        press(visitor, "ArrowRight")


def test_a_student_predicts_tries_reveals_and_moves_on(visit):
    visitor = click(visit(), ".open-lessons button")
    page = visitor.page
    click(visitor, "text=Period doubling >> visible=true >> nth=-1")
    assert visitor.link["lesson"] == "doubling:1" and not page.is_visible("#sentence")
    click(visitor, "#lesson a:text-is('3.2')")
    assert "2-generation" in visitor.sentence and page.is_visible("#sentence")
    assert "2-cycle" in click(visitor, ".lesson-reveal button").page.inner_text("#lesson-explanation")
    assert reload(visitor).link["r"] == "3.2" and page.inner_text("#step-title") == "Past the edge"
    assert click(visitor, ".lesson-reset button").link["r"] == "2.9"
    assert len(plots(click(visitor, ".lesson-all button"))) == 7

    click(visitor, ".lesson-steps a:text-is('3')")
    assert plots(click(visitor, "#lesson a:text('every r')"))[0] == "diagram"
    assert press(visitor, "ArrowLeft").link["lesson"] == "doubling:2"
    page.go_back()
    assert plots(visitor.settle())[0] == "diagram" and page.inner_text("#step-title") == "Again, and again"
    click(visitor, "#lesson .close button")
    assert len(plots(visitor)) == 7 and "lesson" not in visitor.link and page.is_visible(".presets")


def test_arrow_keys_belong_to_whatever_has_the_focus(visit):
    visitor = visit("lesson=chaos:6")
    for taker in (
        visitor.slider("r"),
        visitor.box("r"),
        visitor.tile("diagram").locator(".plot"),
    ):
        taker.focus()
        assert press(visitor, "ArrowRight").link["lesson"] == "chaos:6"
    assert float(visitor.link["r"]) > 3.84 and "x_range" in visitor.link
    press(visitor, "Escape")
    assert press(visitor, "PageDown").page.is_visible("#lesson-explanation")
    assert press(visitor, "PageDown").link["lesson"] == "chaos:7"


def test_a_lesson_works_by_touch_on_a_phone(visit):
    visitor = visit("lesson=growth:2", **PHONE)
    visitor.page.tap("#lesson a.view")
    assert visitor.settle().link["steps"] == "40"
    visitor.page.tap(".lesson-next button")
    assert plots(visitor.settle()) == ["cobweb"]
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


def test_a_link_to_no_such_step_or_a_bad_pin_says_so_and_keeps_its_view(visit):
    visitor = visit("r=3.2&lesson=growth:99")
    assert "no lesson step “growth:99”" in visitor.problems and "2-generation" in visitor.sentence
    visitor.open("r=3.2&pin=%3Fr%3Dfast")
    assert "r cannot be “fast”" in visitor.problems and "pin" not in visitor.link and len(plots(visitor)) == 7


def test_a_teachers_lessons_are_listed_with_the_broken_one_named(visit, tmp_path):
    words = "# Café <b>cod</b>\r\n## One\r\nView: ?model=ricker&r=2.3\r\n\r\n</script><img src=x> {{ 7*7 }}"
    (tmp_path / "cod.txt").write_bytes(words.encode("utf-16"))
    (tmp_path / "oops.md").write_text("## One\nView: ?r=fast\n")
    with boombust_server("--lessons", str(tmp_path)) as server:
        visitor = click(visit(url=server.url), ".open-lessons button")
        assert "oops.md, line 2: r cannot be" in visitor.page.inner_text("#broken-lessons")
        assert "oops.md, line 2: r cannot be" in server.log
        click(visitor, "#own-lessons a")
        assert visitor.page.inner_text(".lesson-title h2") == "Café <b>cod</b>"
        assert visitor.page.inner_text("#lesson-setting") == "</script><img src=x> {{ 7*7 }}"
        assert "2-generation" in visitor.sentence
        visitor.context.close()


def test_a_presentation_has_large_type_one_plot_and_its_slider(visit):
    visitor = click(visit("r=3.2"), ".present button")
    page = visitor.page
    assert plots(visitor) == ["diagram"] and page.locator("input[type=range]:visible").count() == 1
    assert page.eval_on_selector("#sentence", "(text) => parseFloat(getComputedStyle(text).fontSize)") >= 30
    assert float(visitor.click("diagram", 3.5, 0.5).link["r"]) == pytest.approx(3.5, abs=0.003)
    visitor.choose("focus-plot", "Time series")
    visitor.choose("focus-control", "x(0) starting population")
    assert (
        plots(reload(visitor.settle())) == ["series"]
        and visitor.slider("x_0").is_visible()
        and page.evaluate(FITS)
    )
    assert len(plots(press(visitor, "Escape"))) == 7 and not {"present", "plot"} & set(visitor.link)


def test_a_pinned_view_stays_while_the_current_one_moves(visit):
    visitor = click(visit("model=ricker&r=1.5"), ".pin button")
    page, before = visitor.page, visitor.picture("pinned-diagram")
    visitor.set("r", 3.8)
    assert visitor.picture("pinned-diagram") == before
    for _ in range(2):
        assert "equilibrium" in page.inner_text("#pinned-verdict") and "chaotically" in visitor.sentence
        assert [visitor.text(f".{side}-settings") for side in ("pinned", "now")] == ["r = 1.5", "r = 3.8"]
        assert visitor.axes("pinned-series") == visitor.axes("series") and page.evaluate(FITS)
        reload(visitor)
    assert click(visitor, ".swap button").link["r"] == "1.5" and "chaos" in page.inner_text("#pinned-verdict")
    click(visitor, "#labs [data-lab=two-competitors]")
    assert (plots(visitor, "#pinned")[0], plots(visitor)[0]) == ("pinned-diagram", "basins")
    assert "pin" not in click(visitor, ".unpin button").link and len(plots(visitor)) == 5


def test_the_page_exports_a_gif_and_shows_its_progress(visit):
    visitor = visit("model=ricker")
    visitor.page.evaluate("""() => {
        window.shares = [];
        const find = (root) => [...root.querySelectorAll("*")].flatMap(
            (node) => (node.matches("progress") ? [node] : node.shadowRoot ? find(node.shadowRoot) : []));
        const note = (bar) => bar.checkVisibility() && shares.push(bar.position);
        setInterval(() => find(document.querySelector("#export-dialog")).forEach(note), 50);
    }""")
    with Image.open(visitor.export(format="gif", plot="main", frames=8)) as image:
        assert (image.format, image.size, image.n_frames) == ("GIF", (960, 540), 8)
    assert any(0 < share < 1 for share in visitor.page.evaluate("shares"))
