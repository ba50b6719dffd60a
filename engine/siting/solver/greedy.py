"""Lazy greedy: a site's gain only falls as others are added, so few gains need working out again."""

from __future__ import annotations

import heapq

import numpy as np

from ...arrays import Floats
from .clock import Clock
from .problem import BUDGET_ROUNDING
from .solution import Solution


def fill_greedily(solution: Solution, clock: Clock, favour: Floats | None = None) -> list[int]:
    """Add sites while the limits allow, most gain first, or most gain for the money. Return them in that order."""
    problem, cost_function = solution.problem, solution.problem.cost_function
    gains = problem.alone(problem.gain)
    scale = np.ones(problem.site_count) if favour is None else favour.copy()
    cheapest = np.zeros(problem.site_count)
    if cost_function is not None and problem.load is not None:
        cost, loss = cost_function.price(np.arange(problem.site_count), problem.alone(problem.load))
        cheapest = cost_function.least_costs()
        if problem.capped:
            scale *= np.clip(1 - loss / np.maximum(gains, 1e-300), 1e-3, 1)
        if np.isfinite(problem.budget):
            # A site uses up a share of the money and a share of the count.
            scale /= cost / max(problem.budget, 1e-9) + 1 / max(problem.count, 1) + 1e-12
    useful = np.flatnonzero((gains > 0) & ~solution.open[:-1])
    heap = list(zip((-gains * scale)[useful].tolist(), useful.tolist()))
    heapq.heapify(heap)
    added: list[int] = []
    budget, least, refused = problem.budget * BUDGET_ROUNDING, cheapest.min(initial=np.inf), 0
    while heap and solution.count < problem.count and solution.cost + least <= budget and refused < 200:
        clock.check()
        _, site = heapq.heappop(heap)
        if solution.blocked[site] or solution.cost + cheapest[site] > budget:
            continue
        score = solution.gain_of(site) * scale[site]
        if score <= 0:
            continue
        if heap and score < -heap[0][0]:
            heapq.heappush(heap, (-score, site))
            continue
        change = solution.change([site], [])
        if change is not None and change[0] > 0 and solution.cost <= budget:
            added.append(site)
            refused = 0
        else:
            solution.undo()
            refused += 1
    return added
