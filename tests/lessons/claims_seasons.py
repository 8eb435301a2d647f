import math

import numpy as np
from pytest import approx

from app.labs.seasons.one_run import colony_of
from kernels.seasons.individuals import replay
from tests.lessons.claims import step


def survivors(run):
    return run.series(1)[1] / run["mu"]


def mean_survivors(run, census):
    return np.mean([replay(colony_of(run.view), census, season).survivors for season in range(400)])


def alive(run):
    """The share of runs that last, by the number of tries."""
    return {int(line.label.split(":")[0][4:]): line.y[-1] / 100 for line in run.picture("survival").layers}


@step("One summer")
def _(few, many):
    yield f"Of these 10, about {survivors(few):.0f} live"
    yield f"Only about {survivors(many):.0f}:"


@step("Year after year")
def _(steady, curve, fertile, _):
    following = [survivors(curve.at(C_0=census)) for census in (3, 30, 300)]
    assert steady.behaviour == "equilibrium" and np.argmax(following) == 1 and fertile.period == 2
    yield "alternate between {:.0f} and {:.0f}.".format(*fertile.values)


@step("A formula for the hump")
def _(steady, cycle, chaos, long):
    assert [run.behaviour for run in (steady, chaos, long)] == ["equilibrium", "chaos", "equilibrium"]
    first = steady.report["doublings"][0]
    yield f"first cycles at r = {math.log(first):.6g}."
    yield f"or {first:.2f} eggs"
    yield f"there is a {cycle.period}-cycle"
    yield f"steady up to {long.report['doublings'][0]:.1f}."


@step("Whole animals")
def _(grid, one, another):
    assert grid["tau"] == 5 and one.report["series"] != another.report["series"]
    assert [mean_survivors(grid, census) for census in (200, 800)] == approx([86, 25], abs=1.5)
    yield "Of 200 animals about 86 survive, and of 800 only about 25."


@step("Looking for a home")
def _(long, short, survival, _):
    shares = alive(survival)
    assert shares[1] > 0.95 and 0.5 < shares[2] < 0.8 and shares[40] < 0.12
    assert short.layer("cloud", "mean").y.max() < long.layer("cloud", "mean").y.max()
    yield f"last {survival['steps']} seasons"
    yield "with two tries most, and with 40 hardly any"


@step("More young")
def _(safe, fertile, _):
    assert min(alive(safe).values()) > 0.98 and alive(fertile)[40] < 0.12
    yield "from safe to nearly always lost"
