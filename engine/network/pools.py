"""The ports that each class of driver shares, for a batch of plans.

The drivers of an origin fall into classes by how many stations their longest way reaches. Those classes' pools are
nested, so a sum over a pool is a running sum over the origin's stations. The plans of a batch are laid side by side as
one network.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_matrix

from ..arrays import Floats, Ints, members, run_heads
from .blocking import Blocking
from .origins import Origins
from .ways import NearPairs


def sums_by_period(keys: Ints, values: Floats, size: int) -> Floats:
    return np.array([np.bincount(keys, one, size) for one in values], dtype=float)


class KindOfPorts:
    """The stations that have one kind of port, and the drivers who want it. `ports` is by plan and site.

    Class k holds the drivers who reach station `station[k]` and no further one. `mass` is its share of its origin, and
    `stranded` the share of each origin that reaches no station. Origins and zones are numbered on through the plans.
    """

    def __init__(self, ports: Floats, origins: Origins, near: NearPairs, far: csc_matrix, blocking: Blocking) -> None:
        plans, points, zones = len(ports), len(origins.points), far.shape[0]
        self.origins, self.blocking = origins, blocking
        self.plan, self.site = np.nonzero(ports)
        self.ports = ports[self.plan, self.site].astype(float)
        number = np.full(ports.shape, -1, dtype=np.int32)
        number[self.plan, self.site] = np.arange(len(self.site))

        plan, self.pair = np.nonzero((ports > 0)[:, near.site])
        self.station, point = number[plan, near.site[self.pair]].astype(np.intp), near.origin[self.pair]
        self.origin, self.zone = plan * points + point, plan * zones + origins.zone[point]
        self.liking, self.far_liking, self.willing = (
            near.liking[self.pair],
            near.far_liking[self.pair],
            near.willing[self.pair],
        )
        heads = run_heads(self.origin)
        tails, run = np.roll(heads, -1), np.cumsum(heads) - 1
        self._head, self._tail = np.flatnonzero(heads)[run], np.flatnonzero(tails)[run]
        self.mass = self.willing - np.where(tails, 0, np.roll(self.willing, -1))
        self.load, self.kwh, self.fast_load, self.arriving = (
            one[:, point] * self.mass for one in (origins.load, origins.kwh, origins.fast_load, origins.arriving)
        )
        self.pool_ports = self.pooled(self.ports[None, self.station])[0]
        self.pools = blocking.pools(self.pool_ports)

        self.stranded = np.ones((plans, points))
        self.stranded.ravel()[self.origin[heads]] -= self.willing[heads]
        entries = (np.arange(plans)[:, None] * zones + origins.zone).T.ravel(), plans * np.arange(points + 1)
        self._stranded_by_zone = csc_matrix((self.stranded.T.ravel(), *entries), (plans * zones, points))
        self.zone_count = plans * zones
        self.stranded_load, self.stranded_kwh, self.stranded_fast_load, self.stranded_arriving = (
            self.stranded_in_zones(one) for one in (origins.load, origins.kwh, origins.fast_load, origins.arriving)
        )

        at, counts = members(far.indptr, self.site)
        rows, starts = far.indices[at] + np.repeat(self.plan * zones, counts), np.append(0, np.cumsum(counts))
        shape = self.zone_count, len(self.site)
        self.far = csc_matrix((far.data[at], rows, starts), shape)
        self.in_far_reach = csc_matrix((np.ones(len(rows)), self.far.indices, self.far.indptr), shape)
        self.zone_ports = self.in_far_reach @ self.ports
        self.zone_pools = blocking.pools(self.zone_ports)

    def __len__(self) -> int:
        return len(self.site)

    def pooled(self, values: Floats) -> Floats:
        """For each class, the sum over its pool of a value given for each class's last station."""
        running = _running(values)
        return running[:, 1:] - running.take(self._head, axis=1)

    def beyond(self, values: Floats) -> Floats:
        """For each class, the sum of a value over it and the classes of its origin that go further."""
        running = _running(values)
        return running.take(self._tail + 1, axis=1) - running[:, :-1]

    def at_stations(self, values: Floats, weights: Floats | float) -> Floats:
        """For each station, the weighted sum of a value over the classes whose pool holds it."""
        return sums_by_period(self.station, weights * self.beyond(values), len(self))

    def in_zones(self, values: Floats) -> Floats:
        return sums_by_period(self.zone, values, self.zone_count)

    def stranded_in_zones(self, values: Floats) -> Floats:
        """The part of a value by origin that belongs to drivers who reach no station."""
        return (self._stranded_by_zone @ values.T).T


def _running(values: Floats) -> Floats:
    running = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=running[:, 1:])
    return running
