"""Reads equations from text, through the stages in `reader`. Nothing is ever evaluated as Python."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from kernels.equations.derivative import ONE
from kernels.equations.reader.code import without_code
from kernels.equations.reader.derivatives import with_primes, without_concentration_brackets
from kernels.equations.reader.errors import EquationError as EquationError
from kernels.equations.reader.errors import error_at
from kernels.equations.reader.expansion import Expander, Formula, solved
from kernels.equations.reader.expressions import expression_of
from kernels.equations.reader.latex import without_latex
from kernels.equations.reader.left_sides import Head, heads_of
from kernels.equations.reader.lines import cut_into_lines, statements_in, unused
from kernels.equations.reader.names import Names
from kernels.equations.reader.scope import Scope, derivative_name, is_number, kept_apart, scope_of
from kernels.equations.reader.starts import Start, start_named, starts_of
from kernels.equations.reader.tokens import Token, tokens_of
from kernels.equations.reader.xpp import read_ode
from kernels.equations.tree import Constant, Equation, Expression, Name, call, delays_in, names_in, substitute

# The definitions that cannot be read. Their errors matter only if a rule or a start needs them.
Unread = list[tuple[Head, EquationError]]


@dataclass(frozen=True)
class Parsed:
    equations: tuple[Equation, ...]  # a definition stands before the first equation that uses it
    numbers: frozenset[str]  # the definitions that are plain numbers and are used, as in r = 3.9
    starts: Sequence[Start]
    lags: Mapping[str, int]  # how many generations back a map reads each variable that has a delay
    places: Mapping[str, Token]  # where each equation's name stands
    time: str  # the letter typed for it
    notes: tuple[str, ...]  # sentences on lines that are not used, and on readings that may surprise
    is_ode: bool  # the text has lines that only XPPAUT has

    def with_parameters(self, parameters: Iterable[str]) -> tuple[Equation, ...]:
        """The equations with these names left free, even where a line gives them a number."""
        free = set(parameters)
        spellings: dict[str, Expression] = {name.rstrip("_"): Name(name) for name in free - {"t_", "pi_"}}
        if "e" not in spellings and "e" not in self.places:
            spellings["e"] = call("exp", ONE)
        return tuple(
            replace(equation, right=substitute(equation.right, spellings))
            for equation in self.equations
            if not (equation.name in self.numbers and {equation.name, kept_apart(equation.name)} & free)
        )


@lru_cache(maxsize=256)
def parse(text: str, parameters: tuple[str, ...] = ()) -> tuple[Equation, ...]:
    """The equations of a model. Unless it is among the `parameters`, r = 3 is a definition and e is 2.718…"""
    return read(text, frozenset(name.rstrip("_") for name in parameters)).with_parameters(parameters)


@lru_cache(maxsize=256)
def read(text: str, given: frozenset[str] = frozenset()) -> Parsed:
    """All that a text says. Names in `given` have values from elsewhere. Raises `EquationError`."""
    tokens = without_concentration_brackets(without_latex(tokens_of(with_line_feeds(text))))
    file = read_ode(cut_into_lines(tokens))
    lines = without_code(file.lines, file.notes)
    heads = heads_of([statement for line in lines for statement in statements_in(line)], file.kind)
    scope = scope_of(heads, given, file.notes)
    formulas, unread = _formulas(heads, scope)

    named = {_spelling(f.head.name): f for f in formulas if f.head.role != "start"}
    rights = {name: formula.right for name, formula in named.items()}
    used = _needed((name for name, formula in named.items() if formula.head.is_rule), rights)
    _raise_if_needed(unread, used)
    expander = Expander(scope, named)
    lags = (
        _longest_lags(
            map(expander.right_side, [name for name in named if name in used and name not in scope.functions])
        )
        if scope.kind == "map"
        else {}
    )
    start_lines = [f for f in formulas if f.head.role == "start" or start_named(f.head, lags, scope)]
    for_starts = _needed((name for line in start_lines for name in names_in(line.right)), rights)
    for_starts |= {head.name for head, _ in unread if is_number(head) and start_named(head, lags, scope)}
    _raise_if_needed(unread, for_starts)
    starts = starts_of(formulas, used, lags, scope, expander)
    for name, variable in scope.subscripted.items():
        if name in used:
            scope.note(f"{name} is a parameter, apart from the variable {variable}.")
    lines_used = _needed((name for start in starts for name in names_in(start.value)), rights) | used
    lines_left = {_spelling(head.name): head for head in heads if all(head is not s.head for s in starts)}
    unused_names = [name for name in lines_left if name not in lines_used]
    for name in unused_names:
        scope.note(unused(lines_left[name].statement.tokens))
    left_out = _without_a_value(unused_names, rights, unread)
    others = {name: head for name, head in lines_left.items() if name not in left_out}

    sides = {name: expander.right_side(name) for name, head in others.items() if head.role != "function"}
    ordered = _in_order(sides, others)
    return Parsed(
        equations=tuple(line for name in ordered for line in _equations(name, sides[name], scope)),
        numbers=frozenset(name for name, head in others.items() if name in used and is_number(head)),
        starts=starts,
        lags=lags,
        places={name: formula.head.token for name, formula in named.items()},
        time=scope.time,
        notes=tuple(scope.notes),
        is_ode=file.is_ode,
    )


def with_line_feeds(text: str) -> str:
    return "\n".join(text.splitlines())


def lines_of(text: str) -> list[str]:
    """The text line by line. Semicolons end lines too, unless the text is laid out as a program is."""
    if is_plain(text):
        return [line.strip() for part in text.splitlines() for line in part.split(";") if line.strip()]
    return [line.rstrip() for line in text.strip().splitlines() if line.strip()]


def is_plain(text: str) -> bool:
    """Whether the text is only equations, so that a semicolon and a line end mean the same."""
    lines = [line for line in re.split(r"[;\n]", with_line_feeds(text)) if line.strip()]
    return all(line.count("=") and not re.search(r'[#%\\$@"]|//|\.\.\.|\[[^\]]*$', line) for line in lines)


def _formulas(heads: Sequence[Head], scope: Scope) -> tuple[list[Formula], Unread]:
    variables = "|".join(scope.variables)
    time = "" if f"d{scope.time}" in scope.given or scope.kind == "map" else scope.time
    rights = [with_primes(h.statement.right, variables, time) if time else h.statement.right for h in heads]
    lefts = [head.statement.left for head in heads if head.is_rule]
    names = Names(scope, rights, lefts)
    formulas, unread = [], []
    for head, tokens in zip(heads, rights, strict=True):
        sign, arguments = head.statement.sign, head.arguments if head.role == "function" else ()
        own = (
            Names(replace(scope, formulas={*scope.formulas, *arguments}), rights, lefts)
            if arguments
            else names
        )
        try:
            right = expression_of(own.resolved(tokens), sign, scope, arguments)
        except EquationError as error:
            may_hold_a_rule = any(token.text == "=" for token in tokens)
            if head.role not in ("definition", "function") or may_hold_a_rule:
                raise
            unread.append((head, error))
            continue
        if head.is_rule:
            left = expression_of(names.resolved(head.statement.left), sign, scope.with_time_free())
            right = solved(head, left, right)
        formulas.append(Formula(head, right))
    return formulas, unread


def _raise_if_needed(unread: Unread, needed: set[str]) -> None:
    for head, error in unread:
        if _spelling(head.name) in needed:
            raise error


def _without_a_value(names: Sequence[str], sides: Mapping[str, Expression], unread: Unread) -> set[str]:
    """Those of these definitions that cannot be read, or need themselves, or need one that does either."""
    faulty = {_spelling(head.name) for head, _ in unread}
    faulty |= {name for name in names if name in sides and name in _needed(names_in(sides[name]), sides)}
    return {name for name in names if _needed([name], sides) & faulty}


def _needed(names: Iterable[str], sides: Mapping[str, Expression]) -> set[str]:
    """These names, and all that their right sides need in turn."""
    needed, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed.add(name)
            waiting += names_in(sides[name]) if name in sides else ()
    return needed


def _longest_lags(sides: Iterable[Expression]) -> dict[str, int]:
    lags: dict[str, int] = {}
    for side in sides:
        for delay in delays_in(side):
            match delay.operands:
                case Name(name), Constant(lag):
                    lags[name] = max(lags.get(name, 0), int(lag))
    return lags


def _in_order(sides: Mapping[str, Expression], heads: Mapping[str, Head]) -> list[str]:
    """The names as typed, except that each definition comes before the first equation that uses it."""
    ordered: dict[str, None] = {}

    def place(name: str, waiting: tuple[str, ...]) -> None:
        for other in names_in(sides[name]):
            if other in sides and not heads[other].is_rule and other not in ordered:
                if other in (*waiting, name):
                    problem = f"“{name}” is needed before it has a value: it depends on itself"
                    raise error_at(heads[name].token, problem)
                place(other, (*waiting, name))
        ordered[name] = None

    for name in sides:
        place(name, ())
    return list(ordered)


def _equations(name: str, right: Expression, scope: Scope) -> list[Equation]:
    """A rule for a second derivative gives two equations, one for x and one for its rate."""
    if name not in scope.variables:
        return [Equation("definition", name, right)]
    state = [derivative_name(name, order) for order in range(scope.variables[name])]
    rights = [*map(Name, state[1:]), right]
    return [Equation(scope.kind, name, right) for name, right in zip(state, rights, strict=True)]


def _spelling(name: str) -> str:
    return kept_apart(name) if name in ("t", "pi") else name
