"""Sites and ports for the most energy served hour by hour: the capacitated covering model of Yi et al. (2023)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, ratio
from ...assumptions import DEFAULTS, Assumptions
from ...data import NO_STATIONS, Demand, Stations, with_known_ports
from ...errors import InputError
from ...geometry import Polygons
from ...progress import Progress
from ...sizing.costs import Prices
from ...sizing.loads import LoadModel
from ...sizing.power import derating
from ...sizing.rule import PortLimits, PortRule, Sizing, port_limits
from ...space.reach import STRAIGHT_LINE, Reach, build_reach
from ...travel import Travel
from ..common.build_order import by_yield
from ..common.places import sites_and_places
from ..common.request import Request
from ..solver.clock import Clock
from .check import check_budget, check_hourly_plan
from .instance import HourlyInstance
from .needs import Needs, Visits, visits_of
from .plan import HourlyPlan
from .solution import HourlySolution
from .solve import solve

PAPER = replace(DEFAULTS, min_ports=1, max_ports=8)
_MOST_PORTS = 60
_DEFAULT_STATIONS = 10


def _whole_sessions(visits: Visits, reach: Reach, ports: Floats, progress: Progress) -> float:
    """Visits in order of their worth, each at the nearest stations with room for all its hours."""
    room, served = np.repeat(ports[..., None], 24, axis=2).astype(float), 0.0
    for visit in np.argsort(-ratio(visits.kwh, visits.ports.sum(axis=1)), kind="stable").tolist():
        progress.check()
        place, kind, left, whole = visits.place[visit], visits.kind[visit], 1.0, visits.is_whole[visit]
        sites, hours = reach.site[reach.starts[place] : reach.starts[place + 1]], visits.ports[visit] > 1e-12
        for site in sites[ports[sites, kind] > 0]:
            share = (room[site, kind, hours] / visits.ports[visit, hours]).min(initial=left)
            share = np.floor(share * whole + 1e-9) / whole if whole else share
            room[site, kind] -= share * visits.ports[visit]
            served, left = served + share * visits.kwh[visit], left - share
            if left <= 1e-9:
                break
    return float(served)


def _reallocated(existing: Stations, given: Assumptions, progress: Progress) -> tuple[Stations, float]:
    """The competitors' stations, which stay, and what the others would cost new."""
    ours = existing.take(np.flatnonzero(~existing.competitor))
    if not len(ours):
        raise InputError(
            "There is nothing to reallocate. Give EXISTING stations that are not a competitor's, or switch "
            "REALLOCATE off."
        )
    worth = Prices.of(ours.changed(new=True), given).capital(ours.ports).sum()
    progress.info(f"The {len(ours):,} existing stations are worth {worth:,.0f}, which is spent afresh.")
    return existing.take(np.flatnonzero(existing.competitor)), worth


