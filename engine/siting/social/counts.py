"""The automatic search: for each count, swaps from the plan for the count before; then more work on the best counts."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...progress import Progress
from ..solver.clock import Clock
from ..solver.greedy import fill_greedily
from ..solver.local_search import local_search
from ..solver.moves import list_moves
from ..solver.problem import Problem
from ..solver.recombine import recombine
from ..solver.search import perturb
from ..solver.solution import Solution
from .incumbents import Incumbents
from .lower_bound import LowerBound
from .model import SocialModel, cost_function_of

_TRIED_MOVES = 60
_RELIEF_ROUNDS = 40


def _solution(problem: Problem, sites: Ints) -> Solution:
    return Solution(problem.with_limits(count=len(sites), least_count=len(sites)), sites)


class CountSearch:
    """Offers each plan that it finds to `found`."""

    def __init__(
        self, model: SocialModel, found: Incumbents, clock: Clock, rng: np.random.Generator, progress: Progress
    ) -> None:
        self.model, self._found, self._clock, self._rng, self._progress = model, found, clock, rng, progress

    def greedy(self, count: int) -> Ints | None:
        """Sites for short trips, whatever they cost; or None if so many do not fit the spacing."""
        model = self.model
        plain = model.whole.with_limits(count=count + model.old, cost_function=None, load=None, capped=False)
        solution = Solution(plain, np.flatnonzero(model.required))
        fill_greedily(solution, self._clock)
        return self._grown(solution.sites, count)

    def rounded(self, favour: Floats, counts: tuple[int, int]) -> Ints | None:
        """Sites that lie as densely as those of a relaxed answer: every so many, along a path through them all."""
        model = self.model
        solution, optional = Solution(model.whole, np.flatnonzero(model.required)), np.flatnonzero(~model.required)
        count = int(np.clip(round(favour[model.old :].sum()), *counts))
        if wanted := count + model.old - solution.count:
            path = optional[cKDTree(model.sites.xy[optional], leafsize=1).indices]
            along = np.cumsum(favour[path] + 1e-9)
            for site in np.unique(path[along.searchsorted((np.arange(wanted) + 0.5) / wanted * along[-1])]):
                solution.change([site], [])
        return self._grown(solution.sites, count) if counts[0] + model.old > solution.count else solution.sites

    def climb(self, start: Ints, high: int, patience: float) -> bool:
        """Every count from the start's up. Stop after `patience` counts, or a fifth more, that do not beat the best.

        Return whether the climb went on to `high`.
        """
        sites: Ints | None = start
        low = len(start) - self.model.old
        for count in range(low, high + 1):
            if (sites := self._grown(sites, count)) is None:
                return False
            self._progress.step((count - low) / (min(high, 2 * count + 10) - low + 1))
            sites = self._repair(self._improved(self.model, sites))
            best = self._found.ranked()[0]
            if self._clock.is_past(0.6) or (not best.remedies and count - best.count >= max(patience, best.count / 5)):
                return False
        return True

    def _grown(self, sites: Ints | None, count: int) -> Ints | None:
        while sites is not None and len(sites) < count + self.model.old:
            sites = self._with_one(sites, 1)
        return sites

    def _with_one(self, sites: Ints, change: int) -> Ints | None:
        """The sites with the best one added, or the least missed one dropped."""
        solution = Solution(self.model.around(sites), sites)
        entering = np.flatnonzero(~solution.open[:-1] & (change > 0))
        moves = list_moves(solution, entering, np.append(self.model.required, False))
        if not (moves.count == change).any():
            return None
        move = np.where(moves.count == change, moves.value, -np.inf).argmax()
        return np.setxor1d(sites, [moves.add[move] if change > 0 else moves.drop[move]])

    def _improved(self, model: SocialModel, sites: Ints) -> Solution:
        solution = _solution(model.around(sites), sites)
        local_search(solution, self._clock)
        return self._relieved(model, solution)

    def _relieved(self, model: SocialModel, solution: Solution) -> Solution:
        """Swaps under the grid's limits, which tie distant stations together and so escape the solver's lists."""
        supply, cost_function = model.instance.supply, cost_function_of(solution)
        cost = model.estimate(solution)
        if cost <= model.stranded_cost.sum() - solution.value:
            return solution
        for _ in range(_RELIEF_ROUNDS):
            moves = list_moves(
                solution, np.flatnonzero(~solution.open[:-1]), np.append(solution.problem.required, False)
            )
            swaps, sites = np.flatnonzero(moves.count == 0), solution.sites
            kw = model.node_kw(cost_function, sites, solution.load[sites])
            nudged = supply.excess(
                np.column_stack([kw, kw[:, None] + np.eye(len(kw)) * (0.3 * kw.sum() / len(sites) + 1)])
            )
            strain = (nudged[1:] - nudged[0])[cost_function.node]
            merits = moves.value[swaps] + 10 * cost_function.scale * (
                strain[moves.drop[swaps]] - strain[moves.add[swaps]]
            )
            orders = (-merits, -moves.value[swaps], self._rng.random(len(swaps)))
            tried = {}
            for move in swaps[
                np.unique([np.argsort(order, kind="stable")[:_TRIED_MOVES] for order in orders])
            ].tolist():
                if not self._clock.is_past() and solution.change([moves.add[move]], [moves.drop[move]]) is not None:
                    tried[move] = model.estimate(solution)
                    solution.undo()
            move = min(tried, key=tried.__getitem__, default=-1)
            if tried.get(move, np.inf) >= cost - 1e-9 * abs(cost):
                break
            solution.change([moves.add[move]], [moves.drop[move]])
            cost = tried[move]
        return solution

    def _repair(self, solution: Solution) -> Ints:
        """Evaluate a solution. Where mixed demand needs more ports than the curve said, allow less load thereabouts."""
        model, most_load = self.model, self.model.cost_function.most_load
        for _ in range(6):
            sites = solution.sites
            outcome, load = model.evaluate(sites, self._progress), solution.load[sites]
            self._found.offer(outcome)
            limits, sized = model.instance.limits(outcome.sized.stations), outcome.sized
            ports = sized.stations.slow_ports + sized.stations.fast_ports
            room = np.minimum(limits.most / np.maximum(ports, 1), limits.most_kw / np.maximum(sized.peak_kw, 1e-9))
            underestimated = (room < 1 - 1e-9) & (load <= most_load[sites]) & ~sized.stations.competitor
            if not underestimated.any() or self._clock.is_past():
                break
            nearest = cKDTree(sized.stations.xy).query(model.sites.xy)[1]
            nearest[sites] = np.arange(len(sites))
            np.minimum(
                most_load,
                np.where(underestimated, load * np.minimum(room, 0.97) + 1e-9, np.inf)[nearest],
                out=most_load,
            )
            solution = self._improved(model, sites)
        return solution.sites

    def come_down(self, count: int) -> None:
        """Try the plan with one station more as a start for this count."""
        sites = self._with_one(self._found.best[count + 1].candidate, -1)
        if sites is not None and not np.array_equal(sites, self._found.best[count].candidate):
            self._repair(self._improved(self.model, sites))

    def deepen(self, count: int, guide: LowerBound, rounds: int) -> None:
        """Perturb a plan among the promising sites, and keep the parts that gain."""
        model, sites = self.model, self._found.best[count].candidate
        core = np.union1d(np.argsort(-guide.profit)[: max(4 * len(sites), 150)], np.flatnonzero(guide.chosen > 0.01))
        core = np.union1d(core, sites)
        elite = _solution(model.around(sites).only(core), core.searchsorted(sites))
        for turn in range(rounds):
            if self._clock.is_past(0.7):
                break
            child = perturb(elite, guide.chosen[core], 0.0, self._rng, self._clock)
            if turn % 4 == 0:
                child = self._guided(elite, guide.chosen[core]) or child
            local_search(child, self._clock)
            merged = elite.copy()
            recombine(merged, child, 0.0, self._clock)
            elite = min([elite, merged, self._relieved(model, child)], key=model.estimate)
        if not np.array_equal(core[elite.sites], sites):
            self._repair(self._improved(model, core[elite.sites]))

    def _guided(self, like: Solution, favour: Floats) -> Solution | None:
        """A fresh greedy solution of the same count that favours the sites of the relaxed answer."""
        problem = like.problem
        solution = Solution(problem.with_limits(cost_function=None, load=None), np.flatnonzero(problem.required))
        fill_greedily(solution, self._clock, np.sqrt(favour + 0.01) * np.exp(self._rng.normal(0, 0.3, len(favour))))
        return Solution(problem, solution.sites) if solution.count == like.count else None
