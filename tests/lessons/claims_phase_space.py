import numpy as np
from pytest import approx

from tests.lessons.claims import all_are, step


def rests(run):
    """The first variable at each equilibrium, with its stability."""
    return {round(each["state"][0], 6): each["stability"] for each in run.report["equilibria"]}


def points(run):
    return [(point["kind"], point["at"]) for point in run.report["bifurcations"]]


def peak_times(run, label):
    line = run.layer("series", label)
    rises = np.diff(line.y) > 0
    return line.x[1:-1][rises[:-1] & ~rises[1:] & (line.y[1:-1] > line.y.mean())]


def averages(run):
    one_turn = run.at(duration=run.report["cycle_time"])
    lines = (one_turn.layer("series", label) for label in ("prey", "predators"))
    return [np.trapezoid(line.y, line.x) / line.x[-1] for line in lines]


@step("Reading a phase line")
def _(rare, half, crowded):
    curve = rare.layer("phase-line", "rate")
    assert rests(rare) == {0: "unstable", 100: "stable"}
    assert half.equilibrium == crowded.equilibrium == approx([100])
    yield f"a stock of {curve.x[curve.y.argmax()]:.0f} gains {curve.y.max():.0f} fish"


@step("A fixed quota")
def _(full, above, below):
    assert above.equilibrium == approx(full.equilibrium) and below.behaviour == "extinct"
    yield f"settles at {full.equilibrium[0]:.0f}."
    (threshold,) = (size for size, stability in rests(full).items() if stability == "unstable")
    yield f"unstable equilibrium at {threshold:.0f},"
    yield f"gone at t = {below.report['collapse_times']['N']:.1f}."


@step("Raising the quota")
def _(first, second, third, too_many, diagram):
    assert too_many.behaviour == "extinct"
    yield f"still holds {first.equilibrium[0]:.0f} fish"
    yield f"falls to {second.equilibrium[0]:.0f}, then to {third.equilibrium[0]:.0f},"
    (fold,) = diagram.report["bifurcations"]
    assert diagram.picture("diagram").note.startswith("Fold bifurcation at H = 25:")
    yield f"at H = {fold['at']:.0f} they meet and vanish, with {fold['state'][0]:.0f} fish"


@step("A warning sign")
def _(far, near, nearer):
    assert [run["N_0"] - run.equilibrium[0] for run in (far, near, nearer)] == approx([5, 5, 5])
    yield "is 5 fish above"
    yield f"table, {far.exponent:.1f}, is"
    yield f"the rate is {near.exponent:.1f}, and then {nearer.exponent:.1f}."


@step("Releasing wild dogs")
def _(usual, few, enough):
    assert few.behaviour == "extinct" and enough.equilibrium == approx([100])
    assert rests(usual) == {0: "stable", 30: "unstable", 100: "stable"}
    yield "the threshold is 30."


@step("Budworms and birds")
def _(refuge, small, large):
    assert small.equilibrium == approx(refuge.equilibrium) and rests(refuge)[2] == "unstable"
    yield f"budworms at {refuge.equilibrium[0]:.2f},"
    yield "Only from below 2."
    yield f"at {large.equilibrium[0]:.1f}."


@step("There and back")
def _(young, before, top, back):
    assert list(rests(young).values()).count("stable") == 1
    (_, lower), (_, upper) = points(before)
    assert [key.label for key in top.picture("diagram").legend()].count("r falling") == 0
    for label, fold in (("r rising", upper), ("r falling", lower)):
        leg = back.layer("diagram", label)
        assert leg.x[np.nanargmin(np.abs(leg.y - 3))] == approx(fold, abs=0.02)
    yield f"fold at r = {upper:.2f}, but"
    yield f"own fold at r = {lower:.2f}."


@step("Every forest at once")
def _(plane, whole, smooth, folded):
    assert "2 stable states" in [key.label for key in plane.picture("plane").legend()]
    assert points(smooth) == [] and [kind for kind, _ in points(folded)] == ["fold", "fold"]
    (cusp,) = (layer for layer in whole.picture("plane").layers if getattr(layer, "texts", ()) == ("cusp",))
    assert cusp.y[0] < plane["against_range"][0]  # The step does not open on its answer.
    yield f"q below {cusp.y[0]:.1f}."


@step("The chase")
def _(small, large):
    yield f"once in {small.report['cycle_time']:.1f} units"
    lags = []
    for run in (small, large):
        prey, predators = peak_times(run, "prey"), peak_times(run, "predators")
        lags.append((predators[predators > prey[0]][0] - prey[0]) / run.report["cycle_time"])
    assert lags[0] == approx(0.25, abs=0.02) and 0 < lags[1] < 0.25


@step("Lines of standstill")
def _(outer, crossing, inner):
    assert crossing.behaviour == "equilibrium" and all_are("cycle", outer, inner)
    assert (outer.report["peaks"], inner.report["peaks"]) == (approx([40]), approx([25]))
    prey, predators = (outer.layer("portrait-N-P", f"{name} nullcline") for name in "NP")
    yield f"at {np.nanmedian(prey.y):.0f} predators"
    yield f"at {np.nanmedian(predators.x):.0f} prey"


@step("Spraying the pest")
def _(before, after):
    yield "there are {:.0f} pests and {:.0f} ladybirds".format(*averages(before))
    yield "rises to {:.0f}, while the ladybirds fall to {:.0f}.".format(*averages(after))


@step("A more careful model")
def _(rich, poor):
    assert list(poor.report["collapse_times"]) == ["P"]
    yield "leave {:.0f} prey and {:.1f} predators".format(*rich.equilibrium)
    yield f"They need {rich.equilibrium[0]:.0f} prey"


@step("Who gains from more food?")
def _(before, after):
    yield "there are {:.0f} prey and {:.1f} predators".format(*before.equilibrium)
    yield f"Still {after.equilibrium[0]:.0f}."
    yield f"they rise to {after.equilibrium[1]:.0f}."


@step("Still more food")
def _(steady, rich, richer):
    assert steady.behaviour == "equilibrium" and all_are("cycle", rich, richer)
    low, lower = (np.nanmin(run.at(log=1).layer("portrait-N-P", "limit cycle").x) for run in (rich, richer))
    yield f"fall to {low:.1f} at K = 80, and to {lower:.1g} at"


@step("The whole story in one picture")
def _(usual, frail, _):
    assert (
        [kind for kind, _ in points(usual)]
        == [kind for kind, _ in points(frail)]
        == ["transcritical", "hopf"]
    )
    yield "invade at K = {:.0f}, in a transcritical bifurcation, and the cycles begin at K = {:.0f},".format(
        *(at for _, at in points(usual))
    )
    yield "move to {:.0f} and {:.0f}.".format(*(at for _, at in points(frail)))
