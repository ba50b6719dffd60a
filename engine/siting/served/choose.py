"""Running the right search for an objective, and stating its bound in the objective's own unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...errors import InfeasibleError
from ...progress import Progress
from ..common.enums import MINIMISED, SERVING, Objective
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING, Problem
from ..solver.search import find_bound, quick_layout, solve
from ..solver.solution import Layout
from .affordable import check_affordable
from .covering import fewest_sites, least_worst
from .enumeration import best_affordable, best_served, every_choice
from .formulation import costs_with
from .instance import Case
from .least_costs import least_tariff
from .repair import within_true_budget
from .search import search_served
from .valuation import Outcome, Valuation


@dataclass(frozen=True, eq=False)
class Choice:
    """`outcome` holds the sites' ports, if those are settled."""

    sites: Ints
    bound: float
    outcome: Outcome | None = None


def choose_sites(
    valuation: Valuation, start: Ints | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> Choice:
    case, objective = valuation.case, valuation.case.brief.objective
    check_affordable(valuation)
    is_estimate = case.is_priced or (objective in SERVING and (case.needs_certificate or case.market.relief.any()))
    choices = every_choice(case) if is_estimate else None
    if objective in SERVING:
        best = best_served(valuation, choices, clock, progress) if choices else None
        if best is not None:
            return Choice(best.sites, best.value + best.doubt, best)
        sites, bound = search_served(valuation, start, clock, rng, progress)
        return Choice(sites, bound)
    if objective == Objective.FEWEST_SITES:
        return _fewest(valuation, choices, clock, rng, progress)
    if objective == Objective.LEAST_WORST_DISTANCE:
        return _least_worst(valuation, choices, clock, rng, progress)
    posed = case.posed
    problem, sign = posed.problem, -1 if objective in MINIMISED else 1
    unpriced = _unpriced(problem)
    if choices:
        exact = best_affordable(valuation, choices, lambda some: Layout(unpriced, some).value, clock, progress)
        if exact is not None:
            return Choice(exact, posed.offset + sign * Layout(unpriced, exact).value)
    found = solve(problem, clock, rng, progress, start=start, branches=case.has_true_costs)
    sites, bound = within_true_budget(case, problem, found.sites, found.core, found.price, clock), found.bound
    if not case.has_true_costs and problem.pair_count:
        kindest = problem.with_limits(tariff=least_tariff(case, by_load=True))
        bound = min(find_bound(quick_layout(kindest, clock), clock, time_share=1).value, float(problem.ceiling.sum()))
    return Choice(sites, posed.offset + sign * bound)


def _require_affordable(case: Case, sites: Ints, aim: str) -> None:
    cost = case.size(sites, case.shares(sites, new_only=True)).cost if np.isfinite(case.brief.budget) else 0
    if cost > case.brief.budget * BUDGET_ROUNDING:
        raise InfeasibleError(
            f"No plan within the budget of {case.brief.budget:,.0f} was found that {aim}. "
            f"Raise BUDGET to {np.ceil(cost):,.0f}."
        )


def _unpriced(problem: Problem) -> Problem:
    return problem.with_limits(count=np.inf, budget=np.inf, tariff=None, load=None)


def _fewest(
    valuation: Valuation, choices: list[Ints] | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> Choice:
    case, posed = valuation.case, valuation.case.posed
    brief, problem = case.brief, posed.problem
    total, within_reach = brief.demand.kwh_day.sum(), problem.ceiling.sum()
    target = brief.cover_share * total - posed.offset
    if target >= within_reach * (1 - 1e-12):
        if target > within_reach + 1e-9 * total:
            progress.warn(
                f"Only {(posed.offset + within_reach) / total:.2%} of the demand is within reach of any site, "
                f"less than the {brief.cover_share:.2%} asked for. The plan covers all of that."
            )
        # To cover every row the weights do not matter, and whole numbers make for sharper bounds.
        problem = problem.with_limits(gain=(problem.gain > 0) * 1.0, weight=(problem.weight > 0) * 1.0)
        target = problem.ceiling.sum()
    else:
        target -= 1e-12 * total
    unpriced = _unpriced(problem)

    def score(sites: Ints) -> float:
        return -len(sites) if Layout(unpriced, sites).value >= target else -np.inf

    if choices and (best := best_affordable(valuation, choices, score, clock, progress)) is not None:
        return Choice(best, len(best))
    aim = f"covers {brief.cover_share:.0%} of the demand"
    sites, proven = fewest_sites(unpriced, target, clock, rng, progress)
    if sites is None:
        raise InfeasibleError(
            f"No plan was found that {aim} with stations {brief.min_spacing_m:,.0f} m apart. "
            "Lower MIN_SPACING or COVER_SHARE."
        )
    if len(sites) > brief.count:
        raise InfeasibleError(
            f"The smallest plan found that {aim} has {len(sites):,} new stations, more than the {brief.count:,.0f} "
            f"allowed. Raise COUNT to {len(sites)} or leave it out, or lower COVER_SHARE."
        )
    if Layout(problem, sites).cost > brief.budget * BUDGET_ROUNDING:
        cheaper, _ = fewest_sites(problem, target, clock, rng, progress.quiet())
        sites = sites if cheaper is None else cheaper
    _require_affordable(case, sites, aim)
    return Choice(sites, proven)


def _least_worst(
    valuation: Valuation, choices: list[Ints] | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> Choice:
    case = valuation.case
    brief, market, reach = case.brief, case.market, case.reach
    closest = costs_with(market, reach, np.arange(reach.site_count))
    reachable = np.isfinite(closest)
    distances = np.unique(np.concatenate([reach.cost, market.nearest[1]]))
    distances = distances[(distances >= closest[reachable].max()) & np.isfinite(distances)]

    def within(distance: float) -> tuple[Problem, float]:
        problem = case.pose(distance).problem
        return problem, float(problem.ceiling.sum())

    def worst_of(sites: Ints) -> float:
        return float(costs_with(market, reach, sites)[reachable].max())

    if (
        choices
        and (best := best_affordable(valuation, choices, lambda some: -worst_of(some), clock, progress)) is not None
    ):
        return Choice(best, worst_of(best))
    sites, proven = least_worst(within, worst_of, distances, clock, rng, progress)
    if sites is None:
        problem, target = within(distances[-1])
        enough, _ = fewest_sites(_unpriced(problem), target, clock, rng, progress.quiet())
        remedy = "lower MIN_SPACING"
        if enough is not None:
            _require_affordable(case, enough, "reaches all the demand")
            remedy = f"raise COUNT to {len(enough)}"
        raise InfeasibleError(
            f"No plan within the limits was found that reaches all the demand within {market.limit:,.0f} "
            f"{brief.travel.unit}. Set {brief.travel.radius_parameter} to 0 for no limit, or {remedy}."
        )
    _require_affordable(case, sites, f"keeps every trip within {worst_of(sites):,.0f} {brief.travel.unit}")
    if not case.has_true_costs:
        # The search's prices were estimates, so only what the least costs rule out is proven.
        cheapest = least_tariff(case, by_load=False)

        def at_least_cost(distance: float) -> tuple[Problem, float]:
            problem, target = within(distance)
            return problem.with_limits(tariff=cheapest), target

        proven = least_worst(at_least_cost, worst_of, distances, clock, rng, progress.quiet())[1]
    return Choice(sites, proven)
