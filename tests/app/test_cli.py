import csv
import io
import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from app.cli import main
from tests.browser.driver import ROOT


def report(view, capsys):
    assert main(["report", str(view)]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def python(code, **env):
    return subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
        env=os.environ | env,
        capture_output=True,
        text=True,
        check=True,
    ).stdout


def test_report(capsys):
    numbers = report("?v=1&model=logistic&r=3.2", capsys)
    assert (numbers["behaviour"], numbers["period"]) == ("cycle", 2)
    assert sorted(numbers["points"]) == [pytest.approx([0.51304451]), pytest.approx([0.79945549])]
    assert numbers["lyapunov"] == pytest.approx([np.log(0.4)])
    assert numbers["doublings"][:2] == pytest.approx([3, 1 + 6**0.5], abs=1e-12)
    assert report("r=2", capsys)["lyapunov"] == ["-inf"]


@pytest.mark.parametrize(("width", "height"), [(1001, 707), (200, 200), (333, 1500)])
def test_a_png_has_the_size_asked_for_and_carries_its_link(tmp_path, capsys, width, height):
    link, path = "?v=1&model=ricker&r=3.1300000000000003&x_range=3.1:3.2", tmp_path / "View.PNG"
    assert main(["render", link, "-o", str(path), "--width", str(width), "--height", str(height)]) == 0
    assert Image.open(path).size == (width, height)
    assert report(path, capsys)["link"] == link


def test_a_png_from_the_first_release_still_opens(capsys):
    assert report(ROOT / "tests/stored/v1.png", capsys)["link"] == "?v=1&model=ricker&r=3.13&x_range=3.1:3.2"


def test_vector_formats(tmp_path):
    for name in ("view.svg", "view.pdf"):
        assert (
            main(["render", "r=3.3", "-o", str(tmp_path / name), "--theme", "dark", "--plot", "cobweb"]) == 0
        )
    assert ElementTree.parse(tmp_path / "view.svg").findtext(".//{*}source") == "?v=1&model=logistic&r=3.3"
    assert (tmp_path / "view.pdf").read_bytes().startswith(b"%PDF")


def test_csv_holds_the_plotted_numbers(tmp_path):
    path = tmp_path / "view.csv"
    assert main(["render", "r=2.5&x_0=0.1&x_range=2:2.9", "-o", str(path), "--width", "400"]) == 0
    rows = list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
    series = [float(row["y"]) for row in rows if (row["plot"], row["series"]) == ("series", "from 0.1")]
    assert series[:3] == pytest.approx([0.1, 0.225, 0.4359375])
    r, x = np.array([[row["x"], row["y"]] for row in rows if row["series"] == "visits"], float).T
    assert len(r) > 100 and x == pytest.approx(1 - 1 / r, abs=0.002)
    assert {"plot": "doublings", "series": "born at r", "x": "4", "y": "", "value": "3.449489743"} in rows


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["report", "r=nan"], "“nan”"),
        (["report", "model=nope"], "logistic"),
        (["report", "nonsense"], "“nonsense”"),
        (["report", "missing.png"], "No such file"),
        (["report", str(ROOT / "LICENSE")], "not a PNG"),
        (["report"], "VIEW"),
        (["render", "r=3", "-o", "view.bmp"], "png, svg"),
        (["render", "r=3", "-o", "no/such/folder.png"], "no folder"),
        (["render", "r=3", "-o", "view.png", "--width", "1e9"], "to 8000"),
        (["render", "r=3", "-o", "view.png", "--width", "8000", "--height", "8000"], "too large"),
        (["render", "r=3", "-o", "view.png", "--plot", "pie"], "cobweb"),
        (["--port", "99999"], "65535"),
        (["fly"], "fly"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stopped:
        main(words)
    printed = capsys.readouterr()
    assert (stopped.value.code, printed.out, len(printed.err.splitlines())) == (2, "", 1)
    assert cause in printed.err
    assert list(tmp_path.iterdir()) == []


def test_a_png_from_elsewhere_is_refused(tmp_path, capsys):
    Image.new("RGB", (4, 4)).save(tmp_path / "photo.png")
    with pytest.raises(SystemExit):
        main(["report", str(tmp_path / "photo.png")])
    assert "holds no link" in capsys.readouterr().err


def test_report_imports_no_plotting_library():
    modules = python("import sys, app.cli; app.cli.main(['report', 'r=3.2']); print(*sys.modules)").split()
    assert "numba" in modules
    assert {"datashader", "holoviews", "matplotlib", "panel", "bokeh"}.isdisjoint(modules)


def test_kernels_run_where_no_cache_can_be_written():
    code = "from kernels.equations.value import *; from kernels.equations.tree import Name as N\n"
    assert (
        python(code + "print(value_of(N('a'), {'a': 2}))", BOOMBUST_CACHE_DIR=str(ROOT / "LICENSE/x"))
        == "2.0\n"
    )


def test_a_second_start_compiles_nothing(tmp_path):
    code = "import app.cli; app.cli.main(['report', 'model=ricker&r=3.8'])"
    first, second = (python(code, BOOMBUST_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1") for _ in range(2))
    assert "data saved" in first
    assert "data loaded" in second and "data saved" not in second
