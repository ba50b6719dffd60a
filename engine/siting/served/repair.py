"""Making a chosen set of sites a finished plan: within the true budget, of the right count, and in build order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Ints, ratio
from ...errors import InfeasibleError
from ...progress import Progress
from ..common.enums import SERVING
from ..solver.clock import Clock
from ..solver.greedy import fill_greedily
from ..solver.local_search import local_search, repair_budget
from ..solver.problem import BUDGET_ROUNDING, Problem
from ..solver.solution import Solution
from ..solver.step_cost import StepCost
from .cost_functions import corrected
from .instance import Instance
from .valuation import Batch, Valuation

_TRIES_TO_SPEND = 5
_TRIES_TO_SAVE = 8


def within_true_budget(
    instance: Instance, problem: Problem, sites: Ints, core: Ints, price: float, clock: Clock
) -> Ints:
    """Price the plan by the sizing rule itself, correct the cost function where it was off, and search again.

    The cost function is off where polygons were sampled, or where demand differs in kind, hour or stay.
    """
    if problem.cost_function is None or np.isinf(problem.budget):
        return sites
    part, chosen, old = problem.only(core), core.searchsorted(sites), len(instance.request.existing)
    best, best_value = None, -np.inf
    turn = 0
    while isinstance(part.cost_function, StepCost):
        solution, sized = (
            Solution(part, chosen),
            instance.size(core[chosen], instance.shares(core[chosen], new_only=True)),
        )
        if sized.cost <= problem.budget * BUDGET_ROUNDING:
            if solution.value > best_value:
                best, best_value = chosen, solution.value
            if abs(sized.cost - solution.cost) < 1e-6 or turn >= _TRIES_TO_SPEND or clock.ran_out:
                break
        stretch = part.cost_function.stretch.copy()
        stretch[chosen] = np.where(solution.load[chosen] > 0, ratio(sized.drawn_kwh[old:], solution.load[chosen]), 1)
        cost_function = corrected(
            replace(part.cost_function, stretch=stretch), chosen, solution.load[chosen], sized.station_costs[old:]
        )
        part = part.with_limits(cost_function=cost_function)
        solution, turn = Solution(part, chosen), turn + 1
        if turn > _TRIES_TO_SPEND + _TRIES_TO_SAVE or not repair_budget(solution, clock):
            if best is not None:
                break
            # The required sites alone are known to be affordable, so dropping the others must end.
            optional = chosen[~part.required[chosen]]
            chosen = chosen[chosen != optional[solution.load[optional].argmin()]]
            continue
        if turn <= _TRIES_TO_SPEND:
            local_search(solution, clock, price)
        chosen = solution.sites
    return sites if best is None else core[best]


def _nearness(instance: Instance, problem: Problem) -> Problem:
    """A problem that rewards bringing stations closer to demand."""
    reach, points = instance.reach, instance.market.points
    row, longest = reach.row, 1.01 * reach.cost.max(initial=1)
    gain = points.kwh_day[row] * np.maximum(np.minimum(instance.market.nearest[1], longest)[row] - reach.cost, 0)
    plain = Problem.of_pairs(row, reach.site, gain, None, None, points.kwh_day, problem.required)
    return plain.with_limits(count=problem.count, conflicts=problem.conflicts)


def filled_to_count(valuation: Valuation, sites: Ints, clock: Clock, progress: Progress) -> Ints:
    """Add sites up to the count, where the objective had no use for more."""
    request, instance, problem = valuation.instance.request, valuation.instance, valuation.instance.problem
    if not request.wants_exact_count or len(sites) >= request.count:
        return sites
    solution = Solution(_nearness(instance, problem), sites)
    fill_greedily(solution, clock)
    _add_any(solution, np.arange(problem.site_count))
    if solution.count < request.count and problem.conflicts is not None:
        packed = Solution(solution.problem, np.flatnonzero(problem.required))
        _add_any(packed, np.argsort(np.diff(problem.conflicts[0]), kind="stable"))
        if packed.count < request.count:
            most = max(packed.count, solution.count)
            raise InfeasibleError(
                f"Room was found for only {most:,} new stations {request.min_spacing_m:,.0f} m apart, not for "
                f"{request.count:,.0f}. Lower COUNT to {most}, or lower MIN_SPACING."
            )
    before, after = (Solution(problem, some).value for some in (sites, solution.sites))
    if request.objective in SERVING:
        before, after = (Batch(valuation, [some]).bounds()[0][0] for some in (sites, solution.sites))
    if solution.count < request.count or after < before * (1 - 1e-9):
        progress.warn(f"Under these limits {len(sites):,} new stations do better than {request.count:,.0f}.")
        return sites
    progress.warn(
        f"{solution.count - len(sites):,} of the {solution.count:,} new stations add nothing to the objective, and are "
        "placed to shorten trips."
    )
    return solution.sites


def _add_any(solution: Solution, order: Ints) -> None:
    for site in order.tolist():
        if solution.count >= solution.problem.count:
            return
        if not (solution.open[site] or solution.blocked[site]):
            solution.change([site], [])
