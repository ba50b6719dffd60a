"""The rule that turns a load into ports. Siting and sizing both use it, so a plan costs what siting said."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Bools, Floats, Ints, given_or, ratio, spans, starts_of
from ..assumptions import Assumptions
from ..data import Stations, names_of
from ..errors import InfeasibleError
from .costs import Prices, rated_kw
from .least_cost import least_cost_ports
from .loads import Loads
from .queues import mean_wait_h

_HALVINGS = 50


class Sizing(IntEnum):
    """What a station's ports must achieve.

    `WAIT_TARGET` is the fewest that keep the busiest hour's mean wait within the target. `LEAST_COST` weighs their
    cost against the drivers' waiting. `ENERGY_CAPACITY` is the fewest that can deliver the day's energy. `BEST_MIX`
    makes the station one queue, and chooses its mix of low and high power. `SHARED_NETWORK` sizes all stations
    together, as drivers go on to a neighbour when one is full.
    """

    WAIT_TARGET = 0
    LEAST_COST = 1
    ENERGY_CAPACITY = 2
    BEST_MIX = 3
    SHARED_NETWORK = 4


def _fewest(enough: Callable[[Floats], Bools], shape: tuple[int, ...]) -> Floats:
    """The least whole number that is enough, where any larger one is enough too."""
    low, high = np.full(shape, -1.0), np.zeros(shape)
    while not (met := enough(high)).all():
        low, high = np.where(met, low, high), np.where(met, high, 2 * high + 1)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        met = enough(middle)
        low, high = np.where(met, low, middle), np.where(met, middle, high)
    return high


def _largest(fits: Callable[[Floats], Bools], high: Floats) -> Floats:
    """The largest number from 0 to `high` that fits, where any smaller one fits too."""
    low = np.zeros(high.shape)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        met = fits(middle)
        low, high = np.where(met, middle, low), np.where(met, high, middle)
    return low


def port_limits(stations: Stations, default: float | Floats) -> Floats:
    """The most ports at each station: its own limit, else the default. 0 means no limit."""
    most = np.floor(given_or(stations.max_ports, default))
    return np.where(most > 0, most, np.inf)


@dataclass(frozen=True, eq=False)
class PortLimits:
    """For each station: the slow and fast ports that it keeps, its fewest and most ports, and its most power."""

    kept: Floats
    least: Floats
    most: Floats
    most_kw: Floats

    def take(self, rows: Ints) -> PortLimits:
        return PortLimits(self.kept[rows], self.least[rows], self.most[rows], self.most_kw[rows])

    @classmethod
    def of(cls, stations: Stations, assumptions: Assumptions, most: Floats, by_power: bool = False) -> PortLimits:
        """`most` is 0 for a station that may not grow, as a competitor's never does. What a station has is allowed."""
        most = np.where(stations.competitor & ~stations.new, 0, most)
        kept = stations.ports * ~stations.new[:, None]
        most_kw = given_or(stations.max_kw, assumptions.max_kw) * by_power
        most_kw = np.maximum(np.where(most_kw > 0, most_kw, np.inf), rated_kw(kept, assumptions))
        least = assumptions.min_ports * stations.new
        tight = np.flatnonzero(stations.new & (most < least))
        if len(tight):
            raise InfeasibleError(
                f"The max_ports field of {names_of(stations, tight)} is below MIN_PORTS, {assumptions.min_ports}. "
                f"Lower MIN_PORTS to {most[tight].min():.0f}, or raise the field."
            )
        weak = np.flatnonzero(most_kw < least * assumptions.slow_kw - 1e-9)
        if len(weak):
            raise InfeasibleError(
                f"The power allowed at {names_of(stations, weak)} is below that of {assumptions.min_ports} slow ports. "
                f"Raise MAX_KW or the max_kw field to {assumptions.min_ports * assumptions.slow_kw:g}."
            )
        return cls(kept, least, np.maximum(most, kept.sum(axis=1)), most_kw)


