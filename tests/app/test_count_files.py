"""Files of counts as people save them give what the clean file gives, or a message that names the cause."""

import io
import json
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.cli import main
from app.counts.choices import Choices, Question
from app.counts.reader import read_file
from app.counts.typed_table import TypedTable
from app.view.fields import BadInput

YEARS = list(range(1995, 2005))
COUNTS = [269, 1475.5, 2821, 98, 12345, 409, 151, 45, 1033, 684]
ROWS = list(zip(YEARS, COUNTS, strict=True))


def text(row="{y},{c}", head="year,count", rows=ROWS, number=str, end="\n"):
    lines = [
        row.format(y=year, c=number(count), i=index, n=(year + 1) % 100, s=year % 100)
        for index, (year, count) in enumerate(rows, 1)
    ]
    return end.join([head] * bool(head) + lines) + end


def read(content, **answers):
    return read_file(content.encode() if isinstance(content, str) else content, Choices(answers)).census


def question(content, **answers):
    with pytest.raises(Question) as raised:
        read(content, **answers)
    return raised.value.choice


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def german(count):
    return f"{count:,}".translate(str.maketrans(",.", ".,"))


SAME = {
    "clean": text(),
    "windows": ("\ufeff" + text(end="\r\n")).encode(),
    "excel's unicode text": text("{y}\t{c}", "year\tcount").encode("utf-16"),
    "code page": text("{y};{c}", "année;mésanges").encode("cp1252"),
    "semicolons and decimal commas": text("{y};{c}", "sep=;\nJahr;Anzahl", number=german),
    "quoted thousands": text('"{y}","{c}"', number="{:,}".format),
    "spaces in thousands": text(
        "{y};{c}", "year;n", number=lambda count: f"{count:,}".replace(",", "\u202f")
    ),
    "apostrophes in thousands": text(number=lambda count: f"{count:,}".replace(",", "'")),
    "aligned with spaces": text("  {y}   {c}", "year   count"),
    "no header": text(head=""),
    "titles and comments": text(
        head="# 12 sites\nCensus of 2004, final\nSites:,12\n\nyear,count\n(AD),(birds)"
    ),
    "notes and totals": text() + "\nTotal,19330.5\nSource: our own counts\n",
    "row numbers": text("{i},{y},{c}", ",when,birds"),
    "row names of R": text('"{i}" {y} {c}', '"year" "count"'),
    "text columns": text('wood,{y},{c},"wet, cold"', "site,year,count,notes"),
    "a note of two lines": text('{y},"wet\nand cold",{c}', "year,notes,count"),
    "an encoding that cannot be told": text("{y},森林,{c}", "year,site,count").encode("gbk"),
    "errors among the row numbers": text("{i},{y},{c}", "#,year,count").replace("\n1,", "\n#DIV/0!,"),
    "named times": text("Year {y},{c}", "when,count"),
    "compact dates": text("{y}0514,{c}", "date,count"),
    "newest first": text(rows=ROWS[::-1]),
    "shuffled": text(rows=ROWS[1::2] + ROWS[-2::-2]),
    "blank rows": text("{y},{c},,\n,,,\n"),
    "counts first": text("{c},{y}", "birds,Year"),
    "iso dates": text("{y}-05-14 09:00:00,{c}", "date,count"),
    "dates in either order": text("03/04/{y},{c}", "date,count"),
    "dates with words": text("14-May-{s:02},{c}", "date,count"),
    "seasons": text("{y}/{n:02},{c}", "winter,count"),
    "years across": f"year,{','.join(map(str, YEARS))}\nbirds,{','.join(map(str, COUNTS))}",
    "workbook": workbook(
        notes=[["Read me"]], data=[["Census"], [], [None, "year", "count"], *([None, *row] for row in ROWS)]
    ),
    "workbook with dates": workbook(data=[["date", "n"], *([datetime(y, 6, 1), c] for y, c in ROWS)]),
    "old workbook": (Path(__file__).parents[1] / "stored" / "counts.xls").read_bytes(),
}


@pytest.mark.parametrize("content", SAME.values(), ids=list(SAME))
def test_a_file_as_people_save_it(content):
    census = read(content)
    assert (census.times.tolist(), census.counts.tolist(), census.stock) == (YEARS, COUNTS, None)


