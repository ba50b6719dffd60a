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
from ..solver.search import find_bound, greedy_solution, solve
from ..solver.solution import Solution
from .affordable import check_affordable
from .covering import fewest_sites, least_worst
from .enumeration import best_affordable, best_served, every_choice
from .exchange import exchanged_for_score, is_worth_exchanging
from .formulation import costs_with
from .instance import Instance
from .least_costs import cost_lower_bound
from .repair import within_true_budget
from .search import search_served
from .valuation import SizedChoice, Valuation


@dataclass(frozen=True, eq=False)
class Choice:
    """`outcome` holds the sites' ports, if those are known."""

    sites: Ints
    bound: float
    outcome: SizedChoice | None = None


def choose_sites(
    valuation: Valuation, start: Ints | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> Choice:
    instance, objective = valuation.instance, valuation.instance.request.objective
    check_affordable(valuation)
    is_estimate = instance.is_priced or (
        objective in SERVING and (instance.needs_certificate or instance.market.relief.any())
    )
    choices = every_choice(instance) if is_estimate else None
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
    problem, sign = instance.problem, -1 if objective in MINIMISED else 1
    unpriced = _unpriced(problem)

    def score(sites: Ints) -> float:
        return Solution(unpriced, sites).value

    if choices and (exact := best_affordable(valuation, choices, score, clock, progress)) is not None:
        return Choice(exact, problem.offset + sign * score(exact))
    found = solve(problem, clock, rng, progress, start=start, branches=instance.has_true_costs)
    sites, bound = within_true_budget(instance, problem, found.sites, found.core, found.price, clock), found.bound
    if not instance.has_true_costs and problem.pair_count:
        optimistic = problem.with_limits(cost_function=cost_lower_bound(instance, by_load=True))
        bound = min(
            find_bound(greedy_solution(optimistic, clock), clock, time_share=1).value, float(problem.ceiling.sum())
        )
    if is_worth_exchanging(instance, problem.offset + sign * score(sites), problem.offset + sign * bound):
        sites = exchanged_for_score(valuation, sites, score, clock)
    return Choice(sites, problem.offset + sign * bound)


def _require_affordable(instance: Instance, sites: Ints, aim: str) -> None:
    cost = (
        instance.size(sites, instance.shares(sites, new_only=True)).cost if np.isfinite(instance.request.budget) else 0
    )
    if cost > instance.request.budget * BUDGET_ROUNDING:
        raise InfeasibleError(
            f"No plan within the budget of {instance.request.budget:,.0f} was found that {aim}. "
            f"Raise BUDGET to {np.ceil(cost):,.0f}."
        )


def _unpriced(problem: Problem) -> Problem:
    return problem.with_limits(count=np.inf, budget=np.inf, cost_function=None, load=None)


def _fewest(
    valuation: Valuation, choices: list[Ints] | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> Choice:
    instance = valuation.instance
    request, problem = instance.request, instance.problem
    total, within_reach = request.demand.kwh_day.sum(), problem.ceiling.sum()
    target = request.cover_share * total - problem.offset
    if target >= within_reach * (1 - 1e-12):
        if target > within_reach + 1e-9 * total:
            progress.warn(
                f"Only {(problem.offset + within_reach) / total:.2%} of the demand is within reach of any site, "
                f"less than the {request.cover_share:.2%} asked for. The plan covers all of that."
            )
        # To cover every row the weights do not matter, and whole numbers make for sharper bounds.
        problem = problem.with_limits(gain=(problem.gain > 0) * 1.0, weight=(problem.weight > 0) * 1.0)
        target = problem.ceiling.sum()
    else:
        target -= 1e-12 * total
    unpriced = _unpriced(problem)

    def score(sites: Ints) -> float:
        return -len(sites) if Solution(unpriced, sites).value >= target else -np.inf

    if choices and (best := best_affordable(valuation, choices, score, clock, progress)) is not None:
        return Choice(best, len(best))
    aim = f"covers {request.cover_share:.0%} of the demand"
    sites, proven = fewest_sites(unpriced, target, clock, rng, progress)
    if sites is None:
        raise InfeasibleError(
            f"No plan was found that {aim} with stations {request.min_spacing_m:,.0f} m apart. "
            "Lower MIN_SPACING or COVER_SHARE."
        )
    if len(sites) > request.count:
        raise InfeasibleError(
            f"The smallest plan found that {aim} has {len(sites):,} new stations, more than the {request.count:,.0f} "
            f"allowed. Raise COUNT to {len(sites)} or leave it out, or lower COVER_SHARE."
        )
    if Solution(problem, sites).cost > request.budget * BUDGET_ROUNDING:
        cheaper, _ = fewest_sites(problem, target, clock, rng, progress.quiet())
        sites = sites if cheaper is None else cheaper
    _require_affordable(instance, sites, aim)
    return Choice(sites, proven)


def _least_worst(
    valuation: Valuation, choices: list[Ints] | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> Choice:
    instance = valuation.instance
    request, market, reach = instance.request, instance.market, instance.reach
    closest = costs_with(market, reach, np.arange(reach.site_count))
    reachable = np.isfinite(closest)
    distances = np.unique(np.concatenate([reach.cost, market.nearest[1]]))
    distances = distances[(distances >= closest[reachable].max()) & np.isfinite(distances)]

    def within(distance: float) -> tuple[Problem, float]:
        problem = instance.formulate(distance)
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
            _require_affordable(instance, enough, "reaches all the demand")
            remedy = f"raise COUNT to {len(enough)}"
        raise InfeasibleError(
            f"No plan within the limits was found that reaches all the demand within {market.limit:,.0f} "
            f"{request.travel.unit}. Set {request.travel.radius_parameter} to 0 for no limit, or {remedy}."
        )
    if is_worth_exchanging(instance, worst_of(sites), proven if instance.has_true_costs else distances[0]):
        sites = exchanged_for_score(valuation, sites, lambda some: -worst_of(some), clock)
    _require_affordable(instance, sites, f"keeps every trip within {worst_of(sites):,.0f} {request.travel.unit}")
    if not instance.has_true_costs:
        # The search's prices were estimates, so only what the least costs rule out is proven.
        cheapest = cost_lower_bound(instance, by_load=False)

        def at_least_cost(distance: float) -> tuple[Problem, float]:
            problem, target = within(distance)
            return problem.with_limits(cost_function=cheapest), target

        proven = least_worst(at_least_cost, worst_of, distances, clock, rng, progress.quiet())[1]
    return Choice(sites, proven)
