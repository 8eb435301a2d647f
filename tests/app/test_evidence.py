"""A remark says when the time series will bear the verdict out, and its link shows that stretch."""

import math
import re

import numpy as np
import pytest

from app.links import view_from
from kernels.maps.orbits import orbit


def remark_on(link):
    view = view_from(link)
    return view.lab.series_remark(view)


def time_in(remark):
    return float(re.search(r"\d[\d,]*(\.\d+)?", remark.note)[0].replace(",", ""))


@pytest.mark.parametrize("link", ["", "r=3.2", "r=3.9", "model=logistic-growth", "model=predator-prey"])
def test_a_series_that_shows_its_outcome_needs_no_remark(link):
    assert remark_on(link) is None


def test_the_two_patches_say_when_their_cycle_comes():
    remark = remark_on("model=coupled-logistic")
    view, time = view_from(remark.link), int(time_in(remark))
    states = orbit(view.system, view.start, view["steps"])
    changes = np.abs(states[2:] - states[:-2]).max(axis=1)
    assert 40 < time < view["steps"] and changes[time:].max() < 0.06 and changes[time - 20 : time].max() > 0.1
    assert remark_on(remark.link) is None


def test_chaos_that_begins_like_a_cycle_says_when_it_breaks_up():
    remark = remark_on("model=coupled-ricker&r=3.8&D=0.157&x1_0=2&x2_0=10&steps=80")
    view, time = view_from(remark.link), int(time_in(remark))
    even = orbit(view.system, view.start, view["steps"])[::2, 0]
    assert "looks regular until" in remark.note and np.ptp(even[: time // 3]) < 1 < 5 < np.ptp(even)


def test_a_map_that_depends_on_time_says_when_its_cycle_comes():
    """Its distance from the cycle ±1/1.99 shrinks by a hundredth in each generation."""
    remark = remark_on("equations=x[t+1]=0.99*x-(-1)^t&x_0=100&steps=50")
    assert time_in(remark) == pytest.approx(math.log(0.03, 0.99), abs=1) and remark_on(remark.link) is None


def test_a_slow_approach_is_timed_as_its_closed_form_says():
    assert time_in(remark_on("model=geometric&lambda=0.99&steps=50")) == math.ceil(math.log(0.03, 0.99))
    flow = remark_on("equations=dx/dt=k*(1-x)&k=0.1&x_0=0&duration=5")
    assert time_in(flow) == pytest.approx(-10 * math.log(0.03), abs=1) and remark_on(flow.link) is None
