import math

import numpy as np
from pytest import approx

from kernels.maps.cycles import cycles_within
from tests.lessons.claims import all_are, cited, step


def crossings(run):
    return len(run.layer("cobweb", "stable").x) + len(run.layer("cobweb", "unstable").x)


def time_to_settle(run):
    return np.flatnonzero(np.abs(run.series(3000) / run.equilibrium[0] - 1) > 0.001).max()


@step("A tenth more every year")
def _(short, long, log):
    assert np.diff(np.log(log.series())) == approx(math.log(log["lambda"])) and log["log"]
    yield f"there are about {short.series()[-1]:.0f}."
    yield f"About {round(long.series()[-1], -3):,.0f}."
    yield f"r = ln λ = {long.exponent:.3f}"


@step("Crowding bites")
def _(early, below, above):
    assert above["N_0"] == 2 * above["K"] and below.equilibrium == approx(above.equilibrium)
    assert [below.series()[-1], above.series()[-1]] == approx(2 * below.equilibrium, rel=1e-3)
    yield f"level off at {below.equilibrium[0]:.0f}"


@step("Drawing the future")
def _(first, later):
    assert list(later.layer("cobweb", "unstable").x) == approx([0])
    assert not first.picture("cobweb").legend()  # Marked crossings would answer the question.
    yield f"It ends at {later.equilibrium[0]:.1f},"


@step("A faster breeder")
def _(slow, fast):
    assert (np.diff(slow.series(30)) > 0).all() and fast.series().max() > fast.equilibrium[0]
    yield "Later" if time_to_settle(fast) > time_to_settle(slow) else "Sooner"
    yield f"multiplier of {slow.multiplier:.1f} the gap halves. With {fast.multiplier:.1f} it changes side"


@step("Sluggish or eager?")
def _(quick, sluggish, eager):
    assert time_to_settle(quick) < 10 and 200 < time_to_settle(sluggish) < time_to_settle(eager) < 1000
    yield f"the multiplier is {abs(quick.multiplier):.0f},"
    yield f"multipliers are {sluggish.multiplier:.2f} and {eager.multiplier:.2f}"
    yield from cited("between −1 and 1")


@step("After a flood")
def _(calm, line, curve):
    assert all(curve.at(N_0=start).equilibrium == approx([curve["K"]]) for start in (0.01, 1600, 20_000))
    assert np.ptp(calm.at(r=0).series()) == 0
    yield "at r = 0 the population just replaces itself"
    yield f"gives {line.series()[1]:.0f} animals"
    yield f"drops to {curve.series()[1]:.0f} and"
    yield f"while r is below {curve.report['doublings'][0]:.6g}."


@step("Past the edge")
def _(before, *after):
    assert [run.period for run in after] == [2, 2, 2]
    yield f"the multiplier, {before.multiplier:.1f}, is still between −1 and 1"
    yield f"Above r = {before.report['doublings'][0]:.6g} it"
    yield f"become a {after[1].period}-cycle"
    yield "between {:.2f} and {:.2f} for ever".format(*after[1].values)


@step("Every other year")
def _(once, twice):
    assert once.period == 2 and len(once.at(marks=1).layer("cobweb", "unstable").x) == 2
    assert len(twice.layer("cobweb", "stable").x) == 2
    yield f"has {crossings(twice)} crossings"
    yield f"multiplier is {twice.multiplier:.2f}."


@step("Again, and again")
def _(start, *runs):
    assert start.at(r=start.report["doublings"][1] - 1e-4).multiplier == approx(-1, abs=0.001)
    yield f"this {start.period}-cycle is heading for −1"
    yield "periods are {}, {}, {} and {}.".format(*(run.period for run in runs[:4]))


@step("A cycle, or just slow?")
def _(below, above, *long):
    assert np.ptp(below.series()[-2:]) == approx(np.ptp(above.series()[-2:]), rel=0.25)
    assert all_are("equilibrium", *long[:2]) and [run.period for run in long[2:]] == [2, 2]
    yield f"below r = {below.report['doublings'][0]:.6g} the swings fade"
    yield from cited("in 1974")


