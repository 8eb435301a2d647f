"""Equations as MathML for the page, and as TeX for Matplotlib. Neither needs a download."""

from dataclasses import dataclass
from html import escape

from app.plots.words import name_parts, number_text
from kernels.equations.tree import Call, Constant, Equation, Expression, Name

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_BINDING = {"+": _SUM, "-": _SUM, "neg": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER, "exp": _POWER}
_COMPARISONS = {"<": "<", "<=": "≤"}


@dataclass(frozen=True)
class Notation:
    """Format strings for each piece of an equation."""

    whole: str
    name: str
    number: str
    operator: str
    function: str
    beside: str
    brackets: str
    tall_brackets: str  # round a stacked fraction
    bars: str
    fraction: str
    power: str
    index: str
    root: str
    prime: str


MATHML = Notation(
    whole='<math displaystyle="true">{}</math>',
    name="<mi>{}</mi>",
    number="<mn>{}</mn>",
    operator="<mo>{}</mo>",
    function='<mi>{}</mi><mspace width="0.1em"></mspace>',
    beside='<mspace width="0.17em"></mspace>',
    brackets='<mrow><mo stretchy="false">(</mo><mrow>{}</mrow><mo stretchy="false">)</mo></mrow>',
    # Brackets stretch only with a mathematical font, which not every computer has.
    tall_brackets='<mrow><mtext class="tall">(</mtext><mrow>{}</mrow><mtext class="tall">)</mtext></mrow>',
    bars='<mrow><mo stretchy="false">|</mo><mrow>{}</mrow><mo stretchy="false">|</mo></mrow>',
    fraction="<mfrac><mrow>{}</mrow><mrow>{}</mrow></mfrac>",
    power="<msup><mrow>{}</mrow><mrow>{}</mrow></msup>",
    index="<msub><mrow>{}</mrow><mrow>{}</mrow></msub>",
    root="<msqrt>{}</msqrt>",
    prime="<mtext>′</mtext>",
)
TEX = Notation(
    whole="${}$",
    name="{}",
    number="{}",
    operator="{}",
    function=r"\mathrm{{{}}}\,",
    beside=r"\,",
    brackets="({})",
    tall_brackets=r"\left({}\right)",
    bars="|{}|",
    fraction=r"\frac{{{}}}{{{}}}",
    power="{{{}}}^{{{}}}",
    index="{{{}}}_{{{}}}",
    root=r"\sqrt{{{}}}",
    prime=r"{}^{\prime}",
)


def typeset(equations: tuple[Equation, ...], notation: Notation = MATHML) -> list[str]:
    timed = frozenset(equation.name for equation in equations if equation.kind == "map")
    return [_Printer(notation, timed).equation(equation) for equation in equations]


