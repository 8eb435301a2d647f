"""Tells a name's time index from a factor: x(t - 1) is a delay, but x(1 - x) is a product."""

import re

from kernels.equations.derivative import ZERO
from kernels.equations.reader.cursor import Cursor
from kernels.equations.reader.errors import EquationError, error_at, quote, rewrite
from kernels.equations.reader.names import INDEX_LETTERS
from kernels.equations.reader.scope import Scope
from kernels.equations.reader.tokens import Token, Tokens, bracketed, spanning, spelled
from kernels.equations.tree import TIME, Call, Constant, Expression, call, names_in


def take_index(name: Token, cursor: Cursor, scope: Scope) -> Tokens | None:
    """Passes the index after a variable or formula, and returns what it holds; None if there is none."""
    start = cursor.position
    is_lowered = bool(cursor.take("_"))
    if is_lowered and cursor.next.text == scope.time:
        return _bare_index(name, cursor, scope)
    inner = bracketed(cursor.tokens, cursor.position)
    whole = cursor.ahead(len(inner) + 2) if inner else []
    if not inner or not _is_index(name, whole, is_lowered, scope):
        cursor.position = start
        return None
    cursor.position += len(whole)
    return [*inner[0].respelled(scope.time), *inner[1:]]


def refuse_index(name: Token, cursor: Cursor, scope: Scope) -> None:
    """A parameter before a bracket is a factor, unless it looks like a function of time or of a variable."""
    is_lowered = cursor.next.text == "_"
    inner = bracketed(cursor.tokens, cursor.position + is_lowered)
    if not inner or name.text == "pi" or (cursor.next.spaced and not is_lowered):
        return
    whole, letter = cursor.ahead(len(inner) + 2 + is_lowered), name.text
    is_time = inner[0].text == scope.time and scope.time not in scope.given
    product = rewrite(f"{letter} × (…)", ([name], "…*"))
    if letter in ("H", "Theta", "u") and letter not in scope.given and inner[1:] and _is_shift(inner, scope):
        raise error_at(
            name,
            f"Is {letter} a step function? Write step(…), or {letter}*(…) for a product",
            rewrite("a step function", ([name], "step")),
            product,
        )
    if is_time and (not inner[1:] or (is_lowered or whole[0].text == "[" or scope.kind == "map")):
        raise error_at(
            name,
            f"{quote([name, *whole])} changes with time, but {letter} has no equation. "
            f"Give it one, or write {letter} for a constant",
            rewrite(f"a constant {letter}", ([name, *whole], letter)),
            *[product] * (not is_lowered),
        )
    if spelled(inner) in scope.variables and letter not in scope.given and whole[0].text == "(":
        raise error_at(
            name,
            f"Is {letter} a function? Define it, as in “{letter}(x) = x/(1 + x)”, or write {letter}*(…)",
            product,
        )


def lag_of(index: Expression) -> Expression | None:
    """How far an index such as t - tau lies before the present; None if it is no shift of the time."""
    match index:
        case _ if index == TIME:
            return ZERO
        case Call("+" | "-" as sign, (left, shift)) if TIME.name not in names_in(shift):
            if (lag := lag_of(left)) is None:
                return None
            if isinstance(lag, Constant) and isinstance(shift, Constant):
                return Constant(lag.value + (shift.value if sign == "-" else -shift.value))
            if lag == ZERO:
                return shift if sign == "-" else call("neg", shift)
            return call("+" if sign == "-" else "-", lag, shift)
    return None


def _is_shift(inner: Tokens, scope: Scope) -> bool:
    return (inner[0].text == scope.time or inner[0].text in scope.variables) and inner[1].text == "-"


def _bare_index(name: Token, cursor: Cursor, scope: Scope) -> Tokens:
    """After x_t+1 on the left, x_t-1 with no spaces may be an index too."""
    tokens = cursor.ahead(3)
    is_shift = re.fullmatch(r"\w+ [-+] \d+", spelled(tokens)) and not (tokens[1].spaced or tokens[2].spaced)
    if is_shift and scope.has_bare_index and not scope.looks_back:
        index = "".join(token.text for token in tokens)
        raise error_at(
            spanning([name, *tokens]),
            f"Is this an index? Write {name.text}[{index}], or put spaces round the sign",
            rewrite(f"{name.text} at {index}", ([name, *tokens], f"{name.text}[{index}]")),
            rewrite(f"{name.text} {spelled(tokens[1:])}", (tokens[1:2], " … ")),
        )
    count = 3 if is_shift and scope.has_bare_index else 1
    cursor.position += count
    return tokens[:count]


def _is_index(name: Token, whole: Tokens, is_lowered: bool, scope: Scope) -> bool:
    opening, first, *rest, _ = whole
    letter, time = first.text, scope.time
    is_whole_shift = bool(re.fullmatch(r"([-+] \d+)?", spelled(rest)))
    is_round = opening.text == "(" and not is_lowered
    if spelled(whole[1:-1]) == "0" and name.text in scope.variables:
        raise error_at(name, f"A start cannot be used in a rule. Write a parameter, such as {name.text}_0")
    if first.is_number and not rest and not opening.spaced:
        scope.note(f"{quote([name, *whole])} is read as {name.text} × {letter}.")
    if not rest and (letter in (time, "t") or (letter, opening.text) == ("n", "[")):
        return True
    if letter != time:
        if letter in INDEX_LETTERS and is_whole_shift and not (is_round and scope.defines(letter)):
            raise _other_letter(name, whole, is_lowered, scope)
        return False
    if rest[0].text not in ("+", "-"):
        return not is_round
    is_step = is_whole_shift and scope.kind == "map"
    if is_round and scope.defines(time) and (opening.spaced or not is_step):
        return False
    if not is_round or is_step:
        return True
    if opening.spaced or any(token.text in scope.variables for token in rest):
        delay = rewrite(f"{name.text} at an earlier time", ([name, opening], f"{name.text}("))
        raise error_at(
            opening,
            f"Is this a delay or a product? Write {name.text}({time} - 1) with no space before the bracket "
            f"and no variable in it, or {name.text}*(…)",
            *[delay] * (not any(token.text in scope.variables for token in rest)),
            rewrite(f"{name.text} × (…)", ([name], "…*")),
        )
    return True


def _other_letter(name: Token, whole: Tokens, is_lowered: bool, scope: Scope) -> EquationError:
    return error_at(
        whole[1],
        f"Time is {scope.time} on the left, but {whole[1].text} here. Use one letter for it",
        rewrite(f"time, {scope.time}", (whole[1:2], scope.time)),
        *[rewrite(f"{name.text} × {whole[1].text}", ([name], "…*"))] * (not is_lowered),
    )
