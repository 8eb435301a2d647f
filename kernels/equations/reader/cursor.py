"""A position in a side's tokens, and the limits on what is built from them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from kernels.equations.reader.errors import EquationError, error_at, error_in_line
from kernels.equations.reader.tokens import Token, Tokens
from kernels.equations.tree import Call, Expression

DEEPEST_NESTING = 20
DEEPEST_TREE = 50  # operations that wait on one another; keeps every walk over a tree off Python's limit
MOST_OPERATIONS = 600  # in all the rules, with the definitions written out
TOO_LONG = f"Too long: written out, the equations may have {MOST_OPERATIONS} operations"


class Cursor:
    def __init__(self, tokens: Tokens, sign: Token) -> None:
        """`sign` is the statement's equals sign, after which an empty side is marked."""
        end = max(token.end for token in tokens or [sign])
        self.tokens = [*tokens, replace(sign, text="", start=end, end=end)]
        self.position = self._nesting = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    @property
    def last(self) -> Token:
        return self.tokens[self.position - 1]

    def ahead(self, count: int) -> Tokens:
        return self.tokens[self.position : self.position + count]

    def since(self, position: int) -> Tokens:
        return self.tokens[position : self.position]

    def take(self, *wanted: str) -> str:
        """Passes the next token if it is one of these, and returns its text."""
        text = self.next.text if self.next.text in wanted else ""
        self.position += bool(text)
        return text

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._nesting += 1
        if self._nesting > DEEPEST_NESTING:
            raise error_at(self.next, f"Brackets and powers may be nested {DEEPEST_NESTING} deep at most")
        yield
        self._nesting -= 1

    def limited(self, expression: Expression) -> Expression:
        if isinstance(expression, Call) and expression.depth > DEEPEST_TREE:
            raise self.too_long()
        if isinstance(expression, Call) and expression.size > MOST_OPERATIONS:
            raise error_in_line(self.next, TOO_LONG)
        return expression

    def too_long(self) -> EquationError:
        return error_at(
            self.next, f"This line is too long: at most {DEEPEST_TREE} operations may follow one another"
        )

    def unexpected(self, wanted: str) -> EquationError:
        text = self.next.text
        if text == "," and self.last.is_number and self.ahead(2)[1].is_number and not self.ahead(2)[1].spaced:
            return error_at(self.next, "Write decimals with a point, and thousands with no comma")
        if text == "," and not self._nesting:
            return error_at(self.next, "Only another equation can follow a comma. A comment begins with #")
        if text == "=":
            return error_at(self.next, "Give each equation a line of its own")
        found = f", not “{text}”" if text.isprintable() and text else " here"
        return error_at(self.next, f"Expected {wanted}{found}")
