"""Flour beetles, counted every two weeks as larvae, pupae and adults: the LPA model."""

from models.model import Model, Parameter, Preset, Variable

_EATEN = "How fast each {} eats {} that it meets in the flour."


def _treatment(name: str, cannibalism: float, note: str = "") -> Preset:
    return Preset(f"{name} ({cannibalism:g})", f"c_pa={cannibalism:g}", note)


FLOUR_BEETLES = Model(
    id="flour-beetles",
    title="Flour beetles",
    lab="age-classes",
    rank=35,
    equations="""
        L[t+1] = b A exp(-c_el L - c_ea A)
        P[t+1] = (1 - mu_l) L
        A[t+1] = P exp(-c_pa A) + (1 - mu_a) A
    """,
    variables=(
        Variable("L", 250, "larvae", starts=(0, 400)),
        Variable("P", 5, "pupae", starts=(0, 300)),
        Variable("A", 100, "adults", starts=(0, 200)),
    ),
    parameters=(
        Parameter(
            "c_pa",
            0.35,
            "adults eating pupae",
            _EATEN.format("adult", "the pupae") + " The experiment set it by removing young adults.",
            (0, 1),
            (0, 10),
        ),
        Parameter(
            "mu_a",
            0.96,
            "adult deaths",
            "The share of adults that die in two weeks. The experiment raised it by removing adults.",
            (0, 1),
        ),
        Parameter(
            "b", 6.598, "fecundity", "Larvae from each adult if no eggs are eaten.", (0, 20), (0, 1000)
        ),
        Parameter("mu_l", 0.2055, "larval deaths", "The share of larvae that die.", (0, 1), folded=True),
        Parameter(
            "c_el",
            0.01209,
            "larvae eating eggs",
            _EATEN.format("larva", "the eggs"),
            (0, 0.05),
            (0, 10),
            folded=True,
        ),
        Parameter(
            "c_ea",
            0.01155,
            "adults eating eggs",
            _EATEN.format("adult", "the eggs"),
            (0, 0.05),
            (0, 10),
            folded=True,
        ),
    ),
    diagram=(0, 1),
    summary="Larvae and adults eat eggs, and adults eat pupae. One step is two weeks.",
    citation="Costantino, Desharnais, Cushing and Dennis (1997), Science 275, 389–391",
    presets=(
        _treatment("Equilibrium", 0, "No pupae are eaten, and the oscillation fades slowly."),
        _treatment("Period 8", 0.05),
        _treatment("Closed curve", 0.1, "The numbers circle without ever repeating."),
        _treatment("Weak chaos", 0.25, "Close to a cycle of 11, but never repeating."),
        _treatment("Chaos", 0.35, "The treatment in which chaos was shown by experiment."),
        Preset(
            "Chaos or period 3 (0.5)",
            "c_pa=0.5&show=basins",
            "The start decides between two attractors.",
        ),
        _treatment("Period 3", 1, "One cohort at a time passes through the three stages."),
        Preset("Map of both treatments", "show=plane"),
    ),
)
