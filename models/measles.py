"""Measles before vaccination: an SIR epidemic whose transmission rises and falls with the school year."""

from models.model import Model, Parameter, Preset, Variable

MEASLES = Model(
    id="measles",
    title="Seasonal measles",
    lab="continuous-time",
    group="Epidemics",
    rank=43,
    equations="""
        beta = beta0 (1 + b cos(2 pi t))
        dS/dt = mu - beta S I - mu S
        dI/dt = beta S I - (gamma + mu) I
    """,
    variables=(
        Variable("S", 0.06, "susceptible share", starts=(0.02, 0.1), window=(0.05, 0.065)),
        Variable("I", 0.001, "infectious share", starts=(0, 0.005), ending="The epidemic is over"),
    ),
    parameters=(
        Parameter(
            "b",
            0.1,
            "seasonality",
            "How far transmission rises and falls about its mean in a year.",
            slider=(0, 0.5),
            allowed=(0, 1),
        ),
        Parameter(
            "beta0",
            450,
            "transmission",
            "Infectious contacts of one case in a year. Divided by γ + μ it is R₀, here 17.",
            slider=(100, 1000),
            allowed=(0, 10_000),
        ),
        Parameter(
            "mu",
            0.02,
            "birth rate",
            "Births, and deaths, per head in a year. Vaccinating babies acts like lowering it.",
            slider=(0.005, 0.05),
            allowed=(0, 1),
            folded=True,
        ),
        Parameter(
            "gamma",
            26,
            "recovery rate",
            "Per year: 26 means that a case lasts two weeks.",
            slider=(10, 75),
            allowed=(0, 1000),
            folded=True,
        ),
    ),
    diagram=(0, 0.5),
    span=50,
    time_unit="year",
    summary="Births refill the susceptibles, and each school year gives the epidemic a push.",
    citation="London and Yorke (1973), Am. J. Epidemiol. 98, 453–468; "
    "Earn, Rohani, Bolker and Grenfell (2000), Science 287, 667–670",
    presets=(
        Preset("No seasons (0)", "b=0&show=attractor", "The epidemics fade into a steady trickle of cases."),
        Preset("Every year (0.02)", "b=0.02"),
        Preset("Every two years (0.1)", "b=0.1", "The rhythm of measles in England before vaccination."),
        Preset("Every four years (0.3)", "b=0.3"),
        Preset(
            "Chaos (0.36)",
            "b=0.36&show=attractor&log=1&duration=200&t_range=0:50",
            "Between epidemics, no real town would have a case left.",
        ),
        Preset(
            "The start decides",
            "b=0.25&show=starts",
            "A two-year and an eight-year cycle are both stable. Click a start.",
        ),
    ),
)
