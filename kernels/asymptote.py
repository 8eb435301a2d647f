"""Where an orbit comes to rest although its equations keep changing with time, as 0 for dx/dt = -t x."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kernels.equilibria import equilibrium_near
from kernels.jit import Floats
from kernels.outcomes import CAPTURE_DISTANCE, RETURN_DISTANCE, STILL_SHARE, is_negligible
from kernels.stability import ROUNDING, Equilibrium, Kind, equilibrium_at, motion
from kernels.system import System

FAR_AHEAD = 1e30


def later_times(since: float) -> Floats:
    """A sample of all the time to come."""
    return np.geomspace(since, 1e3 * FAR_AHEAD, 200)


@np.errstate(all="ignore")
def stops_changing(system: System, clock: str, state: ArrayLike, since: float = FAR_AHEAD) -> bool:
    """Whether the equations' values at `state` stay as they are once the parameter `clock` is at `since`."""
    times = later_times(since)
    found = system.linearise(np.repeat(np.reshape(state, (-1, 1)), len(times), axis=1), {clock: times})
    change, slopes = np.ptp(found.sides, axis=1), found.jacobian[:, :, -1]
    size = np.abs(slopes).sum(axis=1) * np.abs(state).max() + np.abs(found.sides[:, -1])
    return bool((change <= STILL_SHARE * size).all() and np.isfinite(size).all())


@np.errstate(all="ignore")
def final_rest(
    system: System, kind: Kind, clock: str, state: Floats, scales: Floats, since: float
) -> Equilibrium | None:
    """For an orbit that is at `state` when the parameter `clock`, which stands for time, is at `since`.

    It rests at the equilibrium of the far future, or where it is, if a bound on its distance from there
    stays small and ends at nothing. `scales` are the sizes that the variables have had.
    """

    def motion_at(point: Floats) -> tuple[Floats, Floats]:
        changes, slopes = motion(system, kind, np.repeat(point[:, None], len(times), axis=1), {clock: times})
        return changes.T, slopes.transpose(2, 0, 1)

    times = later_times(since)
    slopes = motion_at(state)[1]
    known = ~np.logical_or.accumulate(np.isinf(slopes).any(axis=(1, 2)))  # until a rate overflows
    times, spreading = times[known], _spreading(slopes[known], kind)
    if len(times) < 3 or not scales.any():
        return None
    last, size = system.at({clock: times[-1]}), scales[scales > 0].min()
    near = equilibrium_near(last, kind, state)
    for rest in ([np.where(is_negligible(near.state, scales), 0.0, near.state)] if near else []) + [state]:
        changes, slopes = motion_at(rest)
        pushes = np.linalg.norm(
            np.maximum(np.abs(changes) - ROUNDING * np.abs(slopes) @ np.abs(rest), 0), axis=1
        )
        rates = _spreading(slopes, kind)
        bounds = _distances(times, np.maximum(rates, spreading)[:, 0], pushes, math.dist(state, rest))
        if bounds.max() <= CAPTURE_DISTANCE * size and bounds[-1] <= RETURN_DISTANCE * size:
            return equilibrium_at(last, kind, rest) if kind == "map" else _with_limiting_rates(rest, rates)
    return None


def _spreading(slopes: Floats, kind: Kind) -> Floats:
    """As [time, direction], the fastest first. No small distance grows faster than the first."""
    slopes = np.nan_to_num(slopes, nan=FAR_AHEAD, posinf=FAR_AHEAD, neginf=FAR_AHEAD)
    if kind == "map":
        return np.linalg.svd(slopes + np.eye(slopes.shape[1]), compute_uv=False).astype(float) - 1
    return np.linalg.eigvalsh(slopes / 2 + slopes.swapaxes(1, 2) / 2)[:, ::-1].astype(float)


def _distances(times: Floats, rates: Floats, pushes: Floats, first: float) -> Floats:
    """The solution of d' = rate d + push, with the worse end's values between two times (Grönwall)."""
    gaps = np.diff(times)
    stretches, pushes = np.maximum(rates[:-1], rates[1:]) * gaps, np.maximum(pushes[:-1], pushes[1:])
    # Otherwise a distance that has underflowed could grow again.
    if np.maximum(stretches, 0).sum() > 1:
        return np.array([np.inf])
    gains = pushes * gaps * np.where(stretches, np.expm1(stretches) / stretches, 1.0)
    distances = [first]
    for factor, gain in zip(np.exp(stretches).tolist(), gains.tolist(), strict=True):
        distances.append(factor * distances[-1] + gain)
    return np.array(distances)


def _with_limiting_rates(rest: Floats, rates: Floats) -> Equilibrium:
    """A rate that still changes a thousandfold so late has no limit but zero or infinity."""
    change = np.abs(rates[-1]) / (np.abs(rates[len(rates) // 2]) + 1e-300)
    limits = tuple(np.select([change > 1e3, change < 1e-3], [-np.inf, 0.0], rates[-1]).tolist())
    return Equilibrium(tuple(rest.tolist()), limits, limits, "stable" if (rates < 0).all() else "neutral")
