"""Daily trips for every driver, on roads that those same trips congest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, sums_by
from ...assumptions import DEFAULTS, Assumptions
from ...errors import InputError
from ...geometry import Polygons
from ...progress import Progress
from ...roads.graph import skim
from ...roads.links import Links
from ...roads.network import RoadNetwork
from ...space.zones import zone_of
from ..traffic.flows import Curve, assigned
from ..traffic.inputs import OdTable, Periods, Zones, join_zones
from ..traffic.routes import LOCAL_KMH, connected_zones, local_km
from .diary import HOME, STATES, Chain, drives, weekday_chain
from .drivers import Drivers
from .mapping import Attractions, Destinations, map_days
from .trips import Trips

_PILOT_DRIVERS = 60_000
_ERRAND_KMH = 35.0


@dataclass(frozen=True, eq=False)
class SimulatedTrips:
    """`purpose` and `zone` are those of each trip's end. `shares` holds each activity's share of the people, by step.

    `unmapped` is the share of the days with driving that had a drive which fitted no zone, even in the widest window.
    """

    trips: Trips
    purpose: Ints
    zone: Ints
    shares: Floats
    unmapped: float
    links: Links


def _skims(links: Links, minutes: Floats, rows: Ints, radius_m: Floats, progress: Progress) -> Floats:
    """Minutes and km between the zones in `rows`."""
    found = skim(links.graph, minutes, np.array([minutes, links.km]), progress)[:, rows][:, :, rows]
    km, own = local_km(found[1], radius_m), np.arange(len(rows))
    found[:, own, own] = [km * 60 / LOCAL_KMH, km]
    return found


def _zone_at(xy: Floats, zones: Zones, progress: Progress) -> Ints:
    if isinstance(zones.places, Polygons):
        return zone_of(xy, zones.places, progress)
    return cKDTree(zones.xy).query(xy)[1] if len(xy) else np.empty(0, dtype=int)


def _shares(
    table: OdTable | None, areas: Zones | None, zones: Zones, rows: Ints, periods: Periods, progress: Progress
) -> tuple[Floats | None, Ints]:
    """Trips by period between the table's own zones, with a spare one for "none"; and the one that holds each zone."""
    if table is None:
        return None, np.arange(len(rows))
    area = rows if areas is None else _zone_at(zones.xy[rows], areas, progress)
    used, area = np.unique(area, return_inverse=True)
    near = table.among(used, len(zones if areas is None else areas) + 1)
    if not near.trips.any():
        raise InputError("None of the trips in OD runs between the zones. Check ZONES and OD_ZONES.")
    return np.array([near.in_period(periods, period, len(used)) for period in range(len(periods))]), area


