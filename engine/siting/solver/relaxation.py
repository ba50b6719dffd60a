"""The Lagrangian bound.

Each row gets a multiplier u ≥ 0, and may then be used by any number of sites, each of which earns max(gain - u, 0) from
it. The sites no longer interact, so the best choice is found by sorting. The sum of the multipliers and of those
earnings is at least the value of any real plan, whatever the multipliers are. Tuning them only makes the bound tighter.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, members, run_sums, starts_of, sums_by
from .budget_price import PricedChoice, price_budget
from .problem import BUDGET_ROUNDING, Problem
from .step_cost import StepCost

_BINS = 12
_MOST_STEPS = 24


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The bound at some multipliers. `chosen` may be fractional. `margin` is by how much a site is in (> 0) or out."""

    bound: float
    chosen: Floats
    margin: Floats
    usage: Floats
    price: float


def _top(profit: Floats, forced: Bools, count: float) -> tuple[Bools, float]:
    """The forced sites and the most profitable others; and the profit that a site must beat to get in."""
    free = np.flatnonzero(~forced & (profit > 0))
    room = count - forced.sum()
    bar = 0.0
    if len(free) > room:
        order = np.argpartition(-profit[free], int(room))
        free, bar = free[order[: int(room)]], profit[free[order[int(room)]]]
    chosen = forced.copy()
    chosen[free] = True
    return chosen, bar


