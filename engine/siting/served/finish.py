"""From chosen sites to a checked plan with its exact value."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints, ratio, sums_by
from ...data import Stations
from ...progress import Progress
from ...sizing.stations import SizedStations, warn_of_shortfalls
from ..common.allocation import who_is_served
from ..common.build_order import build_order
from ..common.check import check_plan
from ..common.enums import MINIMISED, SERVING, Objective
from ..common.gaps import within_rounding
from ..common.plan import Plan, PriorityCost
from ..solver.clock import Clock
from ..solver.solution import Solution
from .choose import Choice
from .formulation import costs_with, fallback_costs
from .instance import Instance
from .prune import affordable_part, without_spare
from .valuation import Valuation


def finish(
    valuation: Valuation, choice: Choice, rows: Ints | None, needed: Floats, clock: Clock, progress: Progress
) -> Plan:
    """`rows` are the new sites' rows among the candidates, and `needed` is what `beyond_reach` gave."""
    instance, request, chosen, outcome = valuation.instance, valuation.instance.request, choice.sites, choice.outcome
    old, built, problem = len(request.existing), len(request.built), instance.problem
    if request.objective in SERVING:
        outcome = outcome or without_spare(valuation, affordable_part(valuation, chosen), clock)
        chosen = outcome.sites
    shares = valuation.whole.shares(chosen)
    sized = instance.size(chosen, shares, outcome.ports) if outcome else instance.size_within_budget(chosen, shares)
    costs = costs_with(instance.market, instance.reach, chosen)
    won = _won(instance, sized.stations, progress) if request.objective == Objective.MARKET_SHARE else None
    value = (
        _value(instance, sized, costs, progress) if won is None else problem.offset + Solution(problem, chosen).value
    )
    priority = None
    if outcome is not None and instance.sampled.zones is not None:
        inside, held, extra = valuation.today.inside, valuation.today.value, instance.sampled.weight - 1
        share = ratio(outcome.inside - inside, value - held + extra * inside)
        priority = PriorityCost(instance.sampled.weight, float(share), np.nan, value, 0.0)
        value += extra * outcome.inside
    bound = within_rounding(choice.bound, value, problem.offset)
    check_plan(request, instance.sites, sized, value, bound, request.objective in MINIMISED)
    candidate = np.concatenate([np.full(built, -1), np.full(len(instance.sites) - built, -1) if rows is None else rows])
    rank = build_order(problem, chosen, sized.station_costs[old:], clock)
    plan = Plan(
        sized,
        np.concatenate([np.full(old, -1), candidate[chosen]]),
        np.concatenate([np.zeros(old, dtype=int), rank]),
        float(value),
        float(bound),
        clock.ran_out,
        *who_is_served(request.demand, instance.sampled.samples, sized, shares, costs, needed),
        won,
        priority,
        _baseline(valuation),
        len(instance.sites) - built,
    )
    _explain_sizes(instance, sized, progress)
    warn_of_shortfalls(sized, progress)
    if built and len(chosen) == built:
        progress.warn("no station is added, as the money is too little for one, or serves more at those that stand.")
    elif not len(chosen):
        progress.warn("No new station would improve the objective, so the plan has none.")
    progress.step(1)
    return plan


def _explain_sizes(instance: Instance, sized: SizedStations, progress: Progress) -> None:
    request, stations = instance.request, sized.stations
    smaller = stations.new & (sized.unmet_kwh > 0)
    if request.objective in SERVING and np.isfinite(request.budget) and not request.full_size and smaller.any():
        without = (smaller & (stations.fast_ports == 0) & (sized.needed_fast > 0)).sum()
        progress.info(
            f"{smaller.sum():,} new stations have fewer ports than their demand wants, and {without:,} of them no fast "
            "port, as the money serves more elsewhere or a limit binds. FULL_SIZE builds fewer stations, with all "
            "the ports that their limits allow."
        )
    elif request.objective not in SERVING and np.isfinite(request.budget) and stations.new.any():
        progress.info(
            "This objective prices each station with all the ports that it needs, up to MAX_PORTS. With a lower "
            "MAX_PORTS the budget may buy more stations, which can score better and serve less."
        )


def _baseline(valuation: Valuation) -> float:
    """The objective's value with the existing stations, and with those that are built as they stand."""
    instance = valuation.instance
    request, standing = instance.request, instance.market.nearest[1]
    if not len(request.existing) + len(request.built) or request.objective == Objective.FEWEST_SITES:
        return np.nan
    if request.objective == Objective.LEAST_WORST_DISTANCE:
        return float(standing[np.isfinite(standing) | (np.diff(instance.reach.starts) > 0)].max())
    return valuation.today.value if request.objective in SERVING else instance.problem.offset


def _value(instance: Instance, sized: SizedStations, costs: Floats, progress: Progress) -> float:
    objective, stations, reached = instance.request.objective, sized.stations, np.isfinite(costs)
    if objective == Objective.FEWEST_SITES:
        return float(stations.new.sum())
    if objective == Objective.LEAST_WORST_DISTANCE:
        return float(costs[reached].max(initial=0))
    if objective == Objective.LEAST_TOTAL_DISTANCE:
        kwh, fallback = instance.market.points.kwh_day, fallback_costs(instance.market, instance.reach)
        left = ~reached & (fallback > 0)
        if left.any():
            progress.warn(
                f"{kwh[left].sum():,.1f} kWh a day has no station within reach, and counts as "
                f"{fallback[left].max():,.0f} {instance.request.travel.unit} away. "
                "A radius of 0 counts every trip in full."
            )
        return float(instance.market.weight @ np.where(reached, costs, fallback))
    return float(sized.kwh_day[stations.new if objective == Objective.INDIVIDUAL else ~stations.competitor].sum())


def _won(instance: Instance, stations: Stations, progress: Progress) -> Floats:
    """The energy that each station wins in the Huff model."""
    market = instance.market
    reach = market.reach(stations, progress.quiet())
    row, attraction = reach.row, market.attraction(stations, reach)
    share = ratio(attraction, sums_by(row, attraction, len(market.points))[row])
    return sums_by(reach.site, market.points.kwh_day[row] * share, len(stations))
