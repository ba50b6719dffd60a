"""The sites to weigh: where none are given, and which of them may become hubs."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, norm, run_heads
from ...assumptions import Assumptions
from ...data import Demand, Stations
from ...network.streams import streams_of
from ...progress import Progress
from ...sizing.costs import Prices
from ...sizing.rule import PortLimits
from ...space.sampling import sample_evenly

# Beyond this many sites, a few in each square of a lattice stand for the others, as a hub and in estimates.
_FEW_SITES = 200
_HUBS_PER_REACH, _STAND_INS_PER_REACH, _FREE_SITES_PER_REACH = 6, 10, 3
# Cars arrive at random, so ports are of use up to this many standard deviations above the mean load.
_SPARE_DEVIATIONS = 3


def squares_of(xy: Floats, step_m: float) -> Ints:
    return np.unique(np.floor(xy / step_m) @ [1, 1j], return_inverse=True)[1]


def free_sites(demand: Demand, given: Assumptions, progress: Progress) -> Floats:
    """Places among the demand, about a third of a walk apart. Those with too little of it around are left out."""
    step_m = given.slow_reach_m / _FREE_SITES_PER_REACH
    points = sample_evenly(demand, given.slow_reach_m / 2, progress).points
    if len(points) <= _FEW_SITES:
        return np.unique(points.xy, axis=0)
    square = squares_of(points.xy, step_m)
    order = np.lexsort((-points.kwh_day, square))
    xy, kwh = points.xy[order[run_heads(square[order])]], np.bincount(square, points.kwh_day)
    pairs = cKDTree(xy).query_pairs(given.slow_reach_m, output_type="ndarray")
    around = kwh + np.bincount(pairs.ravel(), kwh[pairs[:, ::-1].ravel()], len(xy))
    # The busiest place of each wider square stays whatever its demand, as it may be wanted for a hub.
    wide = squares_of(xy, given.fast_reach_m / _HUBS_PER_REACH)
    order = np.lexsort((-around, wide))
    keep = around >= given.least_use_kwh * given.min_ports
    keep[order[run_heads(wide[order])]] = True
    return xy[keep]


def _fast_ports_of_use(demand: Demand, xy: Floats, square: Ints, given: Assumptions) -> Floats:
    """By square: enough for the busiest hour of the demand nearest to its sites, with every slow driver too."""
    streams, shape = streams_of(demand, given), square.max() + 1
    nearest = square[cKDTree(xy).query(demand.xy)[1]][streams.row]
    hours = csr_matrix(
        (streams.sessions * streams.fast_stay_h, (nearest, streams.timing)), (shape, len(streams.arrivals))
    )
    load = (hours @ streams.arrivals).max(axis=1)
    return (load + _SPARE_DEVIATIONS * np.sqrt(load)) / given.uptime


def growing_kinds(
    sites: Stations,
    limits: PortLimits,
    prices: Prices,
    by_position: bool,
    demand: Demand,
    budget: float,
    conflicts: tuple[Ints, Ints] | None,
) -> Bools:
    """For each site, whether it may get slow ports, and whether fast ones.

    Of many sites, each square keeps its best for a hub, and as many more as its demand and the budget could fill.
    """
    given, kept = prices.assumptions, limits.kept
    room, spare_kw = limits.most - kept.sum(axis=1), limits.most_kw - kept @ [given.slow_kw, given.fast_kw] + 1e-9
    fewest = np.maximum(given.min_fast_ports - kept[:, 1], 1)
    slow, fast = (room >= 1) & (spare_kw >= given.slow_kw), (room >= fewest) & (spare_kw >= fewest * given.fast_kw)
    rows = np.flatnonzero(fast & (kept[:, 1] == 0))
    if len(rows) > _FEW_SITES and by_position:
        step_m = given.fast_reach_m / _HUBS_PER_REACH
        square, off_centre = squares_of(sites.xy[rows], step_m), norm(sites.xy[rows] / step_m % 1 - 0.5)
        cost = (prices.site * ~sites.required + prices.port[:, 1] * fewest)[rows]
        holds = np.minimum(room, np.floor(spare_kw / given.fast_kw))[rows]
        order = np.lexsort((off_centre, cost + prices.port[rows, 1] * (holds < 2 * fewest[rows]), square))
        wanted = _fast_ports_of_use(demand, sites.xy[rows], square, given)
        money, barred = np.full(len(wanted), budget, dtype=float), np.zeros(len(sites), dtype=bool)
        fast[rows] = False
        fast[rows[order[run_heads(square[order])]]] = True
        for at in order.tolist():
            site, own = rows[at], square[at]
            if wanted[own] > 0 and money[own] > 0 and not barred[site]:
                fast[site] = True
                wanted[own] -= holds[at]
                money[own] -= cost[at] + given.hub_cost
                if conflicts is not None:
                    barred[conflicts[1][conflicts[0][site] : conflicts[0][site + 1]]] = True
    return np.column_stack([slow, fast])


def stand_ins(sites: Stations, wanted: Bools, given: Assumptions, by_position: bool) -> Ints:
    """For `SharedInstance.stand_in`. Sites that are not `wanted` have no ways, so they are kept apart."""
    if len(sites) <= _FEW_SITES or not by_position or not given.far_reach_m:
        return np.arange(len(sites))
    return np.unique(2 * squares_of(sites.xy, given.far_reach_m / _STAND_INS_PER_REACH) + wanted, return_inverse=True)[
        1
    ]
