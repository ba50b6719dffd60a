"""Candidates for a plan whose sites may lie anywhere: a lattice, refined around the places that look best."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...data import Stations
from ...errors import InfeasibleError
from ...limits import MAX_CELLS, refuse_above
from ...progress import Progress
from ...space.grouping import SAME_PLACE_M
from ..solver.clock import Clock
from ..solver.local_search import local_search
from ..solver.search import greedy_solution, money_price
from ..solver.solution import Solution
from .instance import Instance
from .sampled import SampledDemand

_STEPS_PER_RADIUS = 2.5
_REFINEMENTS = 3
_HEAVIEST_POINTS = 1000
_AROUND = np.mgrid[-2:3, -2:3].reshape(2, -1).T


def points_around(xy: Floats, step: float) -> Floats:
    return (xy[:, None] + _AROUND * step).reshape(-1, 2)


def lattice(sampled: SampledDemand) -> tuple[Floats, float]:
    """Lattice points near the demand, with the heaviest demand points themselves; and the lattice's step."""
    request, points, extent = sampled.request, sampled.market.points, sampled.request.extent
    span, size = request.travel.span_m(request.assumptions), extent[2:] - extent[:2]
    wanted = max(np.clip(2e6 / len(points), 100, 1500), 4 * request.count if np.isfinite(request.count) else 0)
    step = max(min(span / _STEPS_PER_RADIUS, max(np.sqrt(size.prod() / wanted), size.max() / wanted)), 1.0)
    last = np.ceil(size / step)
    cells = np.unique(np.clip(np.round((points.xy - extent[:2]) / step), 0, last) @ [1, 1j])
    margin = int(min(np.ceil(span / step), last.max()))
    for axis, direction in enumerate((1, 1j)):
        offsets = np.arange(-margin, margin + 1) * direction
        refuse_above(len(cells), MAX_CELLS, "possible sites", "Give CANDIDATES, or plan a smaller area.")
        cells = np.unique(cells[:, None] + offsets)
        along = (cells.real, cells.imag)[axis]
        cells = cells[(along >= 0) & (along <= last[axis])]
    xy = np.column_stack([cells.real, cells.imag]) * step + extent[:2]
    if request.demand.polygons is None:
        xy = np.vstack([xy, points.xy[np.argsort(-points.kwh_day, kind="stable")[:_HEAVIEST_POINTS]]])
    if request.area is not None:
        xy = np.vstack([xy, request.area.centroids])
    xy = _free(sampled, xy)
    if not len(xy):
        raise InfeasibleError(
            "No place near the demand lies in the area and far enough from the existing stations. "
            "Widen AREA, or lower MIN_SPACING."
        )
    return xy, step


def _free(sampled: SampledDemand, xy: Floats) -> Floats:
    """The points at which a station may stand, and none does."""
    request = sampled.request
    xy, taken = request.allowed(xy), np.vstack([request.existing.xy, request.built.xy])
    return xy[cKDTree(taken).query(xy)[0] > 10 * SAME_PLACE_M] if len(taken) and len(xy) else xy


def refined(sampled: SampledDemand, xy: Floats, step: float, clock: Clock, progress: Progress) -> tuple[Floats, Ints]:
    """Add finer points around a quick plan on the lattice. Also give the sites of that plan, moved to its best."""
    problem, built = Instance(sampled, Stations(xy), progress.part(0, 0.7)).problem, len(sampled.request.built)
    price = money_price(problem, clock)
    chosen, found = xy[greedy_solution(problem.at_price(price), clock).sites[built:] - built], [xy]
    for level in range(1, _REFINEMENTS + 1):
        if not len(chosen) or clock.is_past(0.3):
            break
        near = _free(sampled, points_around(chosen, step / 3**level))
        problem = Instance(sampled, Stations(near), progress.quiet()).problem.at_price(price)
        solution = Solution(problem, sites_at(chosen, near, built))
        local_search(solution, clock, price)
        chosen = near[solution.sites[built:] - built]
        found.append(near if level == 1 else chosen)
    xy = np.unique(np.vstack(found), axis=0)
    return xy, sites_at(chosen, xy, built)


def sites_at(some: Floats, among: Floats, built: int) -> Ints:
    """The sites of an instance that are `built`, and those at some of its other points."""
    return np.append(np.arange(built), built + rows_of(some, among))


def rows_of(some: Floats, among: Floats) -> Ints:
    """Where points stand in a sorted list of distinct points."""
    return np.unique(np.searchsorted(among @ [1, 1j], some @ [1, 1j]))
