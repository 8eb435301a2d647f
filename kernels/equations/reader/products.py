"""Finds the ways in which a name such as aNP can be a product, and judges whether one of them is sure."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from kernels.equations.reader.functions import RESERVED
from kernels.equations.reader.scope import Scope
from kernels.equations.reader.tokens import (
    GREEK_NAME,
    LETTER,
    Token,
    Tokens,
    bracketed,
    depths,
    spelled,
    split,
)

_SYMBOL = re.compile(rf"{LETTER}(_?\d+)?")  # a letter with its number: what a new factor may be
_WHOLE_NAME = re.compile(rf"{GREEK_NAME}_[a-z]+|dt|{LETTER}_?(max|min|crit|opt|init|tot|total|inf|star)")
_LONGEST_PRODUCT = 30  # letters
_MOST_SPLITS = 20  # kept for each tail of a name, so that a search stays short


@dataclass(frozen=True)
class Factor:
    typed: str
    name: str  # without its index
    is_new: bool = False  # nothing else in the text uses it


Product = tuple[Factor, ...]


class Products:
    def __init__(self, scope: Scope, tokens: Sequence[Token]) -> None:
        """`tokens` are all those of the text's formulas."""
        self._scope, self._changing = scope, scope.changing
        self._certain = self._changing | scope.given | {"pi"}
        alone = {token.text for token in tokens if _SYMBOL.fullmatch(token.text)}
        self._known = self._certain | {name for name in alone if not scope.variable_in(name)}

    def likely(self, name: str, after: Tokens) -> list[Product]:
        """The likely ways to read a name as a product, of those that bring in the fewest new names."""
        is_whole = _WHOLE_NAME.fullmatch(name) and not _has_two_arguments(after)
        if is_whole or _SYMBOL.fullmatch(name) or len(name) > _LONGEST_PRODUCT:
            return []
        endings = self._endings(after)
        found = [product for product in self._splits(name, endings) if self._is_likely(product, endings)]
        best = min(map(_rank, found), default=None)
        return [product for product in found if _rank(product) == best]

    def is_doubtful(self, product: Product, before: Tokens, after: Tokens) -> bool:
        """Whether the name may as well be one parameter, as in "rN*N", "N/KN" and "T - Ta"."""
        names = [factor.name for factor in product]
        if len(names) == 1:
            return False
        is_repeated = {*_term(before[::-1]), *_term(after)} & {*names} & self._changing
        is_indexed = product[-1].typed != product[-1].name
        if (is_repeated and not is_indexed) or spelled(before[-1:]) == "/":
            return True
        if all(name in self._certain or name in (*RESERVED, self._scope.time) for name in names):
            return False
        is_anchored = names[-1] in (*self._changing, *RESERVED) or (names[-1], spelled(after[:1])) == (
            "e",
            "^",
        )
        uses_stars = "*" in (spelled(before[-1:]), spelled(after[:1]))
        return not is_anchored or _count_new(product) > 1 or uses_stars or _is_a_word(product)

    def _endings(self, after: Tokens) -> set[str]:
        """What can end a product only because of what follows it: a function, or the e of a power."""
        if bracketed(after, 0) is not None:
            of_two = set() if _has_two_arguments(after) else {"min", "max", "mod"}
            return {*RESERVED, *self._scope.functions} - of_two
        return {"e"} if spelled(after[:1]) == "^" else set()

    def _splits(self, name: str, endings: set[str]) -> list[Product]:
        tails: dict[int, list[Product]] = {len(name): [()]}  # by the position at which they begin
        for start in reversed(range(len(name))):
            found = [
                (factor, *rest)
                for end in tails
                if tails[end] and (factor := self._factor(name[start:end], name[end:], endings))
                for rest in tails[end]
            ]
            tails[start] = sorted(found, key=_rank)[:_MOST_SPLITS] if name[start].isalpha() else []
        return tails[0]

    def _factor(self, typed: str, rest: str, endings: set[str]) -> Factor | None:
        time = self._scope.time
        if typed in self._known or (not rest and (typed in endings or typed == time)):
            return Factor(typed, typed)
        for stem in (typed.removesuffix(f"_{time}"), typed.removesuffix(time) * (self._scope.kind == "map")):
            # In x_th the subscript is "th", but x_ty_t is a product.
            if stem in self._changing and (
                not rest[:1].islower() or rest.startswith((*self._changing, *endings))
            ):
                return Factor(typed, stem)
        if _SYMBOL.fullmatch(typed) or (re.fullmatch(rf"{LETTER}_[A-Za-z]", typed) and rest[:1].isupper()):
            return Factor(typed, typed, is_new=True)
        # sinx is sin x.
        return Factor(typed, typed) if typed in RESERVED and rest in self._changing else None

    def _is_likely(self, product: Product, endings: set[str]) -> bool:
        names = [factor.name for factor in product]
        if len(product) == 1:
            return names[0] in self._changing
        is_indexed = any(x in self._changing and y == self._scope.time for x, y in pairwise(names))
        if is_indexed and self._scope.kind == "map":
            return False  # Nt is N at time t, and no product
        anchors = sum(name in self._changing | endings for name in names)
        if not anchors:
            return _count_new(product) <= (names[-1] == self._scope.time and len(product) == 2)
        ends_in_capital = names[-1] in self._changing and names[-1][0].isupper()
        return _count_new(product) <= min(3, anchors + 1 + ends_in_capital - _is_a_word(product))


def _has_two_arguments(tokens: Tokens) -> bool:
    return len(split(bracketed(tokens, 0) or [], ",")) > 1


def _term(tokens: Tokens) -> Iterator[str]:
    """The texts from here to the end of a run of factors, leaving out what brackets enclose."""
    for token, depth in zip(tokens, depths(tokens), strict=True):
        if depth == 0 and not (token.is_name or token.is_number or token.text in "*^()[]{}"):
            return
        if depth == 0:
            yield token.text


def _rank(product: Product) -> tuple[int, int]:
    """Fewer new names are likelier, and "beta" is one Greek letter rather than four Latin ones."""
    return _count_new(product), -sum(bool(re.match(GREEK_NAME, factor.name)) for factor in product)


def _count_new(product: Product) -> int:
    return sum(factor.is_new for factor in product)


def _is_a_word(product: Product) -> bool:
    """Four small letters in a row, as in "rate", are more often a word than a product."""
    return sum(len(factor.typed) == 1 and factor.typed.islower() for factor in product) >= 4
