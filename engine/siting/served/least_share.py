"""Exchanging sites under a least share, as a weight misses the plans that serve less outside the zones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, ratio
from ...data import Stations
from ...progress import Progress
from ..common.plan import Plan
from ..common.request import candidate_sites
from ..solver.clock import Clock
from ..solver.problem import Problem
from ..solver.search import money_price
from ..solver.solution import Solution
from .anywhere import lattice, sites_at
from .beyond_reach import beyond_reach
from .choose import Choice
from .enumeration import every_choice
from .finish import finish
from .formulation import formulate
from .instance import Instance
from .sampled import SampledDemand
from .share_ports import best_with_share
from .valuation import SizedChoice, Valuation

_MOST_MOVES = 20_000
_SWAPS_A_ROUND = 200
_FRESH_SITES = 50
_TINY = 1e-7

_Move = tuple[list[int], list[int]]


class _Exchanges:
    """`zones` is `whole` with only the demand of the priority zones."""

    def __init__(self, whole: Problem, zones: Problem, xy: Floats, share: float, clock: Clock) -> None:
        self._problems, self._xy, self._share, self._clock = (whole, zones), xy, share, clock
        self._moves_left = _MOST_MOVES

    def best_from(self, starts: list[Ints], progress: Progress) -> Ints | None:
        best, most = None, _TINY
        for done, start in enumerate(starts):
            progress.step(done / len(starts))
            whole, zones = (Solution(problem, start) for problem in self._problems)
            while self._moves_left > 0 and not self._clock.is_past() and (move := self._best_move(whole, zones)):
                whole.change(*move)
                zones.change(*move)
            value, surplus = self._standing(whole, zones)
            if surplus >= -_TINY and value > most:
                best, most = whole.sites, value
        return best

    def _standing(self, whole: Solution, zones: Solution) -> tuple[float, float]:
        """The added service, and how much more than their share of it the zones get."""
        full = np.flatnonzero(whole.losses)
        served = zones.value - float(whole.losses[full] @ ratio(zones.load[full], whole.load[full]))
        return whole.value, served - self._share * whole.value

    def _after(self, whole: Solution, zones: Solution, move: _Move) -> tuple[float, float, bool]:
        """The standing after a move, and whether that keeps to the limits."""
        self._clock.check()
        self._moves_left -= 1
        if whole.change(*move) is None:
            return 0.0, -np.inf, False
        zones.change(*move)
        after = *self._standing(whole, zones), whole.is_feasible
        whole.undo()
        zones.undo()
        return after

    def _best_move(self, whole: Solution, zones: Solution) -> _Move | None:
        """The move that comes nearest to the share, and then adds most."""
        adds, drops = np.flatnonzero(~whole.open[:-1]), np.flatnonzero(whole.open[:-1] & ~whole.problem.required)
        moves: list[_Move] = [([], []), *(([site], []) for site in adds), *(([], [site]) for site in drops)]
        after = np.array([self._after(whole, zones, move) for move in moves])
        if len(adds) and len(drops):
            # Sites far apart do not disturb each other, so their effects add up. Near ones have to be tried.
            guess = (after[1 : len(adds) + 1, None, :2] + after[len(adds) + 1 :, :2] - after[0, :2]).reshape(-1, 2)
            likely = _ranked(guess)[:_SWAPS_A_ROUND]
            near = np.arange(len(adds)) * len(drops) + cKDTree(self._xy[drops]).query(self._xy[adds])[1]
            swaps = [([adds[pair // len(drops)]], [drops[pair % len(drops)]]) for pair in np.union1d(likely, near)]
            moves, after = moves + swaps, np.vstack([after, [self._after(whole, zones, swap) for swap in swaps]])
        after[0, 2], after[0, 0] = True, after[0, 0] + _TINY
        allowed = np.flatnonzero(after[:, 2])
        best = allowed[_ranked(after[allowed])[0]]
        return moves[best] if best else None


def _ranked(standings: Floats) -> Ints:
    return np.lexsort((-standings[:, 0], np.ceil(np.maximum(-standings[:, 1] - _TINY, 0) / _TINY)))


def _in_zones(instance: Instance, whole: Problem, inside: Floats) -> Problem:
    doubled = formulate(replace(instance.market, favour=1 + inside), instance.sites, instance.reach, instance.is_priced)
    kept = np.append(doubled.weight > whole.weight, False)[whole.row]
    load = None if whole.load is None else whole.load * kept
    return whole.with_limits(gain=whole.gain * kept, load=load, cost_function=None, conflicts=None)


def _sites_and_starts(
    sampled: SampledDemand, candidates: Stations | None, plans: list[Plan], progress: Progress
) -> tuple[Stations, Ints | None, list[Ints]]:
    """The sites, their rows among any candidates, and each plan's choice of them."""
    built = len(sampled.request.built)
    if candidates is None:
        places = [plan.stations.xy[plan.stations.new][built:] for plan in plans]
        xy = np.unique(np.vstack([lattice(sampled)[0], *places]), axis=0)
        return Stations(xy), None, [sites_at(some, xy, built) for some in places]
    sites, rows = candidate_sites(sampled.request, candidates, progress)
    starts = [built + rows.searchsorted(plan.candidate[plan.candidate >= 0]) for plan in plans]
    starts = [np.append(np.arange(built), start) for start in starts]
    return sites, rows, starts


