"""The two entries of the lab for counts, and its examples. docs/labs/counts.md has the examples' licences."""

from dataclasses import dataclass

from models.model import Model, Parameter, Preset, Variable


@dataclass(frozen=True)
class Example:
    name: str  # of what was counted
    source: str
    unit: str
    first: int  # the time of the first count
    counts: str


EXAMPLES = {
    "lynx": Example(
        "lynx trapped",
        "Lynx trapped in Canada each year for the Hudson's Bay Company.",
        "year",
        1821,
        "269,321,585,871,1475,2821,3928,5943,4950,2577,523,98,184,279,409,2285,2685,3409,1824,409,151,45,"
        "68,213,546,1033,2129,2536,957,361,377,225,360,731,1638,2725,2871,2119,684,299,236,245,552,1623,"
        "3311,6721,4254,687,255,473,358,784,1594,1676,2251,1426,756,299,201,229,469,736,2042,2811,4431,"
        "2511,389,73,39,49,59,188,377,1292,4031,3495,587,105,153,387,758,1307,3465,6991,6313,3794,1836,"
        "345,382,808,1388,2713,3800,3091,2985,3790,674,81,80,108,229,399,1132,2432,3574,2935,1537,529,485,"
        "662,1000,1590,2657,3396",
    ),
    "hare": Example(
        "hare pelts, thousands",
        "Hare pelts traded in Canada each year by the Hudson's Bay Company.",
        "year",
        1900,
        "30,47.2,70.2,77.4,36.3,20.6,18.1,21.4,22,25.4,27.1,40.3,57,76.6,52.3,19.5,11.2,7.6,14.6,16.2,24.7",
    ),
    "chaotic": Example(
        "simulated counts",
        "Simulated from the Ricker rule with r = 3.4, K = 20,000 and noise of 0.05.",
        "generation",
        0,
        "9000,56522,113,3601,60459,57,1702,37014,2067,40223,1308,31752,4659,64240,36,987,27982,6546,68110,"
        "19,537,14219,36737,2176,44794,713,17263,27486,7362,65600,25,744,19851,18903,23928,12381,47546,462,"
        "12175,44245,710,19582,21937,15232,33234,3367,55279,136,3949,67021,22,649,17823,24605,11042,50666,"
        "287,7661,66842,23",
    ),
    "noisy": Example(
        "simulated counts",
        "Simulated from the Ricker rule with r = 0.8, K = 200 and noise of 0.35.",
        "generation",
        0,
        "180,208,168,165,81,244,305,179,255,226,168,269,183,175,146,213,195,241,165,199,146,243,219,228,"
        "235,143,237,420,98,81,77,169,200,292,260,220,224,192,269,137,152,201,376,142,123,137,248,189,"
        "314,103,226,293,123,177,297,208,286,466,177,176",
    ),
    "growing": Example(
        "simulated counts",
        "Simulated from the Ricker rule with r = 0.06, K = 100,000 and noise of 0.1.",
        "generation",
        0,
        "20,24,30,25,26,30,37,42,51,56,63,68,65,63,70,70,85,102,130,138,168,163,159,170,186,168,150,"
        "165,161,193,213,233,253,294,307,363,366,380,377,425",
    ),
}
_TITLES = {
    "lynx": "Canada lynx, 1821–1934",
    "hare": "Snowshoe hare, 1900–1920",
    "chaotic": "Simulated: chaotic",
    "noisy": "Simulated: stable but noisy",
    "growing": "Simulated: still growing",
}

COUNTS = Model(
    id="counts",
    title="Fit real counts",
    lab="counts",
    rank=1,
    equations="N[t+1] = N",  # It assumes nothing. The lab shows the rule that is being fitted.
    variables=(Variable("N", 1, "count", starts=(1, 100)),),
    parameters=(),
    summary="Is my population chaotic? Fit rules of growth to its counts N, and see what they can tell.",
    citation="Hassell, Lawton and May (1976); Dennis and Taper (1994)",
    differences="The lynx counts are copied from the Python package pmdarima, and the hare's from PINTS.",
    presets=tuple(Preset(_TITLES[name], f"example={name}", each.source) for name, each in EXAMPLES.items()),
)

COULD_I_TELL = Model(
    id="could-i-tell",
    title="Could I tell?",
    lab="counts",
    rank=2,
    equations="N[t+1] = N e^(r (1 - N/K))",
    variables=(Variable("N", 900, "population", starts=(10, 2000)),),
    parameters=(
        Parameter("r", 3, "true growth rate", "The value that the fit should find.", (0.1, 4)),
        Parameter("K", 1000, "carrying capacity", "Where births balance deaths.", (100, 5000), folded=True),
    ),
    summary="Simulate counts from a rule that you know, and see whether a fit finds it.",
    citation="Hassell, Lawton and May (1976)",
    presets=(
        Preset("Chaos, well counted", "r=3.4&noise=0.05&error=0&length=50"),
        Preset(
            "Chaos, hidden by error", "r=3&error=0.3&length=50", "Counting error pulls the fit towards 1."
        ),
        Preset("Slow growth, exaggerated", "r=0.3&error=0.3&length=50", "Here it pulls the fit up."),
        Preset("Only ten counts", "r=2.6&noise=0.3&error=0&length=10"),
    ),
)
