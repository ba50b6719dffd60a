"""The sample city, in the forms that the engine's functions take."""

from __future__ import annotations

from dataclasses import dataclass

from ..data import Demand, Stations
from ..demand.estimate import estimate_demand
from ..demand.inputs import Quantity, Surroundings
from ..geometry import Polygons
from ..prepare.layer import Layer
from ..prepare.sample_city import EPSG, sample_city
from ..progress import Progress


@dataclass(frozen=True, eq=False)
class SampleCity:
    layers: dict[str, Layer]
    epsg: int

    @property
    def area(self) -> Polygons:
        return self.layers["area"].places

    @property
    def ev_count(self) -> float:
        return self.layers["population"].columns["evs"].sum()

    @property
    def surroundings(self) -> Surroundings:
        people = self.layers["population"]
        residents = Quantity(people.places, people.columns["population"])
        return Surroundings(residents, self.layers["pois"].places, self.layers["roads"].places)

    @property
    def candidates(self) -> Stations:
        sites = self.layers["candidates"]
        return Stations(sites.places, station_cost=sites.columns["site_cost"], ids=sites.columns["id"])

    @property
    def existing(self) -> Stations:
        xy, columns = self.layers["stations"].places, self.layers["stations"].columns
        return Stations(xy, slow_ports=columns["slow_ports"], fast_ports=columns["fast_ports"], ids=columns["id"])

    def demand(self, progress: Progress | None = None) -> Demand:
        return estimate_demand(self.surroundings, area=self.area, ev_count=self.ev_count, progress=progress).demand


def create_sample_city(*, seed: int = 1, progress: Progress | None = None) -> SampleCity:
    """Make a synthetic town, for trying the other functions.

    Args:
        seed: The same seed gives the same town.
        progress: Takes progress, and can cancel.

    Returns:
        Its `area`, `surroundings`, `ev_count`, `candidates` and `existing` stations, and a method `demand()`. `layers`
        holds all that Create Sample City writes, each with `places` and `columns`, in the CRS numbered `epsg`.
    """
    return SampleCity(sample_city(seed, progress or Progress()), EPSG)