@dataclass(frozen=True)
class PortRule:
    """`within_wait` holds sizing at least cost to the wait target too."""

    method: Sizing
    assumptions: Assumptions
    within_wait: bool = False

    @property
    def port_kw(self) -> Floats:
        return np.array([self.assumptions.slow_kw, self.assumptions.fast_kw])

    @property
    def _keeps_wait(self) -> bool:
        return self.method != Sizing.LEAST_COST or self.within_wait

    def needed(self, loads: Loads) -> Floats:
        """The fewest slow and fast ports that meet the target, before any limit."""
        if self.method == Sizing.ENERGY_CAPACITY:
            return np.ceil(loads.kwh / (self.port_kw * self.assumptions.port_hours) * (1 - 1e-12))
        peak, stay_h = loads.peak, loads.stay_h
        target_h = self.assumptions.max_wait_min / 60
        if self._keeps_wait:
            return _fewest(lambda ports: mean_wait_h(ports, peak, stay_h) <= target_h, peak.shape)
        return (np.floor(peak) + 1) * (peak > 0)

    def headroom(self, loads: Loads, ports: Floats) -> Floats:
        """How many times its load of each kind a station's ports can take within the target."""
        if self.method == Sizing.ENERGY_CAPACITY:
            capacity, used = ports * self.port_kw * self.assumptions.port_hours, loads.kwh
        elif not self._keeps_wait:
            capacity, used = ports, loads.peak
        else:
            capacity, used = self._most_load(*np.broadcast_arrays(ports, loads.stay_h)), loads.peak
        return np.where(used > 0, ratio(capacity, used), np.inf)

    def _most_load(self, ports: Floats, stay_h: Floats) -> Floats:
        """The largest load within the wait target. Many queues have the same ports and stay, and are solved once."""
        _, first, which = np.unique((ports + 1j * stay_h.round(13)).ravel(), return_index=True, return_inverse=True)
        count, stay, target_h = ports.ravel()[first], stay_h.ravel()[first], self.assumptions.max_wait_min / 60
        return _largest(lambda load: mean_wait_h(count, load, stay) <= target_h, count)[which].reshape(ports.shape)

    def served_kwh(self, loads: Loads, ports: Floats) -> Floats:
        """The energy of each kind that the ports serve within the target."""
        share = self.headroom(loads, ports)
        return loads.kwh * np.where(share > 1 - 1e-9, 1, share)

    def allotted(self, loads: Loads, prices: Prices, limits: PortLimits, in_proportion: bool = False) -> Floats:
        """The ports that a station gets: those needed, never fewer than it keeps, within its limits.

        Where a limit binds, it gets the mix that serves most. With `in_proportion`, the kinds share a limit on ports
        as they share the load, so that a station at that limit grows no dearer with more load of the same mix.
        """
        kept, least, most = limits.kept, limits.least, limits.most
        ports = np.maximum(self.needed(loads), kept)
        if self.method == Sizing.LEAST_COST:
            ports = least_cost_ports(loads.plugged, prices, ports, least, most, limits.most_kw)[0]
        over = np.flatnonzero(ports.sum(axis=1) > most)
        if in_proportion and len(over):
            ports[over] = self._squeezed(loads.take(over), kept[over], most[over], ports[over])
        fast_only = (loads.kwh[:, 0] == 0) & (loads.kwh[:, 1] > 0)
        ports[np.arange(len(ports)), fast_only.astype(int)] += np.maximum(least - ports.sum(axis=1), 0)
        over = np.flatnonzero((ports.sum(axis=1) > most) | (ports @ self.port_kw > limits.most_kw + 1e-9))
        if len(over):
            ports[over] = self._serving_most(loads.take(over), prices.take(over), limits.take(over), ports[over])
        return ports

    def _serving_most(self, loads: Loads, prices: Prices, limits: PortLimits, wanted: Floats) -> Floats:
        """The cheapest of the mixes that serve most. Each count of fast ports is tried with the slow ones that fit."""
        kept, (slow_kw, fast_kw) = limits.kept, self.port_kw
        top = np.min([wanted[:, 1], limits.most - kept[:, 0], np.floor(limits.most_kw / fast_kw + 1e-9)], axis=0)
        counts = (top - kept[:, 1] + 1).astype(np.int64)
        station, fast = np.repeat(np.arange(len(kept)), counts), spans(kept[:, 1].astype(np.int64), counts)
        own = limits.take(station)
        room = np.minimum(own.most - fast, np.floor((own.most_kw - fast * fast_kw) / slow_kw + 1e-9))
        ports = np.column_stack([np.minimum(np.maximum(wanted[station, 0], own.least - fast), room), fast])
        is_allowed = (ports[:, 0] >= own.kept[:, 0]) & (ports.sum(axis=1) >= own.least)
        ports, first = np.where(is_allowed[:, None], ports, own.kept), starts_of(counts)[:-1]
        served = np.where(is_allowed, self.served_kwh(loads.take(station), ports).sum(axis=1), -1)
        falls_short = served < np.maximum.reduceat(served, first)[station] * (1 - 1e-12)
        return ports[np.lexsort((prices.take(station).capital(ports), falls_short, station))[first]]

    def _squeezed(self, loads: Loads, kept: Floats, most: Floats, wanted: Floats) -> Floats:
        """Share too few ports between the kinds, in the order in which a growing load would call for them."""

        def enough_slow(slow: Floats) -> Bools:
            # With `slow` slow ports, would the next slow port be called for later than the last fast one?
            fast = most - slow
            room = self.headroom(loads, np.column_stack([slow, np.maximum(fast - 1, 0)]))
            return (slow >= top) | ((slow >= bottom) & (room[:, 0] > room[:, 1]))

        bottom, top = np.maximum(kept[:, 0], most - wanted[:, 1]), np.minimum(wanted[:, 0], most - kept[:, 1])
        slow = _fewest(enough_slow, most.shape)
        return np.column_stack([slow, most - slow])
