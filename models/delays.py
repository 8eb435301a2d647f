"""Populations that answer to their own past. Each run begins from a past that was constant."""

from models.model import Model, Parameter, Preset, Variable

HUTCHINSON = Model(
    id="hutchinson",
    title="Hutchinson's delay",
    lab="continuous-time",
    group="Delays",
    rank=44,
    equations="dN/dt = r N (1 - N(t - tau))",
    variables=(Variable("N", 0.5, "population", starts=(0, 3)),),
    parameters=(
        Parameter(
            "r", 1.8, "growth rate", "How fast a small, uncrowded population grows.", (0.1, 3), (0, 20)
        ),
        Parameter("tau", 1, "delay", "How long crowding takes to be felt.", (0, 2), (0, 100)),
    ),
    diagram=(1, 3),
    span=100,
    summary="Growth answers to the crowding of a time τ ago, so N overshoots its carrying capacity of 1.",
    citation="Hutchinson (1948), Ann. N. Y. Acad. Sci. 50, 221–246",
    presets=(
        Preset(
            "No overshoot (0.3)", "r=0.3&show=attractor&duration=40", "It never overshoots while rτ < 1/e."
        ),
        Preset("Damped swings (1.3)", "r=1.3&show=attractor&duration=60"),
        Preset("Just past the threshold (1.6)", "r=1.6", "Cycles begin at rτ = π/2, with a period of 4τ."),
        Preset("A cycle (1.8)", "r=1.8&show=attractor&duration=50"),
        Preset("Deep crashes (3)", "r=3&show=attractor&log=1", "A longer lag or faster growth deepens them."),
    ),
)

BLOWFLIES = Model(
    id="blowflies",
    title="Nicholson's blowflies",
    lab="continuous-time",
    group="Delays",
    rank=45,
    equations="dN/dt = P N(t - tau) e^(-N(t - tau)) - delta N",
    variables=(Variable("N", 0.5, "adult flies", starts=(0, 10)),),
    parameters=(
        Parameter(
            "P", 8, "egg laying", "Eggs per adult per day that mature, with no crowding.", (0, 20), (0, 1000)
        ),
        Parameter("tau", 15, "delay", "Days from egg to adult.", (0, 30), (0, 200)),
        Parameter(
            "delta", 0.175, "death rate", "The share of adults that die each day.", (0.05, 0.6), (0, 10)
        ),
    ),
    diagram=(0, 20),
    span=600,
    time_unit="day",
    summary="Crowded adults lay few eggs, and eggs take τ days to become adults. N = 1 lays the most.",
    citation="Nicholson (1954), Aust. J. Zool. 2, 9–65; Gurney, Blythe and Nisbet (1980), Nature 287, 17–21",
    presets=(
        Preset("Too few eggs (0.1)", "P=0.1&show=attractor&duration=300", "They die out while P < δ."),
        Preset("A steady cage (1)", "P=1&show=attractor&duration=400"),
        Preset("Nicholson's cycles (8)", "P=8&show=attractor&duration=500", "A boom every 40 days."),
    ),
)

MACKEY_GLASS = Model(
    id="mackey-glass",
    title="Mackey–Glass",
    lab="continuous-time",
    group="Delays",
    rank=46,
    equations="dx/dt = beta x(t - tau)/(1 + x(t - tau)^10) - gamma x",
    variables=(Variable("x", 0.5, "blood cells", starts=(0, 2)),),
    parameters=(
        Parameter(
            "tau", 17, "delay", "Days for the marrow to turn a signal into new cells.", (2, 30), (0, 200)
        ),
        Parameter(
            "beta", 0.2, "production", "New cells per cell per day, when cells are scarce.", (0, 0.4), (0, 10)
        ),
        Parameter("gamma", 0.1, "loss rate", "The share of cells lost each day.", (0.02, 0.2), (0, 10)),
    ),
    diagram=(2, 30),
    span=1000,
    time_unit="day",
    summary="The marrow makes blood cells in answer to their number τ days ago, which is enough for chaos.",
    citation="Mackey and Glass (1977), Science 197, 287–289",
    presets=(
        Preset("Steady (4)", "tau=4&show=attractor&duration=400"),
        Preset("A cycle (8)", "tau=8"),
        Preset("Period 2 (14)", "tau=14"),
        Preset("Chaos (17)", "tau=17&show=attractor&duration=6000&t_range=0:1000"),
        Preset("Wilder chaos (30)", "tau=30&show=attractor&duration=6000&t_range=0:1000"),
    ),
)
