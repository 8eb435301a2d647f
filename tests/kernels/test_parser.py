import math
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from app.plots.typeset import TEX, typeset
from kernels.equations.assemble import interpreted_rule
from kernels.equations.check import source_of
from kernels.equations.parse import EquationError, parse
from kernels.equations.tree import TIME, Constant, Name, call
from kernels.system import System

quick = settings(max_examples=300, derandomize=True, deadline=None, database=None)


def checked(text):
    return source_of(text).equations


def rule_of(text):
    return interpreted_rule(checked(text))


def value(text, x=0.3, **parameters):
    return System.of(rule_of(text), parameters).linearise([x]).sides[0, 0]


@pytest.mark.parametrize(
    "text",
    [
        "x[t+1] = r*x*(1-x)",
        "x[t + 1]=r x (1 − x)",
        "x(t+1) = r x(t) (1 - x(t))",
        "x_{t+1} = r x_t(1 – x_t)",
        "x_t+1 = r·x_{t}×[1 - x]",
        "x[n+1] = r(x[n] - x[n]**2)",
        "\ufeff x[t+1] = r (x - x²)\r\n",
        "x[t+1] = rx(1-x)",
        "x[t+1] = r pi(x) (1 - x)/pi",
        "x[t+1] = -r x^2 + r*x",
        "x[t+1] = r y; y = x(1-x);",
        "x[t+1] = 2x r (1-x)/2.0e0",
        "x[t+1] = Exp(LN(r)) e^(log(x)) sqrt((1 - x)^2) sin(π/2)",
    ],
)
def test_ways_to_write_the_logistic_map(text):
    assert rule_of(text).parameters == ("r",)
    assert value(text, r=3) == pytest.approx(0.63)


def test_time_and_delays_are_nodes_of_the_tree():
    assert checked("N[t+1] = N[t-2]")[0].right == call("delay", Name("N"), Constant(2))
    assert checked("dN/dt = t N(t - τ)")[0].right == call("*", TIME, call("delay", Name("N"), Name("tau")))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("x[n+1] = rx_n x[n-2]", "xt+1=rxtxt−2"),
        ("dx/dt = if(x < 1, x(t - τ), step(x - 1))", "dxdt=if(x<1,x(t−τ),step(x−1))"),
        ("x'' = -x' (x >= 1)", "dx′dt=−x′(1≤x)"),
    ],
)
def test_the_typeset_reading_shows_indices_conditions_and_derivatives(text, shown):
    assert "".join(ElementTree.fromstring(typeset(checked(text))[-1]).itertext()) == shown
    MathTextParser("path").parse(typeset(checked(text), TEX)[-1])


def test_greek_letters_and_subscripts_are_their_names():
    assert parse("dN₁/dt = αN₁ - µ_max Γ") == parse("d N1 / dt = alpha*N1 - mu_max*Gamma")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("-2^2", -4), ("2^3^2", 512), ("2^-1", 0.5), ("8/4/2", 1), ("1-2-3", -4), ("6/2*3", 9)],
)
def test_precedence(formula, expected):
    assert value(f"x[t+1] = {formula}") == expected


@pytest.mark.parametrize(
    ("text", "marked", "words"),
    [
        ("x[t+1] = 1/2x", "x", "above or below"),
        ("x[t+1] = x/K (1-x)", "(", "above or below"),
        ("x[t+1] = e^2x", "x", "exponent"),
        ("x[t+1] = x e^-a x", "x", "exponent"),
        ("x[t+1] = rx*(1-x)", "rx", "r*x"),
        ("dx/dt = -abxy; dy/dt = 1", "abxy", "product"),
        ("x' = r x", "x", "x[t+1] =” for generations, or “dx/dt"),
        ("x[t+1] = erf(x)", "erf", "none of the functions"),
        ("x[t+1] = sin x y", "sin", "brackets"),
        ("x[t+1] = 3,8 x", ",", "point"),
        ("x[t+1] = r x (1 - x", "(", "never closed"),
        ("x[t+1] = r x)", ")", "operator"),
        ("x[t+1] = r * * x", "*", "a number"),
        ("x[t+1] = min(x)", ")", "comma"),
        ("x[t+1] = r x[t+2]", "x", "the past"),
        ("x[t+1] = 1e999", "1e999", "too large"),
        ("x[t+1] = __import__('os')", "_", "Expected"),
        ("x[t+1] = x; dy/dt = y", "dy", "mixed"),
        ("x[t+1] = x; x[t+1] = 1", "x", "two equations"),
        ("".join(f"x{n}[t+1] = 1;" for n in range(13)), "x12", "12 variables"),
        ("a = b; b = a; x[t+1] = a", "b", "before"),
        ("x[t+1] = 9^9^9^9", "", "too large"),
        ("x[t+1] = x/(1-1)", "", "divides by zero"),
        ("x[t+1] = x + sqrt(-1)", "", "undefined"),
        ("r = 3", "", "at least one"),
    ],
)
def test_a_mistake_or_an_ambiguity_is_pointed_at(text, marked, words):
    with pytest.raises(EquationError) as caught:
        checked(text)
    assert (caught.value.line[caught.value.start : caught.value.end], words in caught.value.problem) == (
        marked,
        True,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x[t+1] = " + "(" * 400 + "x" + ")" * 400, "nested"),
        ("x[t+1] = " + "x^" * 400 + "x", "nested"),
        ("x[t+1] = " + "x+" * 400 + "x", "too long"),
        ("x[t+1] = " + "sign(" * 19 + "x" + ")" * 19, "written out"),
        ("x[t+1] = " + "x" * 1900, "20 letters"),
        ("x[t+1] = " + "x+" * 4000 + "x", "characters"),
        ("a0=x;" + "".join(f"a{n + 1}=a{n} a{n};" for n in range(60)) + "x[t+1]=a60", "written out"),
        ("x[t+1] = " + "+".join(f"a{n}" for n in range(49)), "limit is 48"),
    ],
)
def test_size_is_limited(text, words):
    with pytest.raises(EquationError, match=words):
        checked(text)


