"""Service areas for travel by road: the ground whose nearest station is this one, traced on a fine lattice."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, run_heads
from ..assumptions import Assumptions
from ..data import Demand, Stations
from ..geometry import Polygons, extent_of
from ..progress import Progress
from ..space import shapes
from ..space.reach import build_reach, nearest_sites
from ..travel import Travel

STEPS_PER_RADIUS = 40
MOST_PIXELS = 600_000
_STEPS_PER_REACH, _TILE = 16, 8


def _pixels(xy: Floats, span_m: float, extent: Floats, steps: int = STEPS_PER_RADIUS) -> tuple[Floats, float]:
    """Lattice cells (column, row) that may be within reach of a station, and the lattice's step."""
    if np.isfinite(span_m):
        extent = extent_of(xy - span_m, xy + span_m)
    size = extent[2:] - extent[:2]
    ground = min(size.prod(), len(xy) * np.pi * span_m**2)
    step = max(min(span_m, size.max() / 5) / steps, np.sqrt(ground / MOST_PIXELS), size.max() / 20_000)
    step = float(np.ceil(step))
    low, high = np.floor(extent[:2] / step / _TILE), np.ceil(extent[2:] / step / _TILE)
    tiles = np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1).T
    near = cKDTree(xy).query((tiles + 0.5) * _TILE * step, distance_upper_bound=span_m + _TILE * step)[0]
    within = np.mgrid[:_TILE, :_TILE].reshape(2, -1).T
    return (tiles[np.isfinite(near), None] * _TILE + within).reshape(-1, 2), step


def traced_cells(
    xy: Floats, travel: Travel, assumptions: Assumptions, extent: Floats, progress: Progress
) -> list[shapes.Shape]:
    pixels, step = _pixels(xy, travel.span_m(assumptions), extent)
    ground = Demand((pixels + 0.5) * step, np.ones(len(pixels)))
    site, _ = nearest_sites(ground, Stations(xy), travel, travel.limit(assumptions), progress.part(0, 0.7))
    return _joined(pixels, site, len(xy), step, progress.part(0.7, 1))


def traced_reaches(xy: Floats, travel: Travel, limit: float, progress: Progress) -> list[shapes.Shape]:
    """All the ground within a distance of each station. Unlike cells, these overlap."""
    pixels, step = _pixels(xy, limit, extent_of(xy), _STEPS_PER_REACH)
    reach = build_reach(
        Demand((pixels + 0.5) * step, np.ones(len(pixels))), Stations(xy), travel, limit, progress.part(0, 0.7)
    )
    return _joined(pixels[reach.row], reach.site, len(xy), step, progress.part(0.7, 1))


def _joined(pixels: Floats, site: Ints, count: int, step: float, progress: Progress) -> list[shapes.Shape]:
    order = np.lexsort((pixels[:, 0], pixels[:, 1], site))
    site, (column, row) = site[order], pixels[order].T
    # Pixels side by side join into strips first, which leaves far fewer shapes to merge.
    first = np.flatnonzero(run_heads(site) | run_heads(row) | run_heads(column - np.arange(len(site))))
    length = np.diff(np.append(first, len(site)))
    strips = np.column_stack([column[first], row[first], column[first] + length, row[first] + 1]) * step
    cuts = np.searchsorted(site[first], np.arange(count + 1))
    cells = []
    for station in range(count):
        progress.step(station / count)
        cells.append(shapes.dissolve(Polygons.boxes(strips[cuts[station] : cuts[station + 1]])).simplify(0))
    return cells
