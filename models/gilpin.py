"""Gilpin's two prey and one predator: the simplest food web known to be chaotic in continuous time."""

from models.model import Model, Parameter, Preset, Variable

GILPIN = Model(
    id="gilpin",
    title="Gilpin's three species",
    lab="continuous-time",
    group="Communities",
    rank=40,
    equations="""
        dx1/dt = x1 (1 - 0.001 x1 - 0.001 k x2 - 0.01 x3)
        dx2/dt = x2 (1 - 0.0015 k x1 - 0.001 x2 - 0.001 x3)
        dx3/dt = x3 (-1 + 0.005 x1 + 0.0005 x2)
    """,
    variables=(
        Variable("x1", 100, "favourite prey", starts=(0, 1000), window=(0, 1000)),
        Variable("x2", 100, "rival prey", starts=(0, 1000), window=(0, 1000)),
        Variable("x3", 100, "predator", starts=(0, 200)),
    ),
    parameters=(
        Parameter(
            "k",
            1,
            "competition",
            "How hard the two prey compete with each other, as a multiple of the usual.",
            slider=(0.96, 1.015),
            allowed=(0, 3),
        ),
    ),
    diagram=(0.97, 1.012),
    span=5000,
    summary="Two prey compete, and a predator eats mostly the one that would otherwise win.",
    citation="Gilpin (1979), American Naturalist 113, 306–308; Cellier (1991), Continuous System Modeling",
    differences="Lecture slides after Cellier count only the tall peaks as a cycle's period, and give one"
    " threshold of collapse, k = 1.0089. In fact collapse comes and goes with k, and depends "
    "on the start.",
    presets=(
        Preset("Equilibrium (0.9)", "k=0.9&show=attractor&x_range=0.88:1.012", "The swings die away."),
        Preset("One peak (0.98)", "k=0.98"),
        Preset("Two tall peaks (0.99)", "k=0.99", "“Period 2” skips the ripple."),
        Preset("Three tall peaks (0.995)", "k=0.995", "“Period 3” skips the ripple."),
        Preset("Spiral chaos (1)", "k=1&show=attractor"),
        Preset(
            "A long run",
            "k=1&show=attractor&duration=200000&t_range=0:5000",
            "Five million points fill the attractor.",
        ),
        Preset("Twins part ways", "k=1&show=stability", "They start 0.0001 apart."),
        *(
            Preset(f"Predator at 10{depth} ({k})", f"k={k}&show=attractor&log=1", "Very rare is not extinct.")
            for k, depth in ((1.0025, "⁻²⁰"), (1.005, "⁻²⁷"), (1.0075, "⁻⁵¹"))
        ),
        Preset("Collapse (1.01)", "k=1.01", "The rival prey takes over for good."),
        Preset(
            "No single threshold",
            "k=1.0086&x_range=1.0075:1.0095",
            "Collapse, then persistence again, then collapse.",
        ),
        Preset(
            "The start decides",
            "k=1.008&show=starts",
            "Above k = 1 the rival prey alone is stable too. Click a start to follow it.",
        ),
        Preset("Real or artefact?", "k=1&show=artefact", "Find a solver and tolerance for which both agree."),
        Preset(
            "A solver blows up", "k=1&show=artefact&tolerance=0.001", "It drives the predator below zero."
        ),
        Preset(
            "The chaos is real",
            "k=1&show=artefact&solver=accurate&tolerance=1e-11",
            "With an accurate solver both forms give the same diagram.",
        ),
    ),
)
