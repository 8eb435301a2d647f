"""The text of an XPPAUT .ode file, however an editor saved it."""

import codecs
import re

from app.view.fields import BadInput, quoted
from kernels.equations.check import LONGEST_TEXT, source_of
from kernels.equations.parse import EquationError
from kernels.equations.reader.left_sides import TIMES

# UTF-32 first, since its mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LARGEST_FILE = 65_536


def ode_text(content: bytes, name: str) -> str:
    """A long file loses its comments, which would fill the link. Raises `BadInput`."""
    if len(content) >= _LARGEST_FILE:
        raise BadInput(f"{quoted(name)} is too large: it must be under {_LARGEST_FILE // 1024} KiB.")
    text = "\n".join(_decoded(content).rstrip("\x1a\0").splitlines()).strip()
    if not text or re.search("[\0-\x08]", text):
        raise BadInput(f"{quoted(name)} is {'no text file' if text else 'empty'}.")
    if len(text) > LONGEST_TEXT / 2:
        lines = (" ".join(re.sub(r'#.*|^\s*".*', "", line).split()) for line in text.split("\n"))
        text = "\n".join(filter(None, lines))
    return text


def with_time(text: str, time: str | None, name: str) -> str:
    """The text, once the command line's --time has settled what its primes mean. Raises `BadInput`."""
    try:
        stated = "discrete" if source_of(text).is_map else "continuous"
    except EquationError as error:
        answers = {rewrite.label: rewrite.text for rewrite in error.rewrites}
        if [*answers] != [*TIMES.values()]:
            raise BadInput(f"In {quoted(name)}: {error}") from error
        if time is None:
            raise BadInput(
                f"{quoted(name)} does not say how time passes. Add --time discrete or --time continuous."
            ) from error
        return answers[TIMES[time]]
    if time not in (None, stated):
        raise BadInput(f"--time cannot be {time}: {quoted(name)} says that time is {stated}.")
    return text


def _decoded(content: bytes) -> str:
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return content.decode(encoding, errors="replace")
    if content[:2].count(0) == 1:  # UTF-16 with no mark
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # XPPAUT's names are ASCII. Other bytes do no harm in a comment, and are refused in a formula.
        return content.decode("ascii", errors="replace")
