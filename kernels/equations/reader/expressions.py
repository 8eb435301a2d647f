"""Parses one side of a statement into a tree, by recursive descent. Nothing is evaluated as Python.

Besides the tree's operations it makes three that `expansion` writes out: "at" (an expression and a
lag), "rate" (a variable's own rule) and "apply" (one of the text's functions and its arguments).
"""

import math
import re

from kernels.equations.derivative import ONE, ZERO
from kernels.equations.reader.cursor import DEEPEST_TREE, Cursor
from kernels.equations.reader.doubts import (
    check_equation_number,
    check_index_letter,
    check_operator,
    groupings,
)
from kernels.equations.reader.errors import EquationError, as_parameter, error_at, rewrite
from kernels.equations.reader.functions import (
    COMPARISONS,
    FUNCTIONS,
    RARELY_PARAMETERS,
    RESERVED,
    Function,
    choice,
)
from kernels.equations.reader.indices import lag_of, refuse_index, take_index
from kernels.equations.reader.names import KEYWORDS
from kernels.equations.reader.scope import Scope, derivative_name, kept_apart
from kernels.equations.reader.tokens import BRACKETS, Token, Tokens, bracketed, replaced, spelled
from kernels.equations.tree import TIME, Constant, Expression, Name, call


def argument(name: str) -> Name:
    """A function's argument, apart from any variable or parameter of the same name."""
    return Name(f"#{name}")


def expression_of(tokens: Tokens, sign: Token, scope: Scope, arguments: tuple[str, ...] = ()) -> Expression:
    tokens = replaced(tokens, r"(?:, )?\( mod ([^(),]+) \)$|, mod (?!\()(.+)$", r"mod \1\2")
    parser = _Parser(tokens, sign, scope, arguments)
    expression = parser.expression()
    if parser.next.text:
        raise parser.unexpected("an operator")
    return expression


