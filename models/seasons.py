"""Gamarra and Solé's consumers, who eat and starve through a season and breed at its end.

The census is the number of consumers as a season opens.
"""

from dataclasses import replace

from kernels.seasons.season import UNIT_STEPS, season_rule
from models.model import Model, Parameter, Preset, Variable

_CITATION = "Gamarra and Solé (2000), Santa Fe Institute working paper 2000-10-057"
_SEASON = "dR/dt = -C R/Gamma; dC/dt = -m (1 - R/Gamma) C"
_SETTLERS = "N = mu C; S = N - (N - 1)/(h + 1) * ((N - 1)/Gamma)^h"

_CENSUS = Variable("C", 100, "consumers", starts=(0, 600))
_MU = Parameter("mu", 50, "fecundity", "Newborns that each survivor leaves.", (1, 100), allowed=(0, 2000))
_TAU = Parameter("tau", 10, "season length", "Time to eat, and to starve, before breeding.", (1, 20), (0, 50))
_GAMMA = Parameter(
    "Gamma", 625, "resource", "Units of food as a season opens.", (100, 5000), (1, 1e6), folded=True
)
_M = Parameter("m", 1, "mortality", "How quickly a consumer without food dies.", (0, 1), folded=True)
_STEP = Parameter(
    "step", 1, "time step", "0 solves each season exactly; anything else takes Euler steps.", (0, 1), (0, 50)
)
_H = Parameter(
    "h", 2, "search tries", "Cells that a newborn may try before it is lost.", (1, 40), (1, 1000), whole=True
)
_GRID_GAMMA = replace(_GAMMA, default=2380)
_GRID_TAU = replace(_TAU, default=5)

HYBRID = Model(
    id="hybrid",
    title="Seasons, then breeding",
    lab="seasons",
    rank=50,
    equations=f"{_SEASON}; C_new = mu C_end",
    rule=season_rule,
    variables=(_CENSUS,),
    parameters=(_MU, _TAU, _GAMMA, _M, _STEP),
    summary="Consumers C eat a resource R down and starve. Survivors breed, and R grows back.",
    citation=_CITATION,
    differences="The paper reports chaos at μ = 50, and a first doubling between μ = 4 and 11. Its "
    "equations, solved exactly, give a 2-season cycle and 40.3. Steps of 1 give its results.",
    presets=(
        Preset(
            "Chaos, in steps of 1",
            "",
            "The chaos needs these coarse steps. Press “Exact seasons” and it is a 2-season cycle.",
        ),
        Preset(
            "The same, solved exactly",
            "step=0",
            "The exact equations give a 2-season cycle, and first double only at μ = 40.3.",
        ),
        Preset("The same, in steps of 0.1", "step=0.1", "Smaller steps close in on the exact answer."),
        Preset("Just before the first doubling", "mu=10&x_range=1:30"),
        Preset(
            "Exact seasons can be chaotic too",
            "step=0&tau=20&mu=150&x_range=1:200",
            "It takes longer seasons and more newborns.",
        ),
        Preset(
            "Where doubling starts",
            "show=threshold",
            "Coarse steps begin to cycle at a far lower fecundity than exact seasons do.",
        ),
        Preset(
            "Beside the two formulas",
            "show=map&step=0&eq5=1&eq6=1",
            "No one assumed the hump: it comes from eating and starving.",
        ),
        Preset(
            "Too many consumers for steps of 1",
            "C_0=700",
            "More than Γ consumers eat more in one step than there is.",
        ),
    ),
)

