"""Weights that let roomy stations reach further and crowded ones less far."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, run_heads, sums_by
from ..assumptions import Assumptions
from ..data import Demand, Stations
from ..progress import Progress
from ..space.reach import STRAIGHT_LINE, build_reach
from ..space.sampling import sample_demand
from ..travel import distance_factor

_ROUNDS = 80
_WIDEST = 5.0


def reweighted(weights: Floats, capacity: Floats, assigned: Floats, done: int) -> Floats:
    """A step towards weight = √(capacity ÷ demand assigned), each as a share of its total, after `done` others."""
    assigned = assigned + 1e-12
    aim = np.clip(np.sqrt(capacity / capacity.sum() * assigned.sum() / assigned), 1 / _WIDEST, _WIDEST)
    # Steps that shrink keep a heavy demand point from being handed back and forth for ever.
    return weights * (aim / weights) ** (0.4 / (1 + done / 10))


def balanced_weights(
    xy: Floats, capacity: Floats, demand: Demand, assumptions: Assumptions, progress: Progress
) -> Floats:
    """The weights at which `reweighted` settles."""
    limit, points = STRAIGHT_LINE.limit(assumptions), sample_demand(demand, STRAIGHT_LINE, assumptions, progress).points
    reach = build_reach(points, Stations(xy), STRAIGHT_LINE, limit, progress.quiet())
    row, weights = reach.row, np.ones(len(xy))
    if not len(row):
        return weights
    drawn, heads = points.kwh_day[row] * distance_factor(reach.cost, limit, assumptions.decay), run_heads(row)
    for done in range(_ROUNDS):
        progress.check()
        weighted = reach.cost / weights[reach.site]
        won = np.flatnonzero(weighted == np.minimum.reduceat(weighted, np.flatnonzero(heads))[np.cumsum(heads) - 1])
        won = won[run_heads(row[won])]
        weights = reweighted(weights, capacity, sums_by(reach.site[won], drawn[won], len(xy)), done)
    return weights
