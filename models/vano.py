"""Vano's four competitors: the fewest that competition alone can make chaotic."""

from models.model import Model, Parameter, Preset, Variable

VANO = Model(
    id="vano",
    title="Vano's four competitors",
    lab="continuous-time",
    group="Communities",
    rank=42,
    equations="""
        dx1/dt = x1 (1 - x1 - s (1.09 x2 + 1.52 x3))
        dx2/dt = 0.72 x2 (1 - x2 - s (0.44 x3 + 1.36 x4))
        dx3/dt = 1.53 x3 (1 - x3 - s (2.33 x1 + 0.47 x4))
        dx4/dt = 1.27 x4 (1 - x4 - s (1.21 x1 + 0.51 x2 + 0.35 x3))
    """,
    variables=tuple(
        Variable(f"x{i}", start, f"species {i}", starts=(0, 1))
        for i, start in enumerate((0.3, 0.45, 0.15, 0.35), start=1)
    ),
    parameters=(
        Parameter(
            "s",
            1,
            "competition",
            "How hard the species hold one another back, as a multiple of the usual.",
            slider=(0.75, 1.1),
            allowed=(0, 5),
        ),
    ),
    diagram=(0.8, 1.06),
    span=2000,
    summary="Four species compete for the same resources, and none can ever settle the contest.",
    citation="Vano, Wildenberg, Anderson, Noel and Sprott (2006), Nonlinearity 19, 2391–2404",
    presets=(
        Preset("Coexistence (0.8)", "s=0.8&show=attractor", "The swings die away."),
        Preset("A cycle (0.9)", "s=0.9"),
        Preset("Period 2 (0.955)", "s=0.955"),
        Preset("Chaos (1)", "s=1&show=attractor", "All four persist, and never repeat."),
        Preset("Twins part ways", "s=1&show=stability"),
    ),
)
