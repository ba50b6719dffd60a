"""The one sparse table of which demand reaches which site, and at what cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, run_heads, starts_of
from ..data import Demand, Stations
from ..limits import MAX_PAIRS, refuse_above
from ..progress import Progress
from ..travel import FEWER_PAIRS, Pairs, Travel

BLOCK_PAIRS = 500_000


def _settled(cost: Floats) -> Floats:
    # Rounding makes equal distances tie exactly, so that a tie goes to the earlier site in every algorithm.
    return np.round(cost, 7)


@dataclass(frozen=True, eq=False)
class Reach:
    """Pairs grouped by demand row. Within a row they run from the nearest site, ties in the order of the sites."""

    starts: Ints
    site: Ints
    cost: Floats
    site_count: int

    @property
    def row(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))


class StraightLine(Travel):
    """Distance as the crow flies."""

    def pairs(
        self, demand: Demand, sites: Stations, limit: float, progress: Progress, nearest: bool = False
    ) -> Iterator[Pairs]:
        tree = cKDTree(sites.xy)
        limit += 1e-8
        per_row = 4.0
        if not nearest:
            per_row = tree.query_ball_point(demand.xy[:: len(demand) // 2000 + 1], limit, return_length=True).mean()
            refuse_above(per_row * len(demand), MAX_PAIRS, "pairs of demand and site", FEWER_PAIRS)
        block = max(int(BLOCK_PAIRS / max(per_row, 4)), 1)
        for first in range(0, len(demand), block):
            progress.step(first / len(demand))
            xy = demand.xy[first : first + block]
            if nearest:
                # Four, as that many sites on a grid can tie.
                cost, site = tree.query(xy, k=4, distance_upper_bound=limit)
                row, column = np.nonzero(np.isfinite(cost) & (cost <= cost[:, :1] + 1e-6))
                yield row + first, site[row, column], cost[row, column]
            else:
                found = cKDTree(xy).sparse_distance_matrix(tree, limit, output_type="ndarray")
                yield found["i"] + first, found["j"], found["v"]


STRAIGHT_LINE = StraightLine()


def build_reach(
    demand: Demand, sites: Stations, travel: Travel, limit: float, progress: Progress, below: Floats | None = None
) -> Reach:
    """Every pair within the limit. With `below`, only those that cost less than their row's entry in it."""
    rows, columns, costs = [np.empty(0, np.int32)], [np.empty(0, np.int32)], [np.empty(0)]
    total = 0
    if len(sites) and len(demand):
        for row, site, cost in travel.pairs(demand, sites, limit, progress.part(0, 0.5)):
            cost = _settled(cost)
            keep = slice(None) if below is None else cost < below[row]
            rows.append(row[keep].astype(np.int32))
            columns.append(site[keep].astype(np.int32))
            costs.append(cost[keep])
            total += len(costs[-1])
            refuse_above(total, MAX_PAIRS, "pairs of demand and site, or more", FEWER_PAIRS)
    entries = np.concatenate(costs), (np.concatenate(rows), np.concatenate(columns))
    del rows, columns, costs
    progress.check()
    table = coo_matrix(entries, shape=(len(demand), len(sites))).tocsr()
    table.sort_indices()
    starts, site, cost = table.indptr.astype(np.int64), table.indices, table.data
    cuts = np.unique(np.append(np.searchsorted(starts, np.arange(0, total, BLOCK_PAIRS // 8)), len(demand)))
    for first, last in zip(cuts[:-1], cuts[1:]):
        progress.step(0.5 + 0.5 * first / len(demand))
        block = slice(starts[first], starts[last])
        order = np.lexsort((cost[block], np.repeat(np.arange(last - first), np.diff(starts[first : last + 1]))))
        site[block], cost[block] = site[block][order], cost[block][order]
    return Reach(starts, site, cost, len(sites))


def nearest_sites(
    demand: Demand, sites: Stations, travel: Travel, limit: float, progress: Progress
) -> tuple[Ints, Floats]:
    """The nearest site of each row and its cost; -1 and infinity where none is within the limit."""
    best, least = np.full(len(demand), -1), np.full(len(demand), np.inf)
    if len(sites) and len(demand):
        for row, site, cost in travel.pairs(demand, sites, limit, progress, nearest=True):
            cost = _settled(cost)
            better = (cost < least[row]) | ((cost == least[row]) & (site < best[row]))
            row, site, cost = row[better], site[better], cost[better]
            order = np.lexsort((site, cost, row))
            order = order[run_heads(row[order])]
            best[row[order]], least[row[order]] = site[order], cost[order]
    return best, least


def neighbours_within(xy: Floats, distance_m: float, remedy: str) -> tuple[Ints, Ints]:
    """For each point, the others that are closer than a distance: run starts, and the points."""
    tree = cKDTree(xy)
    distance_m -= 1e-6
    if len(xy):
        per_point = tree.query_ball_point(xy[:: len(xy) // 2000 + 1], distance_m, return_length=True).mean()
        refuse_above(per_point * len(xy), MAX_PAIRS, "pairs of sites", remedy)
    pairs = tree.query_pairs(distance_m, output_type="ndarray")
    one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    return starts_of(np.bincount(one, minlength=len(xy))), other[np.argsort(one, kind="stable")]
