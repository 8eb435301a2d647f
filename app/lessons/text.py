"""A lesson's bytes as text, however Notepad, Word or TextEdit saved them."""

import codecs
import re

from app.lessons.lesson import BrokenLesson

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF")
_LINE_END = re.compile("\r*\n|[\r\v\f\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
# Word puts no-break spaces where they cannot be seen, and Markdown takes them for letters.
_LEADING_SPACE = re.compile(r"^([ \xa0]*(?:#+|[-*]|\d+\.)?)\xa0", re.MULTILINE)
_ADVICE = "Save it as plain text in UTF-8."


def decoded(content: bytes) -> str:
    if content.startswith(_DOCUMENTS):
        raise BrokenLesson(1, f"this is a formatted document. {_ADVICE}")
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        before = _LINE_END.findall(content[: error.start].decode(encoding, "replace"))
        raise BrokenLesson(len(before) + 1, f"a character cannot be read. {_ADVICE}") from error
    text = _LINE_END.sub("\n", text).replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\x00")
    if control := _CONTROL.search(text):
        raise BrokenLesson(text.count("\n", 0, control.start()) + 1, f"this is not text. {_ADVICE}")
    return _LEADING_SPACE.sub(lambda match: match[0].replace("\xa0", " "), text)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of a Latin letter is zero.
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[first::2].count(0) > len(content) / 4:
            return encoding
    # One stray byte in UTF-8 is a fault to be named. Read as Windows-1252, it would garble every accent.
    lenient = content.decode("utf-8", "ignore")
    return "utf-8" if not lenient.isascii() and _mostly_utf8(content, lenient) else "cp1252"


def _mostly_utf8(content: bytes, lenient: str) -> bool:
    unreadable = len(content) - len(lenient.encode())
    return unreadable <= sum(not letter.isascii() for letter in lenient)
