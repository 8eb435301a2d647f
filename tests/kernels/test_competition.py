"""Two competitors: the criterion against eigenvalues, and the phase plane against closed forms."""

import numpy as np
import pytest

from kernels.equilibria import equilibria
from kernels.maps.outcome import outcome_of
from kernels.nullclines import nullclines
from kernels.planar.competition import continuous_outcome, criterion
from models.competition import COMPETITION, COMPETITION_LOGISTIC

both_forms = pytest.mark.parametrize("model", [COMPETITION, COMPETITION_LOGISTIC], ids=lambda m: m.id)


def standard(r1, **changes):
    return {"r1": r1, "r2": 2 * r1, "K1": 1000, "K2": 1000, "alpha": 0.5, "beta": 0.5} | changes


@both_forms
def test_the_criterion_agrees_with_the_jacobian(model):
    random, verdicts = np.random.default_rng(1), []
    for _ in range(1000):
        values = dict(zip(standard(1), random.uniform(0.1, 1, 6) * (4, 4, 2000, 2000, 2, 2), strict=True))
        if found := criterion(**values):
            local = model.system(values).linearise(found.equilibrium)
            assert local.sides[:, 0] == pytest.approx(found.equilibrium)
            eigenvalues = np.linalg.eigvals(local.jacobian[:, :, 0])
            assert np.sort_complex(found.eigenvalues) == pytest.approx(np.sort_complex(eigenvalues))
            assert found.stable == (np.abs(eigenvalues).max() < 1)
            verdicts.append(found.stable)
    assert 20 < sum(verdicts) < len(verdicts) - 20


def test_the_standard_case_and_the_printed_criterion():
    assert criterion(**standard(1)).equilibrium == pytest.approx((666.667, 666.667), abs=1e-3)
    assert [criterion(**standard(r1)).stable for r1 in (1.267949, 1.26795)] == [True, False]
    assert [criterion(**standard(r1)).stable_as_printed for r1 in (2.999, 3.001)] == [True, False]


@pytest.mark.parametrize(
    ("alpha", "beta", "outcome"),
    [
        (0.5, 0.8, "coexist"),
        (0.5, 1.5, "first wins"),
        (0.5, 1, "first wins"),
        (1.5, 0.5, "second wins"),
        (1.5, 1.5, "start decides"),
        (1, 1, "neutral"),
    ],
)
def test_continuous_time(alpha, beta, outcome):
    assert continuous_outcome(1000, 1000, alpha, beta) == outcome
    exists = criterion(**standard(1, alpha=alpha, beta=beta)) is not None
    assert exists == (outcome in ("coexist", "start decides"))


@both_forms
def test_equilibria_and_isoclines(model):
    system, grid = model.system(standard(1.1, K2=900, beta=0.8)), np.linspace(0, 2500, 96)
    found = equilibria(system, "map")
    expected = [(0, 0), (1000, 0), (0, 900), (550 / 0.6, 100 / 0.6)]
    assert np.array([each.state for each in found]) == pytest.approx(np.array(expected))
    assert [each.stability == "stable" for each in found] == [False, False, False, True]
    (x1, y1), (x2, y2) = (each.points for each in nullclines(system, "map", grid, grid))
    assert min(len(x1), len(x2)) > 20
    assert x1 + 0.5 * y1 == pytest.approx(1000, abs=0.5)
    assert y2 + 0.8 * x2 == pytest.approx(900, abs=0.5)


def test_exclusion_is_told_from_underflow():
    excluded = outcome_of(COMPETITION.system(standard(0.8, alpha=0.6, beta=1.4)), (100, 100))
    assert (list(excluded.lost), excluded.reason) == ([1], "")
    crashed = outcome_of(COMPETITION.system(standard(4)), (100, 100))
    assert (list(crashed.lost), crashed.reason) == ([1], "underflow")
    assert outcome_of(COMPETITION.system(standard(2.5)), (100, 100)).lost == {}
