"""The mixes of ports that a chosen station may have, with what each costs and serves at the station's true load."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints, ratio, run_sums, spans
from ...sizing.loads import Loads
from ...sizing.mixes import Mixes
from ...sizing.rule import PortLimits
from ..solver.problem import BUDGET_ROUNDING
from .instance import Instance

# Beyond this many in one plan, stations are offered only every so many counts of slow ports.
MOST_MIXES = 1_000_000
_NOTHING_KWH = 1e-9


@dataclass(frozen=True, eq=False)
class Options:
    """A station's begin at its entry in `starts`. `inside` is served in the priority zones; `values` weigh it.

    `is_idle` marks the stations that may not be built, as no ports would let them serve anything.
    """

    starts: Ints
    ports: Floats
    costs: Floats
    values: Floats
    inside: Floats
    is_idle: Bools

    @property
    def station(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


def _range_of_ports(
    instance: Instance, sites: Ints, plans: Ints, loads: Loads, limits: PortLimits, is_fixed: Bools
) -> tuple[Floats, Floats]:
    """The fewest and the most of each kind that are worth trying. Where nothing is short, those of Size Stations."""
    rule, prices, budget = instance.request.rule, instance.prices.take(sites), instance.request.budget * BUDGET_ROUNDING
    endless, floor = np.full(len(sites), np.inf), np.maximum(limits.least[:, None], limits.kept)
    wanted = rule.allotted(loads, prices, replace(limits, most=endless, most_kw=endless))
    fits = (wanted @ rule.port_kw <= limits.most_kw + 1e-9) & (wanted.sum(axis=1) <= limits.most)
    is_rich = (run_sums(prices.capital(wanted), plans) <= budget) & (run_sums(~fits * 1.0, plans) == 0)
    is_settled = (is_fixed & fits) | (np.repeat(is_rich, np.diff(plans)) & (instance.sampled.zones is None))
    high = np.minimum(np.maximum(wanted, floor), limits.most[:, None] - limits.kept[:, ::-1])
    high = np.minimum(high, np.floor(limits.most_kw[:, None] / rule.port_kw + 1e-9))
    affordable = np.maximum(np.floor(min(budget, 1e200) / np.maximum(prices.port, 1e-6)), floor)
    high = np.where(is_fixed[:, None], high, np.minimum(high, affordable))
    return np.where(is_settled[:, None], wanted, limits.kept), np.where(is_settled[:, None], wanted, high)


def _thinned(low: Floats, high: Floats, least: Floats) -> tuple[Ints, Floats, Floats]:
    """Ranges that hold no more mixes than can be listed, and the station of each."""
    interval = np.ceil((high - low + 1).prod(axis=1).sum() / MOST_MIXES)
    if interval <= 1:
        return np.arange(len(low)), low, high
    first = np.clip(least, low[:, 0], high[:, 0])
    counts = np.ceil((high[:, 0] - first) / interval).astype(np.int64) + 1
    station, steps = np.repeat(np.arange(len(low)), counts), spans(0 * counts, counts)
    slow = np.minimum(first[station] + interval * steps, high[station, 0])
    lows = np.column_stack([np.where(steps > 0, slow, low[station, 0]), low[station, 1]])
    return station, lows, np.column_stack([slow, high[station, 1]])


def _served(instance: Instance, loads: Loads, station: Ints, ports: Floats) -> Floats:
    if instance.is_mixed:
        return instance.request.rule.served_kwh(loads.take(station), ports)
    # All demand is alike, so the capacity of each count of ports is worked out once.
    (counts, which), kwh, mix = np.unique(ports, return_inverse=True), loads.kwh[station], instance.unit.kwh
    room = instance.request.rule.headroom(instance.unit, np.repeat(counts[:, None], 2, axis=1)) * np.where(
        mix > 0, mix, 1
    )
    room = np.take_along_axis(room, which.reshape(-1, 2), axis=0)
    return np.where(room > kwh * (1 - 1e-9), kwh, room)


def port_options(
    instance: Instance, sites: Ints, plans: Ints, loads: Loads, inside_kwh: Floats, limits: PortLimits
) -> Options:
    """For the stations of several plans, which begin at `plans`. `inside_kwh` is their load from the priority zones.

    A station at full size, or in a plan without a budget, has one option: the cheapest of those that serve most.
    A budget is spent only on stations that serve something, unless they are required.
    """
    is_fixed, every = instance.full[sites] | np.isinf(instance.request.budget), np.arange(len(sites) + 1)
    owner, low, high = _thinned(*_range_of_ports(instance, sites, plans, loads, limits, is_fixed), limits.least)
    from_nothing = replace(limits.take(owner), kept=0 * low)
    mixes = Mixes(instance.request.rule, instance.prices.take(sites[owner]), from_nothing, low, high)
    station, of_rung = owner[mixes.station], owner[mixes.rung_station]
    served = _served(instance, loads, of_rung, mixes.rungs)
    plain, inside = mixes.total(served), mixes.total(served * ratio(inside_kwh[of_rung], loads.kwh[of_rung]))
    keep, first = ~is_fixed[station], station.searchsorted(every[:-1])
    most = np.maximum.reduceat(plain, first) if len(sites) else plain
    must_serve = ~instance.sites.required[sites] & np.isfinite(instance.request.budget)
    is_idle = must_serve & (most <= _NOTHING_KWH)
    keep &= (plain > _NOTHING_KWH) | (is_idle | ~must_serve)[station]
    if is_fixed.any():
        falls_short = plain < most[station] * (1 - 1e-12)
        keep[np.lexsort((mixes.costs, falls_short, station))[first]] = True
    values = plain + (instance.sampled.weight - 1) * inside
    starts = station[keep].searchsorted(every)
    return Options(starts, mixes.ports[keep], mixes.costs[keep], values[keep], inside[keep], is_idle)


def lists_every_mix(instance: Instance) -> bool:
    """Whether no plan's options can be thinned, with room to spare, so that its best ports are known exactly."""
    cheapest = max(instance.least_costs.min(), 1e-9)
    return (
        4 * instance.most_mixes * min(instance.limited.count, len(instance.sites), instance.request.budget / cheapest)
        <= MOST_MIXES
    )
