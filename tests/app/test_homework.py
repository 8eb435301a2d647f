"""Answers, the hand-in file and worksheets, through the page's Panel objects."""

import asyncio
import base64
import html
import io
import json
import re
from html.parser import HTMLParser

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from app.export.files import export
from app.homework.documents import hand_in, worksheet
from app.homework.reading import homework_in
from app.homework.work import NOTES, Entry, Figure, Homework
from app.lessons.library import library
from app.view.fields import BadInput
from tests.app.test_dashboard import request, until, with_dashboard
from tests.browser.driver import ROOT

SITE = "http://school.example/lab/"
HOSTILE = '</script><img src=x onerror="alert(1)"> <!-- {{ 7*7 }} &amp; é 日本\n  second line'


def no_picture(view, options):
    return f"{view.link} {sorted(options.without)}".encode()


def handed_in(work, draw=no_picture):
    return hand_in(work, library().lessons, SITE, draw, verdicts=True)


def tags_of(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page.decode())
    return found


def upload(dashboard, content):
    request(
        dashboard.tab, type="upload", name="work.html", content=base64.b64encode(content[:65536]).decode()
    )


def test_a_hand_in_holds_everything_as_text_and_needs_no_server():
    figure = Figure("?v=1&model=ricker&r=3", "series")
    work = Homework(HOSTILE, {"growth:2": Entry(HOSTILE, "a note", (figure,)), "gone:3": Entry("kept")})
    page = handed_in(work, export)
    tags = tags_of(page)
    (image,) = (attributes for tag, attributes in tags if tag == "img")
    assert Image.open(io.BytesIO(base64.b64decode(image["src"].partition(",")[2]))).size == (1400, 800)
    assert [attributes["type"] for tag, attributes in tags if tag == "script"] == ["application/json"]
    assert ("a", {"href": SITE + figure.link}) in tags
    text = html.unescape(page.decode().partition("<body>")[2])
    assert text.count(HOSTILE) == 2 and text.count("No answer.") == 5 and "kept" in text
    assert "Describe the next thirty" in text and "Both runs level off" not in text
    assert homework_in(page[:65536], "work.html") == work


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.text(), st.text(min_size=1))
def test_any_text_comes_back_as_it_was(name, answer):
    work = Homework(name, {"chaos:1": Entry(answer)})
    assert homework_in(handed_in(work), "work.html") == work


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_of_version_1_opens_however_it_was_saved(encoding):
    text = (ROOT / "tests/stored/v1-homework.html").read_text("utf-8").replace("\n", "\r\n")
    figure = Figure("?v=1&model=ricker&r=3", "series", "?v=1&model=ricker&r=1.5")
    entries = {"growth:1": Entry("More: N < 10 doesn’t last.", "ln 1.1"), NOTES: Entry(figures=(figure,))}
    assert homework_in(text.encode(encoding), "work.html") == Homework("Zoë Müller", entries)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version “2”"),
        ({"name": 7}, "damaged"),
        ({"entries": []}, "damaged"),
        ({"entries": {"a:1": {"figures": [{"link": "javascript:alert(1)"}]}}}, "damaged"),
        ({"entries": {"a:1": {"answer": "x" * 61_000}}}, "limit is 60,000"),
    ],
)
def test_a_bad_file_is_refused_by_name(change, cause):
    data = json.dumps(json.loads(Homework().json) | change)
    with pytest.raises(BadInput, match=f"“work.html” cannot be opened: .*{cause}"):
        homework_in(f'<script id="boombust-homework">{data}</script>'.encode(), "work.html")


def test_a_figure_that_cannot_be_drawn_does_not_stop_the_rest():
    page = handed_in(Homework("A", {NOTES: Entry("", "mine", (Figure("?r=fast"),))})).decode()
    assert "r cannot be “fast”" in page and "mine" in page


