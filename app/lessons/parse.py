"""Reads a lesson's Markdown. This is a stored format: what a file means today it must mean for good."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from markdown_it import MarkdownIt
from markdown_it.token import Token

from app.lessons.lesson import BrokenLesson, Lesson, Step
from app.links import settings_in, view_from
from app.view.fields import BadInput, closest_spelling, quoted
from app.view.view import View

FORMAT_VERSION = "1"

_PARTS = {
    "predict": "predict",
    "try": "experiment",
    "try it": "experiment",
    "explain": "explanation",
    "explanation": "explanation",
}
_KEYED_LINE = re.compile(r"\s*(view|plots?|controls?|format)\s*:\s*(.*?)\s*", re.IGNORECASE)
_TIGHT_HEADING = re.compile(r"^(#{1,3})(?=[^\W\d_])", re.MULTILINE)

# Raw HTML stays text. So do images, since the page loads nothing from elsewhere.
_markdown = MarkdownIt("commonmark", {"html": False, "typographer": True})
_markdown.enable(["table", "smartquotes"]).disable(["image", "lheading", "code"])


@dataclass
class _Section:
    """What stands under a step's heading, or before the first."""

    title: str
    line: int
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)  # each with its line
    parts: dict[str, list[Token]] = field(default_factory=lambda: {"setting": []})


def parse_lesson(text: str, lesson_id: str) -> Lesson:
    """Raises `BrokenLesson`."""
    front, *sections = _sections(_TIGHT_HEADING.sub(r"\1 ", text))
    line, version = front.keys.pop("format", (1, FORMAT_VERSION))
    if version != FORMAT_VERSION:
        raise BrokenLesson(line, f"Format cannot be {quoted(version)}: this release reads format 1.")
    if not sections:
        raise BrokenLesson(1, "there are no steps. Begin each with a line such as “## My first step”.")
    for key, (line, _) in front.keys.items():
        raise BrokenLesson(line, f"“{key.title()}:” belongs under the “##” heading of a step.")
    steps: list[Step] = []
    for section in sections:
        steps.append(_step(section, steps[-1].view if steps else None))
    list(_views_linked(front.parts["setting"]))
    return Lesson(lesson_id, front.title or lesson_id, _html(front.parts["setting"]), tuple(steps))


def _sections(text: str) -> list[_Section]:
    lines, keys = text.split("\n"), {}
    # Keyed lines stand straight under a heading, and are no Markdown: a link's * and _ are its own.
    is_under_heading = True
    for index, line in enumerate(lines):
        if is_under_heading and (keyed := _KEYED_LINE.fullmatch(line)):
            keys[index + 1], lines[index] = (keyed[1].lower().removesuffix("s"), keyed[2]), ""
        elif re.match(r"\s*view\s*:.*\?\w+=", line, re.IGNORECASE):
            raise BrokenLesson(
                index + 1, "“View:” belongs straight under its step's heading, before any text."
            )
        elif line.strip():
            is_under_heading = bool(re.match(r"\s*##?\s", line))
    sections = _split(_markdown.parse("\n".join(lines)))
    for number, (key, value) in keys.items():
        section = next(s for s in reversed(sections) if s.line <= number or s is sections[0])
        if key in section.keys:
            raise BrokenLesson(number, f"this repeats line {section.keys[key][0]}.")
        section.keys[key] = number, value
    return sections


def _split(tokens: Sequence[Token]) -> list[_Section]:
    sections, part, index = [_Section("", 0)], "setting", 0
    while index < len(tokens):
        token, section = tokens[index], sections[-1]
        level = token.tag if token.type == "heading_open" and token.level == 0 else ""
        title = _plain(tokens[index + 1]) if level else ""
        named = _PARTS.get(title.casefold().rstrip(":!. ")) if level == "h3" and len(sections) > 1 else None
        if level == "h1" and len(sections) == 1 and not section.title:
            section.title = title
        elif level == "h2":
            sections.append(_Section(title, _line(token)))
            part = "setting"
        elif named:
            part = named
            section.parts.setdefault(part, [])
        else:
            section.parts[part].append(token)
            index += 1
            continue
        index += 3  # a heading's opening, text and closing
    return sections


def _step(section: _Section, previous: View | None) -> Step:
    if not section.title:
        raise BrokenLesson(section.line, "this step has no title.")
    links = [view for tokens in section.parts.values() for view in _views_linked(tokens)]
    if "view" in section.keys:
        line, text = section.keys["view"]
        view = _view(re.sub(r"^\[.*?\]\((.*)\)$", r"\1", text).strip("`“”"), line)
    elif found := next(_views_linked(section.parts["setting"]), None) or previous or next(iter(links), None):
        view = found
    else:
        raise BrokenLesson(section.line, "the first step needs a view: a line such as “View: ?model=ricker”.")
    views = [view, *links]
    plots = _names(section, "plot", [key for each in views for key in each.tiles_by_key])
    controls = _names(section, "control", [name for each in views for name in _controls_of(each)])
    texts = {part: _html(tokens) for part, tokens in section.parts.items()}
    return Step(section.title, view, tuple(links), plots, controls, **texts)


def _controls_of(view: View) -> list[str]:
    return [control.name for control in view.lab.controls(view) if control.place != "hidden"]


def _names(section: _Section, key: str, known: list[str]) -> tuple[str, ...]:
    line, text = section.keys.get(key, (0, ""))
    return tuple(dict.fromkeys(_name(word, key, known, line) for word in re.findall(r"[^\s,;`]+", text)))


def _name(word: str, kind: str, known: list[str], line: int) -> str:
    known = list(dict.fromkeys(known))
    if (name := closest_spelling(word, known)) is None:
        raise BrokenLesson(line, f"this view has no {kind} {quoted(word)}. It has {', '.join(known)}.")
    return name


def _view(link: str, line: int) -> View:
    try:
        if "=" not in link:
            raise BadInput(f"{quoted(link)} is not a link to a view. Copy one from the page.")
        return view_from(link)
    except BadInput as error:
        raise BrokenLesson(line, str(error)) from error


def _views_linked(tokens: Sequence[Token]) -> Iterator[View]:
    """Also points each such link at this server, wherever it was copied from."""
    line = 1
    for block in tokens:
        line = _line(block) if block.map else line
        for token in block.children or ():
            line += token.type.endswith("break")
            if token.type != "link_open":
                continue
            target = str(token.attrs["href"])
            if target.startswith("?") or {"v", "model"} <= settings_in(target).keys():
                view = _view(target, line)
                token.attrs = {"href": view.link, "class": "view"}
                if plot := settings_in(target).get("plot"):
                    keys = list(view.tiles_by_key)
                    token.attrs["data-plot"] = _name(plot, "plot", keys, line)
                yield view
            else:
                token.attrs |= {"target": "_blank", "rel": "noopener noreferrer"}


def _html(tokens: Sequence[Token]) -> str:
    html = str(_markdown.renderer.render(tokens, _markdown.options, {}))
    return html.replace(" = ", "\xa0=\xa0")  # “r = 3” stays on one line


def _plain(inline: Token) -> str:
    return " ".join("".join(token.content for token in inline.children or ()).split())


def _line(token: Token) -> int:
    return token.map[0] + 1 if token.map else 1
