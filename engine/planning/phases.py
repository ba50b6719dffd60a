"""A plan that is built year by year. What one year builds, every later year keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..assumptions import DEFAULTS
from ..data import NO_STATIONS, Demand, Stations, with_known_ports
from ..errors import InfeasibleError, InputError
from ..network.use import shared_stations, used
from ..progress import Progress
from ..siting.common.enums import SERVING, WITH_DECAY, Objective
from ..siting.common.plan import AnyPlan, Plan
from ..siting.network.optimize import SharedPlan
from ..sizing.costs import Prices
from ..sizing.loads import LoadModel
from ..sizing.rule import PortLimits, PortRule, Sizing, port_limits
from ..sizing.stations import SizedStations, choose_ports, warn_of_shortfalls, with_ports
from ..space.reach import STRAIGHT_LINE
from ..space.service import drawn_shares
from .sites import optimize_sites

_MOST_YEARS = 50


@dataclass(frozen=True, eq=False)
class Phase(AnyPlan):
    """All that stands at the end of a year. `year` is when each station opened, from 1, or 0 if it stood before.

    `spent` is this year's money at each station. `year_gap` is that of this year's choice, given all earlier ones,
    and `year_added_gap` the same in what the year adds. In the shared network they hold over `sites_weighed` sites,
    `hub_sites` of them for fast ports.
    """

    year: Ints
    spent: Floats
    growth: float
    unspent: float
    year_gap: float
    year_added_gap: float = np.nan
    sites_weighed: int = 0
    hub_sites: int = 0

    @property
    def gap(self) -> float:
        """No bound is known for the years together."""
        return np.nan


def _resized(
    stations: Stations, demand: Demand, money: float, options: dict[str, Any], progress: Progress
) -> SizedStations:
    """The plan's own stations get the ports that the demand needs, as far as the money goes. None is taken away."""
    given, standing = options.get("assumptions", DEFAULTS), stations.changed(new=False)
    if options.get("objective", Objective.REGIONAL) not in WITH_DECAY:
        given = replace(given, decay=0)
    rule = PortRule(Sizing(options.get("sizing", Sizing.WAIT_TARGET)), given)
    shares = drawn_shares(demand, stations, options.get("travel", STRAIGHT_LINE), given, progress)
    loads = LoadModel(demand, given).at_stations(shares)
    most = np.where(stations.new, port_limits(stations, given.max_ports), 0)
    limits = PortLimits.of(standing, given, most, by_power=True)
    ports = choose_ports(loads, rule, Prices.of(standing, given), limits, money, progress) if money > 0 else limits.kept
    return with_ports(stations, loads, rule, replace(limits, kept=limits.kept * ~stations.new[:, None]), ports)


def _year(
    demand: Demand,
    sites: Stations | None,
    stations: Stations,
    money: float,
    options: dict[str, Any],
    progress: Progress,
) -> tuple[SizedStations, Plan | None]:
    """What stands after a year, and the plan that chose its sites if there is one. `money` is all the years' so far."""
    given, is_serving = options.get("assumptions", DEFAULTS), options.get("objective", Objective.REGIONAL) in SERVING

    def left() -> float:
        return max(money - float(Prices.of(stations, given).capital(stations.ports) @ stations.new), 0)

    if stations.new.any() and not is_serving:
        # Ports play no part in these objectives, so the earlier stations first get those that they need.
        stations = _resized(stations, demand, left(), options, progress.quiet()).stations
    old, built = (stations.take(np.flatnonzero(among)) for among in (~stations.new, stations.new))
    try:
        if sites is not None and not len(sites) and len(built) and not is_serving:
            raise InfeasibleError("Every candidate is built on.")
        budget = money if is_serving else left()
        plan = optimize_sites(demand, sites, old, **options | {"budget": budget}, built=built, progress=progress)
    except InfeasibleError as error:
        if not len(built):
            raise
        progress.warn(f"no station is added. {error}")
        return _resized(stations, demand, left() * is_serving, options, progress.quiet()), None
    added = plan.stations.take(np.arange(len(stations), len(plan.stations)))
    if not is_serving:
        return _resized(stations.join(added), demand, 0, options, progress.quiet()), plan
    return replace(plan.sized, stations=plan.stations.changed(required=stations.join(added).required)), plan


