"""The ports of a station that may be built smaller than it wants, as the search and the bound see them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, ratio
from ...sizing.costs import Prices, rated_kw
from ...sizing.loads import Loads
from ...sizing.rule import PortLimits, PortRule, Sizing

# Stands for a capacity without end, where infinity times zero would spoil a sum.
_ENDLESS = 1e18
# The counts of slow and of fast ports that a menu lists one by one; more are merged into ranges.
_LISTED = 24, 20
_FEWER = np.array([[np.inf], [1], [0]])


def capacities(rule: PortRule, unit: Loads, top: float) -> Floats:
    """For 0 to `top` ports of each kind, how many times the one station's load of that kind they can take."""
    return np.minimum(rule.headroom(unit, np.repeat(np.arange(top + 1.0)[:, None], 2, axis=1)), _ENDLESS)


@dataclass(frozen=True, eq=False)
class Menu:
    """Ranges of ports, each as cheap as its `low` end and as roomy as its `high` end, for the bound.

    A site's pairs are in one group, or in one for each kind. With a charge of `slopes[group, k]` on each unit of
    load, an option earns back at most `rent[group, option, k]`. `always` marks the kinds that every load has.
    """

    low: Floats
    high: Floats
    slopes: Floats
    rent: Floats
    always: Bools


def _ranges(capacity: Floats, wanted: Floats, most: float) -> tuple[Floats, Floats, Floats]:
    """The ends and the capacities of the ranges up to the `wanted` ports. The last of a kind stands for all above."""
    lows, highs, rooms = [], [], []
    for kind, listed in enumerate(_LISTED):
        top = int(min(wanted[kind], len(capacity) - 1))
        low = np.arange(min(top, listed) + 1)
        if top > listed:
            low = np.union1d(low[: listed // 2], np.geomspace(listed // 2, top, listed).round().astype(int))
        high = np.append(low[1:] - 1, top)
        lows.append(low)
        highs.append(np.append(high[:-1], most))
        rooms.append(np.append(capacity[high[:-1], kind], capacity[top, kind] if top >= most else _ENDLESS))
    low, high, room = (np.stack(np.meshgrid(*ends), axis=2).reshape(-1, 2) * 1.0 for ends in (lows, highs, rooms))
    possible = low.sum(axis=1) <= most
    return low[possible], high[possible], room[possible]


def menu_of_one_mix(capacity: Floats, mix: Floats, wanted: Floats, most: float) -> Menu:
    """For demand that is all of one `mix` of the kinds. `capacity` is in kWh by count and kind.

    The rent is the most that slope × load - unserved load can be. That bends where each kind of port fills.
    """
    low, high, room = _ranges(capacity, wanted, most)
    slopes = np.unique(np.append(np.linspace(0, 1, 11), mix).round(12))
    full = np.minimum(ratio(room, mix), _ENDLESS)
    unserved = np.maximum(full[:, :, None] * mix - room[:, None], 0).sum(axis=2)
    rent = (full[:, :, None] * slopes - unserved[:, :, None]).max(axis=1)
    return Menu(low, high, slopes[None], rent[None], mix > 0)


def menu_by_kind(capacity: Floats, yields: list[Floats], wanted: Floats, most: float) -> Menu:
    """For pairs that are split by kind. `yields` are the pairs' gains for a unit of load, in each kind."""
    low, high, room = _ranges(capacity, wanted, most)
    slopes = []
    for values in yields:
        middle, top = (np.median(values), values.max()) if len(values) else (1.0, 1.0)
        steep = np.geomspace(middle, np.clip(top, 1.1 * middle, 1000 * middle), 9)
        slopes.append([*np.linspace(0, middle, 10, endpoint=False), *steep, 2 * max(top, steep[-1])])
    return Menu(low, high, np.array(slopes), room.T[:, :, None] * np.array(slopes)[:, None], np.zeros(2, dtype=bool))


@dataclass(frozen=True, eq=False)
class PortTariff:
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

    def take(self, sites: Ints) -> PortTariff:
        by_site = {name: getattr(self, name)[sites] for name in ("strain", "worth", "full", "top_fast")}
        return replace(self, prices=self.prices.take(sites), limits=limits_of(self.limits, sites), **by_site)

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
        menu, prices, limits = self.menu, self.prices.take(sites), limits_of(self.limits, sites)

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


def limits_of(limits: PortLimits, sites: Ints) -> PortLimits:
    return PortLimits(limits.kept[sites], limits.least[sites], limits.most[sites], limits.most_kw[sites])


def port_tariff(
    rule: PortRule,
    unit: Loads,
    alone: Loads,
    worth: Floats,
    prices: Prices,
    limits: PortLimits,
    full: Bools,
    budget: float,
) -> PortTariff:
    """`unit` is one typical kWh. `alone` is each site's load with no new neighbour, or the largest site's for all."""
    given, mix, size = rule.assumptions, unit.kwh[0], (len(full), 2)
    wanted = np.maximum(rule.needed(alone.scaled(np.array(1.1))).max(axis=0), limits.kept.max(axis=0))
    wanted, most = (
        np.maximum(wanted, given.min_ports * np.array([1, prices.port.argmin(axis=1).any()])),
        limits.most.max(),
    )
    capacity = capacities(rule, unit, max(min(wanted.max(), most), given.min_ports))
    capacity = np.where(mix > 0, capacity * mix, _ENDLESS)
    share, strain = ratio(alone.kwh, alone.kwh.sum(axis=1)[:, None]), np.ones(alone.kwh.shape)
    if rule.method == Sizing.WAIT_TARGET:
        strain = ratio(alone.peak * unit.kwh, alone.kwh * unit.peak)
    # The most fast ports that leave room, power and money for the slow ones that a station must have.
    fast = np.arange(min(wanted[1], len(capacity) - 1) + 1)
    slow = np.maximum(given.min_ports - fast, limits.kept[:, :1])
    fits = (slow + fast <= limits.most[:, None]) & (
        slow * given.slow_kw + fast * given.fast_kw <= limits.most_kw[:, None] + 1e-9
    )
    fits &= full[:, None] | (prices.site[:, None] + slow * prices.port[:, :1] + fast * prices.port[:, 1:] <= budget)
    strains, worths = (np.broadcast_to(one, size) for one in (share * strain, ratio(worth[:, None], strain)))
    menu = menu_of_one_mix(capacity, mix, wanted, most)
    return PortTariff(capacity, prices, limits, strains, worths, full, (fits * fast).max(axis=1), budget, menu)
