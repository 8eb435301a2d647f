"""Decides what each new name is: a parameter, a product with no spaces, or a variable with its index."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from kernels.equations.reader.errors import EquationError, Rewrite, as_parameter, error_at, rewrite
from kernels.equations.reader.functions import FUNCTIONS, RESERVED, USUAL_FUNCTIONS
from kernels.equations.reader.scope import Scope
from kernels.equations.reader.tokens import (
    BRACKETS,
    GREEK_NAME,
    LETTER,
    NAME,
    Token,
    Tokens,
    bracketed,
    depths,
    replaced,
    spelled,
    split,
)

KEYWORDS = ("if", "then", "else", "and", "or", "not")
INDEX_LETTERS = ("t", "n", "k", "i", "j")
LONGEST_NAME = 20

_PROSE = ("for", "where", "with", "when", "is", "the", "otherwise", "in", "of", "sum", "return")
_NEVER_PARAMETERS = ("tan", "atan", "arctan", "sinh", "cosh", "log10", "log2")  # unless given a value
_SYMBOL = re.compile(rf"{LETTER}(_?\d+)?")
_WHOLE_NAME = re.compile(rf"{GREEK_NAME}_[a-z]+|dt|{LETTER}_?(max|min|crit|opt|init|tot|total|inf|star)")
_MOST_SPLITS = 200  # looked at for one name


@dataclass(frozen=True)
class _Factor:
    typed: str
    name: str  # without its index
    is_new: bool = False  # nothing else in the text uses it


Product = tuple[_Factor, ...]


class Names:
    """Respells a side so that each name in it is one symbol."""

    def __init__(self, scope: Scope, sides: Sequence[Tokens]) -> None:
        self._scope = scope
        self._tokens = [token for side in sides for token in side]
        self._changing = {*scope.state, *scope.formulas}
        alone = {token.text for side in sides for token in side if _SYMBOL.fullmatch(token.text)}
        self._certain = self._changing | scope.given | {"pi"}
        self._known = self._certain | {name for name in alone if not self._variable_in(name)}

    def resolved(self, side: Tokens, arguments: tuple[str, ...] = ()) -> list[Token]:
        side = replaced(side, rf"({NAME}) [(\[] (\d+)(?: , (\d+))? [)\]]", self._with_subscript)
        result = []
        for at, token in enumerate(side):
            is_settled = not token.is_name or token.text in arguments
            result += [token] if is_settled else self._resolved(token, side[:at], side[at + 1 :])
        return result

    def _with_subscript(self, found: re.Match[str]) -> str:
        """a[1] is a_1, unless a has a meaning of its own."""
        name = found[1]
        is_own = self._scope.defines(name) or name.lower() in (*FUNCTIONS, *KEYWORDS, "pi", self._scope.time)
        return found[0] if is_own or self._variable_in(name) else "_".join(filter(None, found.groups()))

    def _resolved(self, token: Token, before: Tokens, after: Tokens) -> list[Token]:
        name, scope = token.text, self._scope
        variable, subscript = self._variable_in(name) or ("", "")
        if name in self._changing:
            return [token]
        # The first release made a parameter of x_n, so its links give x_n a value.
        is_indexed = name in (f"{variable}_{scope.time}", f"{variable}_t")
        if variable and is_indexed and (variable in scope.variables or name not in scope.given):
            return token.respelled(f"{variable} _ {scope.time}")
        if scope.defines(name) or name in KEYWORDS or name.lower() in RESERVED:
            self._note_subscript(name, variable)
            return [token]
        if name.lower() in FUNCTIONS and _opens_bracket(after):
            return [token]
        if same := [x for x in scope.variables if re.sub(r"_(?=\d)", "", x) == re.sub(r"_(?=\d)", "", name)]:
            return token.respelled(same[0])
        if name in _PROSE:
            raise error_at(token, f"“{name}” is no part of a formula. A comment begins with #")
        if variable and subscript in INDEX_LETTERS and (subscript != scope.time or scope.kind == "flow"):
            raise self._index_question(token, variable, subscript)
        if products := self._products(name, after):
            return self._as_product(token, products, before, after)
        self._check_parameter(token, after)
        self._note_subscript(name, variable)
        return [token]

    def _variable_in(self, name: str) -> tuple[str, str] | None:
        """The variable and the subscript, for a name such as x_n, Nt or S0."""
        for variable in sorted(self._changing, key=len, reverse=True):
            if found := re.fullmatch(rf"{variable}(?:_(\w+)|(?<!\d)(\d+)|([tn]))", name):
                return variable, found[1] or found[2] or found[3]
        return None

    def _note_subscript(self, name: str, variable: str) -> None:
        if variable in self._scope.variables and name not in self._scope.functions:
            self._scope.subscripted[name] = variable

    def _everywhere(self, label: str, token: Token, text: str) -> Rewrite:
        """One answer settles a name wherever it stands."""
        places = {other.start: other for other in (*self._tokens, token) if other.text == token.text}
        return rewrite(label, *(([other], text) for other in places.values()))

    def _index_question(self, token: Token, variable: str, index: str) -> EquationError:
        return error_at(
            token,
            f"Is “{token.text}” the variable {variable}? Time is {self._scope.time} on the left. "
            f"Write {variable}, or add the line “{token.text} = 1” for a parameter",
            self._everywhere(f"the variable {variable}", token, variable),
            *(
                [self._everywhere(f"{variable} × {index}", token, f"{variable} {index}")]
                if "_" not in token.text
                else []
            ),
            as_parameter(token),
        )

    def _check_parameter(self, token: Token, after: Tokens) -> None:
        name, time = token.text, self._scope.time
        if len(name) > LONGEST_NAME:
            raise error_at(token, f"A name may have {LONGEST_NAME} letters at most")
        if name.lower() in _NEVER_PARAMETERS:
            raise error_at(token, f"Put what {name} applies to in brackets: {name}(…)")
        is_word = re.match(r"[A-Za-z]{3}", name) and not re.match(rf"{GREEK_NAME}(\d|_|$)", name)
        if is_word and "_" not in name and spelled(after[:1]) == "(" and not after[0].spaced:
            raise error_at(
                token,
                f"“{name}” is none of the functions {USUAL_FUNCTIONS}. For a product, write {name}*(…)",
                rewrite(f"{name} × (…)", ([token], "…*")),
            )
        if found := re.fullmatch(rf"(\w+)_{time}", name):
            raise error_at(
                token,
                f"“{name}” changes with time, but has no equation. Give it one, or write {found[1]}",
                self._everywhere(f"a constant {found[1]}", token, found[1]),
                as_parameter(token),
            )

    def _products(self, name: str, after: Tokens) -> list[Product]:
        """The likely ways to read a name as a product: those with the fewest new names, then factors."""
        if _SYMBOL.fullmatch(name) or (_WHOLE_NAME.fullmatch(name) and not _has_two_arguments(after)):
            return []
        last = self._possible_last(after)
        likely = [p for p in islice(self._splits(name, last), _MOST_SPLITS) if self._is_likely(p, last)]
        fewest = min(map(_count_new, likely), default=0)
        best = [product for product in likely if _count_new(product) == fewest]
        # "beta" is one Greek letter rather than four Latin ones.
        greek = max((sum(map(_is_greek, product)) for product in best), default=0)
        return [product for product in best if sum(map(_is_greek, product)) == greek]

    def _possible_last(self, after: Tokens) -> set[str]:
        """What can only end a product, given what follows it."""
        if _opens_bracket(after):
            of_two = set() if _has_two_arguments(after) else {"min", "max", "mod"}
            return {*RESERVED, *self._scope.functions} - of_two
        return {"e"} if spelled(after[:1]) == "^" else set()

    def _splits(self, text: str, last: set[str], new_allowed: int = 3) -> Iterator[Product]:
        if not text:
            yield ()
        for length in range(min(len(text), LONGEST_NAME), 0, -1):
            typed, rest = text[:length], text[length:]
            if rest[:1].isdigit() or rest[:1] == "_" or not (factor := self._factor(typed, rest, last)):
                continue
            if factor.is_new <= new_allowed:
                yield from (
                    (factor, *others) for others in self._splits(rest, last, new_allowed - factor.is_new)
                )

    def _factor(self, typed: str, rest: str, last: set[str]) -> _Factor | None:
        time = self._scope.time
        if typed in self._known or (not rest and (typed in last or typed == time)):
            return _Factor(typed, typed)
        for stem in (typed.removesuffix(f"_{time}"), typed.removesuffix(time) * (self._scope.kind == "map")):
            if stem in self._changing:
                return _Factor(typed, stem)
        if _SYMBOL.fullmatch(typed) or (re.fullmatch(rf"{LETTER}_[A-Za-z]", typed) and rest[:1].isupper()):
            return _Factor(typed, typed, is_new=True)
        # sinx: the parser then asks for the brackets.
        return _Factor(typed, typed) if typed in RESERVED and rest in self._changing else None

    def _is_likely(self, product: Product, last: set[str]) -> bool:
        names = [factor.name for factor in product]
        if len(product) == 1:
            return names[0] in self._changing
        is_indexed = any(x in self._changing and y == self._scope.time for x, y in pairwise(names))
        if is_indexed and self._scope.kind == "map":
            return False  # Nt is N at time t, and no product
        anchors = sum(name in self._changing | last for name in names)
        if not anchors:
            return _count_new(product) <= (names[-1] == self._scope.time and len(product) == 2)
        ends_in_capital = names[-1] in self._changing and names[-1][0].isupper()
        return _count_new(product) <= anchors + 1 + ends_in_capital - _is_a_word(product)

    def _as_product(
        self, token: Token, products: list[Product], before: Tokens, after: Tokens
    ) -> list[Token]:
        if len(products) > 1 or self._is_doubtful(products[0], before, after):
            raise self._product_question(token, products)
        tokens, start = list[Token](), token.start
        for factor in products[0]:
            part = replace(token, spaced=token.spaced and not tokens)
            if token.source.startswith(token.text, token.start):  # typed letter for letter
                part = replace(part, start=start, end=start + len(factor.typed))
            tokens += part.respelled(factor.name + f" _ {self._scope.time}" * (factor.typed != factor.name))
            start += len(factor.typed)
        if len(products[0]) > 1:
            self._scope.note(f"{token.text} is read as {_shown(products[0], ' × ')}.")
        return tokens

    def _is_doubtful(self, product: Product, before: Tokens, after: Tokens) -> bool:
        """Whether the name may as well be one parameter, as rN is in "rN*N" and KN is in "N/KN"."""
        if len(product) == 1:
            return False
        names = [factor.name for factor in product]
        term = {*_term(before[::-1]), *_term(after)}
        if term & {*names} & self._changing or spelled(before[-1:]) == "/":
            return True
        if all(name in self._certain or name in RESERVED or name == self._scope.time for name in names):
            return False
        has_anchor = any(name in self._changing for name in names) or names[-1] in (*RESERVED, "e")
        uses_stars = "*" in (spelled(before[-1:]), spelled(after[:1]))
        return not has_anchor or _count_new(product) > 1 or uses_stars or _is_a_word(product)

    def _product_question(self, token: Token, products: list[Product]) -> EquationError:
        def spaced(product: Product) -> str:
            return " ".join(factor.typed for factor in product)

        return error_at(
            token,
            f"Is “{token.text}” a product? Write {_shown(products[0], '*')}, "
            f"or add the line “{token.text} = 1” for a parameter",
            *(self._everywhere(_shown(product, " × "), token, spaced(product)) for product in products[:4]),
            as_parameter(token),
        )


def _opens_bracket(tokens: Tokens) -> bool:
    return bool(tokens) and tokens[0].text in BRACKETS


def _has_two_arguments(tokens: Tokens) -> bool:
    return len(split(bracketed(tokens, 0) or [], ",")) > 1


def _term(tokens: Tokens) -> Iterator[str]:
    """The texts from here to the end of a run of factors, leaving out what brackets enclose."""
    for token, depth in zip(tokens, depths(tokens), strict=True):
        if depth == 0 and not (token.is_name or token.is_number or token.text in "*^()[]{}"):
            return
        if depth == 0:
            yield token.text


def _count_new(product: Product) -> int:
    return sum(factor.is_new for factor in product)


def _is_greek(factor: _Factor) -> bool:
    return bool(re.match(GREEK_NAME, factor.name))


def _is_a_word(product: Product) -> bool:
    """Four small letters in a row, as in "rate", are more often a word than a product."""
    return sum(len(factor.typed) == 1 and factor.typed.islower() for factor in product) >= 4


def _shown(product: Product, sign: str) -> str:
    return sign.join(factor.name for factor in product)
