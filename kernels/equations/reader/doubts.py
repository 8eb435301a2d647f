"""The places in a formula at which the parser stops to ask, because people mean different things by them."""

import re
from collections.abc import Sequence

from kernels.equations.reader.cursor import Cursor
from kernels.equations.reader.errors import Rewrite, as_parameter, error_at, quote, rewrite
from kernels.equations.reader.tokens import LETTER, Token, Tokens, bracketed, spelled

_MOST_GROUPINGS = 3


def groupings(operator: Token, runs: Sequence[Tokens], alone: str) -> list[Rewrite]:
    """An answer for each run of factors that an operator may apply to. `alone` rewrites the shortest."""
    answers = []
    for run in [*runs[: _MOST_GROUPINGS - 1], *runs[_MOST_GROUPINGS - 1 :][-1:]]:
        text = rewrite("", (run, alone if run is runs[0] else "(…)" if run is runs[-1] else "(…)*")).text
        unchanged = len(operator.source) - max(token.end for token in runs[-1])
        answers.append(Rewrite(f"… {text[operator.start : len(text) - unchanged]}", text))
    return answers


def check_operator(cursor: Cursor) -> None:
    """Looks at the *, / or % that was just passed."""
    before, sign, after = cursor.tokens[cursor.position - 2 : cursor.position + 1]
    is_suffix = not sign.spaced and after.spaced
    if (
        sign.text == "*"
        and is_suffix
        and before.is_name
        and after.text in ("+", "-")
        and cursor.ahead(2)[1].spaced
    ):
        raise error_at(
            sign,
            f"Is {before.text}* a name? Write {before.text}_star, or put brackets round the factor after *",
            rewrite(f"a parameter named {before.text}_star", ([sign], "_star")),
        )
    if sign.text == after.text == "/":
        raise error_at(
            sign,
            "Is this a comment? Begin one with #, or write floor(a/b) for a whole quotient",
            rewrite("a comment", ([sign, after], "#")),
        )
    if sign.text != "%":
        return
    if before.is_number and is_suffix:
        raise error_at(sign, "Write a percentage as a fraction, such as 0.05, or a remainder as mod(a, b)")
    is_word = after.is_name and len(after.text) > 2 and not re.fullmatch(LETTER, after.text)
    if is_word and not bracketed(cursor.tokens, cursor.position + 1):
        raise error_at(
            sign,
            "Is this a comment or a remainder? Begin a comment with #, or write mod(a, b)",
            rewrite("a comment", ([sign], "#")),
            rewrite("a remainder", ([after], "(…)")),
        )


def check_equation_number(cursor: Cursor) -> None:
    """A formula copied from a book may end in its number, set apart by a gap."""
    label = cursor.ahead(4)
    if re.fullmatch(r"\( [\d.]+ \) ", spelled(label)) and label[0].start - cursor.last.end > 1:
        raise error_at(
            label[1],
            f"Is {quote(label[:3])} the equation's number? Remove it, or write * before it",
            rewrite("its number", (label[:3], "")),
            rewrite("a factor", (label[:3], "*…")),
        )


def check_index_letter(cursor: Cursor) -> None:
    """The index letter that was just passed is likelier a parameter in N/k and x^n than the time."""
    letter, before = cursor.last, spelled(cursor.tokens[: cursor.position - 1])
    if before.endswith(("/", "^")) and not before.endswith("( - 1 ) ^"):
        raise error_at(
            letter,
            f"Is {letter.text} the time here, as on the left? Write ({letter.text}), "
            f"or add the line “{letter.text} = 1” for a parameter",
            rewrite("the time", ([letter], "(…)")),
            as_parameter(letter),
        )
