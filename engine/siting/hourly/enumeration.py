"""The exact solver for few sites: branch and bound over each site's mix of ports, with Benders cuts.

Any multipliers on the items give a cut: a constant, plus a value for each site's mix, that no solution can beat. Each
solution that is tried adds the cut of its own dual prices.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING
from .bound import mix_values
from .instance import HourlyInstance
from .needs import Filling
from .solution import HourlySolution

_FEW_SITES = 24
_MOST_CUTS, _CUTS_AT_ONCE = 400, 16
_BUDGET_STEPS = 512
_NODES_AT_ONCE = 256
_TOLERANCE = 5e-10
# Work is counted as `HourlySolution` counts it, in items served.
_WORK_OF_A_CUT, _LOOKUPS_PER_WORK = 1000, 150


def is_small(instance: HourlyInstance) -> bool:
    return len(instance.choosing) <= _FEW_SITES


class _Tree:
    """A node is a row of mixes for the first of the `sites`. The sites that have no choice keep their least ports."""

    def __init__(self, instance: HourlyInstance) -> None:
        self._market, self.work, self._count = instance, 0.0, 0
        self._every = np.union1d(instance.choosing, np.flatnonzero(instance.least.any(axis=1)))
        self._pairs = instance.needs.pairs(self._every)
        gains, rows = self._gains(instance.needs.worth), self._every.searchsorted(instance.choosing)
        self._rows = rows[np.argsort(-gains[rows].sum(axis=(1, 2)), kind="stable")]
        self.sites, cheapest = self._every[self._rows], instance.all_costs.min(axis=1)
        self._dearer = instance.all_costs[self.sites] - cheapest[self.sites, None]
        self._spare = instance.budget * BUDGET_ROUNDING - cheapest.sum()
        self._options = [self._worth_trying(depth, gains[row]) for depth, row in enumerate(self._rows)]
        prices = [self._dearer[depth, options] for depth, options in enumerate(self._options)]
        self._spare = min(self._spare, sum(one.max() for one in prices) * BUDGET_ROUNDING)
        self._unit = _unit_of_money(np.concatenate([np.zeros(1), *prices]), self._spare)
        self._constant = np.empty(_MOST_CUTS)
        self._values = np.empty((len(self.sites), len(instance.mixes), _MOST_CUTS))
        self._rest = np.zeros((len(self.sites) + 1, int(self._spare / self._unit + 1e-6) + 1, _MOST_CUTS))

    def _gains(self, worth: Floats) -> Floats:
        return Filling(self._market.needs, self._every, self._pairs, worth, self._market.most).gains

    def _worth_trying(self, depth: int, gains: Floats) -> Ints:
        """Of the mixes that differ only in ports which could never be used, the cheapest, if it can be paid for."""
        mixes, dearer = self._market.mixes, self._dearer[depth]
        order = np.lexsort((mixes.sum(axis=1), dearer))[: (np.isfinite(dearer) & (dearer <= self._spare)).sum()]
        useful = np.minimum(mixes[order], (gains > 0).sum(axis=1))
        return order[np.unique(useful @ [self._market.most + 1, 1], return_index=True)[1]]

    def add_cut(self, worth: Floats) -> None:
        """`worth` is each item's own, less its multiplier."""
        instance, gains = self._market, self._gains(worth)
        # When there is no more room, the newer half is overwritten in turn.
        half = _MOST_CUTS // 2
        cut = self._count if self._count < half else half + self._count % half
        values = mix_values(gains[self._rows], instance.mixes)
        standing = np.arange(instance.most) < instance.least[self._every, :, None]
        standing[self._rows] = False
        self._constant[cut] = instance.needs.amount @ (instance.needs.worth - worth) + gains[standing].sum()
        self._values[..., cut], rest = values, np.zeros(self._rest.shape[1])
        # The most that the later sites can add for each sum of money. Prices are rounded down, so it errs upward.
        for depth in reversed(range(len(self.sites))):
            options = self._options[depth]
            left = np.arange(len(rest)) - (self._dearer[depth, options, None] / self._unit + 1e-9).astype(int)
            rest = np.where(left >= 0, rest[np.maximum(left, 0)] + values[depth, options, None], -np.inf).max(axis=0)
            self._rest[depth, :, cut] = rest
        self._count += 1
        self.work += _WORK_OF_A_CUT + len(self._pairs[0]) / 5

    def _left(self, nodes: Ints) -> Floats:
        return self._spare - self._dearer[np.arange(nodes.shape[1]), nodes].sum(axis=1)

    def children(self, nodes: Ints) -> Ints:
        depth = nodes.shape[1]
        options = self._options[depth]
        parent, option = np.nonzero(self._dearer[depth, options] <= self._left(nodes)[:, None])
        return np.column_stack([nodes[parent], options[option]])

    def above(self, value: float, nodes: Ints) -> tuple[Ints, Floats]:
        """The nodes that may hold a better solution, and their bounds: the highest first, and then the cheapest."""
        left, bounds, depth = self._left(nodes), np.full(len(nodes), np.inf), nodes.shape[1]
        count = min(self._count, _MOST_CUTS)
        for first in range(0, count, _CUTS_AT_ONCE):
            cuts = slice(first, min(first + _CUTS_AT_ONCE, count))
            total = self._constant[cuts] + self._rest[depth, (left / self._unit + 1e-6).astype(int), cuts]
            for site in range(depth):
                total += self._values[site, nodes[:, site], cuts]
            self.work += (total.size + 1000) * (depth + 1) / _LOOKUPS_PER_WORK
            bounds = np.minimum(bounds, total.min(axis=1))
            live = bounds > value * (1 + _TOLERANCE)
            nodes, bounds, left = nodes[live], bounds[live], left[live]
            if not len(nodes):
                break
        order = np.lexsort((-left, -bounds.astype(np.float32)))
        return nodes[order], bounds[order]


