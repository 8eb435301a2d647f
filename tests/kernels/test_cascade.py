import numpy as np
import pytest

from kernels.maps.cycles import cycles_within
from kernels.maps.doublings import accumulation_point, doublings, gap_ratios, unstable_branch
from kernels.maps.sweep import Sweep
from models import catalogue

LOGISTIC = [3, 3.4494897427832, 3.5440903595519, 3.5644072660954, 3.5687594195438, 3.5696916098014]
RICKER = [2, 2.5264677258538, 2.6563532651572, 2.6846233582942, 2.6907088026012, 2.6920132598132]


def sweep(model_id):
    model = catalogue()[model_id]
    system = model.system({parameter.name: parameter.default for parameter in model.parameters})
    swept = model.parameters[0]
    return Sweep.over(system, swept.name, swept.slider, (model.variables[0].start,))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("logistic", LOGISTIC),
        ("ricker", RICKER),
        ("may-ricker", RICKER),
        ("may-logistic", [r - 1 for r in LOGISTIC]),
        ("geometric", []),
    ],
)
def test_doubling_points(model, expected):
    assert [found.value for found in doublings(sweep(model))] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("model", "end"), [("logistic", 3.569945672), ("ricker", 2.692368854)])
def test_ratios_tend_to_feigenbaums_constant(model, end):
    found = doublings(sweep(model), longest=2048)
    assert [doubling.period for doubling in found] == [2**k for k in range(1, 12)]
    assert gap_ratios(found)[-1] == pytest.approx(4.669201609, abs=1e-4)
    assert accumulation_point(found) == pytest.approx(end, abs=1e-9)


def test_unstable_branches_match_closed_forms():
    logistic = sweep("logistic")
    fixed, two = doublings(logistic, longest=4)
    r = np.linspace(3.6, 4, 9)
    assert unstable_branch(logistic, fixed, r)[:, 0, 0] == pytest.approx(1 - 1 / r)
    assert unstable_branch(logistic, two, r).sum(axis=1)[:, 0] == pytest.approx((r + 1) / r)


@pytest.mark.parametrize(("period", "periods"), [(1, [1, 1]), (2, [1, 1, 2]), (4, [1, 1, 2, 4, 4, 4])])
def test_full_logistic_map_has_every_cycle_of_the_doubling_map(period, periods):
    found = cycles_within(sweep("logistic").system.at({"r": 4}), (0, 1), period)
    assert [cycle.period for cycle in found] == periods
    assert [abs(cycle.multipliers[0]) for cycle in found[1:]] == pytest.approx([2**p for p in periods[1:]])