@pytest.mark.parametrize("number", [str, german, "{:,}".format])
def test_one_column(number):
    assert read(text("{c}", "birds", number=number)).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "NaN", "#N/A", "-", "–", ".", "?", "null", "missing", "-999"]
)
@pytest.mark.parametrize("row", [0, 4])
def test_a_missing_value_is_a_gap(mark, row):
    census = read(text(rows=[(year, mark if year == YEARS[row] else count) for year, count in ROWS]))
    assert np.flatnonzero(np.isnan(census.counts)).tolist() == [row]
    assert (len(census.pairs), census.pairs.gaps) == ((7, 1) if row else (8, 0))


def test_a_header_that_is_written_as_a_comment_names_the_columns():
    assert (
        read(text("{y} {c} {i}7", "# made in 2005\n# year lynx hare"), count="lynx").counts.tolist() == COUNTS
    )


def test_months_and_days_are_adjacent_whatever_their_length():
    months = "year,month,count\n" + "".join(
        f"{2000 + at // 12},{at % 12 + 1},{5 + at % 7}\n" for at in range(30)
    )
    days = "date,count\n" + "".join(f"{day}.2.2021,{day % 5 + 1}\n" for day in range(1, 28, 2))
    assert [(len(pairs), pairs.gaps) for pairs in (read(months).pairs, read(days).pairs)] == [
        (29, 0),
        (13, 0),
    ]


def test_ambiguous_columns_numbers_dates_blanks_and_sheets_are_asked_about():
    two = text("{y},{c},{i}7", "Year,Lynx,Hare")
    assert list(question(two).options) == ["Lynx", "Hare"]
    assert read(two, count="LYNX").counts.tolist() == COUNTS

    marked = text("{y};{i},250", "year;count")
    assert question(marked).options == {"point": "It means 1250", "comma": "It means 1.25"}
    assert [read(marked, decimal=mark).counts[0] for mark in ("point", "comma")] == [1250, 1.25]

    dated = text("{i}/3/2020,{c}", "date,count")
    assert question(dated).key == "dates"
    assert read(dated, dates="day-first").times.tolist() == list(range(10))

    spaced = "5\n8\n\n7\n3\n9\n"
    assert question(spaced).key == "blanks"
    assert [len(read(spaced, blanks=answer).pairs) for answer in ("missing", "ignore")] == [3, 4]

    book = workbook(north=[(1, 2), (2, 3)], south=ROWS)
    assert list(question(book).options) == ["north", "south"]
    assert read(book, sheet="South").counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("row", "head", "second"), [("{y},{c},%s", "year,count,site", "b"), ("{y},{c}%.0s", "", "2")]
)
def test_several_series_never_pair_across_their_join(row, head, second):
    content = text(row % "a", head) + text(row % "b", "", ROWS[:6])
    assert question(content).key == "series"
    assert read(content, series=second).counts.tolist() == COUNTS[:6]
    pooled = read(content, series="all").pairs
    assert (len(pooled), pooled.gaps) == (14, 0)


