"""The logistic map. Its fixed point 1 - 1/r has multiplier 2 - r, so the first doubling is at r = 3."""

from models.model import Model, Parameter, Preset, Variable

LOGISTIC = Model(
    id="logistic",
    title="Logistic map",
    lab="one-species",
    rank=1,
    equations="x[t+1] = r x (1 - x)",
    variables=(Variable("x", 0.2, "population", starts=(0, 1), window=(0, 1)),),
    parameters=(
        Parameter(
            "r",
            3.56,
            "growth rate",
            "Offspring per individual when there is no crowding.",
            slider=(0, 4),
            allowed=(0, 10),
        ),
    ),
    diagram=(2.8, 4),
    summary="Births fall in a straight line as the population x nears its ceiling of 1.",
    citation="May (1976), Nature 261, 459–467; Akçay (2017), Bio 417 lecture notes",
    presets=(
        Preset("Damped oscillation (2.9)", "r=2.9", "Each overshoot is smaller than the last."),
        Preset("Slow approach near 1", "r=1.02&x_range=0:4&steps=300", "The multiplier is almost 1."),
        Preset("Slow approach near 3", "r=2.99&steps=300", "The multiplier is almost −1."),
        Preset("Period 2, just born (3.05)", "r=3.05"),
        Preset("Period 2 (3.2)", "r=3.2"),
        Preset("Period 2 (3.3)", "r=3.3"),
        Preset(
            "The two-step map (3.2)",
            "r=3.2&iterate=2",
            "The 2-cycle is a pair of stable fixed points of the map applied twice.",
        ),
        Preset("Period 4, just born (3.45)", "r=3.45"),
        Preset("Period 4 (3.5)", "r=3.5"),
        Preset("Period 8 (3.55)", "r=3.55"),
        Preset("Period 8 (3.56)", "r=3.56"),
        Preset("Chaos in two bands (3.6)", "r=3.6"),
        Preset("Chaos (3.65)", "r=3.65"),
        Preset("Chaos from edge to edge (3.99)", "r=3.99"),
        Preset(
            "Twin starts, 0.5 and 0.5001",
            "r=3.8&x_0=0.5&twin=1&twin_gap=0.0001&steps=80",
            "Two populations that no census could tell apart end up with nothing in common.",
        ),
        Preset("Period 3 (3.84)", "r=3.84&x_range=3.82:3.86", "A window of order inside the chaos."),
        Preset(
            "The diagram inside itself",
            "r=3.848&x_range=3.84:3.857&y_range=0.44:0.56",
            "The middle branch of the period-3 window repeats the whole diagram, upside down.",
        ),
        Preset(
            "Down the cascade to period 1024",
            "r=3.5699454&x_range=3.5699425:3.5699462&y_range=0.4997:0.50035",
            "Periods 512, 1024 and beyond, in a window a millionth as wide.",
        ),
        Preset("Unstable branches", "r=3.5&unstable=1", "A cycle that has lost its stability still exists."),
        Preset(
            "Equilibria and bifurcations",
            "r=2.5&branches=1&x_range=0:4",
            "Click a marked point to have it explained.",
        ),
        Preset("Escape (4.05)", "r=4.05&x_range=2.8:4.2", "Above 4 the hump is higher than the ceiling."),
    ),
)
