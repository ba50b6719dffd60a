"""What the shapes of roads add to their attributes: stretches of a line, and the way round a roundabout."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, norm, starts_of, sums_by
from ..geometry import Lines

# Shares are published to a few digits, so a cut this near a vertex is meant to be on it.
_ON_VERTEX_M = 0.5


def lines_among(lines: Lines, wanted: Bools) -> Lines:
    paths, sizes = wanted[lines.owner], np.diff(lines.starts)
    owner = (np.cumsum(wanted) - 1)[lines.owner[paths]]
    return Lines(lines.xy[np.repeat(paths, sizes)], starts_of(sizes[paths]), owner, int(wanted.sum()))


def _cut_path(xy: Floats, shares: Sequence[float]) -> tuple[list[Floats], list[float]]:
    along = np.append(0, np.cumsum(norm(np.diff(xy, axis=0))))
    cuts = np.array(shares) * along[-1]
    nearest = along[np.abs(along[:, None] - cuts).argmin(axis=0)]
    ends = np.unique([0, *np.where(np.abs(nearest - cuts) <= _ON_VERTEX_M, nearest, cuts), along[-1]])
    if len(ends) < 3:
        return [xy], [0.5]
    at = np.column_stack([np.interp(ends, along, axis) for axis in xy.T])
    paths = [np.vstack([at[k], xy[(along > ends[k]) & (along < ends[k + 1])], at[k + 1]]) for k in range(len(ends) - 1)]
    return paths, ((ends[:-1] + ends[1:]) / 2 / along[-1]).tolist()


def cut_lines(lines: Lines, shares: Sequence[Sequence[float]]) -> tuple[Lines, Ints, Floats]:
    """Cut each line of one part at shares of its length. Also give each stretch's line, and the share at its middle."""
    first = starts_of(np.bincount(lines.owner, minlength=len(lines))).tolist()
    paths: list[Floats] = []
    owner: list[int] = []
    parent: list[int] = []
    middles: list[float] = []
    for line, cuts in enumerate(shares):
        parts = [lines.xy[lines.starts[path] : lines.starts[path + 1]] for path in range(first[line], first[line + 1])]
        parts, at = _cut_path(parts[0], cuts) if cuts and len(parts) == 1 else (parts, [0.5])
        owner += [len(parent) + min(k, len(at) - 1) for k in range(len(parts))]
        paths += parts
        parent += [line] * len(at)
        middles += at
    stretches = Lines(np.vstack(paths), starts_of(np.array(list(map(len, paths)))), np.array(owner), len(parent))
    return stretches, np.array(parent), np.array(middles)


def clockwise(lines: Lines, on_roundabout: Bools) -> Ints:
    """1 for a link of a roundabout that was drawn clockwise, -1 if against the clock, and 0 for any other line."""
    from .noding import components

    first, line = lines.segments
    first, line = first[on_roundabout[line]], line[on_roundabout[line]]
    if not len(first):
        return np.zeros(len(lines), dtype=int)
    start, end = lines.xy[first], lines.xy[first + 1]
    nodes = np.unique(np.vstack([start, end]).round(2) @ [1, 1j], return_inverse=True)[1].reshape(2, -1)
    ring, metres = components(nodes[0], nodes[1], nodes.max() + 1)[nodes[0]], norm(end - start)
    middle = (start + end) / 2
    centre = np.column_stack([sums_by(ring, metres * axis, 1) for axis in middle.T]) / sums_by(ring, metres, 1)[:, None]
    turn = sums_by(line, cross(middle - centre[ring], end - start), len(lines))
    return -np.sign(turn.round(3)).astype(int)
