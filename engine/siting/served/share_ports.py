"""The best ports under a least share, which may give a station outside the priority zones fewer than it could use."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ..solver.clock import Clock
from ..solver.problem import BUDGET_ROUNDING
from .valuation import SizedChoice, Valuation

_MOST_STATES = 2_000_000


def best_with_share(
    valuation: Valuation, choices: list[Ints], share: float, clock: Clock
) -> tuple[SizedChoice | None, bool]:
    """The best of the choices that adds service and gives the zones their share of it; and whether all were tried."""
    today, budget = valuation.today, valuation.instance.request.budget * BUDGET_ROUNDING
    best, beat, is_proven = None, today.value * (1 + 1e-9) + 1e-9, True
    for batch in valuation.batches(choices):
        options, bounds = batch.options, batch.bounds()[0]
        figures = np.column_stack([-options.costs, options.values, options.inside - share * options.values])
        for k in np.argsort(-bounds, kind="stable").tolist():
            if bounds[k] <= beat:
                break
            if clock.is_past():
                return best, False
            surplus = batch.held_inside[k] - today.inside - share * (batch.held[k] - today.value)
            least = np.array([-budget, beat - batch.held[k], -surplus - 1e-10 * bounds[k]])
            picked, is_whole = _best_picks(figures, options.starts[batch.starts[k] : batch.starts[k + 1] + 1], least)
            is_proven &= is_whole
            if picked is not None:
                best = batch.picking(k, picked)
                beat = best.value * (1 + 1e-11)
    return best, is_proven


def _best_picks(figures: Floats, starts: Ints, least: Floats) -> tuple[Ints | None, bool]:
    """An option for each station, with the most of the second figure, such that each figure adds up to its `least`.

    Also say whether every combination was tried.
    """
    tops = [figures[first:end].max(axis=0) for first, end in zip(starts, starts[1:])]
    to_come, sums, picks = np.sum([np.zeros(3), *tops], axis=0), np.zeros((1, 3)), np.zeros((1, 0), dtype=int)
    for first, end, top in zip(starts, starts[1:], tops):
        if len(sums) * (end - first) > _MOST_STATES:
            return None, False
        to_come = to_come - top
        sums = sums[:, None] + figures[first:end]
        state, option = np.nonzero((sums + to_come >= least).all(axis=2))
        sums, picks = sums[state, option], np.column_stack([picks[state], first + option])
    return picks[np.lexsort((sums[:, 0], sums[:, 1]))[-1]] if len(sums) and len(tops) else None, True
