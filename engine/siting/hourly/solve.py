"""From the problem to a solution and a bound."""

from __future__ import annotations

import numpy as np

from ...progress import Progress
from ..solver.clock import Clock
from .bound import find_guide
from .enumeration import is_small, make_best
from .instance import HourlyInstance
from .search import HourlySearch
from .solution import HourlySolution

_QUICK_WORK, _MOST_WORK = 1.5e5, 1e7


def solve(instance: HourlyInstance, clock: Clock, seed: int, progress: Progress) -> tuple[HourlySolution, float | None]:
    """The bound is None where the solution is proven the best. The smallest cases are done before any search."""
    first = HourlySolution(instance)
    if is_small(instance) and make_best(first, [], _QUICK_WORK, clock) is None:
        return first, None
    guide = find_guide(instance, clock, progress.part(0, 0.3))
    search = HourlySearch(instance, guide, clock, np.random.default_rng(seed), progress.part(0.3, 1))
    search.run()
    solution = max(search.solution, first, key=lambda one: one.value)
    bound = make_best(solution, guide.worths, _MOST_WORK, clock) if is_small(instance) else guide.bound
    return solution, None if bound is None else min(bound, guide.bound)
