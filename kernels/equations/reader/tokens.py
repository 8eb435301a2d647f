"""Cuts text into tokens, each with its place, and gives every spelling of a character one form."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

GREEK = (
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu"),
    *("nu", "xi", "omicron", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"),
)
BRACKETS = {"(": ")", "[": "]", "{": "}"}

# Pieces of patterns over `spelled` tokens.
NAME = r"[A-Za-z]\w*"
GREEK_NAME = "(?:" + "|".join(f"[{name[0]}{name[0].upper()}]{name[1:]}" for name in GREEK) + ")"
LETTER = rf"(?:{GREEK_NAME}|[A-Za-z])"
OPEN, CLOSE = r"[(\[{]", r"[)\]}]"

_SPELLED = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", GREEK, strict=True))
_SPELLED |= {letter.upper(): name.capitalize() for letter, name in _SPELLED.items()}
_SIGNS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∗•", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("′’ʹ´", "'"),
    **{"∂": "d", "∆": "Δ", "∣": "|", "≔": "=", "←": "="},
}
_SYNONYMS = {
    **{"**": "^", ".^": "^", ".*": "*", "./": "/", ":=": "=", "%%": "%", "&&": "&", "~=": "!="},
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "→": "->", "↦": "->", "√": "sqrt"},
    **{"″": "' '", "‴": "' ' '", "\u0307": "' ( t )", "\u0308": "' ' ( t )"},
}
_TOKEN = re.compile(
    r"(?P<gap>(\.\.\.|(?<!\\)\\) *\n)"  # a line that is continued
    r"|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
    # A Greek letter is a whole name, so αx is a product.
    rf"|(?P<name>(\\(var)?{GREEK_NAME}(?![A-Za-z])|[{''.join(_SPELLED)}]\d*|[A-Za-z][A-Za-z\d]*)(_[A-Za-z\d]+)*)"
    r"|\\([A-Za-z]+|[!-~])|\*\*|\.[*/^]|[:<>=!~]=|->|%%|&&|[^ ]",
    re.ASCII,
)
# After a formula, % and // begin a comment only if words follow, since they are operators too.
_COMMENT = r"""(?<!\\)#|(?:^|(?<=[\n;])) *(?:%|//|")|(?<![%\\])(?:%|//)(?= *[A-Za-z]{2,},? +[A-Za-z(])"""


@dataclass(frozen=True)
class Token:
    text: str
    source: str = field(repr=False)  # the whole text, in which it stands from `start` to `end`
    start: int
    end: int
    spaced: bool = True  # a space comes before it

    @property
    def is_name(self) -> bool:
        return self.text[:1].isalpha() and self.text.isascii()

    @property
    def is_number(self) -> bool:
        return self.text.lstrip(".")[:1].isdigit() and self.text.isascii()

    def respelled(self, text: str) -> list["Token"]:
        """Tokens that take this one's place, from their texts with spaces between."""
        words = text.split(" ") if text else []
        return [replace(self, text=word, spaced=self.spaced and not at) for at, word in enumerate(words)]


Tokens = Sequence[Token]


def plain_name(text: str) -> str:
    """A name as links and rules spell it: α₁ is alpha1."""
    return "".join(_SPELLED.get(letter, letter) for letter in map(_plain, text))


def tokens_of(text: str) -> list[Token]:
    """The tokens of a text whose lines end in a line feed, which is a token too."""
    # On a single line, as in a link, a semicolon before another equation ends a comment.
    rest = r"[^\n]*" if "\n" in text.strip() else r"[^\n]*?(?=;[^;=]*=|\n|$)"
    plain = re.sub(f"(?:{_COMMENT}){rest}", lambda found: " " * len(found[0]), "".join(map(_plain, text)))
    tokens: list[Token] = []
    for start, end, word in _words(text, plain):
        tokens += Token("", text, start, end, not tokens or tokens[-1].end < start).respelled(word)
    return tokens


def spelled(tokens: Tokens) -> str:
    """The tokens' texts with a space between each two: what patterns are matched against."""
    return " ".join(token.text for token in tokens)


