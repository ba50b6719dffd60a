"""Fewest sites and least worst distance, each as a series of coverage problems."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress
from ..solver.clock import Clock
from ..solver.local_search import local_search
from ..solver.problem import Problem
from ..solver.search import solve
from ..solver.solution import Solution

_EFFORT = 0.3
_REWEIGHTINGS = 40


def _covers(
    problem: Problem, target: float, start: Ints | None, clock: Clock, rng: np.random.Generator, progress: Progress
) -> tuple[Ints | None, bool]:
    """Sites that reach the target, if any are found; and whether it is proven that none can."""
    found = solve(problem, clock, rng, progress, start=start, target=target, effort=_EFFORT)
    if found.value >= target:
        return found.sites, False
    if found.bound >= target and target >= problem.weight.sum() * (1 - 1e-9):
        return _cover_all(problem, found.sites, clock), False
    return None, found.bound < target


def _cover_all(problem: Problem, sites: Ints, clock: Clock) -> Ints | None:
    """Raise the weight of the rows left out until a search takes them in."""
    weight = np.ones(len(problem.weight) + 1)
    for _ in range(_REWEIGHTINGS):
        solution = Solution(problem.with_limits(gain=weight[problem.row] * (problem.gain > 0)), sites)
        local_search(solution, clock)
        sites, missed = solution.sites, (problem.gain[solution.owner] == 0) & (problem.weight > 0)
        if not missed.any():
            return sites if solution.is_feasible else None
        if clock.is_past():
            break
        weight[:-1] += missed
    return None


def _thinned(problem: Problem, sites: Ints) -> Ints:
    """Drop the least useful sites until the count allows the rest."""
    solution = Solution(problem, sites)
    held = np.bincount(problem.site[solution.owner], problem.gain[solution.owner], problem.site_count + 1)[sites]
    return np.sort(sites[np.argsort(np.where(problem.required[sites], -np.inf, -held))[: int(problem.count)]])


def fewest_sites(
    problem: Problem, target: float, clock: Clock, rng: np.random.Generator, progress: Progress
) -> tuple[Ints | None, int]:
    """The fewest sites found whose value reaches the target, and a number that no plan can go below."""
    proven = low = int(problem.required.sum())
    if Solution(problem, np.flatnonzero(problem.required)).value >= target:
        return np.flatnonzero(problem.required), proven
    proven = low = low + 1
    best, _ = _covers(problem, target, None, clock, rng, progress.part(0, 0.1))
    if best is None:
        return None, proven
    span = np.log2(len(best) + 1)
    while low < len(best) and not clock.is_past():
        progress.step(1 - np.log2(len(best) - low + 1) / span)
        count = (low + len(best) - 1) // 2
        limited = problem.with_limits(count=count)
        sites, impossible = _covers(limited, target, _thinned(limited, best), clock, rng, progress.quiet())
        if sites is None:
            low = count + 1
            proven = low if impossible else proven
        else:
            best = sites
    # Where the search failed without a proof, the bound alone may still rule out smaller counts.
    low, high = proven, len(best) - 1
    while low < high and not clock.is_past():
        count = (low + high) // 2
        found = solve(problem.with_limits(count=count), clock, rng, progress.quiet(), target=target, effort=0.05)
        if found.bound < target:
            proven = low = count + 1
        else:
            high = count
    return best, proven


def least_worst(
    within: Callable[[float], tuple[Problem, float]],
    worst_of: Callable[[Ints], float],
    distances: Floats,
    clock: Clock,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Ints | None, float]:
    """Bisect the rising `distances` for the least within which all rows can be covered. Also give a lower bound.

    `within` gives the coverage problem at a distance, and the value that means all are covered.
    """
    best, _ = _covers(*within(distances[-1]), None, clock, rng, progress.part(0, 0.1))
    if best is None:
        return None, distances[0]
    proven = low = 0
    high = int(distances.searchsorted(worst_of(best)))
    while low < high and not clock.is_past():
        progress.step(1 - np.log2(high - low + 1) / np.log2(len(distances) + 1))
        middle = (low + high) // 2
        sites, impossible = _covers(*within(distances[middle]), best, clock, rng, progress.quiet())
        if sites is None:
            low = middle + 1
            proven = low if impossible else proven
        else:
            best, high = sites, int(distances.searchsorted(worst_of(sites)))
    return best, float(distances[proven])
