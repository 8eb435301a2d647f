"""Kermack and McKendrick's epidemic, in shares of a population of constant size."""

from models.model import Model, Parameter, Preset, Variable

SIR = Model(
    id="sir",
    title="SIR epidemic",
    lab="continuous-time",
    group="Epidemics",
    rank=41,
    equations="""
        dS/dt = mu - beta S I - mu S
        dI/dt = beta S I - gamma I - mu I
        dR/dt = gamma I - mu R
    """,
    variables=(
        Variable("S", 0.999, "susceptible", starts=(0, 1), window=(0, 1)),
        Variable("I", 0.001, "infectious", starts=(0, 0.2), ending="The epidemic is over"),
        Variable("R", 0, "recovered", starts=(0, 1)),
    ),
    parameters=(
        Parameter(
            "beta", 0.3, "transmission", "Contacts a day that would pass the infection on.", (0, 1), (0, 1000)
        ),
        Parameter(
            "gamma",
            0.1,
            "recovery",
            "The share of the infectious who recover each day.",
            (0.02, 0.5),
            (0, 1000),
        ),
        Parameter(
            "mu", 0, "births and deaths", "The share of people replaced each day.", (0, 0.02), (0, 1000)
        ),
    ),
    aside="R0 = beta/(gamma + mu)",
    span=1000,
    time_unit="day",
    summary="The infection spreads while each case causes more than one more: while R₀ S is above 1.",
    citation="Kermack and McKendrick (1927), Proc. R. Soc. A 115, 700–721",
    presets=(
        Preset(
            "One epidemic",
            "starts=0.8,0.001;0.6,0.001",
            "It peaks where S = 1/R₀, and ends before all have had it.",
        ),
        Preset("Flattening the curve", "beta=0.17"),
        Preset(
            "Herd immunity", "S_0=0.3&I_0=0.01&R_0=0.69", "With S below 1/R₀ the infection cannot spread."
        ),
        Preset("Here to stay", "mu=0.004", "Births supply new susceptibles."),
        Preset(
            "The threshold", "mu=0.004&show=peaks&quantity=I", "The infection persists where R₀ is above 1."
        ),
    ),
)
