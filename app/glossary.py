"""The technical terms of `glossary.toml`, found in a text so that the page can define them where they stand.

`page/browser/terms.js` finds them in the browser's own texts, with the same pattern.
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from html import escape
from pathlib import Path
from typing import NamedTuple

# A tag, or a whole element whose words must stay as they are.
_MARKUP = re.compile(r"(<(?:a|code|pre)\b.*?</(?:a|code|pre)>|<[^>]*>)", re.DOTALL)


class Term(NamedTuple):
    name: str
    meaning: str


@cache
def terms() -> dict[str, Term]:
    """By each of their spellings, in lower case."""
    source = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        spelling.lower(): Term(names[0].upper() + names.split(", ")[0][1:], meaning)
        for names, meaning in source.items()
        for spelling in names.split(", ")
    }


@cache
def pattern() -> re.Pattern[str]:
    """Its one group is a spelling. The longest comes first, so that it wins over a word within it."""
    spellings = "|".join(sorted(terms(), key=len, reverse=True))
    return re.compile(rf"\b(?!in steps)({spellings})s?\b", re.IGNORECASE)  # That is no plural of “in step”.


def terms_in(markup: str) -> list[Term]:
    """In alphabetical order."""
    words = " ".join(_MARKUP.split(markup)[::2])
    return sorted({term for found in pattern().finditer(words) if (term := terms().get(found[1].lower()))})


@lru_cache(maxsize=512)
def with_terms(markup: str) -> str:
    """The HTML, with the first use of each term as an element that opens its definition."""
    seen: set[Term] = set()

    def marked(found: re.Match[str]) -> str:
        spelling = found[1].lower()
        if (term := terms().get(spelling)) is None or term in seen:
            return found[0]
        seen.add(term)
        return f'<dfn role="button" tabindex="0" data-term="{escape(spelling)}">{found[0]}</dfn>'

    def pieces() -> Iterator[str]:
        for index, piece in enumerate(_MARKUP.split(markup)):
            yield piece if index % 2 else pattern().sub(marked, piece)

    return "".join(pieces())
