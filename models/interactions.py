"""Two species in continuous time: competitors, and a predator with its prey."""

from models.model import Model, Parameter, Preset, Variable

_GROUP = "Two species"
_RATE, _SIZE = (0, 100), (1e-6, 1e12)

COMPETITORS = Model(
    id="competitors",
    title="Lotka–Volterra competition",
    lab="continuous-time",
    group=_GROUP,
    rank=55,
    equations="""
        dN1/dt = r1 N1 (1 - (N1 + alpha N2)/K1)
        dN2/dt = r2 N2 (1 - (N2 + beta N1)/K2)
    """,
    variables=tuple(
        Variable(f"N{i}", start, f"species {i}", starts=(0, 150), window=(0, 150))
        for i, start in ((1, 4), (2, 12))
    ),
    parameters=(
        Parameter(
            "alpha",
            0.7,
            "effect of 2 on 1",
            "One of species 2 crowds species 1 like α of its own.",
            (0, 2),
            _RATE,
        ),
        Parameter(
            "beta",
            0.75,
            "effect of 1 on 2",
            "One of species 1 crowds species 2 like β of its own.",
            (0, 2),
            _RATE,
        ),
        *(
            Parameter(f"K{i}", 100, f"capacity of {i}", f"Where species {i} settles alone.", (10, 150), _SIZE)
            for i in (1, 2)
        ),
        *(
            Parameter(
                f"r{i}",
                1,
                f"growth rate of {i}",
                "It sets the pace, not the end.",
                (0, 3),
                _RATE,
                folded=True,
            )
            for i in (1, 2)
        ),
    ),
    span=100,
    summary="Two species crowd themselves and each other. Where their nullclines lie decides who is left.",
    citation="Volterra (1926); Gause (1934), The Struggle for Existence",
    presets=(
        Preset(
            "Coexistence", "starts=140,20;30,140;140,140;30,2", "Each holds itself back more than the other."
        ),
        Preset("Species 1 wins", "alpha=0.7&beta=1.4&starts=140,60;30,140"),
        Preset("Species 2 wins", "alpha=1.4&beta=0.7&starts=140,20;60,140"),
        Preset(
            "The start decides",
            "alpha=1.5&beta=1.3&starts=20,6;140,70;110,140",
            "The separatrix parts the starts from which each one wins.",
        ),
        Preset("All four outcomes", "show=plane"),
    ),
)

PREDATOR_PREY = Model(
    id="predator-prey",
    title="Lotka–Volterra predator and prey",
    lab="continuous-time",
    group=_GROUP,
    rank=56,
    equations="""
        dN/dt = r N - a N P
        dP/dt = b a N P - m P
    """,
    variables=(Variable("N", 40, "prey", starts=(0, 60)), Variable("P", 6, "predators", starts=(0, 30))),
    parameters=(
        Parameter("r", 1, "prey's growth", "How fast the prey multiply with no predators.", (0.1, 2), _RATE),
        Parameter(
            "a", 0.1, "attack rate", "The share of the prey that one predator catches.", (0.02, 0.3), _RATE
        ),
        Parameter("b", 0.25, "conversion", "Predators born for each prey eaten.", (0.05, 1), _RATE),
        Parameter(
            "m", 0.5, "predators' deaths", "How fast the predators starve with no prey.", (0.1, 2), _RATE
        ),
    ),
    span=400,
    summary="Prey multiply until predators catch up with them, and then the predators starve.",
    citation="Lotka (1925), Elements of Physical Biology; Volterra (1926), Nature 118, 558–560",
    presets=(
        Preset("Every start has its cycle", "starts=24,10;31,10;62,10", "None attracts its neighbours."),
        Preset("Small swings", "N_0=22&P_0=10", "The predators lag a quarter of a cycle behind."),
        Preset(
            "Fishing both",
            "r=0.7&m=0.8",
            "Killing both kinds raises the prey's average: Volterra's principle.",
        ),
    ),
)

ROSENZWEIG_MACARTHUR = Model(
    id="rosenzweig-macarthur",
    title="Rosenzweig–MacArthur",
    lab="continuous-time",
    group=_GROUP,
    rank=57,
    equations="""
        F = a N/(1 + a h N)
        dN/dt = r N (1 - N/K) - F P
        dP/dt = b F P - m P
    """,
    variables=(Variable("N", 25, "prey", starts=(0, 100)), Variable("P", 17, "predators", starts=(0, 40))),
    parameters=(
        Parameter(
            "K", 80, "carrying capacity", "The prey with no predators. Enrichment raises it.", (1, 150), _SIZE
        ),
        Parameter(
            "m", 0.4, "predators' deaths", "How fast the predators starve with no prey.", (0.05, 0.8), _RATE
        ),
        Parameter(
            "a", 0.1, "attack rate", "The share of scarce prey that a predator catches.", (0.02, 0.3), _RATE
        ),
        Parameter(
            "h", 0.5, "handling time", "The time to eat one prey, which limits the catch F.", (0, 1), _RATE
        ),
        Parameter("r", 1, "prey's growth", "How fast scarce prey multiply.", (0.1, 3), _RATE, folded=True),
        Parameter(
            "b", 0.4, "conversion", "Predators born for each prey eaten.", (0.05, 1), _RATE, folded=True
        ),
    ),
    span=600,
    summary="The prey crowd one another, and a predator can eat only so fast.",
    citation="Rosenzweig and MacArthur (1963), Am. Nat. 97, 209–223; Rosenzweig (1971), Science 171, 385–387",
    presets=(
        Preset("Too poor for predators (15)", "K=15"),
        Preset("Coexistence (45)", "K=45&N_0=44&P_0=1", "The predators' nullcline is right of the hump."),
        Preset("A limit cycle (80)", "K=80&starts=90,25", "Orbits reach it from inside and from outside."),
        Preset("Enriched (150)", "K=150&log=1", "More food makes deeper crashes."),
        Preset("The paradox of enrichment", "show=peaks"),
        Preset("Invasion and Hopf curves", "show=plane"),
    ),
)
