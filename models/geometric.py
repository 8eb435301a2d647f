"""Growth with no density dependence: the model that all the others correct."""

from models.model import Model, Parameter, Preset, Variable

GEOMETRIC = Model(
    id="geometric",
    title="Geometric growth",
    lab="one-species",
    rank=5,
    equations="N[t+1] = lambda N",
    aside="r = ln(lambda)",
    variables=(Variable("N", 10, "population", starts=(0, 100)),),
    parameters=(
        Parameter(
            "lambda",
            1.1,
            "growth factor",
            "Offspring per individual, however crowded they are.",
            slider=(0, 2),
            allowed=(0, 100),
        ),
    ),
    summary="Every generation multiplies the population N by the same factor.",
    citation="Akçay (2017), Bio 417 lecture notes",
    presets=(
        Preset("Growth (1.2)", "lambda=1.2&steps=20&cobweb=20"),
        Preset("Growth on a log scale", "lambda=1.1&log=1", "A straight line, whose slope is r = ln λ."),
        Preset("Exact replacement (1)", "lambda=1"),
        Preset("Decline (0.9)", "lambda=0.9&N_0=100"),
    ),
)
