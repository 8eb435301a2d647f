"""What a study found: as a verdict, as tables, and as a report."""

import math
from typing import Any

from app.labs.counts.study import Study
from app.plots.spec import Table
from app.plots.words import figure, symbol
from app.view.view import Verdict
from kernels.counts.evidence import CLEAR_SHARE, CLEARLY_BETTER, Doubt
from kernels.counts.fits import Fit
from kernels.counts.rules import RULES
from kernels.system import Interval

_SHARE_WORDS = {
    "equilibrium": "rest",
    "cycle": "cycle",
    "chaos": "chaotic",
    "unregulated": "grow or die out",
    "undecided": "undecided",
}
_DOUBTS: dict[Doubt, str] = {
    "too short": "Too short to tell rest, cycles and chaos apart.",
    "delayed cycles": "It has cycles that the last count cannot explain: crowding acts late.",
    "still growing": "Still growing: the counts cannot tell what crowding will do.",
    "still falling": "Still falling: the counts cannot tell where it will end.",
    "no density dependence": "No evidence of density dependence: this could be chance alone.",
}
_FINDINGS = {
    "equilibrium": "No sign of chaos: without noise, the {} fit comes to rest.",
    "cycle": "The fitted {} rule cycles, and is not chaotic.",
    "chaos": "The fitted {} rule is chaotic.",
}


def shares_text(shares: dict[str, float]) -> str:
    """Rest, cycles and chaos always, and the others where they occur."""
    shown = [name for name, share in shares.items() if name in _FINDINGS or share > 0.005]
    return ", ".join(f"{shares[name]:.0%} {_SHARE_WORDS[name]}" for name in shown)


def interval_text(interval: Interval, digits: int = 3) -> str:
    return f"{figure(interval[0], digits)} to {figure(interval[1], digits)}"


def better_rule(study: Study, rule: str) -> str | None:
    return study.ranking.best if study.ranking.behind(rule) > CLEARLY_BETTER else None


def clear_behaviour(study: Study, rule: str) -> str | None:
    shares = study.shares(rule)
    return next((name for name in _FINDINGS if shares[name] >= CLEAR_SHARE), None)


def verdict_on(study: Study, rule: str) -> Verdict:
    p = study.evidence.density_p
    facts = (study.census.summary, f"density dependence: p {'< 0.001' if p < 0.001 else f'= {figure(p, 2)}'}")
    return Verdict(*_finding(study, rule), facts)


def _finding(study: Study, rule: str) -> tuple[str, str]:
    """The behaviour and the sentence."""
    doubts, title = study.evidence.doubts, RULES[rule].title
    has_its_delay = RULES[rule].has_delay and "delayed cycles" in doubts
    if has_its_delay:  # That is density dependence, and this rule does not miss it.
        doubts = tuple(doubt for doubt in doubts if doubt == "too short")
    if doubts:
        return "undecided", _DOUBTS[doubts[0]]
    behaviour, better = clear_behaviour(study, rule), better_rule(study, rule)
    if better and (behaviour is None or clear_behaviour(study, better) != behaviour):
        return "undecided", f"Cannot tell: the {RULES[better].title} rule fits clearly better."
    if behaviour is None:
        return "undecided", f"Cannot tell: of the fits, {shares_text(study.shares(rule))}."
    if has_its_delay and behaviour == "equilibrium":
        return (
            behaviour,
            "No sign of chaos: its swings would fade, but noise keeps them going.",
        )
    return behaviour, _FINDINGS[behaviour].format(title)


def _caveat(fitted: Fit) -> str:
    if fitted.boundary:
        return f"The fit is at a boundary, where the rule turns into {fitted.boundary}."
    return "The fit is on a ridge: very different values fit about as well." * fitted.is_on_ridge


def ranking_table(study: Study, rule: str) -> Table:
    ranking, fits = study.ranking, study.fits
    rows = tuple(
        (
            RULES[each].title,
            f"{ranking.behind(each):.1f}",
            "boundary" if fits[each].boundary else "ridge" * fits[each].is_on_ridge,
        )
        for each in ranking.aicc
    )
    estimates = estimate_table(study, rule)
    # Lines break between these, and not inside one.
    values = "; ".join("{} = {} ({})".format(*row).replace(" ", "\xa0") for row in estimates.rows)
    footer = (
        f"All on the same {ranking.pairs:,} pairs. This fit, with 95% intervals: {values}. {estimates.footer}"
    )
    return Table(("rule", "ΔAICc", "caveat"), rows, footer.strip(), current=list(ranking.aicc).index(rule))


def estimates_of(fitted: Fit) -> dict[str, float | None]:
    """K is None where the rule has no carrying capacity."""
    capacity = {"K": fitted.capacity} if len(fitted.rule.parameters) > 1 else {}
    return {**fitted.parameters, **capacity, "sigma": fitted.sigma}


def estimate_table(study: Study, rule: str) -> Table:
    fitted, intervals = study.fits[rule], study.intervals(rule)
    rows = tuple(
        (symbol(name), "none" if value is None else figure(value, 3), interval_text(intervals[name]))
        for name, value in estimates_of(fitted).items()
    )
    return Table(("name", "estimate", "95% interval"), rows, _caveat(fitted))


def report_on(study: Study, rule: str) -> dict[str, Any]:
    pairs, ranking = study.census.pairs, study.ranking
    return {
        "behaviour": _finding(study, rule)[0],
        "period": None,
        "rule": rule,
        "pairs": len(pairs),
        "gaps": pairs.gaps,
        "zeros": pairs.zeros,
        "density_dependence_p": study.evidence.density_p,
        "doubts": study.evidence.doubts,
        "best": ranking.best,
        "ranking": {"pairs": ranking.pairs, "aicc": ranking.aicc},
        "fits": {name: _fit_report(study, fitted) for name, fitted in study.fits.items()},
    }


def _fit_report(study: Study, fitted: Fit) -> dict[str, Any]:
    rule = fitted.rule.id
    estimates = estimates_of(fitted)
    return {
        **{
            name: value if value is None or math.isfinite(value) else None
            for name, value in estimates.items()
        },
        "aicc": fitted.aicc,
        "delta_aicc": study.ranking.behind(rule),
        "pairs": len(fitted.pairs),
        "intervals": study.intervals(rule),
        "shares": study.shares(rule),
        "at_boundary": bool(fitted.boundary),
        "on_ridge": fitted.is_on_ridge,
        **({"note": note} if (note := _caveat(fitted)) else {}),
    }
