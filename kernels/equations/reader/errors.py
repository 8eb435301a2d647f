"""Mistakes and questions, with their place in the text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from kernels.equations.reader.tokens import Token, Tokens

_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Rewrite:
    """One answer to a question: the whole text, rewritten so that it can mean only that."""

    label: str
    text: str


class EquationError(ValueError):
    """A mistake in a line of equations, or a question about it if there are `rewrites` to choose from."""

    def __init__(
        self, problem: str, line: str = "", start: int = 0, end: int = 0, rewrites: Sequence[Rewrite] = ()
    ) -> None:
        place = f" (character {start + 1} of “{_printable(line[:120])}”)" if line else ""
        super().__init__(f"{problem}{place}.")
        self.problem, self.line, self.start, self.end = problem, line, start, end
        self.rewrites = tuple(rewrites)


def error_at(token: Token, problem: str, *rewrites: Rewrite) -> EquationError:
    before = re.split(r"[;\n]", token.source[: token.start])[-1].lstrip()
    after = re.split(r"[;\n]", token.source[token.end :])[0].rstrip()
    marked = token.source[token.start : token.end]
    return EquationError(problem, before + marked + after, len(before), len(before + marked), rewrites)


def error_in_line(token: Token, problem: str) -> EquationError:
    """A problem with the whole line in which the token stands."""
    return EquationError(problem, error_at(token, problem).line)


def typed_text(tokens: Tokens) -> str:
    """The stretch of the text that the tokens came from."""
    return tokens[0].source[min(token.start for token in tokens) : max(token.end for token in tokens)]


def quote(tokens: Tokens) -> str:
    text = " ".join(_printable(typed_text(tokens)).split())
    return f"“{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '…'}”"


def rewrite(label: str, *edits: tuple[Tokens, str]) -> Rewrite:
    """The text with each stretch of tokens replaced. In a replacement, "…" stands for what was there."""
    text = edits[0][0][0].source
    for tokens, new in sorted(edits, key=lambda edit: -edit[0][0].start):
        start, old = min(token.start for token in tokens), typed_text(tokens)
        text = text[:start] + new.replace("…", old) + text[start + len(old) :]
    return Rewrite(label, text)


def as_parameter(token: Token) -> Rewrite:
    """A line that gives a name a value makes it a parameter, whatever else it looks like."""
    separator = "\n" if "\n" in token.source.strip() or ";" not in token.source else "; "
    return Rewrite(f"a parameter named {token.text}", f"{token.text} = 1{separator}{token.source}")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
