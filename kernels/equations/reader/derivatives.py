"""Gives every notation for a derivative one form: a name, its primes, and the letter of time in brackets."""

import re

from kernels.equations.reader.tokens import LETTER, NAME, Token, Tokens, replaced, spelled

_ORDER = r"(?:\^ (?:[({] )?[2-4](?: [)}])?)"


def with_primes(tokens: Tokens, name: str = NAME, time: str = LETTER) -> list[Token]:
    """dx/dτ becomes x'(τ), for the names and letters of time that match these patterns."""
    of, by = rf"(?P<name>{name})(?: [(\[] {time} [)\]])?", rf"(?P<time>{time})"
    for pattern in (
        rf"d ?{of} / d ?{by}(?! \^)",
        rf"d {_ORDER} {of} / d ?{by} (?P<order>{_ORDER})",
        rf"d(?P<order>[2-4]) ?{of} / d ?{by}(?:(?P=order)| \^ (?P=order))",
        rf"d / d ?{by} (?P<open>\( )?{of}(?(open) \))",
        rf"[dD]iff \( {of} , {by}(?P<order>(?: , {time})*| \$ [2-4]| , [2-4]) \)",
    ):
        tokens = replaced(tokens, pattern, _primed)
    # Maple's D(x)(t) and D(x)(0).
    return replaced(tokens, rf"D \( ({name}) \)(?= \( (?:{time}|0) \))", r"\1 '")


def without_concentration_brackets(tokens: Tokens) -> list[Token]:
    """In a text with a rule for d[S]/dt, [S] is the name S and [S]₀ is S_0."""
    if not re.search(rf"(?:^|[\n;] )d \[ {NAME} \] / d", spelled(tokens)):
        return list(tokens)
    return replaced(
        tokens,
        rf"\[ (?!t )({NAME}) \](?: _ \{{ (\w+) \}}| _ (\w+)| (\d+))?",
        lambda found: "_".join(filter(None, found.groups())),
    )


def _primed(found: re.Match[str]) -> str:
    order = found.groupdict().get("order") or ""
    count = int(digit[0]) if (digit := re.search(r"\d", order)) else 1 + order.count(",")
    return found["name"] + " '" * count + f" ( {found['time']} )"
