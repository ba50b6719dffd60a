"""Taking out of a plan the stations that the money cannot buy, or that are of no use."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ..solver.clock import Clock
from ..solver.moves import list_moves
from ..solver.solution import Solution
from .valuation import TIE, Batch, SizedChoice, Valuation

_MOST_CHECKED = 100


def affordable_part(valuation: Valuation, sites: Ints) -> SizedChoice:
    """The sites with their ports, less any that serve nothing, and the least busy if the true costs are too high."""
    while (outcome := valuation.of(sites)) is None:
        optional = np.flatnonzero(~valuation.instance.sites.required[sites])
        if not len(optional):
            return SizedChoice(sites, np.zeros((len(sites), 2)), -np.inf, 0.0, 0.0, 0.0)
        dropped = np.flatnonzero(Batch(valuation, [sites]).options.is_idle)
        if not len(dropped):
            drawn, kwh = valuation.whole.of(sites), valuation.instance.request.demand.kwh_day
            load = np.bincount(drawn.station, drawn.share * kwh[drawn.row], len(sites))
            dropped = optional[np.argsort(load[optional], kind="stable")[: len(optional) // 200 + 1]]
        sites = np.delete(sites, dropped)
    return outcome


def without_spare(valuation: Valuation, outcome: SizedChoice, clock: Clock) -> SizedChoice:
    """Keep a budget from stations whose demand the others would serve as well."""
    instance = valuation.instance
    if np.isinf(instance.request.budget) or not 0 < len(outcome.sites) <= _MOST_CHECKED:
        return outcome
    sites = outcome.sites
    plain = instance.problem.only(sites).with_limits(budget=np.inf, cost_function=None, load=None, capped=False)
    needed = plain.required.copy()
    while not clock.is_past():
        solution = Solution(plain, sites.searchsorted(outcome.sites))
        drops = list_moves(solution, np.empty(0, dtype=int), np.append(needed, False))
        spare = drops.drop[drops.value >= -TIE * outcome.value]
        if not len(spare):
            break
        # Only its ports can still make such a station worth having.
        needed[spare[0]] = True
        fewer = np.setdiff1d(outcome.sites, sites[spare[0]])
        outcome = valuation.best_of([fewer], outcome.value * (1 - TIE) - 1e-12) or outcome
    return outcome
