"""Array types, and small operations on arrays that are stored as runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Floats = NDArray[Any]
    Ints = NDArray[Any]
    Bools = NDArray[Any]
else:
    # NDArray came with numpy 1.21.
    Floats = Ints = Bools = np.ndarray


def starts_of(counts: Ints) -> Ints:
    """Where each run begins, with the total at the end."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def spans(first: Ints, counts: Ints) -> Ints:
    """The ranges first[k] to first[k] + counts[k], joined into one array."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(first - ends + counts, counts)


def members(starts: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """The positions held by the given runs, and the length of each run."""
    first = starts[runs]
    counts = starts[runs + 1] - first
    return spans(first, counts), counts


def run_heads(keys: Ints) -> Bools:
    """Mark the first item of each run of equal keys."""
    heads = np.ones(len(keys), dtype=bool)
    heads[1:] = keys[1:] != keys[:-1]
    return heads


def run_sums(values: Floats, starts: Ints) -> Floats:
    """The sum of each run. Runs may be empty."""
    sums = np.zeros(len(starts) - 1)
    filled = starts[1:] > starts[:-1]
    if len(values):
        sums[filled] = np.add.reduceat(values, starts[:-1][filled])
    return sums


def sums_by(keys: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values that belong to each key from 0 to size - 1."""
    return np.bincount(keys, values, minlength=size).astype(float, copy=False)


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """top ÷ bottom, and 0 where bottom is 0."""
    above, below = np.broadcast_arrays(top, bottom)
    return np.divide(above, below, out=np.zeros(above.shape), where=below != 0)


def given_or(values: Floats, default: Any) -> Floats:
    """The values, with the default in place of NaN."""
    return np.where(np.isnan(values), default, values)


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product of two lists of plane vectors."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(vectors: Floats) -> Floats:
    return np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2)
