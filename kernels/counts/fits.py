"""Least-squares fits of growth rules, their bootstrap, and their ranking by AICc.

At a given shape a rule is linear, so only the shape is searched for (variable projection). All bootstrap
replicates share their terms, which makes the search over a grid of shapes one product of matrices.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kernels.counts.pairs import Pairs
from kernels.counts.rules import RULES, GrowthRule
from kernels.jit import Floats
from kernels.system import Interval
from runtime.pool import blocks, checkpoint

REPLICATES = 1000
TAIL = 0.025  # of a 95% interval
# Replicates are made in blocks of about this many numbers, which bounds the memory.
BLOCK_NUMBERS = 500_000
# A smaller σ is rounding. With this floor, exact data have a finite AICc, and the simplest exact rule wins.
LEAST_SIGMA = 1e-9
_GRID_POINTS = 161
# Shapes whose deviance exceeds the best by less than this (χ² at 95%) fit about as well.
_AS_GOOD = 3.84
# A fit is on a ridge if the shapes that fit about as well span this factor, or reach the end of the range.
_RIDGE_SPAN = 100


@dataclass(frozen=True, eq=False)
class Estimates:
    """One fitted rule, or one for each replicate of a bootstrap."""

    rule: GrowthRule
    scale: float  # the largest count
    coefficients: Floats  # [intercept and then slopes, replicate]
    shape: Floats  # [replicate]
    sigma: Floats  # [replicate]

    def growth(self, now: ArrayLike, before: ArrayLike) -> Floats:
        """The last axis of the counts runs over the replicates, unless there is only one."""
        terms = self.rule.terms(np.divide(now, self.scale), np.divide(before, self.scale), self.shape)
        intercept, *slopes = self.coefficients
        return sum((b * term for b, term in zip(slopes, terms, strict=True)), intercept + np.zeros_like(now))

    @property
    def parameters(self) -> dict[str, Floats]:
        with np.errstate(all="ignore"):
            values = self.rule.usual(self.coefficients, self.shape, self.scale)
        return dict(zip(self.rule.parameters, values, strict=True))

    @property
    def capacity(self) -> Floats:
        """The count that growth leads back to. It is 0 or infinite where the rule only shrinks or grows."""
        with np.errstate(all="ignore"):
            balance = self.scale * self.rule.balance(self.coefficients, self.shape)
            is_regulated = (balance > 0) & (balance < np.inf) & (self.coefficients[1:].sum(axis=0) < 0)
        return np.where(is_regulated, balance, np.where(self.growth(self.scale, self.scale) > 0, np.inf, 0.0))


@dataclass(frozen=True, eq=False)
class Fit:
    pairs: Pairs
    estimates: Estimates
    residuals: Floats
    boundary: str = ""  # what the rule has turned into, if its shape ran to the end of the range
    is_on_ridge: bool = False

    @property
    def rule(self) -> GrowthRule:
        return self.estimates.rule

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.estimates.parameters.items()}

    @property
    def capacity(self) -> float | None:
        capacity = float(self.estimates.capacity[0])
        return capacity if 0 < capacity < math.inf else None

    @property
    def sigma(self) -> float:
        return float(self.estimates.sigma[0])

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.pairs) - len(self.rule.parameters)

    @property
    def aicc(self) -> float:
        n, k = len(self.pairs), len(self.rule.parameters) + 1
        return n * math.log(2 * math.pi * self.sigma**2) + n + 2 * k + 2 * k * (k + 1) / (n - k - 1)


@dataclass(frozen=True, eq=False)
class Ranking:
    pairs: int  # how many all rules were compared on
    aicc: dict[str, float]  # by the rule's id, best first

    @property
    def best(self) -> str:
        return next(iter(self.aicc))

    def behind(self, rule: str) -> float:
        """ΔAICc."""
        return self.aicc[rule] - self.aicc[self.best]


def can_fit(rule: GrowthRule, pairs: Pairs) -> bool:
    """Whether enough pairs are left for an AICc. A delay may not cost more than half of them."""
    usable = pairs.with_history() if rule.has_delay else pairs
    return len(usable) >= max(len(rule.parameters) + 3, len(pairs) / 2) and bool(np.ptp(usable.now))


def fit(rule: GrowthRule, pairs: Pairs) -> Fit:
    pairs = pairs.with_history() if rule.has_delay else pairs
    solver, growth = _Solver(rule, pairs), pairs.growth[None]
    boundary, is_on_ridge, shape = "", False, np.ones(1)
    if rule.shapes:
        grid, profile = solver.log_shapes, solver.profile(growth)[0]
        best = int(profile.argmin())
        found = scipy.optimize.minimize_scalar(
            lambda log_shape: solver.at_shapes(growth, np.exp([log_shape])).sigma[0] ** 2,
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
            method="bounded",
            options={"xatol": 1e-10},
        )
        shape = np.exp([found.x])
        boundary = {0: rule.limits[0], len(grid) - 1: rule.limits[1]}.get(best, "")
        as_good = grid[profile <= profile[best] * math.exp(_AS_GOOD / len(pairs))]
        is_wide = np.ptp(as_good) > math.log(_RIDGE_SPAN) or as_good[0] == grid[0] or as_good[-1] == grid[-1]
        is_on_ridge = bool(is_wide and not boundary)
    estimates = solver.at_shapes(growth, shape)
    return Fit(
        pairs, estimates, pairs.growth - estimates.growth(pairs.now, pairs.before), boundary, is_on_ridge
    )


def fit_all(pairs: Pairs, rules: Iterable[GrowthRule] = RULES.values()) -> dict[str, Fit]:
    """Every rule that the pairs suffice for, each on all the pairs that it can use."""
    return {rule.id: fit(rule, pairs) for rule in rules if can_fit(rule, pairs)}


def rank(fits: dict[str, Fit]) -> Ranking:
    """A rule with a delay loses some pairs, so its rivals are fitted again without them."""
    common = min((each.pairs for each in fits.values()), key=len)
    refits = (each if len(each.pairs) == len(common) else fit(each.rule, common) for each in fits.values())
    scores = {each.rule.id: each.aicc for each in refits}
    return Ranking(len(common), dict(sorted(scores.items(), key=lambda score: score[1])))


def resampled_growth(fitted: Fit, replicates: int, random: np.random.Generator) -> Floats:
    """The fitted growth plus resampled residuals of either sign, as [replicate, pair].

    Each replicate's residuals are scaled by a draw from the uncertainty of σ. That gives a linear rule the
    intervals of Student's t, where a plain bootstrap of a short series would be too narrow.
    """
    n = len(fitted.pairs)
    spread = np.sqrt(n / random.chisquare(fitted.degrees_of_freedom, (replicates, 1)))
    either_sign = np.append(fitted.residuals, -fitted.residuals)
    errors = spread * either_sign[random.integers(2 * n, size=(replicates, n))]
    return fitted.pairs.growth - fitted.residuals + errors


def bootstrap(fitted: Fit, replicates: int = REPLICATES) -> Estimates:
    """The same counts always give the same replicates."""
    solver, random, parts = _Solver(fitted.rule, fitted.pairs), np.random.default_rng(0), []
    for block in blocks(replicates, max(1, BLOCK_NUMBERS // len(fitted.pairs))):
        checkpoint()
        parts.append(solver.solve(resampled_growth(fitted, block.stop - block.start, random)))
    joined = (
        np.hstack([getattr(part, name) for part in parts]) for name in ("coefficients", "shape", "sigma")
    )
    return Estimates(fitted.rule, solver.scale, *joined)


def intervals(fitted: Fit, replicates: Estimates) -> dict[str, Interval]:
    """At 95%, for the rule's parameters, for the capacity K, and for σ."""
    values = replicates.parameters | ({"K": replicates.capacity} if len(replicates.coefficients) > 1 else {})
    found = {name: np.quantile(each, (TAIL, 1 - TAIL), method="nearest") for name, each in values.items()}
    squares = scipy.special.chdtri(fitted.degrees_of_freedom, (TAIL, 1 - TAIL))
    found["sigma"] = fitted.sigma * np.sqrt(len(fitted.pairs) / squares)
    return {name: (float(low), float(high)) for name, (low, high) in found.items()}


