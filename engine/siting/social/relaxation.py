"""The Lagrangian relaxation of the least-cost problem.

The rule that each point is served once gets a multiplier, so each site can choose its points and ports alone. With
prices π on its slow and fast load, a site with ports c gains at most

    Σ max(0, multiplier - trip - π · load) + H(c, π) - cost(c),

whatever π is. Its profit is therefore at most the largest over c of the least over π, on any grid of prices.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, run_heads, sums_by
from ...data import Stations
from ...sizing.costs import Prices, rated_kw
from .conjugates import capacity_of
from .instance import SocialInstance

# The entries of an array that is worked on at once.
_BLOCK = 250_000
Levels = tuple[Ints, Ints]


@dataclass(frozen=True, eq=False)
class Profits:
    """By site: the most that it can gain, and by kind the class of ports and the level of price that give it."""

    value: Floats
    ports: Ints
    level: Ints


class SiteProblems:
    """What each site would do alone. `Levels` are the prices in use for each kind, as rows of the capacity's."""

    def __init__(self, instance: SocialInstance, sites: Stations, usual: Floats) -> None:
        given, limits = instance.request.assumptions, instance.limits(sites)
        prices = Prices.of(sites, given)
        self.capacity = capacity = capacity_of(instance, prices, limits, usual)
        self.fixed = prices.site * prices.yearly_rate
        traits = np.column_stack([limits.kept, limits.least, limits.most, limits.most_kw, prices.yearly_port])
        traits, sort = np.unique(np.minimum(traits, 1e300), axis=0, return_inverse=True)
        low, high = (np.stack(np.meshgrid(*ends, indexing="ij"), axis=-1) for ends in (capacity.low, capacity.high))
        self._sort, self._costs = sort.ravel(), np.empty((*low.shape[:2], len(traits)))
        for one, (*has, least, most, most_kw, slow_cost, fast_cost) in enumerate(traits):
            kept = np.array(has)
            ports = np.maximum(low, kept)
            cost = (ports - kept) @ [slow_cost, fast_cost] - (ports - low) @ capacity.within
            allowed = (high >= kept).all(axis=-1) & (high.sum(axis=-1) >= least) & (ports.sum(axis=-1) <= most)
            allowed &= rated_kw(ports, given) <= most_kw + 1e-9
            self._costs[..., one] = np.where(
                allowed, cost + prices.yearly_bulk(ports) - prices.yearly_bulk(kept), np.inf
            )

    def surplus(self, site: Ints, earning: Floats, load: Floats, levels: Levels, size: int) -> Floats:
        """Σ max(0, earning - π · load) over the pairs of each site, by slow price, fast price and site."""
        slow, fast = (prices[used] for prices, used in zip(self.capacity.prices, levels))
        found = np.empty((len(slow), len(fast), size))
        live = np.flatnonzero(earning > 0)
        site, earning, (slow_load, fast_load) = site[live], earning[live], load[live].T.copy()
        for some in np.array_split(np.arange(len(fast)), min(len(fast), 1 + len(fast) * len(live) // 20_000)):
            left = (earning - fast[some, None] * fast_load).ravel()
            live = np.flatnonzero(left > 0)
            column, pair = np.divmod(live, len(earning)) if len(some) > 1 else (0, live)
            left, weight = left[live], slow_load[pair]
            # A pair counts at the prices below its ratio of earning to load.
            key = (slow[1:].searchsorted(left / (weight + 1e-100)) * len(some) + column) * size + site[pair]
            earned, loads = (
                sums_by(key, one, len(slow) * len(some) * size)
                .reshape(len(slow), len(some), size)[::-1]
                .cumsum(0)[::-1]
                for one in (left, weight)
            )
            found[:, some] = earned - slow[:, None, None] * loads
            if len(some) == 1:
                site, earning, slow_load, fast_load = site[live], earning[live], weight, fast_load[live]
        return found

    def profits(self, sites: Ints, surplus: Floats, levels: Levels) -> Profits:
        slow, fast = (table[..., used] for table, used in zip(self.capacity.earning, levels))
        slow = np.broadcast_to(slow, (len(slow), len(fast), len(levels[0])))
        value, best = np.empty(len(sites)), np.empty(len(sites), dtype=int)
        step = max(_BLOCK // (len(fast) * len(levels[0]) * max(len(slow), len(levels[1]))), 24)
        for first in range(0, len(sites), step):
            block = slice(first, first + step)
            by_fast = (surplus[:, :, None, block] + fast.T[:, :, None]).min(axis=1)
            gains = (by_fast[:, None] + slow.transpose(2, 0, 1)[..., None]).min(axis=0)
            gains = (gains - self._costs[..., self._sort[sites[block]]]).reshape(-1, gains.shape[-1])
            value[block], best[block] = gains.max(axis=0), gains.argmax(axis=0)
        ports = np.column_stack(np.divmod(best, len(fast)))
        at_best = surplus + slow[ports[:, 0], ports[:, 1]].T[:, None] + fast[ports[:, 1]].T
        level = np.divmod(at_best.reshape(-1, len(sites)).argmin(axis=0), len(levels[1]))
        return Profits(value - self.fixed[sites], ports, np.column_stack([levels[k][level[k]] for k in (0, 1)]))

    def usage(self, site: Ints, earning: Floats, load: Floats, found: Profits) -> Floats:
        """The share of each pair that its site takes: the best paying first, up to the load that its ports want."""
        capacity, (slow, fast), wanted = self.capacity, found.ports.T, 1e-9
        price = np.column_stack([capacity.prices[k][found.level[:, k]] for k in (0, 1)])
        tables = capacity.earning[0][slow, fast % capacity.earning[0].shape[1]], capacity.earning[1][fast]
        rows = np.arange(len(price))
        for k, (table, prices) in enumerate(zip(tables, capacity.prices)):
            if len(prices) > 1:
                below, above = np.maximum(found.level[:, k] - 1, 0), np.minimum(found.level[:, k] + 1, len(prices) - 1)
                price[:, k] += 1e-3 * prices[1]
                wanted += price[:, k] * (table[rows, above] - table[rows, below]) / (prices[above] - prices[below])
        live, share = np.flatnonzero(earning > 0), np.zeros(len(site))
        weight = (load[live] * price[site[live]]).sum(axis=1) / (wanted + 0 * rows)[site[live]] + 1e-12
        order = np.argsort(site[live] + 1 / (1 + np.log1p(earning[live] / weight)))
        live, weight = live[order], np.minimum(weight[order], 1e6)
        before, heads = np.cumsum(weight) - weight, run_heads(site[live])
        share[live] = np.clip((1 - before + before[heads][np.cumsum(heads) - 1]) / weight, 0, 1)
        return share
