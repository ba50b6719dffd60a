"""Reading a swarm's particle as a plan: a pair of coordinates for each new station."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from ...arrays import Floats, Ints, ratio, sums_by
from ...geometry import extent_of
from ...progress import Progress
from ...space.merging import centres_of, merge_points
from ..solver.clock import Clock
from ..solver.solution import Solution
from .allocation import CHOICES, allocate, nearest_own, reference_capacity
from .curve import FINE, SocialCostFunction
from .instance import limit_of
from .model import SocialModel

_LLOYD_ROUNDS = 30


class Particles:
    """Free stations stand where the particle says. Otherwise each goes to the nearest site that is not yet taken."""

    def __init__(self, model: SocialModel, free: bool, clock: Clock, progress: Progress) -> None:
        self.model, self._free, self._clock, request = model, free, clock, model.instance.request
        extent = request.extent if free else extent_of(model.sites.xy[model.old :])
        self._low, self._size = extent[:2], extent[2:] - extent[:2]
        self._open = np.flatnonzero(~model.required)
        self._cost_function_for = cache(
            lambda new: model.cost_function.take(np.minimum(np.arange(model.old + new), model.old))
        )
        self._tree = cKDTree(model.sites.xy[self._open])
        self._progress, self._choices = progress, CHOICES if model.instance.is_weighted else 1
        self._standing = nearest_own(model.instance, request.existing, self._choices, progress)
        self._most_ports = model.instance.limits(model.sites).most

    def geometric_start(self, count: int) -> Floats:
        """Step 3 of Liu et al. (2024): a position with each station at the centre of gravity of its Voronoi cell."""
        points = self.model.instance.points
        xy = np.resize(
            centres_of(points.xy, points.kwh_day, merge_points(points.xy, points.kwh_day, count)), (count, 2)
        )
        for _ in range(_LLOYD_ROUNDS):
            cell = cKDTree(xy).query(points.xy)[1]
            used, cell = np.unique(cell, return_inverse=True)
            xy[used] = centres_of(points.xy, points.kwh_day, cell)
        return np.clip(ratio(xy - self._low, self._size), 0, 1).ravel()

    def places(self, position: Floats) -> Floats:
        return self._low + position.reshape(-1, 2) * self._size

    def sites(self, position: Floats) -> Ints:
        xy = self.places(position)
        taken: dict[int, None] = {}
        for near in self._tree.query(xy, k=np.arange(1, len(xy) + 1))[1].tolist() if len(xy) else []:
            taken[next(site for site in near if site not in taken)] = None
        return np.union1d(self._open[list(taken)], np.flatnonzero(self.model.required))

    def costs(self, positions: Floats) -> Floats:
        costs = np.empty(len(positions))
        for particle, position in enumerate(positions):
            self._clock.check()
            costs[particle] = self._free_cost(self.places(position)) if self._free else self._snapped_cost(position)
        return costs

    def _snapped_cost(self, position: Floats) -> float:
        model, sites = self.model, self.sites(position)
        solution = Solution(model.whole, sites)
        crowding = model.cost_function.scale * FINE * solution.blocked[solution.open].sum()
        if not model.instance.is_weighted:
            return model.estimate(solution) + crowding
        near = nearest_own(model.instance, model.sites.take(sites), CHOICES, self._progress)
        return self._cost_of(model.cost_function.take(sites), sites, *near) + crowding

    def _cost_of(self, cost_function: SocialCostFunction, like: Ints, near: Ints, cost: Floats) -> float:
        """Stations with the limits of the sites that they are `like`, which are `near` the points at these costs."""
        model, instance, sites = self.model, self.model.instance, np.arange(len(like))
        trips = allocate(instance, near, cost, reference_capacity(self._most_ports[like], model.sites.competitor[like]))
        load = sums_by(trips.station + 1, instance.load, len(like) + 1)[1:]
        total = (
            instance.travel_rate @ np.where(trips.station < 0, 0, trips.cost)
            + cost_function.price(sites, load)[1].sum()
        )
        total += model.stranded_cost @ ((trips.station < 0) | (trips.cost > limit_of(instance.request)))
        return float(
            total + (model.grid_fine(model.node_kw(cost_function, sites, load)) if instance.supply.is_limited else 0)
        )

    def _free_cost(self, xy: Floats) -> float:
        model, instance, old = self.model, self.model.instance, self.model.old
        request, grid, cost_function = instance.request, instance.supply.grid, self._cost_function_for(len(xy))
        cost, near = cKDTree(xy).query(instance.points.xy, k=np.arange(1, min(self._choices, len(xy)) + 1))
        if old:
            near, cost = np.hstack([self._standing[0], near + old]), np.hstack([self._standing[1], cost])
            order = cost.argsort(axis=1, kind="stable")[:, : self._choices]
            near, cost = np.take_along_axis(near, order, axis=1), np.take_along_axis(cost, order, axis=1)
        if grid is not None:
            cable, node = grid.nearest(xy)
            more = (
                cable * request.assumptions.cable_detour - model.sites.cable_m[old]
            ) * request.assumptions.cable_cost
            fixed = cost_function.fixed + np.append(np.zeros(old), more * model.prices.yearly_rate)
            cost_function = replace(cost_function, fixed=fixed, node=np.append(cost_function.node[:old], node))
        barred, close = (
            ~(request.in_area(xy) & request.clear_of_existing(xy)),
            pdist(xy) < max(request.min_spacing_m, 1e-3),
        )
        like = np.minimum(np.arange(old + len(xy)), old)
        return self._cost_of(cost_function, like, near, cost) + cost_function.scale * FINE * float(
            barred.sum() + close.sum()
        )
