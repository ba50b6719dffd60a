"""A set of chosen sites, with its value and cost kept exact as sites come and go."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, members, run_heads, spans, sums_by
from .problem import BUDGET_ROUNDING, Problem


def saturate(pull: Floats) -> Floats:
    """The share of a row that a total pull wins."""
    return pull / (1 + pull)


class Solution:
    """`owner` holds each row's first chosen pair. Arrays by site have a spare entry at the end for "no site"."""

    def __init__(self, problem: Problem, sites: Iterable[int] = ()) -> None:
        self.problem = problem
        size = problem.site_count + 1
        chosen = np.fromiter(sites, dtype=int)
        self.open = np.zeros(size, dtype=bool)
        self.open[chosen] = True
        self.count = len(chosen)
        self.owner = np.full(len(problem.weight), problem.pair_count, dtype=np.int32)
        pairs = self.open_pairs()
        first = pairs[run_heads(problem.row[pairs])]
        self.owner[problem.row[first]] = first
        self.value = float(problem.gain[first].sum())
        self.pull = np.empty(0)
        if problem.pull is not None:
            self.pull = sums_by(problem.row[pairs], problem.pull[pairs], len(problem.weight))
            self.value = float((problem.weight * saturate(self.pull)).sum())
        self.load, self.costs, self.losses = np.zeros(size), np.zeros(size), np.zeros(size)
        self.cost = 0.0
        self._log: list[tuple[Any, Any, Any]] = []
        self._before = (self.value, self.cost, self.count)
        self._touched = [chosen]
        self.moved_rows: list[Ints] = []
        if problem.load is not None:
            self.load = sums_by(problem.site[first], problem.load[first], size)
            self._reprice()
        # For each site, how many chosen sites are too close, and the sum of their numbers.
        self.blocked, self.blockers = np.zeros(size, dtype=int), np.zeros(size, dtype=int)
        if problem.conflicts is not None:
            held, counts = members(problem.conflicts[0], chosen)
            np.add.at(self.blocked, problem.conflicts[1][held], 1)
            np.add.at(self.blockers, problem.conflicts[1][held], np.repeat(chosen, counts))

    @property
    def sites(self) -> Ints:
        return np.flatnonzero(self.open)

    @property
    def is_feasible(self) -> bool:
        problem = self.problem
        within = self.count <= problem.count and self.cost <= problem.budget * BUDGET_ROUNDING
        return within and not self.blocked[self.open].any()

    def copy(self) -> Solution:
        return Solution(self.problem, self.sites)

    def open_pairs(self) -> Ints:
        return np.sort(self.problem.site_pairs[members(self.problem.site_starts, self.sites)[0]])

    def gain_of(self, site: int) -> float:
        """What adding a site would gain, before any capacity."""
        problem = self.problem
        pairs = problem.pairs_of(site)
        rows = problem.row[pairs]
        if problem.pull is not None:
            pull = self.pull[rows]
            return float(problem.weight[rows] @ (saturate(pull + problem.pull[pairs]) - saturate(pull)))
        return float(np.maximum(problem.gain[pairs] - problem.gain[self.owner[rows]], 0).sum())

    def change(self, adds: Iterable[int], drops: Iterable[int]) -> tuple[float, float] | None:
        """Add and drop sites. Return the change in value and in cost, or None, unchanged, if spacing forbids it."""
        self._log, self._touched, self.moved_rows = [], [], []
        self._before = value, cost, _ = (self.value, self.cost, self.count)
        adds = list(adds)
        for site in adds:
            self._toggle(site, 1)
        for site in drops:
            self._toggle(site, -1)
        if self.problem.conflicts is not None and self.blocked[adds].any():
            self.undo()
            return None
        if self.problem.load is not None and self._touched:
            self._reprice()
        return self.value - value, self.cost - cost

    def undo(self) -> None:
        """Take back the last change."""
        for array, where, old in reversed(self._log):
            array[where] = old
        self._log = []
        self.value, self.cost, self.count = self._before

    def _set(self, array: Any, where: Any, new: Any) -> None:
        self._log.append((array, where, array[where]))
        array[where] = new

    def _toggle(self, site: int, sign: int) -> None:
        problem = self.problem
        self._set(self.open, site, sign > 0)
        self.count += sign
        if problem.conflicts is not None:
            rivals = problem.rivals_of(site)
            self._set(self.blocked, rivals, self.blocked[rivals] + sign)
            self._set(self.blockers, rivals, self.blockers[rivals] + sign * site)
        pairs = problem.pairs_of(site)
        rows = problem.row[pairs]
        if problem.pull is not None:
            self._share_again(rows)
        old = self.owner[rows]
        moving = pairs < old if sign > 0 else pairs == old
        rows, old = rows[moving], old[moving]
        new = pairs[moving] if sign > 0 else self._next_open(rows, old)
        self._set(self.owner, rows, new)
        self.moved_rows.append(rows)
        if problem.pull is None:
            self.value += float(problem.gain[new].sum() - problem.gain[old].sum())
        if problem.load is not None:
            touched = np.concatenate([problem.site[old], problem.site[new], [site]])
            self._log.append((self.load, touched, self.load[touched]))
            np.add.at(self.load, touched[:-1], np.concatenate([-problem.load[old], problem.load[new]]))
            self._touched.append(touched)

    def _share_again(self, rows: Ints) -> None:
        problem = self.problem
        if problem.pull is not None and len(rows):
            # Summed afresh, as taking a huge pull off a running total would leave rounding behind.
            pairs, counts = members(problem.row_starts, rows)
            pull = np.add.reduceat(problem.pull[pairs] * self.open[problem.site[pairs]], np.cumsum(counts) - counts)
            self.value += float(problem.weight[rows] @ (saturate(pull) - saturate(self.pull[rows])))
            self._set(self.pull, rows, pull)

    def _next_open(self, rows: Ints, pairs: Ints) -> Ints:
        problem = self.problem
        ends = problem.row_starts[rows + 1]
        later = spans(pairs + 1, ends - pairs - 1)
        later = np.append(later[self.open[problem.site[later]]], problem.pair_count)
        following = later[later.searchsorted(pairs)]
        return np.where(following < ends, following, problem.pair_count)

    def _reprice(self) -> None:
        problem = self.problem
        sites = np.unique(np.concatenate(self._touched))
        sites = sites[sites < problem.site_count]
        if problem.cost_function is not None:
            cost, loss = problem.cost_function.price(sites, self.load[sites])
            cost, loss = cost * self.open[sites], loss * (self.open[sites] & problem.capped)
            self.cost += float((cost - self.costs[sites]).sum())
            self.value -= float((loss - self.losses[sites]).sum())
            self._set(self.costs, sites, cost)
            self._set(self.losses, sites, loss)
