"""A teacher's own lessons: the stored format, the ways files get saved, and broken ones."""

import codecs
import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.cli import main
from app.lessons.lesson import BrokenLesson
from app.lessons.library import FOLDER_VARIABLE, LARGEST_FILE, library, read_lesson
from app.lessons.parse import parse_lesson
from app.lessons.text import decoded
from app.view.fields import BadInput

STORED = Path(__file__).parents[1] / "stored" / "v1-lesson.md"
TEXT = STORED.read_text(encoding="utf-8")
WESTERN = TEXT.replace("−", "-")
SMALLEST = "## One\nView: ?model=ricker\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    return tmp_path


def test_the_stored_lesson_reads_as_it_did_in_version_1():
    lesson = read_lesson(STORED)
    calm, carried, linked = lesson.steps
    assert (lesson.id, lesson.title) == ("v1-lesson", "Cod in the fjørd")
    assert lesson.summary == "<p>Why a “healthy” stock can swing – and <em>what it costs</em> in €.</p>\n"
    assert (calm.title, calm.view.link) == ("A calm stock", "?v=1&model=ricker&r=1.5&x_range=0:4")
    assert (calm.plots, calm.controls) == (("series", "cobweb"), ("r", "x_0"))
    assert "r &lt; 2 &amp; x &gt; 0. &lt;b&gt;Tags&lt;/b&gt;" in calm.setting
    assert calm.predict.split() == ["<p>What", "happens", "at", "r", "=", "2.3?</p>"]
    assert [view.link for view in calm.links] == 2 * ["?v=1&model=ricker&r=2.3"]
    assert '<a href="?v=1&amp;model=ricker&amp;r=2.3" class="view" data-plot="diagram">' in calm.experiment
    assert '<a href="https://example.org/cod" target="_blank"' in calm.experiment
    assert "<strong>alternates</strong>" in calm.explanation and "<h3>A note for the keen" in calm.explanation
    assert (carried.view, carried.plots, carried.explanation) == (calm.view, (), "")
    assert (linked.view.model.id, linked.view["r1"]) == ("competition", 1.1)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_it_loads_the_same_however_it_was_saved(mark, encoding, line_end):
    content = mark + WESTERN.replace("\n", line_end).encode(encoding)
    assert parse_lesson(decoded(content), "x") == parse_lesson(WESTERN, "x")


@pytest.mark.parametrize(
    ("usual", "typed"),
    [
        ("## A calm", "##A calm"),
        ("## A calm", "##\xa0A calm"),
        ("View: http", "view :\thttp"),
        ("Plots: series, cobweb", "Plot: Series; cobweb "),
        ("### Predict", "### PREDICT:"),
        ("### Try it", "### Try"),
        ("The stock", "\tThe stock"),
        (
            "View: http://localhost:5006/?v=1&model=ricker&r=1.5&x_range=0:4",
            "View: [here](?model=Ricker&r=1,5&x_range=0:4)",
        ),
        ("### Try it\n\n", "### Try it\n"),
    ],
)
def test_ordinary_ways_of_typing_it_mean_the_same(usual, typed):
    assert usual in TEXT
    assert parse_lesson(decoded(TEXT.replace(usual, typed).encode()), "x") == parse_lesson(TEXT, "x")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("r=1.5", "r=fast"), "line 9: r cannot be “fast”"),
        (TEXT.replace("model=ricker&r=2.3)", "model=riker)"), "line 21: model cannot be “riker”"),
        (TEXT.replace("plot=diagram", "plot=map"), "line 22: this view has no plot “map”"),
        (TEXT.replace("series, cobweb", "seris"), "line 10: this view has no plot “seris”. It has diagram,"),
        (TEXT.replace("r, x_0", "K"), "line 11: this view has no control “K”"),
        (TEXT.replace("Plots:", "View:"), "line 10: this repeats line 9"),
        (TEXT.replace("Format: 1", "Format: 2"), "line 3: Format cannot be “2”"),
        (TEXT.replace("Format: 1", "View: ?r=3"), "line 3: “View:” belongs under"),
        ("# Title\n\n## One\nWords.\nView: ?r=3\n", "line 5: “View:” belongs straight under"),
        ("# Title\n\n## One\nWords.\n", "line 3: the first step needs a view"),
        ("## One\nView: the Ricker map\n", "line 2: “the Ricker map” is not a link"),
        ("# Title\nWords.\n", "line 1: there are no steps"),
        ("", "line 1: there are no steps"),
        (b"PK\x03\x04rest of a docx", "line 1: this is a formatted document"),
        (TEXT.encode().replace(b"steady", b"st\xe9ady"), "line 13: a character cannot be read"),
        (b"# Title\n\n\x01\x02", "line 3: this is not text"),
        (b"#" * (LARGEST_FILE + 1), "is over the limit of 200,000"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_broken_lesson_is_named_with_its_line_and_the_rest_load(folder, content, message):
    (folder / "broken.md").write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "good.txt").write_text(SMALLEST)
    found = library()
    (problem,) = found.problems
    assert problem.startswith("broken.md, ") and message in problem
    assert [lesson.id for lesson in found.own] == ["good"] and found.built_in


def test_html_images_and_script_links_stay_text():
    words = "<script>alert(1)</script> <img src=x onerror=y> ![a](b.png) [c](javascript:alert(1))"
    step = parse_lesson(f"## <i>One</i>\nView: ?r=3\n\n{words}\n\n<div>\nblock\n</div>", "x").steps[0]
    assert step.title == "<i>One</i>"
    assert not any(tag in step.setting for tag in ("<script", "<img", "<div", 'href="javascript'))
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in step.setting


def test_files_are_ordered_by_number_named_apart_and_read_again_when_edited(folder):
    for name in ("10 Late.md", "2 Early Bird.MD.txt", "chaos.md", "~$lock.md", "._fork.md", "notes.pdf"):
        (folder / name).write_text(SMALLEST)
    for name in ("10 Late.docx", "unsaved.docx"):
        (folder / name).write_bytes(b"PK\x03\x04")
    assert [lesson.id for lesson in library().own] == ["early-bird", "late", "chaos-2"]
    assert [problem.split(",")[0] for problem in library().problems] == ["unsaved.docx"]
    (folder / "chaos.md").write_text("# Edited\n" + SMALLEST)
    assert library().own[-1].title == "Edited"


def test_a_missing_folder_is_refused_from_the_flag_or_the_environment(folder, monkeypatch, capsys):
    monkeypatch.setenv(FOLDER_VARIABLE, str(folder / "variable"))
    for flags, name in (([], "variable"), (["--lessons", str(folder / "flag")], "flag")):
        with pytest.raises(SystemExit, match="2"):
            main(["--no-browser", *flags])
        assert f"{name}: there is no such folder" in capsys.readouterr().err


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([*TEXT.splitlines(), "##", "```", "> ## q", "| a |", "|-|", "Plots:"])),
    st.binary(max_size=3),
)
def test_any_shuffle_of_lines_is_a_lesson_or_a_named_fault(lines, junk):
    with contextlib.suppress(BrokenLesson):
        assert parse_lesson(decoded("\n".join(lines).encode() + junk), "x").steps


def test_an_unreadable_file_is_named(tmp_path):
    with pytest.raises(BadInput, match=r"gone\.md, cannot be read"):
        read_lesson(tmp_path / "gone.md")
