"""The one-species lab for a typed map with no parameter, which has no diagram to draw."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.labs.maps.cobweb import COBWEB_FIELDS
from app.labs.maps.equilibria import equilibria_report
from app.labs.maps.series import SERIES_FIELDS
from app.labs.maps.verdict import report_on
from app.labs.noise.settings import noise_fields, series_report
from app.labs.one_species import OneSpecies
from app.view.fields import Field
from app.view.view import Lab, Tile, View
from models.model import Model


class FixedMap(OneSpecies):
    id = "fixed-map"

    def fields(self, model: Model) -> Sequence[Field]:
        return [*Lab.fields(self, model), *noise_fields(model), *COBWEB_FIELDS, *SERIES_FIELDS]

    def controls(self, view: View) -> Sequence[Field]:
        return Lab.controls(self, view)

    def tiles(self, view: View) -> Sequence[Tile]:
        tiles = {tile.key: tile for tile in super().tiles(view)}
        beside = (replace(tiles[key], place="beside") for key in ("series", "return-map", "distribution"))
        return [replace(tiles["cobweb"], place="main"), *beside]

    def report(self, view: View) -> dict[str, Any]:
        return (
            report_on(self.outcome(view))
            | series_report(view)
            | {"equilibria": equilibria_report(view), "bifurcations": []}
        )


LAB = FixedMap()
