"""Reading values off plots and doing homework, as a student does."""

from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driver import PHONE
from tests.browser.test_every_lab import CLIPPED


def test_values_help_and_definitions_appear_where_a_student_points(visit):
    visitor = visit("r=2&x_0=0.25")
    page, series, readout = visitor.page, visitor.tile("series"), visitor.page.locator(".readout")
    page.mouse.move(*visitor.on_plot("series", 2.2, 0.9))
    expect(readout).to_contain_text("generation = 2population x = 0.46875")
    page.mouse.move(*visitor.on_plot("diagram", 3.2, 0.3))
    expect(readout).to_contain_text("Settles into a 2-generation cycle.")

    series.locator(".enlarge").focus()
    for key in ("Tab", "Home", "ArrowRight"):
        page.keyboard.press(key)
    expect(readout).to_contain_text("generation = 1population x = 0.375")

    series.locator(".why").click()
    tile, about = series.bounding_box(), series.locator(".about").bounding_box()
    assert 0 < tile["x"] - about["x"] - about["width"] < 12 or 0 < about["x"] - tile["x"] - tile["width"] < 12
    page.keyboard.press("Escape")
    visitor.tile("cobweb").locator(".why").click()
    expect(visitor.tile("cobweb").locator(".drawn-terms")).to_have_text("Terms on this plot: multiplier")
    page.keyboard.press("Escape")
    page.locator("#facts dfn", has_text="multiplier").click()
    expect(page.locator("#definition")).to_contain_text("Between −1 and 1 the push fades")
    page.keyboard.press("Escape")

    series.locator(".enlarge").click()
    assert visitor.settle().tile("series").bounding_box()["width"] > 1000
    series.locator(".tabulate").click()
    expect(series.locator("tr").nth(2)).to_have_text("10.375")
    page.keyboard.press("Escape")
    expect(visitor.tile("diagram")).to_be_visible()

    visitor.open("model=coupled-logistic")
    assert page.evaluate(CLIPPED) == [] and "only from about generation" in page.inner_text("#offers")
    page.mouse.move(*visitor.on_plot("series", 0, 0.9))
    expect(readout).to_contain_text("generation = 0patch 1 = 0.2patch 2 = 0.45")
    page.click("#offers a")
    assert visitor.settle().axes("series")[0][1] > 100 and not page.inner_text("#offers")


def test_homework_on_a_phone_survives_a_reload_and_opens_again(visit, tmp_path):
    visitor = visit("lesson=growth", **PHONE)
    page, answer = visitor.page, "<b>thousands</b>"
    page.touchscreen.tap(*visitor.on_plot("series", 1, 20))
    expect(page.locator(".readout")).to_contain_text("generation = 1population N = 11")
    page.get_by_label("Your answer").fill(answer)
    visitor.settle().press("Attach this view")
    page.reload()
    expect(visitor.settle().page.get_by_label("Your answer")).to_have_value(answer)

    visitor.press("Hand in…").page.get_by_label("Your name").fill("Ada")
    with page.expect_download() as download:
        visitor.settle().page.get_by_role("button", name="Hand in", exact=True).click()
    file = Path(tmp_path, download.value.suggested_filename)
    download.value.save_as(file)
    expect(page.locator("#homework-dialog")).to_be_hidden()
    visitor.press("Hand in…").press("Clear it from this browser").press("Clear it")
    assert "thousands" not in page.evaluate("Object.values(localStorage).join()")

    page.set_input_files("#png-file", file)
    expect(page.get_by_label("Your answer")).to_have_value(answer)
    page = visitor.context.new_page()
    page.set_content(file.read_text("utf-8"))
    assert page.inner_text(".written") == answer and page.locator("img").evaluate("(img) => img.naturalWidth")
