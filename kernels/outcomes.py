"""What can become of an orbit, and the rules that decide it, for maps and flows alike.

Every threshold that separates one outcome from another stands here. The rules work on arrays whose
trailing axes are lanes, so a verdict and a picture of many verdicts use the same ones. Whatever meets
no rule is `undecided`.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.jit import Floats, kernel_with_gil
from kernels.stability import ROUNDING, Cycle, Equilibrium

Flags = NDArray[np.bool_]
Behaviour = Literal["equilibrium", "cycle", "quasiperiodic", "chaos", "extinct", "escaped", "undecided"]
Reason = Literal[
    "",
    "negative",  # escaped: it fell below the valid range
    "unbounded",  # escaped: it grows without limit
    "undefined",  # escaped: the equations have no value there, or the solution blows up in finite time
    "balanced",  # it sits exactly on an equilibrium or cycle that repels its neighbours
    "rounding",  # undecided: float64 stopped it, on a repelling cycle or where its steps are too small
    "underflow",  # undecided: a population crashed below what float64 holds, but would have recovered
    "exhausted",  # extinct: a flow's population was drawn down to zero in a finite time
    "step limit",  # undecided: following it further would take more steps than are allowed
]

# No population is this large, and its square and cube are still float64 numbers.
ESCAPE_SIZE = 1e100
# An orbit that was this large just before it had no value has overflowed; a smaller one met a singularity.
OVERFLOW_SIZE = 1e15
# A declining variable below this share of its greatest size is less than one individual of any population.
EXTINCT_SHARE = 1e-12
# A lost species' collapse is dated from when it last had this share of its greatest size: half a pixel.
COLLAPSE_SHARE = 1e-3
# An orbit has returned when it is this close, as a share of its size. That is well above an
# integrator's error, and a chaotic orbit does not stay so close for a whole second turn.
RETURN_DISTANCE = 1e-6
# An integrated turn of a cycle is known this well, as a share of its state and of its largest slope.
SHOOTING_ERROR = RETURN_DISTANCE / 100
# A flow's return is measured against each variable's swing, or this share of its size if that is more.
LEAST_SWING = 1e-2
# A period counts only if it fits this many times better than every shorter one. A fading oscillation
# repeats at a multiple of its true period long before it is gone.
PERIOD_MARGIN = 1e3
# A variable that swings by less than this share of its size is not seen to move.
STILL_SHARE = 1e-4
# Stretching is the natural logarithm of a small error's growth. Regular motion shears errors in
# proportion to time, which adds ln 2 in the second half of a run; chaos must add this much in each half.
CHAOTIC_STRETCHING = 12.0
# On a closed curve or a torus, the stretching in each half of a run stays below this.
NEUTRAL_STRETCHING = 8.0
# Chaos stretches at a steady rate. A late rate below this share of the mean is a transient ending.
STEADY_SHARE = 0.3
# With enough windows to estimate it, a positive exponent must be this many standard errors above zero.
SIGNIFICANCE = 4.0
# A flow's stretching varies by this much round a cycle, so less says nothing about an exponent's sign.
UNSEEN_STRETCHING = 3.0
# A settled orbit covers the same range early and late, to within this share of the range.
DRIFT_SHARE = 2e-3
# Growth stretches errors as chaos does. A bounded orbit's range changes by less than this factor.
BOUNDED_RATIO = 1e3
# Quasiperiodic values fill an interval. The end of a doubling cascade leaves gaps above this share of it.
GAP_SHARE = 0.1
# An orbit within this share of its size from a cycle that does not repel may be on its way there.
APPROACH_DISTANCE = 0.05
# It must then come this much nearer in half a run. The slowest approach, as 1/√t, gives 0.75.
APPROACH_SHRINK = 0.9
# A map that lands on a repelling cycle within this many generations does so by exact arithmetic.
# Rounding takes about 50, since an orbit loses about one of its 53 bits in each.
EXACT_ARRIVAL = 12
# A step below this share of the state is a few units in its last place, and may be rounding alone.
ROUNDED_STEP = 1e-15
# A flow is captured by an equilibrium within this share of each variable's size from it, if the nonlinear
# terms there are below `CAPTURE_SHARE` of the slowest decay, so that they cannot undo it.
CAPTURE_DISTANCE, CAPTURE_SHARE = 1e-3, 0.2
# An undecided orbit within this share of its size from a saddle is said to linger by it.
LINGERING_DISTANCE = 1e-2
# A rare species is fading if its logarithm has fallen by this much in a span, far more than the solver errs.
FADING_FALL = 0.01
# A peak in this lowest share of a variable's range is a ripple, which the literature leaves out of a period.
RIPPLE_SHARE = 0.15
# A picture follows a flow for a span or two, and so has rougher rules than a verdict. An orbit without peaks
# is at rest if it covers the first share of its size, and a swing that shrinks to the second is dying.
CREEPING_SHARE, DYING_SHARE = 1e-2, 0.5
# A variable is still being carried along if it covers this share of its size in a stage of a run.
CARRIED_SHARE = 1e-2
# A flow's few hundred peaks place the ends of their range ten times less closely than a map's points do.
BAND_DRIFT_SHARE, BAND_POINTS = 10 * DRIFT_SHARE, 200


@dataclass(frozen=True, eq=False)
class Growth:
    """The long run of a linear model: every variable is multiplied by the same factor."""

    factor: float  # in each generation, or in each unit of time
    shares: tuple[float, ...]  # the stable age structure, summing to 1; empty if the shares never settle


@dataclass(frozen=True, eq=False)
class Peaks:
    """The maxima of one variable of a flow."""

    variable: int  # the first that lives and moves
    heights: Floats  # after the transient, in order
    trough: float  # the variable's least value meanwhile
    turn: tuple[float, ...] = ()  # the heights in one turn of a cycle, highest first
    tall: tuple[bool, ...] = ()  # for each of those, whether it is more than a ripple


@dataclass(frozen=True, eq=False)
class Outcome:
    """What becomes of one start. The verdict, the plots and the report all read this."""

    behaviour: Behaviour
    time: float  # how long it was followed; for an escape or an exact landing, when that happened
    exponents: tuple[float, ...] = ()  # the Lyapunov spectrum, largest first
    errors: tuple[float, ...] = ()  # their standard errors; empty where they come from eigenvalues
    reason: Reason = ""
    cycle: Cycle | None = None  # the cycle that it ends on
    cycle_time: float | None = None  # of one turn of a flow's cycle
    equilibrium: Equilibrium | None = None  # where it ends or, if undecided, the saddle that it lingers by
    lost: dict[int, float] = field(default_factory=dict)  # when each variable that dies out collapsed
    growth: Growth | None = None
    peaks: Peaks | None = None
    dips: tuple[float, ...] = ()  # log10 of each variable's least value after the transient
    sinks: bool = False  # it is unbounded towards minus infinity

    @property
    def points(self) -> Floats:
        """The cycle or the equilibrium as [point, variable]. It is empty for any other outcome."""
        if self.behaviour not in ("equilibrium", "cycle", "extinct"):
            return np.empty((0, 0))
        if self.cycle:
            return self.cycle.points
        return np.array([self.equilibrium.state]) if self.equilibrium else np.empty((0, 0))

    @property
    def period(self) -> int | None:
        """The number of `points`: generations, forcing periods or peaks in a cycle, and 1 at rest."""
        return len(self.points) or None

    @property
    def signs(self) -> list[int]:
        """1, 0 or -1 for each exponent. One that was measured is 0 unless it is beyond its noise."""
        time, is_exact = self.time or np.inf, self.cycle or self.equilibrium
        noises = [SIGNIFICANCE * error + UNSEEN_STRETCHING / time for error in self.errors]
        noises = noises or [0.0 if is_exact else 2 * NEUTRAL_STRETCHING / time] * len(self.exponents)
        pairs = zip(self.exponents, noises, strict=True)
        return [int(value > noise) - int(value < -noise) for value, noise in pairs]


def has_escaped(sizes: ArrayLike) -> Flags:
    """NaN, which marks an orbit that left its valid range, counts too."""
    return ~(np.abs(sizes) < ESCAPE_SIZE)


def is_negligible(sizes: ArrayLike, greatest: ArrayLike) -> Flags:
    """Whether a variable is too rare to matter. It is extinct only if it is also declining."""
    return np.abs(sizes) <= EXTINCT_SHARE * np.asarray(greatest)


def is_moving(lowest: Floats, highest: Floats, greatest: Floats) -> Flags:
    """Whether a variable that covered this range, and has been as large as `greatest`, is seen to move."""
    return highest - lowest > STILL_SHARE * np.abs(highest) + EXTINCT_SHARE * greatest


def swing_of(lowest: Floats, highest: Floats) -> Floats:
    """The unit of `RETURN_DISTANCE` for a flow's variable that covers this range."""
    return np.maximum(highest - lowest, LEAST_SWING * np.abs(highest)) + ROUNDING


