"""A choice of sites, sized and costed exactly. Every figure of a plan comes from here, never from an estimate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices, rated_kw, weighted_total, yearly_items
from ...sizing.least_cost import least_cost_ports
from ...sizing.loads import Loads
from ...sizing.mix import best_mix
from ...sizing.power import derating
from ...sizing.rule import PortLimits
from ...sizing.stations import SizedStations, with_ports
from .allocation import CHOICES, PointAssignment, allocate, nearest_own, reference_capacity, shared_at_places
from .grid_ports import added_kw, within_grid
from .instance import TIE, SocialInstance, detour_of, limit_of, summed


@dataclass(frozen=True, eq=False)
class SocialSolution:
    """`items` are yearly costs by station. `remedies` say what would make the plan feasible; none if it is.

    `candidate` is each station's row among the sites, or -1 if it stands at a place of its own. `excess` measures how
    far the limits are broken. `has_best_ports` unless a grid left too many ways to share its power to try them all.
    """

    sized: SizedStations
    stations: Stations
    candidate: Ints
    items: dict[str, Floats]
    totals: Floats
    trip: Floats
    weight: Floats
    remedies: list[str]
    excess: float
    has_best_ports: bool
    loads: Loads

    @property
    def count(self) -> int:
        return int(self.stations.new.sum())

    @property
    def total(self) -> float:
        return float(self.totals.sum())

    @property
    def merit(self) -> tuple[float, float]:
        return (self.excess + 1e-9, 0.0) if self.remedies else (0.0, self.total)


def port_power(instance: SocialInstance, stations: Stations) -> Floats:
    """By station and kind. The ports of an existing station share its `max_kw` if they outgrow it."""
    return (
        instance.request.rule.port_kw
        * np.where(stations.new, 1, derating(stations, instance.request.assumptions))[:, None]
    )


def port_choices(
    instance: SocialInstance, stations: Stations, loads: Loads, progress: Progress
) -> tuple[Floats, Floats]:
    """The ports of least cost that meet the wait, and the fewest. They break a limit only where they must.

    With the port mix, both are the best mix.
    """
    given, limits = instance.request.assumptions, instance.limits(stations)
    prices, rivals = Prices.of(stations, given), stations.competitor[:, None]
    if instance.is_pooled:
        ports = best_mix(loads, prices, limits.kept, limits.least, limits.most, limits.most_kw, progress)
        sized = with_ports(stations, loads, instance.request.rule, limits, ports)
        needed = np.column_stack([sized.needed_slow, sized.needed_fast])
        ports = lean = np.where(sized.unmet_kwh[:, None] > 0, needed, ports)
    else:
        loads = loads.at_power(port_power(instance, stations))
        floor = np.maximum(instance.request.rule.needed(loads), limits.kept)
        lean = floor.copy()
        lean[:, int(given.fast_kw < given.slow_kw)] += np.maximum(limits.least - floor.sum(axis=1), 0)
        ports = least_cost_ports(loads.plugged, prices, floor, limits.least, limits.most, limits.most_kw)[0]
        ports = np.where((ports.sum(axis=1) < limits.least)[:, None], lean, ports)
    return np.where(rivals, limits.kept, ports), np.where(rivals, limits.kept, lean)


def overrun(instance: SocialInstance, ports: Floats, limits: PortLimits) -> tuple[Floats, Floats]:
    """By what share each station's ports, and its power, are above its limit."""
    power = rated_kw(ports, instance.request.assumptions)
    return (
        np.maximum(ports.sum(axis=1) - limits.most, 0) / np.clip(limits.most, 1, 1e300),
        np.maximum(power - limits.most_kw - 1e-9, 0) / np.clip(limits.most_kw, 1, 1e300),
    )


def overfull(instance: SocialInstance, plan: SocialSolution) -> Ints:
    """The stations whose ports or power are above their limit."""
    return np.flatnonzero(np.any(overrun(instance, plan.sized.stations.ports, instance.limits(plan.stations)), axis=0))