def test_the_deepest_allowed_equation_has_its_derivative():
    text = "a = " + "/".join(["(x+1)"] * 48) + "; x[t+1] = " + "sin(" * 10 + "a" + ")" * 10
    assert System.of(rule_of(text), {}).linearise([0.0]).jacobian[0, 0, 0] < 0


PIECES = [*"xxxyrra12.()()+-*/^,=[]_{} ²α;e", "sin(", "min(", "exp(", "x[t]", "1e9", "pi", "<b>", "$", "\\"]


def test_fuzzed_text_is_refused_or_runs_and_typesets():
    chance, accepted, tex = random.Random(0), 0, MathTextParser("path")
    for _ in range(30_000):
        text = chance.choice(["x[t+1]=", "dx/dt=", ""]) + "".join(
            chance.choices(PIECES, k=chance.randint(1, 9))
        )
        try:
            rule = rule_of(text)
        except EquationError as error:
            assert 0 <= error.start <= error.end <= len(error.line)
            continue
        accepted += 1
        System(rule, (0.7,) * len(rule.parameters)).linearise([0.3] * len(rule.variables))
        ElementTree.fromstring(typeset(checked(text))[0])
        if accepted % 8 == 0:
            tex.parse(typeset(checked(text), TEX)[0])
    assert accepted > 1000


FORMS = [
    *"xxyy  rat0()()|=+-*/^,;_'{}[]<&%#$@\n",
    *("x_n", "rx", "x[t-1]", "x(t - a)", "dx/dt", "x''", "x(0)", "f(x)", "if(", " if ", " else ", " mod "),
    *(
        "\\frac{",
        "}{",
        "\\left(",
        "\\right)",
        "\\dot",
        "\\\\",
        "\\begin{cases}",
        "\\end{cases}",
        "\\beta",
        "ₙ₊₁",
        "ẋ",
    ),
    *("np.", "<-", ":=", "return ", "for (", "c(", "y(1)", "diff(x(t),t)", "par ", "init ", "done", "e^"),
    *("sin ", "tan ", "[x]", "//"),
]
OPENINGS = ["x_{n+1}=", "x(t)=x(t-1)", "dx/dt=x", "x''=", "dx<-x", "dx/dt=x\n", "dx/dt=f(x);f(y)=", "x'=", ""]


def test_fuzzed_notations_are_refused_or_read_and_no_offered_answer_asks_the_same_again():
    chance, accepted, answered = random.Random(1), 0, 0
    for _ in range(5000):
        text = chance.choice(OPENINGS) + "".join(chance.choices(FORMS, k=chance.randint(1, 6)))
        try:
            source = source_of(text)
        except EquationError as error:
            assert 0 <= error.start <= error.end <= len(error.line), text
            for rewrite in error.rewrites:
                answered += 1
                try:
                    source_of(rewrite.text)
                except EquationError as later:
                    assert rewrite not in later.rewrites and rewrite.text != text
            continue
        accepted += 1
        # A link gives every parameter a value, which must not change the reading.
        assert parse(text, source.parameters) == source.equations, text
        ElementTree.fromstring(typeset(source.equations)[-1])
        if accepted % 8 == 0:
            MathTextParser("path").parse(typeset(source.equations, TEX)[-1])
    assert accepted > 250 and answered > 250


@quick
@given(st.text(max_size=40))
def test_any_text_gives_equations_or_a_one_line_error(text):
    try:
        assert checked("x[t+1] = " + text)
    except EquationError as error:
        assert len(str(error).splitlines()) == 1


def combined(parts):
    """A formula and its value, built up together."""
    operations = {"+": np.add, "-": np.subtract, "*": np.multiply, " ": np.multiply}
    pair = st.tuples(parts, st.sampled_from(list(operations)), parts)
    single = st.tuples(st.sampled_from(["sin", "cos", "tanh", "abs"]), parts)
    return st.one_of(
        pair.map(lambda p: (f"({p[0][0]}){p[1]}({p[2][0]})", operations[p[1]](p[0][1], p[2][1]))),
        single.map(lambda p: (f"{p[0]}({p[1][0]})", getattr(np, p[0])(p[1][1]))),
        parts.map(lambda p: (f"-({p[0]})^2", -(p[1] ** 2))),
    )


@quick
@given(
    st.recursive(
        st.sampled_from([("x", 0.3), ("2x", 0.6), ("pi", math.pi), ("1.5", 1.5)]), combined, max_leaves=6
    )
)
def test_random_formulas_have_numpys_values(case):
    assert value(f"x[t+1] = {case[0]}") == pytest.approx(case[1], rel=1e-9, abs=1e-9)
