"""Tuning the multipliers of the relaxation, by subgradient steps with momentum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, members, run_heads
from .clock import Clock
from .problem import Problem
from .relaxation import Relaxation, Relaxed
from .subgradient import SubgradientSteps, averaging_weight

_MOMENTUM = 0.8
_STEPS_BETWEEN_FULL_PASSES = 20


@dataclass(frozen=True, eq=False)
class Bound:
    """A true bound. `chosen` is how often each site was in the relaxed answer, which guides the search."""

    value: float
    multipliers: Floats
    chosen: Floats
    margin: Floats
    price: float


def first_multipliers(problem: Problem, sites: Ints) -> tuple[Floats, Floats]:
    """First multipliers, between the gains of each row's best two of these sites; and the scale of their steps."""
    pairs = problem.site_pairs[members(problem.site_starts, sites)[0]]
    pairs = pairs[np.lexsort((-problem.gain[pairs], problem.row[pairs]))]
    best, second = np.zeros((2, len(problem.weight)))
    for gains in (best, second):
        heads = run_heads(problem.row[pairs])
        gains[problem.row[pairs[heads]]], pairs = problem.gain[pairs[heads]], pairs[~heads]
    typical = (best - second).sum() / max(problem.weight[best > 0].sum(), 1e-300)
    return (best + second) / 2, problem.weight * typical if typical > 0 else problem.ceiling


def rounded(problem: Problem, bound: float) -> float:
    """Allow for rounding errors, and where every plan's value is whole, drop the fraction."""
    bound += 1e-12 * abs(bound)
    return float(np.floor(bound + 1e-7)) if problem.has_whole_values else bound


def most_promising(margin: Floats, chosen: Floats, times: float, at_least: int) -> Ints:
    size = int(max(times * chosen.sum(), at_least))
    return np.argpartition(-margin, size)[:size] if size < len(margin) else np.arange(len(margin))


def subgradient_bound(
    whole: Relaxation,
    multipliers: Floats,
    scale: Floats,
    step_sizes: Floats,
    enough: float,
    clock: Clock,
    time_share: float = 1.0,
) -> Bound:
    """Take a step of each size, or stop once the bound is down to `enough`.

    Most steps look only at a working set of promising sites. A pass over all of them gives the true bound.
    """
    problem = whole.problem
    clock.check()
    best, best_multipliers = whole.at(multipliers), multipliers
    chosen, steps = best.chosen.copy(), SubgradientSteps(scale, problem.ceiling, (_MOMENTUM, 1 - _MOMENTUM))
    latest: Relaxed = best
    recent = np.full(len(whole.sites), -np.inf)
    for first in range(0, len(step_sizes), _STEPS_BETWEEN_FULL_PASSES):
        if rounded(problem, best.bound) <= enough or clock.is_past(time_share):
            break
        recent[most_promising(latest.margin, latest.chosen, 4, 200)] = first
        working = np.flatnonzero((recent >= first - 3 * _STEPS_BETWEEN_FULL_PASSES) | whole.forced)
        part = whole
        if len(working) < 0.7 * len(whole.sites):
            part = whole.over(working)
        else:
            working = np.arange(len(whole.sites))
        lowest, lowest_multipliers = np.inf, multipliers
        for step in range(first, min(first + _STEPS_BETWEEN_FULL_PASSES, len(step_sizes))):
            found = part.at(multipliers)
            if found.bound < lowest:
                lowest, lowest_multipliers = found.bound, multipliers
            memory = averaging_weight(step, 0.01)
            chosen *= 1 - memory
            chosen[working] += memory * found.chosen
            multipliers = steps.moved(multipliers, np.minimum(found.usage - 1, 3), step_sizes[step])
            if rounded(problem, lowest) <= enough or clock.is_past(time_share):
                break
        latest = whole.at(lowest_multipliers)
        if latest.bound < best.bound:
            best, best_multipliers = latest, lowest_multipliers
    return Bound(rounded(problem, best.bound), best_multipliers, chosen, best.margin, best.price)
