"""A population in three age classes, with no crowding."""

from models.model import Model, Parameter, Preset, Variable

_FECUNDITY = "Offspring of each individual of this age that live to the next census."
_SURVIVAL = "The share of this age class that lives to join the next."

LESLIE = Model(
    id="leslie",
    title="Leslie matrix",
    lab="age-classes",
    rank=36,
    equations="""
        N1[t+1] = f1 N1 + f2 N2 + f3 N3
        N2[t+1] = s1 N1
        N3[t+1] = s2 N2
    """,
    variables=tuple(
        Variable(f"N{age}", start, f"age {age}", starts=(0, 200))
        for age, start in ((1, 100), (2, 10), (3, 5))
    ),
    parameters=(
        Parameter("s1", 0.5, "survival of age 1", _SURVIVAL, (0, 1)),
        Parameter("s2", 0.6, "survival of age 2", _SURVIVAL, (0, 1)),
        *(
            Parameter(f"f{age}", fecundity, f"fecundity of age {age}", _FECUNDITY, (0, 8), (0, 1e6))
            for age, fecundity in ((1, 0), (2, 1.5), (3, 2))
        ),
    ),
    summary="Births and survival depend on age alone, so in the end every class grows by the same factor.",
    citation="Leslie (1945), Biometrika 33, 183–212",
    presets=(
        Preset("A founding cohort", "N2_0=0&N3_0=0", "The waves of births fade, and the shares settle."),
        Preset("On a log scale", "log=1&steps=40", "Parallel lines: every class grows by the same factor."),
        Preset("Decline", "s1=0.3", "Too few of the young survive. The shares still settle."),
        Preset("Exact replacement", "f2=1&f3=2&s2=0.5", "Each newborn leaves one offspring in its life."),
        Preset(
            "Only the oldest breed",
            "f2=0&f3=4&s2=0.5",
            "The cohorts never mix, so the waves never fade.",
        ),
    ),
)
