"""Decides what each new name is: a parameter, a product with no spaces, or a variable with its index."""

import re
from collections.abc import Sequence
from dataclasses import replace

from kernels.equations.reader.errors import EquationError, Rewrite, as_parameter, error_at, rewrite
from kernels.equations.reader.functions import FUNCTIONS, RARELY_PARAMETERS, RESERVED, USUAL_FUNCTIONS
from kernels.equations.reader.products import Product, Products
from kernels.equations.reader.scope import Scope
from kernels.equations.reader.tokens import (
    BRACKETS,
    GREEK_NAME,
    NAME,
    Token,
    Tokens,
    bracketed,
    replaced,
    spelled,
)

KEYWORDS = ("if", "then", "else", "and", "or", "not")
INDEX_LETTERS = ("t", "n", "k", "i", "j")
LONGEST_NAME = 20

_PROSE = ("for", "where", "with", "when", "is", "the", "otherwise", "in", "of", "sum", "return")


class Names:
    """Respells a side so that each name in it is one symbol."""

    def __init__(self, scope: Scope, rights: Sequence[Tokens], lefts: Sequence[Tokens]) -> None:
        self._scope = scope
        self._rights = [token for side in rights for token in side]
        self._tokens = self._rights + [token for side in lefts for token in side]
        self._products = Products(scope, self._tokens)

    def resolved(self, side: Tokens) -> list[Token]:
        side = replaced(side, rf"({NAME}) [(\[] (\d+)(?: , (\d+))? [)\]]", self._with_subscript)
        result = []
        for at, token in enumerate(side):
            result += self._resolved(token, side[:at], side[at + 1 :]) if token.is_name else [token]
        return result

    def _with_subscript(self, found: re.Match[str]) -> str:
        """a[1] is a_1, unless a has a meaning of its own."""
        name, joined, scope = found[1], "_".join(filter(None, found.groups())), self._scope
        has_value = name in scope.given and joined not in scope.given  # A link gives a and a_1 one each.
        meanings = (*FUNCTIONS, *KEYWORDS, "pi", scope.time)
        is_own = has_value or name in (*scope.changing, *scope.functions) or name.lower() in meanings
        return found[0] if is_own or scope.variable_in(name) else joined

    def _resolved(self, token: Token, before: Tokens, after: Tokens) -> list[Token]:
        name, scope = token.text, self._scope
        variable, subscript = self._scope.variable_in(name) or ("", "")
        if name in scope.changing:
            return [token]
        # The first release made a parameter of x_n, so its links give x_n a value.
        is_indexed = name in (f"{variable}_{scope.time}", f"{variable}_t")
        if variable and is_indexed and (variable in scope.variables or name not in scope.given):
            return token.respelled(f"{variable} _ {scope.time}")
        if scope.defines(name) or name in KEYWORDS or name.lower() in RESERVED:
            self._note_subscript(name, variable)
            return [token]
        if name.lower() in RARELY_PARAMETERS or (
            name.lower() in FUNCTIONS and spelled(after[:1]) in BRACKETS
        ):
            return [token]
        if same := [x for x in scope.variables if re.sub(r"_(?=\d)", "", x) == re.sub(r"_(?=\d)", "", name)]:
            return token.respelled(same[0])
        if name in _PROSE:
            raise error_at(token, f"“{name}” is no part of a formula. A comment begins with #")
        self._check_subscript(token, variable, subscript)
        self._check_case(token)
        if products := self._products.likely(name, after):
            return self._as_product(token, products, before, after)
        self._check_parameter(token, after)
        self._note_subscript(name, variable)
        return [token]

    def _note_subscript(self, name: str, variable: str) -> None:
        if variable in self._scope.variables and name not in self._scope.functions:
            self._scope.subscripted[name] = variable

    def _everywhere(self, label: str, token: Token, text: str) -> Rewrite:
        """One answer settles a name wherever it stands."""
        places = {other.start: other for other in (*self._tokens, token) if other.text == token.text}
        return rewrite(label, *(([other], text) for other in places.values()))

    def _variable_question(self, token: Token, variable: str, *others: Rewrite) -> EquationError:
        return error_at(
            token,
            f"Is “{token.text}” the variable {variable}? "
            f"Write {variable}, or add the line “{token.text} = 1” for a parameter",
            self._everywhere(f"the variable {variable}", token, variable),
            *others,
            as_parameter(token),
        )

    def _check_subscript(self, token: Token, variable: str, subscript: str) -> None:
        """x_n is likelier an index than a parameter, even where the time is t, and x_tau a delay."""
        scope = self._scope
        if subscript in INDEX_LETTERS and (subscript != scope.time or scope.kind == "flow"):
            product = self._everywhere(f"{variable} × {subscript}", token, f"{variable} {subscript}")
            raise self._variable_question(token, variable, *[product] * ("_" not in token.text))
        if subscript == "tau" and scope.kind == "flow":
            delayed = f"{variable}({scope.time} - tau)"
            raise error_at(
                token,
                f"Is “{token.text}” a delay? Write {delayed}, or add the line “{token.text} = 1”",
                self._everywhere(delayed, token, delayed),
                as_parameter(token),
            )

    def _check_case(self, token: Token) -> None:
        """In dN/dt = r n, where no formula has N, n is likely to be N."""
        for variable in self._scope.variables:
            if variable.lower() == token.text.lower() and not any(
                variable in other.text for other in self._rights
            ):
                raise self._variable_question(token, variable)

    def _check_parameter(self, token: Token, after: Tokens) -> None:
        name, time = token.text, self._scope.time
        if len(name) > LONGEST_NAME:
            raise error_at(token, f"A name may have {LONGEST_NAME} letters at most")
        is_word = re.match(r"[A-Za-z]{3}", name) and not re.match(rf"{GREEK_NAME}(\d|_|$)", name)
        if is_word and "_" not in name and spelled(after[:1]) == "(" and not after[0].spaced:
            raise error_at(
                token,
                f"“{name}” is none of the functions {USUAL_FUNCTIONS}. For a product, write {name}*(…)",
                *[rewrite(f"{name} × (…)", ([token], "…*"))]
                * ("," not in spelled(bracketed(after, 0) or [])),
            )
        if found := re.fullmatch(rf"(\w+)_{time}", name):
            raise error_at(
                token,
                f"“{name}” changes with time, but has no equation. Give it one, or write {found[1]}",
                self._everywhere(f"a constant {found[1]}", token, found[1]),
                as_parameter(token),
            )

    def _as_product(
        self, token: Token, products: list[Product], before: Tokens, after: Tokens
    ) -> list[Token]:
        if len(products) > 1 or self._products.is_doubtful(products[0], before, after):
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


def _shown(product: Product, sign: str) -> str:
    signs = [" " if factor.name in RESERVED else sign for factor in product[:-1]]
    return "".join(factor.name + after for factor, after in zip(product, [*signs, ""], strict=True))
