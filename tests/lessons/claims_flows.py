import math

import numpy as np
from pytest import approx

from app.plots.words import superscript
from tests.lessons.claims import all_are, step


def dip(run):
    """The predator's lowest point in the plotted run, as a power of ten."""
    return "10" + superscript(round(math.log10(np.nanmin(run.layer("series-x3", "predator").y))))


@step("Two prey and a predator")
def _(without, with_predator):
    assert list(without.report["collapse_times"]) == ["x2"]
    favourite, rival, predator = with_predator.equilibrium
    assert predator > 1
    yield f"with {rival:.0f} of the rival to {favourite:.0f} of the favourite"


@step("Turning up the competition")
def _(one, two, three, chaos, _):
    assert chaos.behaviour == "chaos"
    (peak,) = one.report["peaks"]
    yield f"Every peak reaches {peak:.0f}."
    yield f"{len(two.report['tall_peaks'])} tall peaks take turns, then {len(three.report['tall_peaks'])},"


@step("The spiral")
def _(spiral, _, twins):
    assert spiral.behaviour == "chaos" and twins.exponent == approx(0.006, abs=0.001)
    yield "exponent is about 0.006,"
    yield f"doubles in roughly {round(math.log(2) / twins.exponent, -2):.0f} time units"


@step("Is it real?")
def _(careful, everyday):
    assert all(
        form["error"] < 1e-8 and not form["ended_early_at"] for form in careful.report["solver"].values()
    )
    plain, logarithmic = everyday.report["solver"].values()
    assert plain["ended_early_at"] and not (logarithmic["below_zero_at"] or logarithmic["ended_early_at"])
    yield f"errors below {everyday['tolerance']:.5f} of"
    yield f"turns negative at t = {plain['below_zero_at']:.0f},"


@step("How rare is rare?")
def _(_, *runs):
    assert all_are("chaos", *runs)
    yield "dips to {} of an animal, and then to {}, {} and {}.".format(*map(dip, runs))


@step("Collapse")
def _(before, after):
    assert before.behaviour == "chaos" and set(after.report["collapse_times"]) == {"x1", "x3"}
    yield f"Only the rival, at {after.report['points'][0][1]:.0f}."
    for k, stability in ((0.9999, "saddle"), (1.0001, "stable")):
        states = after.at(k=k).report["equilibria"]
        assert next(e for e in states if e["state"] == approx([0, 1000, 0]))["stability"].startswith(
            stability
        )
    yield "Above k = 1,"
