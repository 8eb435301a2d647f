import csv
from types import SimpleNamespace

import numpy as np
import pytest

from app.export import spreadsheet
from app.export.spreadsheet import csv_of
from app.plots.spec import Axis, Dots, Plot
from app.view.fields import BadInput


def lines_for(points):
    """The file has three rows besides the points: the header, the link and the axes."""
    values = np.arange(points)
    plot = Plot(Axis("x", (0, 1)), Axis("y", (0, 1)), (Dots(values, values),))
    part = SimpleNamespace(picture=plot, tile=SimpleNamespace(key="diagram"))
    sheet = SimpleNamespace(parts=[part], view=SimpleNamespace(link="?v=1"))
    return csv_of(sheet).decode("utf-8-sig").splitlines()


def test_a_file_one_row_too_long_for_excel_says_so_at_the_top_and_loses_nothing():
    lines = lines_for(1_048_574)
    kind, warning, *rest = next(csv.reader(lines[2:3]))
    assert (kind, rest, len(lines)) == ("warning", ["", "", ""], 1_048_578)
    assert "only the first 1,048,576 of this file's 1,048,578 rows" in warning
    assert lines[-1] == "diagram,dots 1,1048573,1048573,"


def test_a_file_that_just_fits_has_no_warning(monkeypatch):
    monkeypatch.setattr(spreadsheet, "EXCEL_ROWS", 10)
    assert [line.split(",")[0] for line in lines_for(7)] == ["plot", "link", *8 * ["diagram"]]


def test_too_many_points_are_refused():
    with pytest.raises(BadInput, match="over 2,000,000 rows"):
        lines_for(2_000_001)
