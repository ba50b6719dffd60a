"""Zones, the trips between them, and the times of day."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import erf

from ...arrays import Floats, Ints, sums_by
from ...assumptions import Assumptions
from ...errors import InputError, first_few
from ...geometry import Polygons
from ...limits import MAX_ZONES, refuse_above
from ...progress import Progress
from ...roads.links import Links
from ...roads.network import RoadNetwork
from ...space import shapes


@dataclass(frozen=True, eq=False)
class Zones:
    """Where trips begin and end.

    Args:
        places: Points or polygons, in metres.
        homes, jobs, shops: Amounts in any unit. Without shops the jobs count, and without jobs the homes.
        ids: Names for messages.
    """

    places: Floats | Polygons
    homes: Any = None
    jobs: Any = None
    shops: Any = None
    ids: Any = None

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def xy(self) -> Floats:
        return shapes.inner_points(self.places) if isinstance(self.places, Polygons) else np.asarray(self.places, float)

    @property
    def radius_m(self) -> Floats:
        return np.sqrt(self.places.areas / np.pi) if isinstance(self.places, Polygons) else np.zeros(len(self))

    def weights(self, kind: str) -> Floats:
        order = {"homes": [self.homes], "jobs": [self.jobs, self.homes], "shops": [self.shops, self.jobs, self.homes]}
        found = next((one for one in order[kind] if one is not None and np.any(one)), 1.0)
        return np.broadcast_to(np.asarray(found, dtype=float), len(self))

    def names(self, rows: Ints) -> str:
        return first_few(f"#{row + 1}" if self.ids is None else self.ids[row] for row in rows)

    def take(self, rows: Ints) -> Zones:
        places = self.places.take(rows) if isinstance(self.places, Polygons) else self.xy[rows]
        amounts = (
            None if one is None else np.broadcast_to(one, len(self))[rows]
            for one in (self.homes, self.jobs, self.shops)
        )
        return Zones(places, *amounts, ids=np.array([self.names(row[None]) for row in rows], dtype=object))  # type: ignore[misc]


@dataclass(frozen=True, eq=False)
class OdTable:
    """Trips a day between zones.

    Args:
        origin, destination: Rows of the zones, counted from 0.
        trips: The trips a day between them.
        hour: When they start. Those with NaN are spread by the mileage curve.
    """

    origin: Ints
    destination: Ints
    trips: Floats
    hour: Any = np.nan

    def among(self, rows: Ints, count: int) -> OdTable:
        """The trips with both ends among some of `count` zones, which are numbered afresh."""
        number = np.full(count, -1)
        number[rows] = np.arange(len(rows))
        origin, destination = number[self.origin], number[self.destination]
        keep = (origin >= 0) & (destination >= 0)
        return OdTable(origin[keep], destination[keep], self.trips[keep], np.broadcast_to(self.hour, len(keep))[keep])

    def in_period(self, periods: Periods, period: int, zones: int) -> Floats:
        timed = ~np.isnan(np.broadcast_to(self.hour, len(self.trips)))
        share = np.where(timed, periods.at(np.nan_to_num(self.hour)) == period, periods.shares[period])
        return sums_by(self.origin * zones + self.destination, self.trips * share, zones**2).reshape(zones, zones)


def mileage_by_hour(assumptions: Assumptions) -> Floats:
    """Eq. 4 of Wang et al. (2023). Its π are heights, so the sum of its bells is scaled to one day."""
    if (
        not len(assumptions.mileage_curve)
        or len(assumptions.mileage_curve) % 3
        or not all(assumptions.mileage_curve[2::3])
    ):
        raise InputError("Give MILEAGE_CURVE a height, an hour and a width above 0 for each bell.")
    height, middle, width = np.reshape(assumptions.mileage_curve, (-1, 3)).T
    driven = np.diff(erf((np.arange(25)[:, None] - middle) / width) @ (height * width))
    if not driven.sum() > 0:
        raise InputError("MILEAGE_CURVE puts no driving between 0 and 24 hours. Check its heights and hours.")
    return driven / driven.sum()


class Periods:
    """Parts of the day, in each of which traffic is steady. The last runs on past midnight."""

    def __init__(self, assumptions: Assumptions) -> None:
        self.starts = np.unique(np.floor(assumptions.periods or [0]) % 24).astype(int)
        self.of_hour = (self.starts.searchsorted(np.arange(24), "right") - 1) % len(self.starts)
        self.by_hour, self.hours = mileage_by_hour(assumptions), np.bincount(self.of_hour)
        self.shares = np.bincount(self.of_hour, self.by_hour)

    def __len__(self) -> int:
        return len(self.starts)

    def at(self, hour: Floats) -> Ints:
        return self.of_hour[np.asarray(hour).astype(int) % 24]


def join_zones(roads: RoadNetwork, zones: Zones, progress: Progress) -> tuple[Links, Ints]:
    """The links with the zones that lie near a road, and those zones' rows."""
    links = Links(roads, zones.xy, zones.radius_m, roads.max_snap_m)
    rows = np.flatnonzero(links.joined)
    refuse_above(len(rows), MAX_ZONES, "zones", "Merge ZONES into larger ones, or choose a smaller area.")
    if len(rows) < len(zones):
        far = np.flatnonzero(~links.joined)
        progress.warn(
            f"{len(far):,} zones lie more than {roads.max_snap_m:,.0f} m from any road, and have no trips: "
            f"{zones.names(far)}. MAX_SNAP sets this limit."
        )
        links = Links(roads, zones.xy[rows], zones.radius_m[rows], np.inf)
    return links, rows
