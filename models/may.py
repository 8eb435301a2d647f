"""May's two models in numbers of individuals, with a carrying capacity K.

`may-ricker` is the Ricker map under x = rN/K, and `may-logistic` is the logistic map at 1 + r.
"""

from models.model import Model, Parameter, Preset, Variable

_CITATION = "May (1974), Science 186, 645–647; M. Miller's worksheet on it (University of South Carolina)"
_POPULATION = Variable("N", 10, "population", starts=(0, 2000))
_CAPACITY = Parameter(
    "K",
    1000,
    "carrying capacity",
    "The population at which births just balance deaths.",
    slider=(100, 5000),
    allowed=(1e-6, 1e12),
    folded=True,
)
_GROWTH = "How fast a small, uncrowded population grows each generation."

MAY_RICKER = Model(
    id="may-ricker",
    title="May's Ricker form",
    lab="one-species",
    rank=3,
    equations="N[t+1] = N e^(r (1 - N/K))",
    variables=(_POPULATION,),
    parameters=(Parameter("r", 2.4, "growth rate", _GROWTH, (0, 5)), _CAPACITY),
    diagram=(1.5, 4),
    summary="The Ricker map counted in individuals: the population N grows below K and shrinks above it.",
    citation=_CITATION,
    presets=(
        Preset("Smooth approach (0.4)", "r=0.4&x_range=0:4"),
        Preset("Fastest approach (1.0)", "r=1&x_range=0:4", "The multiplier is zero."),
        Preset("Damped oscillation (1.9)", "r=1.9"),
        Preset("Equilibrium, slowly (1.99)", "r=1.99&steps=500"),
        Preset("Equilibrium, very slowly (1.999)", "r=1.999&steps=5000", "It looks like a cycle, but fades."),
        Preset("Period 2, barely (2.001)", "r=2.001&steps=5000", "This one never fades."),
        Preset("Period 2 (2.01)", "r=2.01&steps=500"),
        Preset("Period 2 (2.4)", "r=2.4"),
        Preset("Period 4 (2.6)", "r=2.6"),
        Preset("Period 8 (2.67)", "r=2.67"),
        Preset("Period 16 (2.69)", "r=2.69&x_range=2.6:2.75"),
        *(Preset(f"Chaos from {start} (3.3)", f"r=3.3&N_0={start}") for start in (10, 20, 500, 1500)),
        Preset(
            "Only 20 steps discarded",
            "r=1.9&transient=20&x_range=1.5:2.8",
            "Leftovers of the transient make the branches seem to split too early.",
        ),
        Preset("The 3-cycle window", "r=3.13&x_range=3.08:3.22", "Period 3 implies cycles of every period."),
    ),
)

MAY_LOGISTIC = Model(
    id="may-logistic",
    title="May's logistic form",
    lab="one-species",
    rank=4,
    equations="N[t+1] = N (1 + r (1 - N/K))",
    variables=(_POPULATION,),
    parameters=(Parameter("r", 2.5, "growth rate", _GROWTH, (0, 3), allowed=(0, 9)), _CAPACITY),
    diagram=(1.8, 3),
    summary="Logistic growth taken one whole generation at a time; a large enough N overshoots below zero.",
    citation=_CITATION,
    presets=(
        Preset("Equilibrium (1.9)", "r=1.9"),
        Preset("Period 2 (2.2)", "r=2.2"),
        Preset("Period 4 (2.5)", "r=2.5"),
        Preset("Chaos (2.9)", "r=2.9"),
        Preset("Overshoot below zero", "r=2.5&N_0=1500", "The rule stops making sense above K (1 + 1/r)."),
    ),
)
