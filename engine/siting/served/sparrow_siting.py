"""Reading a sparrow as a plan, with the same costs and the same freedom over ports as the automatic solver has."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, starts_of, sums_by
from ...data import Stations
from ...progress import Progress
from ...space.reach import Reach, StraightLine
from ..solver.clock import Clock
from ..solver.greedy import fill_greedily
from ..solver.port_choice import PortChoiceCost
from ..solver.problem import BUDGET_ROUNDING, Problem
from ..solver.solution import Solution
from ..solver.sparrow import sparrow_search
from .affordable import check_affordable
from .anywhere import sites_at
from .formulation import formulate
from .instance import Instance
from .valuation import Valuation

# A sparrow's price of money lies within this factor of the first guess.
_PRICE_RANGE = 3.0


def sites_by_sparrows(
    valuation: Valuation,
    anywhere: bool,
    sparrows: int,
    iterations: int,
    clock: Clock,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Valuation, Ints]:
    """The best sparrow's sites, and the valuation of the instance that they are numbered in."""
    check_affordable(valuation)
    instance, built = valuation.instance, len(valuation.instance.request.built)
    free = anywhere and isinstance(instance.request.travel, StraightLine)
    siting = SparrowSiting(instance, free)
    best = sparrow_search(siting.fitness, siting.dimensions, sparrows, iterations, rng, clock, progress)
    xy, sites, solution = siting.decode(best)
    fill_greedily(solution, clock)
    if not free:
        return valuation, sites[solution.sites]
    # The sparrows' own places join the lattice, so that the bound covers them too.
    xy = xy[solution.sites[built:]]
    everywhere = np.unique(np.vstack([instance.sites.xy[built:], xy]), axis=0)
    return Valuation(Instance(instance.sampled, Stations(everywhere), progress.quiet())), sites_at(
        xy, everywhere, built
    )


class SparrowSiting:
    """A sparrow has as many stations as the limits could allow. Those that yield least go until the rest fit.

    Its last coordinate is the price of money at which stations choose their ports.
    """

    def __init__(self, instance: Instance, free: bool) -> None:
        problem = instance.problem
        self._case, self._problem, self._free = instance, problem, free
        extent = (
            instance.request.extent if free else np.concatenate([instance.sites.xy.min(0), instance.sites.xy.max(0)])
        )
        self._centre, self._half = (extent[2:] + extent[:2]) / 2, (extent[2:] - extent[:2]) / 2
        self._required, self._optional = np.flatnonzero(problem.required), np.flatnonzero(~problem.required)
        self._sites = cKDTree(instance.sites.xy[self._optional]) if len(self._optional) else None
        self._points = cKDTree(instance.market.points.xy) if free else None
        most, self._price = min(problem.count, problem.site_count), 0.0
        if isinstance(problem.cost_function, PortChoiceCost) and np.isfinite(problem.budget):
            most = min(most, problem.budget / max(problem.cost_function.least_costs().min(), 1e-9))
            self._price = problem.cost_function.money_price
        self.dimensions = 2 * max(int(most) - len(self._required), 1) + 1

    def fitness(self, position: Floats) -> float:
        return self.decode(position)[2].value

    def decode(self, position: Floats) -> tuple[Floats, Ints, Solution]:
        """The sparrow's stations, the sites nearest to them, and a solution of those that are built."""
        request, required = self._case.request, self._required
        xy = self._centre + position[:-1].reshape(-1, 2) * self._half
        sites = required[:0] if self._sites is None else self._optional[self._sites.query(xy)[1]]
        if self._free:
            allowed = request.in_area(xy) & request.clear_of_existing(xy)
            allowed &= np.isin(np.arange(len(xy)), np.unique(xy @ [1, 1j], return_index=True)[1])
            xy, sites = np.vstack([self._case.sites.xy[required], xy[allowed]]), np.append(required, sites[allowed])
            problem = self._problem_at(xy, sites)
        else:
            sites = np.union1d(required, sites)
            xy, problem = self._case.sites.xy[sites], self._problem.only(sites)
        return xy, sites, _within_limits(problem.at_price(self._price * _PRICE_RANGE ** position[-1]))

    def _problem_at(self, xy: Floats, like: Ints) -> Problem:
        """Each station is priced as the site that it is `like`."""
        market, whole = self._case.market, self._problem
        found = cKDTree(xy).sparse_distance_matrix(self._points, market.limit, output_type="ndarray")
        found = found[found["v"] < market.nearest[1][found["j"]]]
        found = found[np.lexsort((found["v"], found["j"]))]
        starts = starts_of(np.bincount(found["j"], minlength=len(market.points)))
        sites = Stations(xy, required=whole.required[like])
        problem = formulate(market, sites, Reach(starts, found["i"], found["v"], len(xy)), whole.load is not None)
        return problem.with_limits(
            count=whole.count,
            budget=whole.budget,
            cost_function=whole.cost_function and whole.cost_function.take(like),
            capped=whole.capped,
            conflicts=self._case.request.conflicts(sites),
        )


def _within_limits(problem: Problem) -> Solution:
    """Each station is valued and priced with the demand that its neighbours leave it."""
    sites, required = np.arange(problem.site_count), problem.required
    if problem.conflicts is not None:
        kept = np.zeros(problem.site_count, dtype=bool)
        for site in np.argsort(-np.where(required, np.inf, problem.alone(problem.gain)), kind="stable"):
            kept[site] = not kept[problem.rivals_of(site)].any()
        sites = sites[kept]
    budget = problem.budget * BUDGET_ROUNDING
    while not (solution := Solution(problem, sites)).is_feasible and not required[sites].all():
        value = (
            sums_by(problem.site[solution.owner], problem.gain[solution.owner], len(solution.open)) - solution.losses
        )
        yields = value[sites] / (solution.costs[sites] / max(budget, 1e-9) + 1 / problem.count + 1e-12)
        order = sites[np.argsort(-np.where(required[sites], np.inf, yields), kind="stable")]
        fitting = int(min(np.cumsum(solution.costs[order]).searchsorted(budget, "right"), problem.count))
        # Only two thirds of the excess go at a time, as the neighbours of those that go gain from it.
        sites = np.sort(order[: max(min(fitting + (len(sites) - fitting) // 3, len(sites) - 1), required.sum())])
    return solution
