"""A finished plan of least social cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ..common.gaps import added_gap_between, gap_between
from ..common.plan import AnyPlan
from .evaluate import SocialSolution


@dataclass(frozen=True, eq=False)
class CountCost:
    """The best plan found for one count. `remedies` say what would make it feasible, and are empty if it is."""

    count: int
    total_cost: float
    items: dict[str, float]
    ports: tuple[float, float]
    remedies: list[str]

    @classmethod
    def of(cls, outcome: SocialSolution) -> CountCost:
        items, ports = {name: float(one.sum()) for name, one in outcome.items.items()}, outcome.sized.stations.ports
        return cls(outcome.count, outcome.total, items, (ports[:, 0].sum(), ports[:, 1].sum()), outcome.remedies)


@dataclass(frozen=True, eq=False)
class SocialPlan(AnyPlan):
    """Costs are yearly; `items` and `totals` have one value a station.

    No plan over the same sites, `sites_weighed` in number, costs less than `bound`. `baseline` is the part of the cost
    that no choice can avoid. `convergence` holds the count, the round and the best cost so far. `weights` are those of
    the stations' weighted Voronoi areas, if demand goes by them. `has_candidates` unless sites were free.
    `full` holds the rows of the existing stations that had no room to grow, and take only what their ports can.
    `weak` holds those whose `max_kw` the costs take as raised to the power of their ports.
    """

    items: dict[str, Floats]
    totals: Floats
    longest_trip: Floats
    bound: float
    sweep: list[CountCost]
    convergence: list[tuple[int, int, float]]
    baseline: float = np.nan
    sites_weighed: int = 0
    weights: Floats | None = None
    has_candidates: bool = False
    full: tuple[int, ...] = ()
    weak: tuple[int, ...] = ()

    @property
    def total_cost(self) -> float:
        return float(self.totals.sum())

    @property
    def gap(self) -> float:
        return gap_between(self.total_cost, self.bound)

    @property
    def added_gap(self) -> float:
        """The gap as a share of the cost that the plan's choices can influence."""
        return added_gap_between(self.total_cost, self.bound, self.baseline)
