"""The quick paths give exactly what the plain ones do, on any number of cores."""

import math
from dataclasses import replace

import numpy as np
import pytest

from app.links import view_from
from kernels.basins import labels
from kernels.basins.basins import basins
from kernels.maps import sweep
from kernels.maps.lyapunov import ALIGNING_STEPS, Spectrum, Tangents
from kernels.maps.orbits import iterate, orbit, trajectories
from kernels.maps.sweep import Effort, Sweep, exponent_sweep, orbit_diagram
from runtime import pool


def known_attractors(link):
    view = view_from(link)
    region = view.lab.region(view)
    return region.surveyed(), region.window


def on_cores(monkeypatch, compute):
    """The work is cut up differently for each number."""
    for cores in (1, 2, 7):
        with monkeypatch.context() as patch:
            patch.setattr(labels, "CORES", cores)
            patch.setattr(sweep, "CORES", cores)
            if cores == 1:
                patch.setattr(pool, "CORES", 1)
            yield compute()


@pytest.mark.parametrize("settings", ["r=3.8&D=0.15", "r=3.9&D=0.1", "r=4.1&D=0.15"])
def test_basins_do_not_depend_on_the_cores(monkeypatch, settings):
    known, window = known_attractors(f"model=coupled-logistic&{settings}")
    first, *others = on_cores(monkeypatch, lambda: basins(known, window, 131, 97).ends)
    assert len(np.unique(first.times)) > 10
    for other in others:
        for part in ("labels", "phases", "times"):
            assert np.array_equal(getattr(first, part), getattr(other, part))


@pytest.mark.parametrize("model", ["logistic", "ricker"])
def test_diagrams_do_not_depend_on_the_cores(monkeypatch, model):
    along, effort = Sweep.over(view_from(f"model={model}").system, "r", (2.5, 4.1), (0.2,)), Effort(300, 700)
    (counts, exponents), *others = on_cores(
        monkeypatch,
        lambda: (orbit_diagram(along, (0, 8), 333, 200, effort), exponent_sweep(along, 333, effort)),
    )
    assert counts[:, 0].sum() == effort.steps
    for other in others:
        assert np.array_equal(counts, other[0]) and np.array_equal(exponents, other[1], equal_nan=True)


@pytest.mark.parametrize("floor", [0.0, -math.inf])
@pytest.mark.parametrize("model", ["logistic", "coupled-logistic", "competition"])
def test_a_recorder_equals_single_steps(model, floor):
    quick = replace(view_from(f"model={model}").system, floor=floor)
    plain = replace(quick, rule=replace(quick.rule, recorder=None))
    assert quick.program.recorder and not plain.program.recorder
    starts = np.random.default_rng(0).choice(
        [*np.linspace(0.01, 0.99, 9), 0.0, 1.0, 1.5, -0.5, 1e-305, 1e200, math.nan], (quick.dimension, 77)
    )

    def run(system):
        registers = system.registers(77, starts)
        iterate(system, registers, 2)
        return trajectories(system, registers, 40), [orbit(system, start, 30) for start in starts.T]

    for mine, theirs in zip(run(quick), run(plain), strict=True):
        assert np.isnan(mine).any() and np.isfinite(mine).any()
        assert np.allclose(mine, theirs, rtol=0, atol=1e-300, equal_nan=True)


def test_the_settling_time_is_when_plain_iteration_enters_a_trap():
    known, window = known_attractors("model=coupled-logistic&r=3.8&D=0.15")
    starts = window.scatter(200)
    ends = known.label(starts)
    for start, label, time in zip(starts.T, ends.labels, ends.times, strict=True):
        attractor = known.attractors[label]
        offsets = orbit(known.system, start, 2000)[:, None] - attractor.points
        inside = (np.einsum("tpi,pij,tpj->tp", offsets, attractor.traps, offsets) < 1).any(axis=1)
        assert inside.argmax() - 1 <= time <= inside.argmax()


@pytest.mark.parametrize("link", ["logistic&r=3.9", "competition&r1=2.4", "flour-beetles&c_pa=0.35"])
def test_a_lone_orbit_has_the_exponent_that_it_has_in_a_lane(link):
    view = view_from(f"model={link}")
    states = orbit(view.system, view.start, ALIGNING_STEPS + 3000)
    spectrum = Spectrum(view.system, view.system.dimension)
    spectrum.follow(states[:ALIGNING_STEPS])
    spectrum.exponents()
    for piece in np.split(states[ALIGNING_STEPS:-1], [1, 700]):
        spectrum.follow(piece)
    exponents = spectrum.exponents()
    in_lanes = Tangents(view.system, view.system.registers(9, view.start)).exponents(3000)
    assert exponents[0] > 0.05 and in_lanes == pytest.approx([exponents[0]] * 9, abs=1e-12)
    jacobians = view.system.linearise(states[ALIGNING_STEPS:-1].T).jacobian.transpose(2, 0, 1)
    assert sum(exponents) == pytest.approx(np.linalg.slogdet(jacobians)[1].mean(), abs=1e-9)


@pytest.mark.parametrize(
    ("link", "name", "values"),
    [
        ("model=competition", "r1", np.linspace(1, 2.5, 7)),
        ("model=coupled-logistic", "D", np.linspace(0.01, 0.19, 10)),
    ],
)
def test_a_preview_has_the_basins_of_the_sharp_picture(link, name, values):
    for value in values:
        view = view_from(f"{link}&{name}={value}")
        region = view.lab.region(view)
        preview = region.preview()
        sharp = region.grid(*preview.ends.labels.shape)
        assert [a.period for a in preview.known.attractors] == [a.period for a in sharp.known.attractors]
        assert np.mean(preview.ends.labels == sharp.ends.labels) > 0.99