class _Parser(Cursor):
    def __init__(self, tokens: Tokens, sign: Token, scope: Scope, arguments: tuple[str, ...]) -> None:
        super().__init__(tokens, sign)
        self._scope, self._arguments = scope, arguments
        self._is_in_bars = False

    def expression(self) -> Expression:
        first = self._either()
        if self._is_infix_mod:  # as in mathematics, "a + b mod 1" takes the remainder of the sum
            self.position += 1
            return self._call("mod", first, self._product())
        if not (word := self.take("if", "?")):
            return first
        with self.nested():
            second = self._either()
            if not self.take("else" if word == "if" else ":"):
                raise error_at(self.next, "Say what it is otherwise, as in if(x < 1, a, b)")
            condition, chosen = (second, first) if word == "if" else (first, second)
            return self.limited(choice(condition, chosen, self.expression()))

    def _either(self) -> Expression:
        either = self._both()
        while self.take("or") or (not self._is_in_bars and self.take("|")):
            self.take("|")
            either = self._call("max", either, self._both())
        return either

    def _both(self) -> Expression:
        both = self._comparison()
        while self.take("and", "&"):
            both = self._call("*", both, self._comparison())
        return both

    def _comparison(self) -> Expression:
        """0 < x < 1 is two comparisons, which must both hold."""
        is_negated = self.take("not", "!")
        left, result = self._sum(), None
        while sign := self.take(*COMPARISONS):
            right = self._sum()
            holds = self.limited(COMPARISONS[sign](left, right))
            left, result = right, self._call("*", result, holds) if result else holds
        return self._call("unless", result or left, ONE) if is_negated else result or left

    def _sum(self) -> Expression:
        total = self._call("neg", self._product()) if self.take("+", "-") == "-" else self._product()
        while sign := self.take("+", "-"):
            total = self._call(sign, total, self._product())
        return total

    def _product(self) -> Expression:
        product, divisor = self._signed(), 0
        while True:
            if operator := self.take("*", "/", "%"):
                check_operator(self)
                divisor = self.position if operator != "*" else 0
                product = self._call("mod" if operator == "%" else operator, product, self._signed())
            elif not self._factor_follows:
                return product
            elif divisor and spelled(self.ahead(2)[1:]) != "'":  # 1/N dN/dt is a rate per head
                raise self._grouping_question(
                    divisor, "Is this above or below the line? Write a/(b*c) or a/b*c"
                )
            else:
                check_equation_number(self)
                product = self._call("*", product, self._power())

    def _signed(self) -> Expression:
        return self._call("neg", self._power()) if self.take("+", "-") == "-" else self._power()

    def _power(self) -> Expression:
        is_e = spelled(self.ahead(2)) == "e ^" and "e" not in self._arguments
        base = self._atom()
        if not self.take("^"):
            return base
        start = self.position
        with self.nested():
            exponent = self._signed()
        touches = not self.next.spaced and (self.next.is_name or self.last.is_name)
        # The braces of y_{t} are no longer tokens, but they close an exponent too.
        is_closed = self.last.text in (*BRACKETS.values(), "|") or self.last.source[self.last.end - 1] == "}"
        if not is_closed and self._factor_follows and (is_e or touches):
            raise self._grouping_question(start, "Is this part of the exponent? Write a^(b*c) or a^b*c")
        return self._call("exp", exponent) if is_e else self._call("^", base, exponent)

    def _atom(self) -> Expression:
        token = self.next
        if token.text in BRACKETS:
            return self._bracketed()[0]
        if token.text == "|":
            return self._call("abs", self._bracketed()[0])
        if not (token.is_name or token.is_number) or (self._is_keyword(token) and token.text != "if"):
            raise self.unexpected("a number, a name or “(”")
        self.position += 1
        if token.is_name:
            return self._named(token)
        if math.isinf(float(token.text)):
            raise error_at(token, "This number is too large for float64")
        return Constant(float(token.text))

    def _bracketed(self, is_list: bool = False) -> list[Expression]:
        opening, was_in_bars = self.next, self._is_in_bars
        closing = BRACKETS.get(opening.text, "|")
        self.position += 1
        self._is_in_bars = closing == "|"
        with self.nested():
            parts = [self.expression()]
            while is_list and self.take(","):
                parts.append(self.expression())
        self._is_in_bars = was_in_bars
        if not self.take(closing):
            unclosed = error_at(opening, f"This {'bar' if closing == '|' else 'bracket'} is never closed")
            raise self.unexpected(f"“{closing}”") if self.next.text else unclosed
        return parts

    def _named(self, token: Token) -> Expression:
        name, scope = token.text, self._scope
        if name in self._arguments:
            return argument(name)
        if name in scope.functions:
            count = scope.functions[name]
            usage = f"{name}({', '.join('abcdefghij'[:count])})"
            return self._applied(
                token, Function(lambda *a: call("apply", Name(name), *a), count, count, usage)
            )
        if name in scope.variables or name in scope.formulas:
            return self._changing(token)
        is_touching = self.next.text == "(" and not self.next.spaced
        is_likely = self.next.text in BRACKETS or name.lower() in RARELY_PARAMETERS
        is_call = is_touching or (is_likely and not scope.defines(name))
        if name.lower() in RESERVED or (name.lower() in FUNCTIONS and is_call):
            return self._applied(token, FUNCTIONS[name.lower()])
        if self.next.text == "'":
            raise error_at(token, f"{name} has no equation, so it has no derivative")
        if name == scope.time and name not in scope.given:
            if name != TIME.name:
                check_index_letter(self)
                scope.note(f"{name} is the time, as on the left.")
            return TIME
        refuse_index(token, self, scope)
        return self._parameter(token)

    def _parameter(self, token: Token) -> Expression:
        name, scope = token.text, self._scope
        if name in scope.given:
            if name == scope.time:
                scope.note(f"Outside an index, {name} is a parameter, since it has a value.")
            return Name(kept_apart(name) if name in ("t", "pi") else name)
        if name == "t":
            raise error_at(
                token,
                f"Time is {scope.time} on the left. Write {scope.time} here too, or add the line “t = 1”",
                rewrite(f"time, {scope.time}", ([token], scope.time)),
                as_parameter(token),
            )
        return Name("pi" if name in ("Pi", "PI") else name)

    def _changing(self, token: Token) -> Expression:
        """A variable or a formula, with its primes and its index."""
        name, scope, primes = token.text, self._scope, 0
        while self.take("'"):
            primes += 1
        order = scope.variables.get(name, 0)
        if primes > order:
            raise error_at(token, f"No line gives this derivative of {name}")
        value: Expression = Name(derivative_name(name, primes))
        if primes and scope.kind == "map":
            return call("at", Name(name), Constant(-1.0))
        if primes and primes == order:
            value = call("rate", Name(name))
        if (index := take_index(token, self, scope)) is None:
            return value
        with self.nested():
            parser = _Parser(index, token, scope.with_time_free(), self._arguments)
            parser._nesting = self._nesting
            lag = lag_of(parser.expression())
        if lag is None or parser.next.text:
            raise error_at(token, f"An index must be {scope.time}, or {scope.time} minus a delay")
        return value if lag == ZERO else self._call("at", value, lag)

    def _applied(self, token: Token, function: Function) -> Expression:
        if re.match(r"\^ ([({] )?[2-9]\b", spelled(self.ahead(3))):  # sin²θ
            self.position += 1
            with self.nested():
                power = self._atom()
                return self._call("^", self._applied(token, function), power)
        if self.next.text not in BRACKETS:
            return self.limited(function.build(self._bare_argument(token, function)))
        parts = self._bracketed(is_list=True)
        if token.text.lower() == "if" and len(parts) == 1:  # if (c) a else b, with XPPAUT's "then" or without
            with self.nested():
                is_xpp = self.take("then")
                parts.append(self._atom() if is_xpp else self._either())
                if self.take("else"):
                    parts.append(self._atom() if is_xpp else self.expression())
        if len(parts) > DEEPEST_TREE:
            raise self.too_long()
        if len(parts) < function.least:
            raise error_at(self.last, f"Expected a comma and another value, as in {function.usage}")
        if len(parts) > function.most:
            takes = f"is written {function.usage}" if function.most > 1 else "takes one value, with no comma"
            raise error_at(token, f"{token.text} {takes}")
        return self.limited(function.build(*parts))

    def _bare_argument(self, token: Token, function: Function) -> Expression:
        """The θ of sin θ, unless what follows it may belong to the function too."""
        start, answers = self.position, []
        if function.least == 1 and (self.next.is_name or self.next.is_number or self.next.text == "|"):
            with self.nested():
                value = self._atom()
                goes_on = self._factor_follows and self.next.text.lower() not in RESERVED
                if self.last.text == "|" or not (goes_on or self.next.text in ("^", "*", "/", "%")):
                    return value
                shortest, is_operator = self.since(start), self.next.text in ("*", "/", "%")
                self.position = start
                (self._product if is_operator else self._power)()
            longer = [run for run in self._runs(start) if len(run) > len(shortest)]
            answers = groupings(token, [shortest, *longer], "(…)")
        usage = function.usage if function.least > 1 else f"{token.text}(x)^2"
        raise error_at(token, f"Put what {token.text} applies to in brackets, as in {usage}", *answers)

    def _grouping_question(self, start: int, problem: str) -> EquationError:
        marked = self.next
        return error_at(marked, problem, *groupings(self.tokens[start - 1], self._runs(start), "…*")[::-1])

    def _runs(self, start: int) -> list[Tokens]:
        """The factor that began at `start`, and then that with each further factor beside it."""
        runs = [self.since(start)]
        with self.nested():
            while self._factor_follows:
                self._power()
                runs.append(self.since(start))
        return runs

    def _call(self, operation: str, *operands: Expression) -> Expression:
        return self.limited(call(operation, *operands))

    def _is_keyword(self, token: Token) -> bool:
        return token.text.lower() in KEYWORDS and not self._scope.defines(token.text)

    @property
    def _is_infix_mod(self) -> bool:
        inner = bracketed(self.tokens, self.position + 1) if self.next.text == "mod" else None
        return self.next.text == "mod" and "," not in spelled(inner or [])

    @property
    def _factor_follows(self) -> bool:
        text, following = self.next.text, self.tokens[self.position :]
        if text == "|":  # it opens an absolute value, unless it closes one or joins two conditions
            return not self._is_in_bars and not self._joins_conditions(following)
        if text == "if":
            return len(spelled(bracketed(following, 1) or []).split(",")) > 2
        return (
            self.next.is_name and not self._is_keyword(self.next) and not self._is_infix_mod
        ) or text in BRACKETS

    def _joins_conditions(self, following: Tokens) -> bool:
        before = spelled(self.since(0))
        return bool(re.search(r"[<>=]", before) and re.match(r"\|( \|)? [^|]*[<>=]", spelled(following)))
