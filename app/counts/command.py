"""`boombust fit`: a file of counts in, strict JSON out."""

from collections.abc import Mapping

from app.counts.choices import Choices, Question
from app.counts.reader import read_file
from app.counts.roles import NONE
from app.labs.counts.fields import settings_of
from app.links import opening_view
from app.plots.context import RenderContext
from app.report import strict_json
from app.view.fields import BadInput
from models.counts import COUNTS


def fit_report(content: bytes, answers: Mapping[str, str]) -> str:
    """`answers` has the flags that were given, by their names."""
    choices = Choices(answers)
    try:
        reading = read_file(content, choices)
    except Question as question:
        choice = question.choice
        raise BadInput(f"{choice.question} Give --{choice.key} with one of {choice.listed}.") from None
    reading.census.check()
    view = opening_view(COUNTS).edited(settings_of(reading.census))
    numbers = {
        "verdict": view.lab.verdict(view, RenderContext(0, 0)).sentence,
        "read": {
            key: None if choice.answer == NONE else choice.answer for key, choice in choices.made.items()
        },
        **({"notes": reading.notes} if reading.notes else {}),
        **view.lab.report(view),
        "link": view.link,
    }
    return strict_json(numbers)
