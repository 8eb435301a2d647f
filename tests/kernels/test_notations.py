"""Each way of writing a model gives the equations that its plain spelling does."""

import random

import pytest

from kernels.equations.assemble import interpreted_rule
from kernels.equations.check import source_of
from kernels.equations.parse import EquationError
from kernels.equations.tree import right_hand_sides
from kernels.system import System

LOGISTIC = "x[t+1] = r*x*(1 - x)"
GROWTH = "dN/dt = r*N*(1 - N/K)"
PREDATION = "dN/dt = r*N - a*N*P; dP/dt = b*N*P - m*P"
DUFFING = "dx/dt = x_dot; dx_dot/dt = F*cos(w*t) - x^3 + x - d*x_dot"


def meaning(text):
    source = source_of(text)
    return source.is_map, right_hand_sides(source.equations)


SPELLINGS = {
    LOGISTIC: [
        "x_{n+1} = r x_n (1 - x_n)",
        "x_{n+1}=rx_{n}(1-x_{n})",
        "x(i+1) = r*x(i)*(1-x(i));",
        "x[k+1] := r*x[k]*(1-x[k]):",
        "x(t) = r x(t-1)(1 - x(t-1))",
        "x_n = r x_{n-1}(1 - x_{n-1})",
        "x_t = r x_t-1 (1 - x_t-1)",
        "xn+1 = r xn (1 - xn)",
        "xₙ₊₁ = rxₙ(1 − xₙ)",
        "x ↦ r x (1 - x)",
        "x_new = r*x*(1-x)\nx = x_new",
        "x[t+1] = f(x); f(u) = ru(1 - u)",
        "# the logistic map; a = 1\nx[t+1] = r x   # growth\n  * (1 - x)",
        "x' = r*x*(1-x)\n@ meth=discrete\ndone",
        "dx/dt = r*x*(1-x)\n@ total=50, METH=discrete",
        "x <- numeric(9)\nfor (t in 1:8) {\n  x[t+1] <- r*x[t]*(1-x[t])\n}",
        "for n in range(100):\n    x[n+1] = r*x[n]*(1-x[n])",
        r"$$x_{n+1} = r\,x_n \left( 1 - x_n \right).$$",
    ],
    GROWTH: [
        "dN/dt = rN(1 - N/K)",
        "dN/dτ = r N(τ) (1 - N(τ)/K)",
        "N'(t) = r N (1 - N/K)",
        "Ṅ = r N (1 - N/K)",
        "N'[t] == r N[t] (1 - N[t]/K)",
        "d/dt N = r N (1 - N/K)",
        r"\frac{dN}{dt} = rN\left(1 - \frac{N}{K}\right)",
        r"\[ \frac{\mathrm{d}N}{\mathrm{d}t} = r \cdot N \big(1 - N/K\big) \]",
        "dNdt = r.*N.*(1 - N./K); % logistic growth",
        "dN.dt <- parms['r'] * N * (1 - N/p$K)",
        "ode := diff(N(t), t) = r*N(t)*(1 - N(t)/K);",
    ],
    PREDATION: [
        "dN/dt = rN - aNP, dP/dt = bNP - mP",
        "N <- y[1]; P <- y[2]\nr <- parms['r']\ndN <- r*N - a*N*P\ndP <- b*N*P - m*P",
        "function d = f(t, y)\nP = y(2); N = y(1);\ndydt = [r*N - a*N*P; b*N*P - m*P];",
        "dN <- r*N - a*N*P\ndP <- b*N*P - m*P",
        "f <- function(t, y, p) {\n with(as.list(c(y, p)), {\n  dN <- r*N - a*N*P\n"
        "  dP <- b*N*P -\n    m*P\n  list(c(dN, dP))\n })\n}",
        "import numpy as np\ndef f(t, z):\n    N, P = z\n    return np.array([r*N - a*N*P,\n b*N*P - m*P])",
        r"\begin{align*} \dot{N} &= rN - aNP \\ \dot P &= bNP - mP \end{align*}",
        "sys := {diff(N(t),t) = r*N(t) - a*N(t)*P(t), D(P)(t) = b*N(t)*P(t) - m*P(t)};",
        "N' = R*n - a*N*P\nP' = b*N*P - m*P\npar r=1, a=2 b=3,m=4\n@ meth=rk4\ndone",
    ],
    DUFFING: [
        "x'' + d x' - x + x^3 = F cos(w t)",
        "d²x/dt² + d dx/dt - x + x³ = F cos(w t)",
        r"\ddot{x} + d\dot{x} - x + x^3 = F\cos(w t)",
        r"\frac{d^2x}{dt^2} + d\frac{dx}{dt} - x + x^{3} = F\cos(w t)",
        "diff(x(t), t$2) + d*diff(x(t), t) - x(t) + x(t)^3 = F*cos(w*t)",
    ],
    "dy1/dt = y1*(1 - y2); dy2/dt = y1 - y2": [
        "function dy = f(t,y)\ndy = zeros(2,1);\ndy(1) = y(1)*(1 - y(2));\ndy(2) = y(1) - y(2);\nend",
        "f = @(t,y) [y(1)*(1 - y(2)); y(1) - y(2)];",
        "dy₁/dt = y_1 (1 - y_{2}); dy₂/dt = y₁ - y₂",
    ],
    "N[t+1] = lambda*N*exp(-a*P); P[t+1] = c*N*(1 - exp(-a*P))": [
        r"N_{t+1} = \lambda N_t e^{-aP_t} \\ P_{t+1} = cN_t(1 - e^{-aP_t})",
        "N[t+1] = λNe⁻ᵃᴾ; P[t+1] = cN(1 - e⁻ᵃᴾ)",
        "N, P = lambda_*N*np.exp(-a*P), c*N*(1 - math.exp(-a*P))",
    ],
    "p[t+1] = p + K*sin(theta); theta[t+1] = theta + (p + K*sin(theta))": [
        "p[t+1] = p + K sin(θ); θ[t+1] = θ + p[t+1]",
        "p(n) = p(n-1) + K sin(θ(n-1)); θ(n) = θ(n-1) + p(n)",
    ],
    "x[t+1] = x + x[t-1] + (t - 1)": ["x[t+2] = x[t+1] + x[t] + t"],
    "dx/dt = (e)^2*x": ["dx/dt = e^2*x\npar e=3\ndone"],
    "x[t+1] = x + (t + 1)": ["x(n) = x(n-1) + n"],
    "x[t+1] = mod(x + a, 1)": ["x[t+1] = x + a mod 1", "x[t+1] = x + a (mod 1)", "x[t+1] = (x + a) %% 1"],
    "N[t+1] = r*N + N": ["ΔN = rN", "N[t+1] - N[t] = r N[t]"],
    "dN/dt = N*(r - N)": ["1/N dN/dt = r - N", r"\frac{1}{N}\frac{dN}{dt} = r - N"],
    "dN/dt = N(t - tau)*exp(-N(t - tau))": [
        "dN/dt = F(t - τ); F = N e^(-N)",
        "dN/dt = delay(N, tau)*exp(-delay(N, tau))",
    ],
    "dx/dt = a*x; dy/dt = -(a*x)": ["dx/dt = a x; dy/dt = -dx/dt", "dx = a*x; dy = -dx"],
    "dtheta/dt = sin(theta)*cos(t) + tan(theta)^2 - log(theta)": [
        "dθ/dt = sin θ cos t + tan²θ - ln θ",
        r"\dot\theta = \sin\theta\cos t + \tan^{2}(\theta) - \ln\theta",
    ],
    "dS/dt = -(k*(E_0 - ES)*S); dES/dt = S - ES": [
        "d[S]/dt = -k[E][S]; d[ES]/dt = [S] - [ES]; [E] = [E]₀ - [ES]",
        r"\frac{d[S]}{dt} = -k([E]_{0} - [ES])[S] \\ \frac{d[ES]}{dt} = [S] - [ES]",
    ],
    "dx/dt = a_12*x + K_max": [r"dx/dt = a_{12}x + K_{\mathrm{max}}", "dx/dt = a[12]*x + K.max"],
}


