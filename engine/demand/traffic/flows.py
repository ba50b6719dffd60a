"""Flows and speeds by period: from counts, from a table of trips, or from a gravity model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, sums_by
from ...assumptions import Assumptions
from ...errors import InputError
from ...limits import refuse_above
from ...progress import Progress
from ...roads.assignment import Delay, Equilibrium, assign, bpr, speed_flow
from ...roads.links import Links
from ...roads.network import RoadNetwork
from .impedance import minutes_lost
from .inputs import OdTable, Periods, Zones, join_zones

_MOST_ROUNDS = 300
_MOST_VEHICLES, _MOST_TRIPS = 10_000_000, 10_000_000_000
_FEEDBACK_ROUNDS = 3
_SHORTEST_TRIP_MIN = 2.0


class Curve(IntEnum):
    """How flow slows a road."""

    BPR = 0
    SPEED_FLOW = 1


@dataclass(frozen=True, eq=False)
class Traffic:
    """`flow` (vehicles an hour) and `minutes` run by period and link. `gap` is NaN where flows were counted."""

    links: Links
    periods: Periods
    flow: Floats
    minutes: Floats
    gap: float = np.nan
    unrouted: float = 0.0

    @property
    def daily(self) -> Floats:
        return self.periods.hours @ self.flow


def delay_of(links: Links, curve: Curve, given: Assumptions, hindrance: Floats | None = None) -> Delay:
    """`hindrance` is the minutes that a km of each line takes beyond the curve's, whatever its flow."""
    if curve == Curve.BPR:
        by_flow = bpr(links.free_min, links.capacity, given.bpr_alpha, given.bpr_beta)
    elif len(given.main_curve) != 3 or len(given.minor_curve) != 3:
        raise InputError("Give MAIN_CURVE and MINOR_CURVE three numbers each: a, b and n.")
    else:
        terms = np.where(links.is_main[:, None], given.main_curve, given.minor_curve).T
        by_flow = speed_flow(links.free_min, links.capacity, *terms)
    if hindrance is None:
        return by_flow
    extra_min = minutes_lost(links, hindrance)
    return lambda flow: by_flow(flow) + extra_min


def counted(
    links: Links, by_stretch: Floats, curve: Curve, given: Assumptions, hindrance: Floats | None = None
) -> Traffic:
    """Daily counts for both ways together, split evenly between them and spread by the mileage curve."""
    busiest = np.nan_to_num(by_stretch).max(initial=0)
    refuse_above(busiest, _MOST_VEHICLES, "vehicles a day on one road", "Give FLOW_FIELD or COUNT_FIELD for one day.")
    periods, daily = Periods(given), np.zeros(len(links.km))
    daily[: links.road_count] = (np.nan_to_num(by_stretch) / np.bincount(links.stretch))[links.stretch]
    flow, delay = (periods.shares / periods.hours)[:, None] * daily, delay_of(links, curve, given, hindrance)
    return Traffic(links, periods, flow, np.array([delay(one) for one in flow]))


def from_junctions(roads: RoadNetwork, xy: Floats, vehicles: Floats, reach_m: float, progress: Progress) -> Floats:
    """The daily flow on each piece of road, from the nearest count.

    A vehicle uses two of a junction's legs, so the flow on each is twice the count over the number of legs.
    """
    edges = roads.edges
    legs = np.bincount(np.append(edges.tail, edges.head), minlength=len(edges.xy))
    junctions = np.flatnonzero(legs > 2)
    apart, nearest = cKDTree(edges.xy[junctions]).query(xy, distance_upper_bound=50)
    per_leg = 2 * vehicles / np.append(legs[junctions], 2)[nearest]
    count = cKDTree(xy).query((edges.xy[edges.tail] + edges.xy[edges.head]) / 2, distance_upper_bound=reach_m)[1]
    if (count == len(xy)).all():
        raise InputError(f"No road lies within {reach_m:,.0f} m of a count. Check the layers, or raise COUNT_REACH.")
    if (count == len(xy)).any():
        km = edges.length_m[count == len(xy)].sum() / 1000
        progress.warn(
            f"{km:,.1f} km of road is more than {reach_m:,.0f} m from any count, and has no flow. COUNT_REACH sets "
            "this."
        )
    progress.info(
        f"{np.isfinite(apart).sum():,} of the {len(xy):,} counts are at junctions; the rest count as on a road."
    )
    return np.append(per_leg, 0)[count]


