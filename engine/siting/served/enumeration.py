"""Small cases are solved exactly, by trying every choice of sites with its true ports."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Ints
from ...progress import Progress
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING
from .instance import Instance
from .options import lists_every_mix
from .valuation import TIE, Batch, SizedChoice, Valuation

_MOST_CHOICES = 4096
_MOST_CHOICES_ON_POLYGONS = 512
_MOST_PAIRS = 20_000_000
_STEP = 128
# A search that runs out of this share of the time leaves the rest to the ordinary solver.
_TIME_SHARE = 0.5


def every_choice(instance: Instance) -> list[Ints] | None:
    """All sets of sites that the count, the spacing and the least costs allow, smallest first; None if too many."""
    most = _MOST_CHOICES_ON_POLYGONS if instance.is_integrated else _MOST_CHOICES
    if (~instance.sites.required).sum() > most or (instance.is_priced and not lists_every_mix(instance)):
        return None
    return choices_among(instance, ~instance.sites.required, most)


def choices_among(instance: Instance, optional: Bools, most: float) -> list[Ints] | None:
    """The same, of the required sites and these others."""
    required, problem = np.flatnonzero(instance.sites.required), instance.limited
    costs = instance.least_costs
    choices, pairs, sizes = [(required, -1)], 0, np.diff(instance.pairs_by_site[1])
    for chosen, last in choices:
        pairs += sizes[chosen].sum()
        if len(choices) > most or pairs > _MOST_PAIRS:
            return None
        if len(chosen) < problem.count:
            fits = (costs <= problem.budget * BUDGET_ROUNDING - costs[chosen].sum()) & optional
            for site in chosen:
                fits[problem.rivals_of(site)] = False
            choices += [(np.append(chosen, site), site) for site in last + 1 + np.flatnonzero(fits[last + 1 :])]
    return [np.sort(chosen) for chosen, _ in choices]


def best_served(valuation: Valuation, choices: list[Ints], clock: Clock, progress: Progress) -> SizedChoice | None:
    """The choice that serves the most. None if time ran out."""
    best = None
    for first in range(0, len(choices), _STEP):
        some = choices[first : first + _STEP]
        progress.step(first / len(choices))
        if clock.is_past(_TIME_SHARE):
            return None
        best = valuation.best_of(some, -np.inf if best is None else best.value * (1 + TIE)) or best
    return best


def best_affordable(
    valuation: Valuation, choices: list[Ints], score: Callable[[Ints], float], clock: Clock, progress: Progress
) -> Ints | None:
    """The choice with the highest finite score whose ports the budget buys. None if there is none, or time ran out."""
    scores = []
    for sites in choices:
        if clock.is_past(_TIME_SHARE):
            return None
        scores.append(score(sites))
    ranked = [choices[k] for k in np.argsort(-np.array(scores), kind="stable") if np.isfinite(scores[k])]
    for first in range(0, len(ranked), _STEP // 4):
        progress.step(first / len(ranked))
        if clock.is_past(_TIME_SHARE):
            return None
        costs = Batch(valuation, ranked[first : first + _STEP // 4]).least_costs()
        affordable = np.flatnonzero(costs <= valuation.instance.request.budget * BUDGET_ROUNDING)
        if len(affordable):
            return ranked[first + affordable[0]]
    return None
