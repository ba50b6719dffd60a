"""A lattice of square pixels, and ways to put points, lines and polygons on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, norm, sums_by
from ..geometry import Lines, Polygons, subdivide
from ..progress import Progress
from .clip import clip_rings, lattice_pieces

_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class Raster:
    """Arrays on it are indexed [row, column], from the south-west corner at `origin`."""

    origin: Floats
    step_m: float
    shape: tuple[int, int]

    @property
    def extent(self) -> Floats:
        return np.concatenate([self.origin, self.origin + self.step_m * np.array(self.shape[::-1])])

    def centres(self, pixels: Ints) -> Floats:
        row, column = np.divmod(pixels, self.shape[1])
        return self.origin + (np.column_stack([column, row]) + 0.5) * self.step_m

    def pixels_at(self, xy: Floats) -> Ints:
        """The flat index of each point's pixel; -1 outside. The north and east edges count as inside."""
        place = (xy - self.origin) / self.step_m
        size = np.array(self.shape[::-1])
        column, row = np.clip(place, 0, size - 1).astype(int).T
        return np.where(((place >= 0) & (place <= size)).all(axis=1), row * self.shape[1] + column, -1)

    def of_points(self, xy: Floats, values: Floats) -> Floats:
        return sums_by(self.pixels_at(xy) + 1, values, self.shape[0] * self.shape[1] + 1)[1:].reshape(self.shape)

    def of_lines(self, lines: Lines, progress: Progress, weights: Floats | None = None) -> Floats:
        """The metres of line in each pixel, each times its line's weight if there are any."""
        first, line = lines.segments
        start, end = lines.xy[first], lines.xy[first + 1]
        near = ((np.maximum(start, end) >= self.extent[:2]) & (np.minimum(start, end) <= self.extent[2:])).all(axis=1)
        start, end, middles, lengths = start[near], end[near], [np.empty((0, 2))], [np.empty(0)]
        weight = np.ones(len(start)) if weights is None else weights[line[near]]
        for at in range(0, len(start), _BLOCK):
            progress.check()
            low, high, parent = subdivide(start[at : at + _BLOCK], end[at : at + _BLOCK], self.step_m / 4)
            middles.append((low + high) / 2)
            lengths.append(norm(high - low) * weight[at + parent])
        return self.of_points(np.vstack(middles), np.concatenate(lengths))

    def of_polygons(self, polygons: Polygons, per_m2: Floats, progress: Progress) -> Floats:
        """Each polygon's value per square metre, times the area that it shares with each pixel."""
        xy, starts = polygons.xy, polygons.starts
        for side, edge in enumerate(self.extent):
            xy, starts = clip_rings(xy, starts, (xy[:, side % 2] - edge) * (1 if side < 2 else -1))
        rings = np.diff(starts) > 0
        inside = Polygons(xy, np.append(starts[:-1][rings], len(xy)), polygons.owner[rings], len(polygons))
        owner, _, area, centroid = lattice_pieces(inside, self.origin, np.full(2, self.step_m), progress)
        return self.of_points(centroid, area * per_m2[owner])

    def around(self, values: Floats, radius_m: float, progress: Progress) -> Floats:
        """The sum of the values within a radius of each pixel. Pixels on the rim count in part."""
        radius = max(radius_m / self.step_m, 0.5)
        rows, columns = self.shape
        running = np.hstack([np.zeros((rows, 1)), values.cumsum(axis=1)])
        total = np.zeros(self.shape)

        def up_to(position: Floats) -> Floats:
            position = np.clip(position, 0, columns)
            whole = np.minimum(position.astype(int), columns - 1)
            return running[:, whole] + values[:, whole] * (position - whole)

        for offset in range(min(int(np.ceil(radius - 0.5)), rows - 1) + 1):
            progress.check()
            heights = offset + np.linspace(-0.45, 0.45, 10)
            half = np.sqrt(np.maximum(radius**2 - heights**2, 0)).mean()
            strip = up_to(np.arange(columns) + 0.5 + half) - up_to(np.arange(columns) + 0.5 - half)
            total[offset:] += strip[: rows - offset]
            if offset:
                total[:-offset] += strip[offset:]
        # Differences of running sums leave dust where there is nothing.
        return np.where(np.abs(total) > 1e-12 * np.abs(running).max(), total, 0)
