"""Typed texts through links and files, against values computed apart from the product."""

import json
import math
from urllib.parse import urlencode

import pytest

from app.cli import main
from app.links import read_link, view_from
from app.report import report


def link(equations, **settings):
    return urlencode({"model": "custom", "equations": equations, **settings})


def numbers(address):
    view = view_from(address)
    assert view_from(view.link) == view
    return json.loads(report(view))


@pytest.mark.parametrize(
    ("address", "exponent"),
    [
        (link("x_{n+1} = r x_n (1 - x_n)", r=3.9), 0.496),
        (link("x(n+1) = 1 - a x(n)^2", a=1.9), 0.550),
        (link("x[t+1] = r x - x^3", r=2.8, x_0=0.5), 0.806),
        (link("x_{n+1} = rx_n(1 - x_n)  # logistic\nr = 3.9"), 0.496),
        # As the first release wrote them, with a slider for the index.
        (link("x_{n+1} = r x_n (1 - x_n)", r=3.9, x_n=1, x_n_slider="0:4", population=0), 0.496),
        (link("x(n+1) = 1 - a x(n)^2", a=1.9, n=1, n_slider="0:4", population=0), 0.550),
    ],
)
def test_chaos_is_found_in_a_courses_notation(address, exponent):
    found = numbers(address)
    assert found["behaviour"] == "chaos" and found["lyapunov"] == pytest.approx([exponent], abs=0.006)


@pytest.mark.parametrize(
    ("address", "rest"),
    [
        (link("dp/dt = c p (1 - p) - e p", c=0.5, e=0.1), 0.8),
        (link("dx/dt = x (1 - x)(x - 0.5); x0 = 0.7"), 1),
        (link("dx/dt = x (1 - x)(x - 0.5); x_0 = 0.7"), 1),
        (link("dS/dt = S_0 - S", S_0=5), 5),
        ("v=1&" + link("x[t+1] = v x (1 - x)", v=2.5), 0.6),
        (link("dN/dt = rN(1 - N/K); K = 3", K="8/2"), 4),
        # These meant the same in the first release.
        (link("dx/dt = e - x"), math.e),
        (link("dS/dt = S_0 - S; S_0 = 5", S_0=2), 5),
        (link("x[n+1] = 2 x[n]/(1 + (x[n]/3)^n)", n=2), 3),
        (link("dx/dt = wt + ab - a b x", wt=2, ab=4, a=1, b=2), 3),
        (link("F = wt; x[t+1] = r x (1 - x)", r=2.5), 0.6),
        (link("dx/dt = x^2 - 1"), -1),
        (link("y(t+1) = 2 a^y_{t}y", a=0.5), 1),
    ],
)
def test_the_rest_is_where_algebra_puts_it(address, rest):
    found = numbers(address)
    assert found["behaviour"] == "equilibrium" and found["points"] == [[pytest.approx(rest)]]


def test_a_harvested_stock_is_gone_at_the_time_that_the_integral_gives():
    found = numbers(link("dN/dt = r N (1 - N/K) - H", r=1, K=100, H=30, N_0=80))
    width = math.sqrt(500)  # the rate is -((N - 50)^2 + 500)/100
    time = 100 / width * (math.atan(30 / width) + math.atan(50 / width))
    assert f"gone at t = {time:.3f}" in found["verdict"] and "guess" in found["notes"][0]


def test_a_start_and_a_parameter_of_the_same_name_are_set_apart():
    found = numbers(link("dS/dt = S_0 - S", **{"S_0": 5, "S(0)": 2}))
    assert (found["parameters"], found["start"]) == ({"S_0": 5}, [2])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/25550", 1 / 25550),
        ("8/3", 8 / 3),
        ("2pi", 2 * math.pi),
        ("2+pi", 2 * math.pi),
        ("2²", 4),
        ("1+sqrt(8)", 1 + 8**0.5),
        ("1%2Bsqrt%288%29", 1 + 8**0.5),
        ("3+0.5", 3.5),
        ("1e+0", 1),
        ("e^2", math.e**2),
    ],
)
def test_arithmetic_in_a_link(text, value):
    assert view_from(f"r={text}")["r"] == pytest.approx(value)


@pytest.mark.parametrize("text", ["1/0", "2x", "1/2pi", "sqrt(-1)", "2;3", "9^9^9"])
def test_arithmetic_with_no_plain_value_is_refused(text):
    assert text in read_link(urlencode({"r": text})).problems[0]


ODE = "# Verhulst, café\nx' = r*x*(1-x/k)\npar r=2.5, k=10\ninit x=3\n@ total=50\ndone\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("time", "rest"), [("discrete", 6), ("continuous", 10)])
def test_the_command_line_reads_an_ode_file(encoding, time, rest, tmp_path, capsys):
    (path := tmp_path / "model.ODE").write_bytes(ODE.replace("\n", "\r\n").encode(encoding))
    assert main(["report", str(path), "--time", time]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["parameters"], found["start"]) == ({"r": 2.5, "k": 10}, [3])
    assert found["points"] == [[pytest.approx(rest)]] and "@ total=50" in found["notes"][0]


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (ODE, [], "--time discrete"),
        ("dx/dt = -x", ["--time", "discrete"], "says that time is continuous"),
        ("", [], "empty"),
        ("x\1\2", [], "not text"),
        ("#" * 70_000, [], "too large"),
    ],
    ids=["primes", "contradiction", "empty", "binary", "large"],
)
def test_an_ode_file_that_cannot_be_run_says_why(content, flags, words, tmp_path, capsys):
    (path := tmp_path / "model.ode").write_text(content, "utf-8")
    with pytest.raises(SystemExit):
        main(["report", str(path), *flags])
    assert words in capsys.readouterr().err