class _Solver:
    """Fits one rule to many sets of growth rates, given as [replicate, pair], at the same counts."""

    def __init__(self, rule: GrowthRule, pairs: Pairs) -> None:
        self.rule, self.scale = rule, float(pairs.now.max())
        self._x = pairs.now / self.scale, pairs.before / self.scale
        if rule.shapes:
            low, high = np.log(rule.shapes(self._x[0]))
            self.log_shapes = np.linspace(low, high, _GRID_POINTS)
            self._grid_terms = _centred(rule.terms(*self._x, np.exp(self.log_shapes)[:, None])[0])
        else:
            self._design = np.array([np.ones(len(pairs)), *rule.terms(*self._x, np.ones(1))])
            self._inverse = scipy.linalg.pinv(self._design)

    def solve(self, growth: Floats) -> Estimates:
        """The shape is the vertex of a parabola through the three best points of the grid."""
        if not self.rule.shapes:
            return self.at_shapes(growth, np.ones(len(growth)))
        profile, grid = self.profile(growth), self.log_shapes
        best = profile.argmin(axis=1)
        middle = best.clip(1, len(grid) - 2)
        left, centre, right = (profile[np.arange(len(growth)), middle + side] for side in (-1, 0, 1))
        curvature = left - 2 * centre + right
        shift = np.divide(
            left - right, 2 * curvature, np.zeros(len(best)), where=(best == middle) & (curvature > 0)
        )
        return self.at_shapes(growth, np.exp(grid[best] + shift * (grid[1] - grid[0])))

    def profile(self, growth: Floats) -> Floats:
        """The least sum of squares at each shape of the grid, as [replicate, shape]."""
        centred, terms = _centred(growth), self._grid_terms
        products, squares = centred @ terms.T, _dot(terms, terms)
        slopes = self.rule.slope or products / squares
        left = _dot(centred, centred)[:, None] - slopes * (2 * products - slopes * squares)
        return np.maximum(left, growth.shape[1] * LEAST_SIGMA**2)

    def at_shapes(self, growth: Floats, shapes: Floats) -> Estimates:
        if self.rule.shapes:
            (term,) = self.rule.terms(*self._x, shapes[:, None])
            centred = _centred(term)
            free_slope = _dot(centred, growth) / _dot(centred, centred)
            slope = np.full(len(growth), self.rule.slope) if self.rule.slope else free_slope
            coefficients = np.array([growth.mean(axis=1) - slope * term.mean(axis=1), slope])
            residuals = _centred(growth) - slope[:, None] * centred
        else:
            coefficients = (growth @ self._inverse).T
            residuals = growth - coefficients.T @ self._design
        sigma = np.maximum(np.sqrt(_dot(residuals, residuals) / growth.shape[1]), LEAST_SIGMA)
        return Estimates(self.rule, self.scale, coefficients, shapes, sigma)


def _centred(rows: Floats) -> Floats:
    return rows - rows.mean(axis=1, keepdims=True)


def _dot(one: Floats, other: Floats) -> Floats:
    """Row by row."""
    return np.einsum("ij,ij->i", one, other)