def is_fading(sizes: Floats, greatest: Floats, logarithms: Floats, earlier: Floats) -> Flags:
    """Whether a species stayed negligible for a span, with its greatest logarithm below an `earlier` one."""
    return is_negligible(sizes, greatest) & (logarithms < earlier - FADING_FALL)


def are_tall(heights: Floats, lowest: float) -> Flags:
    """Which peaks are more than ripples."""
    return heights - lowest >= RIPPLE_SHARE * (heights.max(initial=lowest) - lowest)


@kernel_with_gil
def least_period(misfits: Floats, exponents: Floats) -> NDArray[np.intp]:
    """The period of each lane, or 0 if it has none.

    `misfits` is [lag - 1, lane]: how far the orbit is from repeating after each lag, as a share of its size.
    An orbit that closes in slowly, by its exponent, is further from the cycle than its misfit shows.
    """
    periods = np.zeros(misfits.shape[1], np.intp)
    for lane in range(len(periods)):
        closest = np.inf
        for lag in range(1, len(misfits) + 1):
            misfit = misfits[lag - 1, lane]
            if misfit <= RETURN_DISTANCE:
                if lag == 1 or PERIOD_MARGIN * misfit / -np.expm1(lag * exponents[lane]) < closest:
                    periods[lane] = lag
                break
            closest = min(closest, misfit)
    return periods


