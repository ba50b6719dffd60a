"""How many stations, where, and with how many ports, at the least cost to operator and drivers together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, given_or, ratio
from ...assumptions import Assumptions
from ...data import NO_STATIONS, Demand, Stations, lacks_ports, names_of
from ...errors import InfeasibleError, InputError
from ...geometry import Polygons
from ...power.grid import Grid
from ...power.supply import Supply
from ...progress import Progress
from ...sizing.loads import LoadModel
from ...sizing.rule import PortRule, Sizing
from ...space.reach import STRAIGHT_LINE
from ...travel import Travel
from ..common.enums import SocialSolver
from ..common.places import sites_and_places
from ..common.request import Request
from ..solver.clock import Clock
from .enumeration import best_of_all, descend_exactly, is_small
from .finish import finish
from .full_stations import search_despite_full_stations
from .incumbents import Incumbents
from .instance import SocialInstance, limit_of
from .plan import SocialPlan
from .solvers import SocialSearch

_NO_RADIUS = Assumptions(radius_m=0, radius_min=0)


def optimize_social_cost(
    demand: Demand,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    min_count: int | None = None,
    max_count: int | None = None,
    min_spacing_m: float = 0.0,
    area: Polygons | None = None,
    grid: Grid | None = None,
    total_capacity_kw: float | None = None,
    solver: SocialSolver = SocialSolver.AUTOMATIC,
    particles: int = 100,
    iterations: int = 100,
    time_limit_s: float = 300.0,
    seed: int = 0,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = _NO_RADIUS,
    progress: Progress | None = None,
    weighted_areas: bool = False,
    port_mix: bool = False,
    spacing_with_detour: bool = False,
    geometric_start: bool = False,
    hourly_kmh: Sequence[float] = (),
    speed_kmh: Floats | None = None,
) -> SocialPlan:
    """Choose the number, places and ports of stations at the least yearly cost to operator and drivers together.

    All demand is served, each point at its nearest station, within the wait target and the radius. Existing stations
    stay, and get the further ports that they need. Competitors take what their ports can, and so does an existing
    station whose lack of room would rule out every plan.

    Args:
        demand: The energy wanted each day, at points or over polygons.
        candidates: The sites to choose from. Without them, stations may lie anywhere in the area.
        existing: The stations that stand, competitors' included.
        min_count, max_count: The range of new stations. An end that is left out follows from the demand and from
            what a station can hold.
        min_spacing_m: The least straight line from a new station to any other.
        area: New stations lie within it.
        grid: The nodes that stations connect to, whose limits the plan keeps.
        total_capacity_kw: The most power that all the added ports may have.
        solver: How to search.
        particles, iterations: The size of a swarm, and its rounds for each count.
        time_limit_s: The seconds after which the search gives the best that it has; 0 for no limit.
        seed: The same seed gives the same plan, unless the time runs out.
        travel: How trips are measured: in straight lines, or by a `RoadNetwork` or a `CostMatrix`.
        assumptions: The radius, prices, ports and targets.
        progress: Takes progress and messages, and can cancel.
        weighted_areas: Send demand by weighted Voronoi areas, not to the nearest station.
        port_mix: Make each station one queue, at the best mix of ports.
        spacing_with_detour: Measure the spacing as the straight line times the detour.
        geometric_start: Start a swarm at the demand's centres of gravity.
        hourly_kmh: The speed of trips in each of 24 hours, in place of the assumption.
        speed_kmh: A speed for each demand row. Where it is not NaN, it comes before the other two.

    Returns:
        The plan: its `stations`, the existing ones first; the yearly `total_cost`, and its `items` by station; the
        `bound`, `gap` and `added_gap`; and the best plan for each count in `sweep`.
    """
    progress, existing = progress or Progress(), (NO_STATIONS if existing is None else existing)
    demand.require_some()
    if (min_count or 0) > (np.inf if max_count is None else max_count):
        raise InputError(f"MIN_COUNT, {min_count}, is above MAX_COUNT, {max_count}. Raise MAX_COUNT to {min_count}.")
    rule = PortRule(Sizing.BEST_MIX if port_mix else Sizing.LEAST_COST, replace(assumptions, decay=0), within_wait=True)
    standing, detour = existing.changed(new=False, required=False), assumptions.detour if spacing_with_detour else 1.0
    if min_spacing_m and detour > 1:
        progress.info(f"With its detour, the spacing is {min_spacing_m / detour:,.0f} m in a straight line.")
    request = Request(
        demand, standing, rule, travel, max_count or np.inf, min_spacing_m=min_spacing_m / detour, area=area
    )
    clock, pace = Clock(time_limit_s, progress), _hours_per_km(demand, assumptions, hourly_kmh, speed_kmh)
    _warn_of_unknown_ports(standing, progress)
    new, rows, places = sites_and_places(request, candidates, limit_of(request), None, progress.part(0, 0.05))
    model, new = LoadModel(demand, rule.assumptions), new.changed(competitor=False)
    instance = SocialInstance(
        request,
        Supply(grid, total_capacity_kw or np.inf, assumptions),
        weighted_areas,
        detour,
        places.points,
        model.at_stations(places.shares),
        places.shares @ (model.sessions.sum(axis=1) * pace),
        np.full(len(places.points), -1),
    )
    asked, rng = (min_count is not None, max_count is not None), np.random.default_rng(seed)

    def search_of(instance: SocialInstance) -> tuple[SocialSearch, Incumbents, float | None]:
        sites = instance.with_existing(new)
        counts = _allowed_counts(sites, min_count, max_count)
        search = SocialSearch(instance, sites, rows is None, counts, asked, clock, rng, progress.part(0.05, 0.85))
        if solver != SocialSolver.AUTOMATIC:
            return search, search.by_swarm(SocialSolver(solver), geometric_start, particles, iterations), None
        if rows is not None and is_small(instance, sites, counts):
            return search, *best_of_all(instance, sites, counts, clock, progress)
        found = search.automatic()
        if rows is not None:
            descend_exactly(instance, sites, counts, found, clock, progress)
        return search, found, None

    searched = search_despite_full_stations(instance, new, rows is None, search_of, progress)
    if not searched.is_feasible:
        _warn_of_long_stays(demand, model, assumptions, progress)
    return finish(searched, standing, rows, progress)


def _hours_per_km(demand: Demand, given: Assumptions, hourly_kmh: Sequence[float], speed_kmh: Floats | None) -> Floats:
    """Eq. 19 of Wang et al. (2023), for each demand row. A row with no hour sets out by the daily profile."""
    hourly = np.array(hourly_kmh if len(hourly_kmh) else [given.trip_kmh] * 24, dtype=float)
    if hourly.shape != (24,) or not (np.isfinite(hourly) & (hourly > 0)).all():
        raise InputError(f"Speeds by hour holds {hourly.size} numbers. Give HOURLY_SPEEDS 24 speeds, each above 0.")
    own = np.full(len(demand), np.nan) if speed_kmh is None else np.asarray(speed_kmh, dtype=float)
    if own.shape != (len(demand),):
        raise InputError(f"speed_kmh has {own.size} values for {len(demand)} demand rows. Give one a row.")
    if len(wrong := np.flatnonzero(((own <= 0) | np.isinf(own)) & (demand.kwh_day > 0))):
        raise InputError(f"The speed of the demand rows {names_of(demand, wrong)} must be above 0, or left empty.")
    by_hour = np.append(1 / hourly, np.average(1 / hourly, weights=given.profile))
    return given_or(ratio(1, own), by_hour[given_or(demand.hour, 24).astype(int)])


def _warn_of_unknown_ports(existing: Stations, progress: Progress) -> None:
    for among, who, outcome in (
        (~existing.competitor, "existing stations", "are sized as if they had none"),
        (existing.competitor, "competitors", "take no demand"),
    ):
        if unknown := (lacks_ports(existing) & among).sum():
            progress.warn(f"{unknown:,} {who} have no slow_ports or fast_ports, and {outcome}.")


def _warn_of_long_stays(demand: Demand, model: LoadModel, given: Assumptions, progress: Progress) -> None:
    """A cause of a refusal that the planner cannot see in the input."""
    stated = given_or(demand.stay_h[:, None], [given.slow_stay_h, given.fast_stay_h])
    if len(rows := np.flatnonzero((model.stay_h > stated).any(axis=1))):
        progress.warn(
            f"The sessions of {len(rows):,} demand rows take longer to charge than their stay, so they need more "
            f"ports: {names_of(demand, rows)}. Check their sessions and stay_h, and SLOW_KW and FAST_KW."
        )


def _allowed_counts(sites: Stations, low: int | None, high: int | None) -> tuple[int, int]:
    usable = int(sites.new.sum())
    if low is not None and low > usable:
        raise InfeasibleError(
            f"MIN_COUNT is {low:,}, but there are only {usable:,} usable sites. Lower it to {usable}."
        )
    fewest = max(low or 0, int(sites.required.sum()), int(sites.new.all()))
    return fewest, max(min(usable if high is None else high, usable), fewest)