@dataclass(frozen=True)
class _Printer:
    notation: Notation
    timed: frozenset[str]  # a map's variables, which carry the subscript t

    def equation(self, equation: Equation) -> str:
        n = self.notation
        if equation.kind == "map":
            left = self._name(equation.name, n.name.format("t") + n.operator.format("+") + n.number.format(1))
        elif equation.kind == "flow":
            d = n.name.format("d")
            left = n.fraction.format(d + self._name(equation.name), d + n.name.format("t"))
        else:
            left = self._name(equation.name)
        return n.whole.format(left + n.operator.format("=") + self._print(equation.right))

    def _name(self, name: str, time: str = "") -> str:
        n = self.notation
        stem, index = (escape(part) for part in name_parts(name))
        below = n.operator.format(",").join(filter(None, [index and n.number.format(index), time]))
        letter, primes = n.name.format(stem.rstrip("′")), n.prime * stem.count("′")
        return (n.index.format(letter, below) if below else letter) + primes

    def _print(self, expression: Expression, binding: int = _SUM, small: bool = False) -> str:
        """`small` is set inside a power or a fraction, where a stacked fraction would be unreadable."""
        n = self.notation
        if isinstance(expression, Constant):
            digits, _, power = number_text(expression.value).partition("e")
            if not power:
                return n.number.format(digits)
            tens = n.power.format(n.number.format(10), n.number.format(str(int(power)).replace("-", "−")))
            text = n.number.format(digits) + n.operator.format("×") + tens
            return n.brackets.format(text) if binding > _PRODUCT else text
        if isinstance(expression, Name):
            return self._name(expression.name, n.name.format("t") if expression.name in self.timed else "")
        text = self._call(expression, small)
        own = _ATOM if _cases(expression) else _BINDING.get(expression.operation, _ATOM)
        return self._enclosed(text) if own < binding else text

    def _enclosed(self, text: str) -> str:
        n = self.notation
        return (n.tall_brackets if n.fraction[:5] in text else n.brackets).format(text)

    def _condition(self, expression: Expression, small: bool) -> str:
        """A comparison without the brackets that it needs among numbers."""
        if not isinstance(expression, Call) or expression.operation not in _COMPARISONS:
            return self._print(expression, _SUM, small)
        sign = _COMPARISONS[expression.operation]
        left, right = (self._print(part, _SUM, small) for part in expression.operands)
        return left + self.notation.operator.format(escape(sign) if self.notation is MATHML else sign) + right

    def _call(self, call: Call, small: bool) -> str:
        n, a, b = self.notation, call.operands[0], call.operands[-1]
        match call.operation:
            case "+" | "when" | "unless" if cases := _cases(call):
                printed = [
                    self._condition(cases[0], small),
                    *(self._print(p, _SUM, small) for p in cases[1:]),
                ]
                return n.function.format("if") + self._enclosed(n.operator.format(",").join(printed))
            case "<=" if a == Constant(0.0):
                return n.function.format("step") + self._enclosed(self._print(b, _SUM, small))
            case "<" | "<=":
                return self._enclosed(self._condition(call, small))
            case "+" | "-":
                sign = n.operator.format(call.operation.replace("-", "−"))
                return self._print(a, _SUM, small) + sign + self._print(b, _PRODUCT, small)
            case "neg":
                return n.operator.format("−") + self._print(a, _PRODUCT, small)
            case "*":
                # Side by side, 2 and 3 would read as 23, and a/b and c as a/(bc).
                after_slash = small and isinstance(a, Call) and a.operation == "/"
                joint = n.operator.format("·") if _opens_with_number(b) else n.beside
                left = self._print(a, _POWER if after_slash else _PRODUCT, small)
                return left + joint + self._print(b, _PRODUCT, small)
            case "/" if small:
                return self._print(a, _PRODUCT, True) + n.name.format("/") + self._print(b, _POWER, True)
            case "/":
                return n.fraction.format(self._print(a, _SUM, True), self._print(b, _SUM, True))
            case "^":
                return n.power.format(self._print(a, _ATOM, small), self._print(b, _SUM, True))
            case "exp":
                return n.power.format(n.name.format("e"), self._print(a, _SUM, True))
            case "delay" if isinstance(a, Name):
                then = n.name.format("t") + n.operator.format("−") + self._print(b, _PRODUCT, True)
                if a.name in self.timed:
                    return self._name(a.name, then)
                return self._name(a.name) + n.brackets.format(then)
            case "sqrt":
                return n.root.format(self._print(a, _SUM, True))
            case "abs":
                return n.bars.format(self._print(a, _SUM, small))
        operands = n.operator.format(",").join(self._print(part, _SUM, small) for part in call.operands)
        return n.function.format(call.operation.replace("log", "ln")) + n.brackets.format(operands)


def _cases(call: Call) -> tuple[Expression, ...]:
    """The condition and the two values, if the tree is a choice."""
    match call:
        case Call("+", (Call("when", (condition, chosen)), Call("unless", (same, other)))) if (
            same == condition
        ):
            return condition, chosen, other
        case Call("when", (condition, chosen)):
            return condition, chosen, Constant(0.0)
        case Call("unless", (condition, other)):
            return condition, Constant(0.0), other
    return ()


def _opens_with_number(expression: Expression) -> bool:
    while isinstance(expression, Call) and expression.operation in ("*", "/", "^"):
        expression = expression.operands[0]
    return isinstance(expression, Constant)
