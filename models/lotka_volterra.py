"""The general Lotka–Volterra equations for up to six species. One that starts at zero is left out."""

from collections.abc import Sequence

from models.model import Model, Parameter, Preset, Variable

_ANY = (-1000, 1000)


def _row(i: int, interactions: Sequence[float]) -> tuple[Parameter, ...]:
    growth = f"How fast species {i} grows when all are rare. Below zero it starves, as a predator does."
    cells = [Parameter(f"r{i}", 1, f"growth rate of species {i}", growth, (-2, 2), _ANY, in_matrix=True)]
    for j, default in enumerate(interactions, start=1):
        whom = "itself" if i == j else f"species {i}"
        label = f"effect of species {j} on {whom}"
        meaning = f"How much species {j} holds back {whom}. Below zero it feeds or helps."
        cells.append(Parameter(f"a{i}{j}", default, label, meaning, (-2, 2), _ANY, in_matrix=True))
    return tuple(cells)


def _ring(
    title: str, first_row: tuple[float, ...], starts: tuple[float, ...], presets: tuple[Preset, ...]
) -> Model:
    """It opens on competitors in a ring: each row is the one above, moved one place to the right."""
    count = len(starts)
    species = range(1, count + 1)
    brackets = {i: " - ".join([f"r{i}", *(f"a{i}{j} x{j}" for j in species)]) for i in species}
    return Model(
        id="lotka-volterra" + f"-{count}" * (count != 3),
        title=title,
        lab="continuous-time",
        group="Communities",
        rank=41,
        equations="\n".join(f"dx{i}/dt = x{i} ({bracket})" for i, bracket in brackets.items()),
        variables=tuple(Variable(f"x{i}", starts[i - 1], f"species {i}", starts=(0, 2)) for i in species),
        parameters=tuple(cell for i in species for cell in _row(i, first_row[1 - i :] + first_row[: 1 - i])),
        summary="Each row is a species: its growth rate r, then how much each species holds it back.",
        citation="Lotka (1925); Volterra (1926); May and Leonard (1975), SIAM J. Appl. Math. 29, 243–253",
        presets=presets,
    )


def _cyclic(weak: float, strong: float) -> str:
    return f"a12={weak}&a23={weak}&a31={weak}&a13={strong}&a21={strong}&a32={strong}"


def _settings(rates: Sequence[float], rows: Sequence[Sequence[float]]) -> str:
    cells = [f"a{i}{j}={cell}" for i, row in enumerate(rows, start=1) for j, cell in enumerate(row, start=1)]
    return "&".join([*(f"r{i}={rate}" for i, rate in enumerate(rates, start=1)), *cells])


def _food_chain(levels: int) -> str:
    """A crowded plant, and above it consumers that each eat the level below."""
    rows = [[{-1: -1, 1: 1}.get(j - i, 0.5 * (i == j == 0)) for j in range(levels)] for i in range(levels)]
    return _settings([1, *[-0.15] * (levels - 1)], rows)


# May and Leonard's cyclic competitors, just on the side where they spiral in to coexistence.
LOTKA_VOLTERRA = _ring(
    "Lotka–Volterra community",
    (1, 0.6, 1.3),
    (0.8, 0.1, 0.05),
    presets=(
        Preset(
            "Logistic growth",
            "x1_0=0.02&x2_0=0&x3_0=0&duration=20",
            "In continuous time one species never overshoots, however large r₁ is.",
        ),
        Preset(
            "Two competitors coexist",
            "a12=0.5&a21=0.6&x1_0=0.05&x2_0=0.15&x3_0=0&duration=30",
            "Each holds itself back more than the other.",
        ),
        Preset("Two competitors: one wins", "a12=0.6&a21=1.3&x1_0=0.02&x2_0=0.3&x3_0=0&duration=50"),
        Preset(
            "Two competitors: the start decides",
            "r2=1.2&a12=1.5&a21=1.8&a22=1.2&x1_0=0.5&x2_0=0.3&x3_0=0&duration=40&show=starts",
            "Each holds the other back more than itself.",
        ),
        Preset(
            "Predator and prey",
            "a11=0&a12=1&r2=-1&a21=-1&a22=0&x1_0=2&x2_0=0.5&x3_0=0&duration=40",
            "Every start has a cycle of its own.",
        ),
        Preset(
            "Predator and crowded prey",
            "a11=0.15&a12=1&r2=-1&a21=-1&a22=0&x1_0=2&x2_0=0.2&x3_0=0&duration=80",
            "The least crowding damps the cycles.",
        ),
        Preset("Three competitors coexist", f"{_cyclic(0.4, 0.6)}&duration=40"),
        Preset("Three competitors in a ring", f"{_cyclic(0.8, 1.2)}&duration=400", "A neutral cycle."),
        Preset(
            "Rock, paper, scissors",
            f"{_cyclic(0.6, 1.5)}&duration=1000",
            "Each reigns longer than the last, and none ever dies out.",
        ),
    ),
)

_VANO_ROWS = (
    (1, 1.09, 1.52, 0),
    (0, 0.72, 0.3168, 0.9792),
    (3.5649, 0, 1.53, 0.7191),
    (1.5367, 0.6477, 0.4445, 1.27),
)

LOTKA_VOLTERRA_4 = _ring(
    "Lotka–Volterra of four",
    (1, 0.2, 0.8, 1.4),
    (0.8, 0.1, 0.05, 0.2),
    presets=(
        Preset("Four competitors coexist", "duration=150"),
        Preset("Four chaotic competitors", _settings((1, 0.72, 1.53, 1.27), _VANO_ROWS), "None ever wins."),
        Preset("A food chain of four", f"{_food_chain(4)}&duration=300", "Each level eats the one below."),
    ),
)

LOTKA_VOLTERRA_6 = _ring(
    "Lotka–Volterra of six",
    (1, 0.2, 0.3, 0.4, 0.5, 0.9),
    (0.8, 0.1, 0.05, 0.2, 0.02, 0.4),
    presets=(
        Preset("Six competitors coexist", "duration=80"),
        Preset("One is removed", "x6_0=0&duration=150", "The loss is felt all round the ring."),
        Preset("A food chain of six", f"{_food_chain(6)}&duration=400", "Each level eats the one below."),
    ),
)
