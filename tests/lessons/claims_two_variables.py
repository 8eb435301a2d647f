import numpy as np
from pytest import approx

from tests.lessons.claims import all_are, cited, step


def shares(run):
    return {found["period"]: found["fraction"] for found in run.report["attractors"]}


def first_alone(run, r1):
    """With no effect on each other, and a rival that is steady."""
    return run.at(r1=r1, r2=1, alpha=0, beta=0)


@step("Room for two?")
def _(alone, together):
    first, second = together.equilibrium
    assert first == approx(second) and first + together["alpha"] * second == approx(together["K1"])
    yield f"carrying capacity of {alone.equilibrium[0]:.0f}."
    yield f"at {first:.0f} each"
    yield f"{first:.0f} of your own and half of {second:.0f} rivals"


@step("When rivals are worse than kin")
def _(gentle, first, second):
    assert shares(gentle) == {1: 1} and min(gentle.equilibrium) > 0 and first.report["criterion"]
    winners = [np.argmax(run.equilibrium) + 1 for run in (first, second) if min(run.equilibrium) < 1e-9]
    yield "Species {} wins the first contest, and species {} the second".format(*winners)


@step("Steady alone")
def _(alone, together, diagram):
    assert alone.behaviour == "equilibrium" and together.at(N1_0=0).behaviour == "chaos"
    assert len(set(np.argmax(together.report["points"], axis=0))) == 1, "they boom together"
    yield f"up to r₁ = {float(diagram.picture('thresholds').rows[0][2]):g}."
    yield "swings between {:.0f} and {:.0f}.".format(*together.values)
    yield f"ends at r₁ = {together.report['doublings'][0]:.3f}."


@step("Faster still")
def _(two, four, chaos, violent, table):
    assert chaos.behaviour == "chaos" and first_alone(chaos, chaos["r1"]).period == 2
    assert "N₂ crashes too low for float64" in violent.verdict.sentence
    _, together, alone = table.picture("thresholds").rows[-1]
    yield f"on a {two.period}-cycle"
    yield f"until r₁ = {float(alone):.2f}."
    yield f"A {four.period}-cycle, and then chaos"
    yield f"over by r₁ = {float(together):.2f}."


@step("Is it the rival, or its speed?")
def _(unequal, equal, below, above):
    assert unequal.period == above.period == 2 and equal.equilibrium == approx(below.equilibrium)
    yield f"To {(below['r1'] + above['r1']) / 2:.6g}, just"
    yield "settle, at {:.0f} and {:.0f}.".format(*below.equilibrium)


@step("Take away the delay")
def _(delayed, flow, cycle, overshoot):
    rates, effects = (
        [flow["r1"], flow["r2"]],
        np.array([[flow["a11"], flow["a12"]], [flow["a21"], flow["a22"]]]),
    )
    assert rates == [delayed["r1"], delayed["r2"]]
    assert 1000 * effects / np.c_[rates] == approx(np.array([[1, delayed["alpha"]], [delayed["beta"], 1]]))
    assert delayed.behaviour == "chaos" and "below zero" in overshoot.verdict.sentence
    for number in flow.equilibrium[:2]:
        yield f"An equilibrium, at {number:.0f} each"
    yield f"gives a {cycle.period}-cycle"


@step("A few migrants")
def _(apart, joined):
    assert apart.behaviour == "chaos"
    low, high = sorted(joined.report["points"][0])
    yield f"a {joined.period}-cycle, one at {high:.1f} while the other is at {low:.2f}."


@step("How few are enough?")
def _(chaos, still_chaos, ten, wide, narrow, two):
    assert all_are("chaos", chaos, still_chaos) and all_are("quasiperiodic", wide, narrow)
    assert np.ptp(narrow.series(4000)[-400::2]) < np.ptp(wide.series(4000)[-400::2])
    yield f"two dots of the {two.period}-cycle"
    yield f"snaps into a {ten.period}-cycle"


@step("Many migrants")
def _(turns, *runs):
    assert turns.period == 2 and all_are("chaos", *runs)
    assert runs[2].states(2000)[-1, 0] == approx(runs[2].states(2000)[-1, 1])
    yield f"Above D = {runs[2].report['synchronisation_threshold']:.2f} the"


@step("Starting level")
def _(unequal, total, no_difference, difference):
    assert total.behaviour == "chaos" and unequal.behaviour == "cycle"
    assert total.series() == approx(total.at(D=0).series())
    assert np.abs(no_difference.heights()).max() < 0.01 < np.abs(difference.heights()).max()
    yield "The difference stays zero"


@step("Two endings")
def _(start, nudged, basins):
    found = shares(basins)
    yield f"end in a {start.period}-cycle."
    yield f"leads to a {nudged.period}-cycle, as {found[4]:.0%} of all starts do;"
    yield f"{found[2]:.0%} reach the 2-cycle"


@step("Would better counts help?")
def _(_, deep, hasty, whole):
    exponent = whole.report["uncertainty_exponent"]
    assert np.ptp(deep["x_range"]) == approx(1e-10, rel=1e-3) and min(shares(deep)[n] for n in (2, 4)) > 0.1
    assert 1 - 1e-7**exponent < 1 / 3 and shares(hasty)[None] == approx(1 / 5, abs=0.02)
    yield f"exponent is {exponent:.2f},"
    yield from cited("a smooth border has 1,")
