"""Sparrow search (Xue and Shen, 2020), the solver of Wang et al. (2025).

A sparrow is a list of station coordinates. The fittest fifth produce, the others scrounge, and a random tenth watch
for danger. Its moves pull towards the origin, so coordinates are scaled to run from -1 to 1 about the area's centre.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist, squareform

from ..arrays import Floats, Ints, starts_of
from ..data import Stations
from ..limits import refuse_above
from ..progress import Progress
from ..space.reach import Reach
from .case import Case
from .clock import Clock
from .layout import Layout
from .objectives import pose
from .problem import BUDGET_ROUNDING, Problem

PRODUCERS, WATCHERS, SAFETY = 0.2, 0.1, 0.8
_MOST_COORDINATES = 20_000_000


def sparrow_search(
    fitness: Callable[[Floats], float],
    dimensions: int,
    sparrows: int,
    iterations: int,
    rng: np.random.Generator,
    clock: Clock,
    progress: Progress,
) -> Floats:
    """The fittest position found in the cube from -1 to 1."""
    refuse_above(sparrows * dimensions, _MOST_COORDINATES, "coordinates", "Lower SPARROWS, or plan fewer stations.")
    home = rng.uniform(-1, 1, (sparrows, dimensions))
    best = np.full(sparrows, -np.inf)
    producers, watchers = max(round(PRODUCERS * sparrows), 1), max(round(WATCHERS * sparrows), 1)

    def visit(birds: Ints, places: Floats) -> tuple[Floats, Floats]:
        """Each sparrow moves only if the new place is fitter."""
        places, found = np.clip(places, -1, 1), np.full(len(birds), -np.inf)
        for k, bird in enumerate(birds):
            if clock.is_past(0.9) and np.isfinite(best).any():
                break
            found[k] = fitness(places[k])
            if found[k] > best[bird]:
                home[bird], best[bird] = places[k], found[k]
        return places, found

    visit(np.arange(sparrows), home.copy())
    for iteration in range(iterations):
        progress.step(iteration / iterations)
        if clock.is_past(0.9):
            break
        order = np.argsort(-best, kind="stable")
        rank, worst, least = np.arange(1, sparrows + 1)[:, None], home[order[-1]].copy(), best[order[-1]]

        birds = order[:producers]
        if rng.random() < SAFETY:
            moved = home[birds] * np.exp(-rank[:producers] / ((1 - rng.random((producers, 1))) * iterations))
        else:
            moved = home[birds] + rng.normal(size=(producers, 1))
        places, found = visit(birds, moved)
        leader = places[found.argmax()]

        birds, rank = order[producers:], rank[producers:]
        starving = rng.normal(size=(len(birds), 1)) * np.exp((worst - home[birds]) / rank**2)
        # For a row A of ±1, the paper's A⁺ = Aᵀ(AAᵀ)⁻¹ is Aᵀ divided by its length.
        signs = rng.choice([-1.0, 1.0], (len(birds), dimensions))
        following = leader + (np.abs(home[birds] - leader) * signs).mean(axis=1, keepdims=True)
        visit(birds, np.where(rank > sparrows / 2, starving, following))

        birds, top = rng.choice(sparrows, watchers, replace=False), home[best.argmax()]
        inwards = top + rng.normal(size=(watchers, dimensions)) * np.abs(home[birds] - top)
        lead = np.nan_to_num(np.abs(best[birds, None] - least), nan=1.0, posinf=1.0) + 1e-50
        away = home[birds] + rng.uniform(-1, 1, (watchers, 1)) * np.abs(home[birds] - worst) / lead
        visit(birds, np.where(best[birds, None] < best.max(), inwards, away))
    return home[best.argmax()]


class SparrowSiting:
    """Reads a sparrow as a plan: its stations are taken in turn, as long as the limits allow each."""

    def __init__(self, case: Case, problem: Problem, free: bool) -> None:
        self._case, self._problem, self._free = case, problem, free
        extent = case.brief.extent if free else np.concatenate([case.sites.xy.min(0), case.sites.xy.max(0)])
        self._centre, self._half = (extent[2:] + extent[:2]) / 2, (extent[2:] - extent[:2]) / 2
        self._tree = cKDTree(case.market.points.xy if free else case.sites.xy)
        self._alone = np.zeros(problem.site_count) if problem.load is None else problem.alone(problem.load)
        most = min(problem.count, problem.site_count)
        if problem.tariff is not None:
            useful = np.flatnonzero(self._alone > 0)
            cheapest = problem.tariff.price(useful, self._alone[useful])[0].min(initial=np.inf)
            most = min(most, problem.budget / max(cheapest, 1e-9)) if np.isfinite(problem.budget) else most
        self.dimensions = 2 * max(int(most) - int(problem.required.sum()), 1)

    def fitness(self, position: Floats) -> float:
        return self.decode(position)[1].value

    def decode(self, position: Floats) -> tuple[Floats, Layout]:
        """The stations that are built, and their layout."""
        brief, problem = self._case.brief, self._problem
        xy = self._centre + position.reshape(-1, 2) * self._half
        if self._free:
            xy = xy[brief.in_area(xy) & brief.clear_of_existing(xy)]
            problem = self._problem_at(xy)
            sites = np.arange(len(xy))
            alone = np.zeros(len(xy)) if problem.load is None else problem.alone(problem.load)
        else:
            sites = np.concatenate([np.flatnonzero(problem.required), self._tree.query(xy)[1]])
            xy, alone = self._case.sites.xy[sites], self._alone[sites]
        # A station's load only falls as others are added, so its cost alone is a safe price.
        costs = np.zeros(len(xy)) if problem.tariff is None else problem.tariff.price(sites, alone)[0]
        close = squareform(pdist(xy)) < max(brief.min_spacing_m - 1e-6, 1e-3) if len(xy) else np.empty((0, 0))
        built, spent = np.zeros(len(xy), dtype=bool), 0.0
        for k, cost in enumerate(costs.tolist()):
            affordable = spent + cost <= problem.budget * BUDGET_ROUNDING and built.sum() < problem.count
            if (problem.required[sites[k]] and sites[k] not in sites[:k]) or (affordable and not close[k, built].any()):
                built[k], spent = True, spent + cost
        return xy[built], Layout(problem, sites[built])

    def _problem_at(self, xy: Floats) -> Problem:
        market, whole = self._case.market, self._problem
        found = cKDTree(xy).sparse_distance_matrix(self._tree, market.limit, output_type="ndarray")
        found = found[found["v"] < market.nearest[1][found["j"]]]
        found = found[np.lexsort((found["v"], found["j"]))]
        starts = starts_of(np.bincount(found["j"], minlength=len(market.points)))
        problem = pose(
            market, Stations(xy), Reach(starts, found["i"], found["v"], len(xy)), whole.load is not None
        ).problem
        tariff = self._case.tariff and self._case.tariff.take(np.zeros(len(xy), dtype=int))
        return problem.with_limits(count=whole.count, budget=whole.budget, tariff=tariff, capped=whole.capped)
