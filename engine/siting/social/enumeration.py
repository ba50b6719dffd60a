"""Small problems, solved by trying every choice of sites; and larger ones, improved by trying the nearby choices."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from math import comb

import numpy as np

from ...arrays import Ints
from ...data import Stations
from ...progress import Progress
from ..solver.clock import Clock
from .choices import ChoiceCosts
from .incumbents import Incumbents
from .instance import SocialInstance

# The most choices of sites, and the most choices times points times stations.
_MOST_CHOICES, _MOST_POOLED_CHOICES, _MOST_WORK = 4096, 512, 40_000_000
_GRID_CHECKS, _DESCENT_GRID_CHECKS = 300, 20
_ROUNDING = 1e-10
# Counts this far below the best are still enumerated, and the best plans of so many counts are starts of a descent.
_NEAR, _STARTS = 4, 4


def _extra_counts(sites: Stations, counts: tuple[int, int]) -> range:
    """How many sites a plan may hold beside those that it must."""
    required = int(sites.required.sum())
    return range(max(counts[0] - required, 0), counts[1] - required + 1)


def _affordable(instance: SocialInstance, sites: Stations, count: int) -> float:
    """How many choices with this many new stations may be costed."""
    if len(instance) * len(sites) > _MOST_WORK / 4:
        return 0
    most = _MOST_POOLED_CHOICES if instance.is_pooled else _MOST_CHOICES
    return min(most, _MOST_WORK / (len(instance) * max(len(instance.request.existing) + count, 1)))


def _enumerable(sites: Stations, counts: tuple[int, int], most: float) -> range:
    """The first of the extra counts, as far as their choices together are no more than `most`."""
    optional, choices, extras = int((sites.new & ~sites.required).sum()), 0, _extra_counts(sites, counts)
    for extra in extras:
        if (choices := choices + comb(optional, extra)) > most:
            return range(extras.start, extra)
    return extras


def is_small(instance: SocialInstance, sites: Stations, counts: tuple[int, int]) -> bool:
    return _enumerable(sites, counts, _affordable(instance, sites, counts[1])) == _extra_counts(sites, counts)


def _every_choice(sites: Stations, extras: range) -> Iterator[Ints]:
    held, optional = np.flatnonzero(sites.required | ~sites.new), np.flatnonzero(sites.new & ~sites.required)
    for size in extras:
        yield from (np.union1d(held, np.array(some, dtype=int)) for some in combinations(optional, size))


def best_of_all(
    instance: SocialInstance, sites: Stations, counts: tuple[int, int], clock: Clock, progress: Progress
) -> tuple[Incumbents, float]:
    """The best plans for each count, and a yearly cost that no plan can go below.

    That is the least total, unless a grid that binds leaves too many choices of sites, or of ports, to try.
    """
    found, costs = Incumbents(), ChoiceCosts(instance, sites, clock, progress)
    bound = costs.offer_best(_every_choice(sites, _extra_counts(sites, counts)), found, _GRID_CHECKS)
    return found, bound * (1 - _ROUNDING)


def _neighbours(sites: Stations, chosen: Ints, counts: tuple[int, int]) -> Iterator[Ints]:
    """The choices with one site dropped, added or swapped."""
    drops = [[site] for site in chosen if sites.new[site] and not sites.required[site]]
    adds, count = [[site] for site in np.setdiff1d(np.arange(len(sites)), chosen)], sites.new[chosen].sum()
    for drop, add in product([[], *drops], [[], *adds]):
        if (drop or add) and counts[0] <= count + len(add) - len(drop) <= counts[1]:
            yield np.setxor1d(chosen, drop + add)


def descend_exactly(
    instance: SocialInstance,
    sites: Stations,
    counts: tuple[int, int],
    found: Incumbents,
    clock: Clock,
    progress: Progress,
) -> None:
    """Cost every choice of the lowest counts, then the neighbours of the best plan of each count, the cheapest first.

    This is for the rules that a search's estimates only come near to, and for a search that found no feasible plan.
    Each half is at most as much work as a small problem.
    """
    is_rough = instance.is_weighted or instance.is_pooled or instance.supply.is_limited
    if found.best and not (is_rough or found.ranked()[0].remedies):
        return
    count = found.ranked()[0].count if found.best else counts[0]
    left, costs = _affordable(instance, sites, count + 1), ChoiceCosts(instance, sites, clock, progress)
    extras, seen = _enumerable(sites, counts, left), set()
    if extras and count <= extras[-1] + sites.required.sum() + _NEAR and not clock.is_past(0.8):
        costs.offer_best(_every_choice(sites, extras), found, _DESCENT_GRID_CHECKS)
    while not clock.is_past(0.8):
        start = next((one for one in found.ranked()[:_STARTS] if one.candidate.tobytes() not in seen), None)
        if start is None or (left := left - (start.count + 1) * (len(sites) - len(start.candidate) + 1)) < 0:
            return
        seen.add(start.candidate.tobytes())
        costs.offer_best(_neighbours(sites, start.candidate, counts), found, _DESCENT_GRID_CHECKS)
