"""The sizing rule as a staircase, so that a search can price a station from its daily energy alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...sizing.costs import Prices


@dataclass(frozen=True, eq=False)
class StepCost:
    """Step k holds the loads up to `upper[k]`, has `ports[k]`, and serves at most `capacity[k]` of each kind.

    A site climbs no higher than its `top` step. `mix` is each kind's share of the energy. `stretch` corrects a site's
    sampled load to the exact one. `bulk` is the part of each step's cost that is not by the port.
    """

    upper: Floats
    ports: Floats
    capacity: Floats
    mix: Floats
    prices: Prices
    top: Ints
    stretch: Floats
    bulk: Floats

    def take(self, sites: Ints) -> StepCost:
        return replace(self, prices=self.prices.take(sites), top=self.top[sites], stretch=self.stretch[sites])

    def price(self, sites: Ints, load: Floats) -> tuple[Floats, Floats]:
        """What the sites cost at these loads, and the energy that they cannot serve."""
        load = load * self.stretch[sites]
        step = np.minimum(self.upper.searchsorted(load - 1e-9), self.top[sites])
        ports, port = self.ports[step], self.prices.port[sites]
        over = np.maximum(load[:, None] * self.mix - self.capacity[step], 0)
        cost = self.prices.site[sites] + ports[:, 0] * port[:, 0] + ports[:, 1] * port[:, 1] + self.bulk[step]
        return cost, over[:, 0] + over[:, 1]

    def step_costs(self, sites: Ints) -> Floats:
        """The cost of every step at each site; infinite above its top."""
        cost = self.prices.site[sites, None] + self.prices.port[sites] @ self.ports.T + self.bulk
        return np.where(np.arange(len(self.upper)) <= self.top[sites, None], cost, np.inf)

    def least_costs(self) -> Floats:
        """No more than each site costs at any load."""
        distinct = self.ports[self.ports.sum(axis=1) == self.ports[0].sum()]
        # Higher steps only add to the last of the steps that share the fewest ports.
        return self.prices.site + (self.prices.port @ distinct.T).min(axis=1)
