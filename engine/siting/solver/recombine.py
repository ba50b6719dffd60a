"""Taking the best parts of two solutions.

Where two good solutions differ, they differ in separate neighbourhoods. Each can be taken over or not by itself, so one
search over a large city does the work of many small ones.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Floats, Ints
from .clock import Clock
from .solution import Solution

_COUNT_RANGE = 30


def _neighbourhoods(base: Solution, other: Solution) -> list[Ints]:
    """Group the sites that only one solution has, where they hand rows to one another."""
    problem = base.problem
    differs = base.open != other.open
    one, two = problem.site[base.owner], problem.site[other.owner]
    linked = differs[one] & differs[two]
    graph = coo_matrix((np.ones(linked.sum(), dtype=bool), (one[linked], two[linked])), (len(differs),) * 2)
    sites = np.flatnonzero(differs)
    label = connected_components(graph, directed=False)[1][sites]
    order = np.argsort(label, kind="stable")
    return np.split(sites[order], np.flatnonzero(np.diff(label[order])) + 1) if len(sites) else []


def _best_subset(gains: Floats, counts: Ints, room: float) -> list[int]:
    """The items with the most gain whose counts add up to no more than the room."""
    width = 2 * _COUNT_RANGE + 1
    best = np.full(width, -np.inf)
    best[_COUNT_RANGE] = 0
    taken = np.zeros((len(gains), width), dtype=bool)
    for item, (gain, count) in enumerate(zip(gains, counts)):
        source = np.arange(width) - count
        moved = np.where((source >= 0) & (source < width), best[source % width] + gain, -np.inf)
        taken[item] = moved > best
        best = np.maximum(best, moved)
    at = int(best[: _COUNT_RANGE + 1 + int(min(room, _COUNT_RANGE))].argmax())
    subset = []
    for item in reversed(range(len(gains))):
        if taken[item, at]:
            subset.append(item)
            at -= counts[item]
    return subset


def recombine(base: Solution, other: Solution, price: float, clock: Clock) -> bool:
    """Take into `base` the parts of `other` that raise value - price × cost. Return whether any did."""
    start = base.value - price * base.cost
    tiny = 1e-11 * abs(base.value)
    parts, gains, counts = [], [], []
    for sites in _neighbourhoods(base, other):
        if clock.is_past():
            break
        adds, drops = sites[other.open[sites]].tolist(), sites[~other.open[sites]].tolist()
        change = base.change(adds, drops)
        if change is None:
            continue
        gain = change[0] - price * change[1]
        if gain > tiny and (len(adds) == len(drops) or np.isinf(base.problem.count)):
            continue
        base.undo()
        if len(adds) != len(drops):
            parts.append((adds, drops))
            gains.append(gain)
            counts.append(len(adds) - len(drops))
    subset = _best_subset(np.array(gains), np.array(counts), base.problem.count - base.count)
    adds, drops = ([site for item in subset for site in parts[item][side]] for side in (0, 1))
    change = base.change(adds, drops)
    if change is not None and (change[0] - price * change[1] <= tiny or base.count < base.problem.least_count):
        base.undo()
    return base.value - price * base.cost > start + tiny
