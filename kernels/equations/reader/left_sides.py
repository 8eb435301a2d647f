"""Finds what each statement defines, and from the rules among them, the kind of time and its letter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from kernels.equations.reader.derivatives import with_primes
from kernels.equations.reader.errors import EquationError, error_at, rewrite
from kernels.equations.reader.lines import Statement
from kernels.equations.reader.tokens import CLOSE, LETTER, NAME, OPEN, Token, replaced, spanning, spelled
from kernels.equations.tree import Kind

Role = Literal["map", "flow", "primed", "definition", "function", "start"]

TIMES = {"discrete": "generations", "continuous": "continuous time"}  # the answers to "Is time discrete?"

_INDEX = rf"(?:_ )?{OPEN} (?P<time>{LETTER})"
_STEP = re.compile(rf"(?<![^ ])(?P<name>{NAME}) {_INDEX} (?P<step>[-+] \d+) {CLOSE}")
_DERIVATIVE = re.compile(rf"(?<![^ ])(?P<name>{NAME})(?P<primes>(?: ')+)(?: [(\[] (?P<time>{LETTER}) [)\]])?")
_START = re.compile(
    rf"{NAME}(?P<primes>(?: ')*) (?:_ )?{OPEN} (?:t = )?(?P<step>(?:- )?\d+)(?:\.0?)? {CLOSE}"
)
_FUNCTION = re.compile(rf"{NAME} {OPEN} (?P<arguments>{NAME}(?: , {NAME})*) {CLOSE}")
_BEGIN_WITH = "Begin with “x[t+1] =” for generations, or “dx/dt =” for continuous time"
_RATE_NAMES = (r"d_?(\w+?)_?dt", r"(\w+?)_?[dD]ot", r"(\w+?)_?[pP]rime", r"d_?(\w+)")
_NEXT_NAMES = (r"(\w+?)_?(?:[nN]ew|[nN]ext)", r"(?:new|next)_?(\w+)")


@dataclass(frozen=True)
class Head:
    """What a statement defines."""

    statement: Statement
    role: Role
    token: Token  # the name, on the left side
    order: int = 0  # of the derivative, or the step in x[t+1]
    time: str = ""  # the letter of time, where the left side has one
    arguments: tuple[str, ...] = ()  # of a function; for a start, the time

    @property
    def name(self) -> str:
        return self.token.text

    @property
    def is_rule(self) -> bool:
        return self.role in ("map", "flow", "primed")


def heads_of(statements: Sequence[Statement], kind: Kind | None) -> list[Head]:
    """Every rule comes back as a "map" or every one as a "flow". `kind` is what the options said, if any."""
    heads = [_head(statement) for statement in statements]
    heads = [_with_index(head, heads) for head in heads]
    if not any(head.is_rule for head in heads):
        heads = [_head(statement) for statement in _with_rules_spelled_out(statements)]
    if not any(head.is_rule for head in heads):
        _check_for_an_update(heads)
        return heads
    _check_for_a_factor(heads)
    heads = _of_one_kind(heads, kind)
    return [_in_its_role(head, heads) for head in heads]


def letter_of_time(heads: Sequence[Head]) -> str:
    timed = [head for head in heads if head.is_rule and head.time]
    letters = {head.time for head in timed}
    if letters == {"t", "n"} and timed[0].role == "map":
        return "t"
    if len(letters) > 1:
        other = next(head for head in timed if head.time != timed[0].time)
        raise error_at(other.token, f"Time is {timed[0].time} in one line and {other.time} in this one")
    return letters.pop() if letters else "t"


def _head(statement: Statement) -> Head:
    left = statement.left
    if statement.sign.text == "->" and len(left) == 1:
        left = [*left, *statement.sign.respelled("[ t + 1 ]")]
    left = replaced(left, rf"^({NAME}?)_?({LETTER}) \+ (\d)$", r"\1 [ \2 + \3 ]")  # x_n+1, Nt+1
    left = replaced(left, rf"^Delta ?({NAME}?)_({LETTER})$", r"\1 [ \2 + 1 ] - \1 [ \2 ]")
    left = replaced(with_primes(left), rf"^Delta ({NAME})$", r"\1 [ t + 1 ] - \1")
    statement, text = replace(statement, left=left), spelled(left)

    def token_at(found: re.Match[str]) -> Token:
        return left[text.count(" ", 0, found.start())]

    if found := _START.fullmatch(text):
        return Head(statement, "start", left[0], found["primes"].count("'"), arguments=(str(_step(found)),))
    if found := max(_DERIVATIVE.finditer(text), key=lambda found: len(found["primes"]), default=None):
        order = found["primes"].count("'")
        role: Role = "flow" if found["time"] or order > 1 else "primed"
        return Head(statement, role, token_at(found), order, found["time"] or "")
    if found := max(_STEP.finditer(text), key=_step, default=None):
        return Head(statement, "map", token_at(found), _step(found), found["time"])
    if found := _FUNCTION.fullmatch(text):
        return Head(statement, "function", left[0], arguments=tuple(found["arguments"].split(" , ")))
    if re.fullmatch(NAME, text):
        return Head(statement, "definition", left[0])
    raise error_at(spanning(left), _BEGIN_WITH)


def _step(found: re.Match[str]) -> int:
    return int(found["step"].replace(" ", ""))


def _with_index(head: Head, heads: Sequence[Head]) -> Head:
    """x(t) = … x(t-1) … is a rule. Beside x[t+1] = …, it is one only if it needs its own past."""
    left = head.statement.left
    if head.role == "definition" and (found := re.fullmatch(rf"(\w+)_({LETTER})", head.name)):
        name, time = found[1], found[2]
        left = left[0].respelled(f"{name} [ {time} ]")
    elif head.role == "function" and len(head.arguments) == 1:
        name, time = head.name, head.arguments[0]
    else:
        return head
    rules = [other for other in heads if other.is_rule]
    whose = name if rules else "|".join(other.name.removesuffix(f"_{time}") for other in heads)
    past = rf"(?:{whose})(?: (?:_ )?{OPEN} |_){time} - \d+\b"
    if any(rule.role != "map" for rule in rules) or not re.search(past, spelled(head.statement.right)):
        return head
    return Head(replace(head.statement, left=left), "map", left[0], 0, time)


def _with_rules_spelled_out(statements: Sequence[Statement]) -> list[Statement]:
    """A program has no dN/dt or x[t+1], but names such as dN, xdot and x_new."""
    words = {token.text for statement in statements for token in statement.right}
    spellings: dict[str, str] = {}
    for statement in statements:
        name, needs = spelled(statement.left), {token.text for token in statement.right if token.is_name}
        for patterns, suffix in ((_NEXT_NAMES, "[ t + 1 ]"), (_RATE_NAMES, "' ( t )")):
            stems = [found[1] for pattern in patterns if (found := re.fullmatch(pattern, name))]
            # The last class of an epidemic is on no right side, but delta = 0.1 is no rate of "elta".
            plausible = [s for s in stems if s in words or (name not in words and len(s) < 3)]
            if needs and plausible and re.fullmatch(NAME, plausible[0]) and plausible[0] != "t":
                spellings.setdefault(name, f"{plausible[0]} {suffix}")

    def respelled(tokens: Sequence[Token]) -> list[Token]:
        return [new for token in tokens for new in token.respelled(spellings.get(token.text, token.text))]

    # After x_new = …, the line x = x_new only takes the step.
    steps = {f"{new.split()[0]} = {old}" for old, new in spellings.items() if "[" in new}
    return [
        Statement(respelled(statement.left), statement.sign, respelled(statement.right))
        for statement in statements
        if spelled(statement.tokens) not in steps
    ]


def _check_for_an_update(heads: Sequence[Head]) -> None:
    """With no other rule, x = r x (1 - x) is meant as one."""
    updates = [
        head
        for head in heads
        if head.role == "definition" and any(token.text == head.name for token in head.statement.right)
    ]
    if len(updates) == 1:
        raise _time_question(updates)
    if updates:
        raise error_at(updates[0].token, _BEGIN_WITH)


def _check_for_a_factor(heads: Sequence[Head]) -> None:
    """In mx'' = -kx the variable is x, not mx."""
    words = [token.text for head in heads for token in head.statement.tokens if token is not head.token]
    for head in heads:
        factor, variable = head.name[:-1], head.name[-1]
        is_primed = head.role in ("flow", "primed") and not head.time and re.fullmatch(LETTER, factor)
        is_used = variable.isalpha() and any(re.fullmatch(f"{LETTER}?{variable}", word) for word in words)
        if is_primed and is_used and head.name not in words:
            raise error_at(
                head.token,
                f"Is “{head.name}” a product? Write {factor} {variable}, or give the variable another name",
                rewrite(f"{factor} × {variable}", ([head.token], f"{factor} {variable}")),
            )


def _in_its_role(head: Head, heads: Sequence[Head]) -> Head:
    """What depends on the rules: x = 0.7 is a start, a[1] = 2 a value and K(t) = … a definition."""
    is_variable = any(other.is_rule and other.name == head.name for other in heads)
    if head.role == "definition" and is_variable:
        return replace(head, role="start")
    if head.role == "start" and not is_variable and not head.order and int(head.arguments[0]) > 0:
        return Head(
            head.statement, "definition", replace(head.token, text=f"{head.name}_{head.arguments[0]}")
        )
    if head.role == "function" and head.arguments == (letter_of_time(heads),):
        return Head(head.statement, "definition", head.token)
    return head


def _of_one_kind(heads: list[Head], stated: Kind | None) -> list[Head]:
    explicit = [head for head in heads if head.role in ("map", "flow")]
    if stated == "map" and all(head.order == 1 for head in explicit):
        # XPPAUT's discrete method takes dx/dt for the next value.
        return [_as_step(head) if head.role in ("primed", "flow") else head for head in heads]
    for head in explicit:
        if head.role != explicit[0].role:
            raise error_at(head.token, "Generations and continuous time cannot be mixed")
    if not explicit and not stated:
        raise _time_question([head for head in heads if head.is_rule])
    if explicit and explicit[0].role == "map":
        return [_as_step(head) if head.role == "primed" else head for head in heads]
    return [replace(head, role="flow") if head.role == "primed" else head for head in heads]


def _as_step(head: Head) -> Head:
    left = replaced(head.statement.left, rf"({NAME}) ' \( {LETTER} \)", r"\1 '")
    return replace(head, statement=replace(head.statement, left=left), role="map")


def _time_question(heads: Sequence[Head]) -> EquationError:
    def primed(head: Head) -> Sequence[Token]:
        at = head.statement.left.index(head.token)
        return head.statement.left[at : at + 2]

    def typed(head: Head) -> str:
        return head.token.source[head.token.start : head.token.end]

    name = heads[0].name
    return error_at(
        heads[0].token,
        f"Is time discrete? Write “{name}[t+1] =” for generations, or “d{name}/dt =” for continuous time",
        rewrite(TIMES["discrete"], *((primed(head), f"{typed(head)}[t+1]") for head in heads)),
        rewrite(TIMES["continuous"], *((primed(head), f"d{typed(head)}/dt") for head in heads)),
    )
