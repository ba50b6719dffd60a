"""Points that stand in for polygon demand where it cannot be integrated exactly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, run_heads, sums_by
from ..assumptions import Assumptions
from ..data import Demand
from ..geometry import Polygons
from ..progress import Progress
from ..travel import Travel
from . import shapes
from .clip import lattice_pieces

STEPS_PER_RADIUS = 6
MOST_SAMPLES = 1_000_000
SAMPLES_WITHOUT_RADIUS = 4000


@dataclass(frozen=True, eq=False)
class Samples:
    """Point demand, with the row that each point comes from and its share of that row."""

    points: Demand
    row: Ints
    share: Floats


def sample_demand(demand: Demand, travel: Travel, assumptions: Assumptions, progress: Progress) -> Samples:
    """Leave out rows with no demand, and cut polygons into pieces, each taken at its centroid.

    The pieces depend only on the demand and the radius, so every algorithm sees the same ones.
    """
    row = np.flatnonzero(demand.kwh_day > 0)
    xy, share = demand.xy[row], np.ones(len(row))
    if demand.polygons is not None and travel.by_position and len(row):
        polygons = demand.polygons.take(row)
        area = polygons.areas.sum()
        spacing = min(travel.span_m(assumptions) / STEPS_PER_RADIUS, np.sqrt(area / SAMPLES_WITHOUT_RADIUS))
        if area / spacing**2 > MOST_SAMPLES:
            spacing = np.sqrt(area / MOST_SAMPLES)
            progress.warn(
                f"The demand polygons are large for this radius, so they are sampled only every {spacing:,.0f} m. "
                "For a finer result, plan a smaller area or raise the radius."
            )
        size = polygons.bounds[:, 2:] - polygons.bounds[:, :2]
        # The allowance stops rounding in a reprojected grid from changing the number of pieces.
        step = size / np.maximum(np.ceil(size / spacing - 0.01), 1)
        owner, _, piece_area, xy = lattice_pieces(polygons, polygons.bounds[:, :2], step, progress)
        row, share = row[owner], piece_area / sums_by(owner, piece_area, len(row))[owner]
    return Samples(Demand(xy, demand.kwh_day[row] * share, ids=demand.ids[row]), row, share)


def sample_evenly(demand: Demand, spacing_m: float | None, progress: Progress) -> Samples:
    """As `sample_demand`, with pieces of at most this size. With None, each row is one point."""
    row = np.flatnonzero(demand.kwh_day > 0)
    xy, share = demand.xy[row], np.ones(len(row))
    if demand.polygons is not None and spacing_m is not None and len(row):
        polygons = demand.polygons.take(row)
        spacing = max(spacing_m, np.sqrt(polygons.areas.sum() / MOST_SAMPLES))
        size = polygons.bounds[:, 2:] - polygons.bounds[:, :2]
        step = size / np.maximum(np.ceil(size / spacing - 0.01), 1)
        owner, _, piece_area, xy = lattice_pieces(polygons, polygons.bounds[:, :2], step, progress)
        row, share = row[owner], piece_area / sums_by(owner, piece_area, len(row))[owner]
    return Samples(Demand(xy, demand.kwh_day[row] * share, ids=demand.ids[row]), row, share)


def scatter(polygons: Polygons, which: Ints, rng: np.random.Generator, progress: Progress) -> Floats:
    """A random point in each of the polygons that `which` lists."""
    xy, order = np.empty((len(which), 2)), np.argsort(which, kind="stable")
    for rows in np.split(order, np.flatnonzero(run_heads(which[order]))[1:]) if len(which) else []:
        polygon = polygons.take(which[rows[:1]])
        inside, box = shapes.containing(polygon), polygon.bounds[0]
        fill = max(polygon.areas[0] / (box[2:] - box[:2]).prod(), 1e-3)
        xy[rows] = shapes.inner_points(polygon)
        for _ in range(20):
            progress.check()
            tried = rng.uniform(box[:2], box[2:], (int(min(1.2 * len(rows) / fill, 1e6)) + 5, 2))
            tried = tried[inside(tried)][: len(rows)]
            xy[rows[: len(tried)]], rows = tried, rows[len(tried) :]
            if not len(rows):
                break
    return xy
