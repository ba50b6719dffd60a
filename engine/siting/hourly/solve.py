"""From the problem to a layout and a bound."""

from __future__ import annotations

import numpy as np

from ...progress import Progress
from ..solver.clock import Clock
from .bound import find_guide
from .enumeration import is_small, make_best
from .instance import Market
from .search import Search
from .solution import Layout

_QUICK_WORK, _MOST_WORK = 1.5e5, 1e7


def solve(market: Market, clock: Clock, seed: int, progress: Progress) -> tuple[Layout, float | None]:
    """The bound is None where the layout is proven the best. The smallest cases are done before any search."""
    first = Layout(market)
    if is_small(market) and make_best(first, [], _QUICK_WORK, clock) is None:
        return first, None
    guide = find_guide(market, clock, progress.part(0, 0.3))
    search = Search(market, guide, clock, np.random.default_rng(seed), progress.part(0.3, 1))
    search.run()
    layout = max(search.layout, first, key=lambda one: one.value)
    bound = make_best(layout, guide.worths, _MOST_WORK, clock) if is_small(market) else guide.bound
    return layout, None if bound is None else min(bound, guide.bound)
