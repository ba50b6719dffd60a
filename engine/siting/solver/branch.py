"""Branch and bound, to close what gap is left on a small problem."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from itertools import count

import numpy as np

from ...arrays import Bools, Floats, Ints
from .bound import Bound, first_multipliers, subgradient_bound
from .clock import Clock
from .port_relaxation import relax
from .problem import Problem

_STEP_SIZES = np.geomspace(0.15, 0.02, 20)
# What one call costs beyond its pairs, counted in pairs.
_OVERHEAD = 12_000
# Among many sites, the search gives up unless this share of the work closes as large a share of the gap.
_TRIAL, FEW_SITES = 0.25, 40


def branch(
    problem: Problem,
    best: Ints,
    value_of: Callable[[Ints], float],
    root: Bound,
    work: float,
    enough: Callable[[float], float],
    clock: Clock,
) -> tuple[Ints, float]:
    """Split the most promising open node on one site, in or out, until the work is spent.

    `value_of` gives the true value of some sites, or minus infinity if they break a limit. `enough` gives the bound
    at which a node cannot matter, given the best value so far. Return the best sites and the highest bound of any node.
    """
    tick, value, scale = count(), value_of(best), first_multipliers(problem, best)[1]
    if root.value <= enough(value):
        return best, root.value
    closed, tried = -np.inf, {best.tobytes()}

    def consider(sites: Ints) -> None:
        nonlocal best, value
        if sites.tobytes() not in tried and (found := value_of(sites)) > value:
            best, value = sites, found
        tried.add(sites.tobytes())

    free = ~problem.required
    if problem.cost_function is None:
        # Forcing a site in lowers the bound by at least the margin by which it is out.
        free &= root.value + problem.has_whole_values + root.margin > value
    heap: list[tuple[float, int, Bools, Bools, Floats]] = [(-root.value, 0, problem.required, free, root.multipliers)]
    review = work * (1 - _TRIAL) if free.sum() > FEW_SITES else -np.inf
    while heap and -heap[0][0] > enough(value) and work > 0 and not clock.is_past():
        if work < review and root.value + heap[0][0] < _TRIAL * (root.value - value):
            break
        above, _, inside, free, multipliers = heapq.heappop(heap)
        base, free = np.flatnonzero(inside), free.copy()
        work -= _OVERHEAD
        consider(base)
        for site in base.tolist() if problem.conflicts is not None else ():
            free[problem.rivals_of(site)] = False
        if not free.any() or len(base) >= problem.count:
            continue
        sites = np.flatnonzero(inside | free)
        relaxation = relax(problem, sites, inside[sites])
        found = subgradient_bound(relaxation, multipliers, scale, _STEP_SIZES, enough(value), clock)
        work -= len(_STEP_SIZES) * (len(relaxation.row) + _OVERHEAD) * (1 if problem.cost_function is None else 5)
        bound = min(found.value, -above)
        likeliest = np.argsort(-(found.chosen + inside[sites]), kind="stable")[: round(found.chosen.sum())]
        consider(np.union1d(sites[likeliest], base))
        if bound <= enough(value):
            closed = max(closed, bound)
            continue
        site = sites[np.where(free[sites], np.abs(found.chosen - 0.6), np.inf).argmin()]
        with_site = inside.copy()
        free[site], with_site[site] = False, True
        for fixed in (inside, with_site):
            heapq.heappush(heap, (-bound, -next(tick) - 1, fixed, free, found.multipliers))
    # Every plan was either valued, and is no better than the best, or lies in a node that is closed or still open.
    return best, max(value, closed, -heap[0][0] if heap else -np.inf)
