"""The hand-in file and a lesson's worksheet. Each is one HTML file that needs nothing else."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path
from urllib.parse import quote

import jinja2

from app.export.request import ExportRequest
from app.glossary import terms_in
from app.homework.work import FORMAT, NOTES, Entry, Figure, Homework, part_of
from app.lessons.lesson import Lesson, Step
from app.links import view_from
from app.plots.words import symbol
from app.view.fields import BadInput
from app.view.view import View
from runtime.pool import report_progress

Exporter = Callable[[View, ExportRequest], bytes]

_FIGURE_SIZE, _WORKSHEET_SIZE = {"width": "1400", "height": "800"}, {"width": "1400", "height": "900"}
_VIEW_LINK = re.compile(r'href="(\?[^"]*)" class="view"(?: data-plot="([^"]*)")?')
_CAPTIONED_PARAMETERS = 4


@dataclass(frozen=True)
class Section:
    """A step of a lesson, or an entry that belongs to none."""

    title: str
    key: str
    step: Step | None
    entry: Entry


@dataclass(frozen=True)
class Picture:
    caption: str
    address: str
    png: str = ""  # in base64
    problem: str = ""  # why it could not be drawn


def hand_in(work: Homework, lessons: Sequence[Lesson], site: str, export: Exporter, verdicts: bool) -> bytes:
    """`site` is the page's address without a query. Without `verdicts` the figures leave theirs out."""
    chapters = _chapters(work, lessons)
    figures = list(dict.fromkeys(each for entry in work.entries.values() for each in entry.figures))
    options = _FIGURE_SIZE | {"without": "footer" if verdicts else "footer,verdict,outcomes"}
    pictures = _pictures(figures, options, site, export)
    title = chapters[0][0] if len(chapters) == 1 else "Homework"
    return _render("hand_in.html", site, title=title, work=work, chapters=chapters, pictures=pictures)


def worksheet(lesson: Lesson, site: str, export: Exporter, answers: bool) -> bytes:
    """Each step with the plots that it opens on, and either room to write or its explanation."""
    sections = _sections(lesson, Homework())
    figures = [
        Figure(step.view.link, ",".join(key for key in step.plots if key in step.view.tiles_by_key) or "all")
        for step in lesson.steps
    ]
    options = _WORKSHEET_SIZE | {"without": "footer" if answers else "footer,verdict,outcomes"}
    pictures = _pictures(list(dict.fromkeys(figures)), options, site, export)
    texts = (s.setting + s.predict + s.experiment + s.explanation * answers for s in lesson.steps)
    return _render(
        "worksheet.html",
        site,
        title=lesson.title,
        lesson=lesson,
        steps=[(section, pictures[figure]) for section, figure in zip(sections, figures, strict=True)],
        answers=answers,
        terms=terms_in(" ".join(texts)),
        keys="" if answers else "&withhold=1",
    )


def file_name(*words: str) -> str:
    return "-".join(re.findall(r"\w+", " ".join(words).lower()))[:80] + ".html"


def caption_of(figure: Figure) -> str:
    try:
        views = [view_from(link) for link in (figure.pinned, figure.link) if link]
    except BadInput:
        return "A view that this server cannot open"
    return " beside ".join(map(_described, views))


def link_of(figure: Figure) -> str:
    return figure.link + f"&pin={quote(figure.pinned, safe=':')}" * bool(figure.pinned)


def _described(view: View) -> str:
    names = [parameter.name for parameter in view.model.parameters if not parameter.folded]
    values = (f"{symbol(name)} = {view.text(name)}" for name in names[:_CAPTIONED_PARAMETERS])
    return ", ".join([view.model.title, *values])


def _chapters(work: Homework, lessons: Sequence[Lesson]) -> list[tuple[str, list[Section]]]:
    """Every entry appears, even that of a step which this server does not have."""
    chapters = [(lesson.title, _sections(lesson, work)) for lesson in lessons if lesson.id in work.parts]
    known = {section.key for _, sections in chapters for section in sections}
    others = [
        Section("" if key == NOTES else f"Step {key.partition(':')[2]} of {part_of(key)}", key, None, entry)
        for key, entry in work.entries.items()
        if key not in known
    ]
    return chapters + [("Notes", others)] * bool(others)


def _sections(lesson: Lesson, work: Homework) -> list[Section]:
    return [
        Section(f"{number}. {step.title}", key := f"{lesson.id}:{number}", step, work[key])
        for number, step in enumerate(lesson.steps, 1)
    ]


def _pictures(
    figures: Sequence[Figure], options: dict[str, str], site: str, export: Exporter
) -> dict[Figure, Picture]:
    pictures = {}
    for done, figure in enumerate(figures):
        report_progress(done / len(figures))
        caption, address = caption_of(figure), site + link_of(figure)
        chosen = {"plot": figure.plot} | ({"pinned": figure.pinned} if figure.pinned else {})
        try:
            view = view_from(figure.link)
            png = export(view, ExportRequest.parse(options | chosen, view))
            pictures[figure] = Picture(caption, address, base64.b64encode(png).decode())
        except BadInput as error:
            pictures[figure] = Picture(caption, address, problem=str(error))
    return pictures


def _render(template: str, site: str, **values: object) -> bytes:
    def linked(markup: str, key: str, keys: str = "") -> str:
        """A step's text, with its links pointing at that step on the server."""

        def absolute(found: re.Match[str]) -> str:
            plot = f"&amp;plot={found[2]}" if found[2] else ""
            return f'href="{escape(site)}{found[1]}{escape(f"&lesson={key}{keys}")}{plot}"'

        return _VIEW_LINK.sub(absolute, markup)

    page = _templates().get_template(template).render(site=site, linked=linked, format=FORMAT, **values)
    return page.encode(errors="replace")


@cache
def _templates() -> jinja2.Environment:
    folder = jinja2.FileSystemLoader(Path(__file__).parent)
    return jinja2.Environment(loader=folder, autoescape=True, trim_blocks=True, lstrip_blocks=True)