def _shared_year(
    demand: Demand,
    sites: Stations | None,
    stations: Stations,
    before: SizedStations | None,
    money: float,
    options: dict[str, Any],
    progress: Progress,
) -> tuple[SizedStations, Plan | None]:
    """As `_year`, for the shared network, in which every station but a competitor's may gain ports."""
    given, travel = options.get("assumptions", DEFAULTS), options.get("travel", STRAIGHT_LINE)
    stations = with_known_ports(stations, given.unknown_ports, progress)
    old, built = (stations.take(np.flatnonzero(among)) for among in (~stations.new, stations.new))
    kept = old.ports if before is None or before.added_ports is None else (before.stations.ports - before.added_ports)
    try:
        budget = max(money - (0 if before is None else before.cost), 0)
        plan = optimize_sites(demand, sites, old, **options | {"budget": budget}, built=built, progress=progress)
    except InfeasibleError as error:
        if sites is not None and sites.required.any():
            raise
        progress.warn(f"nothing is added. {error}")
        plan = None
    after = stations if plan is None else plan.stations.changed(new=np.arange(len(plan.stations)) >= len(old))
    accounts = used(after, demand, travel, given, progress.quiet()).accounts
    return shared_stations(after, np.vstack([kept, np.zeros((len(after) - len(kept), 2))]), accounts, given), plan


def plan_phases(
    demand: Demand,
    candidates: Stations | None = None,
    existing: Stations | None = None,
    *,
    budgets: Sequence[float],
    growths: Sequence[float] = (0.0,),
    progress: Progress | None = None,
    **options: Any,
) -> list[Phase]:
    """Plan year by year, so that every year keeps what the earlier ones built.

    A year's money buys new sites and more ports at the stations of earlier years, and what is left is carried on.

    Args:
        demand: The energy wanted each day, at points or over polygons.
        candidates: The sites to choose from. Without them, stations may lie anywhere in the area.
        existing: The stations that stand, competitors' included.
        budgets: Each year's money.
        growths: Each year's demand is the year before's times 1 + its growth. A single one holds for every year.
        progress: Takes progress and messages, and can cancel.
        options: Those of `optimize_sites`, which hold for each year.

    Returns:
        One phase a year: the `stations` at its end, the `year` in which each opened, what was `spent` at each, the
        money that is `unspent`, the `served_kwh`, and the `year_gap` of that year's choice.
    """
    progress, growths = progress or Progress(), list(growths) * (len(budgets) if len(growths) == 1 else 1)
    if not 0 < len(budgets) <= _MOST_YEARS or not all(0 <= budget < np.inf for budget in budgets):
        raise InputError(f"Give BUDGETS one amount of 0 or more for each year, and at most {_MOST_YEARS}.")
    if len(growths) != len(budgets) or not all(-1 < growth <= 100 for growth in growths):
        raise InputError(f"Give GROWTHS one fraction above -1, or one for each of the {len(budgets)} years.")
    stations = (NO_STATIONS if existing is None else existing).changed(new=False)
    row, (rank, year) = np.full(len(stations), -1), np.zeros((2, len(stations)), dtype=int)
    is_shared = options.get("objective") == Objective.SHARED_NETWORK
    paid, phases = np.zeros(len(stations)), list[Phase]()
    for number, (money, growth) in enumerate(zip(np.cumsum(budgets), np.cumprod(1 + np.array(growths))), 1):
        part, grown = progress.part((number - 1) / len(budgets), number / len(budgets)), demand.scaled(growth)
        part.warn = lambda message, number=number: progress.warn(f"Year {number}: {message}")  # type: ignore[misc]
        free = None if candidates is None else np.setdiff1d(np.arange(len(candidates)), row)
        sites = None if candidates is None or free is None else candidates.take(free)
        try:
            if is_shared:
                before = phases[-1].sized if phases else None
                sized, plan = _shared_year(grown, sites, stations, before, float(money), options, part)
            else:
                sized, plan = _year(grown, sites, stations, float(money), options, part)
        except InfeasibleError as error:
            if number == len(budgets) or is_shared:
                raise
            part.warn(f"no station is added. {error}")
            sized, plan = _resized(stations, grown, 0, options, part.quiet()), None
        gaps, new = (np.nan, np.nan) if plan is None else (plan.gap, plan.added_gap), slice(len(stations), None)
        if plan is not None:
            row = np.append(row, plan.candidate[new] if free is None else free[plan.candidate[new]])
            rank = np.append(rank, np.argsort(np.argsort(plan.rank[new])) + 1 + rank.max(initial=0))
            year = np.append(year, np.full(len(row) - len(year), number))
        spent = sized.station_costs - np.append(paid, np.zeros(len(row) - len(paid)))
        stations, paid = sized.stations, sized.station_costs
        weighed = (plan.sites_weighed, plan.hub_sites) if isinstance(plan, SharedPlan) else (0, 0)
        phases.append(Phase(sized, row, rank, year, spent, float(growth), float(money - sized.cost), *gaps, *weighed))
    if not is_shared and (plan is None or options.get("objective", Objective.REGIONAL) not in SERVING):
        # The last year's plan has not spoken for the stations of earlier years.
        warn_of_shortfalls(sized, progress)
    return phases
