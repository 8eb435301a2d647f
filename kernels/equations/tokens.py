"""Cuts a line into tokens, each with its place, and gives every spelling of a thing one form."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

GREEK = (
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu"),
    *("nu", "xi", "omicron", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"),
)
_SPELLED = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", GREEK, strict=True))
_SPELLED |= {letter.upper(): name.capitalize() for letter, name in _SPELLED.items()}
_SIGNS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∗•", "*"),
    "÷": "/",
    "⁄": "/",
    "′": "'",
    "’": "'",
}
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True))

_TOKEN = re.compile(
    r"(?P<number>(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)"
    # A Greek letter is a whole name, so αx is a product. A trailing _t is the time, not a subscript.
    rf"|(?P<name>([{''.join(_SPELLED)}]\d*|[A-Za-z][A-Za-z\d]*)(_(?!t(?![A-Za-z\d]))[A-Za-z\d]+)*)"
    rf"|(?P<raised>⁻?[{''.join(_RAISED)[:-1]}]+)"
    r"|(?P<sign>\*\*|[^ ])",
    re.ASCII,
)


@dataclass(frozen=True)
class Token:
    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int
    end: int


def plain_name(text: str) -> str:
    """A name as links and rules spell it: α₁ is alpha1."""
    return "".join(_SPELLED.get(letter, letter) for letter in _plain(text))


def tokens_of(line: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(_plain(line)):
        text, place = match[0], match.span()
        if match["number"]:
            yield Token("number", text, *place)
        elif match["name"]:
            yield Token("name", plain_name(text), *place)
        elif match["raised"]:
            power = "".join(_RAISED[digit] for digit in text)
            yield from (Token("sign", sign, *place) for sign in "^(" + "-" * power.startswith("-"))
            yield from (Token("number", power.lstrip("-"), *place), Token("sign", ")", *place))
        else:
            yield Token("sign", "^" if text == "**" else text, *place)
    yield Token("end", "", len(line), len(line))


def _plain(text: str) -> str:
    """Letter for letter, so that places stay true."""

    def letter(typed: str) -> str:
        if typed.isspace() or unicodedata.category(typed) == "Cf":
            return " "
        usual = unicodedata.normalize("NFKC", typed)
        return _SIGNS.get(typed) or (usual if len(usual) == 1 and typed not in _RAISED else typed)

    return "".join(map(letter, text))
