"""A finished plan, and who it serves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Bools, Floats, Ints, ratio, sums_by
from ...data import Demand, Stations, names_of
from ...errors import InfeasibleError
from ...progress import Progress
from ...sizing.stations import SizedStations
from ...space.reach import nearest_sites
from ..served.instance import Case


@dataclass(frozen=True, eq=False)
class Allocation:
    """Which demand row sends how much energy to which station, and the row's mean travel cost."""

    row: Ints
    station: Ints
    kwh_day: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class Unserved:
    """Demand that the plan leaves out. `radius_needed` is NaN unless a larger radius would reach a candidate."""

    row: Ints
    kwh_day: Floats
    reason: list[str]
    radius_needed: Floats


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

    @property
    def gap(self) -> float:
        return gap_between(self.objective_value, self.bound)

    @property
    def added_gap(self) -> float:
        return added_gap_between(self.objective_value, self.bound, self.baseline)


def by_yield(new: Bools, kwh_day: Floats, costs: Floats) -> Ints:
    """A build order from 1, the most energy for the money first; 0 for existing stations."""
    rank = np.zeros(len(new), dtype=int)
    rank[np.flatnonzero(new)[np.argsort(-(kwh_day / np.maximum(costs, 1e-9))[new], kind="stable")]] = (
        np.arange(new.sum()) + 1
    )
    return rank


def gap_between(value: float, bound: float) -> float:
    larger = max(abs(bound), abs(value))
    gap = abs(bound - value) / larger if larger else 0.0
    return gap if gap > 1e-9 else 0.0


def added_gap_between(value: float, bound: float, baseline: float) -> float:
    """The share of the best possible gain over `baseline` that the plan may miss, whether it maximises or minimises.

    `baseline` is the value with the existing stations alone. If it is not finite, this is the plain gap.
    """
    gap = gap_between(value, bound)
    return min(gap_between(value - baseline, bound - baseline), 1.0) if gap and np.isfinite(baseline) else gap


def beyond_reach(case: Case, progress: Progress) -> Floats:
    """For each sample that no site or station reaches, the radius that it needs; NaN for the others."""
    market, brief = case.market, case.brief
    needed = np.full(len(market.points), np.nan)
    lost = np.flatnonzero((np.diff(case.reach.starts) == 0) & np.isinf(market.nearest[1]))
    if not len(lost):
        return needed
    points = Demand(market.points.xy[lost], market.points.kwh_day[lost], ids=market.points.ids[lost])
    needed[lost] = nearest_sites(points, brief.existing.join(case.sites), brief.travel, np.inf, progress.quiet())[1]
    routed = needed[lost][np.isfinite(needed[lost])]
    parameter, unit = brief.travel.radius_parameter, brief.travel.unit
    if len(lost) == len(needed):
        remedy = (
            f"Raise {parameter} to {np.ceil(routed.min()):,.0f} {unit} or more" if len(routed) else "Check the routes"
        )
        raise InfeasibleError(f"No demand is within reach of any candidate. {remedy}, or add candidates nearer to it.")
    rows = np.unique(case.setting.samples.row[lost])
    message = (
        f"{points.kwh_day.sum():,.1f} kWh a day in {len(rows):,} demand rows is beyond the reach of every candidate "
        f"and station: {names_of(brief.demand, rows)}. The rest is solved."
    )
    if len(routed):
        message += f" {parameter} would have to be {np.ceil(routed.max()):,.0f} {unit} to reach it."
    if len(routed) < len(lost):
        message += " Some of it has no route to any site."
    progress.warn(message)
    return needed


def who_is_served(
    case: Case, sized: SizedStations, shares: csr_matrix, costs: Floats, needed: Floats
) -> tuple[Allocation, Unserved]:
    """`costs` and `needed` are by sample: the cost to its station, and the result of `beyond_reach`."""
    demand, samples = case.brief.demand, case.setting.samples
    kwh, size, reached = samples.points.kwh_day, len(demand), np.isfinite(costs)

    def by_row(values: Floats) -> Floats:
        return sums_by(samples.row, values, size)

    distance = ratio(by_row(kwh * np.where(reached, costs, 0)), by_row(kwh * reached))
    pairs = shares.T.tocsr().tocoo()
    energy = pairs.data * demand.kwh_day[pairs.row]
    row, station, energy = pairs.row[energy > 0], pairs.col[energy > 0], energy[energy > 0]
    turned_away = 1 - ratio(sized.kwh_day, sized.drawn_kwh)
    amounts = {
        "no route to any site": by_row(kwh * np.isinf(needed)),
        "no candidate within reach": by_row(kwh * np.isfinite(needed)),
        "no station within reach": by_row(kwh * (~reached & np.isnan(needed))),
        "station is full": sums_by(row, energy * turned_away[station], size),
    }
    table = np.column_stack(list(amounts.values()))
    left, why = np.nonzero(table > 1e-9 * demand.kwh_day[:, None])
    radius = np.zeros(size)
    np.maximum.at(radius, samples.row[np.isfinite(needed)], needed[np.isfinite(needed)])
    reasons = list(amounts)
    return (
        Allocation(row, station, energy * (1 - turned_away[station]), distance[row]),
        Unserved(left, table[left, why], [reasons[k] for k in why.tolist()], np.where(why == 1, radius[left], np.nan)),
    )
