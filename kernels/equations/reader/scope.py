"""What the names in a text stand for, as far as its left sides and its link say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from kernels.equations.reader.errors import error_at
from kernels.equations.reader.functions import FUNCTIONS, RESERVED
from kernels.equations.reader.left_sides import Head, letter_of_time
from kernels.equations.reader.tokens import spelled
from kernels.equations.tree import Kind


@dataclass
class Scope:
    kind: Kind
    time: str  # the letter that the left sides use for it
    variables: dict[str, int]  # each with the order of its rule: 2 for x''
    formulas: set[str]  # names that a line defines by other names
    functions: dict[str, int]  # the text's own, each with its number of arguments
    given: set[str]  # names that have a value, from a line or from outside the text
    has_bare_index: bool = False  # a left side is written x_t+1 or x_t, without brackets
    looks_back: bool = False  # a left side is x[t], so that the right side is in the past
    notes: list[str] = field(default_factory=list)
    subscripted: dict[str, str] = field(default_factory=dict)  # names such as S_0, each with its variable

    @property
    def state(self) -> list[str]:
        """The variables, each followed by those of its derivatives that are variables too."""
        return [derivative_name(x, k) for x, order in self.variables.items() for k in range(order)]

    @cached_property
    def changing(self) -> set[str]:
        """The names that can take an index."""
        return {*self.state, *self.formulas}

    def variable_in(self, name: str) -> tuple[str, str] | None:
        """The variable and the subscript, for a name such as x_n, Nt or S0."""
        for variable in sorted(filter(name.startswith, self.changing), key=len, reverse=True):
            found = re.fullmatch(r"_(\w+)|(\d+)|([tn])", name.removeprefix(variable))
            if found and not (found[2] and variable[-1].isdigit()):
                return variable, found[1] or found[2] or found[3]
        return None

    def defines(self, name: str) -> bool:
        return any(name in names for names in (self.variables, self.formulas, self.functions, self.given))

    def with_time_free(self) -> "Scope":
        """For an index, in which the letter is the time even if it also names a parameter."""
        return replace(self, given=self.given - {self.time}, formulas=self.formulas - {self.time}, notes=[])

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def scope_of(heads: Sequence[Head], given: frozenset[str], notes: list[str]) -> Scope:
    rules, time = [head for head in heads if head.is_rule], letter_of_time(heads)
    definitions = [head for head in heads if head.role == "definition"]
    scope = Scope(
        kind="map" if rules and rules[0].role == "map" else "flow",
        time=time,
        variables={head.name: head.order if head.role == "flow" else 1 for head in rules},
        formulas={head.name for head in definitions if not is_number(head)},
        functions={head.name: len(head.arguments) for head in heads if head.role == "function"},
        given={*given, *(head.name for head in definitions if is_number(head))} - ({time} & {"t"}),
        has_bare_index=any(_has_bare_index(head) for head in rules if head.role == "map"),
        looks_back=any(head.role == "map" and head.order < 1 for head in rules),
        notes=notes,
    )
    _check_names([head for head in heads if head.role != "start"], scope)
    return scope


def is_number(head: Head) -> bool:
    """Whether a line gives a name a plain number, such as 8/3 or sqrt(2)."""
    right = re.sub(r"\be \^", "", spelled(head.statement.right))
    names = re.findall(r"(?<![^ ])([A-Za-z]\w*)( [(\[{])?", right)
    return head.role == "definition" and all(
        name.lower() == "pi" or (bracket and name.lower() in FUNCTIONS) for name, bracket in names
    )


def _has_bare_index(head: Head) -> bool:
    left = head.statement.left
    typed = head.token.source[min(token.start for token in left) : max(token.end for token in left)]
    return not re.search(r"[(\[{'Δ₊]", typed) and head.statement.sign.text == "="


def _check_names(heads: Sequence[Head], scope: Scope) -> None:
    taken = {*scope.state} - {*scope.variables}
    for head in heads:
        name = head.name
        if name in taken:
            raise error_at(head.token, f"“{name}” has two equations")
        taken.add(name)
        has_meaning = name in ("t", "pi") or (name in ("e", scope.time) and head.role != "definition")
        if name.lower() in RESERVED or (has_meaning and not is_number(head)):
            raise error_at(head.token, f"“{name}” already has a meaning; choose another name")


def derivative_name(variable: str, order: int) -> str:
    """The variable that holds a lower derivative, where a rule gives a higher one."""
    return variable + "_dot" * order


def kept_apart(name: str) -> str:
    """A parameter's name where its own means something else: t, pi, or a key of the link. No text has it."""
    return f"{name}_"