def simulate_trips(
    roads: RoadNetwork,
    zones: Zones,
    drivers: Drivers,
    *,
    pois: Floats | None = None,
    poi_purpose: Ints | None = None,
    table: OdTable | None = None,
    table_zones: Zones | None = None,
    chain: Chain | None = None,
    curve: Curve = Curve.BPR,
    seed: int = 0,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> SimulatedTrips:
    """Simulate a day of each driver.

    It is the method of Yi et al. (2023), with an equilibrium assignment in the place of MATSim.

    Args:
        roads: Built for driving time.
        zones: Where trips may end.
        drivers: Those who do not drive that day have no trips.
        pois, poi_purpose: Points where trips end, and each one's activity, counted from 0: drive, home, work, shop,
            dine and other.
        table, table_zones: Known trips between zones, and that table's own zones if they differ.
        chain: The result of `fit_diaries`. By default the weekday that comes with the engine.
        curve: How flow slows a road: 0 the BPR curve, 1 the speed-flow curve.
        seed: The same seed gives the same result.
        assumptions: Traffic and its periods.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The `trips`, and the `purpose` and `zone` of each one's end; `shares`, each activity's share of the people by
        step; and `unmapped`, the share of days with a drive that fitted no zone.
    """
    progress, periods, rng = progress or Progress(), Periods(assumptions), np.random.default_rng([seed, 2])
    links, joined = join_zones(roads, zones, progress)
    free = _skims(links, links.free_min, np.arange(len(joined)), zones.radius_m[joined], progress)
    inside = connected_zones(free[0], zones.take(joined), progress)
    rows, used = joined[inside], zones.take(joined[inside])
    home = _zone_at(drivers.xy, used, progress)
    if (outside := home < 0).any():
        progress.warn(
            f"{outside.sum():,} drivers live in no zone that is on the roads, and start from the nearest one that is."
        )
        home[outside] = cKDTree(used.xy).query(drivers.xy[outside])[1]
    pois = np.empty((0, 2)) if pois is None else pois
    purposes = np.full(len(pois), -1) if poi_purpose is None else poi_purpose
    attractions = Attractions(used, pois, _zone_at(pois, used, progress), purposes, progress)
    shares, area = _shares(table, table_zones, zones, rows, periods, progress)

    states = (chain or weekday_chain()).simulate(len(drivers), rng, progress.part(0.05, 0.15))
    days = person, depart_h, hours, purpose = drives(states)
    if not len(person):
        raise InputError("Nobody drives on the simulated day. Check DIARIES, or raise DRIVER_COUNT.")
    # A pilot run on empty roads gives the traffic, and the traffic gives the times for the real run.
    pilot, period = (
        person % (len(drivers) // _PILOT_DRIVERS + 1) == person[0] % (len(drivers) // _PILOT_DRIVERS + 1),
        periods.at(depart_h),
    )
    choice = Destinations(
        np.broadcast_to(free[0][inside][:, inside], (len(periods), len(rows), len(rows))),
        attractions.pull,
        shares,
        area,
    )
    first = map_days(
        (person[pilot], depart_h[pilot], hours[pilot], purpose[pilot]), home, periods, choice, rng, progress
    )
    pair, size = inside[first.origin] * len(joined) + inside[first.zone], len(joined)

    def trips_in(one: int) -> Floats:
        return sums_by(pair, (period[pilot] == one) / pilot.mean(), size**2).reshape(size, size)

    traffic = assigned(links, trips_in, Curve(curve), 0.005, assumptions, progress.part(0.2, 0.75))
    skims = np.array([_skims(links, minutes, inside, used.radius_m, progress) for minutes in traffic.minutes])
    progress.step(0.85)
    mapped = map_days(days, home, periods, Destinations(skims[:, 0], attractions.pull, shares, area), rng, progress)

    minutes, km = skims[period, :, mapped.origin, mapped.zone].T
    away = np.flatnonzero(purpose != HOME)
    xy = drivers.xy[person]
    xy[away] = attractions.points(mapped.zone[away], purpose[away], rng, progress)
    xy = xy[mapped.repeats]
    number = np.arange(len(person)) - person.searchsorted(person)
    # A drive that ends where it began, such as a school run, has only its time to go by.
    loop = (xy == np.where(number[:, None] == 0, drivers.xy[person], np.roll(xy, 1, axis=0))).all(axis=1)
    hours, km = np.where(loop, hours, minutes / 60), np.where(loop, hours * _ERRAND_KMH, km)
    for turn in range(1, number.max() + 1):
        later = np.flatnonzero(number == turn)
        depart_h[later] = np.maximum(depart_h[later], (depart_h[later - 1] + hours[later - 1]))
    active, person = np.unique(person, return_inverse=True)
    trips = Trips(drivers.take(active), person, depart_h, depart_h + hours, km, xy, purpose == HOME)
    by_step = np.array([np.bincount(step, minlength=len(STATES)) for step in states]) / len(drivers)
    return SimulatedTrips(
        trips, purpose, rows[mapped.zone], by_step, len(np.unique(person[mapped.unmapped])) / len(active), links
    )
