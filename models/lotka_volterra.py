"""The general Lotka–Volterra equations for up to three species. One that starts at zero is left out."""

from models.model import Model, Parameter, Preset, Variable

_SPECIES = (1, 2, 3)
_ANY = (-1000, 1000)
# May and Leonard's cyclic competitors, just on the side where they spiral in to coexistence.
_INTERACTIONS = ((1, 0.6, 1.3), (1.3, 1, 0.6), (0.6, 1.3, 1))


def _row(i: int) -> tuple[Parameter, ...]:
    growth = f"How fast species {i} grows when all are rare. Below zero it starves, as a predator does."
    cells = [Parameter(f"r{i}", 1, f"growth rate of species {i}", growth, (-2, 2), _ANY, in_matrix=True)]
    for j, default in zip(_SPECIES, _INTERACTIONS[i - 1], strict=True):
        whom = "itself" if i == j else f"species {i}"
        label = f"effect of species {j} on {whom}"
        meaning = f"How much species {j} holds back {whom}. Below zero it feeds or helps."
        cells.append(Parameter(f"a{i}{j}", default, label, meaning, (-2, 2), _ANY, in_matrix=True))
    return tuple(cells)


def _cyclic(weak: float, strong: float) -> str:
    return f"a12={weak}&a23={weak}&a31={weak}&a13={strong}&a21={strong}&a32={strong}"


LOTKA_VOLTERRA = Model(
    id="lotka-volterra",
    title="Lotka–Volterra community",
    lab="continuous-time",
    group="Communities",
    rank=41,
    equations="\n".join(f"dx{i}/dt = x{i} (r{i} - a{i}1 x1 - a{i}2 x2 - a{i}3 x3)" for i in _SPECIES),
    variables=tuple(
        Variable(f"x{i}", start, f"species {i}", starts=(0, 2))
        for i, start in zip(_SPECIES, (0.8, 0.1, 0.05), strict=True)
    ),
    parameters=tuple(cell for i in _SPECIES for cell in _row(i)),
    summary="Each row is a species: its growth rate r, then how much each species holds it back.",
    citation="Lotka (1925); Volterra (1926); May and Leonard (1975), SIAM J. Appl. Math. 29, 243–253",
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
