"""Many choices of sites, costed exactly and together."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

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


class ChoiceCosts:
    """A choice is some rows of the sites, in order. A site that serves the same points in several is sized once."""

    def __init__(self, instance: SocialInstance, sites: Stations, clock: Clock, progress: Progress) -> None:
        self._instance, self._sites, self._clock, self._progress = instance, sites, clock, progress
        self._most, self._place = instance.limits(sites).most, places(instance, sites)
        self._number: dict[tuple[int, bytes, bytes], int] = {}
        self._unsized: list[tuple[int, Ints, Floats]] = []
        # By catchment: its station's yearly cost, and how far that breaks its limits.
        self._sized = np.empty((2, 0))

    @cached_property
    def _trips(self) -> Floats:
        instance, sites = self._instance, self._sites
        table = np.full((len(instance), len(sites)), np.inf)
        row, site, cost = instance.pairs(sites, np.full(len(instance), np.inf), self._progress)
        table[row, site] = np.where(sites.competitor[site], np.inf, cost)
        return table

    def _keeps_spacing(self, chosen: Ints) -> bool:
        self._clock.check()
        new = self._sites.xy[chosen[self._sites.new[chosen]]] @ [1, 1j]
        apart = np.abs(new - new[:, None]) + np.diag(np.full(len(new), np.inf))
        return not (apart < self._instance.request.min_spacing_m - 1e-6).any()

    def _allocated(self, chosen: Ints) -> tuple[list[int], float, float]:
        """The numbers of the stations' catchments, the yearly cost of the trips, and the share of points with none."""
        self._clock.check()
        instance, table, rivals = self._instance, self._trips[:, chosen], self._sites.competitor[chosen]
        near = table.argsort(axis=1, kind="stable")[:, : CHOICES if instance.is_weighted else 1]
        cost, capacity = np.take_along_axis(table, near, axis=1), reference_capacity(self._most[chosen], rivals)
        trips = allocate(instance, np.where(np.isinf(cost), -1, near), cost, capacity)
        station, point, share = sharing(instance, self._place[chosen], rivals, trips.station)
        order, cuts = np.argsort(station, kind="stable"), starts_of(np.bincount(station, minlength=len(chosen)))
        point, share, used = point[order], share[order], []
        for one, first, last in zip(chosen.tolist(), cuts, cuts[1:]):
            key = one, point[first:last].tobytes(), share[first:last].tobytes()
            if key not in self._number:
                self._number[key] = len(self._number)
                self._unsized.append((one, point[first:last].copy(), share[first:last].copy()))
            used.append(self._number[key])
        return used, instance.travel_rate @ np.where(trips.station >= 0, trips.cost, 0), (trips.station < 0).mean()

    def _size(self) -> None:
        instance, (owner, points, shares) = self._instance, zip(*self._unsized)
        starts = starts_of(np.array([len(one) for one in points]))
        serves = csr_matrix((np.concatenate(shares), np.concatenate(points), starts), (len(owner), len(instance)))
        stations, loads = self._sites.take(np.array(owner)), summed(serves, instance.loads)
        ports = port_choices(instance, stations, loads, self._progress)[0]
        items = costed(instance, stations, loads, ports, np.zeros((2, len(owner))))[1]
        broken = np.sum(overrun(instance, ports, instance.limits(stations)), axis=0)
        self._sized = np.hstack([self._sized, [weighted_total(items, instance.request.assumptions), broken]])
        self._unsized = []

    def _costs(self, choices: list[Ints]) -> Floats:
        """Each choice's yearly cost if the grid set no limit, and how far it breaks the other limits."""
        uses, travel, stranded = zip(*map(self._allocated, choices))
        if self._unsized:
            self._size()
        return np.column_stack([self._sized[:, used].sum(axis=1) for used in uses]) + np.array([travel, stranded])

    def offer_best(self, choices: Iterable[Ints], found: Incumbents, grid_checks: int) -> float:
        """Offer the best of each count, of which up to `grid_checks` are fitted to the grid, the cheapest first.

        Return a cost that no choice goes below, unless it is no better than a plan that was found before.
        """
        if not (spaced := list(filter(self._keeps_spacing, choices))):
            return np.inf
        (total, excess), size = self._costs(spaced), np.array([self._sites.new[one].sum() for one in spaced])
        order, bound = np.lexsort((total, excess, size)), np.inf
        for alike in np.split(order, np.flatnonzero(run_heads(size[order]))[1:]):
            for done, one in enumerate(alike):
                best = found.best.get(size[one])
                if best and not best.remedies and (excess[one] > 0 or total[one] >= best.total * (1 - 1e-12)):
                    break
                if done and excess[one] > 0:
                    break
                if done >= grid_checks or (done and self._clock.is_past()):
                    bound = min(bound, total[one])
                    break
                outcome = evaluate(self._instance, self._sites.take(spaced[one]), spaced[one], self._progress)
                found.offer(outcome)
                if not outcome.remedies:
                    bound = min(bound, outcome.total if outcome.has_best_ports else total[one])
        return float(bound)
