"""A yearly cost that no plan over some sites, with a count in a range, can go below. Spacing and the grid are left out.

Subgradient steps tune the multipliers of the relaxation on the short trips, and on merged points if there are many. Any
multipliers give a true bound, so one last pass over every point and every trip gives the figure.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import expit

from ...arrays import Bools, Floats, Ints, ratio, run_heads, sums_by
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import yearly_loss_per_kwh
from ...travel import Pairs
from ..solver.clock import Clock
from ..solver.subgradient import SubgradientSteps, averaging_weight
from .allocation import nearest_own
from .evaluate import SocialSolution
from .instance import TIE, SocialInstance
from .relaxation import Levels, Profits, SiteProblems

_STEPS, _STEPS_BETWEEN_FULL_PASSES, _MOMENTUM = 160, 10, 0.5
_LATE_EFFORT = 0.4
_STEP_SIZES = (0.05, 0.004)
_LEVELS, _LAST_LEVELS = 12, 36
# The steps weigh a point's trips as far as this many stations of a good plan.
_DEPTH = 7
_MOST_PAIRS, _FEWEST_POINTS = 200_000, 1000
_FEWEST_WORKING, _WORKING_PER_STATION = 150, 4


@dataclass(frozen=True, eq=False)
class LowerBound:
    """`chosen` is how often each site was in the relaxed answer, and `profit` what it gains there."""

    value: float
    chosen: Floats
    profit: Floats


def yearly_losses(instance: SocialInstance) -> float:
    given = instance.request.assumptions
    return given.operator_weight * sum(yearly_loss_per_kwh(given).values()) * instance.points.kwh_day.sum()


def _opened(profit: Floats, forced: Bools, counts: tuple[int, int]) -> Ints:
    order = np.argsort(-np.where(forced, np.inf, profit), kind="stable")
    return order[: int(np.clip((forced | (profit > 0)).sum(), *counts))]


def _half_open(profit: Floats, forced: Bools, counts: tuple[int, int], softness: float) -> Floats:
    """`_opened` with a soft edge. Most sites are near breaking even, and would otherwise open and close all at once."""
    free, low, high = profit[~forced] / softness, counts[0] - forced.sum(), counts[1] - forced.sum()
    shares, opened = expit(free), forced * 1.0
    if (wanted := np.clip(shares.sum(), low, high)) != shares.sum():
        shift, step = 0.0, np.abs(free).max() + 20
        while step > 0.01:
            step /= 2
            shift += step if shares.sum() < wanted else -step
            shares = expit(free + shift)
    opened[~forced] = shares * (shares > 1e-3)
    return opened


def _levels(used: list[Floats], count: int) -> Levels:
    """Prices that lie closest where the sites of the relaxed answer have been finding theirs."""
    found = []
    for often in used:
        steps = np.arange(len(often))
        density = np.exp(-(((steps - steps[:, None]) / 6) ** 2)) @ often
        share = np.cumsum(ratio(density, density.sum()) + 0.6 / len(often))
        picked = share.searchsorted((np.arange(count - 2) + 0.5) / (count - 2) * share[-1])
        found.append(np.unique([0, *picked, len(often) - 1]))
    return found[0], found[1]


class _Dual:
    """The multipliers for one instance, and their steps. `near` holds each point's trips to the stations of `best`."""

    def __init__(
        self,
        instance: SocialInstance,
        sites: Stations,
        best: SocialSolution,
        counts: tuple[int, int],
        near: Floats,
        progress: Progress,
    ) -> None:
        self._counts, self._forced, rate = counts, sites.required | ~sites.new, instance.travel_rate
        self.problems = SiteProblems(instance, sites, best.sized.stations.ports.max(axis=0))
        row, site, cost = instance.pairs(sites, near[:, -1] + TIE, progress)
        self._pairs, longest = (row, site, rate[row] * cost), np.zeros(len(instance))
        np.maximum.at(longest, row, cost)
        first, second = np.minimum(near[:, :2], np.minimum(longest, instance.rival_cost)[:, None]).T
        stations = max(best.total - yearly_losses(instance) - rate @ first, 1e-6 * best.total + 1e-9)
        share = instance.load / instance.load.sum()
        self.multipliers = rate * (0.7 * first + 0.3 * second) + 0.8 * stations * share
        self._scale = (stations + rate @ first) * share
        self._station_cost = self._scale.sum() / len(best.stations)
        self._cell = cKDTree(best.stations.xy).query(sites.xy)[1]
        self.used = [np.zeros(len(prices)) for prices in self.problems.capacity.prices]
        self.levels, self.chosen = _levels(self.used, _LEVELS), np.zeros(len(sites))

    def _solved(self, sites: Ints, pairs: Pairs) -> tuple[Profits, Floats, Floats]:
        """What some sites, by which the pairs are numbered, would do; and the pairs' earnings and loads."""
        (row, site, travel), problems = pairs, self.problems
        earning, load = self.multipliers[row] - travel, problems.capacity.load[row]
        surplus = problems.surplus(site, earning, load, self.levels, len(sites))
        return problems.profits(sites, surplus, self.levels), earning, load

    def _promising(self, profit: Floats) -> Ints:
        """The most profitable sites about each station of the good plan, so that no district is left without."""
        order = np.lexsort((-np.where(self._forced, -np.inf, profit), self._cell))
        place = np.arange(len(order))
        place -= np.maximum.accumulate(place * run_heads(self._cell[order]))
        return order[place < max(_WORKING_PER_STATION, _FEWEST_WORKING / (self._cell.max() + 1))]

    def _steps(self, working: Bools, sizes: Floats, done: int, clock: Clock) -> None:
        sites, held = np.flatnonzero(working), working[self._pairs[1]]
        row, site, travel = (one[held] for one in self._pairs)
        site, steps = (np.cumsum(working) - 1)[site], SubgradientSteps(self._scale, np.inf, (_MOMENTUM, 1 - _MOMENTUM))
        for step, size in enumerate(sizes, done):
            clock.check()
            found, earning, load = self._solved(sites, (row, site, travel))
            opened = _half_open(found.value, self._forced[sites], self._counts, size * self._station_cost)
            usage = self.problems.usage(site, earning * (opened[site] > 0), load, found) * opened[site]
            memory = averaging_weight(step, 0.05)
            self.chosen *= 1 - memory
            self.chosen[sites] += memory * opened
            self.used = [0.9 * one + sums_by(found.level[:, k], opened, len(one)) for k, one in enumerate(self.used)]
            # Use changes by factors when sites open and close, hence the logarithm.
            lacking = -np.log(0.2 + 0.8 * np.minimum(sums_by(row, usage, len(self._scale)), 20))
            self.multipliers = steps.moved(self.multipliers, lacking, size)

    def tune(self, steps: int, clock: Clock) -> None:
        """Most steps look only at a working set of promising sites. The prices in use settle half way."""
        sizes, best, recent = np.geomspace(*_STEP_SIZES, steps), (-np.inf, self.multipliers), self.chosen - np.inf
        for done in range(0, steps + 1, _STEPS_BETWEEN_FULL_PASSES):
            self.levels = _levels(self.used, _LEVELS) if done <= steps / 2 else self.levels
            profit = self._solved(np.arange(len(recent)), self._pairs)[0].value
            value = self.multipliers.sum() - profit[_opened(profit, self._forced, self._counts)].sum()
            best = (value, self.multipliers) if value > best[0] else best
            if done == steps:
                break
            recent[self._promising(profit)] = done
            working = (recent >= done - _STEPS_BETWEEN_FULL_PASSES) | self._forced | (self.chosen > 0.02)
            self._steps(working, sizes[done : done + _STEPS_BETWEEN_FULL_PASSES], done, clock)
        self.multipliers = best[1]


