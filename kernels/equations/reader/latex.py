"""Respells LaTeX in the plain notation."""

import re
from dataclasses import replace

from kernels.equations.reader.errors import error_at
from kernels.equations.reader.tokens import (
    LETTER,
    NAME,
    Token,
    Tokens,
    bracketed,
    replaced,
    spanning,
    spelled,
    split,
)

_FUNCTIONS = "exp|ln|log|sin|cos|tan|arctan|sinh|cosh|tanh|min|max"
_FONTS = r"\\(?:mathrm|mathit|mathbf|text|textrm|textit|mbox|operatorname|rm)"
_RESPELLINGS = {
    r"\\(?:begin|end) \{ (?!d?cases)\w+ (?:\* )?\}(?: \{ [lcr]+ \}(?= [^'_^]))?": "",
    r"\\(?:label|tag) \{ [^{}]* \}|\\(?:left|right) \.|\\left \\\{(?= \\begin)": "",
    r"\\(?:[,;:!]|displaystyle|nonumber|notag)|\\|~": "",
    r"\$(?= \$|$| \n| [,.;])|(?:^|(?<=[\n;,$] ))\$|\\[\[\]()]": "\n",
    r"\\\\(?: \[ [\d.]+ (?:pt|em|ex|mm) \])?": r"\\\\",
    r"\\q?quad": ",",
    r"& = &|& =|= &": "=",
    r"\\(?:cdot|times|ast)": "*",
    r"\\div": "/",
    r"\\[lr]?vert": "|",
    r"\\([{}])": r"\1",
    r"\\leq?": "<=",
    r"\\geq?": ">=",
    r"\\neq?": "!=",
    r"\\lt": "<",
    r"\\gt": ">",
    r"\\(?:mapsto|to|rightarrow)": "->",
    r"\\partial": "d",
    r"\\[bp]?mod": "mod",
    r"\^ \\prime|\^ \{ \\prime \}": "'",
    r"\^ \{ \\prime \\prime \}": "' '",
    rf"\\({_FUNCTIONS})": r"\1",
    rf"{_FONTS} \{{ ([\w ]*?) ?\}}": r"\1",
    rf"\{{ {_FONTS} (\w+) \}}": r"{ \1 }",
}
_SIZES = re.compile(r"\\(left|right|[bB]igg?[lr]?)")
_DOTS = {r"\dot": "' ( t )", r"\ddot": "' ' ( t )"}
_FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac")


def without_latex(tokens: Tokens) -> list[Token]:
    if any(token.text[0] in "\\$" for token in tokens):
        for pattern, template in _RESPELLINGS.items():
            tokens = replaced(tokens, pattern, template)
        tokens = replaced(_without_commands(_without_cases(tokens)), r"\\\\", "\n")
        tokens = replaced(tokens, r"(?:^|(?<=\n ))&", "")
    return _with_subscripts_joined(tokens)


def _with_subscripts_joined(tokens: Tokens) -> list[Token]:
    """K_{max} is the name K_max, and N_{1,t+1} is N_1 with an index."""
    tokens = replaced(tokens, rf"({NAME}) _ \{{ (\w+) , ({LETTER} [-+] \w+) \}}", r"\1_\2 _ { \3 }")
    return replaced(
        tokens,
        rf"{NAME} _ (?:\{{ \w+(?: (?:, )?\w+)* \}}|{NAME}|\d+)",
        lambda found: re.sub(r"[ {}]", "", found[0]).replace(",", "_"),
    )


def _without_commands(tokens: Tokens) -> list[Token]:
    """Works from the right, so that a command's arguments are plain by the time it is reached."""
    result = list(tokens)
    for at, token in reversed(list(enumerate(tokens))):
        if _SIZES.fullmatch(token.text):
            result[at : at + 2] = [
                replace(t, start=token.start, spaced=token.spaced) for t in result[at + 1 :][:1]
            ]
        elif token.text in _FRACTIONS:
            above, middle = _argument(result, at + 1, token)
            below, end = _argument(result, middle, token)
            result[at:end] = _fraction(replace(spanning(result[at:end]), spaced=True), above, below)
        elif token.text in _DOTS:
            result[at:] = _dotted(result, at)
        elif token.text == r"\sqrt":
            if spelled(result[at + 1 : at + 2]) == "[":
                raise error_at(token, "Write a root other than the square root as a power, such as x^(1/3)")
            result[at] = replace(token, text="sqrt")
        elif re.fullmatch(r"\\[A-Za-z]+", token.text):
            raise error_at(token, f"The LaTeX command {token.text} cannot be read here")
    return result


def _argument(tokens: Tokens, at: int, command: Token) -> tuple[Tokens, int]:
    """A command's argument, and the position after it."""
    if inner := bracketed(tokens, at):
        return inner, at + len(inner) + 2
    if at < len(tokens) and re.fullmatch(rf"\d|{LETTER}(_\w)?", tokens[at].text):
        return tokens[at : at + 1], at + 1
    raise error_at(command, f"Put what {command.text} applies to in braces")


def _fraction(whole: Token, above: Tokens, below: Tokens) -> list[Token]:
    if above[0].text[0] == "d" and re.fullmatch(rf"d ?{LETTER}( \^ \W*\d\W*)?", spelled(below)):
        return [replace(above[0], start=whole.start), *above[1:], *whole.respelled("/"), *below]
    return [*whole.respelled("( ("), *above, *whole.respelled(") / ("), *below, *whole.respelled(") )")]


def _dotted(tokens: Tokens, at: int) -> list[Token]:
    r"""The tokens from \dot on. In \dot{x}_1 the subscript belongs to the name."""
    name, end = _argument(tokens, at + 1, tokens[at])
    rest = _with_subscripts_joined([*name, *tokens[end:]])
    whole = spanning([*tokens[at:end], rest[0]])
    skipped = 4 if spelled(rest[1:4]) == "( t )" else 1
    return [*whole.respelled(f"{rest[0].text} {_DOTS[tokens[at].text]}"), *rest[skipped:]]


def _without_cases(tokens: Tokens) -> list[Token]:
    """After "=", a cases environment is piecewise(…). Anywhere else it only groups equations."""
    result = replaced(tokens, r"\\(begin|end) \{ d?cases \}", r"\\\1")
    while r"\end" in (texts := [token.text for token in result]):
        end = texts.index(r"\end")
        if r"\begin" not in texts[:end]:
            break
        begin = max(at for at in range(end) if texts[at] == r"\begin")
        body = result[begin + 1 : end]
        if begin and texts[begin - 1] not in ("\n", ";"):
            body = _piecewise(spanning(result[begin : end + 1]), body)
        result[begin : end + 1] = body
    return result


def _piecewise(whole: Token, body: Tokens) -> list[Token]:
    arguments: list[Token] = []
    for row in filter(None, split([token for token in body if token.text != "\n"], "\\\\")):
        cells = split(replaced(row, r"if|for|when|otherwise|else|[,.](?= &|$)", ""), "&")
        for cell in filter(None, reversed(cells)):
            arguments += [*whole.respelled(","), *cell]
    return [*whole.respelled("piecewise ("), *arguments[1:], *whole.respelled(")")]
