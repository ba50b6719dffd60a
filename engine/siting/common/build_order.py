"""The order in which to build the new stations."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..solver.clock import Clock
from ..solver.greedy import fill_greedily
from ..solver.problem import Problem
from ..solver.solution import Solution


def by_yield(new: Bools, kwh_day: Floats, costs: Floats) -> Ints:
    """A build order from 1, the most energy for the money first; 0 for existing stations."""
    rank = np.zeros(len(new), dtype=int)
    rank[np.flatnonzero(new)[np.argsort(-(kwh_day / np.maximum(costs, 1e-9))[new], kind="stable")]] = (
        np.arange(new.sum()) + 1
    )
    return rank


def build_order(problem: Problem, sites: Ints, costs: Floats, clock: Clock) -> Ints:
    """Each site's rank from 1: the next to build is the one that adds most, for its cost where there is a budget."""
    part = problem.only(sites)
    favour = 1 / np.maximum(costs, 1e-9) if np.isfinite(problem.budget) else None
    order = fill_greedily(Solution(part.with_limits(budget=np.inf, count=np.inf, conflicts=None)), clock, favour)
    rank = np.empty(len(sites), dtype=int)
    rank[np.concatenate([order, np.setdiff1d(np.arange(len(sites)), order)]).astype(int)] = np.arange(len(sites)) + 1
    return rank
