"""The least-cost problem over a set of sites, in the solver's form."""

from __future__ import annotations

from functools import cached_property
from typing import cast

import numpy as np

from ...arrays import Floats, Ints, members, run_heads, spans, starts_of
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import Prices
from ..solver.problem import Problem
from ..solver.solution import Solution
from .curve import FINE, CostCurve, SocialCostFunction
from .evaluate import SocialSolution, evaluate
from .instance import SocialInstance

# A search looks no further from a demand point than its third station.
_DEPTH = 3


def cost_function_of(solution: Solution) -> SocialCostFunction:
    return cast(SocialCostFunction, solution.problem.cost_function)


class SocialModel:
    """The existing stations are the first sites, and every plan holds them. All demand goes to its nearest station."""

    def __init__(self, instance: SocialInstance, sites: Stations, progress: Progress) -> None:
        request, kwh = instance.request, instance.points.kwh_day
        self.instance, self.old, self.sites = instance, len(request.existing), sites
        self.required, self.prices = sites.required | ~sites.new, Prices.of(sites, request.assumptions)
        self.row, self._site, self._cost = instance.pairs(sites, np.full(len(instance), np.inf), progress)
        self._starts, limits = starts_of(np.bincount(self.row, minlength=len(instance))), instance.limits(sites)
        self.travel_cost = instance.travel_rate[self.row] * self._cost
        span = np.array([0.02 * kwh.sum() / (min(request.count, len(sites), 2000) + self.old), kwh.sum()])
        curve, farthest = CostCurve(instance, self.prices, limits, span), self.travel_cost[self._starts[1:] - 1].sum()
        scale = curve.cost[-1] / curve.load[-1] * kwh.sum() + self.prices.site.max() * self.prices.yearly_rate
        self.cost_function = SocialCostFunction.of(instance, sites, curve, scale + farthest + 1)
        sure, self.beyond_load = curve.most_load(limits)
        self.stranded_cost = 2 * self.cost_function.scale * (FINE + kwh / sure.max())
        found = request.conflicts(sites.take(np.arange(self.old, len(sites))))
        self._conflicts = found and (np.append(np.zeros(self.old, dtype=int), found[0]), found[1] + self.old)

    def evaluate(self, chosen: Ints, progress: Progress) -> SocialSolution:
        pairs, near = self.nearest_pairs(chosen), None
        if len(pairs) == len(self.instance) and not (self.instance.is_weighted or self.sites.competitor.any()):
            near = chosen.searchsorted(self._site[pairs])[:, None], self._cost[pairs, None]
        return evaluate(self.instance, self.sites.take(chosen), chosen, progress, near)

    def _problem_of(self, pairs: Ints | slice) -> Problem:
        row, kwh = self.row[pairs], self.instance.points.kwh_day
        gain = self.stranded_cost[row] - self.travel_cost[pairs]
        problem = Problem.of_pairs(row, self._site[pairs], gain, self.instance.load[row], None, kwh, self.required)
        return problem.with_limits(capped=True, conflicts=self._conflicts, cost_function=self.cost_function)

    @cached_property
    def whole(self) -> Problem:
        return self._problem_of(slice(None))

    def around(self, sites: Ints) -> Problem:
        """The problem without the trips that no plan like this one would use."""
        if len(sites) <= _DEPTH:
            return self.whole
        first, ends, last = self._starts[:-1], self._starts[1:].copy(), self.nearest_pairs(sites, _DEPTH - 1)
        ends[self.row[last]] = last + 1
        return self._problem_of(spans(first, ends - first))

    def nearest_pairs(self, sites: Ints, skip: int = 0) -> Ints:
        """Each point's pair with its nearest station, or its next nearest; for the points that have one."""
        pairs = np.sort(self.whole.site_pairs[members(self.whole.site_starts, sites)[0]])
        for _ in range(skip):
            pairs = pairs[~run_heads(self.row[pairs])]
        return pairs[run_heads(self.row[pairs])]

    def node_kw(self, cost_function: SocialCostFunction, sites: Ints, load: Floats) -> Floats:
        return self.instance.supply.by_node(
            cost_function.node[sites], cost_function.added_kw(sites, load, self.instance.request.rule.port_kw)
        )

    def grid_fine(self, node_kw: Floats) -> float:
        excess = self.instance.supply.excess(node_kw[:, None])[0]
        return self.cost_function.scale * (FINE + excess) if excess > 0 else 0.0

    def estimate(self, solution: Solution) -> float:
        """The yearly cost of a solution by the curve, with fines for the limits that it breaks."""
        cost = self.stranded_cost.sum() - solution.value
        if self.instance.supply.is_limited:
            sites = solution.sites
            cost += self.grid_fine(self.node_kw(cost_function_of(solution), sites, solution.load[sites]))
        return float(cost)
