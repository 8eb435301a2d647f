"""A lesson's bytes as text that Markdown can read."""

import re

from app.lessons.lesson import BrokenLesson
from app.text_files import UnreadableText, decode_text

# Word puts no-break spaces where they cannot be seen, and Markdown takes them for letters.
_LEADING_SPACE = re.compile(r"^([ \xa0]*(?:#+|[-*]|\d+\.)?)\xa0", re.MULTILINE)


def decoded(content: bytes) -> str:
    try:
        text = decode_text(content)
    except UnreadableText as error:
        raise BrokenLesson(error.line, error.problem) from error
    return _LEADING_SPACE.sub(lambda match: match[0].replace("\xa0", " "), text)
