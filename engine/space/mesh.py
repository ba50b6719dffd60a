"""Polygon demand on a square mesh, handed to the corners of its cells by bilinear weights.

The integral of any bilinear function over the demand is then exactly the sum of its values at the corners, each times
the corner's weight. Lengths are in steps of the mesh.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints, cross, members, run_sums, starts_of, sums_by
from ..geometry import Polygons, following
from ..progress import Progress
from .clip import clip_rings, lattice_rings

CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_KEY_BASE = 2**31

# The points p of a cell, measured from its first corner, at which depth + normal · p is not negative.
HalfPlane = tuple[Floats, Floats]


def key_of(column: Ints, row: Ints) -> Ints:
    return column.astype(np.int64) * _KEY_BASE + row


def _corner_weights(xy: Floats, starts: Ints) -> Floats:
    """For each ring in the unit square, the signed integrals of the four bilinear weights."""
    after = xy[following(starts)]
    (x, y), (next_x, next_y), twice = xy.T, after.T, cross(xy, after)
    terms = 1 / 2, (x + next_x) / 6, (y + next_y) / 6, (x * (2 * y + next_y) + next_x * (y + 2 * next_y)) / 24
    area, of_x, of_y, of_xy = (run_sums(twice * term, starts) for term in terms)
    return np.column_stack([area - of_x - of_y + of_xy, of_x - of_xy, of_y - of_xy, of_xy])


class Mesh:
    """The `cells` that hold demand, with the `weights` that each gives its four `corners`.

    `corner_weight` is each corner's total, and `corner_least` the least of the polygons' `marks` around it.
    """

    def __init__(self, polygons: Polygons, amounts: Floats, marks: Floats, step_m: float, progress: Progress) -> None:
        self.step_m, self.origin = step_m, polygons.xy.min(axis=0)
        blocks = lattice_rings(polygons, self.origin, np.full(2, step_m), progress)
        owner, cell, xy, sizes = (np.concatenate(column) for column in zip(*blocks))
        order = np.argsort(key_of(*cell.T), kind="stable")
        vertices, sizes = members(starts_of(sizes), order)
        owner, cell = owner[order], cell[order]
        self._xy = (xy[vertices] - self.origin) / step_m - np.repeat(cell, sizes, axis=0)
        self._starts = starts_of(sizes)
        self._density = (amounts / polygons.areas)[owner] * step_m**2
        self._keys, first, counts = np.unique(key_of(*cell.T), return_index=True, return_counts=True)
        self.cells, self._rings = cell[first], starts_of(counts)
        self.weights = self._summed(self._xy, self._starts, self._density, self._rings)
        around = self.cells[:, None] + CORNERS
        self.corners = np.unique(key_of(around[..., 0], around[..., 1]), return_inverse=True)[1].reshape(-1, 4)
        self.corner_weight = sums_by(self.corners.ravel(), self.weights.ravel(), 0)
        self.corner_least = np.full(len(self.corner_weight), np.inf)
        least = np.minimum.reduceat(marks[owner], first)
        for corner in self.corners.T:
            self.corner_least[corner] = np.minimum(self.corner_least[corner], least)

    @staticmethod
    def _summed(xy: Floats, starts: Ints, density: Floats, groups: Ints) -> Floats:
        return np.maximum(np.add.reduceat(_corner_weights(xy, starts) * density[:, None], groups[:-1]), 0)

    def find(self, column: Ints, row: Ints) -> Ints:
        """The number of each cell, or -1 if it holds no demand."""
        key = key_of(column, row)
        at = np.minimum(self._keys.searchsorted(key), len(self._keys) - 1)
        return np.where(self._keys[at] == key, at, -1)

    def weights_within(self, cells: Ints, planes: Sequence[HalfPlane]) -> Floats:
        """The corner weights of the part of each cell's demand that lies in all of its half-planes."""
        weights = self.weights[cells]
        cut = np.zeros(len(cells), dtype=bool)
        for depth, normal in planes:
            cut |= depth + np.minimum(normal[:, 0], 0) + np.minimum(normal[:, 1], 0) < 0
        some = np.flatnonzero(cut)
        if len(some):
            rings, counts = members(self._rings, cells[some])
            vertices, sizes = members(self._starts, rings)
            xy, starts, of_ring = self._xy[vertices], starts_of(sizes), np.repeat(some, counts)
            for depth, normal in planes:
                own = np.repeat(of_ring, np.diff(starts))
                xy, starts = clip_rings(xy, starts, depth[own] + normal[own, 0] * xy[:, 0] + normal[own, 1] * xy[:, 1])
            weights[some] = self._summed(xy, starts, self._density[rings], starts_of(counts))
        return weights
