"""The sites that a search weighs next: many about a plan's new stations, and some elsewhere."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, norm, ratio, sums_by
from ...data import Stations
from .instance import SocialInstance

_FEWEST_ELSEWHERE, _MOST_FOR_RELIEF = 30, 150
_MEDIAN_STEPS = 12


class Neighbourhood:
    """With `anywhere`, stations may leave the `sites`, which begin with the existing stations."""

    def __init__(self, instance: SocialInstance, sites: Stations, anywhere: bool, rng: np.random.Generator) -> None:
        self._town, self._sites, self._anywhere, self._rng = instance, sites, anywhere, rng
        self._old = len(instance.request.existing)
        self._tree = cKDTree(sites.xy[self._old :])

    def about(
        self, stations: Stations, candidate: Ints, spread: float, each: int, crowded: Ints
    ) -> tuple[Stations, Ints, Ints]:
        """The sites, their rows among all the sites (-1 for a place of their own), and the stations' rows among them.

        There are some `each` for a station. Free ones lie about `spread` times its mean trip from it. More lie at the
        `crowded` points.
        """
        old, rng, xy = self._old, self._rng, stations.xy[self._old :]
        elsewhere = max(each * len(stations) // (4 if self._anywhere else 2), _FEWEST_ELSEWHERE)
        some = rng.permutation(self._tree.n)[:elsewhere]
        relief = self._town.points.xy[rng.permutation(crowded)[:_MOST_FOR_RELIEF]]
        if not self._anywhere:
            some = np.append(some, self._tree.query(relief, k=np.arange(min(3, self._tree.n)) + 1)[1])
            ranks = np.arange(min(3 * each, self._tree.n))
            near = self._tree.query(xy, k=ranks + 1)[1].reshape(len(xy), len(ranks))
            near = near[rng.random(near.shape) < each / (each + 2 * ranks)]
            rows = np.union1d(candidate, old + np.append(some, near).astype(int))
            return self._sites.take(rows), rows, rows.searchsorted(candidate)
        points, (trip, median) = self._town.points, self._cells(stations)
        steps = (
            rng.normal(size=(len(xy), each, 2)) * spread * trip[:, None, None] * 4 ** -rng.random((len(xy), each, 1))
        )
        steps[:, 0] = 0
        steps[:, ::3] += (median - xy)[:, None]
        busy = points.xy[rng.choice(len(points), len(some), p=points.kwh_day / points.kwh_day.sum())]
        others = np.vstack([(xy[:, None] + steps).reshape(-1, 2), self._tree.data[some], busy, relief])
        others = self._town.request.allowed(others)
        sites = self._town.with_existing(Stations(np.vstack([xy, others[cKDTree(stations.xy).query(others)[0] > 0.1]])))
        return sites, np.append(np.arange(old), np.full(len(sites) - old, -1)), np.arange(len(stations))

    def _cells(self, stations: Stations) -> tuple[Floats, Floats]:
        """Each new station's mean trip in a straight line, and the median of its demand, by Weiszfeld's steps."""
        points, load, median = self._town.points.xy, self._town.load, stations.xy.copy()
        apart, cell = cKDTree(median).query(points)

        def mean(values: Floats, weights: Floats) -> Floats:
            return ratio(sums_by(cell, values * weights, len(median)), sums_by(cell, weights, len(median)))

        trip = np.maximum(mean(apart, load), 0.5 * np.average(apart, weights=load)) + 1
        for _ in range(_MEDIAN_STEPS):
            offset = points - median[cell]
            pull = load / (norm(offset) + 1e-3 * trip[cell])
            median += np.column_stack([mean(one, pull) for one in offset.T])
        return trip[self._old :], median[self._old :]
