"""What a change in one station's ports would add, estimated for many stations at once.

The station's own free ports are solved for anew. All other stations stay as free as they are, and the load that moves
to or from them counts at their implied costs.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints, members, ratio, starts_of
from ...network.blocking import Blocking
from ...network.formula import PortFlows
from .implied import ImpliedCosts
from .instance import SharedInstance

# A floor under blocked shares that are divided by.
_RARE = 1e-3
_BLOCK_PAIRS = 4000
# A queue bends the curve of blocking sharply, so fast ports take more steps.
_STEPS = 4, 9


class Gains:
    """For one kind of port."""

    def __init__(self, instance: SharedInstance, flows: PortFlows, implied: ImpliedCosts, kind: int) -> None:
        self._instance, self._kind = instance, kind
        one, near, origins = flows.kinds[kind], flows.near[kind], flows.kinds[kind].origins
        self._blocking, stranded = one.blocking, one.stranded[0]
        self._ports = flows.ports[0, :, kind]
        self._free, self._price = np.zeros((2, len(one.load), len(instance)))
        self._free[:, one.site], self._price[:, one.site] = flows.free[kind], implied.price[kind]

        # The drivers of an origin who reach no station become a class like any other.
        origin = np.append(np.arange(len(stranded)), one.origin)
        order, none = np.argsort(origin, kind="stable"), np.zeros(origins.load.shape)
        self._starts = starts_of(np.bincount(origin, minlength=len(stranded)))
        self._mass = np.append(stranded, one.mass)[order]
        self._from = np.append(1 - stranded, one.willing - one.mass)[order]
        self._pool_ports = np.append(np.zeros(len(stranded)), one.pool_ports)[order]
        self._load, self._worth, self._pool_free, self._liked, self._priced = (
            np.hstack(parts).take(order, axis=1).astype(np.float32)
            for parts in (
                (origins.load * stranded, one.load),
                (implied.stranded_worth[kind] * stranded, implied.near_worth[kind]),
                (none, near.free),
                (none, near.liked),
                (none, near.liked * implied.pool_price[kind]),
            )
        )
        self._missed = (np.hstack([none + 1, near.blocked]).take(order, axis=1) * np.maximum(self._worth, 0)).sum(
            axis=0
        )
        self._far = _far_pools(instance, flows, implied, kind) if flows.second else None

    def missed(self) -> Floats:
        """For every site, the worth of the drivers in its reach who find no port near: a quick guide to its gain."""
        near = self._instance.network.ways.near[self._kind]
        # On one axis, origin i runs from i to i + 1, and its classes from the shortest ways to the longest.
        edges, running = np.append(0, np.cumsum(self._mass)), np.append(0, np.cumsum(self._missed))
        within = running[self._starts[1:]][near.origin] - np.interp(near.origin + 1 - near.willing, edges, running)
        return np.bincount(near.site, within, len(self._instance))

    def of(self, sites: Ints, ports: Floats) -> Floats:
        """`ports` has a row of counts for each site, NaN where there is nothing to try."""
        gains, (starts, _) = np.full(ports.shape, np.nan), self._instance.pairs_by_site[self._kind]
        work = np.cumsum(np.diff(starts)[sites] + 4) // _BLOCK_PAIRS
        for block in np.split(np.arange(len(sites)), np.flatnonzero(np.diff(work)) + 1) if len(sites) else []:
            gains[block] = self._of_block(sites[block], ports[block])
        return gains

    def _of_block(self, sites: Ints, ports: Floats) -> Floats:
        tried = np.column_stack([self._ports[sites], ports])
        row, column = np.nonzero(~np.isnan(tried))
        values = np.full(tried.shape, np.nan)
        values[row, column] = self._values(sites, row, tried[row, column])
        return values[:, 1:] - values[:, :1]

    def _classes_of(self, sites: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """The classes with drivers who reach each site: where a site's begin, the class, their share and liking."""
        starts, by_site = self._instance.pairs_by_site[self._kind]
        near = self._instance.network.ways.near[self._kind]
        at, per_site = members(starts, sites)
        pair = by_site[at]
        group, per_pair = members(self._starts, near.origin[pair])
        pair, site = np.repeat(pair, per_pair), np.repeat(np.repeat(np.arange(len(sites)), per_site), per_pair)
        share = np.minimum(ratio(near.willing[pair] - self._from[group], self._mass[group]), 1)
        some = np.flatnonzero(share > 1e-6)
        return (
            starts_of(np.bincount(site[some], minlength=len(sites))),
            group[some],
            share[some],
            near.liking[pair[some]],
        )

    def _values(self, sites: Ints, row: Ints, ports: Floats) -> Floats:
        """The value of each trial, but for a constant of its site."""
        starts, group, share, liking = self._classes_of(sites)
        at, counts = members(starts, row)
        site, trial = sites[row], np.repeat(np.arange(len(row)), counts)
        group, share, liking = group[at], share[at].astype(np.float32), liking[at].astype(np.float32)
        own_free, own_price = (one.take(site, axis=1).astype(np.float32) for one in (self._free, self._price))
        held = own_free.take(trial, axis=1)
        load = self._load.take(group, axis=1) * share
        others_free = np.maximum(self._pool_free.take(group, axis=1) - held, 0)
        pool_ports = self._pool_ports[group] - self._ports[site][trial]
        others_liked = np.maximum(self._liked.take(group, axis=1) - held * liking, 0) * (pool_ports > 0) + np.float32(
            1e-12
        )
        pools = self._blocking.pools(pool_ports + ports[trial], rough=True)
        first, filled = starts_of(counts)[:-1][counts > 0], counts > 0
        far = (
            None
            if self._far is None
            else _FarTrials(
                self._far, self._instance.stand_in[site], self._blocking, self._ports[site], own_free, ports
            )
        )

        def summed(values: Floats) -> Floats:
            sums = np.zeros((len(values), len(row)))
            sums[:, filled] = np.add.reduceat(values, first, axis=1) if len(first) else 0
            return sums

        def admitted(free: Floats) -> tuple[Floats, Floats]:
            spread = free.astype(np.float32).take(trial, axis=1)
            return 1 - pools.blocked(others_free + spread), others_liked + liking * spread

        def log_pressure(log_odds: Floats) -> Floats:
            free = working / (1 + np.exp(log_odds))
            served, liked = admitted(free)
            pressure = summed(load * served * liking / liked) + (0 if far is None else far.pressure(free))
            return np.log(pressure + 1e-9)

        working = self._instance.network.assumptions.uptime * ports
        log_odds = _root(log_pressure, np.zeros(own_free.shape), _STEPS[self._kind])
        free = working / (1 + np.exp(log_odds))
        served, liked = admitted(free)
        others_priced = (self._priced.take(group, axis=1) - held * liking * own_price.take(trial, axis=1)) * (
            pool_ports > 0
        )
        value = summed(served * (self._worth.take(group, axis=1) * share - load * others_priced / liked))
        return (value + (0 if far is None else far.value(free))).sum(axis=0)


