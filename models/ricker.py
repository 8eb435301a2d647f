"""The Ricker map. Its fixed point r has multiplier 1 - r, and attracts every start if 0 < r < 2."""

from models.model import Model, Parameter, Preset, Variable

RICKER = Model(
    id="ricker",
    title="Ricker map",
    lab="one-species",
    rank=2,
    equations="x[t+1] = x e^(r - x)",
    variables=(Variable("x", 0.5, "population", starts=(0, 10)),),
    parameters=(
        Parameter("r", 2.6, "growth rate", "With no crowding each individual leaves eʳ offspring.", (0, 5)),
    ),
    diagram=(1.5, 4),
    summary="Survival falls exponentially with crowding, so the population x crashes but stays positive.",
    citation="May (1974), Science 186, 645–647; Cull (1981), Bulletin of Mathematical Biology 43, 47–58",
    presets=(
        Preset("Equilibrium (1.5)", "r=1.5&x_range=0:4", "Below r = 2 every start ends at x = r."),
        Preset("Period 2 (2.3)", "r=2.3"),
        Preset("Period 4 (2.6)", "r=2.6"),
        Preset("Period 3 (3.13)", "r=3.13&x_range=3.08:3.22"),
        Preset("Boom and bust (3.8)", "r=3.8", "Each outbreak is followed by a deep crash."),
        Preset("Noise blurs the cascade", "r=2.6&noise=0.05", "The noise is under More settings."),
        Preset("Whole individuals", "r=3.3&whole=1&individuals=20", "A deep crash can leave nobody."),
    ),
)