@pytest.mark.parametrize(
    ("plain", "text"), [(plain, text) for plain in SPELLINGS for text in SPELLINGS[plain]]
)
def test_a_notation_means_what_the_plain_one_does(plain, text):
    assert meaning(text) == meaning(plain)


@pytest.mark.parametrize(
    ("formula", "reference"),
    [
        ("2|x - 1| + ||x| - 2|", lambda x: 2 * abs(x - 1) + abs(abs(x) - 2)),
        ("min(x, 1, 2x) + max(x, 0, x^2, 0.3)", lambda x: min(x, 1, 2 * x) + max(x, 0, x**2, 0.3)),
        ("if(x < 0, -x, sqrt(x))", lambda x: -x if x < 0 else x**0.5),
        ("3 ifelse(x<-1, 1, x)", lambda x: 3 * (1 if x < -1 else x)),
        ("2x if 0 < x <= 1 else 1 - x", lambda x: 2 * x if 0 < x <= 1 else 1 - x),
        ("if(x>1)then(x^2)else(x)*2", lambda x: 2 * (x**2 if x > 1 else x)),
        ("if (x > 1 || x < 0) x else 2 + x", lambda x: x if x > 1 or x < 0 else 2 + x),
        ("x > 0 && x != 1 ? x : 7", lambda x: x if x > 0 else 7),
        ("piecewise(x < 0, 1, x < 1, x, 3x)", lambda x: 1 if x < 0 else x if x < 1 else 3 * x),
        (
            r"\begin{cases} 2x & \text{if } x \le 1 \\ 5 & \text{otherwise} \end{cases}",
            lambda x: 2 * x if x <= 1 else 5,
        ),
        ("x step(x - 1) + heav(x) + (x >= 1) x", lambda x: 2 * x * (x >= 1) + (x >= 0)),
        ("sign(x) + ceil(x) + log10(100) + log(8, 2)", lambda x: x / abs(x) - (-x // 1) + 5),
    ],
)
def test_conditions_and_functions_have_their_values_and_slopes(formula, reference):
    points, step = [-1.7, -0.4, 0.45, 1.6], 1e-6
    found = System.of(interpreted_rule(source_of(f"x[t+1] = {formula}").equations), {}).linearise(points)
    assert found.sides[0] == pytest.approx([reference(x) for x in points])
    slopes = [(reference(x + step) - reference(x - step)) / (2 * step) for x in points]
    assert found.jacobian[0, 0] == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize(
    ("lines", "values", "starts"),
    [
        ("x0 = 0.7", {}, {"x": 0.7}),
        ("x_0 = 0.7, r = 8/4", {"r": 2}, {"x": 0.7}),
        ("with r = 2^2, and x(0) = r/8", {"r": 4}, {"x": 0.5}),
        ("y0 = 1 - x0; x0 = 0.25", {}, {"x": 0.25, "y": 0.75}),
        ("state <- c(x = 1, y = 2)\nparms <- c(r = -3)", {"r": -3}, {"x": 1, "y": 2}),
        ("par r=1e-3\ninit x=2", {"r": 0.001}, {"x": 2, "y": 0}),
    ],
)
def test_values_and_starts_as_lines(lines, values, starts):
    source = source_of(f"dx/dt = r x; dy/dt = x\n{lines}")
    assert (source.parameters, source.values, source.starts, source.notes) == (("r",), values, starts, ())


@pytest.mark.parametrize(
    "line",
    ["K = 100", "F = r x", "f(u) = u", "t = 0", "x(0) = a", "aux z=x", "@ total=9", "plot(x)", "y0 = [1, 2]"],
)
def test_a_line_that_is_not_used_is_named(line):
    assert f"“{line}” is not used" in source_of(f"dx/dt = r x\n{line}").notes[0]


@pytest.mark.parametrize(
    "line",
    ["F = wt", "F = x_n", "F = 1/2x", "F = is", "F = tan", "F = a_t", "a = Ka", "f(u) = abu", "x0 = wt"],
)
def test_a_line_that_is_not_used_raises_no_question(line):
    source = source_of(f"{line}; {LOGISTIC}")
    assert source.equations == source_of(LOGISTIC).equations and source.notes[-1] == f"“{line}” is not used."


def test_nor_does_one_that_only_an_unused_line_needs():
    assert len(source_of(f"G = F[t-1]; F = wt; {LOGISTIC}").notes) == 2


@pytest.mark.parametrize("name", ["S_0", "S0", "S_in", "S_1"])
def test_a_variable_with_a_subscript_is_no_parameter_in_silence(name):
    source = source_of(f"dS/dt = {name} - S")
    assert source.parameters == (name,) and name in source.notes[0]


@pytest.mark.parametrize(
    "name", ["Kmax", "rate", "gamma", "mu_max", "decay", "harvest", "dt", "e", "step", "x_th"]
)
def test_an_ordinary_name_is_no_product(name):
    assert name in source_of(f"dx/dt = a x - m y + K + {name}; dy/dt = x").parameters


QUESTIONS = {
    "x' = r x": ["x[t+1] = r*x", "dx/dt = r*x"],
    "x = r*x": ["x[t+1] = r*x", "dx/dt = r*x"],
    "θ'=a*y\ny'=θ\npar a=2\ndone": ["θ[t+1] = a*y; y[t+1] = θ", "dθ/dt = a*y; dy/dt = θ"],
    "dx/dt = 1/2x": ["dx/dt = 1/(2*x)", "dx/dt = 1/2*x"],
    "dx/dt = e^-ax": ["dx/dt = exp(-a*x)", "dx/dt = exp(-a)*x"],
    "dx/dt = sin 2x": ["dx/dt = sin(2)*x", "dx/dt = sin(2*x)"],
    "dx/dt = ln K/x": ["dx/dt = ln(K)/x", "dx/dt = ln(K/x)"],
    "dx/dt = sin x^2": ["dx/dt = sin(x)^2", "dx/dt = sin(x^2)"],
    "dx/dt = F; F = 1/2x": ["dx/dt = 1/(2*x)", "dx/dt = 1/2*x"],
    "dx/dt = x // prey": ["dx/dt = x"],
    "dN/dt = rN*N + rN": ["dN/dt = r*N*N + r*N", "dN/dt = rN*N + rN; rN = 1"],
    "dN/dt = abN": ["dN/dt = a*b*N", "dN/dt = abN; abN = 1"],
    "dT/dt = Ta - T": ["dT/dt = T*a - T", "dT/dt = Ta - T; Ta = 1"],
    "dN/dt = r n": ["dN/dt = r*N", "dN/dt = r*n; n = 1"],
    "dN/dt = N* - N": ["dN/dt = N_star - N"],
    "dx/dt = -x_τ": ["dx/dt = -x(t - tau)", "dx/dt = -x_tau; x_tau = 1"],
    "z_{k+1} = z_k/k": ["z[t+1] = z/t", "z[t+1] = z/k"],
    "dx/dt = a/2pi x": ["dx/dt = a/(2*pi*x)", "dx/dt = a/(2*pi)*x", "dx/dt = a/2*pi*x"],
    "dx/dt = cos(wt)": ["dx/dt = cos(w*t)", "dx/dt = cos(wt); wt = 1"],
    "x[t+1] = x_n - x_n^2": ["x[t+1] = x - x^2", "x[t+1] = x_n - x_n^2; x_n = 1"],
    "x[t+1] = x(k)": ["x[t+1] = x", "x[t+1] = x*k"],
    "x[n+1] = x + y_n": ["x[t+1] = x + y", "x[t+1] = x + y_n; y_n = 1"],
    "x_t+1 = x_t-1": ["x[t+1] = x[t-1]", "x[t+1] = x - 1"],
    "dx/dt = r(t) x": ["dx/dt = r*x", "dx/dt = r*t*x"],
    "dx/dt = x (t - 1)": ["dx/dt = x(t - 1)", "dx/dt = x*(t - 1)"],
    "dx/dt = H(x - 1)": ["dx/dt = step(x - 1)", "dx/dt = H*(x - 1)"],
    "dx/dt = r x    (2)": ["dx/dt = r*x", "dx/dt = r*x*2"],
    "dx/dt = x % prey": ["dx/dt = x", "dx/dt = mod(x, prey)"],
    "mx'' = -kx": ["x'' = (-k*x)/m"],
}


@pytest.mark.parametrize(("text", "answers"), QUESTIONS.items())
def test_a_doubt_is_a_question_with_its_answers(text, answers):
    with pytest.raises(EquationError) as caught:
        source_of(text)
    assert [meaning(rewrite.text) for rewrite in caught.value.rewrites] == list(map(meaning, answers))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x[t+1] = sin(x, 2)", "one value"),
        ("x[t+1] = if(x < 1, 2)", "comma"),
        ("x[t+1] = x if x < 1", "otherwise"),
        ("x[t+1] = |x", "never closed"),
        ("x[t+1] = x[t-a]", "whole number"),
        ("x[t+1] = y[t+1]; y[t+1] = x[t+1]", "needs itself"),
        ("dx/dt = x(t + 1)", "the past"),
        ("dx/dt = delay(x, x)", "cannot depend"),
        ("dx/dt = x(0) - x", "start cannot be used"),
        ("dx/dt = x; y(0) = 1", "no equation"),
        ("dx/dt = x; x(0) = 1; x0 = 2", "two starts"),
        ("dx/dt = x; x0 = 0,7", "point"),
        ("dx/dt = x; x(0) = a; a = 0,7", "point"),
        ("dx/dt = y; F = x dy/dt = y", "line of its own"),
        ("dx/dt = y; dy/ds = x", "Time is t in one line"),
        ("dx/dt = r x for prey", "comment"),
        ("Logistic growth\ndx/dt = r x", "comment"),
        ("dx/dt = 5% x", "percentage"),
        ("x[n+1] = x, 0 < x < 1", "follow a comma"),
        ("x''^2 = x", "Solve this line"),
        (r"dx/dt = \sum x", r"\sum"),
        ("dx/dt = -x\nglobal 1 x-1 {x=0}", "events"),
        ("dx = r*x\nif x < 0:\n  dx = 0", "if(x < 1, a, b)"),
        ("def f(z):\n  x, y = z\n  return [y, x]", "which variable"),
        ("f(u) = f(u); dx/dt = f(x)", "itself"),
        ("f(u) = u u u u; dx/dt = " + "f(" * 15 + "x" + ")" * 15, "Too long"),
    ],
)
def test_a_refusal_names_its_cause(text, words):
    with pytest.raises(EquationError) as caught:
        source_of(text)
    assert words in caught.value.problem


