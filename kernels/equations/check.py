"""Whether a visitor's text makes a model that can be run at a bounded cost, and the numbers that it gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from kernels.equations.assemble import NAMED_CONSTANTS
from kernels.equations.parse import Parsed, read
from kernels.equations.reader.cursor import MOST_OPERATIONS, TOO_LONG
from kernels.equations.reader.errors import EquationError, error_at, error_in_line, quote
from kernels.equations.reader.expansion import DEEPEST_WRITTEN_OUT
from kernels.equations.reader.scope import kept_apart
from kernels.equations.reader.tokens import Token
from kernels.equations.tree import (
    TIME,
    Call,
    Constant,
    Equation,
    Expression,
    Name,
    delays_in,
    names_in,
    right_hand_sides,
    substitute,
)
from kernels.equations.value import value_of

LONGEST_TEXT = 2000
MOST_PARAMETERS = 48
MOST_VARIABLES = 12
LARGEST_VALUE = 1e15  # of a parameter or a start


@dataclass(frozen=True, eq=False)
class Source:
    """A text that makes a model."""

    text: str
    equations: tuple[Equation, ...]  # without the lines that give values and starts
    variables: tuple[str, ...]
    parameters: tuple[str, ...]  # those to which the text gives no value come first
    values: Mapping[str, float]  # of the parameters that have one
    starts: Mapping[str, float]  # by variable, likewise
    earlier: Mapping[str, Mapping[int, float]]  # a map's values before its start, by generations ago
    time: str  # the letter typed for it
    notes: tuple[str, ...]

    @property
    def is_map(self) -> bool:
        return any(equation.kind == "map" for equation in self.equations)


@lru_cache(maxsize=128)
def with_names_apart(source: Source, taken: frozenset[str]) -> Source:
    """The same source, in which the parameters that have these names are spelled with a last underscore."""
    names = {name: kept_apart(name) if name in taken else name for name in source.parameters}
    spellings: dict[str, Expression] = {old: Name(new) for old, new in names.items()}
    return replace(
        source,
        equations=tuple(replace(line, right=substitute(line.right, spellings)) for line in source.equations),
        parameters=tuple(names.values()),
        values={names[name]: value for name, value in source.values.items()},
    )


@lru_cache(maxsize=128)
def source_of(text: str, given: frozenset[str] = frozenset()) -> Source:
    """Names in `given` have values from elsewhere, such as a link. Raises `EquationError`."""
    if len(text) > LONGEST_TEXT:
        raise EquationError(f"The equations have {len(text):,} characters; the limit is {LONGEST_TEXT:,}")
    parsed = read(text, given)
    variables = tuple(equation.name for equation in parsed.equations if equation.kind != "definition")
    if not variables:
        raise EquationError("Write at least one line such as “x[t+1] = r x (1 - x)” or “dx/dt = r x”")
    if len(variables) > MOST_VARIABLES:
        extra = _place(parsed, variables[MOST_VARIABLES])
        raise error_at(extra, f"There may be {MOST_VARIABLES} variables at most")
    definitions = _written_out(parsed, variables)

    numbers = {name: _constant(definitions[name]) for name in parsed.numbers}
    values = {name: n for name, n in numbers.items() if n is not None and abs(n) <= LARGEST_VALUE}
    sides = right_hand_sides(parsed.with_parameters([*values, "e"]))
    names = dict.fromkeys(name for side in sides.values() for name in names_in(side))
    free = [name for name in names if name not in (*variables, TIME.name, *NAMED_CONSTANTS)]
    if len(free) > MOST_PARAMETERS:
        raise EquationError(f"There are {len(free)} parameters; the limit is {MOST_PARAMETERS}")
    values = {name: values[name] for name in free if name in values}
    parameters = tuple(sorted(free, key=lambda name: name in values or name == "e"))

    notes = list(parsed.notes)
    history = _starts(parsed, definitions, variables, notes)
    starts = {name: by_time[max(by_time)] for name, by_time in history.items()}
    earlier = {
        name: {max(by_time) - time: value for time, value in by_time.items() if time < max(by_time)}
        for name, by_time in history.items()
    }
    notes += [
        f"The run begins at {name}[{max(by_time)}], which the plots call step 0."
        for name, by_time in history.items()
        if max(by_time) not in ((0,) if earlier[name] else (0, 1))
    ]
    if parsed.is_ode:
        notes += [f"The file gives no value for {name}." for name in free if name not in values]
        if starts:
            starts = dict.fromkeys(variables, 0.0) | starts  # as in XPPAUT
    equations = parsed.with_parameters(parameters)
    return Source(text, equations, variables, parameters, values, starts, earlier, parsed.time, tuple(notes))


@lru_cache(maxsize=256)
def number_from(text: str) -> float | None:
    """The value of arithmetic such as 8/3 or 2pi; None if the text is anything else."""
    try:
        parsed = read(f"value = {text}") if len(text) <= 100 and not set(text) & set(";,#%=\n") else None
    except EquationError:
        return None
    return _constant(parsed.equations[0].right) if parsed and len(parsed.equations) == 1 else None


def _place(parsed: Parsed, name: str) -> Token:
    return parsed.places.get(name) or _place(parsed, name.removesuffix("_dot"))


def _written_out(parsed: Parsed, variables: tuple[str, ...]) -> dict[str, Expression]:
    """Each definition in terms of variables and parameters. Checks every equation on the way."""
    defined: dict[str, Expression] = {}
    operations = 0
    for equation in parsed.equations:
        side, place = substitute(equation.right, defined), _place(parsed, equation.name)
        if isinstance(side, Call):
            operations += side.size
            if operations > MOST_OPERATIONS or side.depth > DEEPEST_WRITTEN_OUT:
                raise error_in_line(place, TOO_LONG)
            _check_constants(side, place)
        for delay in delays_in(side):
            if {*names_in(delay.operands[1])} & {*variables, TIME.name}:
                raise error_at(place, "A delay cannot depend on a variable or on time")
        if equation.kind == "definition":
            defined[equation.name] = side
    return defined


def _starts(
    parsed: Parsed, definitions: Mapping[str, Expression], variables: tuple[str, ...], notes: list[str]
) -> dict[str, dict[int, float]]:
    """By variable, and then by time."""
    starts: dict[str, dict[int, float]] = {}
    known = dict(definitions)
    # S0 = 1 - I0 may stand before I0 = 0.01.
    for start in sorted(parsed.starts, key=lambda start: any(names_in(start.value))):
        place, line = start.head.token, quote(start.head.statement.tokens)
        expression = substitute(start.value, known)
        if isinstance(expression, Call) and expression.size > MOST_OPERATIONS:
            raise error_in_line(place, TOO_LONG)
        if changing := sorted({*names_in(expression)} & {*variables, TIME.name}):
            problem = "has two equations" if start.head.name in changing else "must start at a number"
            raise error_at(place, f"“{start.variable}” {problem}")
        if (value := _constant(expression)) is None:
            notes.append(f"{line} is not used: a name in it has no value yet.")
            continue
        if not abs(value) <= LARGEST_VALUE:
            raise error_at(
                place, f"A start must be a number between −{LARGEST_VALUE:g} and {LARGEST_VALUE:g}"
            )
        longest, by_time = parsed.lags.get(start.variable, 0), starts.setdefault(start.variable, {})
        if by_time.setdefault(start.time if longest else 0, value) != value:
            raise error_at(place, f"“{start.variable}” has two starts for one time. Give one")
        if max(by_time) - min(by_time) > longest:
            raise error_at(
                place, f"The starts of “{start.variable}” span more steps than its rule looks back"
            )
        if start.head.role == "definition":
            known[start.head.name] = Constant(value)
    return starts


def _check_constants(expression: Call, place: Token) -> None:
    """What has no value whatever the variables and sliders hold is a mistake, not an outcome."""
    for part in expression.operands:
        if isinstance(part, Call):
            _check_constants(part, place)
    divisor = expression.operands[-1]
    if expression.operation in ("/", "mod") and _constant(divisor) == 0:
        raise error_in_line(place, "This line divides by zero")
    if (value := _constant(expression)) is not None and not math.isfinite(value):
        fault = "undefined" if math.isnan(value) else "too large for float64"
        raise error_in_line(place, f"A number in this line is {fault}")


def _constant(expression: Expression) -> float | None:
    if isinstance(expression, Constant):
        return expression.value
    return value_of(expression, {}) if all(name in NAMED_CONSTANTS for name in names_in(expression)) else None
