"""From chosen sites to a checked plan with its exact value."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, ratio, sums_by
from ..data import Stations
from ..progress import Progress
from ..sizing.stations import SizedStations, warn_of_shortfalls
from .case import Case
from .check import check_plan
from .choose import Choice
from .clock import Clock
from .layout import Layout
from .objectives import MINIMISED, SERVING, Objective, costs_with, fallback_costs
from .plan import Plan, who_is_served
from .settle import build_order


def finish(case: Case, choice: Choice, rows: Ints | None, needed: Floats, clock: Clock, progress: Progress) -> Plan:
    """`rows` are the sites' rows among the candidates, and `needed` is what `beyond_reach` gave."""
    brief, problem, chosen, old = case.brief, choice.posed.problem, choice.sites, len(case.brief.existing)
    sized, shares = case.size(chosen)
    costs = costs_with(case.market, case.reach, chosen)
    won = _won(case, sized.stations, progress) if brief.objective == Objective.MARKET_SHARE else None
    value, bound = _value(case, sized, costs, progress), choice.bound
    if case.market.favour is not None and brief.objective in SERVING:
        value += float((case.market.favour - 1) @ case.market.counted(costs))
    if won is not None:
        value = choice.posed.offset + Layout(problem, chosen).value
    elif brief.objective in SERVING and brief.demand.polygons is not None:
        # The search saw sample points and the value is the exact integral, so the bound moves by the difference.
        bound += value - choice.posed.offset - Layout(problem, chosen).value
    if abs(bound - value) <= 1e-7 * abs(choice.posed.offset + value) or _is_approximate(case, sized):
        bound = min(bound, value) if brief.objective in MINIMISED else max(bound, value)
    check_plan(brief, case.sites, sized, value, bound)
    plan = Plan(
        sized,
        np.concatenate([np.full(old, -1), np.full(len(chosen), -1) if rows is None else rows[chosen]]),
        np.concatenate([np.zeros(old, dtype=int), build_order(problem, chosen, clock)]),
        float(value),
        float(bound),
        clock.ran_out,
        *who_is_served(case, sized, shares, costs, needed),
        won,
        baseline=_baseline(case, choice.posed.offset, progress),
        sites_weighed=len(case.sites),
    )
    warn_of_shortfalls(sized, progress)
    if not len(chosen):
        progress.warn("No new station would improve the objective, so the plan has none.")
    progress.step(1)
    return plan


def _baseline(case: Case, offset: float, progress: Progress) -> float:
    """The objective's value with the existing stations alone."""
    brief, standing = case.brief, case.market.nearest[1]
    if not len(brief.existing) or brief.objective == Objective.FEWEST_SITES:
        return np.nan
    if brief.objective == Objective.LEAST_WORST_DISTANCE:
        return float(standing[np.isfinite(standing) | (np.diff(case.reach.starts) > 0)].max())
    if brief.objective not in SERVING:
        return offset
    sized = case.size(np.empty(0, dtype=int))[0]
    return _value(case, sized, standing, progress) + offset - float(case.market.held.sum())


def _is_approximate(case: Case, sized: SizedStations) -> bool:
    """Whether the exact value may pass the search's bound: polygons were sampled, or stations share a place."""
    xy = sized.stations.xy
    return case.brief.demand.polygons is not None or len(np.unique(xy.round(3), axis=0)) < len(xy)


def _value(case: Case, sized: SizedStations, costs: Floats, progress: Progress) -> float:
    objective, stations, reached = case.brief.objective, sized.stations, np.isfinite(costs)
    if objective == Objective.FEWEST_SITES:
        return float(stations.new.sum())
    if objective == Objective.LEAST_WORST_DISTANCE:
        return float(costs[reached].max(initial=0))
    if objective == Objective.LEAST_TOTAL_DISTANCE:
        kwh, fallback = case.market.points.kwh_day, fallback_costs(case.market, case.reach)
        left = ~reached & (fallback > 0)
        if left.any():
            progress.warn(
                f"{kwh[left].sum():,.1f} kWh a day has no station within reach, and counts as "
                f"{fallback[left].max():,.0f} {case.brief.travel.unit} away. A radius of 0 counts every trip in full."
            )
        return float(case.market.weight @ np.where(reached, costs, fallback))
    return float(sized.kwh_day[stations.new if objective == Objective.INDIVIDUAL else ~stations.competitor].sum())


def _won(case: Case, stations: Stations, progress: Progress) -> Floats:
    """The energy that each station wins in the Huff model."""
    market = case.market
    reach = market.reach(stations, progress.quiet())
    row, attraction = reach.row, market.attraction(stations, reach)
    share = ratio(attraction, sums_by(row, attraction, len(market.points))[row])
    return sums_by(reach.site, market.points.kwh_day[row] * share, len(stations))