def random_formula(chance, depth):
    if depth == 0 or chance.random() < 0.15:
        return chance.choice(["x", "y", "x", "y", "a", "r", "beta", "2", "0.5"])
    operation = chance.choice(["+", "-", "*", "*", "*", "/", "^", "exp", "abs", "min"])
    return (
        operation,
        *(random_formula(chance, depth - 1) for _ in range(1 + (operation not in ("exp", "abs")))),
    )


PLAIN = {"*": "({}*{})", "/": "({}/{})", "^": "({}^{})", "+": "({} + {})", "-": "({} - {})"}
PLAIN |= {"exp": "exp({})", "abs": "abs({})", "min": "min({}, {})", "beta": "beta", "name": "{}"}
LATEX = PLAIN | {"*": r"\left({} \cdot {}\right)", "/": r"\frac{{{}}}{{{}}}", "^": "({}^{{{}}})"}
LATEX |= {"exp": "(e^{{{}}})", "abs": r"\left|{}\right|", "min": r"\min({}, {})", "beta": r"\beta"}
BOOK = PLAIN | {"*": "[{}·{}]", "-": "({} − {})", "exp": "(e^({}))", "abs": "|{}|", "beta": "β"}
PYTHON = PLAIN | {"^": "({}**{})", "exp": "np.exp({})", "abs": "np.abs({})", "min": "np.minimum({}, {})"}
MATLAB = PLAIN | {"*": "({} .* {})", "/": "({} ./ {})", "^": "({} .^ {})"}
# Each notation with its rule, then its variable, for a map and for a flow, and what ends the text.
NOTATIONS = [
    (LATEX, ("{}_{{n+1}} &= {} \\\\", "{}_n"), ("\\frac{{d{}}}{{dt}} &= {} \\\\", "{}"), ""),
    (LATEX, ("${}_{{k}} = {}$", "{}_{{k-1}}"), ("$\\dot{{{}}} = {}$", "{}(t)"), ""),
    (BOOK, ("{}ₜ₊₁ = {}", "{}ₜ"), ("d{}/dτ = {}  # a rate", "{}(τ)"), ""),
    (PYTHON, ("{}[i+1] = {}", "{}[i]"), ("d{}dt = {}", "{}"), ""),
    (PLAIN, ("{}[t] <- {}", "{}[t-1]"), ("d{} <- {}", "{}"), "list(c(dx, dy))"),
    (MATLAB, ("{}(n+1) = {}; % next year", "{}(n)"), ("{}dot = {};", "{}"), "end"),
    (PLAIN, ("{}[n+1] := {}:", "{}[n]"), ("diff({}(t), t) = {};", "{}(t)"), ""),
    (PLAIN, ("{}' = {}\n@ meth=discrete", "{}"), ("{}' = {}\n@ meth=euler", "{}"), "done"),
]


def written(formula, notation, variable):
    if isinstance(formula, tuple):
        return notation[formula[0]].format(*(written(part, notation, variable) for part in formula[1:]))
    return variable.format(formula) if formula in "xy" else notation.get(formula, formula)


@pytest.mark.parametrize("is_flow", [False, True])
def test_a_random_model_is_the_same_in_every_notation(is_flow):
    chance, compared = random.Random(13), 0
    for _ in range(60):
        model = {name: ("+", name, random_formula(chance, 3)) for name in "xy"}
        rule = "d{}/dt = {}" if is_flow else "{}[t+1] = {}"
        try:
            expected = meaning(";".join(rule.format(x, written(f, PLAIN, "{}")) for x, f in model.items()))
        except EquationError as error:
            assert "zero" in error.problem or "number" in error.problem
            continue
        for notation, *rules, end in NOTATIONS:
            line, variable = rules[is_flow]
            lines = [line.format(x, written(f, notation, variable)) for x, f in model.items()]
            assert meaning("\n".join([*lines, end])) == expected, lines
        compared += 1
    assert compared > 50
