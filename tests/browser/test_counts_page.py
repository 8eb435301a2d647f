"""Counts in a real browser: chosen, pasted, typed, and reopened from a PNG."""

from urllib.parse import urlencode

from playwright.sync_api import expect

from app.export.files import export
from app.export.request import ExportRequest
from tests.app.test_counts_lab import many_counts, with_counts
from tests.browser.test_every_lab import serious_findings

COUNTS = [148, 258, 185, 170, 267, 239, 196, 132]
PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    const event = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
    document.body.dispatchEvent(event);
}"""


def test_a_large_file_is_asked_about_and_fitted_and_a_png_reopens_whole(visit):
    counts = many_counts(600)
    rows = "".join(f"{year};{count};{year % 7};{'x' * 150}\n" for year, count in enumerate(counts))
    content = f"year;<img src=x>;mice;notes\n{rows}".replace(".", ",").encode("utf-16")
    visitor = visit("model=counts").press("Open your counts")
    page = visitor.page
    page.set_input_files("#counts-file", {"name": "a.csv", "mimeType": "text/csv", "buffer": content})
    page.select_option(".choose-count select", label="<img src=x>")
    expect(page.get_by_label("count 1", exact=True)).to_have_value(str(counts[0]))
    assert serious_findings(visitor) == []
    visitor.press("Fit these counts")
    expect(page.locator("#facts")).to_contain_text("599 pairs")
    assert "<img src=x>" in visitor.tile("series").inner_text() and visitor.link["counts"] == "omitted"
    assert "too many for a link" in visitor.open(urlencode(visitor.link)).problems

    png = export(with_counts(many_counts(4000)), ExportRequest(width=300, height=200, plot="series"))
    page.set_input_files("#png-file", {"name": "a.png", "mimeType": "image/png", "buffer": png})
    expect(page.locator("#facts")).to_contain_text("3,999 pairs")


def test_cells_are_pasted_and_typed_and_the_fit_opens_in_its_lab(visit):
    visitor = visit("model=counts")
    page = visitor.page
    page.evaluate(PASTE, "year\ttits\n" + "".join(f"{1960 + at}\t{n}\n" for at, n in enumerate(COUNTS)))
    expect(page.get_by_label("count 8", exact=True)).to_have_value("132")
    page.get_by_label("time 9", exact=True).click()
    page.keyboard.type("1968")
    page.keyboard.press("Tab")
    page.keyboard.type("167")
    assert "9 rows make 8 pairs" in visitor.settle().text(".counts-summary")
    visitor.press("Fit these counts")
    assert (visitor.link["times"], visitor.link["counts"]) == (
        "1960:1968",
        "148,258,185,170,267,239,196,132,167",
    )
    assert "Too short" in visitor.sentence
    page.get_by_text("Open the fitted model").click()
    assert visitor.settle().link["model"] == "may-ricker" and "Fluctuates by chance" in visitor.sentence
    assert page.evaluate("labs.scrollWidth <= labs.clientWidth"), "the labs do not fit in the masthead"