def rough_periods(marks: Floats, ranges: Floats) -> NDArray[np.intp]:
    """As `least_period`, for a picture of a flow. `marks` are [peak, lane], the last first."""
    lags = range(1, len(marks) // 3 + 1)
    misfits = np.array([np.abs(marks[: 2 * lag] - marks[lag : 3 * lag]).max(axis=0) for lag in lags])
    repeats = misfits <= DRIFT_SHARE * ranges
    return np.where(repeats.any(axis=0), repeats.argmax(axis=0) + 1, 0)


def is_irregular(stretching: Floats, marks: Floats, ranges: Floats, is_steady: Flags) -> Flags:
    """Whether `marks` without a rough period are those of chaos or a torus, and not of a transient."""
    is_spread = np.fmax.reduce(marks) - np.fmin.reduce(marks) > APPROACH_DISTANCE * ranges
    return (stretching > UNSEEN_STRETCHING) | (is_steady & is_spread & (stretching > -UNSEEN_STRETCHING))


def settled_behaviour(points: Floats, floor: float) -> Behaviour:
    """Of a map's cycle, given as [point, variable]."""
    return "extinct" if floor == 0 and not points.any() else "equilibrium" if len(points) == 1 else "cycle"


def near_return_lags(misfits: Floats) -> list[int]:
    """The periods worth solving for: lags that fit closely, and twice as well as any shorter one."""
    is_closest_yet = 2 * misfits < np.minimum.accumulate(np.append(np.inf, misfits[:-1]))
    return (np.flatnonzero(is_closest_yet & (misfits <= 2 * APPROACH_DISTANCE)) + 1).tolist()


def is_approaching(early: float, late: float, predicted: float) -> bool:
    """Whether an orbit is bound for a cycle, from its distances half a run apart as shares of its size.

    `predicted` is the stretching that the cycle's own exponent gives in that time. An orbit that closes
    in much more slowly is bound for something else, such as a closed curve round the cycle.
    """
    return late <= min(APPROACH_DISTANCE, early * APPROACH_SHRINK, early * np.exp(predicted / 2))


def is_chaotic(stretching: Floats) -> Flags:
    """`stretching` is [window, lane]: the largest exponent times the length, in two or more equal windows."""
    count = len(stretching)
    with np.errstate(invalid="ignore"):
        halves, mean = _halves(stretching), stretching.mean(axis=0)
        late = stretching[-max(1, count // 4) :].mean(axis=0)
        steady = (late > STEADY_SHARE * mean) & (halves.min(axis=0) > STEADY_SHARE * halves.max(axis=0))
        significant = count < 8 or mean > SIGNIFICANCE * stretching.std(axis=0, ddof=1) / np.sqrt(count)
    return (halves.min(axis=0) > CHAOTIC_STRETCHING) & steady & significant


def is_neutral(stretching: Floats) -> Flags:
    """Whether an exponent is zero, from its `stretching` as for `is_chaotic`."""
    return np.abs(_halves(stretching)).max(axis=0) < NEUTRAL_STRETCHING


def is_contracting(stretching: Floats) -> Flags:
    """Whether an exponent is negative, from its `stretching` as for `is_chaotic`."""
    return _halves(stretching).max(axis=0) < -NEUTRAL_STRETCHING


def keeps_its_range(early: Floats, late: Floats, share: float = DRIFT_SHARE) -> Flags:
    """Whether two stretches of an orbit, as [time, variable, lane], cover the same range.

    Together with a zero exponent and no period, that is quasiperiodic motion. A slow spiral fails it.
    """
    drift = np.maximum(*(np.abs(end(late, axis=0) - end(early, axis=0)) for end in (np.min, np.max)))
    ranges = np.ptp(late, axis=0)
    return (drift <= share * np.maximum(ranges, STILL_SHARE * ranges.max(axis=0))).all(axis=0)


def is_bounded(early: Floats, late: Floats) -> bool:
    """Whether two stretches of an orbit, as [time, variable], have comparable ranges."""
    before, after = np.ptp(early, axis=0).max(), np.ptp(late, axis=0).max()
    return bool(before / BOUNDED_RATIO < after < before * BOUNDED_RATIO)


def is_growing(stretching: Floats, before: Floats, after: Floats) -> Flags:
    """Whether the orbit's size, `before` and `after` the windows, grew about as much as its errors did."""
    return (after > BOUNDED_RATIO * before) & (np.log(after / before) > stretching.sum(axis=0) / 2)


def grows_steadily(early: Floats, late: Floats) -> bool:
    """Whether a variable rises at every step of two stretches, as [time, variable], and is not slowing."""
    before, after = (np.diff(np.abs(states), axis=0) for states in (early, late))
    rising = (before > 0).all(axis=0) & (after > 0).all(axis=0)
    return bool((rising & (after.mean(axis=0) >= (1 - DRIFT_SHARE) * before.mean(axis=0))).any())


def is_creeping(states: Floats) -> bool:
    """Whether a variable of [time, variable] keeps moving one way, however slightly, and is not slowing."""
    steps = np.diff(states, axis=0)
    is_steady = (steps * np.sign(steps[0]) > ROUNDED_STEP * np.abs(states[1:])).all(axis=0)
    return bool((is_steady & (np.abs(steps[-1]) >= APPROACH_SHRINK * np.abs(steps[0]))).any())


def drifts_away(early: Floats, late: Floats) -> bool:
    """As `grows_steadily`, but it may slip back at some steps, as an angle does that turns unevenly."""
    before, after = (
        np.array([part.mean(axis=0) for part in np.split(states[len(states) % 8 :], 8)])
        for states in (early, late)
    )
    outruns_its_swing = 2 * np.ptp(after, axis=0) > np.ptp(late, axis=0)
    return grows_steadily(early, late) or grows_steadily(
        before[:, outruns_its_swing], after[:, outruns_its_swing]
    )


def is_sinking(states: Floats) -> bool:
    """Whether the largest variable stays negative in some late states, [time, variable], of an escape."""
    return bool((states[:, np.abs(states[-1]).argmax()] < 0).all())


def fills_an_interval(values: Floats) -> bool:
    return bool(np.diff(np.sort(values)).max() < GAP_SHARE * np.ptp(values))


def fills_a_band(values: Floats) -> bool:
    """Whether a flow's peaks or crossings cover one and the same interval early and late, as on a torus."""
    if len(values) < BAND_POINTS:
        return False
    early, late = np.array_split(values[:, None], 2)
    return bool(keeps_its_range(early, late, BAND_DRIFT_SHARE)) and fills_an_interval(late[:, 0])


def _halves(stretching: Floats) -> Floats:
    return np.array([half.sum(axis=0) for half in np.array_split(stretching, 2)])
