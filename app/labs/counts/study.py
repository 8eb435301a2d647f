"""Everything that is computed from one census."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from app.counts.census import Census
from kernels.counts import dynamics, fits
from kernels.counts.evidence import Evidence, weigh
from kernels.counts.fits import REPLICATES, Estimates, Fit, Ranking
from kernels.counts.rules import RULES, GrowthRule
from kernels.system import Interval
from runtime.cache import Cache

Result = TypeVar("Result")

_CACHE_BYTES = 16 * 2**20


class Study:
    """Each result is computed when it is first wanted.

    The results are kept here and not in the server's shared cache, so that they go when the counts do.
    """

    def __init__(
        self, census: Census, rules: Iterable[GrowthRule] = RULES.values(), replicates: int = REPLICATES
    ) -> None:
        self.census, self._rules, self._count = census, tuple(rules), replicates
        self._results = Cache(_CACHE_BYTES)

    @property
    def fits(self) -> dict[str, Fit]:
        return self._kept("fits", lambda: fits.fit_all(self.census.pairs, self._rules))

    @property
    def ranking(self) -> Ranking:
        return self._kept("ranking", lambda: fits.rank(self.fits))

    @property
    def evidence(self) -> Evidence:
        return self._kept("evidence", lambda: weigh(self.census.pairs, self.fits, self.ranking, self._count))

    def replicates(self, rule: str) -> Estimates:
        return self._kept(("replicates", rule), lambda: fits.bootstrap(self.fits[rule], self._count))

    def intervals(self, rule: str) -> dict[str, Interval]:
        return self._kept(("intervals", rule), lambda: fits.intervals(self.fits[rule], self.replicates(rule)))

    def shares(self, rule: str) -> dict[str, float]:
        return self._kept(("shares", rule), lambda: dynamics.shares(self.replicates(rule)))

    def _kept(self, key: Any, compute: Callable[[], Result]) -> Result:
        return self._results.get(key, compute)