def plan_by_exchanges(
    sampled: SampledDemand,
    candidates: Stations | None,
    plans: list[Plan],
    share: float,
    clock: Clock,
    progress: Progress,
) -> Plan | None:
    """The best plan found that gives the share, starting from these plans and from none. Its bound is trivial."""
    sites, rows, starts = _sites_and_starts(sampled, candidates, plans, progress)
    instance = Instance(sampled, sites, progress.part(0, 0.2))
    whole = instance.problem.at_price(money_price(instance.problem, clock))
    zones = _in_zones(instance, whole, np.empty(0) if sampled.zones is None else sampled.zones.inside)
    alone, alone_inside = whole.alone(whole.gain), zones.alone(zones.gain)
    fresh = [np.argsort(-gain, kind="stable")[:_FRESH_SITES] for gain in (alone, alone_inside - share * alone)]
    pool = np.unique(np.concatenate([*starts, *fresh]))
    starts.insert(1, np.flatnonzero(whole.required))
    distinct = [pool.searchsorted(start) for start in dict.fromkeys(map(tuple, starts))]
    exchanges = _Exchanges(whole.only(pool), zones.only(pool), instance.sites.xy[pool], share, clock)
    best = exchanges.best_from(distinct, progress.part(0.2, 0.9))
    if best is None:
        return None
    valuation = Valuation(instance)
    found = best_with_share(valuation, [pool[best]], share, clock)[0] or valuation.of(pool[best])
    return None if found is None else _finished(valuation, found, np.inf, rows, clock, progress)


def plan_by_enumeration(
    sampled: SampledDemand, candidates: Stations | None, share: float, clock: Clock, progress: Progress
) -> Plan | None:
    """The best plan that gives the share, if the instance is small enough to try every choice of sites and ports."""
    if candidates is None:
        return None
    sites, rows, _ = _sites_and_starts(sampled, candidates, [], progress)
    valuation = Valuation(Instance(sampled, sites, progress.quiet()))
    choices = every_choice(valuation.instance)
    if choices is None:
        return None
    best, is_proven = best_with_share(valuation, choices, share, clock)
    return _finished(valuation, best, best.value, rows, clock, progress) if best and is_proven else None


def _finished(
    valuation: Valuation, found: SizedChoice, bound: float, rows: Ints | None, clock: Clock, progress: Progress
) -> Plan:
    request, count = valuation.instance.request, len(found.sites)
    if request.wants_exact_count and count < request.count:
        progress.warn(f"To keep to PRIORITY_SHARE, the plan has {count:,} of the {request.count:,.0f} new stations.")
    needed = beyond_reach(valuation.instance, progress)
    return finish(valuation, Choice(found.sites, bound, found), rows, needed, clock, progress)
