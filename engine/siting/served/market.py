"""The demand points, and what the existing stations hold of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, starts_of, sums_by
from ...assumptions import Assumptions
from ...data import Demand, Stations
from ...progress import Progress
from ...sizing.power import power_kw
from ...space.grouping import SAME_PLACE_M, places_of
from ...space.reach import Reach, build_reach
from ...travel import Travel, distance_factor
from ..common.enums import Objective


@dataclass(frozen=True, eq=False)
class Market:
    """Point demand, and the stations that already stand in it. Each point's demand counts `favour` times."""

    objective: Objective
    points: Demand
    existing: Stations
    travel: Travel
    assumptions: Assumptions
    progress: Progress
    # Each point's nearest existing station within the limit, and the cost of that trip.
    nearest: tuple[Ints, Floats]
    favour: Floats | None = None
    given_relief: Floats | None = None
    # How many of the last existing stations an earlier plan has built.
    built: int = 0

    @property
    def weight(self) -> Floats:
        return self.points.kwh_day if self.favour is None else self.points.kwh_day * self.favour

    @property
    def limit(self) -> float:
        return self.travel.limit(self.assumptions)

    def drawn(self, rows: Ints | slice, cost: Floats) -> Floats:
        return self.points.kwh_day[rows] * distance_factor(cost, self.limit, self.assumptions.decay)

    @cached_property
    def place(self) -> Ints:
        """Existing stations at one place have the same number, and share its demand equally."""
        apart = not (self.travel.by_position and len(self.existing))
        return np.arange(len(self.existing)) if apart else places_of(self.existing.xy)[1]

    @cached_property
    def crowd(self) -> Ints:
        return np.bincount(self.place)

    def home_of(self, sites: Stations) -> Ints:
        """The place of the existing stations at which each site stands, or -1."""
        if not (self.travel.by_position and len(self.existing) and len(sites)):
            return np.full(len(sites), -1)
        return np.append(self.place, -1)[self._tree.query(sites.xy, distance_upper_bound=SAME_PLACE_M)[1]]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.existing.xy)

    def share_of(self, home: Ints, rows: Ints, cost: Floats, newcomers: Ints | int = 1) -> Floats:
        """The share of each row that goes to each of the `newcomers` at a site, unless another new site is nearer."""
        station, standing = self.nearest
        at_home = (home >= 0) & (home == np.append(self.place, -1)[station[rows]])
        return (at_home | ((home < 0) & (cost < standing[rows]))) / (newcomers + np.append(self.crowd, 0)[home])

    @cached_property
    def most_kwh(self) -> Floats:
        """What each existing station can deliver in a day."""
        return 24 * power_kw(self.existing, self.assumptions)

    @cached_property
    def _counts(self) -> Floats:
        return ~self.existing.competitor & (self.objective in (Objective.REGIONAL, Objective.COVERAGE))

    @cached_property
    def relief(self) -> Floats:
        """For each existing station, the share of what it gives up that is no loss, as it is full."""
        if self.given_relief is not None:
            return self.given_relief
        station, cost = self.nearest
        drawn = sums_by(np.append(self.place, len(self.crowd))[station], self.drawn(slice(None), cost), len(self.crowd))
        return 1.0 * self._counts * (drawn[self.place] / self.crowd[self.place] > self.most_kwh)

    @cached_property
    def credit(self) -> Floats:
        """For each existing station, the share of its place's demand that a serving objective would miss."""
        return (sums_by(self.place, self._counts * (1 - self.relief), 0) / self.crowd)[self.place]

    @cached_property
    def held(self) -> Floats:
        """What a serving objective loses if a row leaves its existing station."""
        station, cost = self.nearest
        return self.drawn(slice(None), cost) * np.append(self.credit, 0)[station]

    def reach(self, sites: Stations, progress: Progress) -> Reach:
        """The pairs that can matter: all of them where rows are shared, else those that a site can win a part of."""
        standing, home = self.nearest[1], self.home_of(sites)
        if self.objective == Objective.MARKET_SHARE or (home < 0).all():
            below = None if self.objective == Objective.MARKET_SHARE else standing
            return build_reach(self.points, sites, self.travel, self.limit, progress, below)
        reach = build_reach(self.points, sites, self.travel, self.limit, progress, standing + 10 * SAME_PLACE_M)
        row, home = reach.row, home[reach.site]
        keep = self.share_of(home, row, reach.cost) > 0
        row, site, cost = row[keep], reach.site[keep], np.where(home >= 0, standing[row], reach.cost)[keep]
        return Reach(starts_of(np.bincount(row, minlength=len(standing))), site, cost, len(sites))

    def attraction(self, sites: Stations, reach: Reach) -> Floats:
        """Huff's size ÷ distance ** decay for each pair. A station nearer than a metre counts as a metre away."""
        closest = 1.0 if self.travel.unit == "m" else 1e-3
        return sites.attraction[reach.site] * np.maximum(reach.cost, closest) ** -self.assumptions.decay

    @cached_property
    def rivalry(self) -> tuple[Floats, Floats]:
        """For each row, the attraction of our own existing stations, and of all that exist."""
        reach = self.reach(self.existing, self.progress)
        attraction, size = self.attraction(self.existing, reach), len(self.points)
        # With no station marked as a competitor, the plan is a newcomer's and they all are.
        ours = ~self.existing.competitor & self.existing.competitor.any()
        ours[len(ours) - self.built :] = True
        return sums_by(reach.row, attraction * ours[reach.site], size), sums_by(reach.row, attraction, size)
