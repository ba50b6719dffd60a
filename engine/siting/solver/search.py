"""The automatic solver: greedy, swaps, a Lagrangian bound, a search that the bound guides, then branching."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress
from .bound import Bound, first_multipliers, most_promising, subgradient_bound
from .branch import branch
from .clock import Clock
from .greedy import fill_greedily
from .local_search import local_search, repair_budget
from .moves import list_moves
from .port_choice import PortChoiceCost
from .port_relaxation import relax
from .problem import Problem
from .recombine import recombine
from .solution import Solution

_LARGE_ROWS = 20_000
_CLOSE_ENOUGH = 2e-4
_BOUND_STEPS = 300
_BRANCH_WORK = 1.2e8


@dataclass(frozen=True, eq=False)
class SearchResult:
    """Chosen sites, their value, and a bound on any plan's. `core` holds the sites that came near to being chosen.

    `root` is the Lagrangian bound before any branching.
    """

    sites: Ints
    value: float
    bound: float
    core: Ints
    price: float
    root: Bound | None = None


def greedy_solution(problem: Problem, clock: Clock, start: Ints | None = None) -> Solution:
    """Greedy from the required sites, or from a given start where that is better."""
    solution = Solution(problem, np.flatnonzero(problem.required))
    clock.check()
    fill_greedily(solution, clock)
    if start is not None:
        given = Solution(problem, start)
        if repair_budget(given, clock) and given.is_feasible:
            fill_greedily(given, clock)
            return given if given.value >= solution.value or not solution.is_feasible else solution
    return solution


def find_bound(
    solution: Solution, clock: Clock, enough: float = -np.inf, effort: float = 1.0, time_share: float = 0.5
) -> Bound:
    problem = solution.problem
    clock.check()
    whole = relax(problem, np.arange(problem.site_count), problem.required)
    clock.check()
    step_sizes = np.geomspace(0.3, 0.004, int(_BOUND_STEPS * effort**0.5 * (0.5 if problem.capped else 1)))
    return subgradient_bound(whole, *first_multipliers(problem, solution.sites), step_sizes, enough, clock, time_share)


def money_price(problem: Problem, clock: Clock) -> float:
    """Where ports are a choice, about what the last unit of the budget brings."""
    if not (isinstance(problem.cost_function, PortChoiceCost) and np.isfinite(problem.budget) and problem.pair_count):
        return 0.0
    return find_bound(greedy_solution(problem, clock), clock, effort=0.04, time_share=0.3).price


def solve(
    problem: Problem,
    clock: Clock,
    rng: np.random.Generator,
    progress: Progress,
    *,
    start: Ints | None = None,
    target: float | None = None,
    effort: float = 1.0,
    branches: bool = True,
) -> SearchResult:
    """Find the best plan. With a `target`, stop once a plan reaches it or the bound rules that out.

    Branching takes the problem's own values for those of real plans, so it is left out where they are estimates.
    """
    best = greedy_solution(problem, clock, start)
    ceiling = float(problem.ceiling.sum())
    if not problem.pair_count or (target is not None and best.value >= target):
        return SearchResult(best.sites, best.value, ceiling, best.sites, 0.0)
    slack = (
        _CLOSE_ENOUGH if len(problem.weight) > _LARGE_ROWS and problem.pair_count < 100 * problem.site_count else 1e-10
    )

    def enough(value: float) -> float:
        if target is None:
            return value + slack * abs(value)
        return np.inf if value >= target else float(np.nextafter(target, -np.inf))

    progress.step(0.1)
    bound = find_bound(best, clock, enough(best.value), effort)
    progress.step(0.4)
    if isinstance(problem.cost_function, PortChoiceCost) and np.isfinite(problem.budget) and not clock.is_past():
        problem = problem.at_price(bound.price)
        best = greedy_solution(problem, clock, start)
    core = np.union1d(most_promising(bound.margin, bound.chosen, 6, 300), np.flatnonzero(bound.chosen > 0.01))
    core = np.union1d(core, best.sites)
    if bound.value > enough(best.value) and not clock.is_past():
        search = _Search(Solution(problem.only(core), core.searchsorted(best.sites)), bound.chosen[core], bound.price)
        # A round with prices takes twice as long.
        size = max(search.best.problem.pair_count, 1)
        rounds = int(effort * np.clip(6e6 / size, 16, 60) / (1 if problem.cost_function is None or size < 1e5 else 2))
        idle = 0
        for turn in range(rounds):
            progress.step(0.4 + 0.5 * turn / rounds)
            idle = 0 if search.step(turn, rng, clock) else idle + 1
            if bound.value <= enough(search.best.value) or idle > 10 + min(best.count, 20) or clock.is_past():
                break
        best = Solution(problem, core[search.best.sites])
    value = bound.value
    if value > enough(best.value):
        local_search(best, clock, bound.price)
        if branches and best.count <= 200 and len(problem.weight) <= _LARGE_ROWS:
            sites, value = branch(
                problem, best.sites, partial(_value_of, problem), bound, _BRANCH_WORK * effort, enough, clock
            )
            best = Solution(problem, sites)
    best = best.copy()
    return SearchResult(best.sites, best.value, min(value, ceiling), np.union1d(core, best.sites), bound.price, bound)


def _value_of(problem: Problem, sites: Ints) -> float:
    solution = Solution(problem, sites)
    return solution.value if solution.is_feasible else -np.inf


class _Search:
    """Keeps an elite solution, and improves it with parts of fresh ones.

    With a budget, the elite is ranked by value - price × cost and may overspend; `best` is the best that does not.
    """

    def __init__(self, start: Solution, chosen: Floats, price: float) -> None:
        self.best, self.elite = start, start.copy()
        self._chosen, self._price = chosen, price

    def step(self, turn: int, rng: np.random.Generator, clock: Clock) -> bool:
        problem = self.elite.problem
        if turn == 0:
            local_search(self.elite, clock, self._price, within_budget=False)
        child = (
            self._fresh(turn, rng, clock)
            if turn % 3 == 0
            else perturb(self.elite, self._chosen, self._price, rng, clock)
        )
        local_search(child, clock, self._price, within_budget=False)
        recombine(self.elite, child, self._price, clock)
        candidate = self.elite.copy()
        if np.isfinite(problem.budget):
            if problem.budget > 0 and self._price > 0:
                self._price *= 1 + np.clip(0.1 * (self.elite.cost / problem.budget - 1), -0.02, 0.02)
            if turn % 2 and self.elite.count < 100:
                candidate = child
            repair_budget(candidate, clock, gently=rng.random() < 0.5)
            local_search(candidate, clock, self._price)
        if candidate.is_feasible and (candidate.value > self.best.value * (1 + 1e-10) or not self.best.is_feasible):
            self.best = candidate
            return True
        return False

    def _fresh(self, turn: int, rng: np.random.Generator, clock: Clock) -> Solution:
        """A greedy solution that favours the sites of the relaxed answer."""
        problem = self.elite.problem
        solution = Solution(problem, np.flatnonzero(problem.required))
        noise = np.exp(rng.normal(0, 0.4 * (turn > 0), problem.site_count))
        fill_greedily(solution, clock, np.sqrt(self._chosen + 0.01) * noise)
        return solution


def perturb(elite: Solution, chosen: Floats, price: float, rng: np.random.Generator, clock: Clock) -> Solution:
    """A solution with some sites swapped for neighbours, and the rest improved around them."""
    solution = elite.copy()
    problem = solution.problem
    locked = np.append(problem.required, False)
    moves = list_moves(solution, np.flatnonzero(~solution.open[:-1]), locked)
    swaps = np.flatnonzero(moves.count == 0)
    odds = (chosen[moves.add[swaps]] + 0.01) * (1.05 - np.minimum(chosen[moves.drop[swaps]], 1))
    wanted = max(1, rng.uniform(0.05, 0.3) * solution.count)
    for move in swaps[np.argsort(rng.exponential(size=len(swaps)) / odds)][: int(3 * wanted)]:
        add, drop = moves.add[move], moves.drop[move]
        if wanted > 0 and not (locked[add] or locked[drop]) and solution.change([add], [drop]) is not None:
            locked[[add, drop]] = True
            wanted -= 1
    local_search(solution, clock, price, within_budget=False, locked=locked)
    return solution