def _tuned(
    instance: SocialInstance,
    sites: Stations,
    best: SocialSolution,
    counts: tuple[int, int],
    steps: int,
    clock: Clock,
    progress: Progress,
) -> tuple[_Dual, SiteProblems, Floats]:
    """The dual, which may be for merged points; and the sites' problems and the multipliers for the instance's own."""
    near, old = nearest_own(instance, best.stations, _DEPTH, progress)[1], len(instance.request.existing)
    share = 1 / (old + 1) if old > best.count and not instance.is_weighted else min(_DEPTH / len(best.stations), 1)
    fewer, group = instance.merged(int(max(_MOST_PAIRS / (1 + (len(sites) - old) * share), _FEWEST_POINTS)))
    rough = near if fewer is instance else nearest_own(fewer, best.stations, _DEPTH, progress)[1]
    dual = _Dual(fewer, sites, best, counts, rough, progress)
    dual.tune(steps, clock)
    if fewer is instance:
        return dual, dual.problems, dual.multipliers
    # A point pays its own trip, and its part of what its group pays beyond that.
    own, mean = (
        one.travel_rate * np.nan_to_num(np.minimum(cost[:, 0], one.rival_cost), posinf=0)
        for cost, one in ((near, instance), (rough, fewer))
    )
    problems = SiteProblems(instance, sites, best.sized.stations.ports.max(axis=0))
    return dual, problems, own + ratio(dual.multipliers - mean, fewer.load)[group] * instance.load


def lower_bound(
    instance: SocialInstance,
    sites: Stations,
    best: SocialSolution,
    counts: tuple[int, int],
    clock: Clock,
    progress: Progress,
    effort: float = 1.0,
) -> LowerBound:
    """The sites begin with the existing stations, and `counts` are of new ones. `best` only gives a start."""
    old, rate = len(instance.request.existing), instance.travel_rate
    # Few sites need few steps. Steps that are cut off leave a useless bound, so a late run takes fewer from the start.
    effort = min(effort, _LATE_EFFORT) if clock.ran_out else effort
    passes = np.ceil(effort * min(_STEPS, 50 + 4 * len(sites)) / _STEPS_BETWEEN_FULL_PASSES)
    counts, steps = (counts[0] + old, counts[1] + old), int(passes) * _STEPS_BETWEEN_FULL_PASSES
    dual, problems, multipliers = _tuned(instance, sites, best, counts, steps, clock, progress)
    slow, fast = map(np.union1d, _levels(dual.used, _LAST_LEVELS), dual.levels)
    surplus = np.zeros((len(slow), len(fast), len(sites)))
    for row, site, cost in instance.pair_blocks(sites, multipliers / np.maximum(rate, 1e-100), progress):
        clock.check()
        earning: Floats = multipliers[row] - rate[row] * cost
        surplus += problems.surplus(site, earning, problems.capacity.load[row], (slow, fast), len(sites))
    profit = problems.profits(np.arange(len(sites)), surplus, (slow, fast)).value
    value = multipliers.sum() - profit[_opened(profit, sites.required | ~sites.new, counts)].sum()
    return LowerBound(float(value + yearly_losses(instance) - 1e-9 * np.abs(multipliers).sum()), dual.chosen, profit)