def replaced(tokens: Tokens, pattern: str, template: str | Callable[[re.Match[str]], str]) -> list[Token]:
    """Like `re.sub` on the `spelled` tokens, for matches of whole tokens."""
    text, result, done = spelled(tokens), list[Token](), 0
    for match in _whole_tokens(pattern).finditer(text):
        first = text.count(" ", 0, match.start())
        old = tokens[first : first + match[0].count(" ") + 1]
        new = match.expand(template) if isinstance(template, str) else template(match)
        if new != match[0]:
            result += [*tokens[done:first], *_in_place_of(old, " ".join(filter(None, new.split(" "))))]
            done = first + len(old)
    return [*result, *tokens[done:]]


def _in_place_of(old: Tokens, text: str) -> list[Token]:
    """Together the new tokens cover all of the old ones. Among several, a name keeps its own place."""
    new = spanning(old).respelled(text)
    if len(new) > 1 and new[0].is_name and not new[1].is_name:
        same = next((token for token in old if token.text in (new[0].text, f"d{new[0].text}")), new[0])
        new[0] = replace(new[0], start=same.start, end=same.end)
    return new


def spanning(tokens: Tokens) -> Token:
    """The first token, stretched to cover them all."""
    return replace(tokens[0], start=min(t.start for t in tokens), end=max(t.end for t in tokens))


def depths(tokens: Tokens) -> Iterator[int]:
    """How many brackets enclose each token. A bracket does not enclose itself."""
    depth = 0
    for token in tokens:
        depth -= token.text in BRACKETS.values()
        yield depth
        depth += token.text in BRACKETS


def bracketed(tokens: Tokens, opening: int) -> Tokens | None:
    """What the bracket at this position encloses; None if there is no bracket or it is never closed."""
    if opening < len(tokens) and tokens[opening].text in BRACKETS:
        for length, depth in enumerate(depths(tokens[opening:])):
            if length and not depth:
                return tokens[opening + 1 : opening + length]
    return None


def split(tokens: Tokens, *separators: str) -> list[list[Token]]:
    """The stretches between those separators that no bracket encloses."""
    parts: list[list[Token]] = [[]]
    for token, depth in zip(tokens, depths(tokens), strict=True):
        if token.text in separators and depth <= 0:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _words(text: str, plain: str) -> Iterator[tuple[int, int, str]]:
    """Each token's place and text. A run of raised or lowered characters gives several texts at once."""
    position = 0
    while match := _TOKEN.search(plain, position):
        start, position = match.span()
        for at in range(start, position):
            if small := _small_run(text, at):
                if at == start:
                    position, word = small
                    yield start, position, word
                else:
                    position = at
                    yield start, at, _word(plain[start:at])
                break
        else:
            if not match["gap"]:
                yield start, position, _word(match[0])


def _word(typed: str) -> str:
    if re.match(rf"\\(var)?{GREEK_NAME}(_|$)", typed):
        return re.sub(r"\\(var)?", "", typed)
    letter, *marks = list(unicodedata.normalize("NFD", typed))
    if marks in (["\u0307"], ["\u0308"]):  # ẋ and ẍ
        return f"{plain_name(letter)} {_SYNONYMS[marks[0]]}"
    return _SYNONYMS.get(typed) or plain_name(typed)


def _small_run(text: str, start: int) -> tuple[int, str] | None:
    """The end and the tokens of a raised power, or of a lowered index such as ₙ₊₁, that begins here."""
    height = unicodedata.decomposition(text[start]).partition(" ")[0]
    if height not in ("<super>", "<sub>"):
        return None
    end = start
    while end < len(text) and unicodedata.decomposition(text[end]).startswith(height):
        end += 1
    inner = spelled(tokens_of(unicodedata.normalize("NFKC", text[start:end])))
    if height == "<super>":
        return end, f"^ ( {inner} )"
    return (end, f"_ {{ {inner} }}") if re.search("[-+]", inner) else None


@lru_cache(maxsize=1024)
def _plain(typed: str) -> str:
    """One character for one, so that places stay true."""
    if typed != "\n" and (typed.isspace() or unicodedata.category(typed) == "Cf"):
        return " "
    usual = unicodedata.normalize("NFKC", typed)
    return _SIGNS.get(typed) or (_SIGNS.get(usual, usual) if len(usual) == 1 else typed)


@lru_cache(maxsize=256)
def _whole_tokens(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^ ])(?:{pattern})(?![^ ])", re.ASCII)
