"""Many lines or polygons held as flat arrays, and their conversion from and to WKB."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints, cross, members, norm, ratio, run_sums, starts_of, sums_by
from .errors import InputError

_POINT, _LINE, _POLYGON, _MULTI_LINE, _MULTI_POLYGON, _COLLECTION = 1, 2, 3, 5, 6, 7


def _read_paths(wkb: bytes, at: int, wanted: int, paths: list[tuple[Floats, bool]]) -> int:
    """Append the paths of one geometry, each marked as a hole or not. Return where it ends."""
    order = "<" if wkb[at] else ">"
    kind, count = struct.unpack_from(order + "II", wkb, at + 1)
    if kind > _COLLECTION:
        raise InputError("A geometry has curves, heights or measures. Give it as plain two-dimensional WKB.")
    if kind == _POINT:
        return at + 21
    at += 5 if kind == _LINE else 9
    for ring in range(1 if kind == _LINE else count):
        if kind > _POLYGON:
            at = _read_paths(wkb, at, wanted, paths)
            continue
        (size,) = struct.unpack_from(order + "I", wkb, at)
        if kind == wanted and size > 1:
            paths.append((np.frombuffer(wkb, order + "f8", 2 * size, at + 4), ring > 0))
        at += 4 + 16 * size
    return at


def _flatten(wkbs: Iterable[bytes], wanted: int) -> tuple[Floats, Ints, Ints, Ints, int]:
    paths: list[tuple[Floats, bool]] = []
    ends = [0]
    for wkb in wkbs:
        _read_paths(wkb, 0, wanted, paths)
        ends.append(len(paths))
    xy = np.concatenate([np.empty(0)] + [path for path, _ in paths]).reshape(-1, 2)
    starts = starts_of(np.array([len(path) // 2 for path, _ in paths], dtype=int))
    owner = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
    return xy, starts, owner, np.array([hole for _, hole in paths], dtype=bool), len(ends) - 1


def following(starts: Ints) -> Ints:
    """For each vertex of a set of rings, the next one round its ring."""
    after = np.arange(1, starts[-1] + 1)
    filled = starts[1:] > starts[:-1]
    after[starts[1:][filled] - 1] = starts[:-1][filled]
    return after


def ring_moments(xy: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The signed area of each ring, and that area times the ring's centroid."""
    # Measuring from each ring's first vertex keeps precision at large coordinates.
    origin = xy[starts[:-1]]
    here = xy - np.repeat(origin, np.diff(starts), axis=0)
    after = here[following(starts)]
    twice = cross(here, after)
    area = run_sums(twice, starts) / 2
    moment = np.column_stack([run_sums((here[:, k] + after[:, k]) * twice, starts) for k in (0, 1)]) / 6
    return area, moment + origin * area[:, None]


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines in metres. Build them with `from_wkb` or `between`; the attributes are internal."""

    xy: Floats
    starts: Ints
    owner: Ints
    count: int

    @classmethod
    def from_wkb(cls, wkbs: Iterable[bytes]) -> Lines:
        """One feature for each line or multi-line, given as well-known binary."""
        xy, starts, owner, _, count = _flatten(wkbs, _LINE)
        return cls(xy, starts, owner, count)

    @classmethod
    def between(cls, start: Floats, end: Floats) -> Lines:
        """A straight line from each start to its end. Both are arrays with a row of x and y for each line."""
        count = len(start)
        return cls(
            np.hstack([start, end]).reshape(-1, 2).astype(float), np.arange(count + 1) * 2, np.arange(count), count
        )

    def __len__(self) -> int:
        return self.count

    def to_wkb(self) -> Iterator[bytes]:
        """Each line as a multi-line."""
        paths = starts_of(np.bincount(self.owner, minlength=self.count)).tolist()
        for first, last in zip(paths, paths[1:]):
            parts = (line_wkb(self.xy[self.starts[path] : self.starts[path + 1]]) for path in range(first, last))
            yield struct.pack("<BII", 1, _MULTI_LINE, last - first) + b"".join(parts)

    @cached_property
    def segments(self) -> tuple[Ints, Ints]:
        """The first vertex of each straight piece that has a length, and the line that owns it."""
        owner = np.repeat(self.owner, np.diff(self.starts))
        inner = np.ones(len(self.xy), dtype=bool)
        inner[self.starts[1:] - 1] = False
        first = np.flatnonzero(inner)
        first = first[norm(self.xy[first + 1] - self.xy[first]) > 0]
        return first, owner[first]


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygons in metres. Build them with `from_wkb` or `boxes`; the attributes are internal.

    Rings are stored open. Outer rings run anticlockwise and holes clockwise, each after its outer ring.
    `holes` marks the holes where the direction cannot be trusted to, as in an invalid polygon.
    """

    xy: Floats
    starts: Ints
    owner: Ints
    count: int
    holes: Bools | None = None

    @classmethod
    def from_wkb(cls, wkbs: Iterable[bytes]) -> Polygons:
        """One feature for each polygon or multi-polygon, given as well-known binary."""
        closed, starts, owner, hole, count = _flatten(wkbs, _POLYGON)
        xy = np.delete(closed, starts[1:] - 1, axis=0)
        sizes = np.diff(starts) - 1
        starts = starts_of(sizes)
        backwards = np.repeat((ring_moments(xy, starts)[0] < 0) != hole, sizes)
        index = np.arange(len(xy))
        mirrored = np.repeat(starts[:-1] + starts[1:] - 1, sizes) - index
        return cls(xy[np.where(backwards, mirrored, index)], starts, owner, count, hole)

    @classmethod
    def boxes(cls, bounds: Floats) -> Polygons:
        """Rectangles, from an array with a row of west, south, east and north for each."""
        bounds = np.asarray(bounds, dtype=float).reshape(-1, 4)
        count = len(bounds)
        return cls(
            bounds[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 2), np.arange(count + 1) * 4, np.arange(count), count
        )

    def __len__(self) -> int:
        return self.count

    @cached_property
    def _rings(self) -> Ints:
        return starts_of(np.bincount(self.owner, minlength=self.count))

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        return ring_moments(self.xy, self.starts)

    @cached_property
    def areas(self) -> Floats:
        return sums_by(self.owner, self._moments[0], self.count)

    @cached_property
    def centroids(self) -> Floats:
        moment = self._moments[1]
        return np.column_stack([ratio(sums_by(self.owner, moment[:, k], self.count), self.areas) for k in (0, 1)])

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of each polygon; NaN for an empty one."""
        bounds = np.full((self.count, 4), np.nan)
        filled = np.diff(self._rings) > 0
        if filled.any():
            first = self.starts[self._rings[:-1][filled]]
            bounds[filled] = np.hstack([np.minimum.reduceat(self.xy, first), np.maximum.reduceat(self.xy, first)])
        return bounds

    def take(self, rows: Ints) -> Polygons:
        rings, ring_counts = members(self._rings, rows)
        vertices, sizes = members(self.starts, rings)
        return Polygons(self.xy[vertices], starts_of(sizes), np.repeat(np.arange(len(rows)), ring_counts), len(rows))

    def join(self, other: Polygons) -> Polygons:
        starts = np.concatenate([self.starts, other.starts[1:] + len(self.xy)])
        owner = np.concatenate([self.owner, other.owner + self.count])
        return Polygons(np.vstack([self.xy, other.xy]), starts, owner, self.count + other.count)

    def densified(self, longest_m: float) -> Polygons:
        """With vertices added, so that edges keep their course in another projection."""
        xy, _, edge = subdivide(self.xy, self.xy[following(self.starts)], longest_m)
        return Polygons(xy, edge.searchsorted(self.starts), self.owner, self.count, self.holes)

    @property
    def outer_rings(self) -> Bools:
        return self._moments[0] >= 0 if self.holes is None else ~self.holes

    def to_wkb(self) -> Iterator[bytes]:
        """Each polygon as a multi-polygon."""
        outer = self.outer_rings.tolist()
        starts, rings = self.starts.tolist(), self._rings.tolist()
        raw = self.xy.astype("<f8").tobytes()
        for row in range(self.count):
            parts: list[list[bytes]] = []
            for ring in range(rings[row], rings[row + 1]):
                points = raw[16 * starts[ring] : 16 * starts[ring + 1]]
                if outer[ring] or not parts:
                    parts.append([])
                parts[-1].append(struct.pack("<I", len(points) // 16 + 1) + points + points[:16])
            body = b"".join(struct.pack("<BII", 1, _POLYGON, len(part)) + b"".join(part) for part in parts)
            yield struct.pack("<BII", 1, _MULTI_POLYGON, len(parts)) + body


def line_wkb(xy: Floats) -> bytes:
    return struct.pack("<BII", 1, _LINE, len(xy)) + np.asarray(xy, dtype="<f8").tobytes()


def extent_of(*points: Floats) -> Floats:
    """West, south, east and north of all the points."""
    xy = np.vstack(points)
    return np.concatenate([xy.min(axis=0), xy.max(axis=0)])


def subdivide(start: Floats, end: Floats, longest_m: float) -> tuple[Floats, Floats, Ints]:
    """Cut segments into equal pieces no longer than a limit. Also give the segment of each piece."""
    pieces = np.maximum(np.ceil(norm(end - start) / longest_m), 1).astype(int)
    parent = np.repeat(np.arange(len(start)), pieces)
    position = np.arange(len(parent)) - starts_of(pieces)[parent]
    near, far = (position / pieces[parent])[:, None], ((position + 1) / pieces[parent])[:, None]
    return start[parent] * (1 - near) + end[parent] * near, start[parent] * (1 - far) + end[parent] * far, parent
