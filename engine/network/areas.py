"""The ground from which drivers come to each station at their first try."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..areas.service_areas import demand_inside
from ..areas.traced import traced_reaches
from ..arrays import Floats, Ints
from ..assumptions import DEFAULTS, Assumptions
from ..data import Demand, Stations, with_known_ports
from ..errors import InputError
from ..geometry import Polygons
from ..progress import Progress
from ..space import shapes
from ..space.reach import STRAIGHT_LINE, StraightLine
from ..travel import Travel
from .use import used

_CORNERS = 96


@dataclass(frozen=True, eq=False)
class WalksAndDrives:
    """One polygon for each station and kind of port that it has, the drives first."""

    polygons: Polygons
    station: Ints
    is_fast: Ints
    kwh_day: Floats
    near_kwh: Floats

    @property
    def served_kwh(self) -> float:
        return float(self.kwh_day.sum())


def walks_and_drives(
    stations: Stations,
    demand: Demand | None = None,
    *,
    area: Polygons | None = None,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> WalksAndDrives:
    """Draw the longest walk around each station's slow ports, and the longest drive around its fast ones.

    The areas overlap, as drivers share the stations that they can reach.

    Args:
        stations: With their ports.
        demand: The energy wanted each day. Without it, the areas have no figures.
        area: The polygons are cut to it, and demand outside it is not counted.
        travel: Straight lines, or a `WalkAndDrive` by road.
        assumptions: The reaches and the drivers.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `polygons`; for each, its `station`, whether it `is_fast`, and the `kwh_day` and `near_kwh` of those ports.
    """
    progress, given = progress or Progress(), assumptions
    if not travel.by_position or "minutes" in [one.unit for one in travel.by_kind()]:
        raise InputError("Walks and drives are measured in straight lines, or by distance on roads.")
    stations = with_known_ports(stations, given.unknown_ports, progress)
    if not stations.ports.any():
        raise InputError("No station has a port, so there is nothing to draw. Fill in slow_ports and fast_ports.")
    travel.warn_of_stranded(stations, "stations", progress)
    turned, station = np.nonzero(stations.ports[:, ::-1].T)
    kind, drawn = 1 - turned, []
    for fast, reach in ((1, given.fast_reach_m), (0, given.slow_reach_m)):
        xy, part = stations.xy[station[kind == fast]], progress.part(0.3 * (1 - fast), 0.3 * (2 - fast))
        drawn += _around(xy, travel.by_kind()[fast], reach, part) if len(xy) else []
    polygons, kwh = shapes.from_shapes(drawn), np.zeros((2, len(station)))
    if demand is not None:
        demand.require_some()
        travel.warn_of_stranded(demand, "demand rows", progress)
        inside = demand if area is None else demand_inside(demand, area, progress)
        accounts = used(stations, inside, travel, given, progress.part(0.6, 1)).accounts
        kwh[:] = accounts.station_kwh[station, kind], accounts.near_kwh[station, kind]
    return WalksAndDrives(polygons if area is None else shapes.cut_to(polygons, area, progress), station, kind, *kwh)


def _around(xy: Floats, travel: Travel, reach: float, progress: Progress) -> list[shapes.Shape]:
    if not isinstance(travel, StraightLine):
        return traced_reaches(xy, travel, reach, progress)
    angle = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)
    return [shapes.polygon(centre + reach * np.column_stack([np.cos(angle), np.sin(angle)])) for centre in xy]
