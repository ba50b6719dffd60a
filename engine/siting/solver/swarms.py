"""The two papers' particle swarms. Each minimises a cost over the unit cube, and yields its best after each round."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...arrays import Floats

# Gives the cost of each row of positions.
Costs = Callable[[Floats], Floats]
# Liu et al. give no values. These are in the ranges usual for random-drift swarms.
THERMAL, DRIFT, CROSSOVER = (0.9, 0.3), 1.45, 0.6
INERTIA, OWN_PULL, SWARM_PULL, COOLING, TOP_SPEED = (0.95, 0.45), (2.5, 1.25), (1.25, 2.5), 0.95, 0.2


def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * share


def _first(size: tuple[int, int], start: Floats | None, rng: np.random.Generator) -> Floats:
    """Anywhere; or one particle at the start and the rest about it, up to half the way from one station to the next."""
    if start is None:
        return rng.random(size)
    spread = np.linspace(0, 0.5 / np.sqrt(size[1] / 2), size[0])[:, None]
    return np.clip(start + spread * rng.normal(size=size), 0, 1)


def irdpso(
    costs: Costs, size: tuple[int, int], rounds: int, rng: np.random.Generator, start: Floats | None = None
) -> Iterator[tuple[Floats, float]]:
    """Improved random-drift particle swarm (Liu et al., 2024): drift, thermal motion, crossover, greedy selection."""
    position = _first(size, start, rng)
    own, own_cost = position.copy(), costs(position)
    for done in range(rounds + 1):
        best = own[own_cost.argmin()].copy()
        yield best, own_cost.min()
        # The printed Eq. 26 drops the swarm's best; Eq. 22 puts the target between it and the particle's own.
        pulls = rng.random((2, *size))
        target = (pulls[0] * own + pulls[1] * best) / pulls.sum(axis=0)
        heat = _between(THERMAL, done / rounds) * np.abs(own - position) * rng.normal(size=size)
        position = np.clip(position + DRIFT * (target - position) + heat, 0, 1)
        trial = np.where(rng.random(size) <= CROSSOVER, position, own)
        cost = costs(trial)
        better = cost < own_cost
        own[better], own_cost[better] = trial[better], cost[better]


def asapso(
    costs: Costs, size: tuple[int, int], rounds: int, rng: np.random.Generator, start: Floats | None = None
) -> Iterator[tuple[Floats, float]]:
    """Adaptive simulated-annealing particle swarm: a worse move is made only if the Metropolis rule lets it."""
    position, speed = _first(size, start, rng), rng.uniform(-TOP_SPEED, TOP_SPEED, size)
    cost = costs(position)
    own, own_cost, temperature = position.copy(), cost.copy(), max(abs(cost.min()), 1e-9) / np.log(5)
    for done in range(rounds + 1):
        best, share = own[own_cost.argmin()].copy(), done / rounds
        yield best, own_cost.min()
        bend = 1 - np.arccos(2 * share - 1) / np.pi
        speed *= _between(INERTIA, (1 + np.tanh(8 * share - 4) / np.tanh(4)) / 2)
        speed += _between(OWN_PULL, bend) * rng.random(size) * (own - position)
        speed += _between(SWARM_PULL, bend) * rng.random(size) * (best - position)
        speed = np.clip(speed, -TOP_SPEED, TOP_SPEED)
        trial = np.clip(position + speed, 0, 1)
        found = costs(trial)
        moves = rng.random(len(found)) < np.exp(np.minimum((cost - found) / temperature, 0))
        position[moves], cost[moves] = trial[moves], found[moves]
        better = found < own_cost
        own[better], own_cost[better] = trial[better], found[better]
        temperature *= COOLING