INDIVIDUALS = Model(
    id="individuals",
    title="Individuals on a grid",
    lab="seasons",
    rank=51,
    equations="P_i = 1 - ((i - 1)/Gamma)^h",
    rule=lambda values: UNIT_STEPS,
    variables=(replace(_CENSUS, starts=(0, 2380)),),
    parameters=(
        replace(_MU, default=15, slider=(1, 50), allowed=(0, 200)),
        replace(
            _GRID_TAU,
            meaning="Rounds of eating before breeding.",
            slider=(1, 12),
            allowed=(1, 50),
            whole=True,
        ),
        _H,
        replace(_GRID_GAMMA, label="cells", meaning="Each opens a season with one meal.", whole=True),
        replace(_M, meaning="The chance that a consumer without a meal dies in that round."),
        Parameter(
            "seed",
            1,
            "run number",
            "The same number always gives the same run.",
            (1, 100),
            (0, 2**32),
            True,
            True,
        ),
    ),
    diagram=(1, 30),
    summary="Consumers hop between Γ cells, and eat or die. Each newborn has h tries to find a free cell,"
    " and P is the i-th one's chance.",
    citation=_CITATION,
    differences="With the paper's μ = 40 the runs die out within a few seasons. Its finding, that a short"
    " search keeps a population alive, holds at μ = 15.",
    presets=(
        Preset(
            "Too many young (μ = 40)",
            "mu=40&show=search",
            "The population overshoots and dies out within a few seasons, for any h.",
        ),
        Preset(
            "Too many young, short search", "mu=40", "So many settle that almost none survive the season."
        ),
        Preset("Too many young, long search", "mu=40&h=40"),
        Preset(
            "A short search saves it (h = 1)", "h=1", "Lost newborns cap the booms, so the busts are mild."
        ),
        Preset(
            "A long search dooms it (h = 40)",
            "h=40&seed=2",
            "Nearly every newborn settles, and then they starve.",
        ),
        Preset("Short against long search", "h=1&show=search", "A short search flattens the hump."),
        Preset(
            "Who is still alive?", "show=survival", "After 200 seasons: nearly all, most, and almost none."
        ),
        Preset("Safe at μ = 10", "mu=10&h=40&show=survival"),
        Preset(
            "A formula against the simulation",
            "show=settling",
            "It assumes that every earlier newborn settled, so it turns down where it should level off.",
        ),
    ),
)

HYBRID_LONG = Model(
    id="hybrid-long",
    title="Formula for long seasons",
    lab="seasons",
    rank=52,
    equations="C[t+1] = mu C e^(-sqrt(C/Gamma))",
    variables=(replace(_CENSUS, starts=(0, 20_000)),),
    parameters=(replace(_MU, default=100, slider=(1, 800)), _GAMMA),
    summary="A long season in one step. Its equilibrium, Γ (ln μ)², gives way to a cycle at μ = e⁴.",
    citation=_CITATION,
    differences="This is the paper's equation 5.",
    presets=(
        Preset("Equilibrium", "mu=50", "50 is just below e⁴ = 54.6."),
        Preset("Period 2", "mu=100"),
        Preset("Chaos", "mu=600"),
    ),
)

HYBRID_SHORT = Model(
    id="hybrid-short",
    title="Formula for short seasons",
    lab="seasons",
    rank=53,
    equations="C[t+1] = mu C e^(-C tau/Gamma)",
    variables=(_CENSUS,),
    parameters=(replace(_MU, slider=(1, 60)), _TAU, _GAMMA),
    summary="A short season in one step. It is the Ricker map with r = ln μ, and first cycles at μ = e².",
    citation=_CITATION,
    differences="This is the paper's equation 6.",
    presets=(
        Preset("Equilibrium", "mu=7"),
        Preset("Period 2", "mu=10"),
        Preset("Chaos", "mu=50"),
    ),
)

_OUT_OF_RANGE = "The formula for the settlers S goes negative, so the map leaves its valid range."

HANDLING_LONG = Model(
    id="handling-long",
    title="Long seasons with a search",
    lab="seasons",
    rank=54,
    equations=f"{_SETTLERS}; C[t+1] = S e^(-sqrt(C/Gamma))",
    variables=(replace(_CENSUS, starts=(0, 2380)),),
    parameters=(replace(_MU, default=3.5, slider=(1, 4.5)), _H, _GRID_GAMMA),
    summary="The formula for long seasons, when only S of the N newborns find a cell.",
    citation=_CITATION,
    differences="This is the paper's equation 12. It goes below zero at the paper's own μ = 40.",
    presets=(
        Preset("Equilibrium", "mu=2.5"),
        Preset("Period 2", "mu=3.5"),
        Preset("Too many young", "mu=40&x_range=1:45", _OUT_OF_RANGE),
    ),
)

HANDLING_SHORT = Model(
    id="handling-short",
    title="Short seasons with a search",
    lab="seasons",
    rank=55,
    equations=f"{_SETTLERS}; C[t+1] = S e^(-C tau/Gamma)",
    variables=(replace(_CENSUS, starts=(0, 2380)),),
    parameters=(replace(_MU, default=4.7, slider=(1, 6)), _GRID_TAU, _H, _GRID_GAMMA),
    summary="The formula for short seasons, when only S of the N newborns find a cell.",
    citation=_CITATION,
    differences="This is the paper's equation 13. It goes below zero at the paper's own μ = 40.",
    presets=(
        Preset("Equilibrium", "mu=3"),
        Preset("Period 2", "mu=4.7"),
        Preset("Chaos", "mu=5.5"),
        Preset("Too many young", "mu=40&x_range=1:45", _OUT_OF_RANGE),
    ),
)
