"""Plain tables, figures with parts left out, and comparisons."""

import csv
import html
import io
import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from app.cli import main
from app.export.elements import POINTS_PER_PIXEL
from app.export.files import export, link_in_png
from app.export.layout import Box
from app.export.panels import Page
from app.export.request import ExportRequest
from app.export.sheet import draw_sheets
from app.links import settings_in, view_from
from app.plots.colours import MARKER
from app.plots.context import RenderContext
from app.plots.spec import Table
from app.view.fields import BadInput


def exported(link, **options):
    view = view_from(link)
    return export(view, ExportRequest.parse({"width": "600", "height": "400"} | options, view))


def table(link, **options):
    return list(csv.reader(io.StringIO(exported(link, format="csv", **options).decode("utf-8-sig"))))


def test_the_command_line_writes_a_series_as_a_plain_table(tmp_path):
    path = tmp_path / "series.csv"
    assert main(["render", "r=2&x_0=0.25&steps=2", "-o", str(path), "--table"]) == 0
    assert path.read_bytes().splitlines() == [b"generation,x", b"0,0.25", b"1,0.375", b"2,0.46875"]


def test_a_table_has_a_column_for_each_variable_or_twin():
    assert table("model=coupled-ricker", table="1")[0] == ["generation", "x1", "x2"]
    assert table("model=ricker&noise=0.1", table="1")[0] == ["generation", "x"]
    header, first, *_ = table("x_0=0.5&twin=1&twin_gap=0.25", table="1", plot="series")
    assert (header, first) == (["generation", "x", "twin x"], ["0", "0.5", "0.75"])


def test_a_flows_table_has_round_times_and_true_values():
    link = "equations=dx/dt=-k*x;dy/dt=-k*y&k=1&x_0=1000&y_0=1&duration=3"  # The plot magnifies y.
    header, *rows = table(link, table="1")
    assert header == ["time", "x", "y"] and [row[0] for row in rows[:4]] == ["0", "0.01", "0.02", "0.03"]
    assert [float(cell) for cell in rows[-1]] == pytest.approx([3, 1000 * math.exp(-3), math.exp(-3)], 1e-5)


def test_a_diagrams_table_has_its_points_and_no_marker():
    header, *rows = table("r=2.5&x_range=2:2.9", table="1", plot="diagram")
    r, x, _ = np.array(rows, float).T
    assert header[2] == "visits" and x == pytest.approx(1 - 1 / r, abs=0.003)


def test_the_full_csv_lists_a_series_once():
    assert {row[1] for row in table("x_0=0.1", plot="series") if row[0] == "series"} == {"axes", "from 0.1"}


def test_a_bare_figure_has_no_title_verdict_marker_or_footer():
    def has(part, **options):
        # Matplotlib writes each text into the SVG as a comment.
        return part in exported("r=3.2", format="svg", plot="diagram", **options).decode()

    signs = {"title": "r = 3.2,", "verdict": "Settles", "marker": MARKER.light, "footer": "Bust   ?v=1"}
    for part, sign in signs.items():
        assert not has(sign, without=part)
        assert has(sign, without=",".join(signs.keys() - {part}))


def test_a_link_too_long_for_the_footer_is_cut_rather_than_shrunk():
    drawing = exported("equations=x[t+1]=r*x*(1-x)%23" + "note" * 90, format="svg", plot="series").decode()
    footer = html.unescape(drawing).partition("Boom & Bust   ?v=1&model=custom&equations=")[2].split()[0]
    assert footer.endswith("…") and 60 < len(footer) < 180


def test_a_figure_for_an_exam_names_no_outcome():
    named, bare = (exported("r=3.9", format="svg", plot="exponent", without=w) for w in ("", "outcomes"))
    assert b"above 0: chaos" in named and b"above 0: chaos" not in bare


def test_a_comparison_has_both_views_on_one_scale_and_opens_again():
    view = view_from("model=ricker&r=3")
    request = ExportRequest.parse({"pinned": "model=ricker&r=1.5", "width": "600", "height": "400"}, view)
    pinned, current = draw_sheets(view, request)
    assert (pinned.verdict.behaviour, current.verdict.behaviour) == ("equilibrium", "chaos")
    assert pinned.area.left + pinned.area.width < current.area.left
    assert pinned.parts[1].tile.key == "series" and pinned.parts[1].picture.y == current.parts[1].picture.y
    content = export(view, request)
    link = link_in_png(content, "")
    assert Image.open(io.BytesIO(content)).size == (600, 400)
    assert (view_from(link), view_from(settings_in(link)["pin"])) == (view, pinned.view)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"table": "1"}, "must end in .csv"),
        ({"table": "1", "format": "csv", "plot": "main"}, "one plot"),
        ({"without": "title,axes"}, "“axes”: it must be one of title, verdict"),
        ({"pinned": "r=fast"}, "“fast”"),
        ({"pinned": "r=3", "format": "gif"}, "one view"),
        ({"plot": "all,series"}, "together"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, cause):
    with pytest.raises(BadInput, match=cause):
        exported("r=3", **options)


@pytest.mark.parametrize(
    ("link", "key", "label"),
    [
        ("r=3.5&x_range=3.4:3.6", "diagram", "r now"),
        ("r=3.9&x_range=3.4:3.6", "diagram", "r = 3.9: right of this plot"),
        (
            "model=coupled-logistic&x1_0=0.1&x2_0=0.9&x_range=0.4:0.5&y_range=0.4:0.5",
            "basins",
            "x₁(0) = 0.1, x₂(0) = 0.9: above and left of this plot",
        ),
    ],
)
def test_a_marker_outside_its_plot_says_where_it_is(link, key, label):
    view = view_from(link)
    plot = view.tiles_by_key[key].draw(view, RenderContext(150, 120))
    assert [entry.label for entry in plot.legend() if entry.marker] == [label]


def test_a_crowded_table_wraps_and_leaves_rows_out_so_as_to_stay_legible():
    figure = Figure()
    rows = tuple((", ".join(["0.12345"] * 8), "saddle") for _ in range(30))
    Page(figure, 400, 300, "light").table(Box(0, 0, 400, 300), Table(("state", "kind"), rows))
    texts = [text.get_text() for text in figure.texts]
    assert min(text.get_fontsize() for text in figure.texts) >= 11 * POINTS_PER_PIXEL
    assert texts[-1] == f"And {30 - texts.count('saddle')} more."
    assert " ".join(texts).count("0.12345") == 8 * texts.count("saddle") > 0
