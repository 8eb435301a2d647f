"""Textbook models in any units, with fast and slow parts, against their equilibria in closed form."""

import json
from urllib.parse import urlencode

import numpy as np
import pytest

from app.links import view_from
from app.report import report


def epidemic(draw):
    N, g, R0 = draw(0, 9), draw(-1.5, 2), draw(0.05, 1.3)
    m = g * draw(-4.3, -1)
    values = {"N": N, "m": m, "g": g, "b": R0 * (g + m) / N, "S_0": 0.99 * N, "I_0": N * draw(-7, -2)}
    return "dS/dt = m N - b S I - m S; dI/dt = b S I - (g + m) I", values, N / R0, 2


def latent_epidemic(draw):
    N, g, R0 = draw(0, 9), draw(-1.5, 2), draw(0.05, 1.3)
    m, s = g * draw(-3.7, -1), g * draw(-0.5, 1)
    values = {"N": N, "m": m, "g": g, "s": s, "b": R0 * (g + m) * (s + m) / s / N}
    starts = {"S_0": 0.99 * N, "E_0": 0, "I_0": N * draw(-7, -2)}
    equations = "dS/dt = m N - b S I - m S; dE/dt = b S I - (s + m) E; dI/dt = s E - (g + m) I"
    return equations, values | starts, N / R0, 2


def chemostat(draw):
    feed, Y, D = draw(-3, 3), draw(0, 10), draw(-2, 0)
    u, k = D * draw(0.1, 1), feed * draw(-3, -0.7)
    values = {"F": feed, "Y": Y, "D": D, "u": u, "k": k, "S_0": feed, "X_0": feed * Y * draw(-6, 0)}
    equations = "dS/dt = D (F - S) - u S X/(k + S)/Y; dX/dt = X (u S/(k + S) - D)"
    return equations, values, k * D / (u - D), 2


def fishery(draw):
    K, q = draw(2, 10), draw(-2, 2)
    values = {"K": K, "q": q, "r": draw(-0.5, 0.25), "B_0": K, "F_0": q * draw(-3, -1)}
    return "B[t+1] = B exp(r (1 - B/K) - F/q); F[t+1] = F exp(0.1 (2.5 B/K - 1))", values, 0.4 * K, 3


@pytest.mark.parametrize("case", [epidemic, latent_epidemic, chemostat, fishery])
def test_the_end_and_the_number_of_equilibria_hold_at_every_scale(case):
    random = np.random.default_rng(0)
    for _ in range(8):
        equations, values, end, count = case(lambda low, high: float(10 ** random.uniform(low, high)))
        starts = {name.removesuffix("_0") + "(0)" if "_0" in name else name: x for name, x in values.items()}
        text = "; ".join([equations, *(f"{name}={value}" for name, value in starts.items())])
        found = json.loads(report(view_from(urlencode({"equations": text, "population": 1}))))
        assert (found["behaviour"], len(found["equilibria"])) == ("equilibrium", count), text
        assert found["points"][0][0] == pytest.approx(end, rel=1e-5), text
