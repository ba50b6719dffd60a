"""Which station serves each point: the nearest, or that of its weighted Voronoi area."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...areas.balance import reweighted
from ...arrays import Floats, Ints, members, starts_of, sums_by
from ...data import Stations
from ...progress import Progress
from ...space.grouping import places_of
from ...space.reach import StraightLine, nearest_sites
from .instance import TIE, SocialInstance, limit_of

# A weighted area reaches only the points that have its station among this many nearest.
CHOICES = 8
_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class PointAssignment:
    """Each point's station (-1 for none) and the cost of its trip, and each station's weight."""

    station: Ints
    cost: Floats
    weight: Floats


def nearest_own(instance: SocialInstance, stations: Stations, count: int, progress: Progress) -> tuple[Ints, Floats]:
    """Each point's `count` nearest stations but competitors, and the costs; -1 and infinity where there are fewer."""
    own, travel = np.flatnonzero(~stations.competitor), instance.request.travel
    near, cost = np.full((len(instance), count), -1), np.full((len(instance), count), np.inf)
    if count == 1 or not len(own):
        near[:, 0], cost[:, 0] = nearest_sites(instance.points, stations.take(own), travel, np.inf, progress.quiet())
    elif isinstance(travel, StraightLine):
        cost, near = cKDTree(stations.xy[own]).query(instance.points.xy, k=count)
        cost = cost.round(7)
        near = np.take_along_axis(near, np.lexsort((near, cost)), axis=1)
    else:
        reach = instance.reach_of(
            np.arange(len(instance)), stations.take(own), np.full(len(instance), np.inf), np.inf, progress
        )
        place = np.arange(len(reach.site)) - reach.starts[reach.row]
        at = reach.row[place < count], place[place < count]
        near[at], cost[at] = reach.site[place < count], reach.cost[place < count]
    return np.append(own, -1)[near], cost


def reference_capacity(most_ports: Floats, competitor: Floats) -> Floats:
    """The most ports of each station; the same for all if one has no limit, and 0 for competitors."""
    return np.where(competitor, 0, most_ports if np.isfinite(most_ports).all() else 1.0)


def allocate(instance: SocialInstance, near: Ints, cost: Floats, capacity: Floats) -> PointAssignment:
    """Send each point to one of its `near` stations, or to its competitor.

    With weighted areas, Step 3 and Eqs. 27 and 28 of the trip-chain study, that is the one within the radius with the
    least cost ÷ weight. A station with no `capacity` keeps a weight of 1.
    """
    weight, rows, own = np.ones(len(capacity) + 1), np.arange(len(instance)), np.flatnonzero(capacity)
    if (instance.rival >= 0).any():
        near, cost = np.column_stack([near, instance.rival]), np.column_stack([cost, instance.rival_cost])
        order = np.lexsort((near, cost))
        near, cost = np.take_along_axis(near, order, axis=1), np.take_along_axis(cost, order, axis=1)
    pick = np.zeros(len(instance), dtype=int)
    if instance.is_weighted and len(own):
        allowed = np.where(cost <= limit_of(instance.request) + TIE, cost, np.inf)
        for done in range(_ROUNDS):
            assigned = sums_by(near[rows, pick] + 1, instance.points.kwh_day, len(weight))[1:]
            weight[own] = reweighted(weight[own], capacity[own], assigned[own], done)
            pick = (allowed / weight[near]).argmin(axis=1)
    return PointAssignment(near[rows, pick], cost[rows, pick], weight[:-1])


def places(instance: SocialInstance, stations: Stations) -> Ints:
    return places_of(stations.xy)[1] if instance.request.travel.by_position else np.arange(len(stations))


def sharing(
    instance: SocialInstance, place: Ints, competitor: Floats, station: Ints, anywhere: bool = False
) -> tuple[Ints, ...]:
    """The stations that stand where each point's station does and that it may use, as (station, point, share)."""
    routed = np.flatnonzero(station >= 0)
    held, counts = members(starts_of(np.bincount(place)), place[station[routed]])
    one, point = np.argsort(place, kind="stable")[held], np.repeat(routed, counts)
    usable = anywhere | ~competitor[one] | (one == instance.rival[point])
    one, point = one[usable], point[usable]
    return one, point, 1 / np.bincount(point)[point]


def shared_at_places(instance: SocialInstance, stations: Stations, station: Ints, anywhere: bool = False) -> csr_matrix:
    """The share of each point (column) that each station (row) serves. Stations at one place take equal parts."""
    one, point, share = sharing(instance, places(instance, stations), stations.competitor, station, anywhere)
    return csr_matrix((share, (one, point)), (len(stations), len(instance)))
