"""Sparrow search (Xue and Shen, 2020), the solver of Wang et al. (2025).

A sparrow is a list of station coordinates. The fittest fifth produce, the others scrounge, and a random tenth watch
for danger. Its moves pull towards the origin, so coordinates are scaled to run from -1 to 1 about the area's centre.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...limits import refuse_above
from ...progress import Progress
from .clock import Clock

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
