"""Trying every mix of ports at every site, where there are few."""

from __future__ import annotations

import numpy as np

from ..clock import Clock
from ..problem import BUDGET_ROUNDING
from .bound import best_within, mix_values
from .layout import Layout
from .needs import Filling

_FEW_SITES = 16
_MOST_NODES = 4000
_MOST_WORK = 6e6


def make_best(layout: Layout, bound: float, clock: Clock) -> bool:
    """Improve a feasible layout. Give whether every other was ruled out, which proves it the best."""
    market, needs = layout.market, layout.market.needs
    sites = np.flatnonzero(np.diff(needs.site_starts) > 0)
    if len(sites) > _FEW_SITES:
        return False
    alone = mix_values(Filling(needs, *needs.pairs(sites), len(sites), needs.worth, market.most).gains, market.mixes)
    costs, budget, last_work = (
        market.costs(sites, market.mixes),
        market.budget * BUDGET_ROUNDING,
        layout.work + _MOST_WORK,
    )
    best, best_value, nodes = layout.ports.copy(), layout.value, 0
    start = best.copy()
    start[sites] = 0
    layout.become(start)

    def visit(depth: int) -> bool:
        nonlocal best, best_value, nodes
        # Ports add no more beside others than they serve alone, so that bounds what the remaining sites can add.
        rest = best_within(alone[depth:], costs[depth:], budget - layout.cost)[0]
        if min(layout.value + rest, bound) <= best_value * (1 + 1e-8):
            return True
        if depth == len(sites):
            best, best_value = layout.ports.copy(), layout.value
            return True
        site, before = int(sites[depth]), (layout.value, layout.cost)
        for mix in np.flatnonzero(costs[depth] <= budget - layout.cost)[::-1]:
            nodes += 1
            if nodes > _MOST_NODES or layout.work > last_work or clock.is_past():
                return False
            slow, fast = market.mixes[mix].tolist()
            layout.gain({site: (slow, fast)}, keep=True)
            finished = visit(depth + 1)
            layout.ports[site], (layout.value, layout.cost) = 0, before
            if not finished:
                return False
        return True

    finished = visit(0)
    layout.become(best)
    return finished
