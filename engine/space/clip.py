"""Cutting many rings at once, by half-planes and by lattices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, members, ratio, starts_of, sums_by
from ..geometry import Polygons, following, ring_moments
from ..progress import Progress

_BLOCK_CELLS = 100_000


def clip_rings(xy: Floats, starts: Ints, depth: Floats) -> tuple[Floats, Ints]:
    """Keep the part of each ring where `depth`, a linear function given at the vertices, is not negative.

    A concave ring may come back with doubled edges along the cut. They cancel in areas and in integrals.
    """
    after = following(starts)
    inside = depth >= 0
    crossing = inside != inside[after]
    ends = starts_of(inside.astype(np.int8) + crossing)
    clipped = np.empty((ends[-1], 2))
    clipped[ends[:-1][inside]] = xy[inside]
    here = np.flatnonzero(crossing)
    there = after[here]
    along = depth[here] / (depth[here] - depth[there])
    clipped[ends[here + 1] - 1] = xy[here] + along[:, None] * (xy[there] - xy[here])
    return clipped, ends[starts]


def lattice_rings(
    polygons: Polygons, origin: Floats, step: Floats, progress: Progress
) -> Iterator[tuple[Ints, Ints, Floats, Ints]]:
    """Cut the polygons' rings by a lattice. Blocks of the polygon, the cell, the vertices and the size of each ring."""
    origin, step = (np.broadcast_to(value, (len(polygons), 2)) for value in (origin, step))
    owner, bounds = polygons.owner, polygons.bounds[polygons.owner]
    low = np.floor((bounds[:, :2] - origin[owner]) / step[owner] + 1e-7)
    high = np.maximum(np.ceil((bounds[:, 2:] - origin[owner]) / step[owner] - 1e-7), low + 1)
    # Each ring's window of cells is halved until it is a single cell.
    stack = [(polygons.xy, polygons.starts, owner, np.hstack([low, high]).astype(int))]
    while stack:
        progress.check()
        xy, starts, owner, window = stack.pop()
        extent = window[:, 2:] - window[:, :2]
        alive = np.diff(starts) > 2
        single = (extent == 1).all(axis=1)
        done = np.flatnonzero(alive & single)
        if len(done):
            vertices, sizes = members(starts, done)
            yield owner[done], window[done, :2], xy[vertices], sizes
        rest = np.flatnonzero(alive & ~single)
        if not len(rest):
            continue
        vertices, sizes = members(starts, rest)
        xy, starts, owner, window = xy[vertices], starts_of(sizes), owner[rest], window[rest]
        ring = np.arange(len(rest))
        axis = extent[rest].argmax(axis=1)
        middle = (window[ring, axis] + window[ring, axis + 2]) // 2
        line = origin[owner, axis] + middle * step[owner, axis]
        depth = xy[np.arange(len(xy)), np.repeat(axis, sizes)] - np.repeat(line, sizes)
        low, high = window.copy(), window.copy()
        low[ring, axis + 2] = high[ring, axis] = middle
        (low_xy, low_starts), (high_xy, high_starts) = clip_rings(xy, starts, -depth), clip_rings(xy, starts, depth)
        if len(xy) > _BLOCK_CELLS:
            stack += [(low_xy, low_starts, owner, low), (high_xy, high_starts, owner, high)]
        else:
            both = np.concatenate([low_starts, high_starts[1:] + low_starts[-1]])
            stack.append((np.vstack([low_xy, high_xy]), both, np.tile(owner, 2), np.vstack([low, high])))


def lattice_pieces(
    polygons: Polygons, origin: Floats, step: Floats, progress: Progress
) -> tuple[Ints, Ints, Floats, Floats]:
    """Cut polygons by a lattice, exactly: the polygon, the cell (column, row), area and centroid of each piece.

    `origin` and `step` are pairs, either one for all or one for each polygon.
    """
    step = np.broadcast_to(step, (len(polygons), 2))
    rings = lattice_rings(polygons, origin, step, progress)
    found = [(owner, cell, *ring_moments(xy, starts_of(sizes))) for owner, cell, xy, sizes in rings]
    if not found:
        return np.empty(0, int), np.empty((0, 2), int), np.empty(0), np.empty((0, 2))
    owner, cell, area, moment = (np.concatenate(column) for column in zip(*found))
    # A hole is a ring of negative area, so adding up the rings in a cell takes it out.
    shifted = cell - cell.min(axis=0)
    key = np.ravel_multi_index((owner, *shifted.T), (len(polygons), *(shifted.max(axis=0) + 1)))
    _, first, piece = np.unique(key, return_index=True, return_inverse=True)
    area = sums_by(piece, area, len(first))
    centroid = np.column_stack([ratio(sums_by(piece, moment[:, k], len(first)), area) for k in (0, 1)])
    owner, cell = owner[first], cell[first]
    real = area > 1e-7 * np.minimum(step[owner].prod(axis=1), polygons.areas[owner])
    return owner[real], cell[real], area[real], centroid[real]