@pytest.mark.parametrize(
    "content", [text("{y},{i}0,{c}", "year,spawners,recruits"), text("{c},{i}0", "Recruits,Stock")]
)
def test_stock_and_recruits_pair_within_a_row(content):
    pairs = read(content).pairs
    assert pairs.now.tolist() == list(range(10, 110, 10)) and pairs.next == pytest.approx(COUNTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text().replace("2821", "28x1"), "Line 4: “28x1” under “count” is no number"),
        (text(head="").replace("269", "26x"), "Line 1: “26x”"),
        (text().replace("2004", "20o4"), "Line 11: “20o4”"),
        (text().replace("1996", "199b"), "Line 3: “199b”"),
        (text("{c}", "birds").replace("2821", "lots"), "Line 4: “lots”"),
        (text().replace("2821", "-5"), "Line 4: “-5” under “count” is no count"),
        (text().replace("2821", "1e999"), "is no count"),
        (text().replace("1997", "1996"), "Lines 3 and 4 both have the time 1996"),
        (text(number="{:,}".format), "Line 3 has more numbers than the table has columns"),
        (text("{y};{c}", "year;count").replace("2821", "28,2"), "is no number with a decimal"),
        (text().replace("2821", '"2821'), "quotation mark"),
        (text("{i},{y},", "row,year,count"), "no column of counts"),
        ("1,2," * 150 + "\n1,2" * 400, "too many columns"),
        ("", "no column of numbers"),
        ("just\nsome\nwords", "no column of numbers"),
        (b"PK\x03\x04 damaged", "no Excel workbook"),
        ("1\n" * 1_000_001, "the limit for counts is 2,000,000"),
        ("1\n2\n" * 25_001, "the limits are 50,000 rows"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_is_named(content, message):
    with pytest.raises(BadInput, match=message):
        read(content)


def test_a_workbook_that_unpacks_hugely_is_refused_unread():
    content = io.BytesIO(workbook(data=ROWS))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(11_000_000))
    with pytest.raises(BadInput, match="unpacks to 11,0"):
        read(content.getvalue())


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.lists(
            st.sampled_from(["", "1", "2", "3", "1,5", "2.000", "NA", "year", "n", "1/2/03", '"', "x y"]),
            max_size=8,
        ),
        max_size=9,
    ),
    st.sampled_from(",;\t "),
)
def test_any_text_is_read_or_refused(rows, separator):
    try:
        census = read("\n".join(map(separator.join, rows)))
    except BadInput as error:
        assert str(error)
    else:
        assert len(census.times) == len(census.counts) and np.isfinite(census.times).all()


def test_a_typed_table_keeps_what_was_read_and_takes_edits():
    table = TypedTable(read(text().replace("269", "1.234")))
    table.fill(10, 1, ["7", "8"])
    table.fill(11, 0, ["2005"])
    table.fill(0, 1, ["voles"])
    census = table.read(Choices()).census
    assert (census.counts.tolist(), census.times[-1], census.count_name) == (
        [1.234, *COUNTS[1:9], 7, 8],
        2005,
        "voles",
    )


def test_the_command_prints_strict_json_and_turns_a_question_into_a_flag(tmp_path, capsys):
    path = tmp_path / "counts.csv"
    path.write_text(text("{y},{c},{i}7", "Year,Lynx,Hare"))
    assert main(["fit", str(path), "--time", "YEAR", "--count", "lynx"]) == 0
    numbers = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    slope, r = np.polyfit(COUNTS[:-1], np.diff(np.log(COUNTS)), 1)
    ricker = numbers["fits"]["ricker"]
    assert (numbers["pairs"], ricker["r"], ricker["K"]) == (9, pytest.approx(r), pytest.approx(-r / slope))
    assert len(numbers["fits"]) == 7 and all(
        {"sigma", "aicc"} <= set(each) for each in numbers["fits"].values()
    )
    for flags, message in (
        ([], "Give --count with one of “Lynx”, “Hare”"),
        (["--count", "fox"], "count cannot be “fox”"),
    ):
        with pytest.raises(SystemExit, match="2"):
            main(["fit", str(path), *flags])
        assert message in capsys.readouterr().err


def test_counts_before_their_years_are_not_one_column_of_decimals():
    census = read(text("{c},{y}", head="", number=round))
    assert census.times.tolist() == YEARS and census.counts.tolist() == list(map(round, COUNTS))


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1]])
def test_years_in_two_digits_cross_the_century(rows):
    census = read(text("{s:02d},{c}", rows=rows))
    assert census.times.tolist() == YEARS and census.counts.tolist() == COUNTS


def test_quarters_are_times_so_that_a_gap_shows():
    quarters = [f"{1990 + index // 4} Q{index % 4 + 1}" for index in range(11) if index != 6]
    lines = (f"{when},{count}" for when, count in zip(quarters, COUNTS, strict=True))
    times = read("\n".join(["when,count", *lines])).times
    assert times - 1990 == pytest.approx([index / 4 for index in range(11) if index != 6], abs=0.01)


@pytest.mark.parametrize(("name", "warns"), [("logN", True), ("ln(N)", True), ("loggerheads", False)])
def test_a_column_of_logarithms_is_warned_of(name, warns):
    notes = read_file(text(head=f"year,{name}").encode(), Choices({})).notes
    assert any("logarithms" in note for note in notes) == warns
