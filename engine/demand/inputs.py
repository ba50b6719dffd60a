"""What Estimate Demand is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geometry import Lines, Polygons

# Peak, flat and valley periods in Wang et al. (2025), Table 2.
PERIOD_HOURS = (7.0, 9.0, 8.0)
PERIOD_WEIGHTS = (0.56, 0.32, 0.12)


@dataclass(frozen=True, eq=False)
class Quantity:
    """A value for each point or polygon.

    Args:
        places: Points or polygons, in metres.
        values: One for each, NaN where unknown.
        is_rate: Amounts, such as residents, add up; rates, such as income, are averaged.
    """

    places: Floats | Polygons
    values: Floats
    is_rate: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.broadcast_to(np.asarray(self.values, dtype=float), len(self.places)))

    @property
    def xy(self) -> Floats:
        return self.places.xy if isinstance(self.places, Polygons) else self.places


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What is known of an area. All is optional.

    Args:
        population: Its residents.
        pois: Points of interest.
        roads: Those that cars use.
        land_use, land_use_classes: Polygons, and one label for each.
        evs: The EVs that are registered in each place.
        without_parking: The share of homes that have no parking of their own, as a rate.
        predictors: Anything else that may explain observed use, by name.
        jobs: Where people work.
        traffic: The vehicles a day on each of the roads. Only demand by purpose uses it.
    """

    population: Quantity | None = None
    pois: Floats | None = None
    roads: Lines | None = None
    land_use: Polygons | None = None
    land_use_classes: Sequence[object] = ()
    evs: Quantity | None = None
    without_parking: Quantity | None = None
    predictors: Mapping[str, Quantity] = field(default_factory=dict)
    jobs: Quantity | None = None
    traffic: Floats | None = None

    def vertices(self) -> list[Floats]:
        layers = [
            self.population,
            self.roads,
            self.land_use,
            self.evs,
            self.without_parking,
            self.jobs,
            *self.predictors.values(),
        ]
        return [layer.xy for layer in layers if layer is not None] + ([] if self.pois is None else [self.pois])


@dataclass(frozen=True, eq=False)
class Observed:
    """The use of existing stations, for `estimate_demand` to fit to.

    Above the fair price, use falls by exp(elasticity × excess × charge_kwh).

    Args:
        xy: Each station's place, in metres.
        kwh_day: Its daily energy, NaN where unknown.
        price: Its price for a kWh.
        fair_price: By default the prices' 15th percentile.
        elasticity: The change in the logarithm of use for each unit of money that a charge costs more.
        charge_kwh: The energy of that charge.
        cluster_m: Stations this near count as one in the regression.
    """

    xy: Floats
    kwh_day: Floats
    price: Floats | None = None
    fair_price: float | None = None
    elasticity: float = -0.15
    charge_kwh: float = 57.6
    cluster_m: float = 500.0

    def price_factors(self) -> Floats:
        if self.price is None or np.isnan(self.price).all():
            return np.ones(len(self.xy))
        fair = np.nanpercentile(self.price, 15) if self.fair_price is None else self.fair_price
        # The printed formula would multiply use twentyfold at a low price; the text says only high prices matter.
        return np.exp(self.elasticity * np.nan_to_num(np.maximum(self.price - fair, 0)) * self.charge_kwh)


def time_weighted_price(
    prices: Floats, hours: Sequence[float] = PERIOD_HOURS, weights: Sequence[float] = PERIOD_WEIGHTS
) -> Floats:
    """Eq. 1 of Wang et al. (2025): each period's price (a column) counts by its weight times its duration."""
    if not (len(hours) == len(weights) == np.shape(prices)[-1] and np.dot(hours, weights) > 0):
        raise InputError("Give PERIOD_HOURS and PERIOD_WEIGHTS one number for each price period, not all zero.")
    share = np.multiply(hours, weights)
    return np.asarray(prices) @ share / share.sum()
