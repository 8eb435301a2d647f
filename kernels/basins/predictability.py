"""How well the end can be predicted from a start that is known only roughly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.basins.basins import STEPS, AttractorSet, forecasts
from kernels.basins.labels import UNDECIDED
from kernels.jit import Floats
from kernels.planar.window import Window

BOX = 5  # starts along the side of one box of the basin entropy
_PAIRS = 16_000
# As shares of the window. The first few are close together, for smooth boundaries, whose counts soon run out.
_ERRORS = 10.0 ** -np.array([1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9, 10])
_FEWEST_WRONG = 8
_FINE = 1.01e-3


@dataclass(frozen=True, eq=False)
class Uncertainty:
    errors: Floats  # in the start, as shares of the window
    wrong: Floats  # the share of forecasts that each error spoils
    fitted: NDArray[np.bool_]  # the errors that the line is fitted to
    exponent: float | None = None  # None where too few forecasts go wrong to tell
    standard_error: float = 0.0
    prefactor: float = 0.0

    @property
    def is_significant(self) -> bool:
        """Whether the exponent is measurably above zero."""
        return self.exponent is not None and self.exponent >= 2 * self.standard_error

    @property
    def line(self) -> Floats:
        return self.prefactor * self.errors[self.fitted] ** (self.exponent or 0.0)


@dataclass(frozen=True)
class Entropy:
    basin: float  # the mean over all boxes, in nats
    boundary: float  # the mean over the boxes that hold more than one outcome; above ln 2 proves a fractal


def uncertainty(
    known: AttractorSet, window: Window, by_phase: bool = False, steps: int = STEPS
) -> Uncertainty:
    """The share of starts whose outcome an error ε changes falls as ε^α (Grebogi et al. 1983).

    α is 1 for a smooth boundary and near 0 for one that fills the plane. Pairs with an undecided
    member are left out.
    """
    rounding = np.spacing(np.abs([window.x, window.y]).max(axis=1)) / window.size
    errors = _ERRORS[16 * rounding.max() < _ERRORS]
    starts = window.scatter(_PAIRS)
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, _PAIRS)
    directions = window.size[:, None] * np.array([np.cos(angles), np.sin(angles)])
    truth = forecasts(known.label(starts, steps), by_phase)

    changed, compared = np.zeros(len(errors)), np.ones(len(errors))
    for index, error in enumerate(errors):
        moved = starts + error * directions
        inside = (np.abs((moved - window.corner[:, None]) / window.size[:, None] - 0.5) < 0.5).all(axis=0)
        forecast = forecasts(known.label(moved, steps), by_phase)
        decided = inside & (truth != UNDECIDED) & (forecast != UNDECIDED)
        changed[index], compared[index] = np.sum(decided & (forecast != truth)), max(decided.sum(), 1)
        if not changed[index]:
            break
    return _fit(errors, changed, compared)


def _fit(errors: Floats, changed: Floats, compared: Floats) -> Uncertainty:
    wrong, fitted = changed / compared, changed >= _FEWEST_WRONG
    if (
        np.sum(fitted & (errors < _FINE)) >= 4
    ):  # the power law is a limit: leave coarse errors out if possible
        fitted &= errors < _FINE
    if fitted.sum() < 3:
        return Uncertainty(errors, wrong, np.zeros_like(fitted))
    (slope, intercept), covariance = np.polyfit(
        np.log(errors[fitted]), np.log(wrong[fitted]), 1, w=np.sqrt(changed[fitted]), cov="unscaled"
    )
    return Uncertainty(errors, wrong, fitted, float(slope), float(covariance[0, 0] ** 0.5), np.exp(intercept))


def basin_entropy(grid: NDArray[np.int32]) -> Entropy:
    """The Gibbs entropy of the outcomes within small boxes of a grid of them (Daza et al. 2016).

    Undecided starts are left out of their boxes.
    """
    rows, columns = grid.shape[0] // BOX, grid.shape[1] // BOX
    tiled = grid[: rows * BOX, : columns * BOX].reshape(rows, BOX, columns, BOX).swapaxes(1, 2)
    boxes = tiled.reshape(-1, BOX * BOX)
    counted = np.count_nonzero((boxes != UNDECIDED).any(axis=1))
    boxes = boxes[(boxes != boxes[:, :1]).any(axis=1)]  # The others have no entropy.
    decided = boxes != UNDECIDED
    counts = decided.sum(axis=1)
    # -Σ p ln p is the mean, over a box's starts, of -ln(the share of the box that agrees with the start).
    agreeing = (boxes[:, :, None] == boxes[:, None, :]).sum(axis=2, dtype=np.uint8)
    entropies = (np.log(counts[:, None] / agreeing) * decided).sum(axis=1) / counts
    mixed = entropies[entropies > 0]
    return Entropy(float(mixed.sum() / max(counted, 1)), float(mixed.mean()) if mixed.size else 0.0)
