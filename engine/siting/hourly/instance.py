"""The sites, their prices and limits, and the demand that they reach."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Bools, Floats, Ints
from ...sizing.costs import Prices, rated_kw
from ...sizing.rule import PortLimits
from .needs import Needs


@dataclass(frozen=True, eq=False)
class HourlyInstance:
    """The problem. A `required` site is never left empty."""

    needs: Needs
    prices: Prices
    limits: PortLimits
    required: Bools
    budget: float

    @cached_property
    def most(self) -> int:
        """The most ports of one kind in any mix."""
        return max(int(self.mixes.max()), 1)

    @cached_property
    def mixes(self) -> Ints:
        """Every pair of slow and fast ports that some site may have. The first is none."""
        kept, most = self.limits.kept.astype(int), self.limits.most
        top = int(most[most > kept.sum(axis=1)].max(initial=1))
        pairs = np.mgrid[: top + 1, : top + 1].reshape(2, -1).T
        return np.unique(np.vstack([pairs[pairs.sum(axis=1) <= top], kept]), axis=0)

    @cached_property
    def all_costs(self) -> Floats:
        return self.costs(np.arange(len(self.required)), self.mixes)

    @cached_property
    def least(self) -> Ints:
        """The cheapest solution: the ports that stand, and the fewest at required sites."""
        return self.mixes[self.all_costs.argmin(axis=1)]

    @cached_property
    def choosing(self) -> Ints:
        """The sites that reach demand, and may have more than one mix."""
        return np.flatnonzero((np.diff(self.needs.site_starts) > 0) & (np.isfinite(self.all_costs).sum(axis=1) > 1))

    def costs(self, sites: Ints, mixes: Ints) -> Floats:
        """The cost of each mix at each site; infinite where it is not allowed."""
        kept, prices, count = self.limits.kept[sites], self.prices.take(sites), mixes.sum(axis=1)
        cost = (
            prices.port @ mixes.T
            + prices.bulk(mixes)
            + (prices.site - prices.bulk(kept) - (prices.port * kept).sum(axis=1))[:, None]
        )
        allowed = (count >= self.limits.least[sites, None]) & (count <= self.limits.most[sites, None])
        allowed &= (mixes >= kept[:, None]).all(axis=2)
        allowed &= rated_kw(mixes, prices.assumptions) <= self.limits.most_kw[sites, None] + 1e-9
        return np.where(
            allowed, cost, np.where((count == 0) & ~(self.required[sites] | kept.any(axis=1))[:, None], 0, np.inf)
        )

    @cached_property
    def cost(self) -> Callable[[int, tuple[int, int]], float]:
        return lru_cache(200_000)(lambda site, mix: float(self.costs(np.array([site]), np.array([mix]))[0, 0]))

    @cached_property
    def overlap(self) -> list[csr_matrix]:
        """For each kind, the energy that every two sites both reach."""
        needs, found = self.needs, []
        for kind in (0, 1):
            root = np.sqrt(needs.amount * needs.worth) * (needs.slot // 24 == kind)
            table = csr_matrix(
                (root[needs.site_items], needs.site_items, needs.site_starts),
                (len(self.required), len(root)),
                copy=True,
            )
            table.eliminate_zeros()
            found.append(table @ table.T)
        return found

    def neighbours(self, site: int, kind: int) -> Ints:
        table = self.overlap[kind]
        return table.indices[table.indptr[site] : table.indptr[site + 1]]
