"""The growth rules that counts are fitted with.

Each gives the growth ln(N[t+1]/N[t]) as an intercept plus slopes times *terms* of the counts. Three also
have a *shape*, the one number on which their term depends nonlinearly. Terms take counts as shares of
the largest, called x, so that no fit depends on the unit of counting.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kernels.jit import Floats
from kernels.system import Interval


@dataclass(frozen=True, eq=False)
class GrowthRule:
    id: str
    title: str
    equations: str  # the same rule in its usual parameters
    parameters: tuple[str, ...]
    # From x now, x before and the shape.
    terms: Callable[[Floats, Floats, Floats], tuple[Floats, ...]]
    # From the intercept and slopes, the shape and the largest count: the usual parameters.
    usual: Callable[[Floats, Floats, float], tuple[Floats, ...]]
    # From the intercept and slopes, and the shape: the x at which growth is zero.
    balance: Callable[[Floats, Floats], Floats]
    shapes: Callable[[Floats], Interval] | None = None  # the range that is searched, given x
    slope: float | None = None  # where it is fixed
    has_delay: bool = False
    # What the rule turns into at the low and at the high end of its shapes.
    limits: tuple[str, str] = ("", "")


def _crowding_strengths(x: Floats) -> Interval:
    """From crowding that the largest count does not feel, to crowding that overwhelms the smallest."""
    return 1e-4, 1e4 / float(x.min())


NONE = GrowthRule(
    "none",
    "no density dependence",
    "N[t+1] = N e^r",
    ("r",),
    terms=lambda x, before, shape: (),
    usual=lambda c, shape, scale: (c[0],),
    balance=lambda c, shape: np.full_like(c[0], np.nan),
)
RICKER = GrowthRule(
    "ricker",
    "Ricker",
    "N[t+1] = N e^(r (1 - N/K))",
    ("r", "K"),
    terms=lambda x, before, shape: (x,),
    usual=lambda c, shape, scale: (c[0], -scale * c[0] / c[1]),
    balance=lambda c, shape: -c[0] / c[1],
)
BEVERTON_HOLT = GrowthRule(
    "beverton_holt",
    "Beverton–Holt",
    "N[t+1] = lambda N/(1 + a N)",
    ("lambda", "a"),
    terms=lambda x, before, shape: (np.log1p(shape * x),),
    usual=lambda c, shape, scale: (np.exp(c[0]), shape / scale),
    balance=lambda c, shape: np.expm1(c[0]) / shape,
    shapes=_crowding_strengths,
    slope=-1.0,
    limits=("no density dependence", "a next count that ignores this one"),
)
GOMPERTZ = GrowthRule(
    "gompertz",
    "Gompertz",
    "N[t+1] = N e^(a + b ln(N))",
    ("b", "a"),
    terms=lambda x, before, shape: (np.log(x),),
    usual=lambda c, shape, scale: (c[1], c[0] - c[1] * np.log(scale)),
    balance=lambda c, shape: np.exp(-c[0] / c[1]),
)
HASSELL = GrowthRule(
    "hassell",
    "Hassell",
    "N[t+1] = lambda N/(1 + a N)^b",
    ("lambda", "a", "b"),
    terms=lambda x, before, shape: (np.log1p(shape * x),),
    usual=lambda c, shape, scale: (np.exp(c[0]), shape / scale, -c[1]),
    balance=lambda c, shape: np.expm1(-c[0] / c[1]) / shape,
    shapes=_crowding_strengths,
    limits=("the Ricker rule", "the Gompertz rule"),
)
THETA_RICKER = GrowthRule(
    "theta_ricker",
    "θ-Ricker",
    "N[t+1] = N e^(r (1 - (N/K)^theta))",
    ("r", "K", "theta"),
    terms=lambda x, before, shape: (np.exp(shape * np.log(x)),),
    usual=lambda c, shape, scale: (c[0], scale * (-c[0] / c[1]) ** (1 / shape), shape),
    balance=lambda c, shape: (-c[0] / c[1]) ** (1 / shape),
    shapes=lambda x: (0.01, 20.0),
    limits=("the Gompertz rule", "a ceiling"),
)
DELAYED_RICKER = GrowthRule(
    "delayed_ricker",
    "delayed Ricker",
    "N[t+1] = N e^(r + b1 N + b2 N[t-1])",
    ("r", "b1", "b2"),
    terms=lambda x, before, shape: (x, before),
    usual=lambda c, shape, scale: (c[0], c[1] / scale, c[2] / scale),
    balance=lambda c, shape: -c[0] / (c[1] + c[2]),
    has_delay=True,
)

RULES = {
    rule.id: rule for rule in (NONE, RICKER, BEVERTON_HOLT, GOMPERTZ, HASSELL, THETA_RICKER, DELAYED_RICKER)
}
