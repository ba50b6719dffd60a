"""A finished plan of hourly coverage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...data import Stations
from ..common.gaps import added_gap_between, gap_between


@dataclass(frozen=True, eq=False)
class HourlyPlan:
    """The existing stations, then the new ones, with one value each in the arrays.

    `whole_kwh` is what they serve if no car may change station between hours. No plan over the same sites,
    `sites_weighed` in number, serves more than `bound`. `baseline` is what the existing stations serve alone.
    """

    stations: Stations
    candidate: Ints
    rank: Ints
    kwh_day: Floats
    station_costs: Floats
    bound: float
    whole_kwh: float
    budget: float
    baseline: float = np.nan
    sites_weighed: int = 0
    added_ports: Floats | None = None

    @property
    def objective_value(self) -> float:
        return float(self.kwh_day.sum())

    @property
    def cost(self) -> float:
        return float(self.station_costs.sum())

    @property
    def gap(self) -> float:
        return gap_between(self.objective_value, self.bound)

    @property
    def added_gap(self) -> float:
        return added_gap_between(self.objective_value, self.bound, self.baseline)
