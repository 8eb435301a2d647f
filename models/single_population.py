"""One population in continuous time: growth, harvesting, the Allee effect and the spruce budworm."""

from models.model import Model, Parameter, Preset, Variable

_GROUP = "One population"
_GROWTH = Parameter(
    "r", 1, "growth rate", "Births less deaths per head, while there is no crowding.", (0, 2), (-100, 100)
)
_CAPACITY = Parameter(
    "K",
    100,
    "carrying capacity",
    "The population at which births just balance deaths.",
    (10, 150),
    (1e-6, 1e12),
)

EXPONENTIAL = Model(
    id="exponential",
    title="Exponential growth",
    lab="continuous-time",
    group=_GROUP,
    rank=50,
    equations="dN/dt = r N",
    variables=(Variable("N", 5, "population", starts=(0, 100)),),
    parameters=(Parameter("r", 0.3, "growth rate", "Births less deaths per head.", (-1, 1), (-100, 100)),),
    span=10,
    summary="Every individual breeds and dies at a fixed rate, however many there are.",
    citation="Malthus (1798), An Essay on the Principle of Population",
    presets=(
        Preset("Growth", "r=0.3", "It doubles every 2.31 units of time, from any size."),
        Preset("A straight line", "r=0.3&log=1", "On a logarithmic axis the slope is the growth rate."),
        Preset("Decline", "r=-0.3&N_0=80", "It halves every 2.31 units of time."),
    ),
)

LOGISTIC_GROWTH = Model(
    id="logistic-growth",
    title="Logistic growth",
    lab="continuous-time",
    group=_GROUP,
    rank=51,
    equations="dN/dt = r N (1 - N/K)",
    variables=(Variable("N", 2, "population", starts=(0, 150), window=(0, 150)),),
    parameters=(_GROWTH, _CAPACITY),
    span=50,
    summary="Crowding slows growth, until births just balance deaths at the carrying capacity.",
    citation="Verhulst (1838), Correspondance Mathématique et Physique 10, 113–121",
    presets=(
        Preset("The S-shaped curve", "N_0=2", "Growth is fastest at half the carrying capacity."),
        Preset("From above", "N_0=145"),
        Preset("Fast growth", "r=2", "In continuous time it never overshoots, however large r is."),
    ),
)

HARVEST = Model(
    id="harvest",
    title="Harvesting",
    lab="continuous-time",
    group=_GROUP,
    rank=52,
    equations="dN/dt = r N (1 - N/K) - H - E N",
    variables=(Variable("N", 100, "stock", starts=(0, 120), window=(0, 110)),),
    parameters=(
        Parameter(
            "H", 16, "quota", "A fixed catch in each unit of time, whatever the stock.", (0, 40), (0, 1e12)
        ),
        Parameter(
            "E",
            0,
            "effort",
            "The share of the stock that is caught in each unit of time.",
            (0, 1.5),
            (0, 100),
        ),
        _GROWTH,
        _CAPACITY,
    ),
    span=50,
    summary="A logistic stock is fished by a fixed quota H, or by a fixed effort E.",
    citation="Schaefer (1954); Clark (1976), Mathematical Bioeconomics",
    presets=(
        Preset("A safe quota", "H=16&N_0=25", "A stock below the unstable point is lost."),
        Preset("The largest yield", "H=25", "At rK/4 the two equilibria have met, and any loss is for good."),
        Preset("Overfishing", "H=30&N_0=80"),
        Preset("The tipping point", "H=25&show=peaks"),
        Preset("Fixed effort", "H=0&E=0.5&sweep=E&show=peaks", "The same yield, with no sudden collapse."),
    ),
)

ALLEE = Model(
    id="allee",
    title="The Allee effect",
    lab="continuous-time",
    group=_GROUP,
    rank=53,
    equations="dN/dt = r N (N/A - 1) (1 - N/K) - m N",
    variables=(Variable("N", 35, "population", starts=(0, 120), window=(0, 110)),),
    parameters=(
        Parameter(
            "m", 0, "extra deaths", "Deaths per head from hunting or a worse habitat.", (0, 0.4), (0, 100)
        ),
        Parameter(
            "A", 30, "threshold", "Below this, mates or helpers are too scarce.", (5, 90), (1e-6, 1e12)
        ),
        Parameter("r", 0.5, "speed", "How fast a very small population declines.", (0, 2), (0, 100)),
        _CAPACITY,
    ),
    span=100,
    summary="A sparse population declines, so there is a threshold below which it dies out.",
    citation="Allee (1931); Courchamp, Clutton-Brock and Grenfell (1999), Trends Ecol. Evol. 14, 405–410",
    presets=(
        Preset("Just above the threshold", "N_0=31"),
        Preset("Just below the threshold", "N_0=29"),
        Preset("The tipping point", "m=0.1&N_0=100&show=peaks", "Extra deaths raise the threshold."),
        Preset("No way back", "N_0=100&show=peaks&hysteresis=1", "Play the progress of the sweep."),
    ),
)

BUDWORM = Model(
    id="budworm",
    title="Spruce budworm",
    lab="continuous-time",
    group=_GROUP,
    rank=54,
    equations="dx/dt = r x (1 - x/q) - x^2/(1 + x^2)",
    variables=(Variable("x", 2.5, "budworms", starts=(0, 10)),),
    parameters=(
        Parameter("r", 0.5, "growth rate", "It rises as the forest matures.", (0.2, 0.8), (0, 100)),
        Parameter(
            "q", 10, "carrying capacity", "How many budworms the foliage can feed.", (1, 20), (1e-6, 1e6)
        ),
    ),
    span=200,
    summary="Birds hold a few budworms in check, but can eat only so many: an outbreak swamps them.",
    citation="Ludwig, Jones and Holling (1978), J. Anim. Ecol. 47, 315–332",
    presets=(
        Preset("The refuge", "r=0.5&x_0=1.8", "From below the unstable point, the birds win."),
        Preset("No refuge left", "r=0.6&x_0=0.3", "It lingers where the refuge was."),
        Preset("Two tipping points", "show=peaks"),
        Preset("Hysteresis", "show=peaks&hysteresis=1", "Play the progress of the sweep."),
        Preset("The cusp", "show=plane", "Inside the wedge, history decides."),
    ),
)
