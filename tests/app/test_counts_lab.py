"""The lab for counts: its links, verdicts, exports, and the dialog's Python half."""

import asyncio
import base64
import csv
import gc
import io
import json
import weakref
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from pytest import approx

from app.export.files import export, link_in_png
from app.export.request import ExportRequest
from app.labs.counts.fields import Numbers, study_of
from app.labs.counts.lab import fitted_view
from app.links import opening_view, read_link, view_from
from app.page.framing import Framing
from app.plots.context import RenderContext
from app.report import report
from app.verdict import with_series_remark
from app.view.fields import BadInput
from kernels.counts.rules import RULES
from models.counts import COUNTS
from runtime.limits import limits
from tests.app.test_catalogue import draft
from tests.app.test_dashboard import request, until, with_dashboard

PIECE = 65_536


def verdict(link):
    view = view_from(link)
    return view.lab.verdict(view, RenderContext(0, 0))


def with_counts(counts, **settings):
    return opening_view(COUNTS).edited({"counts": Numbers.of(np.array(counts, float)), **settings})


def many_counts(length):
    return np.random.default_rng(0).lognormal(5, 0.3, length)


def upload(dashboard, name, content):
    """As the browser, which sends the piece that the server asks for. Returns how many bytes it sent."""
    asked, sent = [0], 0
    dashboard.tab._send_msg = lambda message: asked.append(message["offset"])
    while asked:
        offset = asked.pop()
        piece = content[offset : offset + PIECE]
        encoded, sent = base64.b64encode(piece).decode(), sent + len(piece)
        request(dashboard.tab, type="upload", name=name, size=len(content), offset=offset, content=encoded)
    return sent


@pytest.mark.parametrize(
    ("settings", "behaviour", "words"),
    [
        ("example=lynx", "undecided", "cycles that the last count cannot explain"),
        ("example=lynx&rule=delayed_ricker", "equilibrium", "noise keeps them going"),
        ("example=chaotic", "chaos", "is chaotic"),
        ("example=chaotic&rule=beverton_holt", "undecided", "fits clearly better"),
        ("example=noisy", "equilibrium", "No sign of chaos"),
        ("example=growing", "undecided", "Still growing"),
        ("counts=3,9,4,8,,2,7,0,5,6", "undecided", "Too short"),
    ],
)
def test_the_sentence(settings, behaviour, words):
    found = verdict(f"model=counts&{settings}")
    assert found.behaviour == behaviour and words in found.sentence


def test_the_band_on_the_diagram_is_the_reported_interval():
    view = view_from("model=counts&example=chaotic")
    ricker = json.loads(report(view))["fits"]["ricker"]
    plot = view.tiles[0].draw(view, RenderContext(200, 150, final=False))
    band, line = plot.layers[-2:]
    assert ([band.left, band.right], line.x[0]) == (ricker["intervals"]["r"], ricker["r"])
    assert f"{ricker['shares']['chaos']:.0%} chaotic" in plot.note


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_draws_and_opens_in_its_lab(rule):
    view = view_from(f"model=counts&rule={rule}")
    draft(view)
    fitted = study_of(view).fits[rule]
    opened = view_from(fitted_view(fitted).link)
    assert opened.parameters == approx(fitted.parameters, rel=1e-5)
    assert opened["noise"] == approx(fitted.sigma, abs=1e-3)


@pytest.mark.parametrize(
    "counts",
    [
        [10, 30] * 10,
        2.0 ** np.arange(30),
        [5] * 15 + [900] + [5] * 9 + [0],
        10 ** np.random.default_rng(0).uniform(-15, 15, 30),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_degenerate_counts_draw(counts):
    json.loads(report(with_counts(counts)), parse_constant=pytest.fail)
    for rule in ("ricker", "hassell", "delayed_ricker"):
        draft(with_counts(counts, rule=rule))


def test_counts_survive_their_link_exactly():
    counts = [0.1 + 0.2, 1e-15, 4, 5, 6, np.nan, 0, 1e15, 7, 3, 9]
    view = with_counts(counts, times="1990:1995,1997:2001", count_name="a&b=c #1, 100%")
    assert "counts=0.30000000000000004,1e-15,4:6,,0,1000000000000000,7,3,9" in view.link
    again = view_from(view.link)
    assert again == view and again["count_name"] == "a&b=c #1, 100%"
    np.testing.assert_array_equal(study_of(again).census.counts, counts)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("counts=1,2,x", "counts cannot be “x”"),
        ("counts=1,-2,3", "counts cannot hold “-2”"),
        ("counts=1:99999999999", "the limit is 10,000"),
        ("counts=1,2,3", "Too short to fit"),
        ("counts=4,4,4,4,4,4,4", "do not vary"),
        ("counts=1:9&times=1:3", "3 times for 9 counts"),
        ("counts=omitted&times=omitted", "^These counts were too many for a link[^.]*.[^.]*.$"),
    ],
)
def test_bad_counts_in_a_link_are_named(settings, message):
    with pytest.raises(BadInput, match=message):
        view_from(f"model=counts&{settings}")


