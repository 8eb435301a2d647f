"""The name of each kind of bifurcation, and a sentence on what happens at one."""

from app.plots.words import figure, symbol
from kernels.continuation.bifurcations import Bifurcation, BifurcationKind

NAMES: dict[BifurcationKind, str] = {
    "fold": "fold",
    "transcritical": "transcritical",
    "pitchfork": "pitchfork",
    "hopf": "Hopf",
    "flip": "doubling",
    "neimark-sacker": "Neimark–Sacker",
}

# What happens where an attractor changes. The side is the one on which the equilibrium is unstable.
_ATTRACTOR_CHANGES: dict[BifurcationKind, str] = {
    "fold": "a stable and an unstable equilibrium meet and vanish, so a small step past this tipping point "
    "sends the state far away",
    "transcritical": "two equilibria cross and exchange their stability",
    "pitchfork": "the equilibrium is unstable {side} this value, and a mirror-image pair branches off it",
    "hopf": "swings about the equilibrium grow {side} this value and fade on the other side, and a cycle "
    "branches off",
    "flip": "overshoots grow {side} this value, and a cycle of two generations branches off",
    "neimark-sacker": "swings about the equilibrium grow {side} this value, and a closed curve branches off",
}
_INVASION = "a population that is rare can invade {side} this value, and dies out on the other side"
_ALREADY_UNSTABLE: dict[BifurcationKind, str] = {
    "fold": "two unstable equilibria meet and vanish",
    "transcritical": "two unstable equilibria cross",
    "pitchfork": "a mirror-image pair branches off an unstable equilibrium",
    "hopf": "an unstable cycle branches off an unstable equilibrium",
    "flip": "an unstable cycle of two generations branches off an unstable equilibrium",
    "neimark-sacker": "an unstable closed curve branches off an unstable equilibrium",
}
_WHEN_FORCED = {"equilibria": "cycles", "equilibrium": "cycle", "generations": "periods"}


def explanation(point: Bifurcation, setting: str, is_forced: bool = False) -> str:
    """In a forced flow, what the map calls an equilibrium is a cycle of one period."""
    name = NAMES[point.kind]
    what = (_ATTRACTOR_CHANGES if point.changes_stability else _ALREADY_UNSTABLE)[point.kind]
    if point.changes_stability and point.is_invasion:
        what = _INVASION
    what = what.format(side="above" if point.unstable_above else "below")
    for word, own in _WHEN_FORCED.items() if is_forced else ():
        what = what.replace(word, own)
    return f"{name[0].upper()}{name[1:]} bifurcation at {symbol(setting)} = {figure(point.at, 8)}: {what}."
