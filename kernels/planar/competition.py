"""The stability of two competitors' coexistence, in closed form (May 1974).

Both forms of the model have the same equilibrium and the same Jacobian there.
"""

import cmath
from dataclasses import dataclass
from typing import Literal

ContinuousOutcome = Literal["coexist", "first wins", "second wins", "start decides", "neutral"]


@dataclass(frozen=True)
class Criterion:
    """The Jacobian at the equilibrium has trace 2 - pA and determinant 1 - pA + pD."""

    equilibrium: tuple[float, float]
    D: float  # 1 - αβ
    A: float  # K2/(r2 N2*) + K1/(r1 N1*)
    p: float  # r1 r2 N1* N2*/(K1 K2)

    @property
    def flip_bound(self) -> float:
        """When D falls below this, an eigenvalue passes -1."""
        return 2 * self.A - 4 / self.p

    @property
    def stable(self) -> bool:
        return self.A > self.D > max(self.flip_bound, 0)

    @property
    def stable_as_printed(self) -> bool:
        """By the worksheet's criterion, which leaves out p."""
        return self.A > self.D > max(2 * self.A - 4, 0)

    @property
    def eigenvalues(self) -> tuple[complex, complex]:
        """The larger in size first."""
        middle = 1 - self.p * self.A / 2
        spread = cmath.sqrt((self.p * self.A / 2) ** 2 - self.p * self.D)
        first, second = sorted((middle - spread, middle + spread), key=abs, reverse=True)
        return first, second


def criterion(r1: float, r2: float, K1: float, K2: float, alpha: float, beta: float) -> Criterion | None:
    """None where there is no isolated equilibrium with both species present."""
    D = 1 - alpha * beta
    if D == 0 or r1 * r2 == 0:
        return None
    N1, N2 = (K1 - alpha * K2) / D, (K2 - beta * K1) / D
    if min(N1, N2) <= 0:
        return None
    return Criterion((N1, N2), D, K2 / r2 / N2 + K1 / r1 / N1, r1 * r2 * N1 * N2 / (K1 * K2))


def continuous_outcome(K1: float, K2: float, alpha: float, beta: float) -> ContinuousOutcome:
    """In continuous time growth rates do not matter: only who can invade the other's equilibrium."""
    first, second = K1 - alpha * K2, K2 - beta * K1
    if first * second > 0:
        return "coexist" if first > 0 else "start decides"
    return "neutral" if first == second else "first wins" if first > second else "second wins"
