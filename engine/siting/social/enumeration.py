"""Small problems, solved by trying every choice of sites."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints, run_heads, starts_of
from ...data import Stations
from ...progress import Progress
from ...sizing.costs import weighted_total
from ..solver.clock import Clock
from .allocation import CHOICES, allocate, places, reference_capacity, sharing
from .evaluate import costed, evaluate, overrun, port_choices
from .incumbents import Incumbents
from .instance import SocialInstance, summed

# The most choices of sites, and the most choices times points times stations.
_MOST_CHOICES, _MOST_POOLED_CHOICES, _MOST_WORK = 4096, 512, 40_000_000
_MOST_GRID_CHECKS = 300
_ROUNDING = 1e-10


def _extra_counts(sites: Stations, counts: tuple[int, int]) -> range:
    """How many sites a plan may hold beside those that it must."""
    required = int(sites.required.sum())
    return range(max(counts[0] - required, 0), counts[1] - required + 1)


def is_small(instance: SocialInstance, sites: Stations, counts: tuple[int, int]) -> bool:
    most = min(
        _MOST_POOLED_CHOICES if instance.is_pooled else _MOST_CHOICES,
        _MOST_WORK / (len(instance) * (len(instance.request.existing) + counts[1])),
    )
    optional, choices = int((sites.new & ~sites.required).sum()), 0
    for extra in _extra_counts(sites, counts):
        if (choices := choices + comb(optional, extra)) > most:
            return False
    return len(instance) * len(sites) <= _MOST_WORK / 4


@dataclass(frozen=True, eq=False)
class _Choices:
    """Each choice's sites, its yearly cost if the grid set no limit, and how far it breaks the other limits."""

    sites: list[Ints]
    total: Floats
    excess: Floats


def _all_choices(
    instance: SocialInstance, sites: Stations, counts: tuple[int, int], clock: Clock, progress: Progress
) -> _Choices:
    """A site that serves the same points in several choices is sized once."""
    request, limits, place = instance.request, instance.limits(sites), places(instance, sites)
    table = np.full((len(instance), len(sites)), np.inf)
    row, site, cost = instance.pairs(sites, np.full(len(instance), np.inf), progress)
    table[row, site] = np.where(sites.competitor[site], np.inf, cost)
    held, optional = np.flatnonzero(sites.required | ~sites.new), np.flatnonzero(sites.new & ~sites.required)
    found, travel, stranded, uses = [], [], [], []
    number: dict[tuple[int, bytes, bytes], int] = {}
    catchments: list[tuple[int, Ints, Floats]] = []
    for extra in (some for size in _extra_counts(sites, counts) for some in combinations(optional, size)):
        clock.check()
        chosen = np.union1d(held, np.array(extra, dtype=int))
        new = sites.xy[chosen[sites.new[chosen]]] @ [1, 1j]
        if (np.abs(new - new[:, None]) + np.diag(np.full(len(new), np.inf)) < request.min_spacing_m - 1e-6).any():
            continue
        near = table[:, chosen].argsort(axis=1, kind="stable")[:, : CHOICES if instance.is_weighted else 1]
        cost, rivals = np.take_along_axis(table[:, chosen], near, axis=1), sites.competitor[chosen]
        trips = allocate(
            instance, np.where(np.isinf(cost), -1, near), cost, reference_capacity(limits.most[chosen], rivals)
        )
        station, point, share = sharing(instance, place[chosen], rivals, trips.station)
        order, cuts = np.argsort(station, kind="stable"), starts_of(np.bincount(station, minlength=len(chosen)))
        point, share, used = point[order], share[order], []
        for one, first, last in zip(chosen.tolist(), cuts, cuts[1:]):
            key = one, point[first:last].tobytes(), share[first:last].tobytes()
            if key not in number:
                number[key] = len(catchments)
                catchments.append((one, point[first:last].copy(), share[first:last].copy()))
            used.append(number[key])
        found.append(chosen)
        uses.append(used)
        travel.append(instance.travel_rate @ np.where(trips.station >= 0, trips.cost, 0))
        stranded.append((trips.station < 0).mean())
    if not found:
        return _Choices([], np.empty(0), np.empty(0))
    owner, points, shares = zip(*catchments)
    starts = starts_of(np.array([len(one) for one in points]))
    serves = csr_matrix((np.concatenate(shares), np.concatenate(points), starts), (len(owner), len(instance)))
    stations, loads = sites.take(np.array(owner)), summed(serves, instance.loads)
    ports = port_choices(instance, stations, loads, progress)[0]
    costs = weighted_total(costed(instance, stations, loads, ports, np.zeros((2, len(owner))))[1], request.assumptions)
    broken = np.sum(overrun(instance, ports, instance.limits(stations)), axis=0)
    total, excess = (np.array([values[used].sum() for used in uses]) for values in (costs, broken))
    return _Choices(found, total + travel, excess + stranded)


def best_of_all(
    instance: SocialInstance, sites: Stations, counts: tuple[int, int], clock: Clock, progress: Progress
) -> tuple[Incumbents, float]:
    """The best plans for each count, and a yearly cost that no plan can go below.

    That is the least total, unless a grid that binds leaves too many choices of sites, or of ports, to try.
    """
    choices = _all_choices(instance, sites, counts, clock, progress)
    size = np.array([len(one) for one in choices.sites], dtype=int)
    order, bound, found = np.lexsort((choices.total, choices.excess, size)), np.inf, Incumbents()
    for alike in np.split(order, np.flatnonzero(run_heads(size[order]))[1:]):
        least = np.inf
        for done, one in enumerate(alike):
            if done and (choices.excess[one] > 0 or choices.total[one] >= least * (1 - 1e-12)):
                break
            if done >= _MOST_GRID_CHECKS or (done and clock.is_past()):
                bound = min(bound, choices.total[one])
                break
            found.offer(outcome := evaluate(instance, sites.take(choices.sites[one]), choices.sites[one], progress))
            if not outcome.remedies:
                least = min(least, outcome.total)
                bound = min(bound, outcome.total if outcome.has_best_ports else choices.total[one])
    return found, float(bound) * (1 - _ROUNDING)
