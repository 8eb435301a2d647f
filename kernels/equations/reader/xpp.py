"""The lines of an XPPAUT .ode file that are no equations: par, init, aux, options and done."""

import re
from dataclasses import dataclass, field, replace

from kernels.equations.reader.errors import error_at, quote
from kernels.equations.reader.lines import unused
from kernels.equations.reader.tokens import NAME, Token, Tokens, replaced, spanning, spelled, split
from kernels.equations.tree import Kind

# XPPAUT reads only a keyword's first letter, but "p x = 1" is also a product here, so these are listed.
_DECLARATION = (
    r"(?i)(p|par|pars|parm|param|params|parameters?|num|number|i|init|initial) [A-Za-z]\w*( [=,].*)?"
)
_WITHOUT_EFFECT = r"(?i)(aux|a|set|only|bdry|bndry|b|export|options) [A-Za-z]\w*( [={,].*)?|(bdry|bndry) .*"
_UNSUPPORTED = {
    "global": "events",
    "wiener": "noise",
    "markov": "Markov chains",
    "table": "tables",
    "volterra": "integral equations",
    "special": "array operations",
    "solve": "algebraic conditions",
}


@dataclass
class OdeFile:
    """What the lines of an .ode file say. For any other text, `lines` are the lines as they were."""

    lines: list[list[Token]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    kind: Kind | None = None  # where its options say how time passes
    is_ode: bool = False


def read_ode(lines: list[list[Token]]) -> OdeFile:
    file = OdeFile()
    for at, line in enumerate(lines):
        text, word = spelled(line), line[0].text.lower()
        if text.lower() in ("done", "d"):
            if rest := [token for later in lines[at + 1 :] for token in later]:
                file.notes.append(f"{quote(rest)} comes after “{text}” and is not used.")
            file.is_ode = True
            break
        if word == "@":
            _take_options(line, file)
        elif re.fullmatch(_DECLARATION, text):
            file.lines += _declared(line[1:], are_starts=word[0] == "i")
        elif re.fullmatch(_WITHOUT_EFFECT, text):
            file.notes.append(unused(line))
        elif word in _UNSUPPORTED and re.match(r"\w+ [-\w]", text):
            raise error_at(line[0], f"XPPAUT's {_UNSUPPORTED[word]} (“{word}”) cannot be run here")
        elif array := re.match(rf"{NAME} \[ \d+\. \.\d+ \]", text):
            raise error_at(spanning(line[: array[0].count(" ") + 1]), "Write each line of this array out")
        else:
            file.lines.append(line[1:] if word == "!" and line[1:] else line)  # !a = … is a definition
            continue
        file.is_ode = True
    if file.is_ode:
        file.lines = _in_one_case(file.lines)
        if any(spelled(line[:2]) == "e =" for line in file.lines):  # XPPAUT has no constant e
            file.lines = [replaced(line, r"e(?= \^)", "( e )") for line in file.lines]
    return file


def _declared(tokens: Tokens, are_starts: bool) -> list[list[Token]]:
    """A line for each entry of "a=1, b=2 c=3, d". An entry with no value is zero."""
    lines = []
    for entry in filter(None, split(replaced(tokens, rf"(?<=[^,] ){NAME}(?= =)", r", \g<0>"), ",")):
        name, *value = entry
        if not name.is_name:
            raise error_at(name, "Write decimals with a point" if name.is_number else "Expected a name")
        start = name.respelled("( 0 )") if are_starts else []
        lines.append([name, *start, *(value or name.respelled("= 0"))])
    return lines


def _take_options(line: Tokens, file: OdeFile) -> None:
    options = dict(re.findall(r"(\w+) = ([^ ,]+)", spelled(line).lower()))
    method = options.pop("meth", "") or options.pop("method", "")
    if method:
        file.kind = "map" if method.startswith("d") else "flow"
    elif re.fullmatch(r"0?\.\d+|[\d.]+e-\d+", options.get("dt", "")):
        file.kind = file.kind or "flow"
    if not method:
        file.notes.append(unused(line))
    elif options:
        file.notes.append(f"Of {quote(line)}, only the kind of time is used.")


def _in_one_case(lines: list[list[Token]]) -> list[list[Token]]:
    """XPPAUT ignores case, so a name that is never defined takes the spelling of one that is."""
    defined = ["t", "pi"]
    for line in lines:
        rate = re.match(r"[dD](\w+) / [dD][tT] =", spelled(line))
        if not re.match(rf"{NAME} \( 0 \)", spelled(line)):
            defined.append(rate[1] if rate else line[0].text)
    spellings = {name.lower(): name for name in defined}

    def respelled(token: Token) -> Token:
        is_other = token.text not in defined and token.text.lower() in spellings
        return replace(token, text=spellings[token.text.lower()]) if is_other else token

    lines = [replaced(line, r"^[dD](\w+) / [dD][tT](?= =)", r"d\1 / dt") for line in lines]
    return [[respelled(token) for token in line] for line in lines]
