"""The most energy that given ports can serve, when each port-hour of demand is served at most once.

Items are taken from the most valuable down, and earlier ones are moved to other stations to make room. That is exact,
as the amounts that can be served together form a polymatroid.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, run_heads, sums_by
from .needs import Needs, levels, set_marks

_NOTHING = 1e-10


@dataclass(frozen=True, eq=False)
class Served:
    """The kWh by station. With details: what taking each `item` elsewhere would be worth, per port-hour."""

    kwh: Floats
    item: Ints
    outside_worth: Floats


class _Hour:
    """One slot at stations that share demand. `held[station]` maps a set of stations to the amount placed there."""

    def __init__(self, room: list[float]) -> None:
        self.room, self.price = room, [0.0] * len(room)
        self.held: list[dict[tuple[int, ...], float]] = [{} for _ in room]
        self._closed = [not one for one in room]

    def place(self, options: tuple[int, ...], amount: float, worth: float) -> float:
        """Give the amount that found no room."""
        while amount > _NOTHING:
            came: dict[int, tuple[int, tuple[int, ...]]] = {
                one: (-1, options) for one in options if not self._closed[one]
            }
            queue = list(came)
            for station in queue:
                if self.room[station] > _NOTHING:
                    break
                for others in self.held[station]:
                    fresh = [one for one in others if one not in came and not self._closed[one]]
                    came.update(dict.fromkeys(fresh, (station, others)))
                    queue += fresh
            else:
                # Nothing can ever leave these stations, so the best item that they turn away is what a port is worth.
                for station in queue:
                    self._closed[station], self.price[station] = True, worth
                break
            amount -= self._shift(station, came, amount)
        return amount

    def _shift(self, station: int, came: dict[int, tuple[int, tuple[int, ...]]], amount: float) -> float:
        path, at = [], station
        while at >= 0:
            path.append((at, *came[at]))
            at = came[at][0]
        amount = min(amount, self.room[station], *(self.held[source][group] for _, source, group in path[:-1]))
        self.room[station] -= amount
        for target, source, group in path:
            self.held[target][group] = self.held[target].get(group, 0) + amount
            if source >= 0:
                self.held[source][group] -= amount
                if self.held[source][group] <= _NOTHING:
                    del self.held[source][group]
        return amount


def _alike(slot: Ints, worth: Floats, station: Ints, first: Ints) -> tuple[Ints, Ints]:
    """Items of one slot and worth that reach the same stations are one lot. Give each lot's first item, and each
    item's lot. Lots keep the order of the items.
    """
    level = np.cumsum(run_heads(slot) | run_heads(levels(worth)))
    reached = set_marks(station, np.append(first, len(station)))
    order = np.lexsort((reached, level))
    heads, lot = run_heads(level[order]) | run_heads(reached[order]), np.empty(len(order), dtype=int)
    lot[order] = np.cumsum(heads) - 1
    return order[heads], lot


def serve(needs: Needs, sites: Ints, ports: list[float], kind: int) -> Served:
    """Ports of one kind at some sites."""
    item, station = needs.pairs(sites)
    own = np.flatnonzero(needs.slot[item] // 24 == kind)
    own = own[np.argsort(needs.slot[item[own]] * len(needs.slot) + item[own], kind="stable")]
    first, station = np.flatnonzero(run_heads(item[own])), station[own]
    item, counts = item[own][first], np.diff(np.append(first, len(own)))
    hours, amount, worth = needs.slot[item] % 24, needs.amount[item], needs.worth[item]
    # An hour in which no station could be full needs no search.
    load = sums_by(np.repeat(hours, counts) * len(sites) + station, np.repeat(amount, counts), 24 * len(sites))
    tight = (load.reshape(24, -1) > np.array(ports) + _NOTHING).any(axis=1)
    kwh = sums_by(station[first], amount * worth * ~tight[hours], len(sites))

    leader, lot = _alike(hours, worth, station, first)
    wanted, listed, outside = sums_by(lot, amount, len(leader)), station.tolist(), np.zeros(len(leader))
    values, lot_hours = sums_by(lot, amount * worth, len(leader)) / wanted, hours[leader]
    bounds = list(zip(first[leader].tolist(), (first + counts)[leader].tolist()))
    for hour in np.flatnonzero(tight):
        lots = slice(*lot_hours.searchsorted([hour, hour + 1]))
        groups = [tuple(listed[start:end]) for start, end in bounds[lots]]
        served, outside[lots] = _serve_hour(ports, groups, wanted[lots].tolist(), values[lots].tolist())
        kwh += served
    return Served(kwh, item, np.minimum(outside[lot], worth))


def _serve_hour(
    ports: list[float], groups: list[tuple[int, ...]], wanted: list[float], values: list[float]
) -> tuple[list[float], list[float]]:
    """The kWh at each station, and the price of a port to each lot."""
    state, totals = _Hour(list(ports)), {group: [1e-300, 0.0] for group in groups}
    for group, amount, value in zip(groups, wanted, values):
        placed, sums = amount - state.place(group, amount, value), totals[group]
        sums[0] += placed
        sums[1] += placed * value
    prices = {group: min(state.price[one] for one in group) for group in totals}
    served = [sum(part * totals[group][1] / totals[group][0] for group, part in held.items()) for held in state.held]
    return served, [prices[group] for group in groups]