def test_only_counts_may_pass_the_limit_on_a_link():
    view = with_counts(many_counts(1000))
    assert len(view.link) > limits.link_length and view_from(view.link) == view
    assert Framing(theme="dark", pin=view.link).address(view) == "?v=1&model=counts&counts=omitted&theme=dark"
    assert read_link(f"r=3&pin={quote(view.link, safe=':')}").problems == ()
    assert "the limit is 8,000" in read_link(f"{view.link}&utm_x={'a' * 8000}").problems[0]
    assert "the limit is 8,000" in read_link(view.link.replace("model=counts", "model=ricker")).problems[0]


def test_the_stored_png_of_counts_opens():
    view = view_from(
        link_in_png((Path(__file__).parents[1] / "stored" / "v1-counts.png").read_bytes(), "a.png")
    )
    census = study_of(view).census
    assert (census.count_name, census.times[-1], view["rule"]) == ("voles", 1999, "gompertz")
    np.testing.assert_array_equal(census.counts, [12, 40, np.nan, 31, 9, 22, 57, 18, 19, 20])


def test_nothing_is_kept_of_counts_once_their_page_has_closed():
    studies = []

    async def scenario(dashboard, widgets, sent):
        await until(lambda: "forecast" in sent.pictures)
        view = dashboard.state.view
        with_series_remark(sent.verdict, view, ["series"], RenderContext(0, 0))
        assert study_of(view.edited({"log": True})) is study_of(view)
        studies.append(weakref.ref(study_of(view)))

    def is_kept():
        gc.collect()
        return studies[0]() is not None

    with_dashboard(with_counts(many_counts(41)).link, scenario)
    # A cancelled job may take a moment to stop.
    asyncio.run(asyncio.wait_for(until(lambda: not is_kept()), 600))


def test_a_name_stays_text_in_a_csv_and_a_png():
    view = with_counts(many_counts(20), count_name="=1+$\\frac{$", time_name="@cmd")
    for table in (False, True):
        content = export(view, ExportRequest(format="csv", plot="series", table=table)).decode("utf-8-sig")
        cells = {cell for row in csv.reader(io.StringIO(content)) for cell in row}
        assert "'@cmd" in cells and not any(cell.startswith(("=", "@")) for cell in cells)
    assert view_from(link_in_png(export(view, ExportRequest(width=640, height=400)), "a.png")) == view


def test_a_png_with_more_counts_than_one_upload_holds_reopens_whole():
    view = with_counts(many_counts(6000))
    png = export(view, ExportRequest(width=300, height=200, plot="series"))
    assert len(view.link) > limits.upload_bytes

    async def scenario(dashboard, widgets, sent):
        assert upload(dashboard, "counts.png", png + bytes(10**6)) == 2 * PIECE
        assert dashboard.state.view == view and "counts=omitted" in dashboard.tab.address["query"]

    with_dashboard("r=3.2", scenario)


def test_the_dialog_asks_shows_what_was_read_and_fits_it():
    rows = "".join(
        f"{year},{count:.0f},7{year % 3},{'x' * 60}\n" for year, count in enumerate(many_counts(1200))
    )

    async def scenario(dashboard, widgets, sent):
        state = dashboard.state
        assert upload(dashboard, "big.csv", bytes(2_000_001)) == PIECE and "2,000,000" in state.problems[0]
        upload(dashboard, "<b>.csv", f"year,voles,mice,notes\n{rows}".encode())
        form = dashboard.counts.form
        await until(lambda: "count" in form.menus)
        form.fit()
        assert (state.dialog, state.view["r"]) == ("counts-dialog", 3.2)
        form.menus["count"].widget.value = "voles"
        await until(lambda: "1,199 pairs" in form.summary.object)
        assert "&lt;b&gt;" in form.summary.object and form.table.content["rows"][0] == ["year", "voles"]
        request(form.table, type="fill", row=2, column=1, texts=["many"])
        assert "Line 2: “many”" in form.problem.object
        request(form.table, type="fill", row=2, column=1, texts=[""])
        form.fit()
        assert (state.dialog, len(study_of(state.view).census.pairs)) == ("", 1197)

    with_dashboard("r=3.2", scenario)


def test_counting_error_pulls_the_estimate_towards_one():
    def median_at(error, r):
        view = view_from(f"model=could-i-tell&error={error}&length=50")
        plot = view.tiles_by_key["tries"].draw(view, RenderContext(300, 200))
        curve = next(layer for layer in plot.layers if layer.label == "median")
        return np.interp(r, curve.x, curve.y)

    assert [median_at(0, 3), median_at(0.3, 3), median_at(0.3, 0.3)] == approx([3, 2.6, 0.87], abs=0.06)