class Relaxation:
    """The relaxed problem over some sites. Arrays by site follow the order of `sites`."""

    def __init__(self, problem: Problem, sites: Ints, forced: Bools) -> None:
        self.problem, self.sites, self.forced = problem, sites, forced
        held, counts = members(problem.site_starts, sites)
        pairs = problem.site_pairs[held]
        self.starts, self.row, self.gain = starts_of(counts), problem.row[pairs].astype(np.intp), problem.gain[pairs]
        self.pull = None if problem.pull is None else problem.pull[pairs]
        self.part = None if problem.part is None else problem.part[pairs]
        self.load = np.empty(0) if problem.load is None or problem.cost_function is None else problem.load[pairs]
        self.costs: Floats | None = None
        self._price, self._has_steps = 0.0, False
        if not isinstance(problem.cost_function, StepCost) or problem.load is None:
            return
        if self.pull is not None:
            # Shared rows do not say what a site's load is, so only its least cost is known.
            self.costs = problem.cost_function.least_costs()[sites, None]
            return
        self._bin_of, self._has_steps = np.repeat(np.arange(len(sites)) * _BINS, counts), True
        self._lay_out_steps(problem.cost_function, self.load)

    def over(self, some: Ints) -> Relaxation:
        return Relaxation(self.problem, self.sites[some], self.forced[some])

    def _lay_out_steps(self, cost_function: StepCost, load: Floats) -> None:
        alone = run_sums(load, self.starts)
        steps = min(int(cost_function.upper.searchsorted(alone.max(initial=0))) + 1, len(cost_function.upper))
        # A long staircase is merged into fewer steps, each as cheap as its cheapest and as roomy as its roomiest.
        first = np.unique(np.linspace(0, steps, _MOST_STEPS, endpoint=False).astype(int))
        last = np.append(first[1:], steps) - 1
        self.costs = np.minimum.reduceat(cost_function.step_costs(self.sites)[:, :steps], first, axis=1)
        top = cost_function.top[self.sites, None]
        self._at_top, self._room = last >= top, cost_function.upper[last] + 1e-9
        self._per_load = 1 / np.maximum(load, 1e-300)
        steepest = float((self.gain * self._per_load).max(initial=0))
        self._slopes = np.linspace(0, max(steepest, 1e-300), _BINS + 1)
        self._top_rent = self._slopes * alone[:, None]
        self._top_room = np.diff(self._top_rent) / np.diff(self._slopes)

    def at(self, multipliers: Floats) -> Relaxed:
        earning = self.gain - multipliers[self.row]
        use: Floats | None = None
        if self.pull is not None:
            # A tangent to A / (A + 1) with intercept u lies above it. Pulls below the point of contact earn the
            # tangent's slope and the others gain - u; that function is concave, so it is subadditive.
            root = np.sqrt(np.clip(multipliers / self.problem.weight, 1e-12, 1 - 1e-12))
            use = np.minimum(self.pull * ((1 - root) / root)[self.row], 1)
            earning = np.where(use < 1, (self.problem.weight * (1 - root) ** 2)[self.row] * self.pull, earning)
        np.maximum(earning, 0, out=earning)
        if self.part is not None:
            use, earning = self.part * (earning > 0), earning * self.part
        if not self._has_steps:
            values = run_sums(earning, self.starts)[:, None]
        else:
            values, bins, loads = self._step_values(earning, self.load)
        bound, picks, margin = self._choose(values)
        chosen, usage = np.zeros(len(self.sites)), np.zeros(len(multipliers))
        for share, sites, step in picks:
            chosen[sites] += share
            held, counts = members(self.starts, sites)
            used = (earning[held] > 0) * share if use is None else use[held] * share
            if self._has_steps:
                # A site that is short of room keeps the pairs that earn the most for their load.
                richer = loads[sites, 1:]
                room = np.where(self._at_top[sites, step, None], self._top_room[sites], self._room[step, None])
                part = (room - richer) / np.maximum(loads[sites, :-1] - richer, 1e-300)
                used = used * np.clip(part, 0, 1)[np.repeat(np.arange(len(sites)), counts), bins[held]]
            usage += sums_by(self.row[held], used, len(multipliers))
        return Relaxed(bound + float(multipliers.sum()), chosen, margin, usage, self._price)

    def _step_values(self, earning: Floats, load: Floats) -> tuple[Floats, Ints, Floats]:
        """The most that each site can earn on each step: a knapsack, bounded through a few prices on its room."""
        bins = np.minimum(earning * self._per_load * (_BINS / self._slopes[-1]), _BINS - 1).astype(np.intp)
        key, size = self._bin_of + bins, len(self.sites)
        earned, loads = np.zeros((2, size, _BINS + 1))
        for total, amount in ((earned, earning), (loads, load * (earning > 0))):
            total[:, -2::-1] = sums_by(key, amount, size * _BINS).reshape(size, _BINS)[:, ::-1].cumsum(axis=1)
        surplus = earned - self._slopes * loads
        values = np.repeat(surplus[:, :1], len(self._room), axis=1)
        for k in range(1, _BINS + 1):
            np.minimum(values, surplus[:, k, None] + self._slopes[k] * self._room, out=values)
        return np.where(self._at_top, (surplus + self._top_rent).min(axis=1, keepdims=True), values), bins, loads

    def _choose(self, values: Floats) -> tuple[float, list[tuple[float, Ints, Ints]], Floats]:
        """The best sites and steps under the count and the budget, with the budget relaxed by a price."""
        costs, budget, count = self.costs, self.problem.budget * BUDGET_ROUNDING, self.problem.count
        if costs is None:
            chosen, bar = _top(values[:, 0], self.forced, count)
            sites = np.flatnonzero(chosen)
            return float(values[sites].sum()), [(1.0, sites, sites)], values[:, 0] - bar
        values, costs = np.where(np.isinf(costs), -np.inf, values), np.where(np.isinf(costs), 0, costs)
        every = np.arange(len(values))

        def best_at(price: float) -> PricedChoice:
            net = values - price * costs
            step = net.argmax(axis=1)
            profit = net[every, step]
            chosen, bar = _top(profit, self.forced, count)
            sites = np.flatnonzero(chosen)
            return PricedChoice(
                values[sites, step[sites]].sum(), costs[sites, step[sites]].sum(), sites, step[sites], profit - bar
            )

        # The last price is a good start for finding one choice that spends too much, and one that spends too little.
        price = self._price
        found = best_at(price)
        over, under = (found, None) if found.cost > budget else (None, found)
        widening = 0.01
        while over is None or under is None:
            if under is not None and price == 0:
                self._price = 0.0
                return float(found.value), [(1.0, found.sites, found.options)], found.margin
            if widening > 1e18:
                return -np.inf, [], found.margin
            if under is None:
                price = price * (1 + widening) or max(found.value, 1e-9) / found.cost
            else:
                price = price * (1 - widening) if widening < 1 else 0.0
            widening *= 4
            found = best_at(price)
            over, under = (found, under) if found.cost > budget else (over, found)
        priced = price_budget(best_at, over, under, budget, rounds=12, tolerance=1e-5)
        self._price = priced.price
        return priced.bound, [(share, one.sites, one.options) for share, one in priced.blend], priced.best.margin
