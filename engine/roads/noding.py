"""Turning ordinary lines into a network: joined where they meet at grade, and nowhere else."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, cross, norm, ratio, run_heads
from ..errors import InputError
from ..geometry import Lines, subdivide
from ..limits import MAX_ROAD_SEGMENTS, refuse_above
from ..progress import Progress

PIECE_M = 40.0
_SAME_POINT_M = 1e-3
_BLOCK = 40_000
# A layer with this many junctions for each bare crossing has been noded, so those crossings are overpasses.
_JUNCTIONS_PER_OVERPASS = 25


class Crossings(IntEnum):
    """What to do where lines on one level cross without a shared vertex.

    `JOIN` makes a junction there, and `KEEP_APART` does not. `AUTOMATIC` joins them, unless the lines are already a
    network and these are its few overpasses.
    """

    AUTOMATIC = 0
    JOIN = 1
    KEEP_APART = 2


@dataclass(frozen=True, eq=False)
class Edges:
    """Straight pieces of at most `PIECE_M`, each running from `tail` to `head` along its `line`."""

    xy: Floats
    tail: Ints
    head: Ints
    line: Ints
    bare_crossings: int
    joined_crossings: bool

    @property
    def length_m(self) -> Floats:
        return norm(self.xy[self.head] - self.xy[self.tail])


def components(one: Ints, other: Ints, size: int) -> Ints:
    graph = coo_matrix((np.ones(len(one), dtype=bool), (one.astype(np.int32), other.astype(np.int32))), (size, size))
    return connected_components(graph, directed=False)[1]


def project(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """How far along each segment its nearest point lies, from 0 to 1, and the distance to that point."""
    along = end - start
    share = np.clip(ratio(((points - start) * along).sum(axis=-1), (along**2).sum(axis=-1)), 0, 1)
    return share, norm(start + share[..., None] * along - points)


def node_lines(
    lines: Lines, used: Bools, level: Floats, tolerance_m: float, crossings: Crossings, progress: Progress
) -> Edges:
    """Lines join at shared vertices, where an end comes within the tolerance of another line, and where they cross.

    Lines on different levels join only at the end of one of them.
    """
    first, line = lines.segments
    first, line = first[used[line]], line[used[line]]
    if not len(first):
        raise InputError("The road layer has no lines that can be travelled. Check the layer and its class field.")
    pieces = (norm(lines.xy[first + 1] - lines.xy[first]) / PIECE_M + 1).sum()
    refuse_above(pieces, MAX_ROAD_SEGMENTS, "pieces of road", "Clip the road layer to the area.")
    start, end, parent = subdivide(lines.xy[first], lines.xy[first + 1], PIECE_M)
    line, count = line[parent], len(parent)
    runs_on = np.append((line[1:] == line[:-1]) & (start[1:] == end[:-1]).all(axis=1), False)
    # Vertex k starts piece k. The vertices after those end the lines.
    last = np.flatnonzero(~runs_on)
    head = np.arange(1, count + 1)
    head[last] = count + np.arange(len(last))
    xy, vertex_level = np.vstack([start, end[last]]), np.concatenate([level[line], level[line[last]]])
    is_end = np.concatenate([np.append(True, ~runs_on[:-1]), np.ones(len(last), dtype=bool)])
    is_given = np.concatenate([run_heads(parent), is_end[count:]])

    progress.step(0.1)
    given = np.flatnonzero(is_given)
    one, other = given[cKDTree(xy[given]).query_pairs(_SAME_POINT_M, output_type="ndarray").T]
    meet = (vertex_level[one] == vertex_level[other]) | is_end[one] | is_end[other]
    node = components(one[meet], other[meet], len(xy))
    degree = np.bincount(np.concatenate([node[:count], node[head]]))

    progress.step(0.2)
    tree = cKDTree((start + end) / 2)
    pair, shares = _crossings(tree, start, end, node[:count], node[head], level[line], progress.part(0.2, 0.8))
    joining = crossings == Crossings.JOIN or (
        crossings == Crossings.AUTOMATIC and len(pair) * _JUNCTIONS_PER_OVERPASS > (degree > 2).sum()
    )
    bare = len(pair)
    pair, shares = (pair, shares) if joining else (pair[:0], shares[:0])
    crossing_xy = start[pair[:, 0]] + shares[:, :1] * (end - start)[pair[:, 0]]

    tips = np.flatnonzero(is_end & (joining | (degree[node] == 1)))
    found = cKDTree(xy[tips]).sparse_distance_matrix(tree, PIECE_M / 2 + tolerance_m + 1e-3, output_type="ndarray")
    tip, piece = tips[found["i"]], found["j"]
    share, gap = project(xy[tip], start[piece], end[piece])
    at_end = ((share == 0) & is_end[piece]) | ((share == 1) & is_end[head[piece]])
    own_piece = np.where(tip < count, tip, last[np.maximum(tip - count, 0)])
    touches = (gap <= tolerance_m + _SAME_POINT_M) & (
        (vertex_level[tip] == level[line[piece]]) | at_end | (degree[node[tip]] == 1)
    )
    touches &= (node[tip] != node[piece]) & (node[tip] != node[head[piece]])
    touches &= (line[piece] != line[own_piece]) | (np.abs(piece - own_piece) > 3)

    progress.step(0.9)
    node_xy = np.empty((node.max() + 1, 2))
    node_xy[node] = xy
    cuts = (
        np.concatenate([pair.ravel(), piece[touches]]),
        np.concatenate([shares.ravel(), share[touches]]),
        np.concatenate([np.repeat(len(node_xy) + np.arange(len(pair)), 2), node[tip[touches]]]),
    )
    tail, head, piece = split(node[:count], node[head], *cuts)
    node_xy = np.vstack([node_xy, crossing_xy])
    # Where several lines cross at one point, or cross at a vertex, the cuts coincide and become one node.
    same = norm(node_xy[head] - node_xy[tail]) < _SAME_POINT_M
    merged = components(tail[same], head[same], len(node_xy))
    merged_xy = np.empty((merged.max() + 1, 2))
    merged_xy[merged] = node_xy
    return Edges(merged_xy, merged[tail[~same]], merged[head[~same]], line[piece[~same]], bare, bool(joining))


def _crossings(
    tree: cKDTree, start: Floats, end: Floats, tail: Ints, head: Ints, level: Floats, progress: Progress
) -> tuple[Ints, Floats]:
    """Pairs of pieces that cross on one level with no node in common, and how far along each they do."""
    pairs, shares = [], []
    for first in range(0, len(start), _BLOCK):
        progress.step(first / len(start))
        found = cKDTree(tree.data[first : first + _BLOCK]).sparse_distance_matrix(
            tree, PIECE_M + 1e-3, output_type="ndarray"
        )
        a, b = found["i"] + first, found["j"]
        keep = (a < b) & (level[a] == level[b])
        a, b = a[keep], b[keep]
        keep = (tail[a] != tail[b]) & (tail[a] != head[b]) & (head[a] != tail[b]) & (head[a] != head[b])
        a, b = a[keep], b[keep]
        along_a, along_b, apart = end[a] - start[a], end[b] - start[b], start[b] - start[a]
        turn = cross(along_a, along_b)
        share = np.column_stack([ratio(cross(apart, along_b), turn), ratio(cross(apart, along_a), turn)])
        keep = (np.abs(turn) > 1e-6) & (np.abs(share - 0.5) <= 0.5 + 1e-8).all(axis=1)
        pairs.append(np.column_stack([a, b])[keep])
        shares.append(np.clip(share[keep], 0, 1))
    return np.vstack(pairs), np.vstack(shares)


def split(tail: Ints, head: Ints, edge: Ints, share: Floats, node: Ints) -> tuple[Ints, Ints, Ints]:
    """Put nodes into edges, each at a share of the way along. Give the new tails, heads and each one's old edge."""
    every = np.arange(len(tail))
    owner = np.concatenate([every, edge, every])
    order = np.lexsort((np.concatenate([np.full(len(tail), -1.0), share, np.full(len(tail), 2.0)]), owner))
    owner, chain = owner[order], np.concatenate([tail, node, head])[order]
    link = np.flatnonzero(owner[1:] == owner[:-1])
    return chain[link], chain[link + 1], owner[link]
