"""Reads a student's work back out of the file that they handed in."""

import codecs
import re

from app.homework.work import FORMAT, Homework
from app.text_files import decode_text
from app.view.fields import BadInput, quoted

# A browser that saves the page again may change the attributes' order and quotes.
_BLOCK = re.compile(rb"<script[^>]*\bid=[\"']?%b\b[^>]*>(.*?)</script" % FORMAT.encode(), re.I | re.S)


def is_hand_in(name: str) -> bool:
    return name.lower().endswith((".html", ".htm"))


def homework_in(content: bytes, name: str) -> Homework:
    """`content` may be just the beginning of the file. Raises `BadInput`."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    if not (found := _BLOCK.search(content)):
        raise BadInput(
            f"{quoted(name)} holds no work to go on with. Open the file that Hand in gave you: "
            "a worksheet has none, and a word processor removes it."
        )
    try:
        return Homework.from_json(decode_text(found[1]))
    except BadInput as error:
        raise BadInput(f"{quoted(name)} cannot be opened: {error}") from error
