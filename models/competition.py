"""Two competitors with separate generations. Both species are updated from the old values of both."""

from models.model import Model, Parameter, Preset, Variable

_CITATION = "May (1974), Science 186, 645–647; M. Miller's worksheet on it (University of South Carolina)"
_SPECIES = tuple(Variable(f"N{n}", 100, f"species {n}", starts=(0, 2000)) for n in (1, 2))
_GROWTH = "How fast this species grows when it is rare and alone."
_CAPACITY = "The population at which this species, alone, just replaces itself."
_EFFECT = "How much one individual of species {} crowds species {}, counted in individuals of the latter."

_PARAMETERS = (
    Parameter("r1", 1.5, "growth of species 1", _GROWTH, (0, 4), (0, 5)),
    Parameter("r2", 3, "growth of species 2", _GROWTH, (0, 8), (0, 10)),
    Parameter("alpha", 0.5, "effect of 2 on 1", _EFFECT.format(2, 1), (0, 2), (0, 10)),
    Parameter("beta", 0.5, "effect of 1 on 2", _EFFECT.format(1, 2), (0, 2), (0, 10)),
    *(
        Parameter(f"K{n}", 1000, f"capacity of species {n}", _CAPACITY, (100, 5000), (1e-3, 1e9), folded=True)
        for n in (1, 2)
    ),
)

_SHARED_PRESETS = (
    Preset("Stable coexistence (1.1)", "r1=1.1", "Both settle at 666.7."),
    Preset(
        "Just unstable (1.3)",
        "r1=1.3",
        "Stability ends at r₁ = 3 − √3 = 1.268.",
    ),
    Preset("Equal growth, unequal effects", "r1=1.5&r2=1.5&alpha=0.5&beta=0.8"),
    Preset("Equal growth, cycling", "r1=2.3&r2=2.3&alpha=0.5&beta=0.8"),
    Preset(
        "Species 1 always wins",
        "r1=0.8&alpha=0.6&beta=1.4",
        "The two lines on which a species is steady do not cross.",
    ),
    Preset(
        "The start picks the winner",
        "r1=0.8&alpha=1.4&beta=1.4&N1_0=100&N2_0=60",
        "Each species harms the other more than itself, so coexistence is a saddle.",
    ),
    Preset(
        "Together and alone", "show=diagram", "Beside a faster rival, species 1 cycles long before r₁ = 2."
    ),
    Preset("Map of both growth rates", "show=plane"),
)

COMPETITION = Model(
    id="competition",
    title="Ricker competitors",
    lab="two-competitors",
    rank=30,
    equations="""
        N1[t+1] = N1 e^(r1 (K1 - N1 - alpha N2)/K1)
        N2[t+1] = N2 e^(r2 (K2 - N2 - beta N1)/K2)
    """,
    variables=_SPECIES,
    parameters=_PARAMETERS,
    diagram=(0.8, 3),
    summary="Two species crowd themselves and each other, and react to it a generation late.",
    citation=_CITATION,
    differences="The worksheet prints the stability test without p, and guesses that stability ends at r₁"
    " = 1.49. It ends at 1.268.",
    presets=(
        *_SHARED_PRESETS[:2],
        Preset("Period 2 (1.5)", "r1=1.5", "Alone, species 1 would be steady at this growth rate."),
        Preset("Period 4 (1.7)", "r1=1.7"),
        Preset("Chaos (2.5)", "r1=2.5&log=1"),
        Preset(
            "Violent chaos (4)", "r1=4&log=1", "Crashes go deeper than the computer's numbers can follow."
        ),
        Preset(
            "A cycle against chaos",
            "r1=2.8&r2=2.2&alpha=1.2&beta=1.2",
            "The start picks the winner: species 1 is chaotic alone, and species 2 cycles.",
        ),
        *_SHARED_PRESETS[2:],
    ),
)

COMPETITION_LOGISTIC = Model(
    id="competition-logistic",
    title="Logistic competitors",
    lab="two-competitors",
    rank=31,
    equations="""
        N1[t+1] = N1 (1 + r1 (K1 - N1 - alpha N2)/K1)
        N2[t+1] = N2 (1 + r2 (K2 - N2 - beta N1)/K2)
    """,
    variables=_SPECIES,
    parameters=_PARAMETERS,
    diagram=(0.8, 3),
    summary="Two competitors whose growth falls in a straight line with crowding, even below zero.",
    citation=_CITATION,
    presets=(
        *_SHARED_PRESETS[:2],
        Preset("Cycling (1.5)", "r1=1.5"),
        Preset(
            "Overshoot below zero (2.5)", "r1=2.5", "The logistic form breaks down where Ricker's does not."
        ),
        Preset("Overshoot at once (4)", "r1=4"),
        *_SHARED_PRESETS[2:],
    ),
)
