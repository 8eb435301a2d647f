"""What must hold of every kind of system, on one small case of each whose answer has a closed form."""

import json
import math
from dataclasses import dataclass
from urllib.parse import urlencode

import numpy as np
import pytest
from scipy.special import lambertw

from app.links import view_from
from app.plots.context import RenderContext
from app.report import report
from kernels.continuation.branches import is_stroboscopic
from kernels.flows.stroboscopic import StroboscopicMap
from kernels.maps.state_space import state_space
from kernels.maps.stroboscopic import stroboscopic_map
from tests.app.test_catalogue import draft


@dataclass
class Case:
    link: str
    behaviour: str
    exponents: tuple | None  # the leading ones; None where there is no closed form
    is_map: bool


def typed(equations, behaviour, *exponents, **settings):
    link = urlencode({"equations": equations, "a": 0.5, **settings})
    return Case(link, behaviour, exponents, "t+1" in equations)


def twelve(line):
    return "; ".join(line.format(x=f"x{i}", k=i + 1) for i in range(12))


HALF = math.log(0.5)
KINDS = {
    "compiled map": Case("model=logistic&r=2.5", "equilibrium", (HALF,), True),
    "hand-written map": Case("model=hybrid&mu=3", "equilibrium", None, True),
    "typed map": typed("x[t+1] = x exp(a - x)", "equilibrium", HALF),
    "planar map": typed("x[t+1] = x exp(a - x); y[t+1] = x + y/4", "equilibrium", HALF, 2 * HALF),
    "map of twelve": typed(
        twelve("{x}[t+1] = 1 + a {x}/{k}"), "equilibrium", *(math.log(0.5 / k) for k in range(1, 13))
    ),
    "linear map": typed("x[t+1] = 8 y; y[t+1] = a x", "escaped", -HALF, -HALF),
    "delayed map": typed("x[t+1] = 1 + a x[t-2]", "equilibrium", *[HALF / 3] * 3),
    "forced map": typed("x[t+1] = a x + cos(2 pi t/3); y[t+1] = x + y/4", "cycle", HALF, 2 * HALF),
    "map with a clock": typed("x[t+1] = a x + cos(pi s); s[t+1] = s + 1", "cycle", HALF),
    "compiled flow": Case("model=hutchinson&r=0.3&tau=1", "equilibrium", (lambertw(-0.3).real,), False),
    "typed flow": typed("dx/dt = a x (1 - x)", "equilibrium", -0.5),
    "planar flow": typed(
        "dx/dt = x (a - x^2 - y^2) - y; dy/dt = y (a - x^2 - y^2) + x", "cycle", 0, -1, population=0
    ),
    "flow of twelve": typed(
        twelve("d{x}/dt = {k} a {x} (1 - {x})"), "equilibrium", *(-0.5 * k for k in range(1, 13))
    ),
    "delayed flow": typed("dx/dt = 1 - a x(t - 1)", "equilibrium", lambertw(-0.5).real),
    "forced flow": typed("dx/dt = cos(t) - a x", "cycle", -0.5),
    "flow with a clock": typed("dx/dt = cos(s) - a x; ds/dt = 1", "cycle", -0.5),
    "forced flow with a delay": typed("dx/dt = cos(t) - a x(t - 1)", "cycle", lambertw(-0.5).real),
    "linear flow": typed("dx/dt = 8 y - 3 x; dy/dt = a x - 3 y", "extinct", -1, -5, population=1),
    "stiff flow": typed("dx/dt = a (1 - x); dy/dt = 1000000 (x - y)", "equilibrium", -0.5, -1e6),
}
each_kind = pytest.mark.parametrize("case", KINDS.values(), ids=list(KINDS))


@each_kind
def test_the_verdict_and_the_report_give_the_closed_form(case):
    view = view_from(case.link)
    numbers = json.loads(report(view), parse_constant=pytest.fail)
    assert view.lab.verdict(view, RenderContext(0, 0)).behaviour == numbers["behaviour"] == case.behaviour
    assert numbers["lyapunov"] == sorted(numbers["lyapunov"], reverse=True) != []
    if case.exponents:
        assert numbers["lyapunov"][: len(case.exponents)] == pytest.approx(case.exponents, abs=2e-3)
    if case.behaviour == "equilibrium":
        [reached] = numbers["points"]
        assert view.system.linearise(reached).sides[:, 0] == pytest.approx(
            np.array(reached) * case.is_map, abs=1e-8
        )
        listed = [each for each in numbers["equilibria"] if each["state"] == pytest.approx(reached)]
        assert [each["stability"] for each in listed] == ["stable"]


@each_kind
def test_the_stepper_has_exact_derivatives_and_independent_lanes(case):
    view = view_from(case.link)
    system, start = view.system, view.start
    if case.is_map:
        space = state_space(system.rule)
        (system, _), start = stroboscopic_map(space.system(system, start)), space.start(start)
    elif is_stroboscopic(system, "flow"):
        system = StroboscopicMap.of_flow(system)
    state = np.array(start) * np.linspace(1.01, 1.1, len(start))
    nudges = np.diag(1e-6 * state)
    ahead, behind = (system.linearise(state[:, None] + sign * nudges).sides for sign in (1, -1))
    jacobian = system.linearise(state).jacobian[:, :, 0]
    assert jacobian == pytest.approx((ahead - behind) / (2e-6 * state), rel=1e-5, abs=1e-7)
    crowd = system.linearise(state[:, None] * np.linspace(1, 1.2, 37))
    assert crowd.jacobian[:, :, 0] == pytest.approx(jacobian, rel=1e-12)


@each_kind
def test_every_tab_draws_and_survives_its_link(case):
    view = view_from(case.link)
    tabs = [field for field in view.lab.controls(view) if field.name == "show"]
    for shown in [view.edited({"show": tab}) for field in tabs for tab, _ in field.options] or [view]:
        assert view_from(shown.link) == shown
        draft(shown)