def _root(goal_of: Callable[[Floats], Floats], point: Floats, steps: int) -> Floats:
    """Where `goal_of` gives its own argument, by secant steps that keep within the bracket found so far."""
    low, high = np.full(point.shape, -25.0), np.full(point.shape, 18.0)
    step = before = np.zeros(point.shape)
    for done in range(steps):
        error = goal_of(point) - point
        low, high = np.where(error > 0, point, low), np.where(error > 0, high, point)
        leap = point + error * (np.clip(ratio(step, before - error), 0.1, 8) if done else 1)
        leap = np.where((leap < low) | (leap > high), (low + high) / 2, leap)
        point, step, before = leap, leap - point, error
    return point


def _far_pools(instance: SharedInstance, flows: PortFlows, implied: ImpliedCosts, kind: int) -> Floats:
    """The second tries in reach of each stand-in, as two pools: zones with ports of this kind, and the rest."""
    liking, in_reach = instance.far_of_stand_ins
    far, demand, ports = flows.far[kind], implied.far[kind], flows.kinds[kind].zone_ports
    has, rare = ports > 0, far.blocked + _RARE
    lost, drawn = demand.offered * rare * has, ratio(demand.taken, far.liked)
    plain = (
        demand.taken,
        lost,
        demand.surplus * rare * has,
        lost * ports,
        lost * far.free,
        demand.offered * ~has,
        demand.surplus * ~has,
    )
    liked = drawn, drawn * demand.price, demand.shift * has
    sums = [(table @ np.vstack(values).T).T for table, values in ((in_reach, plain), (liking, liked))]
    return np.vstack(sums).reshape(len(plain) + len(liked), len(drawn), -1)


class _FarTrials:
    def __init__(
        self, sums: Floats, stand_in: Ints, blocking: Blocking, had: Floats, had_free: Floats, ports: Floats
    ) -> None:
        (
            self._taken,
            self._lost,
            self._surplus,
            pool,
            free,
            self._bare,
            self._bare_surplus,
            drawn,
            priced,
            self._shift,
        ) = sums.take(stand_in, axis=2)
        pool, free = ratio(pool, self._lost).round(), ratio(free, self._lost)
        self._before = blocking.pools(pool).blocked(free) + _RARE
        self._pools, self._alone = blocking.pools(np.maximum(pool - had, 0) + ports), blocking.pools(ports)
        self._others_free, self._price = np.maximum(free - had_free, 0), ratio(priced, drawn)
        self._spread = ratio(self._taken, drawn)
        self._others_liked = np.maximum(self._spread - had_free, 0.02 * self._spread) + 1e-12

    def _relieved(self, free: Floats) -> tuple[Floats, Floats]:
        """The share of the blocked that now get in, and the load drawn for each free port."""
        relieved = 1 - (self._pools.blocked(self._others_free + free) + _RARE) / self._before
        return relieved, np.maximum(self._taken + self._lost * relieved, 0) / (self._others_liked + free)

    def pressure(self, free: Floats) -> Floats:
        return self._relieved(free)[1] + self._bare * (1 - self._alone.blocked(free)) / (free + 1e-12)

    def value(self, free: Floats) -> Floats:
        relieved, drawn = self._relieved(free)
        shifted = self._shift * free * self._spread / (self._others_liked + free)
        return (
            relieved * self._surplus
            + drawn * free * self._price
            + shifted
            + self._bare_surplus * (1 - self._alone.blocked(free))
        )