def costed(
    instance: SocialInstance, stations: Stations, loads: Loads, ports: Floats, travel: Floats
) -> tuple[SizedStations, dict[str, Floats]]:
    """How stations fare with these ports, and their yearly costs. `travel` is their drivers' km and hours a day."""
    limits = instance.limits(stations)
    # Ports beyond a limit on power are costed as if it were raised.
    raised = stations.changed(max_kw=np.where(overrun(instance, ports, limits)[1] > 0, np.nan, stations.max_kw))
    sized = with_ports(raised, loads, instance.request.rule, limits, ports)
    hours = travel[1], np.where(sized.drawn_kwh > 0, np.nan_to_num(sized.waiting_h, nan=1e12), 0)
    return sized, yearly_items(
        sized.stations, limits.kept, sized.kwh_day, travel[0], hours, instance.request.assumptions
    )


def _travel(instance: SocialInstance, serves: csr_matrix, trips: PointAssignment) -> Floats:
    km = np.where(trips.station >= 0, trips.cost, 0) * instance.km_per_unit
    return np.array([serves @ (instance.sessions * km), serves @ (instance.hours_per_km * km)])


def evaluate(
    instance: SocialInstance,
    stations: Stations,
    candidate: Ints,
    progress: Progress,
    near: tuple[Ints, Floats] | None = None,
) -> SocialSolution:
    """The stations begin with the existing ones. `near` saves measuring the trips to them, where those are known."""
    request, limits = instance.request, instance.limits(stations)
    given, travel = request.assumptions, request.travel
    near = near or nearest_own(instance, stations, CHOICES if instance.is_weighted else 1, progress)
    trips = allocate(instance, *near, reference_capacity(limits.most, stations.competitor))
    serves = shared_at_places(instance, stations, trips.station)
    loads = summed(serves, instance.loads)
    ports, lean = port_choices(instance, stations, loads, progress)

    over, strong = overrun(instance, ports, limits)
    remedies, excess, has_best_ports = [], over.sum() + strong.sum(), True
    if over.any():
        remedies.append(f"raise MAX_PORTS, or the max_ports field, to {ports.sum(axis=1)[over > 0].max():.0f}")
    if strong.any():
        remedies.append(
            f"raise MAX_KW, or the max_kw field, to {np.ceil(rated_kw(ports, given)[strong > 0].max()):,.0f}"
        )
    if instance.supply.is_limited:
        ports, has_best_ports = within_grid(instance, stations, loads, ports, lean, progress)
        kw = added_kw(instance, stations, ports)
        remedies += instance.supply.remedies(kw)
        excess += instance.supply.excess(kw[:, None])[0]

    routed, far = trips.station >= 0, trips.cost > limit_of(request) + TIE
    if not routed.all():
        remedies.append("raise MAX_COUNT, as some demand has no route to these stations")
    elif far.any():
        needed = np.ceil(trips.cost.max() * detour_of(request))
        remedies.append(f"raise {travel.radius_parameter} to {needed:,.0f} {travel.unit}")
    excess += (far | ~routed).mean()
    apart = cKDTree(stations.xy).query(stations.xy[stations.new], k=2)[0][:, 1].min(initial=np.inf)
    if apart < request.min_spacing_m - 1e-5:
        remedies.append(f"lower MIN_SPACING to {np.floor(apart * instance.spacing_detour):,.0f} m")
        excess += 1 - apart / request.min_spacing_m

    sized, items = costed(instance, stations, loads, ports, _travel(instance, serves, trips))
    longest, served = np.zeros(len(stations)), serves.tocoo()
    np.maximum.at(longest, served.row, trips.cost[served.col] * detour_of(request))
    totals = weighted_total(items, given)
    return SocialSolution(
        sized, stations, candidate, items, totals, longest, trips.weight, remedies, float(excess), has_best_ports, loads
    )
