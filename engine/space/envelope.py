"""A reach table for polygon demand that never understates what a site draws, so that bounds hold for the integral.

In each cell of a mesh, a site's distance factor lies below the bilinear function through its values at the corners,
once those are raised by the most that the factor can bulge. An existing station's factor is lowered likewise. The
excess falls with the square of the mesh's step. Where the factor jumps, at the edge of a Voronoi cell or of a radius
without decay, the demand is cut instead.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, norm, ratio
from ..progress import Progress
from .mesh import CORNERS, HalfPlane, Mesh

_BLOCK_CELLS = 100_000
_RIVALS = 6


@dataclass(frozen=True, eq=False)
class Envelope:
    """Pairs of a mesh's corner and a site, grouped by site.

    The site can draw the `part` of the corner's weight that is nearer to it than to any existing station, by a factor
    of at most `drawn`. Existing stations are credited with that part by a factor of at least `held`.
    """

    corner: Ints
    site: Ints
    part: Floats
    drawn: Floats
    held: Floats


class _Factor:
    """The distance factor over cells, each given by its first corner as seen from a station. Lengths are in steps."""

    def __init__(self, offset: Floats, radius: float, decay: float) -> None:
        self._offset, self._radius, self._decay = offset, radius, decay
        self._near = np.maximum(np.maximum(offset, -1 - offset), 0) ** 2
        self._far = (np.abs(offset + 0.5) + 0.5) ** 2
        self.nearest, self.farthest = (np.sqrt(one[:, 0] + one[:, 1]) for one in (self._near, self._far))

    def _rest(self, distance: Floats) -> Floats:
        return np.maximum(1 - distance / self._radius, 0)

    def at_corners(self, side: int) -> Floats:
        """Values through which a bilinear function lies above the factor (`side` 1) or below it (-1)."""
        if not self._decay:
            inside = self.nearest < self._radius if side > 0 else self.farthest <= self._radius
            return np.repeat(inside[:, None] * 1.0, 4, axis=1)
        x, y = (self._offset[:, axis, None] + CORNERS[:, axis] for axis in (0, 1))
        return self._rest(np.sqrt(x * x + y * y)) ** self._decay + side * self._error(side)[:, None]

    def _error(self, side: int) -> Floats:
        """The most by which the factor can lie on that side of its bilinear interpolation."""
        decay, radius = self._decay, self._radius
        inner, outer = (np.maximum(self._rest(distance), 1e-12) for distance in (self.nearest, self.farthest))
        bends = [rest ** (decay - 2) for rest in (inner, outer)]
        slope = decay / radius * np.maximum(bends[0] * inner, bends[1] * outer)
        drop = bends[0] * inner**2 - bends[1] * outer**2 * (self.farthest < radius)
        bends = [bend * (decay * (decay - 1) / radius**2) for bend in bends]
        at_edge = self.farthest >= radius
        # For each axis, the largest squared cosine of its angle with the way to the station.
        cosines = self._far / (self._far + self._near[:, ::-1])
        if side > 0:
            least = np.minimum(np.minimum(*bends), np.where(at_edge, 0, np.inf))[:, None]
            across = (slope / np.maximum(self.nearest, 1e-12))[:, None]
            curves = np.maximum((across + np.maximum(least, 0)) * cosines - least, 0)
        else:
            most = np.where(at_edge & (decay < 2), np.inf, np.maximum(np.maximum(*bends), 0))
            curves = most[:, None] * cosines
        return np.minimum((curves[:, 0] + curves[:, 1]) / 8, np.minimum(drop, slope * 0.5**0.5))


class _Rivals:
    """For each cell, the existing station nearest to its middle, and the least credit of any that may serve in it."""

    def __init__(self, mesh: Mesh, xy: Floats, credit: Floats, radius: float, decay: float) -> None:
        count = len(mesh.cells)
        self.offset, self.credit, self.held = np.full((count, 2), 1e9), np.zeros(count), np.zeros((count, 4))
        if not len(xy):
            return
        distance, station = cKDTree(xy).query(mesh.cells + 0.5, k=_RIVALS)
        possible = distance <= distance[:, :1] + 2**0.5
        self.credit = np.where(possible, np.append(credit, 1)[station], 1).min(axis=1)
        self.credit[possible[:, -1]] = credit.min()
        self.offset = mesh.cells - xy[station[:, 0]]
        factor = _Factor(self.offset, radius, decay)
        self.held = factor.at_corners(-1) * (self.credit * (factor.nearest < radius))[:, None]


def _within(offset: Floats, distance: float) -> HalfPlane:
    """All that is no farther from a station than a distance, as measured towards the middle of the cell."""
    towards = ratio(offset + 0.5, norm(offset + 0.5)[:, None])
    return distance - (towards * offset).sum(axis=1), -towards


def _half_planes(offset: Floats, rivals: _Rivals, cells: Ints, radius: float, decay: float) -> list[HalfPlane]:
    """Half-planes that hold all the demand of each cell which a site can gain."""
    other = rivals.offset[cells]
    apart = other - offset
    planes = [((apart * (other + offset)).sum(axis=1) / 2, apart)]
    if not decay:
        # A disc lies within its tangent, and in one cell it holds all that is behind a chord as long as the diagonal.
        depth, normal = _within(other, np.sqrt(max(radius**2 - 0.5, 0)))
        covered = (rivals.credit[cells] == 1) & (norm(other + 0.5) > 1) & (radius > 2)
        planes += [_within(offset, radius), (np.where(covered, -depth, 1), -normal * covered[:, None])]
    return planes


def envelope(
    mesh: Mesh, sites: Floats, existing: Floats, credit: Floats, radius_m: float, decay: float, progress: Progress
) -> Envelope:
    """`sites` and `existing` are places. `credit` is the share that counts of what each existing one draws."""
    sites, existing = ((xy - mesh.origin) / mesh.step_m for xy in (sites, existing))
    radius = radius_m / mesh.step_m
    rivals = _Rivals(mesh, existing, credit, radius, decay)
    farthest = np.ceil(min(radius, np.ptp(np.vstack([sites, mesh.cells]), axis=0).max() + 1))
    span = np.arange(-farthest, farthest + 1).astype(int)
    around = np.stack(np.meshgrid(span, span, indexing="ij"), axis=2).reshape(-1, 2)
    around = around[norm(np.maximum(np.abs(around) - 1, 0)) < radius]
    width, block = len(span) + 1, max(_BLOCK_CELLS // len(around), 1)
    slot_of = (around[:, 0] - span[0]) * width + around[:, 1] - span[0]
    found = []
    for first in range(0, len(sites), block):
        progress.step(first / len(sites))
        xy = sites[first : first + block]
        home = np.floor(xy).astype(np.int64)
        cells = mesh.find(*(home[:, axis, None] + around[:, axis] for axis in (0, 1)))
        site, place = np.nonzero(cells >= 0)
        cells = cells[site, place]
        offset = mesh.cells[cells] - xy[site]
        planes = _half_planes(offset, rivals, cells, radius, decay)
        live = norm(np.maximum(np.maximum(offset, -1 - offset), 0)) < radius
        for depth, normal in planes:
            live &= depth + np.maximum(normal[:, 0], 0) + np.maximum(normal[:, 1], 0) >= 0
        cells, slots = cells[live], (site * width**2 + slot_of[place])[live]
        weights = mesh.weights_within(cells, [(depth[live], normal[live]) for depth, normal in planes])
        above, below = _Factor(offset[live], radius, decay).at_corners(1), rivals.held[cells]
        size = len(xy) * width**2
        corner, (weight, drawn), held = np.zeros(size, dtype=np.int32), np.zeros((2, size)), np.full(size, np.inf)
        for k, shift in enumerate(CORNERS @ [width, 1]):
            at = slots + shift
            corner[at] = mesh.corners[cells, k]
            weight[at] += weights[:, k]
            drawn[at], held[at] = np.maximum(drawn[at], above[:, k]), np.minimum(held[at], below[:, k])
        at = np.flatnonzero((weight > 0) & (drawn > held) & (mesh.corner_weight[corner] > 0))
        part = np.minimum(weight[at] / mesh.corner_weight[corner[at]], 1)
        found.append((corner[at], (first + at // width**2).astype(np.int32), part, drawn[at], held[at]))
    return Envelope(*(np.concatenate(column) for column in zip(*found)))
