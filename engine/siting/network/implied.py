"""Implied costs: what one more free port at each station would add to the plan's value, all knock-on effects included.

They solve the adjoint of the fixed point. With them, a change at one station can be valued from its own drivers alone:
the load that it takes off its neighbours, or puts on them, is paid for at their implied costs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, ratio
from ...network.accounts import FAR, NEAR, station_energy
from ...network.formula import Anderson, PortFlows
from ...network.streams import FAST, SLOW
from .instance import SharedInstance

# From the prices of a like plan, and from nothing.
_ROUNDS, _FIRST_ROUNDS = 5, 16


@dataclass(frozen=True, eq=False)
class FarDemand:
    """The second tries at one kind of port, by period and zone.

    `surplus` is what it is worth that they are not blocked, `price` the mean implied cost of the ports that they take,
    and `shift` the worth of drawing slow drivers from the other kind, for each free port by liking.
    """

    offered: Floats
    taken: Floats
    surplus: Floats
    price: Floats
    shift: Floats


class ImpliedCosts:
    """Lists are by kind. `price` is by period and station, and includes the value lost to a competitor.

    `near_worth` is by class: what being served near is worth beyond a second try, before the port's price.
    `stranded_worth` is the same by origin, for the drivers who reach no station.
    """

    def __init__(self, instance: SharedInstance, flows: PortFlows, start: Floats | None) -> None:
        self._instance, self._flows = instance, flows
        kinds = flows.kinds
        self._value = [one.kwh * weights[one.origin] for one, weights in zip(kinds, instance.weights)]
        self._overflow = [self._overflow_of(kind) for kind in (SLOW, FAST)] if flows.second else []
        lost = self._lost_to_competitors()
        self.price = [
            np.zeros(free.shape) if start is None else start[k][:, kinds[k].site] for k, free in enumerate(flows.free)
        ]
        self.far: list[FarDemand] = []
        mixer = Anderson()
        for _ in range(_FIRST_ROUNDS if start is None else _ROUNDS):
            goal = np.hstack([(gain + lost[k]) / (1 + pressure) for k, (gain, pressure) in enumerate(self._gains())])
            scale = np.hstack(
                [np.full(len(one), max(price.max(initial=0), 1e-9)) for one, price in zip(kinds, self.price)]
            )
            self.price = np.split(mixer.next(np.hstack(self.price), goal, 1.0, scale), [len(kinds[SLOW])], axis=1)
        self._gains()
        self.stranded_worth = [self._stranded_worth(kind) for kind in (SLOW, FAST)]

    def by_site(self) -> Floats:
        prices = np.zeros((2, len(self.price[SLOW]), len(self._instance)))
        for kind, one in enumerate(self._flows.kinds):
            prices[kind][:, one.site] = self.price[kind]
        return prices

    def _lost_to_competitors(self) -> list[Floats | float]:
        """For each erlang that a station takes."""
        instance, flows = self._instance, self._flows
        if instance.counts.all():
            return [0.0, 0.0]
        return [
            ratio(energy[NEAR] + instance.far_weight * energy[FAR], pressure * free) * ~instance.counts[one.site]
            for one, energy, pressure, free in zip(
                flows.kinds, station_energy(flows, instance.weights), flows.pressure(), flows.free
            )
        ]

    def _overflow_of(self, kind: int) -> list[Floats]:
        """By zone, of the drivers who try again: their value and load, and the same in the period of their arrival."""
        one, blocked, weights = self._flows.kinds[kind], self._flows.near[kind].blocked, self._instance.weights[kind]
        origins, worth = one.origins, self._instance.far_weight * weights
        return [
            one.in_zones(by_class * blocked * factor[one.origin]) + one.stranded_in_zones(by_origin * factor)
            for by_class, by_origin, factor in (
                (one.kwh, origins.kwh, worth),
                (one.load, origins.load, np.ones(len(worth))),
                (one.arriving, origins.arriving, worth),
                (one.fast_load, origins.fast_load, np.ones(len(worth))),
            )
        ]

    def _far_demand(self) -> list[FarDemand]:
        flows = self._flows
        price = [
            ratio((one.far @ (free * own).T).T, far.liked)
            for one, free, own, far in zip(flows.kinds, flows.free, self.price, flows.far)
        ]
        (value, load, arriving, fast_load), (fast_value, fast_own, _, _) = self._overflow
        slow, fast = flows.far
        liked = np.maximum(slow.liked + fast.liked, 1e-12)
        to_slow, both_open = slow.liked / liked, (1 - slow.blocked) * (1 - fast.blocked)
        slow_share = fast.blocked + (1 - fast.blocked) * to_slow
        fast_share = slow.blocked + (1 - slow.blocked) * (1 - to_slow)
        left = 1 - (1 - slow.blocked) * slow_share
        offered = (arriving * left).sum(axis=0)
        scale = ratio((value * left).sum(axis=0), offered)
        at_fast: Floats = arriving - fast_load * price[FAST]
        # What a unit of value is worth once the slow ports have left it to the fast ones.
        self._left_worth = ratio((at_fast * fast_share * (1 - fast.blocked)).sum(axis=0), offered)
        beyond_left: Floats = value * (1 - self._left_worth) - load * price[SLOW]
        loads = load * slow_share, scale * fast_load * fast_share + fast_own
        back_to_slow = (fast_share - slow.blocked) * (beyond_left + self._left_worth * scale * arriving)
        surplus = (
            slow_share * beyond_left,
            scale * fast_share * at_fast - back_to_slow + fast_value - fast_own * price[FAST],
        )
        shift = both_open * (beyond_left + scale * (self._left_worth * arriving - at_fast)) / liked
        return [
            FarDemand(loads[k], loads[k] * (1 - flows.far[k].blocked), surplus[k], price[k], shift * part)
            for k, part in ((SLOW, 1 - to_slow), (FAST, -to_slow))
        ]

    def _second_worth(self, kind: int, share: Floats, value: Floats, load: Floats, zone: Floats) -> Floats:
        """What a second try is worth to drivers of whom this share finds a far port of their own kind."""
        value = self._instance.far_weight * value
        worth = share * (value - load * self.far[kind].price.take(zone, axis=1))
        return worth if kind == FAST else worth + (1 - share) * value * self._left_worth[zone]

    def _gains(self) -> list[tuple[Floats, Floats]]:
        """For each station: what a free port earns before its own price, and the load that it draws."""
        flows, found = self._flows, []
        self.far = self._far_demand() if flows.second else []
        self.near_worth, self.pool_price = [], []
        for kind, (one, near) in enumerate(zip(flows.kinds, flows.near)):
            worth = self._value[kind]
            if flows.second:
                share = ratio(flows.second[kind][kind].share, near.blocked)
                worth = worth - self._second_worth(kind, share, worth, one.load, one.zone)
            price = (
                one.pooled((flows.free[kind] * self.price[kind]).take(one.station, axis=1) * one.liking) / near.liked
            )
            self.near_worth.append(worth)
            self.pool_price.append(price)
            gain = one.at_stations(-one.pools.slope(near.free) * (worth - one.load * price), 1.0)
            gain += flows.near_pull(kind, one.load * price)
            pressure = flows.near_pull(kind, one.load)
            if flows.second:
                far, demand = flows.far[kind], self.far[kind]
                drawn = ratio(demand.taken, far.liked)
                gain += (one.in_far_reach.T @ (-one.zone_pools.slope(far.free) * demand.surplus).T).T
                gain += (one.far.T @ (drawn * demand.price + demand.shift).T).T
                pressure += (one.far.T @ drawn.T).T
            found.append((gain, pressure))
        return found

    def _stranded_worth(self, kind: int) -> Floats:
        flows, origins = self._flows, self._flows.kinds[kind].origins
        value = origins.kwh * self._instance.weights[kind]
        if not flows.second:
            return value
        share = flows.stranded_second[kind][kind].share.take(origins.zone, axis=1)
        return value - self._second_worth(kind, share, value, origins.load, origins.zone)
