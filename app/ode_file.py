"""The text of an XPPAUT .ode file."""

import re

from app.text_files import UnreadableText, decode_text
from app.view.fields import BadInput, quoted
from kernels.equations.check import LONGEST_TEXT, source_of
from kernels.equations.parse import EquationError
from kernels.equations.reader.left_sides import TIMES

_LARGEST_FILE = 65_536


def ode_text(content: bytes, name: str) -> str:
    """A long file loses its comments, which would fill the link. Raises `BadInput`."""
    if len(content) >= _LARGEST_FILE:
        raise BadInput(f"{quoted(name)} is too large: it must be under {_LARGEST_FILE // 1024} KiB.")
    try:
        text = decode_text(content).strip()
    except UnreadableText as error:
        raise BadInput(f"In {quoted(name)}, {error}") from error
    if not text:
        raise BadInput(f"{quoted(name)} is empty.")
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
