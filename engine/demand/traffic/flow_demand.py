"""Demand from the vehicle-kilometres driven on each road."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...arrays import Floats, norm, ratio, sums_by
from ...assumptions import DEFAULTS, Assumptions
from ...data import Demand
from ...errors import InputError
from ...geometry import Lines, subdivide
from ...limits import MAX_CELLS, MAX_FEATURES, refuse_above
from ...progress import Progress
from ...roads.links import Links
from ...roads.network import RoadNetwork
from ...space.merging import centres_of
from ..inputs import Quantity
from .flows import Curve, Traffic, by_stretch, counted, from_junctions, from_zones
from .impedance import hindrance_of
from .inputs import OdTable, Zones
from .speeds import speeds_around


class ChargingMethod(IntEnum):
    """How driving turns into charging."""

    SHARE = 0
    WILLINGNESS = 1


@dataclass(frozen=True, eq=False)
class Flows:
    """One value for each stretch of road between junctions. `line` is its row among the roads given."""

    shapes: Lines
    line: Floats
    daily: Floats
    forward: Floats
    peak_load: Floats
    free_kmh: Floats
    peak_kmh: Floats


@dataclass(frozen=True, eq=False)
class TrafficDemand:
    """`gap` is the equilibrium's, and NaN for counts. `unrouted` counts the daily trips that have no route.

    `speed_kmh` is the speed of the traffic around each row of demand, in its hour.
    """

    demand: Demand
    flows: Flows
    vehicle_km: float
    driven_kwh: float
    gap: float
    unrouted: float
    speed_kmh: Floats | None = None


def willing_share(charge: Floats, assumptions: Assumptions) -> Floats:
    """The share of drivers who would charge at this level. Eq. 9 of Wang et al. (2023) has it backwards."""
    return np.exp(-assumptions.weibull_a * np.clip(charge, 0, 1) ** assumptions.weibull_b)


def _per_vehicle(
    method: ChargingMethod, by_hour: Floats, charging_share: float | None, given: Assumptions, progress: Progress
) -> tuple[Floats, Floats]:
    """One EV's public kWh and sessions in each hour. Sessions are NaN where they follow from the energy."""
    driven = given.km_per_day * given.kwh_per_km
    if method == ChargingMethod.WILLINGNESS:
        charge = np.maximum(given.start_charge - np.append(0, np.cumsum(by_hour)) * driven / given.battery_kwh, 0)
        # A driver charges once, on crossing the threshold, so demand follows the change in the willing share.
        sessions = np.diff(willing_share(charge, given))
        kwh = sessions * np.maximum(given.charge_to - charge[1:], 0) * given.battery_kwh
    elif charging_share is None:
        kwh, sessions = by_hour * driven * given.public_share, by_hour * np.nan
    else:
        kwh, sessions = by_hour * charging_share * given.battery_kwh, by_hour * charging_share
    if kwh.sum() > driven * (1 + 1e-9):
        progress.warn(
            f"These settings would charge {kwh.sum():.1f} kWh a day for each EV. It is cut to the {driven:.1f} kWh "
            "driven."
        )
    return kwh * min(driven / max(kwh.sum(), 1e-300), 1), sessions


def _flows(traffic: Traffic) -> Flows:
    links, count = traffic.links, len(traffic.links.shapes)
    roads, load, slowest = slice(links.road_count), np.zeros(count), np.zeros(count)
    np.maximum.at(load, links.stretch, (traffic.flow.max(axis=0) / links.capacity)[roads])
    np.maximum.at(slowest, links.stretch, traffic.minutes.max(axis=0)[roads])
    km, free = (by_stretch(links, values) / np.bincount(links.stretch) for values in (links.km, links.free_min))
    daily, forward = (by_stretch(links, values) for values in (traffic.daily, traffic.daily[roads] * links.is_forward))
    return Flows(
        links.shapes, links.line_of_stretch, daily, forward, load, 60 * ratio(km, free), 60 * ratio(km, slowest)
    )


def _vehicle_km_in_cells(traffic: Traffic, cell_m: float) -> tuple[Floats, Floats]:
    """The middle of each cell's traffic, and its vehicle-km by hour."""
    links, periods = traffic.links, traffic.periods
    first, stretch = links.shapes.segments
    start, end, segment = subdivide(links.shapes.xy[first], links.shapes.xy[first + 1], max(cell_m / 4, 5))
    vehicles = np.array([by_stretch(links, flow) for flow in traffic.flow]) * periods.hours[:, None]
    km = (vehicles[:, stretch[segment]] * norm(end - start) / 1000).T
    busy = km.any(axis=1)
    if not busy.any():
        raise InputError("No road has any traffic. Check FLOW_FIELD.")
    km, middle = km[busy], (start + end)[busy] / 2
    cell = np.unique(np.floor(middle / cell_m) @ [1, 1j], return_inverse=True)[1]
    refuse_above(48 * (cell.max() + 1), MAX_FEATURES, "rows of demand", "Raise CELL_SIZE.")
    by_period = np.column_stack([sums_by(cell, column, 1) for column in km.T])
    return centres_of(middle, km.sum(axis=1), cell), by_period[:, periods.of_hour] * ratio(
        periods.by_hour, periods.shares[periods.of_hour]
    )


