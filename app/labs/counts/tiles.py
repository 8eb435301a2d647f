"""The titles and help of the tiles that real and simulated counts share."""

from functools import partial

from app.labs.counts.fields import ZOOM
from app.view.view import Tile

diagram_tile = partial(
    Tile,
    "diagram",
    "Fit on the orbit diagram",
    help="Where the rule ends up without noise, for each value of its parameter. The band is the 95% "
    "interval of the fit, from a bootstrap. Counting error is ignored, and can hide chaos.",
    place="main",
    zoom=ZOOM,
)
counts_tile = partial(Tile, "series", "Counts", help="What was counted. A line joins adjacent counts only.")
return_map_tile = partial(
    Tile,
    "return-map",
    "Return map",
    help="Each count against the one before, with the fitted rule. Faint curves are fits to resamples.",
)
estimates_tile = partial(
    Tile,
    "estimates",
    "Estimates",
    help="The fitted parameters. K is the carrying capacity, and σ is the size of the noise. "
    "Errors of counting are not allowed for: they pull r towards 1, which can hide chaos.",
)
