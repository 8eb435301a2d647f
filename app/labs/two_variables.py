"""The lab for a typed map of two variables."""

from app.labs.maps.equilibria import EQUILIBRIA
from app.labs.maps.lab import MapLab
from app.view.view import Tile, View


class TwoVariables(MapLab):
    id = "two-variables"
    title = "Two variables"
    rank = 90

    def companions(self, view: View) -> list[Tile]:
        return [*super().companions(view), EQUILIBRIA]


LAB = TwoVariables()
