"""Two patches. Each grows by its own map, and then they swap a fraction D of their populations.

With r1 = r2 the diagonal x1 = x2 is invariant and carries the one-patch map.
"""

from models.model import Model, Parameter, Preset, Variable

_DISPERSAL = """
    x1[t+1] = y1 + D (y2 - y1)
    x2[t+1] = y2 + D (y1 - y2)
"""


def _parameters(growth: str, fastest: float, allowed: float, dispersal: float) -> tuple[Parameter, ...]:
    return (
        *(
            Parameter(f"r{n}", 3.8, f"growth in patch {n}", growth, (0, fastest), (0, allowed))
            for n in (1, 2)
        ),
        Parameter(
            "D",
            dispersal,
            "dispersal",
            "The share of each patch that moves to the other every generation. At 0.5 they mix completely.",
            (0, 0.5),
        ),
    )


def _patches(first: float, second: float, top: float) -> tuple[Variable, ...]:
    return (
        Variable("x1", first, "patch 1", starts=(0, top), window=(0, top)),
        Variable("x2", second, "patch 2", starts=(0, top), window=(0, top)),
    )


COUPLED_LOGISTIC = Model(
    id="coupled-logistic",
    title="Two logistic patches",
    lab="two-patches",
    rank=20,
    equations="y1 = r1 x1 (1 - x1); y2 = r2 x2 (1 - x2)" + _DISPERSAL,
    variables=_patches(0.2, 0.45, top=1),
    parameters=_parameters("Offspring per individual when there is no crowding.", 4, 10, dispersal=0.15),
    diagram=(2.8, 4),
    summary="Two logistic populations, each chaotic on its own, exchange migrants every generation.",
    citation="Hastings (1993), Ecology 74, 1362–1372",
    differences="The paper counts the chaos of two exactly equal patches as a third attractor. At its "
    "values any difference between them grows, so there are two.",
    presets=(
        Preset(
            "Fractal basins (3.8, 0.15)",
            "r=3.8&D=0.15",
            "Dispersal turns chaos into one of two cycles, but which one is all but unpredictable.",
        ),
        Preset(
            "Into the fractal",
            "r=3.8&D=0.15&x_range=0.3:0.46&y_range=0.54:0.7",
            "Drag a box to go on: the colours never come apart.",
        ),
        Preset(
            "A window 10⁻¹⁰ wide",
            "r=3.8&D=0.15&x_range=0.3:0.3000000001&y_range=0.31:0.3100000001",
            "Starts that agree to ten decimal places still end differently.",
        ),
        Preset(
            "Long transients", "r=3.8&D=0.15&colour=time", "Some starts wander for hundreds of generations."
        ),
        Preset(
            "Only 200 generations",
            "r=3.8&D=0.15&patience=200",
            "Stop early, and the grey starts have yet to settle.",
        ),
        Preset(
            "The diagonal is no attractor",
            "r=3.8&D=0.15&equal=1",
            "This chaos looks like a third ending, but only exactly equal starts stay on it.",
        ),
        Preset("In step or out of step (3.2, 0.01)", "r=3.2&D=0.01", "Two 2-cycles share the plane."),
        Preset("Four attractors (3.5, 0.01)", "r=3.5&D=0.01", "Two of the 4-cycles are mirror twins."),
        Preset(
            "Closed curves (3.8, 0.09)", "r=3.8&D=0.09&colour=phase", "The 2-cycle has opened into rings."
        ),
        Preset("Synchrony (3.8, 0.2)", "r=3.8&D=0.2", "Above D = 0.1754 the patches fall into step."),
        Preset("Unequal patches", "r1=3.8&r2=3.6&D=0.12", "The mirror symmetry is gone."),
        Preset("Total, from unequal starts", "D=0.15&show=diagram&quantity=sum"),
        Preset(
            "Total, from equal starts", "D=0.15&show=diagram&quantity=sum&equal=1", "Just one patch, twice."
        ),
        Preset("Difference, from unequal starts", "D=0.15&show=diagram&quantity=difference"),
        Preset("The route to synchrony", "r=3.8&show=diagram&sweep=D&quantity=difference"),
        Preset("Map of r and D", "show=plane"),
    ),
)