def _unit_of_money(prices: Floats, spare: float) -> float:
    """The amount of which all prices are multiples, unless that cuts the budget into too many steps."""
    is_whole = (prices == prices.round()).all() and prices.max() < 2**53
    common = float(np.gcd.reduce(prices.astype(np.int64))) if is_whole else 0
    return max(common, spare / _BUDGET_STEPS) or 1.0


def make_best(solution: HourlySolution, worths: Sequence[Floats], most_work: float, clock: Clock) -> float | None:
    """Improve a feasible solution, starting with the cuts of these `worths`.

    Give None if every other solution was ruled out, and otherwise a bound on those that were not.
    """
    instance, tree = solution.instance, _Tree(solution.instance)
    kwh, worth = solution.details()
    best, best_value, last_work = solution.ports.copy(), kwh.sum(), solution.work + most_work
    for one in (*worths, instance.needs.worth, np.zeros(len(worth)), worth):
        tree.add_cut(one)
    stack = [np.zeros((1, 0), dtype=int)]
    while stack and solution.work + tree.work < last_work and not clock.is_past():
        nodes = tree.above(best_value, stack.pop())[0]
        if not len(nodes):
            continue
        is_leaf = nodes.shape[1] == len(tree.sites)
        taken = 1 if is_leaf else _NODES_AT_ONCE
        stack.append(nodes[taken:])
        if not is_leaf:
            stack.append(tree.children(nodes[:taken]))
            continue
        ports = instance.least.copy()
        ports[tree.sites] = instance.mixes[nodes[0]]
        solution.become(ports)
        kwh, worth = solution.details()
        if kwh.sum() > best_value * (1 + _TOLERANCE):
            best, best_value = ports, kwh.sum()
        tree.add_cut(worth)
    solution.become(best)
    open_bounds = np.concatenate([np.empty(0), *(tree.above(best_value, nodes)[1] for nodes in stack)])
    return float(open_bounds.max()) if len(open_bounds) else None
