"""Demand from many simulated days of private cars and taxis."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Floats, Ints, ratio, sums_by
from ...assumptions import DEFAULTS, Assumptions
from ...data import Demand
from ...errors import InputError
from ...jobs import run_jobs
from ...limits import MAX_FEATURES, MAX_PAIRS, refuse_above
from ...progress import Progress
from ...roads.links import Links
from ...roads.network import RoadNetwork
from .chain_days import CHAINS, World, car_day, taxi_day
from .flows import Curve, Traffic, counted, from_gravity
from .inputs import OdTable, Periods, Zones, join_zones
from .routes import Chooser, Routes, connected_zones
from .speeds import speeds_around

_DAYS_PER_JOB = 10
_MOST_DAYS = 100_000
# About an hour's work for one core.
_MOST_TRIPS = 10_000_000_000
_FARES_PER_HOUR = 2.5
_SHAPES = {
    "chain_shares": 4,
    "work_departure": 2,
    "shop_departure": 2,
    "work_stay": 3,
    "shop_stay": 3,
    "home_stay": 2,
    "taxi_start": 2,
}


@dataclass(frozen=True, eq=False)
class ChainDemand:
    """One row for each zone, vehicle type, kind and hour.

    Each zone's low and high day are shared out among its rows. `speed_kmh` is the speed of the traffic around each
    row, in its hour.
    """

    demand: Demand
    zone: Ints
    is_taxi: Floats
    low_kwh: Floats
    driven_kwh: float
    speed_kmh: Floats | None = None


def _days(world: World, seed: int, days: range, progress: Progress) -> tuple[Floats, Floats, float]:
    """The kWh, sessions and stays by zone, type, kind and hour; each day's kWh by zone; and the kWh driven."""
    zones = len(world.ranks)
    sums, daily, driven = np.zeros((3, zones * 96)), np.zeros((len(days), zones)), 0.0
    for done, day in enumerate(days):
        progress.step(done / len(days))
        # Each day has its own stream, so the result is the same however the days are shared out.
        rng = np.random.default_rng([seed, 1, day])
        for is_taxi, fleet in enumerate((car_day(world, rng), taxi_day(world, rng))):
            zone, hour, fast, kwh, stay_h = np.hstack(fleet.requests)
            cell = (((zone * 2 + is_taxi) * 2 + fast) * 24 + np.floor(hour) % 24).astype(int)
            sums += [sums_by(cell, values, zones * 96) for values in (kwh, np.ones(len(kwh)), stay_h)]
            daily[done] += sums_by(zone.astype(int), kwh, zones)
            driven += fleet.driven.sum()
    return sums, daily, driven


def check_simulation(car_count: int, taxi_count: int, days: int, given: Assumptions) -> None:
    if not (car_count >= 0 and taxi_count >= 0 and car_count + taxi_count >= 1 and days >= 1):
        raise InputError("There is nothing to simulate. Set CAR_COUNT or TAXI_COUNT, and DAYS, to 1 or more.")
    smaller = "Lower CAR_COUNT or TAXI_COUNT to a part of the fleet, and scale the demand up."
    refuse_above(car_count + taxi_count, MAX_FEATURES, "vehicles", smaller)
    refuse_above(days, _MOST_DAYS, "days", "Lower DAYS: a few hundred give steady figures.")
    trips = (car_count * CHAINS.shape[1] + taxi_count * given.taxi_hours * _FARES_PER_HOUR) * float(days)
    refuse_above(trips, _MOST_TRIPS, "simulated trips", "Lower DAYS, CAR_COUNT or TAXI_COUNT.")
    for name, size in _SHAPES.items():
        if len(getattr(given, name)) != size or not any(getattr(given, name)):
            raise InputError(f"Give {name.upper()} {size} numbers, not all zero.")
    if len(given.main_energy) != 3 or len(given.minor_energy) != 3:
        raise InputError("Give MAIN_ENERGY and MINOR_ENERGY three numbers each.")


def _background(
    links: Links, residents: Zones | None, flow: Floats | None, curve: Curve, given: Assumptions, progress: Progress
) -> Traffic:
    if flow is None and residents is not None:
        return from_gravity(links, residents, curve, 0.01, given, progress)
    if flow is None:
        progress.warn(
            "With no population and no FLOW_FIELD there is no other traffic, so roads run at their free speed."
        )
    counts = np.zeros(len(links.shapes)) if flow is None else np.asarray(flow, dtype=float)[links.line_of_stretch]
    return counted(links, counts, curve, given)


def build_world(
    routes: Routes,
    zones: Zones,
    table: OdTable | None,
    fleet: tuple[int, int],
    steady: bool,
    seed: int,
    given: Assumptions,
) -> World:
    """Homes follow the zones' residents; workplaces, shops and fares follow their pull over the time to reach them."""
    rng, periods = np.random.default_rng([seed, 0]), Periods(given)
    ease = np.maximum(routes.table[:, :, :, 0, 0].astype(float), 2) ** -given.deterrence
    homes, jobs, shops = (zones.weights(kind) / zones.weights(kind).sum() for kind in ("homes", "jobs", "shops"))
    home = rng.choice(len(zones), fleet[0], p=homes)
    ranks = (homes + jobs + shops) / 3
    fares = list(ease * ranks)
    if table is not None:
        fares = [table.in_period(periods, period, len(zones)) for period in range(len(periods))]
        all_day = np.sum(fares, axis=0)
        fares, ranks = [one if one.any() else all_day for one in fares], all_day.sum(axis=1) / all_day.sum()
    work, has_charger = Chooser(ease[0] * jobs).draw(home, rng), rng.random(fleet[0]) < given.home_charging
    return World(
        routes,
        home,
        work,
        has_charger,
        Chooser(ease[0] * shops),
        fleet[1],
        ranks,
        [Chooser(one) for one in fares],
        steady,
        given,
    )