COUPLED_RICKER = Model(
    id="coupled-ricker",
    title="Two Ricker patches",
    lab="two-patches",
    rank=21,
    equations="y1 = x1 e^(r1 - x1); y2 = x2 e^(r2 - x2)" + _DISPERSAL,
    variables=_patches(1, 2, top=18),
    parameters=_parameters("With no crowding each individual leaves eʳ offspring.", 5, 6, dispersal=0.06),
    diagram=(1.5, 4),
    summary="Two Ricker populations, prone to outbreaks and crashes, exchange migrants every generation.",
    citation="Flores Torres (1999), Report BU-1520-M; Hastings (1993), Ecology 74, 1362–1372",
    differences="The report's fractal basins show which patch booms first, in one and the same cycle. It "
    "puts the Hopf bifurcation at D = 0.01953; at r = 3.8 it is at 0.02435.",
    presets=(
        Preset(
            "Which patch booms in even years? (0.06)",
            "r=3.8&D=0.06&colour=phase&x_range=0:8&y_range=0:8",
            "Every start off the diagonal reaches the same 2-cycle. The fractal is in its phase.",
        ),
        Preset("The same, near its end (0.15)", "r=3.8&D=0.15&colour=phase&x_range=0:8&y_range=0:8"),
        Preset("Time to settle (0.15)", "r=3.8&D=0.15&colour=time&x_range=0:8&y_range=0:8"),
        Preset(
            "Two true attractors (3.6, 0.16)",
            "r=3.6&D=0.16",
            "A 2-cycle and a 4-cycle coexist, and the boundary between their basins is fractal.",
        ),
        Preset("Mirror twins (4.2, 0.12)", "r=4.2&D=0.12"),
        Preset("No dispersal: chaos (0)", "r=3.8&D=0"),
        Preset("Still chaos (0.014)", "r=3.8&D=0.014"),
        Preset("The last of the chaos (0.0148)", "r=3.8&D=0.0148"),
        Preset("Period 10 (0.015)", "r=3.8&D=0.015&colour=phase"),
        Preset(
            "The end of the 10-cycle (0.01952967)",
            "r=3.8&D=0.01952967&colour=phase&patience=10000",
            "Its multiplier reaches 1 here, and closed curves take over.",
        ),
        Preset("Closed curves (0.02)", "r=3.8&D=0.02&colour=phase&log=1"),
        Preset(
            "The Hopf bifurcation (0.02435)",
            "r=3.8&D=0.025&show=diagram&sweep=D&x_range=0.012:0.032&quantity=sum",
            "Lower D past 0.02435: two multipliers leave the circle, and the cycle opens into rings.",
        ),
        Preset("Chaos returns (0.157)", "r=3.8&D=0.157"),
        Preset("Chaos (0.158)", "r=3.8&D=0.158"),
        Preset("Synchronous chaos (0.3)", "r=3.8&D=0.3", "Above D = 0.2105 the patches fall into step."),
        Preset("Total, from unequal starts", "D=0.06&show=diagram&quantity=sum"),
        Preset(
            "Total, from equal starts", "D=0.06&show=diagram&quantity=sum&equal=1", "Just one patch, twice."
        ),
        Preset("Difference, from unequal starts", "D=0.06&show=diagram&quantity=difference"),
        Preset(
            "Difference, from equal starts", "D=0.06&show=diagram&quantity=difference&equal=1", "Always 0."
        ),
        Preset("The route to synchrony", "r=3.8&show=diagram&sweep=D&quantity=difference"),
        Preset("Map of r and D", "show=plane"),
    ),
)
