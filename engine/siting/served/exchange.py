"""Best-first search on true values, for cases too large to enumerate whose costs the solver only estimates.

Ports come in lumps, so a better plan often lies beyond a worse one, or beyond one that the budget cannot buy.
"""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from ...arrays import Floats, Ints
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING
from .instance import Instance
from .valuation import TIE, Batch, Valuation

_MOST_SITES = 100
_MOST_CHOICES, _AT_A_TIME = 2500, 128
# The pairs, rows and mixes of ports of all the choices that are valued.
_WORK = 5e6
# A plan this near its bound is left alone.
_NEAR_ENOUGH = 0.01

_Sites = tuple[int, ...]
# Takes choices and the value to beat. Gives their values, exact where they beat it, and their least costs.
_Appraise = Callable[[list[Ints], float], tuple[Floats, Floats]]


def is_worth_exchanging(instance: Instance, value: float, bound: float) -> bool:
    is_far = abs(bound - value) > _NEAR_ENOUGH * abs(bound)
    return is_far and instance.is_priced and len(instance.sites) <= _MOST_SITES


def _neighbours(instance: Instance, sites: _Sites) -> list[_Sites]:
    """The choices that one drop, add or swap leads to, within the count and the spacing."""
    limits, found = instance.limited, list[_Sites]()
    fewer = [tuple(site for site in sites if site != gone) for gone in sites if not limits.required[gone]]
    for kept in [*fewer, sites] if len(sites) < limits.count else fewer:
        is_free = np.ones(len(instance.sites), dtype=bool)
        is_free[list(sites)] = False
        for site in kept:
            is_free[limits.rivals_of(site)] = False
        found += [tuple(sorted((*kept, site))) for site in np.flatnonzero(is_free).tolist()]
    return fewer + found


def _improvements(instance: Instance, sites: Ints, appraise: _Appraise, clock: Clock) -> list[Ints]:
    """Each affordable choice that beat all before it, the best first.

    The search goes on in turn from the best affordable choice, and from the cheapest that is better but too dear.
    """
    work = np.diff(instance.pairs_by_site[1])[sites].sum() + len(instance.market.points)
    most = min(_MOST_CHOICES, _WORK / (work + len(sites) * instance.most_mixes))
    budget, best, found = instance.request.budget * BUDGET_ROUNDING, -np.inf, list[Ints]()
    affordable, dear = list[tuple[float, float, _Sites]](), list[tuple[float, float, _Sites]]()
    fresh = [tuple(sorted(sites.tolist()))]
    seen, turn = set(fresh), 0
    while fresh and not clock.is_past():
        choices = [np.array(one, dtype=int) for one in fresh]
        for one, choice, value, cost in zip(fresh, choices, *appraise(choices, best)):
            if cost <= budget and np.isfinite(value):
                heappush(affordable, (-value, cost, one))
                if not found or value > best + TIE * abs(best):
                    best, found = value, [choice, *found]
            elif value > best:
                heappush(dear, (cost, -value, one))
        dear, fresh = sorted(one for one in dear if -one[1] > best), []
        while (affordable or dear) and len(fresh) < _AT_A_TIME:
            queue, turn = (dear or affordable) if turn % 2 else (affordable or dear), turn + 1
            more = [one for one in _neighbours(instance, heappop(queue)[2]) if one not in seen]
            if len(seen) + len(more) > most:
                break
            seen.update(more)
            fresh += more
    return found


def exchanged_for_service(valuation: Valuation, quick: Valuation, sites: Ints, clock: Clock) -> Ints:
    """Sites that serve at least as much as these. The search uses the `quick` valuation."""

    def appraise(choices: list[Ints], beat: float) -> tuple[Floats, Floats]:
        values, costs = [], []
        for batch in quick.batches(choices):
            bounds, prices = batch.bounds()
            for k in np.argsort(-bounds, kind="stable").tolist():
                if bounds[k] > beat:
                    bounds[k] = batch.outcome(k, prices[k]).value
                    beat = max(beat, bounds[k])
            values.append(bounds)
            costs.append(batch.least_costs())
        return np.concatenate(values), np.concatenate(costs)

    best = valuation.best_of([sites, *_improvements(quick.instance, sites, appraise, clock)[:3]])
    return sites if best is None else best.sites


def exchanged_for_score(valuation: Valuation, sites: Ints, score: Callable[[Ints], float], clock: Clock) -> Ints:
    """For the objectives in which ports play no part: the best sites found whose ports the budget buys."""
    instance = valuation.instance
    quick = Valuation(instance, on_samples=True)

    def appraise(choices: list[Ints], beat: float) -> tuple[Floats, Floats]:
        costs = np.concatenate([batch.least_costs() for batch in quick.batches(choices)])
        return np.array([score(one) for one in choices]), costs

    budget = instance.request.budget * BUDGET_ROUNDING
    found = sorted([sites, *_improvements(instance, sites, appraise, clock)], key=score, reverse=True)
    return next((one for one in found if Batch(valuation, [one]).least_costs()[0] <= budget), sites)
