"""Every step of the built-in lessons says only what the computation gives."""

import contextlib
import html
import re
from dataclasses import replace

import pytest

from app.lessons.library import library
from app.view.fields import Number, Window
from tests.lessons import (  # noqa: F401
    claims_counts,
    claims_flows,
    claims_one_species,
    claims_phase_space,
    claims_seasons,
    claims_sources,
    claims_two_variables,
)
from tests.lessons.claims import CLAIMS, Run

LESSONS = library().built_in
STEPS = [
    pytest.param(step, id=f"{lesson.id}:{number}")
    for lesson in LESSONS
    for number, step in enumerate(lesson.steps, 1)
]
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*")


def plain(markup):
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", "", markup)).split())
    return text.replace("−", "-").replace("’", "'")


def numbers_set_by(*views):
    found = set()
    for view in views:
        for name, field in view.fields.items():
            if isinstance(field, Number | Window) and view[name] is not None:
                is_told = name in view.parameters or name.endswith("_0") or view[name] != field.default
                found |= set(view[name] if isinstance(field, Window) else [view[name]] * is_told)
    return found


def unaccounted(text, settings):
    numbers = NUMBER.findall(re.sub(r"(?i)species [12]|eq\. \d+", "", text))
    for number in list(numbers):
        with contextlib.suppress(ValueError):
            if float(number.replace(",", "")) in settings:
                numbers.remove(number)
    return numbers


def check(step):
    text = plain(" ".join((step.setting, step.predict, step.experiment, step.explanation)))
    rest = text
    for phrase in map(plain, CLAIMS[plain(step.title)](*map(Run, (step.view, *step.links)))):
        assert phrase in text
        rest = rest.replace(phrase, " ")
    assert unaccounted(rest, numbers_set_by(step.view, *step.links)) == []


def test_the_lessons_load_under_the_names_that_links_use():
    assert library().problems == ()
    assert [lesson.id for lesson in LESSONS] == [
        *("growth", "doubling", "chaos", "competition"),
        *("dispersal", "spiral-chaos", "seasons", "tipping-points"),
        *("predators", "real-counts", "checking-a-paper"),
    ]
    assert sorted(CLAIMS) == sorted(plain(step.title) for lesson in LESSONS for step in lesson.steps)


@pytest.mark.parametrize("step", STEPS)
def test_a_step_says_what_is_computed(step):
    check(step)


@pytest.mark.parametrize("step", STEPS)
def test_a_step_asks_before_it_tells_and_its_links_go_where_they_say(step):
    assert step.setting and "?" in step.predict and step.links and step.explanation
    labels = re.findall(r'class="view"[^>]*>(.*?)</a>', step.setting + step.experiment + step.explanation)
    for label, view in zip(labels, step.links, strict=True):
        assert unaccounted(plain(label), numbers_set_by(view)) == [], label


@pytest.mark.parametrize(("true", "false"), [("138,000", "139,000"), ("This is", "By 1850 this is")])
def test_a_changed_or_added_number_is_caught(true, false):
    step = LESSONS[0].steps[0]
    with pytest.raises(AssertionError):
        check(replace(step, explanation=step.explanation.replace(true, false)))