def assigned(
    links: Links,
    trips_in: Callable[[int], Floats],
    curve: Curve,
    gap: float,
    given: Assumptions,
    progress: Progress,
    hindrance: Floats | None = None,
) -> Traffic:
    """`trips_in` gives a period's trips by origin and destination."""
    periods, delay, unrouted = Periods(given), delay_of(links, curve, given, hindrance), 0.0
    found: list[Equilibrium] = []
    last = np.zeros(1)
    for period, hours in enumerate(periods.hours):
        rate = trips_in(period) / hours
        factor = rate.sum() / max(last.sum(), 1e-300)
        start = found[-1].flow * factor if found and np.allclose(rate, last * factor) else None
        part = progress.part(period / len(periods), (period + 1) / len(periods))
        found.append(assign(links.graph, delay, rate, gap, _MOST_ROUNDS, part, start))
        unrouted += hours * rate[np.isinf(found[-1].zone_min) & ~np.eye(len(rate), dtype=bool)].sum()
        last = rate
    reached = max(one.gap for one in found)
    if reached > gap:
        progress.warn(
            f"After {_MOST_ROUNDS} rounds the traffic's gap is still {reached:.2g}. The roads may be overloaded."
        )
    flow, minutes = (np.array([getattr(one, name) for one in found]) for name in ("flow", "minutes"))
    return Traffic(links, periods, flow, minutes, reached, unrouted)


def gravity(zones: Zones, minutes: Floats, given: Assumptions) -> Floats:
    """Eq. 2 of Wang et al. (2023), both ways, as shares of all trips."""
    pull = zones.weights("homes")[:, None] ** given.origin_power * zones.weights("jobs") ** given.destination_power
    trips = (pull + pull.T) * np.isfinite(minutes) / np.maximum(minutes, _SHORTEST_TRIP_MIN) ** given.deterrence
    np.fill_diagonal(trips, 0)
    if not trips.any():
        raise InputError("No two zones with people are joined by road. Check ZONES, its population field, and ROADS.")
    return trips / trips.sum()


def _gravity_trips(links: Links, zones: Zones, delay: Delay, given: Assumptions, progress: Progress) -> Floats:
    """Daily trips, with the impedance that those same trips cause in the busiest period."""
    periods, total = Periods(given), zones.weights("homes").sum() * given.trips_per_person
    refuse_above(total, _MOST_TRIPS, "trips a day", "Check POPULATION_FIELD and TRIPS_PER_PERSON.")
    every, trips, minutes = np.arange(len(zones)), np.zeros((len(zones),) * 2), delay(np.zeros(len(links.km)))
    for done in range(_FEEDBACK_ROUNDS + 1):
        progress.step(done / (_FEEDBACK_ROUNDS + 1))
        between = np.vstack([trees.cost for trees in links.graph.trees(minutes, every, progress)])
        trips += (total * gravity(zones, between, given) - trips) / (done + 1)
        if done < _FEEDBACK_ROUNDS:
            rate = trips * (periods.shares / periods.hours).max()
            minutes = assign(links.graph, delay, rate, 0.02, 8, progress.quiet()).minutes
    return trips


def from_gravity(
    links: Links,
    zones: Zones,
    curve: Curve,
    gap: float,
    given: Assumptions,
    progress: Progress,
    hindrance: Floats | None = None,
) -> Traffic:
    """`zones` are those that the links were joined to."""
    daily = _gravity_trips(links, zones, delay_of(links, curve, given, hindrance), given, progress.part(0, 0.4))
    shares = Periods(given).shares
    return assigned(links, lambda period: daily * shares[period], curve, gap, given, progress.part(0.4, 1), hindrance)


def from_zones(
    roads: RoadNetwork,
    zones: Zones,
    table: OdTable | None,
    curve: Curve,
    gap: float,
    given: Assumptions,
    progress: Progress,
    hindrance: Floats | None = None,
) -> tuple[Traffic, Ints]:
    """The traffic of a table of trips, or else of a gravity model; and the zones that are on the network."""
    (links, rows), periods = join_zones(roads, zones, progress), Periods(given)
    if table is None:
        return from_gravity(links, zones.take(rows), curve, gap, given, progress, hindrance), rows
    refuse_above(table.trips.sum(), _MOST_TRIPS, "trips a day", "Check TRIPS_FIELD of OD.")
    near = table.among(rows, len(zones))
    traffic = assigned(
        links, lambda period: near.in_period(periods, period, len(rows)), curve, gap, given, progress, hindrance
    )
    unrouted, local = (
        traffic.unrouted + table.trips.sum() - near.trips.sum(),
        near.trips[near.origin == near.destination].sum(),
    )
    if not traffic.flow.any():
        raise InputError("None of the trips in OD can be routed from one zone to another. Check ZONES and ROADS.")
    if unrouted > 1e-9 * table.trips.sum():
        progress.warn(f"{unrouted:,.0f} of the {table.trips.sum():,.0f} trips have no route, and are left out.")
    if local:
        progress.warn(f"{local:,.0f} trips stay within one zone, and use no road.")
    return Traffic(links, periods, traffic.flow, traffic.minutes, traffic.gap, unrouted), rows


def by_stretch(links: Links, values: Floats) -> Floats:
    """Both directions' values added up."""
    return sums_by(links.stretch, values[: links.road_count], len(links.shapes))
