"""The demand that a plan must serve, what its trips cost, and the rules of the model: all but the sites."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints, starts_of, sums_by
from ...data import Demand, Stations
from ...power.supply import Supply
from ...progress import Progress
from ...sizing.costs import DAYS
from ...sizing.loads import Loads
from ...sizing.rule import PortLimits, Sizing, port_limits
from ...space.merging import centres_of, merge_points
from ...space.reach import Reach, StraightLine, build_reach, nearest_sites
from ...travel import Pairs
from ..common.request import Request

# Travel costs that differ by less than this are equal.
TIE = 1e-6
_BLOCK_PAIRS, _MOST_POINTS_KEPT = 20_000_000, 5000


def detour_of(request: Request) -> float:
    return request.assumptions.detour if isinstance(request.travel, StraightLine) else 1.0


def limit_of(request: Request) -> float:
    """The longest trip, before the detour."""
    return request.travel.limit(request.assumptions) / detour_of(request)


def summed(shares: csr_matrix, loads: Loads) -> Loads:
    """The loads of stations (rows) that take these shares of other loads (columns)."""
    parts = (getattr(loads, item.name) for item in fields(loads))
    return Loads(*((shares @ one.reshape(len(one), -1)).reshape(-1, *one.shape[1:]) for one in parts))


@dataclass(frozen=True, eq=False)
class SocialInstance:
    """The arrays have one entry a point.

    If it `is_weighted`, points go by weighted Voronoi areas. `hours_per_km` is the time that a point's drivers spend
    in a day for each km to their station. `rival` is the one competitor that the point may use, as a row of the
    existing stations, or -1. The spacing that was asked for is `spacing_detour` times the request's straight line.
    """

    request: Request
    supply: Supply
    is_weighted: bool
    spacing_detour: float
    points: Demand
    loads: Loads
    hours_per_km: Floats
    rival: Ints

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_pooled(self) -> bool:
        return self.request.rule.method == Sizing.BEST_MIX

    @cached_property
    def sessions(self) -> Floats:
        return self.loads.sessions.sum(axis=1)

    @cached_property
    def typical(self) -> Loads:
        """The load of one kWh a day of the average demand."""
        return summed(csr_matrix(np.full((1, len(self)), 1 / self.points.kwh_day.sum())), self.loads)

    @cached_property
    def load(self) -> Floats:
        """Each point's demand as the kWh of the average mix that would hold ports as long."""
        hours = self.loads.plugged.sum(axis=(1, 2))
        if self.is_pooled or not hours.any():
            return self.points.kwh_day
        return hours * (self.points.kwh_day.sum() / hours.sum())

    @property
    def km_per_unit(self) -> float:
        """The length of a trip for each unit of its travel cost."""
        request = self.request
        return request.assumptions.trip_kmh / 60 if request.travel.unit == "minutes" else detour_of(request) / 1000

    @cached_property
    def travel_rate(self) -> Floats:
        """Each point's weighted yearly cost for a unit of travel."""
        given = self.request.assumptions
        per_km = given.time_value * self.hours_per_km + self.sessions * given.kwh_per_km * given.energy_price
        return DAYS * given.driver_weight * per_km * self.km_per_unit

    @cached_property
    def farthest(self) -> Floats:
        """The longest trip that each point could make in any plan."""
        request, limit = self.request, limit_of(self.request)
        own = request.existing.take(np.flatnonzero(~request.existing.competitor & (not self.is_weighted)))
        return np.minimum(nearest_sites(self.points, own, request.travel, limit, Progress())[1], limit) + TIE

    @cached_property
    def rival_cost(self) -> Floats:
        """The cost of each point's trip to its competitor."""
        cost, rows, request = np.full(len(self), np.inf), np.flatnonzero(self.rival >= 0), self.request
        rivals = request.existing.take(np.flatnonzero(request.existing.competitor))
        cost[rows] = nearest_sites(self.some(rows), rivals, request.travel, np.inf, Progress())[1]
        return cost

    def some(self, rows: Ints) -> Demand:
        return Demand(self.points.xy[rows], self.points.kwh_day[rows], ids=self.points.ids[rows])

    def with_existing(self, new: Stations) -> Stations:
        """The existing stations and then these, with their cables."""
        grid, sites = self.supply.grid, self.request.existing.join(new)
        return sites if grid is None else grid.connect(sites, self.request.assumptions)

    def nodes_of(self, sites: Stations) -> Ints:
        grid = self.supply.grid
        return np.zeros(len(sites), dtype=int) if grid is None else grid.nodes_of(sites)

    def limits(self, sites: Stations) -> PortLimits:
        """A competitor keeps the ports that it has."""
        given = self.request.assumptions
        most = np.where(sites.competitor, 0, port_limits(sites, given.max_ports))
        return PortLimits.of(sites, given, most, by_power=True)

    @property
    def keeps_trips(self) -> bool:
        """Trips by road with no limit take long to measure, so those of an instance of modest size are kept."""
        travel = self.request.travel
        by_road = travel.by_position and not isinstance(travel, StraightLine)
        return by_road and bool(np.isinf(limit_of(self.request))) and len(self) <= _MOST_POINTS_KEPT

    @cached_property
    def _kept_trips(self) -> dict[complex, Floats]:
        return {}

    def reach_of(self, rows: Ints, sites: Stations, within: Floats, limit: float, progress: Progress) -> Reach:
        """The trips from these points that cost less than their entry in `within`, and no more than the limit."""
        if not self.keeps_trips or len(self) * len(sites) > _BLOCK_PAIRS or not len(sites):
            return build_reach(self.some(rows), sites, self.request.travel, limit, progress.quiet(), within)
        kept, places = self._kept_trips, (sites.xy @ [1, 1j]).tolist()
        if unknown := [site for site, place in enumerate(places) if place not in kept]:
            reach = build_reach(
                self.points, sites.take(np.array(unknown)), self.request.travel, np.inf, progress.quiet()
            )
            table = np.full((len(unknown), len(self)), np.inf)
            table[reach.site, reach.row] = reach.cost
            kept.update(zip((places[site] for site in unknown), table))
        table = np.column_stack([kept[place][rows] for place in places])
        while len(kept) * len(self) > _BLOCK_PAIRS:
            kept.popitem()
        row, site = np.nonzero(table < within[:, None])
        order = np.lexsort((table[row, site], row))
        return Reach(starts_of(np.bincount(row, minlength=len(rows))), site[order], table[row, site[order]], len(sites))

    def pair_blocks(self, sites: Stations, within: Floats, progress: Progress) -> Iterator[Pairs]:
        """The trips that a plan could use and that cost less than their point's entry in `within`, nearest first.

        The sites begin with the existing stations. A point's pairs are all in one block.
        """
        travel, within = self.request.travel, np.minimum(within, self.farthest)
        # Points with a like reach are measured together, which spares most of the long trips.
        band = np.log2(np.clip(within, 1, 1e12)).round() * isinstance(travel, StraightLine)
        for one in np.unique(band):
            alike = np.flatnonzero(band == one)
            for rows in np.array_split(alike, len(alike) * len(sites) // _BLOCK_PAIRS + 1):
                limit = min(max(within[rows].max(), 0), limit_of(self.request))
                reach = self.reach_of(rows, sites, within[rows], limit, progress)
                row = rows[reach.row]
                usable = ~sites.competitor[reach.site] | (reach.site == self.rival[row])
                yield row[usable], reach.site[usable], reach.cost[usable]

    def pairs(self, sites: Stations, within: Floats, progress: Progress) -> Pairs:
        """All the blocks, in the order of the points."""
        row, site, cost = (np.concatenate(parts) for parts in zip(*self.pair_blocks(sites, within, progress)))
        order = np.argsort(row, kind="stable")
        return row[order], site[order], cost[order]

    def merged(self, most: int) -> tuple[SocialInstance, Ints]:
        """An instance of about this many points, for a search; and the point that stands for each of these."""
        points = self.points
        if len(self) <= most or self.keeps_trips or not self.request.travel.by_position:
            return self, np.arange(len(self))
        keys = merge_points(points.xy, points.kwh_day, most) + 1j * self.rival
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        fewer = Demand(centres_of(points.xy, points.kwh_day, group), sums_by(group, points.kwh_day, 1))
        loads = summed(csr_matrix((np.ones(len(self)), (group, np.arange(len(self))))), self.loads)
        hours = sums_by(group, self.hours_per_km, 1)
        return replace(self, points=fewer, loads=loads, hours_per_km=hours, rival=self.rival[first]), group
