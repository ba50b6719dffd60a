"""The points of demand that a plan serves, and the sites to weigh where none are given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, sums_by
from ...data import Demand, Stations, names_of
from ...errors import InfeasibleError
from ...progress import Progress
from ...space.grouping import places_of
from ...space.merging import centres_of, merge_points
from ...space.reach import nearest_sites
from ...space.sampling import Samples, sample_demand
from .request import Request, candidate_sites, check_destinations

_FEWEST_PLACES = 1500
_ENOUGH_PLACES = 4000
_FREE_SITES = 1200
_LATTICE = 40


@dataclass(frozen=True, eq=False)
class Places:
    """`shares` holds the share of each demand row (column) that stands at each point (row)."""

    points: Demand
    shares: csr_matrix

    def take(self, rows: Ints) -> Places:
        points = self.points
        return Places(Demand(points.xy[rows], points.kwh_day[rows], ids=points.ids[rows]), self.shares[rows])


def _free_sites(request: Request, points: Demand, limit_m: float) -> Floats:
    """The middles of the demand, a coarse lattice, and enough more to bring all demand within the limit."""
    extent = request.extent
    count = (
        _FREE_SITES
        if np.isinf(request.count)
        else int(np.clip(10 * request.count, 90, max(_FREE_SITES, 3 * request.count)))
    )
    xy = [centres_of(points.xy, points.kwh_day, merge_points(points.xy, points.kwh_day, count))]
    size = extent[2:] - extent[:2]
    step = max(np.sqrt(size.prod() / _LATTICE), size.max() / _LATTICE, 1)
    xy.append(
        extent[:2] + np.mgrid[step / 2 : size[0] + 1e-6 : step, step / 2 : size[1] + 1e-6 : step].reshape(2, -1).T
    )
    if np.isfinite(limit_m):
        xy.append(points.xy[np.unique(np.floor(points.xy / (limit_m / 2)), axis=0, return_index=True)[1]])
    found = request.allowed(np.vstack(xy + ([] if request.area is None else [request.area.centroids])))
    if not len(found):
        raise InfeasibleError("No place lies in the area and clear of existing stations. Lower MIN_SPACING.")
    return found


def _gather(
    request: Request, samples: Samples, sites: Stations, limit: float, most_pairs: int | None, progress: Progress
) -> Places:
    """Rows at one place are one point. Points are merged if there would be more than `most_pairs` pairs."""
    points, travel = samples.points, request.travel
    group = places_of(points.xy)[1] if travel.by_position else np.arange(len(points))
    if travel.by_position and most_pairs is not None:
        some, span = points.xy[:: len(points) // 1000 + 1], travel.span_m(request.assumptions)
        each = (
            len(sites) if np.isinf(span) else cKDTree(sites.xy).query_ball_point(some, span, return_length=True).mean()
        )
        most = int(max(most_pairs / max(each, 1), _FEWEST_PLACES))
        most = (
            min(most, int(max(_ENOUGH_PLACES, 100 * request.count)))
            if np.isfinite(request.count) and np.isinf(span)
            else most
        )
        if group.max() >= most:
            group = merge_points(points.xy, points.kwh_day, most)
            shifts = np.hypot(*(points.xy - centres_of(points.xy, points.kwh_day, group)[group]).T)
            moved = np.average(shifts, weights=points.kwh_day)
            progress.warn(
                f"The demand is merged into {most:,} points, which moves it {moved:,.0f} m on average. "
                "All figures are for those points. A smaller RADIUS or fewer candidates allow more."
            )
    first = np.unique(group, return_index=True)[1]
    xy = np.where(np.bincount(group)[:, None] > 1, centres_of(points.xy, points.kwh_day, group), points.xy[first])
    merged = Demand(xy, sums_by(group, points.kwh_day, 1), ids=points.ids[first])
    places = Places(merged, csr_matrix((samples.share, (group, samples.row)), (len(xy), len(request.demand))))
    return _within_reach(request, places, sites, limit, progress)


def _within_reach(request: Request, places: Places, sites: Stations, limit: float, progress: Progress) -> Places:
    travel = request.travel
    cost = nearest_sites(places.points, sites, travel, np.inf, progress.quiet())[1]
    lost, routed = ~(cost <= limit + 1e-8) | np.isinf(cost), np.isfinite(cost)
    if not lost.any():
        return places
    needed = cost[lost & routed] * travel.limit(request.assumptions) / limit if np.isfinite(limit) else cost[:0]
    remedy = (
        f"{travel.radius_parameter} would have to be {np.ceil(needed.max(initial=0)):,.0f} {travel.unit} to reach it."
    )
    remedy = remedy * bool(len(needed)) + " Some of it has no route to any site." * (not routed.all())
    if lost.all():
        raise InfeasibleError(f"No demand is within reach of any site. {remedy.strip()}")
    rows = np.unique(places.shares[np.flatnonzero(lost)].indices)
    progress.warn(
        f"{places.points.kwh_day[lost].sum():,.1f} kWh a day is beyond the reach of every site, in the demand rows "
        f"{names_of(request.demand, rows)}. The rest is solved. {remedy.strip()}"
    )
    return places.take(np.flatnonzero(~lost))


def sites_and_places(
    request: Request, candidates: Stations | None, limit: float, most_pairs: int | None, progress: Progress
) -> tuple[Stations, Ints | None, Places]:
    """The new sites to weigh, their rows among any candidates, and the demand within `limit` of a site."""
    travel, existing = request.travel, request.existing
    check_destinations(candidates, travel)
    request.warn_of_stranded(candidates, progress)
    samples, rows = sample_demand(request.demand, travel, request.assumptions, progress), None
    if candidates is None:
        sites = Stations(
            _free_sites(
                request,
                samples.points,
                min(travel.span_m(request.assumptions), limit if travel.unit == "m" else np.inf),
            )
        )
    else:
        sites, rows = candidate_sites(request, candidates, progress)
    return sites, rows, _gather(request, samples, existing.join(sites), limit, most_pairs, progress)
