from tests.lessons.claims import all_are, step


def fitted(run):
    return run.report["fits"][run.report["rule"]]


@step("Good years and bad")
def _(noisy, quiet, chaotic):
    assert all_are("noisy", noisy, chaotic) and chaotic.report["without_noise"]["behaviour"] == "chaos"
    yield f"comes to rest at {quiet.equilibrium[0]:,.0f},"


@step("Finding the rule")
def _(stable, placed, chaotic):
    low, high = fitted(stable)["intervals"]["r"]
    assert fitted(placed)["shares"]["equilibrium"] == 1 and fitted(chaotic)["shares"]["chaos"] > 0.95
    yield f"r = {fitted(stable)['r']:.2f}, with an interval from {low:.2f} to {high:.2f}"
    yield f"The second has r = {fitted(chaotic)['r']:.2f},"


@step("Could I tell?")
def _(exact, careless, longer):
    (low, high), (narrow_low, narrow_high) = (fitted(run)["intervals"]["r"] for run in (careless, longer))
    assert exact.behaviour == "chaos" and low < narrow_low < narrow_high < high < exact["r"]
    assert "cycles. The fit" in careless.at(r=fitted(careless)["r"]).verdict.sentence
    yield f"from {fitted(exact)['r']:.2f} to {fitted(careless)['r']:.2f},"


@step("The lynx")
def _(ricker, delayed, ranked):
    assert fitted(ricker)["shares"]["equilibrium"] > 0.95 and ricker.report["doubts"] == ["delayed cycles"]
    assert fitted(ricker)["delta_aicc"] > 50 and ranked.report["best"] == "delayed_ricker"
    assert delayed.behaviour == "equilibrium" and fitted(delayed)["shares"]["chaos"] == 0
    yield from ()
