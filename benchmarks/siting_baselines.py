"""What a capable analyst would write in an hour. Only the ports come from Charge Planner, through Size Stations."""

from __future__ import annotations

import heapq

import numpy as np
from common import QUIET
from scipy.spatial import cKDTree

from chargeplanner.engine import Assumptions, Demand, Objective, Stations, size_stations

RADIUS = 1000


def greedy(
    demand: Demand, xy: np.ndarray, count: int, objective: int, old: Stations | None = None
) -> tuple[list[int], float]:
    """Add the site that gains most, again and again. Give the sites in that order, and what they gain in all."""
    points, decay = cKDTree(demand.xy), 0 if objective == Objective.COVERAGE else 2
    standing = np.full(len(demand), np.inf) if old is None else cKDTree(old.xy).query(demand.xy)[0]
    held = demand.kwh_day * (standing <= RADIUS) * np.maximum(1 - standing / RADIUS, 0) ** decay
    held *= objective != Objective.INDIVIDUAL
    reach = []
    for site in xy:
        rows = np.array(points.query_ball_point(site, RADIUS), dtype=int)
        apart = np.hypot(*(demand.xy[rows] - site).T)
        reach.append((rows, demand.kwh_day[rows] * (1 - apart / RADIUS) ** decay * (apart < standing[rows])))
    heap, chosen, before = [(-np.inf, site) for site in range(len(xy))], [], held.sum()
    while heap and len(chosen) < count:
        site = heapq.heappop(heap)[1]
        rows, drawn = reach[site]
        gain = np.maximum(drawn - held[rows], 0).sum()
        if heap and gain < -heap[0][0]:
            heapq.heappush(heap, (-gain, site))
        else:
            chosen.append(site)
            held[rows] = np.maximum(held[rows], drawn)
    return chosen, float(held.sum() - before)


def greedy_with_budget(
    demand: Demand, xy: np.ndarray, budget: float, objective: int, given: Assumptions, old: Stations | None = None
) -> float:
    """The best of several counts of greedy's sites, each with the ports that serve most within the budget.

    Greedy takes polygons at their centres, and the value is the exact integral.
    """
    most = int(budget / (given.station_cost + given.min_ports * given.slow_port_cost))
    order, values = greedy(demand, xy, most, objective, old)[0], []
    for count in np.unique(np.linspace(0.2 * most, 0.7 * most, 6).astype(int) + 1):
        new = Stations(xy[order[:count]])
        sized = size_stations(
            new if old is None else old.join(new), demand, budget=budget, assumptions=given, progress=QUIET
        )
        values.append(sized.kwh_day[sized.stations.new | (objective != Objective.INDIVIDUAL)].sum())
    return float(max(values))


def greedy_and_swaps(costs: np.ndarray, count: int) -> float:
    """The p-median by greedy, then the best swap until none helps (Teitz and Bart, as Whitaker speeds it up)."""
    chosen, nearest = [], np.full(len(costs), 10 * costs.max())
    for _ in range(count):
        chosen.append(int(np.minimum(costs, nearest[:, None]).sum(axis=0).argmin()))
        nearest = np.minimum(nearest, costs[:, chosen[-1]])
    while True:
        first, second = np.sort(costs[:, chosen], axis=1)[:, :2, None].transpose(1, 0, 2)
        owns = costs[:, chosen].argmin(axis=1) == np.arange(count)[:, None]
        totals = np.minimum(costs, first).sum(axis=0) + owns @ (np.minimum(costs, second) - np.minimum(costs, first))
        out, into = np.unravel_index(totals.argmin(), totals.shape)
        if totals[out, into] >= first.sum():
            return float(first.sum())
        chosen[out] = int(into)