def _traffic(
    roads: RoadNetwork,
    flow: Floats | None,
    counts: Quantity | None,
    reach_m: float,
    curve: Curve,
    given: Assumptions,
    progress: Progress,
    hindrance: Floats | None,
) -> Traffic:
    links, edges = Links(roads, np.empty((0, 2)), np.empty(0), 0), roads.edges
    if counts is None:
        return counted(links, np.asarray(flow, dtype=float)[links.line_of_stretch], curve, given, hindrance)
    on_piece = from_junctions(roads, counts.xy, np.nan_to_num(counts.values), reach_m, progress)
    # With no zones the stretches are made of the network's own pieces, in order.
    stretch = np.repeat(np.arange(len(links.shapes)), np.diff(links.shapes.starts) - 1)
    return counted(
        links,
        sums_by(stretch, on_piece * edges.length_m, 1) / sums_by(stretch, edges.length_m, 1),
        curve,
        given,
        hindrance,
    )


def estimate_traffic_demand(
    roads: RoadNetwork,
    *,
    flow: Floats | None = None,
    counts: Quantity | None = None,
    zones: Zones | None = None,
    table: OdTable | None = None,
    ev_share: float = 0.1,
    method: ChargingMethod = ChargingMethod.SHARE,
    charging_share: float | None = None,
    curve: Curve = Curve.BPR,
    gap: float = 1e-3,
    cell_size_m: float = 500.0,
    count_reach_m: float = 1000.0,
    impedance_factors: Floats | None = None,
    assumptions: Assumptions = DEFAULTS,
    progress: Progress | None = None,
) -> TrafficDemand:
    """Estimate demand from the traffic on the roads. Give one of `flow`, `counts` and `zones`.

    Args:
        roads: Built for driving time.
        flow: The daily vehicles on each line.
        counts: The daily vehicles at points.
        zones, table: Zones, and the trips between them. Without a table, a gravity model makes one.
        ev_share: The share of vehicles that are EVs, from 0 to 1.
        method: How driving turns into charging: 0 a share of the energy, 1 by the drivers' willingness.
        charging_share: The share of EVs that charge a full battery each day, in place of the share charged in public.
        curve: How flow slows a road: 0 the BPR curve, 1 the speed-flow curve.
        gap: The distance from equilibrium at which routing stops.
        cell_size_m: The side of a cell of demand.
        count_reach_m: A count stands for the roads this near.
        impedance_factors: A row for each line, and a column for each of the assumed `impedance_weights`.
        assumptions: Driving and charging.
        progress: Takes progress and messages, and can cancel.

    Returns:
        `demand`, with a row for each cell, hour and kind, and each row's `speed_kmh`; the day's `vehicle_km` and the
        EVs' `driven_kwh`; the equilibrium's `gap`, NaN for counts; and the `unrouted` trips a day.
    """
    progress, given = progress or Progress(), assumptions
    if sum(one is not None for one in (flow, counts, zones)) != 1:
        raise InputError("Give one source of traffic: a FLOW_FIELD of the roads, COUNTS at junctions, or ZONES.")
    if not 0 < ev_share <= 1:
        raise InputError(f"The EV share is {ev_share:g}. Set EV_SHARE above 0 and at most 1.")
    if not 0 < cell_size_m < np.inf:
        raise InputError(f"The cell size is {cell_size_m:g} m. Set CELL_SIZE above 0.")
    if charging_share is not None and not 0 <= charging_share <= 1:
        raise InputError(f"The share of EVs that charge is {charging_share:g}. Set CHARGING_SHARE from 0 to 1.")
    # A road crosses about this many cells, which is known before any traffic is routed.
    cells = min(roads.edges.length_m.sum() / cell_size_m, np.prod(np.ptp(roads.edges.xy, axis=0) / cell_size_m + 1))
    refuse_above(cells, MAX_CELLS, "cells", "Raise CELL_SIZE.")
    hindrance = hindrance_of(impedance_factors, len(roads.lanes), given)
    if zones is None:
        traffic = _traffic(roads, flow, counts, count_reach_m, curve, given, progress, hindrance)
    else:
        traffic = from_zones(roads, zones, table, curve, gap, given, progress.part(0, 0.9), hindrance)[0]
    xy, km = _vehicle_km_in_cells(traffic, cell_size_m)
    kwh, sessions = _per_vehicle(ChargingMethod(method), km.sum(axis=0) / km.sum(), charging_share, given, progress)
    evs = ratio(km, km.sum(axis=0)) * km.sum() / given.km_per_day * ev_share
    fast_share = np.broadcast_to(given.fast_by_hour or given.fast_share, 24)
    split = np.column_stack([1 - fast_share, fast_share])
    cell, hour, fast = np.nonzero((evs * kwh)[..., None] * split > 0)
    energy, visits = (evs[cell, hour] * per_ev[hour] * split[hour, fast] for per_ev in (kwh, sessions))
    visits = np.where(
        np.isnan(visits), energy / np.array([given.slow_session_kwh, given.fast_session_kwh])[fast], visits
    )
    demand = Demand(xy[cell], energy, sessions=visits, fast=fast, hour=hour + 0.5)
    demand.require_some()
    progress.step(1)
    driven_kwh, speed_kmh = km.sum() * ev_share * given.kwh_per_km, speeds_around(traffic, xy)[cell, hour]
    return TrafficDemand(demand, _flows(traffic), km.sum(), driven_kwh, traffic.gap, traffic.unrouted, speed_kmh)
