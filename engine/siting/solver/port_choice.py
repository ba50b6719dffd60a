"""The ports of a station that may be built smaller than it wants, as the search and the bound see them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...sizing.costs import Prices, rated_kw
from ...sizing.rule import PortLimits
from .port_menu import Menu

_FEWER = np.array([[np.inf], [1], [0]])


@dataclass(frozen=True, eq=False)
class PortChoiceCost:
    """Gives a site the ports that serve most, less their cost at `money_price` kWh for a unit of money.

    `capacity` is in kWh of typical demand, by count and kind. For each site and kind, `strain` is the typical kWh that
    one kWh of its load amounts to, and `worth` is the value of serving one of those. A site that is `full` takes no
    account of money. The ports are a close estimate, as only a few mixes are compared.
    """

    capacity: Floats
    prices: Prices
    limits: PortLimits
    strain: Floats
    worth: Floats
    full: Bools
    top_fast: Floats
    budget: float
    menu: Menu
    money_price: float = 0.0

    def take(self, sites: Ints) -> PortChoiceCost:
        by_site = {name: getattr(self, name)[sites] for name in ("strain", "worth", "full", "top_fast")}
        return replace(self, prices=self.prices.take(sites), limits=self.limits.take(sites), **by_site)

    @cached_property
    def _columns(self) -> Floats:
        """All that `price` needs of each site in one table, as it is called for every move that the search tries."""
        prices, limits, given = self.prices, self.limits, self.prices.assumptions
        spend = np.where(self.full, np.inf, self.budget - prices.site)
        rate = self.money_price * ~self.full + 1e-13
        by_site = prices.site, limits.most, limits.most_kw / given.slow_kw, spend, rate, self.top_fast
        return np.column_stack([self.strain, self.worth, prices.port, limits.kept, *by_site])

    def price(self, sites: Ints, load: Floats) -> tuple[Floats, Floats]:
        """What the sites cost at these loads, and the value that they cannot serve."""
        given, (slow_room, fast_room), own = self.prices.assumptions, self.capacity.T, self._columns[sites].T
        slow_load, fast_load, (slow_worth, fast_worth) = own[0] * load, own[1] * load, own[2:4]
        slow_cost, fast_cost, kept_slow, kept_fast, site_cost, most, power, spend, rate, top_fast = own[4:]
        # No fast port, one too few, or enough; and for each, the slow ports that pay for themselves.
        fast = np.maximum(np.minimum(fast_room.searchsorted(fast_load - 1e-9) - _FEWER, top_fast), kept_fast)
        slow, slow_rate = slow_room.searchsorted(slow_load - 1e-9), rate * slow_cost
        slow -= ((slow_load - slow_room[slow - 1]) * slow_worth < slow_rate) | (slow == len(slow_room))
        cost = fast * fast_cost
        room = np.minimum(most - fast, power - fast * (given.fast_kw / given.slow_kw))
        room = np.floor(np.minimum(room, (spend - cost) / (slow_cost + 1e-9)) + 1e-6)
        fewest = np.maximum(given.min_ports - fast, kept_slow)
        slow = np.maximum(np.minimum(slow, room), fewest)
        lost, most_lost = (np.maximum(slow_load - slow_room[n.astype(int)], 0) * slow_worth for n in (slow, fewest))
        pays = most_lost - lost > slow_rate * (slow - fewest)
        slow, lost = np.where(pays, slow, fewest), np.where(pays, lost, most_lost)
        lost += np.maximum(fast_load - fast_room[fast.astype(int)], 0) * fast_worth
        cost += slow * slow_cost
        if given.square_cost or given.transformer_kw:
            cost += self.prices.bulk(np.stack([slow, fast], axis=2))
        best = (lost + rate * cost).argmin(axis=0), np.arange(len(load))
        return cost[best] + site_cost, lost[best]

    def least_costs(self) -> Floats:
        """No more than each site costs at any load."""
        prices, kept = self.prices, self.limits.kept
        more = np.maximum(prices.assumptions.min_ports - kept.sum(axis=1), 0)
        return prices.site + (prices.port * kept).sum(axis=1) + more * prices.port.min(axis=1)

    def option_costs(self, sites: Ints, required: Bools) -> Floats:
        """No more than each option of the menu costs at each site; infinite where the site cannot have it."""
        menu, prices, limits = self.menu, self.prices.take(sites), self.limits.take(sites)

        def fits(ports: Floats) -> Bools:
            within_power = rated_kw(ports, prices.assumptions) <= limits.most_kw[:, None] + 1e-9
            return within_power & (ports.sum(axis=1) <= limits.most[:, None])

        costs = prices.site[:, None] + prices.port @ menu.low.T + prices.bulk(menu.low)
        allowed = fits(menu.low) & (menu.high.sum(axis=1) >= limits.least[:, None]) & (costs <= self.budget)
        for kind in (0, 1):
            allowed &= menu.high[:, kind] >= limits.kept[:, kind, None]
            if menu.always[kind] and self.full.any():
                # At full size, a station with any load goes without a kind only where a limit leaves no room for it.
                lacks = (menu.high[:, kind] == 0) & fits(menu.high + np.eye(2)[kind])
                allowed &= ~(lacks & (self.full[sites] & ~required)[:, None])
        return np.where(allowed, np.maximum(costs, self.least_costs()[sites, None]), np.inf)
