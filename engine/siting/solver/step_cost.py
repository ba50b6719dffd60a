"""The sizing rule as a staircase, so that a search can price a station from its daily energy alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...sizing.costs import Prices
from ...sizing.loads import LoadModel
from ...sizing.rule import PortLimits, PortRule, Sizing


@dataclass(frozen=True, eq=False)
class Tariff:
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

    def take(self, sites: Ints) -> Tariff:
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


def _tariff(upper: Floats, ports: Floats, capacity: Floats, mix: Floats, prices: Prices, most: Floats) -> Tariff:
    top = np.minimum(most, len(upper) - 1).astype(int)
    return Tariff(upper, ports, capacity, mix, prices, top, np.ones(len(most)), prices.bulk(ports))


def typical_tariff(model: LoadModel, rule: PortRule, prices: Prices, limits: PortLimits, largest_kwh: float) -> Tariff:
    """The staircase for demand of the average mix. It is exact where all demand has that mix, and power no limit."""
    unit, most = model.typical(), limits.most
    mix = unit.kwh[0]
    steps = rule.needed(unit.scaled(np.array(1.1 * largest_kwh))).sum()
    steps = int(max(min(steps, most.max(initial=0)), rule.assumptions.min_ports))
    counts = np.repeat(np.arange(steps + 1.0)[:, None], 2, axis=1)
    # Row c holds the loads at which c slow ports, and c fast ports, are full. Step k needs one port more than
    # step k - 1, of the kind that fills first.
    full = rule.headroom(unit, counts)
    order = np.argsort(full.T.ravel(), kind="stable")[: steps + 1]
    fast = np.concatenate([[0], np.cumsum(order > steps)[:-1]])
    ports = np.column_stack([counts[:, 0] - fast, fast])
    padding = np.maximum(rule.assumptions.min_ports - counts[:, 0], 0)
    ports[:, 0] += padding
    if mix[0] == 0:
        ports[1:] = np.column_stack([np.zeros(steps), ports[1:].sum(axis=1)])
    capacity = np.where(mix > 0, np.take_along_axis(full, ports.astype(int), axis=0), 0) * mix
    within_power = np.maximum.accumulate(ports @ rule.port_kw).searchsorted(limits.most_kw + 1e-9) - 1
    most = np.minimum(most, np.maximum(within_power, 0))
    return _tariff(full.T.ravel()[order], ports, capacity, mix, prices, most)


def kindest_tariff(model: LoadModel, rule: PortRule, prices: Prices, most: Floats, largest_kwh: float) -> Tariff:
    """A staircase that no mix of the demand can beat in cost or in capacity. Bounds for mixed demand rest on it."""
    kinds = model.kwh.sum(axis=0) > 0
    if rule.method == Sizing.ENERGY_CAPACITY:
        per_port = rule.port_kw[kinds].max() * rule.assumptions.port_hours
    else:
        per_port = 24 / max(model.least_port_hours_per_kwh(), 1e-9)
    least = rule.assumptions.min_ports
    counts = np.arange(max(min(np.ceil(largest_kwh / per_port) + 1, most.max(initial=0)), least) + 1.0)
    ports = np.column_stack([np.maximum(counts, least), np.zeros(len(counts))])
    cheapest = replace(prices, port=np.repeat(prices.port.min(axis=1, keepdims=True), 2, axis=1))
    return _tariff(counts * per_port, ports, ports * per_port, np.array([1.0, 0.0]), cheapest, most)


def flat_tariff(costs: Floats, prices: Prices) -> Tariff:
    """Each site costs this much at any load."""
    nothing = np.zeros((1, 2))
    return _tariff(np.zeros(1), nothing, nothing, np.zeros(2), replace(prices, site=costs), np.zeros(len(costs)))


def corrected(tariff: Tariff, sites: Ints, load: Floats, true_cost: Floats) -> Tariff:
    """Move the sites' own prices so that they cost what they truly do at these loads."""
    site = tariff.prices.site.copy()
    site[sites] += true_cost - tariff.price(sites, load)[0]
    return replace(tariff, prices=replace(tariff.prices, site=site))
