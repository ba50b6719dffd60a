"""Ports, waits, power and cost for a set of stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, ratio
from ..data import Stations, lacks_ports, names_of
from ..errors import InfeasibleError
from ..progress import Progress
from .costs import Prices
from .loads import Loads
from .mix import best_mix, pooled
from .power import derating, power_kw
from .queues import mean_wait_h, queue_length
from .rule import PortLimits, PortRule, Sizing
from .trim import trim_to_budget


@dataclass(frozen=True, eq=False)
class SizedStations:
    """Stations with their ports, and one value a station in each array. NaN means unknown, or a wait without end.

    `drawn_kwh` is the demand that comes to a station, and `unmet_kwh` the part that its ports cannot serve within
    the target. `kwh_day` is the difference at a new station. At an existing one it is all that is drawn, up to
    its power for 24 hours.
    `flag` says why a station misses the target, and is empty where it does not. `waiting_h` is
    the time that all its drivers wait in a day. In robust sizing, `protection` is the part of the cost that guards
    against the worst case. `added_ports` holds the slow and fast ports that each station did not have before.
    """

    stations: Stations
    drawn_kwh: Floats
    kwh_day: Floats
    unmet_kwh: Floats
    needed_slow: Floats
    needed_fast: Floats
    station_costs: Floats
    wait_min: Floats
    util: Floats
    peak_kw: Floats
    flag: list[str]
    waiting_h: Floats
    protection: Floats | None = None
    worst_wait_min: Floats | None = None
    added_ports: Floats | None = None

    @property
    def cost(self) -> float:
        return float(self.station_costs.sum())

    @property
    def served_kwh(self) -> float:
        return float(self.kwh_day.sum())


def choose_ports(
    loads: Loads, rule: PortRule, prices: Prices, limits: PortLimits, budget: float | None, progress: Progress
) -> Floats:
    if rule.method != Sizing.BEST_MIX:
        ports = rule.allotted(loads, prices, limits)
        return ports if budget is None else trim_to_budget(rule, loads, prices, ports, limits, budget, progress)
    ports = best_mix(loads, prices, limits.kept, limits.least, limits.most, limits.most_kw, progress)
    cost = prices.capital(ports, limits.kept).sum()
    if budget is not None and cost > budget:
        raise InfeasibleError(f"The best mix costs {cost:,.0f}. Raise BUDGET to that, or size for the wait target.")
    return ports


def with_ports(stations: Stations, loads: Loads, rule: PortRule, limits: PortLimits, ports: Floats) -> SizedStations:
    """How stations fare with these ports."""
    known = (limits.most > 0) | ~lacks_ports(stations)
    built = stations.changed(
        slow_ports=np.where(known, ports[:, 0], np.nan), fast_ports=np.where(known, ports[:, 1], np.nan)
    )
    queues, most_kw, share = ports, power_kw(built, rule.assumptions), derating(built, rule.assumptions)[:, None]
    if rule.method == Sizing.BEST_MIX:
        loads, queues = pooled(loads, ports, rule.port_kw * share)
    else:
        loads = loads.at_power(rule.port_kw * share)
    drawn = loads.kwh.sum(axis=1)
    # Without a queue to lengthen, a shortage of power takes away capacity directly.
    working = queues * share if rule.method == Sizing.ENERGY_CAPACITY else queues
    unmet = (loads.kwh - rule.served_kwh(loads, working)).sum(axis=1)
    kwh_day = np.clip(drawn - unmet * stations.new, 0, 24 * most_kw)
    wait_min = 60 * mean_wait_h(queues, loads.peak, loads.stay_h).max(axis=1)
    busy = np.minimum(loads.plugged, queues[..., None])
    needed = rule.needed(loads)
    if rule.method == Sizing.BEST_MIX:
        needed = np.ceil(ports * np.maximum(ratio(needed[:, :1], queues[:, :1]), 1) + needed * (queues[:, :1] == 0))

    def where_known(values: Floats) -> Floats:
        return np.where(known & np.isfinite(values), values, np.nan)

    return SizedStations(
        stations=built.changed(cap_kwh=np.where((kwh_day < drawn) | (stations.new & (unmet > 0)), kwh_day, np.nan)),
        drawn_kwh=drawn,
        kwh_day=kwh_day,
        unmet_kwh=where_known(unmet),
        needed_slow=needed[:, 0],
        needed_fast=needed[:, 1],
        station_costs=Prices.of(stations, rule.assumptions).capital(ports, limits.kept),
        wait_min=where_known(wait_min),
        util=where_known(ratio(busy.mean(axis=2).sum(axis=1), ports.sum(axis=1))),
        peak_kw=where_known(most_kw),
        flag=_flags(loads, queues, known, unmet, wait_min, rule.method),
        waiting_h=where_known(queue_length(queues[..., None], loads.plugged).sum(axis=(1, 2))),
        added_ports=ports - limits.kept,
    )


def _flags(loads: Loads, ports: Floats, known: Bools, unmet: Floats, wait_min: Floats, method: Sizing) -> list[str]:
    missing = (ports == 0) & (loads.kwh > 0)
    swamped = ((loads.peak >= ports) & (ports > 0)).any(axis=1)
    reasons = {
        "ports unknown": ~known,
        "overloaded": (unmet > 0) & (swamped | missing.all(axis=1)),
        "no slow port": missing[:, 0],
        "no fast port": missing[:, 1],
        "over capacity" if method == Sizing.ENERGY_CAPACITY else "long wait": unmet > 0,
        "queue at peak": np.isinf(wait_min),
    }
    return np.select(list(reasons.values()), list(reasons), "").tolist()


def warn_of_shortfalls(sized: SizedStations, progress: Progress) -> None:
    stations = sized.stations
    for status, among in (("new", stations.new), ("existing", ~stations.new & ~stations.competitor)):
        short = np.flatnonzero(among & (sized.unmet_kwh > 0))
        if len(short):
            progress.warn(
                f"{len(short):,} {status} stations cannot meet the target with their ports, and fall short by "
                f"{sized.unmet_kwh[short].sum():,.1f} kWh a day: {names_of(stations, short)}. "
                "The fields need_slow and need_fast give the ports that would."
            )
    queueing = sized.flag.count("queue at peak")
    if queueing:
        progress.warn(
            f"{queueing:,} stations can deliver their energy, but have fewer ports than cars in the busiest hour. "
            "Size for a wait target to prevent that."
        )