@step("Stopping too soon")
def _(patient, hasty):
    assert hasty.behaviour == "equilibrium"
    assert np.ptp(patient.heights(x=1.9)) < 20 < 40 < np.ptp(hasty.heights(x=1.9))
    yield f"fork is at r = {patient.report['doublings'][0]:.6g}."


@step("May's table")
def _(start, *runs):
    assert min(start.report["doubling_ratios"]) > 4
    births = start.report["doublings"]
    yield "the 2-cycle is born at r = {:.6g}, the 4-cycle at {:.3f}, and the 8-cycle at {:.3f}".format(
        *births
    )
    yield "periods {}, {} and {}.".format(*(run.period for run in runs[:3]))
    yield f"below r = {start.report['accumulation']:.4f}."


@step("Another rule's gaps")
def _(ricker, logistic):
    assert ricker.report["doubling_ratios"][-1] == approx(4.669, abs=0.005)
    yield ricker.picture("doublings").rows[-1][-1]
    yield f"close in on {logistic.report['doubling_ratios'][-1]:.3f} too"
    yield f"ends at {logistic.report['accumulation']:.4f}."


@step("Beyond the last doubling")
def _(cycle, *runs):
    assert all_are("chaos", *runs)
    yield f"repeats every {cycle.period} generations. By r = {cycle.report['accumulation']:.2f} the"


@step("Twins")
def _(early, rough, fine):
    def parting(run):
        twin = run.at(x_0=run["x_0"] + run["twin_gap"])
        return np.flatnonzero(np.abs(run.series(200) - twin.series(200)) > 0.1)[0]

    assert parting(early) > early["steps"] and rough["twin_gap"] / fine["twin_gap"] == approx(1000)
    yield f"and {early['x_0'] + early['twin_gap']:.4f},"
    yield f"part after about {parting(rough).round(-1)} generations,"
    yield f"with the smaller gap after about {parting(fine).round(-1)}."
    yield f"doubles every {math.log(2) / rough.exponent:.1f} generations"


@step("Outbreaks")
def _(*runs):
    assert all_are("chaos", *runs) and len({run.series().argmax() for run in runs[:4]}) > 2
    for series in (run.series(20_000) for run in runs):
        yield f"about {round(series.max(), -1):,.0f}, and the average is {round(series.mean(), -1):.0f}."


@step("A little faster still")
def _(chaos, three, _, five):
    assert chaos.at(r=3.8284).behaviour != "cycle" and chaos.at(r=3.82845).period == 3
    yield "opens at r = 3.8284,"
    yield f"Here it is {chaos.exponent:.2f}."
    yield f"drops to {three.exponent:.2f}: the chaos has given way to a {three.period}-cycle"
    yield f"holds a {five.period}-cycle"


@step("Period three")
def _(three, *runs):
    for run in runs[:2]:
        found = cycles_within(run.view.system, (0, 3000), run["iterate"], samples=3000)
        assert {cycle.repelling for cycle in found if cycle.period == run["iterate"]} == {True}
    yield "has a {}-cycle too: {:.0f}, then {:.0f}, then {:,.0f}.".format(three.period, *three.values)
    yield from cited("curve with a 3-cycle")


@step("A closer look")
def _(three, six, twelve):
    assert twelve.at(r=3.853).behaviour == "chaos"
    yield f"The {three.period}-cycle doubles to {six.period} and then {twelve.period},"


@step("At the ceiling")
def _(chaos, fluke, above):
    assert (chaos.behaviour, fluke.behaviour, above.behaviour) == ("chaos", "extinct", "escaped")
    yield f"ceiling, x = {fluke.series().max():g},"
    yield f"gone in generation {np.flatnonzero(fluke.series() == 0)[0]}."
    yield f"below zero in generation {np.flatnonzero(above.series() < 0)[0]}."
