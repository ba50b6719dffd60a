"""Where every kWh ends: near, far, all ports busy, or out of reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, ratio, sums_by
from .formula import PortFlows
from .origins import DriverOrigins
from .pools import sums_by_period
from .streams import FAST, SLOW

NEAR, FAR, BUSY, UNREACHED = range(4)
OUTCOMES = "served near", "served far", "all ports busy", "no port within reach"


@dataclass(frozen=True, eq=False)
class Accounts:
    """A mean day, in kWh.

    `by_row` is by demand row, kind of driver and outcome. `near_kwh` and `far_kwh` are by station and kind of port,
    as are the mean `busy_ports`, and the `peak_ports` that are busy on average in the busiest period.
    """

    by_row: Floats
    near_kwh: Floats
    far_kwh: Floats
    busy_ports: Floats
    peak_ports: Floats

    @property
    def outcomes(self) -> Floats:
        """By kind of driver and outcome."""
        return self.by_row.sum(axis=0)

    @property
    def station_kwh(self) -> Floats:
        return self.near_kwh + self.far_kwh

    @property
    def near_shares(self) -> Floats:
        """Of slow and of fast demand; 1 where there is none."""
        outcomes = self.outcomes
        return np.where(outcomes.any(axis=1), ratio(outcomes[:, NEAR], outcomes.sum(axis=1)), 1)

    def unserved(self) -> tuple[Ints, Floats, list[str]]:
        """The demand rows, the kWh and the causes of all that is not served."""
        by_row = self.by_row.sum(axis=1)
        row, why = np.nonzero(by_row[:, BUSY:] > 1e-6 * by_row.sum(axis=1, keepdims=True))
        return row, by_row[row, BUSY + why], np.array(OUTCOMES[BUSY:])[why].tolist()

    def take(self, stations: Ints) -> Accounts:
        return Accounts(
            self.by_row, *(one[stations] for one in (self.near_kwh, self.far_kwh, self.busy_ports, self.peak_ports))
        )


def station_energy(flows: PortFlows, weights: tuple[Floats, Floats] | None = None) -> list[Floats]:
    """The kWh of each station, by kind of port, try and period. `weights` are by kind and origin."""
    energy = [np.zeros((2, *free.shape)) for free in flows.free]
    for kind, one in enumerate(flows.kinds):
        weight = np.ones(len(one.origins.points)) if weights is None else weights[kind]
        of_class = weight[one.origin % max(len(weight), 1)]
        energy[kind][NEAR] = flows.near_pull(kind, one.kwh * of_class) * flows.free[kind]
        for goal, kwh, at_origins in ((kind, one.kwh, one.origins.kwh), (FAST, one.arriving, one.origins.arriving))[
            : 2 - kind
        ]:
            stranded = one.stranded_in_zones(at_origins * weight)
            energy[goal][FAR] += flows.far_pull(kind, goal, kwh * of_class, stranded) * flows.free[goal]
    return energy


def origin_outcomes(flows: PortFlows, kind: int) -> Floats:
    """The share of each origin's drivers by outcome, period and origin, for a single plan."""
    one, points = flows.kinds[kind], len(flows.kinds[kind].origins.points)
    shares, stranded = np.zeros((4, len(one.load), points)), one.stranded[0]
    shares[NEAR] = sums_by_period(one.origin, one.mass * (1 - flows.near[kind].blocked), points)
    shares[UNREACHED] = stranded
    if flows.second:
        far, alone = (
            sum(each.outcome for each in tries[kind].values()) for tries in (flows.second, flows.stranded_second)
        )
        shares[FAR] = sums_by_period(one.origin, one.mass * far, points) + stranded * np.take(
            alone, one.origins.zone, 1
        )
        shares[UNREACHED] *= (sum(ports.zone_ports for ports in flows.kinds[kind:]) == 0).take(one.origins.zone)
    shares[BUSY] = np.maximum(1 - shares.sum(axis=0), 0)
    return shares


def rows_from_origins(drivers: DriverOrigins, kind: int, shares: Floats) -> Floats:
    """kWh by demand row and outcome, from the shares by outcome, period and origin."""
    origins = drivers.origins[kind]
    streams, own = drivers.streams, drivers.streams.kind == kind
    mean = ratio((shares * origins.kwh).sum(axis=1), origins.kwh.sum(axis=0))
    return (origins.shares.T @ mean.T) * sums_by(streams.row[own], streams.kwh_day[own], len(drivers.demand))[:, None]


def accounts_of(flows: PortFlows) -> Accounts:
    """For a single plan."""
    drivers, sites = flows.network.drivers, flows.ports.shape[1]
    kwh, busy = np.zeros((sites, 2, 2, len(drivers.hours))), np.zeros((sites, 2, len(drivers.hours)))
    for kind, (one, energy, pressure) in enumerate(zip(flows.kinds, station_energy(flows), flows.pressure())):
        kwh[one.site, kind], busy[one.site, kind] = energy.transpose(2, 0, 1), (pressure * flows.free[kind]).T
    by_row = np.stack([rows_from_origins(drivers, kind, origin_outcomes(flows, kind)) for kind in (SLOW, FAST)], axis=1)
    return Accounts(
        by_row, kwh[:, :, NEAR].sum(axis=-1), kwh[:, :, FAR].sum(axis=-1), busy @ drivers.hours / 24, busy.max(axis=2)
    )