@pytest.mark.parametrize("answers", [False, True])
def test_a_worksheet_has_its_answers_or_room_for_them(answers):
    page = worksheet(library().lessons[0], SITE, no_picture, answers)
    links = [attributes["href"] for tag, attributes in tags_of(page) if tag == "a"]
    pictures = [base64.b64decode(found) for found in re.findall(rb"base64,([^\"]*)", page)]
    assert len(pictures) == 6 and all((b"verdict" in each) != answers for each in pictures)
    assert len(links) > 6 and all(
        link.startswith(SITE) and ("withhold=1" in link) != answers for link in links
    )
    assert (b"About 138,000" in page) == answers != (b'<div class="rule">' in page)
    with pytest.raises(BadInput, match="holds no work"):
        homework_in(page, "worksheet.html")


def test_each_step_keeps_its_answer_and_attached_views():
    async def scenario(dashboard, widgets, _):
        state, first = dashboard.state, dashboard.lesson.entry
        first.answer.value_input = "thousands"
        widgets["steps"].value = 100
        first.attach.clicks += 1
        first.attach.clicks += 1
        state.go_to_step(state.library.lessons[0], 1)
        first.notes.value_input = "typed just before the step changed"
        assert dashboard.lesson.entry.answer.value == "" and list(state.homework.entries) == ["growth:1"]
        (figure,) = state.homework["growth:1"].figures
        assert "steps=100" in figure.link and figure.plot == "series"
        state.go_to_step(state.library.lessons[0], 0)
        assert dashboard.lesson.entry.answer.value == "thousands"
        dashboard.lesson.entry.answer.value_input = "é" * 40_000
        assert "not saved" in state.problems[0] and state.homework["growth:1"].answer == "thousands"

    with_dashboard("lesson=growth", scenario)


def test_opening_a_file_asks_before_it_replaces_anything():
    async def scenario(dashboard, *_):
        state = dashboard.state
        mine = Homework("Ada", {"growth:1": Entry("new"), "chaos:1": Entry("other")})
        request(dashboard.storage, type="load", text=mine.json, site=SITE, has_storage=True)
        assert dashboard.lesson.entry.answer.value == "new"
        upload(dashboard, handed_in(Homework("Ada", {"growth:1": Entry("old"), "growth:3": Entry("last")})))
        assert (state.homework, state.dialog) == (mine, "homework-dialog")
        dashboard.hand_in.form.accept.clicks += 1
        assert [state.homework[key].answer for key in ("growth:1", "chaos:1")] == ["old", "other"]
        assert (state.framing.lesson, dashboard.lesson.entry.answer.value) == ("growth:3", "last")

    with_dashboard("lesson=growth", scenario)


def test_handing_in_needs_a_name_and_takes_the_open_lesson_alone():
    async def scenario(dashboard, *_):
        state = dashboard.state
        state.homework = Homework("", {"growth:1": Entry("mine"), "chaos:1": Entry("other")})
        state.dialog = "homework-dialog"
        form = dashboard.hand_in.form
        with pytest.raises(asyncio.CancelledError):
            await form.download.make_file()
        assert "Type your name" in form.download.status.object
        form.name.value_input = "Ada Lovelace"
        page = (await form.download.make_file()).getvalue()
        assert form.download.button.filename == "ada-lovelace-growth.html"
        assert homework_in(page, "") == Homework("Ada Lovelace", {"growth:1": Entry("mine")})

    with_dashboard("lesson=growth", scenario)


def test_a_teachers_link_holds_explanations_and_verdicts_back_everywhere():
    async def scenario(dashboard, _, sent):
        state = dashboard.state
        state.revealed = True
        shown = "".join(str(getattr(part, "object", "")) for part in dashboard.lesson.text if part.visible)
        assert "Try it" in shown and "Explanation" not in shown
        request(dashboard.tab, type="follow", link="?model=ricker&r=3", lab="one-species")
        await until(lambda: sent.verdict)
        assert sent.verdict.behaviour == "your turn" and dashboard.tab.address["query"].endswith(
            "&withhold=1"
        )
        state.dialog = "export-dialog"
        assert not any(dashboard.export.form.included[name].value for name in ("verdict", "outcomes"))
        state.dialog = "lessons-dialog"
        assert not dashboard.handouts.form.answers.visible
        assert "?lesson=growth&amp;withhold=1" in dashboard.handouts.form.link.object

    with_dashboard("lesson=doubling&withhold=1", scenario)
