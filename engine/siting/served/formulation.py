"""The seven objectives, each put in the solver's one form."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints, ratio, run_heads
from ...data import Stations
from ...space.reach import Reach
from ..common.enums import SERVING, Objective
from ..solver.problem import Problem
from ..solver.solution import saturate
from .market import Market

_ALL_PULL = 1e12
_UNREACHED_TIMES_LONGEST = 10


def formulate(market: Market, sites: Stations, reach: Reach, with_loads: bool, within: float | None = None) -> Problem:
    """The problem for the market's objective. `within` is the distance to cover, for the least worst distance."""
    objective, weight, standing = market.objective, market.weight, market.nearest[1]
    row, cost, pull = reach.row, reach.cost, None
    drawn = market.drawn(row, cost) if with_loads or objective in SERVING else None
    market.progress.check()
    home = market.home_of(sites)
    is_shared = (home >= 0).any() or objective == Objective.MARKET_SHARE
    share = market.share_of(home[reach.site], row, cost) if drawn is not None and is_shared else 1.0
    if drawn is not None and objective in SERVING:
        gain, offset = (drawn - market.held[row]) * share, market.held.sum()
        if market.favour is not None:
            gain, offset = gain * market.favour[row], market.held @ market.favour
    elif objective == Objective.LEAST_TOTAL_DISTANCE:
        fallback = fallback_costs(market, reach)
        gain, offset = weight[row] * (fallback[row] - cost), weight @ fallback
    elif objective == Objective.MARKET_SHARE:
        ours, everyone = market.rivalry
        offset = weight @ ratio(ours, everyone)
        weight = np.maximum(weight * (1 - ratio(ours, everyone)), 1e-300)
        attraction = market.attraction(sites, reach)
        pull = ratio(attraction, np.maximum(everyone[row], attraction / _ALL_PULL))
        gain = weight[row] * saturate(pull)
    else:
        within = market.limit if within is None else within
        covered = np.isfinite(standing) & (standing <= within)
        offset = weight @ covered
        weight = (weight if objective == Objective.FEWEST_SITES else 1.0) * ~covered
        gain = weight[row] * (cost <= within)
    load = drawn * share if with_loads and drawn is not None else None
    site = reach.site
    if load is None and not (useful := gain > 0).all():
        row, site, gain, pull = row[useful], site[useful], gain[useful], None if pull is None else pull[useful]
    market.progress.check()
    return Problem.of_pairs(row, site, gain, load, pull, weight, sites.required).with_limits(offset=float(offset))


def fallback_costs(market: Market, reach: Reach) -> Floats:
    """The distance at which a row counts if no new station serves it.

    That is the way to its nearest existing station, else the radius. With no radius it is more than the way to its
    farthest candidate, so that any station beats none; ten times the longest trip where some candidates cannot be
    reached; and 0 where none can.
    """
    standing, counts = market.nearest[1], np.diff(reach.starts)
    unreached = np.full(len(counts), market.limit)
    if np.isinf(market.limit):
        farthest = np.append(reach.cost, 0)[reach.starts[1:] - 1] + 1
        unreached = np.where(counts == reach.site_count, farthest, _UNREACHED_TIMES_LONGEST * reach.cost.max(initial=0))
        unreached *= counts > 0
    return np.where(np.isfinite(standing), standing, unreached)


def costs_with(market: Market, reach: Reach, chosen: Ints) -> Floats:
    """Each row's cost to its nearest station, existing or chosen; infinite if none is in reach."""
    is_chosen = np.zeros(reach.site_count, dtype=bool)
    is_chosen[chosen] = True
    pairs = np.flatnonzero(is_chosen[reach.site])
    rows = reach.starts.searchsorted(pairs, "right") - 1
    first = run_heads(rows)
    costs = market.nearest[1].copy()
    costs[rows[first]] = np.minimum(costs[rows[first]], reach.cost[pairs[first]])
    return costs
