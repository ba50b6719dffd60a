"""Travel by road: on foot or by car, in metres or in minutes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from enum import IntEnum

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, norm, run_heads, sums_by
from ..assumptions import Assumptions
from ..data import Demand, Stations, names_of
from ..errors import InputError
from ..geometry import Lines
from ..limits import MAX_PAIRS, refuse_above
from ..progress import Progress
from ..travel import FEWER_PAIRS, Pairs, Travel
from .noding import PIECE_M, Crossings, components, node_lines, project, split

WALKING_KMH = 4.8
DRIVING_KMH = 30.0
_ACCESS_KMH = 15.0
_DENSE_CELLS = 1_500_000
_BLOCK = 50_000
# People do not step onto a bridge, into a tunnel or onto a stray scrap of path if a street is nearly as close.
_HANDICAP_M, _SCRAP_M, _ON_ROAD_M = 60.0, 400.0, 0.1


class Mode(IntEnum):
    """How a trip by road is measured.

    `WALKING_DISTANCE` and `DRIVING_DISTANCE` are in metres, and `WALKING_TIME` and `DRIVING_TIME` in minutes.
    """

    WALKING_DISTANCE = 0
    DRIVING_DISTANCE = 1
    WALKING_TIME = 2
    DRIVING_TIME = 3

    @property
    def is_driving(self) -> bool:
        return self in (Mode.DRIVING_DISTANCE, Mode.DRIVING_TIME)

    @property
    def is_time(self) -> bool:
        return self in (Mode.WALKING_TIME, Mode.DRIVING_TIME)


class RoadNetwork(Travel):
    """A network built from ordinary lines, to give as `travel` or to route traffic on.

    A trip runs from demand to station, with the way to and from the road. The arrays have one value a line.

    Args:
        lines: The roads, in metres.
        mode: How a trip is measured. Walkers ignore direction and speed.
        direction: 0 for both ways, 1 along the line and -1 against it.
        speed_kmh: The speed of free flow.
        level: 0 at grade, and another number for a bridge or a tunnel.
        usable: False leaves a line out.
        road_class, lanes: For traffic: the class, and the lanes of both ways together.
        capacity: For traffic: vehicles an hour each way. Where it is NaN it follows the class and the lanes.
        crossings: What to do where lines cross without a shared vertex.
        tolerance_m: A line that ends this near another joins it.
        max_snap_m: Points farther than this from a road are not reached.
        progress: Takes progress and messages, and can cancel.
    """

    def __init__(
        self,
        lines: Lines,
        *,
        mode: Mode = Mode.WALKING_DISTANCE,
        direction: Ints | int = 0,
        speed_kmh: Floats | float = DRIVING_KMH,
        level: Floats | int = 0,
        usable: Bools | bool = True,
        road_class: Sequence[str] | None = None,
        lanes: Floats | float = np.nan,
        capacity: Floats | float = np.nan,
        crossings: Crossings = Crossings.AUTOMATIC,
        tolerance_m: float = 1.0,
        max_snap_m: float = 500.0,
        progress: Progress | None = None,
    ) -> None:
        progress, mode = progress or Progress(), Mode(mode)
        way, speed, levels, used = (np.broadcast_to(one, len(lines)) for one in (direction, speed_kmh, level, usable))
        if not (speed > 0).all():
            raise InputError("Every road speed must be above 0.")
        self.mode, self.road_class = mode, [""] * len(lines) if road_class is None else road_class
        self.lanes, self.capacity = (np.broadcast_to(np.asarray(one, float), len(lines)) for one in (lanes, capacity))
        self.edges = edges = node_lines(lines, used, levels, tolerance_m, Crossings(crossings), progress)
        self.direction = way[edges.line] * mode.is_driving
        self.per_m, self._access_per_m = np.ones(len(edges.line)), 1.0
        self._is_time, self.max_snap_m = mode.is_time, max_snap_m
        if mode.is_time:
            self.unit, self.radius_parameter = "minutes", "RADIUS_MINUTES"
            self.per_m *= 0.06 / (speed[edges.line] if mode.is_driving else WALKING_KMH)
            self._access_per_m = 0.06 / (_ACCESS_KMH if mode.is_driving else WALKING_KMH)
        self._least_per_m = min(self.per_m.min(), self._access_per_m)
        self._middles = cKDTree((edges.xy[edges.tail] + edges.xy[edges.head]) / 2)
        self._half_m = edges.length_m.max() / 2
        part = components(edges.tail, edges.head, len(edges.xy))[edges.tail]
        lengths = sums_by(part, edges.length_m, 1)
        self.connected_share = float(lengths.max() / lengths.sum())
        is_scrap = (lengths < min(_SCRAP_M, 0.005 * lengths.sum()))[part]
        self._handicap_m = _HANDICAP_M * (is_scrap | (levels[edges.line] != 0))
        self._describe(lengths, progress)

    def _describe(self, lengths: Floats, progress: Progress) -> None:
        edges = self.edges
        if edges.bare_crossings and edges.joined_crossings:
            progress.info(f"Roads were joined at {edges.bare_crossings:,} crossings that had no shared vertex.")
        elif edges.bare_crossings:
            progress.info(f"{edges.bare_crossings:,} crossings have no shared vertex and are taken as overpasses.")
        message = f"{self.connected_share:.0%} of the {lengths.sum() / 1000:,.1f} km of road is connected."
        if self.connected_share < 0.95:
            progress.warn(
                f"{message} The rest lies in {(lengths > 0).sum() - 1:,} separate parts, from which no trip can leave. "
                "If lines stop short of one another, raise ROAD_TOLERANCE."
            )
        else:
            progress.info(message)

    def limit(self, assumptions: Assumptions) -> float:
        return (assumptions.radius_min if self._is_time else assumptions.radius_m) or np.inf

    def span_m(self, assumptions: Assumptions) -> float:
        return self.limit(assumptions) / self._least_per_m

    def warn_of_stranded(self, places: Demand | Stations, what: str, progress: Progress) -> None:
        stranded = np.flatnonzero(self._snap(places.xy, progress)[0] < 0)
        message = f"{len(stranded):,} of the {what} lie more than {self.max_snap_m:,.0f} m from any road"
        if len(stranded) and len(stranded) == len(places):
            raise InputError(f"All {message}. Check that the roads cover the area, or raise MAX_SNAP.")
        if len(stranded):
            progress.warn(
                f"{message}, so no trip reaches them: {names_of(places, stranded)}. MAX_SNAP sets this limit."
            )

    def is_stranded(self, xy: Floats, progress: Progress) -> Bools:
        return self._snap(xy, progress)[0] < 0

    def backwards(self) -> RoadNetwork:
        turned = copy(self)
        turned.direction = -self.direction
        return turned

    def _snap(self, xy: Floats, progress: Progress) -> tuple[Ints, Floats, Floats]:
        """Each point's nearest edge (-1 if too far), the share of the way along it, and the distance to it."""
        edges, tree = self.edges, self._middles
        edge, share, gap = np.full(len(xy), -1), np.zeros(len(xy)), np.full(len(xy), np.inf)
        for first in range(0, len(xy), _BLOCK):
            todo, tried = np.arange(first, min(first + _BLOCK, len(xy))), 6
            while len(todo):
                progress.check()
                apart, near = tree.query(xy[todo], k=tried, distance_upper_bound=self.max_snap_m + self._half_m + 1)
                near = np.minimum(near, tree.n - 1)
                shares, gaps = project(xy[todo, None], edges.xy[edges.tail[near]], edges.xy[edges.head[near]])
                scores = gaps + self._handicap_m[near] * (gaps > _ON_ROAD_M) + 1e9 * (gaps > self.max_snap_m)
                best = np.arange(len(todo)), scores.argmin(axis=1)
                edge[todo], share[todo], gap[todo] = near[best], shares[best], gaps[best]
                # An edge that was not tried is nearer only if its middle is within this distance.
                todo, tried = todo[apart[:, -1] < scores[best] + self._half_m], tried * 4
        return np.where(gap <= self.max_snap_m, edge, -1), share, gap

    def _towards(self, edge: Ints, share: Floats, access: Floats) -> tuple[csr_matrix, Floats, Ints]:
        """The graph with every arc reversed and the snapped points put in: its nodes' places, and each point's node.

        After the roads' nodes comes one for each point, with an arc from it to its place on the road.
        """
        edges = self.edges
        start, end = edges.xy[edges.tail[edge]], edges.xy[edges.head[edge]]
        # Points at one place on an edge share a node, and those at its ends take the nodes that are there.
        _, one, same = np.unique(edge + share / 2, return_index=True, return_inverse=True)
        inner = one[(share[one] > 0) & (share[one] < 1)]
        node = np.where(share == 0, edges.tail[edge], edges.head[edge])
        node[inner] = len(edges.xy) + np.arange(len(inner))
        node = node[one][same]
        xy = np.vstack([edges.xy, (start + share[:, None] * (end - start))[inner]])
        tail, head, parent = split(edges.tail, edges.head, edge[inner], share[inner], node[inner])
        cost, way = norm(xy[head] - xy[tail]) * self.per_m[parent], self.direction[parent]
        entry = len(xy) + np.arange(len(access))
        source = np.concatenate([head[way >= 0], tail[way <= 0], entry])
        target = np.concatenate([tail[way >= 0], head[way <= 0], node[: len(access)]])
        cost = np.concatenate([cost[way >= 0], cost[way <= 0], access])
        size = len(xy) + len(access)
        order = np.lexsort((cost, source.astype(np.int64) * size + target))
        order = order[run_heads(source[order]) | run_heads(target[order])]
        arcs = source[order].astype(np.int32), target[order].astype(np.int32)
        return csr_matrix((cost[order] + 1e-13, arcs), (size, size)), np.vstack([xy, xy[node[: len(access)]]]), node

    def pairs(
        self, demand: Demand, sites: Stations, limit: float, progress: Progress, nearest: bool = False
    ) -> Iterator[Pairs]:
        if not nearest and np.isinf(limit):
            refuse_above(len(demand) * len(sites), MAX_PAIRS, "pairs of demand and site", FEWER_PAIRS)
        edge, share, gap = self._snap(np.vstack([sites.xy, demand.xy]), progress)
        snapped = np.flatnonzero(edge >= 0)
        site, row = snapped[snapped < len(sites)], snapped[snapped >= len(sites)]
        if not (len(site) and len(row)):
            return
        access = gap * self._access_per_m
        graph, xy, node = self._towards(edge[snapped], share[snapped], access[site])
        entry, node, access, row = (
            len(xy) - len(site) + np.arange(len(site)),
            node[len(site) :],
            access[row],
            row - len(sites),
        )
        limit += 1e-8
        progress.step(0.2)
        if nearest:
            cost, _, source = dijkstra(
                graph, indices=entry.astype(np.int32), limit=limit, min_only=True, return_predecessors=True
            )
            cost = cost[node] + access
            found = np.isfinite(cost) & (cost <= limit)
            yield row[found], site[source[node[found]] - entry[0]], cost[found]
            return
        done = 0
        for batch, part, inside in _cut_outs(graph, xy, entry, limit / self._least_per_m):
            progress.step(0.2 + 0.8 * done / len(site))
            done += len(batch)
            local = np.full(len(xy), -1, dtype=np.int32)
            local[inside] = np.arange(len(inside))
            here = np.flatnonzero(local[node] >= 0)
            step = max(_DENSE_CELLS // max(len(inside), len(here)), 1)
            for some in np.split(batch, range(step, len(batch), step)):
                progress.check()
                cost = dijkstra(part, indices=local[entry[some]], limit=limit)[:, local[node[here]]] + access[here]
                which, point = np.nonzero(np.isfinite(cost) & (cost <= limit))
                yield row[here[point]], site[some[which]], cost[which, point]


def _cut_outs(graph: csr_matrix, xy: Floats, sources: Ints, span_m: float) -> Iterator[tuple[Ints, csr_matrix, Ints]]:
    """Batches of sources that lie together, each with the part of the graph that their trips can touch.

    Dijkstra's routine fills a dense row for every source, so its time follows the size of the graph it is given.
    """
    if np.isinf(span_m):
        yield np.arange(len(sources)), graph, np.arange(len(xy))
        return
    tile = np.unique(np.floor(xy[sources] / max(2 * span_m, 25 * PIECE_M)) @ [1, 1j], return_inverse=True)[1]
    order, by_x = np.argsort(tile, kind="stable"), np.argsort(xy[:, 0])
    x = xy[by_x, 0]
    for batch in np.split(order, np.flatnonzero(run_heads(tile[order]))[1:]):
        low, high = xy[sources[batch]].min(axis=0) - span_m - 1, xy[sources[batch]].max(axis=0) + span_m + 1
        strip = by_x[x.searchsorted(low[0]) : x.searchsorted(high[0])]
        inside = np.sort(strip[(xy[strip, 1] >= low[1]) & (xy[strip, 1] <= high[1])])
        yield batch, graph[inside][:, inside], inside
