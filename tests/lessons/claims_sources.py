import numpy as np
from pytest import approx

from tests.lessons.claims import all_are, cited, step
from tests.lessons.claims_seasons import alive


@step("A guess at a threshold")
def _(steady, cycling, _):
    assert steady.behaviour == "equilibrium" and cycling.period == steady.at(r1=1.5).period == 2
    assert not cycling.report["criterion"]["stable"]
    assert [steady.at(r1=r1).report["criterion"]["stable_as_printed"] for r1 in (2.99, 3.01)] == [True, False]
    yield from cited(
        "cycling at 1.5.", "comes at 1.49.", "steady up to 3.", "D = 1 − αβ", "A > D > 2A − 4.", "2A − 4/p"
    )
    yield f"the change comes at {steady.report['doublings'][0]:.3f}."


@step("A frozen rival")
def _(real, frozen):
    assert real.behaviour == "equilibrium" and np.ptp(frozen.series()) == 0
    low, high = sorted(frozen.states(1000)[-2:, 1])
    yield f"a {frozen.period}-cycle, between {low:.0f} and {high:.0f},"


@step("A third ending?")
def _(in_step, nudged, basins):
    assert in_step.behaviour == "chaos" and nudged.behaviour == "cycle"
    yield f"There are {len(basins.report['attractors'])} attractors"
    yield f"only above D = {basins.report['synchronisation_threshold']:.3f}."


@step("Two colours")
def _(first, other, phases, *runs):
    assert first.values == approx(other.values)
    assert first.series(400)[-1] == approx(other.series(401)[-1])
    assert phases.report["phase_uncertainty_exponent"] < 0.5
    for run in runs:
        found = run.report["attractors"]
        yield f"Just {len(found)}, the {found[0]['period']}-cycle, in both"


@step("Eight decimal places")
def _(dots, rings, at_source, above_source):
    assert all_are("quasiperiodic", rings, above_source) and dots.period == 2
    assert dots.at(D=0.02436).period == 2 and dots.at(D=0.02434).behaviour != "cycle"
    yield "they open at D = 0.02435."
    yield f"A {at_source.period}-cycle ends there"


@step("Counting peaks")
def _(one, *runs):
    assert [len(run.report["tall_peaks"]) for run in (one, *runs)] == [1, 2, 3]
    yield "There are {} and {}.".format(*(len(run.report["peaks"]) for run in runs))
    yield "of height {:.0f} or {:.0f},".format(*(min(run.report["peaks"]) for run in runs))


@step("One point of no return?")
def _(safe, below, above, other_start):
    assert all_are("extinct", below, other_start) and {safe.behaviour, above.behaviour} <= {"chaos", "cycle"}
    yield from cited("passes 1.0089.")
    yield "both collapse, and 1.009 survives"


@step("Test it at zero")
def _(three, two, faulty):
    assert faulty.picture("series-x1").y.range[0] < -0.05
    assert min(three.equilibrium) > 0 == two.equilibrium[0]
    yield "settle at {1:.2f} and {2:.2f}.".format(*two.equilibrium)


@step("The equations, or the steps?")
def _(unit, fine, exact, _, crowd):
    assert crowd.behaviour == "escaped" and "one step overshoots" in crowd.verdict.sentence
    first = [run.report["doublings"][0] for run in (unit, exact)]
    assert unit.behaviour == "chaos" and 4 < first[0] < 11 and fine.period == exact.period
    yield from cited("between μ = 4 and 11.", "(1 − R/Γ)")
    yield "both give a {}-cycle, and the first doubling moves from {:.1f} to {:.1f}.".format(
        exact.period, *first
    )


@step("Counting the settlers")
def _(_, settling, *maps):
    formula, rules = (settling.layer("settlers", label) for label in ("sum of the chances", "true mean"))
    few, many = ([np.interp(count, line.x, line.y) for line in (rules, formula)] for count in (1000, 4000))
    assert few[1] == approx(few[0], rel=0.01) and formula.y[-1] < 0
    assert all(run.series(2)[-1] < 0 for run in maps) and many[1] == approx(240, abs=10)
    yield from cited("1 − ((i − 1)/Γ)ʰ")
    yield "If 4000 newborns"
    yield f"About {round(many[0], -2):,.0f}, but the formula says about 240,"
    yield "For 1000 newborns it is within 1%"


@step("Does the conclusion survive?")
def _(_, printed, milder):
    assert max(alive(printed).values()) == 0 and alive(milder)[2] > 5 * alive(milder)[40]
    yield "every run dies out"
