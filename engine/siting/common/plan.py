"""A finished plan, and who it serves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...data import Stations
from ...sizing.stations import SizedStations
from .allocation import Allocation, Unserved
from .gaps import added_gap_between, gap_between


@dataclass(frozen=True)
class PriorityCost:
    """The share of the added service that goes to the priority zones, with the `weight` that they were given.

    The plain figures are those of the plan that favours nobody, and `loss` is how much better its objective is.
    """

    weight: float
    share: float
    plain_share: float
    plain_value: float
    loss: float


@dataclass(frozen=True, eq=False)
class AnyPlan:
    """The existing stations, then the new ones in the order of the candidates.

    `candidate` gives each station's row among the candidates, or -1. `rank` is the build order, and 0 for existing
    stations.
    """

    sized: SizedStations
    candidate: Ints
    rank: Ints

    @property
    def gap(self) -> float:
        raise NotImplementedError

    @property
    def added_gap(self) -> float:
        """The gap in what the plan adds to the existing stations. Where they give nothing, it is the gap itself."""
        return self.gap

    @property
    def stations(self) -> Stations:
        return self.sized.stations

    @property
    def cost(self) -> float:
        return self.sized.cost

    @property
    def served_kwh(self) -> float:
        return self.sized.served_kwh


@dataclass(frozen=True, eq=False)
class Plan(AnyPlan):
    """No plan over the same sites, `sites_weighed` in number, can do better than `bound`.

    `baseline` is the objective's value with the existing stations alone, and NaN where they give it none.
    """

    objective_value: float
    bound: float
    timed_out: bool
    allocation: Allocation
    unserved: Unserved
    won_kwh: Floats | None
    priority: PriorityCost | None = None
    baseline: float = np.nan
    sites_weighed: int = 0
    has_candidates: bool = False

    @property
    def gap(self) -> float:
        return gap_between(self.objective_value, self.bound)

    @property
    def added_gap(self) -> float:
        return added_gap_between(self.objective_value, self.bound, self.baseline)
