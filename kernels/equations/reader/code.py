"""Respells R, Python, MATLAB and Maple, and sets aside the lines that surround a model in a program."""

import re
from collections.abc import Iterator

from kernels.equations.reader.arrays import Line, without_arrays
from kernels.equations.reader.errors import error_at
from kernels.equations.reader.lines import joined, unused
from kernels.equations.reader.tokens import (
    NAME,
    OPEN,
    bracketed,
    replaced,
    spanning,
    spelled,
    split,
)

_MODULE = r"(?:np|numpy|math|Math|sp|sympy|scipy|jnp) \."
_HOLDER = r"(?:p|P|par|pars|parms|param|params|parameters|self|state|y)"
_RESPELLINGS: dict[str, str] = {
    rf"{_MODULE} [eE](?! \^)": "exp ( 1 )",
    rf"{_MODULE} ({NAME})": r"\1",
    rf"""{_HOLDER} (?:\[ )+['"] ({NAME}) ['"](?: \])+""": r"\1",
    rf"(?:{_HOLDER} \$|(?:pars|parms|param|params|self) \.) ({NAME})": r"\1",
    rf"({NAME}) _(?! {OPEN})": r"\1",  # Python's lambda_
    rf"^{NAME} =(?= (?:diff|D) \([^=]* =)": "",  # Maple's eq1 := …
}
_TOOLS = (
    "library|require|print|disp|plot|matplot|lines|figure|legend|xlabel|ylabel|title|plt|restart|dsolve|DEplot"
    "|ode|lsoda|odeint|solve_ivp|ode45|ode23|ode15s|seq|linspace|arange|numeric|rep|zeros|zeros_like|empty"
)
_SURROUNDINGS = re.compile(
    rf"(import|from|def|function) [A-Za-z\[].*|(end|clear|clc|close|hold|restart)( all| on| off| :)?"
    rf"|({NAME} = )?function \( [^()]* \)( \{{)?|with \( .*|for {NAME} (in .* :|= [^=]* : [^=]*)"
    rf"|([^=]* = )?({_TOOLS}) [(.].*"
    rf"|(?P<own>{NAME}) = (?P=own)"  # r = parms["r"], once it is respelled
)


def without_code(lines: list[Line], notes: list[str]) -> list[Line]:
    """The model's lines in the plain notation. Every line that is set aside is named in `notes`."""
    kept: list[Line] = []
    for line in lines:
        line = _with_dotted_names(line)
        if re.match(r"(if|while|elif|elseif|\} else|else)\b", spelled(line)):
            raise error_at(line[0], "Write a choice inside its equation, as in if(x < 1, a, b)")
        if spelled(line[:2]) == "for (" and (header := bracketed(line, 1)):
            notes.append(unused(line[: len(header) + 3]))
            line = replaced(line[len(header) + 3 :], r"^\{ (.*) \}$|^\{", lambda found: found[1] or "")
        if _SURROUNDINGS.fullmatch(spelled(line)) and not _is_product(line):
            notes.append(unused(line))
        elif line and not _closes_a_block(kept, line):
            kept.append(line)
    simple = [part for line in joined(kept) for part in _one_at_a_time(line)]
    return without_arrays(simple, notes)


def _with_dotted_names(line: Line) -> Line:
    """Drops the names of modules, and reads R's r.max as r_max."""
    for pattern, template in _RESPELLINGS.items():
        line = replaced(line, pattern, template)
    for at in range(len(line) - 2, 0, -1):
        before, dot, after = [*line[at - 1 : at + 2], line[at]][:3]
        is_word = len(after.text) > 1 and before.text != "plt"
        if dot.text == "." and before.is_name and after.is_name and is_word and not after.spaced:
            line[at - 1 : at + 2] = spanning([before, after]).respelled(f"{before.text}_{after.text}")
    return line


def _is_product(line: Line) -> bool:
    """In "F = rep (1 - x)" the word is a parameter: a call has no space before its bracket."""
    at = next((at for at, token in enumerate(line) if re.fullmatch(_TOOLS, token.text)), 0)
    return at > 0 and line[at - 1].text == "=" and line[at + 1].spaced


def _closes_a_block(before: list[Line], line: Line) -> bool:
    unclosed = sum((t.text in "([{") - (t.text in ")]}") for earlier in before for t in earlier)
    return unclosed <= 0 and bool(re.fullmatch(r"[{})]( [{})])*", spelled(line)))


def _one_at_a_time(line: Line) -> Iterator[Line]:
    """Takes apart "p = c(a = 1, b = 2)", Maple's sets of equations, and "a, b = 1, 2"."""
    if group := re.match(rf"{NAME} = (c |list |dict )?{OPEN}(?= [^=]+ = )", spelled(line)):
        opening = group[0].count(" ")
        if (inner := bracketed(line, opening)) and spelled(line[opening + len(inner) + 2 :]) in ("", ":"):
            yield list(inner)
            return
    sides = split(line, "=")
    names, values = split(sides[0], ","), split(sides[-1], ",")
    if len(sides) != 2 or len(names) < 2 or len(names) != len(values) or any(len(n) != 1 for n in names):
        yield line
        return
    is_step = any(name.text in spelled(sides[1]).split() for (name,) in names)
    for (name,), value in zip(names, values, strict=True):
        yield [name, *name.respelled("->" if is_step else "="), *value]
