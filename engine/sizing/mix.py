"""The best mix of low- and high-power ports, where any car takes any port and leaves when it is charged."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ratio
from ..assumptions.charging import CONNECTING_H
from ..limits import MAX_CELLS, refuse_above
from ..progress import Progress
from .costs import DAYS, Prices, rated_kw
from .loads import Loads, lingering
from .queues import mean_wait_h, queue_length


def _session_rates(loads: Loads, port_kw: Floats) -> Floats:
    """The sessions an hour that one port of each power can finish at each station."""
    session_kwh = ratio(loads.kwh.sum(axis=1), loads.sessions.sum(axis=1))
    return 1 / (session_kwh[:, None] / port_kw + CONNECTING_H)


def _queue(loads: Loads, rates: Floats, ports: Floats) -> tuple[Floats, Floats]:
    """The mean stay and the cars plugged in by hour, when all ports form one queue at their mean rate."""
    count = ports.sum(axis=-1)
    stay_h = np.where(count > 0, ratio(count, (ports * rates).sum(axis=-1)), 1 / rates[..., 0])
    arrivals = ratio(loads.arriving.sum(axis=1) * loads.sessions.sum(axis=1)[:, None], loads.kwh.sum(axis=1)[:, None])
    return stay_h, lingering(arrivals, stay_h) * stay_h[:, None]


def pooled(loads: Loads, ports: Floats, port_kw: Floats) -> tuple[Loads, Floats]:
    """The same stations as one queue each: their loads and their ports, all under the first kind."""

    def first(values: Floats) -> Floats:
        return np.stack([values, 0 * values], axis=1)

    plugged = _queue(loads, _session_rates(loads, port_kw), ports)[1]
    kwh, sessions, arriving, count = (
        first(one.sum(axis=1)) for one in (loads.kwh, loads.sessions, loads.arriving, ports)
    )
    return Loads(kwh, sessions, first(plugged), arriving), count


def energy_shares(loads: Loads, ports: Floats, port_kw: Floats) -> Floats:
    """The share of each station's energy that its ports of each power deliver, when they form one queue."""
    rates = ports * _session_rates(loads, port_kw)
    return np.where(ports.any(axis=1)[:, None], ratio(rates, rates.sum(axis=1, keepdims=True)), [1, 0])


def best_mix(
    loads: Loads, prices: Prices, kept: Floats, least: Floats, most: Floats, most_kw: Floats, progress: Progress
) -> Floats:
    """The mix that meets the wait target at the least yearly cost; or, within the limits, the one that serves most."""
    given, best = prices.assumptions, kept.copy()
    rates = _session_rates(loads, np.array([given.slow_kw, given.fast_kw]))
    busiest = ratio(loads.arriving.sum(axis=1).max(axis=1) * loads.sessions.sum(axis=1), loads.kwh.sum(axis=1))
    for station in range(len(kept)):
        progress.check()
        offered = busiest[station] / rates[station]
        room = max(most[station] - kept[station].sum(), 0)
        extra = np.minimum(np.ceil(offered + 5 * np.sqrt(offered) + 3 + least[station]), room) + 1
        refuse_above(extra.prod(), MAX_CELLS // 4, "mixes of ports at one station", "Set MAX_PORTS.")
        ports = kept[station] + np.mgrid[: extra[0], : extra[1]].reshape(2, -1).T
        count = ports.sum(axis=1)
        fits = (count <= kept[station].sum() + room) & (rated_kw(ports, given) <= most_kw[station] + 1e-9)
        ports = ports[fits & (count >= least[station])]
        if len(ports) < 2:
            best[station] = ports[0] if len(ports) else kept[station]
            continue
        count, own = ports.sum(axis=1), prices.take(np.array([station]))
        stay_h, plugged = _queue(loads.take(np.array([station])), rates[station], ports)
        meets = np.flatnonzero(mean_wait_h(count, plugged.max(axis=1), stay_h) <= given.max_wait_min / 60)
        cost = ports[meets] @ own.yearly_port[0] + own.yearly_bulk(ports[meets])
        cost += (
            DAYS * given.time_value * given.driver_weight * queue_length(count[meets, None], plugged[meets]).sum(axis=1)
        )
        best[station] = ports[meets[cost.argmin()] if len(meets) else (ports @ rates[station]).argmax()]
    return best
