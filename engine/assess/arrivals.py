"""Demand as single cars that arrive, day after day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, given_or
from ..assumptions import Assumptions
from ..data import Demand
from ..limits import MAX_FEATURES, refuse_above
from ..progress import Progress
from ..sizing.loads import LoadModel, are_whole
from ..space.sampling import Samples

_ENOUGH_ARRIVALS = 300_000


@dataclass(frozen=True, eq=False)
class Arrivals:
    """In order of time. The day before hour 0 only fills the ports, and is not counted.

    `point` is a row of `points`, and `farthest` how far that driver would go, as a share of the radius.
    """

    points: Demand
    days: int
    point: Ints
    kind: Ints
    hour: Floats
    stay_h: Floats
    kwh: Floats
    farthest: Floats


def willing_to_go(count: int, decay: float, rng: np.random.Generator) -> Floats:
    """Drawn so that the share who would go a distance is the distance factor."""
    return 1 - rng.random(count) ** (1 / decay) if decay else np.ones(count)


def _is_an_hours_cars(demand: Demand) -> Bools:
    """The rows whose time only names an hour of the clock: on it or at half past, and not for a single session."""
    return (np.floor(2 * demand.hour) == 2 * demand.hour) & (demand.sessions != 1)


def draw_arrivals(
    demand: Demand, samples: Samples, days: int, seed: int, given: Assumptions, progress: Progress
) -> Arrivals:
    """Whole sessions with an hour and a stay come every day. Others come at random, at their mean rate."""
    model, rng = LoadModel(demand, given), np.random.default_rng([seed, 4])
    point, kind = np.nonzero(model.sessions[samples.row] > 0)
    row = samples.row[point]
    rate = model.sessions[row, kind] * samples.share[point]
    refuse_above(rate.sum(), MAX_FEATURES, "sessions a day", "Evaluate a smaller area.")
    if days > (enough := max(int(_ENOUGH_ARRIVALS / max(rate.sum(), 1e-9)), 1)):
        progress.info(f"With {rate.sum():,.0f} sessions a day, {enough} days are replayed, and not {days}.")
        days = enough
    is_whole = are_whole(demand, row, rate)
    whole, loose = np.repeat(np.flatnonzero(is_whole), rate[is_whole].round().astype(int)), np.flatnonzero(~is_whole)
    loose = np.repeat(loose, rng.poisson(rate[loose] * (days + 1)))
    entry = np.concatenate([np.tile(whole, days + 1), loose])
    day = np.concatenate([np.repeat(np.arange(-1, days), len(whole)), rng.integers(-1, days, len(loose))])
    point, kind, row, count = point[entry], kind[entry], row[entry], len(entry)
    usual = rng.choice(24, count, p=np.array(given.profile) / sum(given.profile)) + rng.random(count)
    stated = np.where(_is_an_hours_cars(demand)[row], np.floor(demand.hour[row]) + usual % 1, demand.hour[row])
    hour = 24 * day + given_or(stated, usual)
    # A car's energy varies with its stay, so that neither mean changes and no car charges faster than its port.
    length = np.where(np.isnan(demand.stay_h[row]), rng.exponential(size=count), 1)
    stay_h, kwh = model.stay_h[row, kind] * length, model.kwh[row, kind] / model.sessions[row, kind] * length
    farthest = willing_to_go(count, given.decay, rng)
    order = np.argsort(hour, kind="stable")
    return Arrivals(samples.points, days, *(one[order] for one in (point, kind, hour, stay_h, kwh, farthest)))
