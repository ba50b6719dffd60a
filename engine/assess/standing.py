"""How one set of stations fares: by the sizing rule, and in the replay."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, ratio
from ..assumptions import Assumptions
from ..data import Demand, Stations, lacks_ports, with_known_ports
from ..geometry import Polygons
from ..progress import Progress
from ..sizing.costs import Prices
from ..sizing.drawing import shares_by_weight
from ..sizing.loads import LoadModel, Loads
from ..sizing.mix import energy_shares, pooled
from ..sizing.power import derating
from ..sizing.rule import PortLimits, PortRule, Sizing, port_limits
from ..sizing.stations import SizedStations, choose_ports, with_ports
from ..space.reach import STRAIGHT_LINE
from ..space.service import drawn_shares
from ..travel import Travel
from .grid_impact import hourly_kw
from .replay import Replay


@dataclass(frozen=True, eq=False)
class Standing:
    """How one set of stations fares. `served` is the kWh that comes from each of the `places`.

    `near` is the residents of each row of the population who have a charger within a walk. `kwh` and the `most_kwh`
    that the ports allow are by station and kind, and `kw` is by hour.
    """

    sized: SizedStations
    places: Floats | Polygons
    served: Floats
    near: Floats
    kwh: Floats
    most_kwh: Floats
    kw: Floats
    replay: Replay


class Evaluator:
    def __init__(self, demand: Demand, residents: Demand | None, rule: PortRule, travel: Travel) -> None:
        self._demand, self._residents, self._rule, self._travel = demand, residents, rule, travel
        self._model = LoadModel(demand, rule.assumptions)

    def near(self, stations: Stations, progress: Progress) -> Floats:
        if self._residents is None or not len(stations):
            return np.zeros(0 if self._residents is None else len(self._residents))
        walk = replace(self._rule.assumptions, radius_m=self._rule.assumptions.walk_m, decay=0)
        on_foot = self._travel.by_kind()[0]
        travel = on_foot if on_foot.by_position and on_foot.unit == "m" else STRAIGHT_LINE
        shares = drawn_shares(self._residents, stations, travel, walk, progress)
        return self._residents.kwh_day * np.minimum(shares.T @ np.ones(len(stations)), 1)

    def _by_kind(self, loads: Loads, sized: SizedStations) -> tuple[Floats, Floats]:
        """By station and kind of port: the kWh that are served of each hour's arrivals, and the most kWh a day."""
        rule, stations, ports = self._rule, sized.stations, sized.stations.ports
        port_kw = rule.port_kw * derating(stations, rule.assumptions)[:, None]
        if rule.method == Sizing.BEST_MIX:
            arriving = loads.arriving.sum(axis=1, keepdims=True) * energy_shares(loads, ports, port_kw)[..., None]
            room = rule.headroom(*pooled(loads, ports, port_kw))[:, :1]
        else:
            arriving, room = loads.arriving, rule.headroom(loads.at_power(port_kw), ports)
        most_kwh = np.minimum(arriving.sum(axis=2) * np.minimum(room, 1e12), 24 * ports * port_kw)
        arriving = arriving * np.where(stations.new[:, None], np.minimum(room, 1), 1)[..., None]
        return arriving * ratio(sized.kwh_day, arriving.sum(axis=(1, 2)))[:, None, None], most_kwh

    def standing(self, stations: Stations, weights: Floats | None, play: Any, progress: Progress) -> Standing:
        rule, given = self._rule, self._rule.assumptions
        shares = shares_by_weight(self._demand, stations, weights, self._travel, given, progress.part(0, 0.3))
        loads = self._model.at_stations(shares)
        fixed = PortLimits.of(stations.changed(new=False), given, np.zeros(len(stations)))
        ports, bare = stations.ports, np.flatnonzero(stations.new & lacks_ports(stations))
        if len(bare):
            progress.warn(f"{len(bare):,} new stations have no ports, and get those that Size Stations would give.")
            sites = stations.take(bare)
            limits = PortLimits.of(sites, given, port_limits(sites, given.max_ports), by_power=True)
            ports[bare] = choose_ports(loads.take(bare), rule, Prices.of(sites, given), limits, None, progress)
        limits = replace(fixed, most=stations.new * 1.0, kept=fixed.kept * ~stations.new[:, None])
        sized = with_ports(stations, loads, rule, limits, ports)
        arriving, most_kwh = self._by_kind(loads, sized)
        return Standing(
            sized,
            self._demand.places,
            self._demand.kwh_day * (shares.T @ ratio(sized.kwh_day, sized.drawn_kwh)),
            self.near(stations, progress.part(0.3, 0.6)),
            arriving.sum(axis=2),
            most_kwh,
            hourly_kw(stations, arriving, sized.peak_kw, given, progress.quiet()).sum(axis=0),
            play(with_known_ports(sized.stations, given.unknown_ports, progress), progress.part(0.6, 1)),
        )


def counted_by_replay(one: Standing, given: Assumptions, progress: Progress) -> Standing:
    replay, arriving = one.replay, one.replay.arriving
    return replace(
        one,
        sized=replace(one.sized, kwh_day=arriving.sum(axis=(1, 2))),
        places=replay.xy,
        served=replay.kwh / replay.days,
        kwh=arriving.sum(axis=2),
        kw=hourly_kw(one.sized.stations, arriving, one.sized.peak_kw, given, progress.quiet()).sum(axis=0),
    )
