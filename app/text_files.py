"""The one place that turns a user's file into text, however Notepad, Word, Excel or TextEdit saved it."""

import codecs
import re

from app.view.fields import BadInput

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
# What Windows saves in, by country, and the older encodings of Macs and of Russian.
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257", "mac-roman")
_NON_LATIN = ("cp874", "cp949", "cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "koi8-r")
_PARTLY_ASCII = ("cp932", "big5hkscs")  # The second byte of a character may be a Latin letter's.
_CODE_PAGES = _LATIN + _NON_LATIN + _PARTLY_ASCII
# Four bytes in a row beyond ASCII, which in Windows-1252 are neither spaces nor all punctuation.
_NON_LATIN_WORD = re.compile(rb"(?![\x80-\xbf]{4})[\x80-\x9f\xa1-\xff]{4}")
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF")
_LINE_END = re.compile("\r*\n|[\r\v\f\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_ADVICE = "Save it as plain text in UTF-8."


class UnreadableText(BadInput):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")
        self.line, self.problem = line, problem


def decode_text(content: bytes) -> str:
    """The text, with plain newlines and no byte-order mark. Raises `UnreadableText`."""
    if content.startswith(_DOCUMENTS):
        raise UnreadableText(1, f"this is a formatted document. {_ADVICE}")
    encoding = _unicode_encoding(content) or _code_page(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = _line_after(content[: error.start].decode(encoding, "replace"))
        raise UnreadableText(line, f"a character cannot be read. {_ADVICE}") from error
    text = _LINE_END.sub("\n", text).replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\x00")
    if control := _CONTROL.search(text):
        raise UnreadableText(_line_after(text[: control.start()]), f"this is not text. {_ADVICE}")
    return text


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of a Latin letter is zero.
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[first::2].count(0) > len(content) / 4:
            return encoding
    # One stray byte in UTF-8 is a fault to be named. Read in a code page, it would garble every accent.
    readable = content.decode("utf-8", "ignore")
    stray_bytes = len(content) - len(readable.encode())
    return "utf-8" if stray_bytes <= sum(not letter.isascii() for letter in readable) else None


def _code_page(content: bytes) -> str:
    """The code page that is clearly the likeliest, or else Windows-1252 if the text could be Western."""
    (best, score), *rivals = _likely_code_pages(content)
    if word := _NON_LATIN_WORD.search(content):
        if best == _WESTERN or _is_clear(score, max((other for _, other in rivals), default=0)):
            return best
        line = _line_after(content[: word.start()].decode(_WESTERN, "replace"))
        raise UnreadableText(line, f"this is in an old encoding, and it is unclear which. {_ADVICE}")
    # A few accents or symbols fit many code pages, so it takes several different ones to tell.
    variety = len({byte for byte in content if byte > 127})
    is_enough = (best in _LATIN and variety >= 4) or (best in _PARTLY_ASCII and variety >= 8)
    return best if is_enough and _is_clear(score, dict(rivals).get(_WESTERN, 0)) else _WESTERN


def _is_clear(score: float, rival: float) -> bool:
    """Whether one of chardet's scores is high enough, and far enough above another, to be relied on."""
    return score >= max(0.05, 1.4 * rival)


def _likely_code_pages(content: bytes) -> list[tuple[str, float]]:
    """One code page for each different reading, with its score, best first."""
    import chardet  # Few files need it.

    # Links, equations and numbers would drown the words that tell code pages apart.
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())
    guesses = chardet.detect_all(
        sample,
        ignore_threshold=True,
        compat_names=False,
        include_encodings=_CODE_PAGES,
    )
    western = sample.decode(_WESTERN, "replace")
    readings: dict[str, tuple[str, float]] = {}
    for guess in guesses:
        name = guess["encoding"] or _WESTERN
        reading = sample.decode(name, "replace")
        readings.setdefault(reading, (_WESTERN if reading == western else name, guess["confidence"]))
    return list(readings.values())


def _line_after(text: str) -> int:
    return len(_LINE_END.findall(text)) + 1