def optimize_hourly_coverage(
    demand: Demand,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    budget: float | None = None,
    reallocate: bool = False,
    grow_existing: bool = False,
    area: Polygons | None = None,
    time_limit_s: float = 300.0,
    seed: int = 0,
    travel: Travel = STRAIGHT_LINE,
    assumptions: Assumptions = PAPER,
    progress: Progress | None = None,
) -> HourlyPlan:
    """Choose sites and ports for the most energy served, where each port takes one car in each hour.

    A request may use any station within the radius that has a free port of its kind in that hour. A competitor's
    stations serve demand like any others, but are neither given up nor grown.

    Args:
        demand: The energy wanted each day, at points or over polygons.
        candidates: The sites to choose from. Without them, stations may lie anywhere in the area.
        existing: The stations that stand, competitors' included.
        budget: The most to spend. Without it, and without `reallocate`, it is enough for about 10 stations.
        reallocate: Give up the existing stations, and add what they would cost new to the budget.
        grow_existing: Let existing stations gain ports.
        area: New stations lie within it.
        time_limit_s: The seconds after which the search gives the best that it has; 0 for no limit.
        seed: The same seed gives the same plan, unless the time runs out.
        travel: How trips are measured: in straight lines, or by a `RoadNetwork` or a `CostMatrix`.
        assumptions: The radius, prices, ports and targets.
        progress: Takes progress and messages, and can cancel.

    Returns:
        The plan: its `stations`, the existing ones first, and the `kwh_day` of each; its `cost`, `objective_value`,
        `bound`, `gap` and `added_gap`; and `whole_kwh`, which is served if no car may change station between hours.
    """
    progress, given = progress or Progress(), replace(assumptions, decay=0)
    demand.require_some()
    existing = with_known_ports(
        (NO_STATIONS if existing is None else existing).changed(new=False, required=False),
        given.unknown_ports,
        progress,
    )
    usual_cost = given.station_cost + (given.max_ports or 8) * given.slow_port_cost + given.fast_port_cost
    if reallocate:
        existing, worth = _reallocated(existing, given, progress)
        budget = worth + (budget or 0)
    elif budget is None:
        budget = _DEFAULT_STATIONS * usual_cost
        progress.warn(
            f"No BUDGET was given, so the plan has {budget:,.0f}, enough for about {_DEFAULT_STATIONS} stations."
        )
    # The count only sets how many free places are weighed.
    count = np.ceil(2 * budget / usual_cost) + 1 if candidates is None and usual_cost else np.inf
    request = Request(demand, existing, PortRule(Sizing.WAIT_TARGET, given), travel, count, budget, area=area)
    clock, model = Clock(time_limit_s, progress), LoadModel(demand, given)
    rows_per_place = 5 if not np.isnan(demand.hour + demand.stay_h).any() and len(demand) < 50_000 else 48
    new, rows, places = sites_and_places(
        request, candidates, travel.limit(given), 2_500_000 // rows_per_place, progress.part(0, 0.1)
    )
    sites = existing.join(new)
    reach, visits = (
        build_reach(places.points, sites, travel, travel.limit(given), progress.quiet()),
        visits_of(demand, model, places),
    )
    most = np.where(sites.new | (grow_existing & ~sites.competitor), port_limits(sites, given.max_ports), 0)
    if np.isinf(most).any() or most.max() > _MOST_PORTS:
        progress.warn(f"Hourly coverage weighs at most {_MOST_PORTS} ports at a site.")
    limits = PortLimits.of(sites, given, np.minimum(most, _MOST_PORTS), by_power=True)
    needs = Needs.of(visits, reach, np.where(sites.new, 1, derating(sites, given)))
    instance = HourlyInstance(needs, Prices.of(sites, given), limits, sites.required, budget)
    check_budget(instance)
    progress.step(0.15)
    solution, bound = solve(instance, clock, seed, progress.part(0.15, 0.95))
    solution.drop_idle_ports(clock.check)
    ports, kwh = solution.ports, solution.details()[0]
    chosen = np.flatnonzero(ports.any(axis=1) | ~sites.new)
    value = float(kwh[chosen].sum())
    bound = value if bound is None else bound
    check_hourly_plan(instance, ports, value, bound)
    stations = sites.take(chosen).changed(slow_ports=ports[chosen, 0], fast_ports=ports[chosen, 1])
    costs = Prices.of(stations, given).capital(ports[chosen], limits.kept[chosen])
    today = HourlySolution(replace(instance, required=np.zeros(len(sites), dtype=bool)))
    clock.warn_if_ran_out()
    return HourlyPlan(
        stations,
        np.where(
            stations.new & (rows is not None),
            (np.zeros(len(new), dtype=int) if rows is None else rows)[np.maximum(chosen - len(existing), 0)],
            -1,
        ),
        by_yield(stations.new, kwh[chosen], costs),
        kwh[chosen],
        costs,
        bound,
        _whole_sessions(visits, reach, ports * needs.port_share[:, None], progress),
        budget,
        today.value,
        len(new),
        (ports - limits.kept)[chosen],
    )