def estimate_chain_demand(
    roads: RoadNetwork,
    zones: Zones,
    *,
    car_count: int = 3000,
    taxi_count: int = 1100,
    days: int = 100,
    taxi_table: OdTable | None = None,
    flow: Floats | None = None,
    homes_are_residents: bool = True,
    steady_start: bool = True,
    interval: float = 0.9,
    curve: Curve = Curve.SPEED_FLOW,
    seed: int = 0,
    executor: Executor | None = None,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> ChainDemand:
    """Estimate demand by following the batteries of cars and taxis through many simulated days.

    Args:
        roads: Built for driving time.
        zones: Where trips begin and end.
        car_count, taxi_count: The EVs of each type.
        days: How many to simulate.
        taxi_table: The taxis' trips between zones.
        flow: The daily vehicles on each line, which set the speeds. Without it, a gravity model of the residents does.
        homes_are_residents: Whether the zones' `homes` count residents, as that model needs.
        steady_start: Start each day with the charge that batteries settle at, and not with a normal draw.
        interval: A zone's demand lies between its low and high value on this share of the days.
        curve: How flow slows a road: 0 the BPR curve, 1 the speed-flow curve.
        seed: The same seed gives the same result.
        executor: Runs the days as independent jobs.
        assumptions: Batteries, driving and charging.
        progress: Takes progress and messages, and can cancel.

    Returns:
        `demand`, with a row for each zone, vehicle type, kind and hour; each row's `zone`, `is_taxi`, `low_kwh` and
        `speed_kmh`; and the fleet's `driven_kwh` a day.
    """
    progress, given = progress or Progress(), assumptions
    check_simulation(car_count, taxi_count, days, given)
    if not 0 <= interval <= 1:
        raise InputError(f"The share of days between low and high is {interval:g}. Set INTERVAL from 0 to 1.")
    links, rows = join_zones(roads, zones, progress)
    refuse_above(
        len(rows) ** 2 * len(Periods(given)) * given.paths, 2 * MAX_PAIRS, "routes", "Merge ZONES, or lower PATHS."
    )
    refuse_above(days * len(rows), MAX_PAIRS, "days of zones", "Lower DAYS, or merge ZONES.")
    residents = zones.take(rows) if homes_are_residents and zones.homes is not None else None
    traffic = _background(links, residents, flow, Curve(curve), given, progress.part(0, 0.4))
    routes = Routes.of(traffic, zones.radius_m[rows], given, progress.part(0.4, 0.7))
    inside = connected_zones(routes.table[0, :, :, 0, 0], zones.take(rows), progress)
    rows, table = rows[inside], None
    if taxi_table is not None:
        table = taxi_table.among(rows, len(zones))
        if not table.trips.any():
            raise InputError("None of the trips in OD runs between zones that are on the roads. Check ZONES and ROADS.")
        if (left_out := taxi_table.trips.sum() - table.trips.sum()) > 1e-9 * table.trips.sum():
            progress.warn(
                f"{left_out:,.0f} of the {taxi_table.trips.sum():,.0f} trips in OD have no route, and are left out."
            )
    world = build_world(
        routes.among(inside), zones.take(rows), table, (car_count, taxi_count), steady_start, seed, given
    )
    batches = [range(first, min(first + _DAYS_PER_JOB, days)) for first in range(0, days, _DAYS_PER_JOB)]
    sums, daily, driven = zip(*run_jobs(partial(_days, world, seed), batches, executor, progress.part(0.7, 1)))

    kwh, sessions, stays = np.sum(sums, axis=0) / days
    if not kwh.any():
        raise InputError("No vehicle needed a public charger. Lower HOME_CHARGING or START_CHARGE, or add DAYS.")
    cell, by_day = np.flatnonzero(kwh), np.vstack(daily)
    zone, is_taxi, fast, hour = np.unravel_index(cell, (len(rows), 2, 2, 24))
    low, high = ratio(np.quantile(by_day, [0.5 - interval / 2, 0.5 + interval / 2], axis=0), by_day.mean(axis=0))[
        :, zone
    ]
    timing = {"sessions": sessions[cell], "fast": fast, "hour": hour + 0.5, "stay_h": stays[cell] / sessions[cell]}
    demand = Demand(zones.xy[rows[zone]], kwh[cell], **timing, high_kwh=kwh[cell] * np.maximum(high, 1))
    speed_kmh = speeds_around(traffic, zones.xy[rows])[zone, hour]
    return ChainDemand(demand, rows[zone], is_taxi, kwh[cell] * np.minimum(low, 1), sum(driven) / days, speed_kmh)
